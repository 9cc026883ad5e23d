"""The methods that the company elects, and the comparisons that they rest on."""

from collections.abc import Callable, Iterator
from typing import Any

from pbrlib.reporting.cells import Cell, change, num, pct, usd, verdict
from pbrlib.reporting.document import Block, Table
from pbrlib.reporting.formats import listed, sentence_case
from pbrlib.reporting.methods import is_elected, method_name
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results, Row

HOW = {
    "method1": "takes the CTE70 of a few fully stochastic scenarios, and adds one standard error "
    "of that estimate",
    "method1_prudent": "takes the CTE70 of a few of the SR's own scenarios, on its prudent basis, "
    "and adds one standard error",
    "method2": "moves one risk at a time to a calibrated percentile, and adds the risks' aggregate "
    "margin to a central estimate",
    "reduced": "ranks a large set of scenarios by a cheap proxy, projects a sample from its tail, "
    "and adds a margin for its own error",
    "significance": "ranks a large set of scenarios by their discount factors at the 20-year yield, "
    "projects the middle one of each equal band, and adds one standard error",
    "clusters": "groups a large set of scenarios by their yields and a cheap proxy, weights the "
    "most central of each group by the group's size, and adds one standard error",
}


def elected(r: Results) -> list[str]:
    return [name for name, g in r.groups.items() if is_elected(g)]


def held(g: Row) -> str:
    return method_name(g["sr_method"], g["sr_scenarios_projected"])


def in_use(r: Results) -> str:
    if not (uses := [f"{held(r.groups[name])} for {product_name(name)}" for name in elected(r)]):
        return "The minimum reserve uses no simplified method."
    return f"In the SR's place, and only there, the minimum reserve uses {listed(uses)}."


def deterministic(r: Results) -> str:
    direct = [product_name(n) for n, g in r.groups.items() if g["dr_method"] == "direct_iteration"]
    if not direct:
        return "The DR that enters the minimum reserve is the gross premium valuation (VM-20 4.A)."
    others = any(g["dr_method"] == "gross_premium_valuation" for g in r.groups.values())
    return (
        f"The DR that enters the minimum reserve is by direct iteration (VM-20 4.B) for "
        f"{listed(direct)}" + ", and otherwise the gross premium valuation (4.A)" * others + "."
    )


def picker(r: Results) -> str:
    if r.settings.rules.subset_needs_picker:
        return (
            f"The {r.summary['edition']} edition of VM-20 allows fewer scenarios only where the "
            "prescribed scenario picker chooses them (7.G.2.c). No method here uses that "
            "picker, so an election under this edition needs the domiciliary regulator's agreement."
        )
    return "Under this edition a smaller set of scenarios need not come from the prescribed picker."


def today(r: Results, *products: str) -> Table:
    lines: list[Line] = [
        ("Method", lambda g: sentence_case(method_name(g["sr_method"]))),
        ("Scenarios projected", lambda g: num(g["sr_scenarios_projected"])),
        ("Held as the SR", lambda g: usd(g["sr"])),
        ("Of which Method 1's margin", lambda g: usd(g["sr_method1_margin"] or None, "")),
        ("Its sampling error", lambda g: usd(g["sr_standard_error"], "no draws")),
        ("Method 2 less it, as a check", lambda g: change(g["method2"]["over_elected"], "")),
    ]
    source = r.source("VM-20 2.A and 2.G", "summary")
    return r.across("The elected methods today", source, lines, products or elected(r))


def recorded(r: Results, *products: str) -> Table | str:
    def line(label: str, key: str, cell: Callable[[Any], Cell]) -> Line:
        return label, lambda g: cell(g["election"][key])

    if not (compared := [name for name in products or elected(r) if r.groups[name]["election"]]):
        return "No comparison with the full SR is on record. A recalibration makes one."
    lines = [
        line("Compared at", "valuation_date", str),
        line("Scenarios projected then", "scenarios", num),
        line("The method then", "figure", usd),
        line("The full SR then", "sr", usd),
        line("Minimum reserve with the method", "minimum_reserve", usd),
        line("Minimum reserve with the full SR", "minimum_reserve_with_sr", usd),
        line("Samples or dates tested", "trials", num),
        line("Mean excess", "bias", change),
        line("Chance materially below", "chance_material", pct),
        line("First condition", "not_material", verdict),
        line("Second condition", "not_lower", verdict),
        line("NPR far above both", "npr_far_above", lambda far: "yes" if far else "no"),
        line("Verdict", "verdict", verdict),
    ]
    title = f"The brute-force comparison on record, each {r.unit} by itself"
    return r.across(title, r.source("VM-20 2.G", "summary"), lines, compared)


def doubts(r: Results, product: str) -> list[str]:
    """Why the record does not support the election, if it does not."""
    codes = (f"election.{product}", f"comparison.{product}")
    return [
        f"The check of this election failed: it found {row['observed']}."
        + f" That is waived: {row['waiver']}" * bool(row["waiver"])
        for row in r.rows("findings", passed=False)
        if row["code"] in codes
    ]


def elections(r: Results) -> Iterator[Block]:
    yield in_use(r)
    if not (products := elected(r)):
        return
    for method in dict.fromkeys(r.groups[name]["sr_method"] for name in products):
        yield f"{sentence_case(method_name(method))} {HOW[method]}."
    yield "An elected method solves for its own starting assets." + (
        " Method 1 solves them for its CTE70, and then adds the standard error found at those "
        "assets. That is more than its sampling error, which the solving damps."
    ) * any(r.groups[name]["sr_method1_margin"] for name in products)
    yield picker(r)
    yield today(r)
    yield recorded(r)
    yield from (f"{product_name(name)}: {said}" for name in products for said in doubts(r, name))
