"""Templates A and C of VM-31 (3.B.3 and 3.D.1.c), with the facts that it asks of each."""

from collections.abc import Iterator

from pbrlib.interface import words_of
from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, Flagged, Number, num, pct, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.exhibits.experience import has_experience
from pbrlib.reporting.formats import counted, listed
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results
from pbrlib.settings.filing import PlanFiling

_TO_WRITE = Flagged("to be written")
_WRITTEN = ("underwriting", "underwriting_period", "target_market", "distribution")


def _features(r: Results, name: str) -> str:
    plan = r.settings.plans[name]
    own = words_of(plan.product).features(plan, r.settings)
    return " ".join(f"{feature}: {terms}" for feature, terms in own)


def _plans(r: Results) -> list[str]:
    held = set(r.frames["by_plan"]["plan"])
    return [name for name in dict.fromkeys([*r.plans(), *sorted(held)]) if name in held]


def unwritten_plans(r: Results) -> list[str]:
    given = r.settings.filing.plans
    return [p for p in _plans(r) if not all(getattr(given.get(p), key, "") for key in _WRITTEN)]


def template_a(r: Results) -> Table:
    rows: list[list[Cell]] = []
    for name in _plans(r):
        plan, own = r.settings.plans[name], r.frame("by_plan", plan=name)
        texts = r.settings.filing.plans.get(name, PlanFiling())
        process, period, market, channel = (getattr(texts, key) or _TO_WRITE for key in _WRITTEN)
        margin = pct(r.settings.mortality.of(plan.mortality_group).additional_margin)
        sizes = num(total(own["policies"])), usd(total(own["face_amount"]))
        kind = f"{product_name(plan.product)}: {name}"
        rows.append(
            [
                plan.category.label,
                kind,
                process,
                period,
                margin,
                *sizes,
                market,
                channel,
                _features(r, name),
            ]
        )
    sums = (total(r.frames["by_plan"][key]) for key in ("policies", "face_amount"))
    rows.append(["Total", "", "", "", "", num(next(sums)), usd(next(sums)), "", "", ""])
    headings = [
        "Reserving category",
        "Product type",
        "Underwriting process",
        "Period of use",
        "Additional margin",
        "Policies",
        "Face amount",
        "Target market",
        "Primary distribution",
        "Key features",
    ]
    source = r.source("VM-31 3.B.3", "by_plan", "settings")
    return Table("Template A. Direct business", headings, rows, source, totalled=True)


def _years(first: int, last: int) -> Number:
    return Number(None, f"{first} to {last}" if first < last else str(first))


def _studies(r: Results) -> Iterator[list[Cell]]:
    study, filing, issued = r.settings.study, r.settings.filing, r.values["studies"]["issue_years"]
    made = (
        Number(filing.study_year, str(filing.study_year), "0") if filing.study_year else _TO_WRITE
    )
    lag = (
        _TO_WRITE if filing.study_lag_months is None else counted(filing.study_lag_months, "month")
    )
    for name, risk in (("mortality", "Mortality"), ("lapse", "Lapses")):
        studied = (
            [row["level"] for row in r.rows(name, dimension="plan")]
            if has_experience(r, name)
            else []
        )
        known = {
            plan: r.settings.plans[plan].category for plan in studied if plan in r.settings.plans
        }
        for category in sorted(set(known.values()), key=list(Category).index):
            plans = [plan for plan, own in known.items() if own == category]
            years = [year for plan in plans for year in issued[plan]]
            periods = _years(study.start.year, study.end.year), _years(min(years), max(years))
            yield [risk, category.label, listed(plans), made, *periods, lag]


def template_c(r: Results) -> Table:
    headings = [
        "Risk factor",
        "Reserving category",
        "Policies included",
        "Year of the study",
        "Observation years",
        "Issue years",
        "Lag for late reports",
    ]
    source = r.source("VM-31 3.D.1.c", "mortality", "lapse", "settings")
    return Table("Template C. Company experience studies", headings, list(_studies(r)), source)
