"""The mortality and lapse studies."""

from collections.abc import Iterator

from pbrlib.reporting import charts
from pbrlib.reporting.cells import Cell, num, pct, span, usd
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.formats import percent, sentence_case
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, Row, once

_STUDIES = {
    "mortality": ("Mortality", "Deaths", "death", "VM-20 9.C.2"),
    "lapse": ("Lapses", "Lapses", "lapse", "VM-20 9.D.1"),
}
_EXPECTED = {
    "mortality": "Expected deaths are those of the industry table, improved to their own dates, with "
    "no margin. Years after a level premium period are left out.",
    "lapse": "Expected lapses are those of each plan's industry rates, with no margin. The year of "
    "the shock lapse is left out.",
}
_GROUPINGS = {
    "all": "All",
    "plan": "Plan",
    "sex": "Sex",
    "smoker": "Smoking",
    "risk_class": "Class",
}


def has_experience(r: Results, study: str) -> bool:
    return bool(r.frames[study]["exposure"].iloc[0] > 0)


def _label(row: Row) -> str:
    level = str(row["level"])
    if row["dimension"] in ("plan", "risk_class"):
        return f"{_GROUPINGS[row['dimension']]} {level}"
    return sentence_case((charts.SEXES | charts.SMOKERS).get(level, level))


def study_table(r: Results, study: str) -> Table:
    name, events, _, rule = _STUDIES[study]
    rows: list[list[Cell]] = [
        [
            _label(row),
            num(row["exposure"]),
            num(row["events"]),
            pct(row["ae_count"]),
            pct(row["ae_amount"]),
            span(row["ae_amount_low"], row["ae_amount_high"]),
        ]
        for row in r.rows(study)
        if row["dimension"] in _GROUPINGS
    ]
    headings = ["Policies", "Years exposed", events, "A/E by count", "A/E by amount"]
    headings.append(f"{100 * r.settings.study.confidence:.4g}% interval, by amount")
    return Table(f"{name}: actual to expected", headings, rows, r.source(rule, study))


@once
def _figures(r: Results, study: str) -> Figures:
    name, *_, rule = _STUDIES[study]
    drawn = [
        charts.actual_to_expected(r.frames[study], dimension, name, r.settings.study.confidence)
        for dimension in ("calendar_year", "policy_year")
    ]
    return Figures(drawn, r.source(rule, study))


def study_results(r: Results, study: str) -> Iterator[Block]:
    name, _, decrement, _ = _STUDIES[study]
    if not has_experience(r, study):
        yield f"{name}: the company has no experience in the study period."
        return
    trends = [
        f" The A/E by amount has changed by {percent(t['change'])} a year, with an interval of "
        f"{span(t['low'], t['high'])}."
        for t in r.rows("trends", decrement=decrement, basis="A/E by amount")
    ]
    yield _EXPECTED[study] + "".join(trends)
    yield study_table(r, study)
    yield _figures(r, study)


def against_anticipated(r: Results, study: str) -> Table:
    rows: list[list[Cell]] = [
        [
            product_name(product),
            usd(row["actual"]),
            usd(row["expected_anticipated"]),
            pct(row["actual"] / row["expected_anticipated"]),
        ]
        for product in r.groups
        for row in r.rows("study_ratios", product=product, assumption=study)
        if row["expected_anticipated"] > 0
    ]
    name, *_, rule = _STUDIES[study]
    headings = [r.unit.title(), "Actual amount", "Expected amount", "A/E"]
    title = f"{name}: actual to expected on the anticipated basis, with no margin"
    return Table(title, headings, rows, r.source(rule, "study_ratios"))
