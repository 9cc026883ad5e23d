"""The scenarios, and the risks that they vary."""

from collections.abc import Iterator

from pbrlib.reporting import charts
from pbrlib.reporting.cells import Cell, pct
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.formats import number, percent
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, once

_TARGETS = {
    "mortality": "mortality",
    "improvement": "improvement",
    "lapse": "lapses",
    "default_cost": "default costs",
    "expense": "expenses",
    "premium": "planned premiums",
}


def origin(r: Results) -> str:
    generator = r.values["generator"]
    text = f"The {number(r.scenario_count)} stochastic scenarios come from "
    text += f"{generator['stochastic_source']}."
    if file := r.settings.scenarios.stochastic_file:
        text += " They are stand-ins." * file.stand_in
        text += " The representative scenarios of interest and equity are derived from them."
    else:
        point = generator["mean_reversion_point"]
        text += f" Its seed is {r.settings.seed}"
        text += f", and its mean reversion point {percent(point, 2)}." if point else "."
    if "file_numbers" in generator:
        text += " The file numbers them otherwise; results/scenarios/generator.json lists how."
    return text


def risks(r: Results) -> Table | str:
    """A risk that follows the policies in force has a row for each product."""
    rows: list[list[Cell]] = [
        [
            risk["risk"] + (f": {product_name(risk['product'])}" if "product" in risk else ""),
            _TARGETS.get(risk["applies_to"], "nothing"),
            "a year" if risk["period"] == "single_year" else "lasting",
            *(pct(risk[key]) for key in ("minus_3", "minus_1", "median", "plus_1", "plus_3")),
        ]
        for whole in r.rows("risks")
        for risk in r.rows("product_risks", risk=whole["risk"]) or [whole]
    ]
    headings = ["Risk", "Multiplies", "Period", "−3", "−1", "Median", "+1", "+3"]
    title = "Each risk's ratio to the assumed rates, by standard errors from its median"
    table = Table(
        title,
        headings,
        rows,
        r.source("VM-20 9.A.4; SOA report, Section 3", "risks", "product_risks"),
    )
    return table.or_else("No risk is described besides interest and equity returns.")


@once
def _fans(r: Results, *series: str) -> Figures:
    percentiles = r.frame("percentiles", set="stochastic")
    drawn = [charts.fan(percentiles, name, "stochastic") for name in series]
    rule = (
        "VM-20 7.G and Appendix 1" if "ust_1y" in series else "VM-20 9.A.4; SOA report, Section 3"
    )
    return Figures(drawn, r.source(rule, "percentiles"))


def interest_fans(r: Results) -> Figures:
    return _fans(r, "ust_1y", "ust_20y")


def risk_fans(r: Results) -> Figures:
    return _fans(r, *r.frames["risks"]["risk"])


def scenarios(r: Results) -> Iterator[Block]:
    yield origin(r) + " The SR varies interest and equity returns only."
    yield interest_fans(r)
    yield "The simplified methods vary these risks as well."
    yield risks(r)
    if len(r.frames["product_risks"]) and len(r.groups) > 1:
        yield f"The charts are of the whole company. Each {r.unit} bears its own variation, as above."
    yield risk_fans(r)
