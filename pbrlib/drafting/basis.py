"""The settings that no export shows: examples to review, and questions."""

from datetime import date
from typing import Any

from pbrlib.drafting.plans import Found
from pbrlib.manual.editions import edition_for
from pbrlib.manual.mortality import AGES
from pbrlib.sample.company import example_settings
from pbrlib.sample.market import MEAN_REVERSION_POINTS
from pbrlib.settings.draft import Noted, ask, guess

_EXAMPLE = "only an example; give your own"
_SHORTER = {"up_to_10": range(11), "over_10_to_20": range(11, 21)}


def _examples(section: dict[str, Any]) -> dict[str, Noted]:
    return {name: guess(value, _EXAMPLE) for name, value in section.items()}


def _valuation_rates(known: dict[int, float], plans: Found) -> dict[str, Any]:
    first = plans.issue_years.start
    rates: dict[str, Any] = {
        "over_20": {
            year: guess(known[year], "the statutory rate, unverified")
            if year in known
            else ask("a rate")
            for year in plans.issue_years
        }
        or ask("the statutory rates by issue year")
    }
    for band, years in _SHORTER.items():
        if names := [name for name, own in plans.facts.items() if own.years in years]:
            form = f"by issue year, as in {{{first}: 0.0375}}"
            rates[band] = ask(f"for {', '.join(names)}, unless convertible: {form}")
    return rates


def _scenarios(day: date | None, imported: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {"count": 1000, "years": Noted(AGES + 1, "must outlast every policy")}
    if imported:
        return (
            own
            | {"years": ask("no more than the files have, and enough for every policy")}
            | imported
        )
    if day and not edition_for(day, None).academy_generator_prescribed:
        return own | {"generator": guess("stand_in", "not for filing: import the NAIC's files")}
    point = MEAN_REVERSION_POINTS.get(day.year) if day else None
    rule = "of the Academy's generator for the year"
    return own | {"mean_reversion_point": guess(point, rule) if point else ask(f"That {rule}")}


def basis(
    day: date | None, plans: Found, has_experience: bool, guaranteed: bool, imported: dict[str, Any]
) -> dict[str, Any]:
    usual = example_settings()
    study = {"start": ask("3 to 10 years before the end"), "end": ask("of your experience")}
    if day and not has_experience:
        unused = "with no experience, these dates have no effect"
        study = {"start": Noted(f"{day.year - 4}-01-01", unused), "end": Noted(str(day), unused)}
    mortality = _examples(usual["mortality"] | {"anticipated": "central"})
    if not has_experience:
        del mortality["anticipated"]
    if len({code for codes in plans.sexes.values() for code in codes}) > 2:
        mortality["unisex_male_share"] = ask("the share of unisex lives that is male, as in 0.5")
    lapse: dict[str, Any] = {
        "industry_source": ask("of the plans' industry_lapse. Start with Stand-in if made up"),
        "shock": guess(usual["lapse"]["shock"], "fitted to the SOA's 2014 post-level term study"),
        **({"term_to_100_table": "term_to_100"} if guaranteed else {}),
    }
    reading = guess("greatest", "the reading of 3.B.5.c in docs/npr.md")
    rates = _valuation_rates(usual["npr"]["valuation_rates"]["over_20"], plans)
    risks = {
        n: own for n, own in usual["risks"].items() if has_experience or "from_study" not in own
    }
    return {
        "study": study,
        "mortality": mortality,
        "lapse": lapse,
        "expenses": {"stand_in": ask("true if the plans' expenses are made up")}
        | _examples(usual["expenses"]),
        "investments": _examples(usual["investments"]),
        "npr": ({"guarantee_period": reading} if guaranteed else {}) | {"valuation_rates": rates},
        "reserves": _examples(usual["reserves"]),
        "scenarios": _scenarios(day, imported),
        "risks": Noted(_examples(risks), "for the simplified methods; the reserve uses none"),
    }
