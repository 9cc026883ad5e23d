"""Whether each exclusion that is elected is open to its group, and is in date (VM-20 Section 6)."""

from collections.abc import Iterator, Sequence
from datetime import date

from pbrlib.manual.modeled import EXCLUSION_RENEWAL_YEARS
from pbrlib.settings.groups import Group
from pbrlib.settings.minimum import Exclusion
from pbrlib.settings.model import Settings

_PASSES_IN_A_ROW, _YEARS_BETWEEN_TESTS = 3, 5
Rules = Iterator[tuple[object, str]]
"""Whether each is broken, and what to say if it is."""


def _within_years(day: date, today: date, years: int) -> bool:
    return (today.year - years, today.month, today.day) <= day.timetuple()[:3] and day <= today


def _is_renewed(day: date, today: date) -> bool:
    return day <= today and today.year - day.year < EXCLUSION_RENEWAL_YEARS


def _linked(groups: Sequence[Group], settings: Settings) -> set[str]:
    return {kind for own in groups for plan in own.plans if (kind := settings.plans[plan].linked)}


def _stochastic(election: Exclusion, groups: Sequence[Group], settings: Settings) -> Rules:
    today, shown, test = settings.valuation_date, election.last_shown, election.stochastic
    yield (
        groups[0].category.has_guarantee and test == "certification",
        "ULSG may not use the certification method (6.A.1.a.iii)",
    )
    yield (
        test == "certification" and "variable" in _linked(groups, settings),
        "variable life may not use the certification method (6.A.1.a.iii)",
    )
    yield (
        any(not own.immaterial for group in groups for own in settings.hedging_of(group)),
        "a group with a future hedging strategy may not be excluded from the SR (6.A.1.b)",
    )
    if shown and test == "earlier_pass":
        yield not settings.rules.earlier_pass_serves, "earlier_pass comes with the 2026 edition"
        yield (
            not _within_years(shown, today, EXCLUSION_RENEWAL_YEARS),
            "last_shown must be within the past three years (6.A.1.a.iii)",
        )
    elif shown:
        yield (
            not _is_renewed(shown, today),
            "last_shown must be in this calendar year or the two before (6.A.1.a)",
        )
    if figures := election.ratio_figures:
        plans = {plan for own in groups for plan in own.plans}
        treaties = settings.reinsurance.values()
        ceded = any(plans.intersection(own.plans) for own in treaties if not own.assumed)
        yield (
            not _within_years(figures.made_on, today, 1),
            "ratio_figures must be made within 12 months before the valuation date (6.A.1.a.i)",
        )
        yield (
            ceded != bool(figures.before_reinsurance),
            "ratio_figures.before_reinsurance is for a group that is reinsured, and it needs them",
        )
        yield len(groups) > 1, "ratio_figures are for a group that lies in one segment"


def _deterministic(election: Exclusion, groups: Sequence[Group], settings: Settings) -> Rules:
    today = settings.valuation_date
    category, years = groups[0].category, set(election.closed_and_passed)
    yield not category.has_net_premium_test, "term may not be excluded from the DR (6.B.1.b)"
    yield (
        category.has_guarantee and not election.non_material_guarantee,
        "ULSG may be excluded from the DR only with a non-material guarantee (6.B.1.a)",
    )
    yield (
        election.conversions_certified and not _is_renewed(election.conversions_certified, today),
        "conversions_certified must be in this calendar year or the two before (6.B.2.b)",
    )
    yield (
        election.conversions_certified and _linked(groups, settings),
        "conversions to indexed or variable life may not be certified (6.B.2.b)",
    )
    if years:
        yield (
            not any(years.issuperset(range(year, year + _PASSES_IN_A_ROW)) for year in years),
            "closed_and_passed needs three years in a row (6.B.4)",
        )
        yield (
            not 0 <= today.year - max(years) < _YEARS_BETWEEN_TESTS,
            "the last of closed_and_passed must be this year or one of the four before (6.B.4)",
        )


def exclusion_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    reserves, groups = settings.reserves, settings.modeled_groups
    grouped = [name for group in reserves.aggregation_groups for name in group]
    excluded = any(groups[name].exclusion_group in reserves.exclusions for name in grouped)
    if len(set(grouped)) < len(grouped) or excluded:
        yield (
            "reserves.aggregation_groups",
            "a product or modeled group is in one group at most, and then has no exclusion",
        )
    for name, election in reserves.exclusions.items():
        tested = [own for own in groups.values() if own.exclusion_group == name]
        rules = [*_stochastic(election, tested, settings)]
        if election.deterministic:
            rules += _deterministic(election, tested, settings)
        yield from ((f"reserves.exclusions.{name}", said) for broken, said in rules if broken)
