"""The deterministic and stochastic reserves."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from pbrlib.frames.groups import deducted
from pbrlib.manual.modeled import COLLAR
from pbrlib.numerics.types import Floats
from pbrlib.reporting import reserve_charts
from pbrlib.reporting.cells import Cell, change, modeled, num, pct, usd
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.figures import Chart
from pbrlib.reporting.formats import dollars, listed, number, percent, rate, sentence_case
from pbrlib.reporting.methods import NAMES
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results, Row, once
from pbrlib.reserves.cte import with_error

_ADJUSTMENTS = {
    "pimr": "PIMR, taken off the DR and SR",
    "yrt_credit": "YRT credit, taken off all three",
    "treaty_provision": "Provision for treaties, added to the DR and SR",
    "additional_amount": "Amount added to the SR (5.E)",
    "sr_method1_margin": "Method 1's margin, added to the SR",
    "dr_phase_in": "Phase-in, taken off the DR",
    "sr_phase_in": "Phase-in, taken off the SR",
    "post_level_profits_removed": "Post-level profits removed",
}
NO_SR = "The SR of every product is excluded under Section 6."
_NO_FULL_SR = "No product has a full SR: each is excluded, or a simplified method stands for it."


def amount(label: str, key: str) -> Line:
    return label, lambda g: modeled(g[key])


def with_sr(r: Results) -> list[str]:
    return [name for name, g in r.groups.items() if g["sr"] is not None]


def with_full_sr(r: Results) -> list[str]:
    return [name for name, g in r.groups.items() if g["sr_method"] == "full"]


def standard(r: Results) -> str:
    if own := r.settings.reserves.materiality:
        return (
            f"An amount is material beyond the greater of {dollars(own.dollars)} and "
            f"{rate(own.share)} of the reserve concerned (VM-20 2.H)."
        )
    return "No materiality standard is set (VM-20 2.H), so no amount is judged material or not."


def reserves(r: Results) -> Table:
    used = [key for key in _ADJUSTMENTS if any(g.get(key) for g in r.groups.values())]
    lines: list[Line] = [
        amount("DR, by gross premium valuation", "dr_gross_premium_valuation"),
        amount("DR, by direct iteration", "dr_direct_iteration"),
        ("DR that is held", lambda g: NAMES.get(g["dr_method"], "excluded")),
        amount("SR", "sr"),
        ("SR that is held", lambda g: NAMES.get(g["sr_method"], "excluded")),
        ("Scenarios projected for it", lambda g: num(g["sr_scenarios_projected"])),
        amount("Starting assets", "starting_assets"),
        ("Investment strategy", lambda g: g["strategy"]),
        *(amount(_ADJUSTMENTS[key], key) for key in used),
    ]
    title = "Modeled reserves, and the adjustments already in them"
    return r.across(title, r.source("VM-20 4, 5, 7.D and 7.E.1.g", "summary"), lines)


def strategies(r: Results) -> Table:
    def under(component: str, strategy: str) -> Line:
        def cell(g: Row) -> Cell:
            own = {"product": g["product"], "component": component, "strategy": strategy}
            steps = r.rows("starting_assets", **own)
            return modeled(None if g[component] is None else steps[-1]["reserve"])

        return f"{component.upper()}, {strategy} strategy", cell

    lines = [under(part, way) for part in ("dr", "sr") for way in ("company", "alternative")]
    lines.append(("Strategy reported", lambda g: g["strategy"]))
    title = "Reserves under each strategy, before any YRT credit, added amount or phase-in"
    return r.across(title, r.source("VM-20 7.E.1.g", "starting_assets"), lines)


def collar(r: Results) -> str:
    own = r.summary["collar"]
    return (
        f"Starting assets less the PIMR are {dollars(own['assets_less_pimr'])}, against a modeled "
        f"reserve of {dollars(own['modeled_reserve'])} before any YRT credit or phase-in. That is "
        f"{'within' if own['within'] else 'outside'} the {percent(COLLAR, 0)} collar of VM-20 7.D.3."
    ) + (
        " They are within it but for Method 1's margin, which is added once they are solved."
        * bool(own["outside_by_method1_margin"])
    )


@once
def _by_year(r: Results, draw: Callable[[pd.DataFrame, str], Chart], rule: str) -> Figures:
    drawn = [draw(r.frame("cash_flows", product=name), product_name(name)) for name in r.groups]
    return Figures(drawn, r.source(rule, "cash_flows"))


def cash_flows(r: Results) -> Figures:
    return _by_year(r, reserve_charts.cash_flows, "VM-20 4.A and 7.B")


def earned_rates(r: Results) -> Figures:
    return _by_year(r, reserve_charts.earned_rates, "VM-20 7.H")


def _scenario_reserves(r: Results, product: str) -> Floats:
    """With the adjustments that make their CTE70 the SR."""
    g = r.groups[product]
    added = g["additional_amount"] - g["pimr"] - deducted(g) - g["sr_phase_in"]
    return (r.frame("scenario_reserves", product=product)["reserve"] + float(added)).to_numpy()


def distributions(r: Results) -> Iterator[Block]:
    if not with_full_sr(r):
        yield _NO_FULL_SR if with_sr(r) else NO_SR
        return
    yield (
        "A scenario's reserve is its starting assets plus its greatest present value of "
        "deficiency, here with the SR's adjustments. The SR is the mean of the highest 30%."
    )
    drawn = [
        reserve_charts.distribution(
            _scenario_reserves(r, name),
            r.groups[name]["sr"],
            f"{product_name(name)}: Section 5 scenario reserves",
        )
        for name in with_full_sr(r)
    ]
    yield Figures(drawn, r.source("VM-20 5.B to 5.D", "scenario_reserves"))


@once
def _convergence(r: Results) -> Figures:
    drawn = [
        reserve_charts.convergence(
            with_error(_scenario_reserves(r, name), r.groups[name]["sr_standard_error"]),
            product_name(name),
        )
        for name in with_full_sr(r)
    ]
    return Figures(drawn, r.source("VM-20 5.D and 7.G.2", "scenario_reserves"))


def imprecise(r: Results) -> list[str]:
    """The products whose SR has a standard error that is itself material."""
    own = r.settings.reserves.materiality
    return [
        product_name(name)
        for name in with_full_sr(r)
        if own and r.groups[name]["sr_standard_error"] > own.threshold(r.groups[name]["sr"])
    ]


def convergence(r: Results) -> Iterator[Block]:
    if not with_full_sr(r):
        yield _NO_FULL_SR if with_sr(r) else NO_SR
        return
    yield (
        f"A full SR rests on {number(r.scenario_count)} scenarios, so it has a sampling error. The "
        "standard error is that of Manistre and Hancock, adjusted because other scenarios would "
        "solve for other starting assets. The charts allow for that too. The error halves with "
        "four times the scenarios."
    )
    if products := imprecise(r):
        yield f"For {listed(products)}, the standard error is itself a material amount."
    lines: list[Line] = [
        amount("SR", "sr"),
        amount("Standard error", "sr_standard_error"),
        (
            "As a share of the SR",
            lambda g: pct(g["sr_standard_error"] / abs(g["sr"]) if g["sr"] else None),
        ),
    ]
    if own := r.settings.reserves.materiality:
        lines.append(("A material amount", lambda g: usd(own.threshold(g["sr"]))))
    source = r.source("VM-20 2.H and 5.D", "summary")
    yield r.across("Sampling error of the SR", source, lines, with_full_sr(r))
    yield _convergence(r)


def effects(r: Results, kind: str, title: str, rule: str, *items: str) -> Table:
    """Changes in the DR. Margins are ranked by their total over the products."""
    frame = r.frame("sensitivities", kind=kind)
    found = {(row["product"], row["item"]): row for row in frame.to_dict("records")}
    names = [item for item in frame["item"].unique() if not items or item in items]
    if kind == "margin":
        totals = frame.groupby("item")["change"].sum()
        names.sort(key=lambda item: (item == "all together", -totals[item]))

    def line(item: str) -> Line:
        def cell(g: Row) -> Cell:
            if not (row := found.get((g["product"], item))):
                return ""
            shown = change(row["change"])
            if row["material"] != "yes":
                return shown
            style = ";".join(f'"* "{part}' for part in shown.style.split(";"))
            return replace(shown, text=f"* {shown}", style=style)

        return sentence_case(item), cell

    products = [name for name in r.groups if any((name, item) in found for item in names)]
    starred = any(row["material"] == "yes" and row["item"] in names for row in found.values())
    source = r.source(rule, "sensitivities")
    return r.across(title + " (* is material)" * starred, source, map(line, names), products)


def margins(r: Results, *items: str) -> Table:
    return effects(r, "margin", "What each margin adds to the DR", "VM-20 9.B", *items)


def sensitivities(r: Results, *items: str) -> Table:
    title = "What each sensitivity test adds to the DR"
    return effects(r, "sensitivity", title, "VM-20 9.A.7 and 9.D.4", *items)
