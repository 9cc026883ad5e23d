"""The evidence for Section 2.G: the tests of each method, later dates, and scenario reduction."""

from collections.abc import Iterator
from dataclasses import replace

from pbrlib.reporting.cells import Cell, change, modeled, num, pct, usd, verdict
from pbrlib.reporting.document import Block, Table
from pbrlib.reporting.exhibits.elections import doubts, held
from pbrlib.reporting.formats import number, sentence_case
from pbrlib.reporting.methods import method_name
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results, Row

RULE = "VM-20 2.G"
TARGETS = {"sr": "the Section 5 reserve", "fully_stochastic": "the fully stochastic reserve"}
_ESTIMATORS = {
    "random": "At random",
    "significance": "By significance",
    "clusters": "By clusters",
    "control_variate": "Control variate",
}


def test_name(test: Row) -> str:
    return sentence_case(method_name(test["method"], test["scenarios"]))


def verdicts(r: Results, against: str) -> Table | str:
    found = {(t["product"], test_name(t)): t["verdict"] for t in r.rows("tests", against=against)}

    def line(name: str) -> Line:
        def cell(g: Row) -> Cell:
            untested = "no SR" if against == "sr" and g["sr"] is None else ""
            return verdict(found.get((g["product"], name), untested))

        return name, cell

    lines = map(line, dict.fromkeys(name for _, name in found))
    table = r.across(f"Verdicts against {TARGETS[against]}", r.source(RULE, "tests"), lines)
    table = replace(table, folded=True)
    return table.or_else(f"In this run no method is tested against {TARGETS[against]}.")


def proposed_test(r: Results, product: str, against: str = "sr") -> list[Row]:
    """The proposed method's row of the tests, if it has one."""
    own = r.groups[product]["demonstration"]["proposal"]
    return r.rows("tests", product=product, against=against, **own) if own else []


def why_none(g: Row) -> str:
    return "the SR is excluded" if g["sr"] is None else "it has an exclusion or is aggregated"


def proposals(r: Results) -> Table:
    def method(g: Row) -> Cell:
        own = g["demonstration"]["proposal"]
        return sentence_case(method_name(**own)) if own else "No method"

    def ground(g: Row) -> Cell:
        own = g["demonstration"]
        if not own["proposal"]:
            return sentence_case(why_none(g))
        if own["form"] == "recorded" and doubts(r, g["product"]):
            return "No record supports it"
        if own["form"] == "recorded":
            return f"It passed at {g['election']['valuation_date']}"
        if own["form"] == "short":
            return "The NPR is far above it"
        passes = own["proposal"]["method"] != "full"
        return "It passes against the SR" if passes else "No method is shown to pass"

    groups = [g | {"product": name} for name, g in r.groups.items()]
    rows = [
        [product_name(g["product"]), method(g), ground(g), held(g) if g["sr_method"] else ""]
        for g in groups
    ]
    headings = [r.unit.title(), "Proposed", "Ground", "Held today"]
    return Table("The method proposed for each SR", headings, rows, r.source(RULE, "summary"))


def forms(r: Results) -> Table:
    lines: list[Line] = [
        ("Minimum reserve", lambda g: usd(g["minimum_reserve"])),
        ("Binds", lambda g: g["binding"].upper()),
        ("Form of demonstration", lambda g: g["demonstration"]["form"]),
        ("Scenarios sampled from", lambda g: num(g["demonstration"]["pool"])),
        ("Future valuations", lambda g: num(g["demonstration"]["future_dates"])),
        ("Least headroom of the NPR", lambda g: usd(g["demonstration"]["npr_headroom"], "")),
    ]
    return r.across("The scope of the demonstration", r.source(RULE, "summary"), lines)


def tests(r: Results, product: str, against: str, **only: object) -> Table:
    rows: list[list[Cell]] = [
        [
            test_name(t),
            change(t["bias"]) if t["trials"] else "",
            pct(t["chance_below"], missing=""),
            pct(t["chance_material"], missing=""),
            verdict(t["not_material"]),
            verdict(t["not_lower"]),
        ]
        for t in r.rows("tests", product=product, against=against, **only)
    ]
    headings = ["Method", "Mean excess", "Chance below", "Chance materially below"]
    headings += ["First condition", "Second condition"]
    title = f"{product_name(product)}: tests against {TARGETS[against]}"
    return Table(title, headings, rows, r.source(RULE, "tests"), folded=True)


def along(r: Results, product: str, path: str) -> list[Row]:
    """Today's valuation, and those on one outer path, each with Method 1's results."""
    return [
        row | {"method1": r.rows("method1", product=product, path=own, years_on=row["years_on"])}
        for own in dict.fromkeys(("today", path))
        for row in r.rows("dates", product=product, path=own)
    ]


def by_date(r: Results, dates: list[Row], title: str, lines: list[Line]) -> Iterator[Table]:
    """A column a date, four to a table so that they fit a page."""
    today = r.settings.valuation_date
    for first in range(0, len(dates), 4):
        own = dates[first : first + 4]
        headings = ["", *(f"{today.year + d['years_on']}-{today.month:02}" for d in own)]
        rows = [[label, *map(cell, own)] for label, cell in lines]
        yield Table(title, headings, rows, r.source(RULE, "dates", "method1"))


def reserve_lines(r: Results, product: str) -> list[Line]:
    lines: list[Line] = [
        ("NPR", lambda d: usd(d["npr"])),
        ("Premium asset", lambda d: usd(d["deferred_premium"])),
    ]
    kinds = r.plans(product).values()
    if any(own.has_cash_value for own in kinds):
        lines.append(("NPR's floor, mostly cash value", lambda d: usd(d["npr_floor"])))
    if any(own.flexible_premiums for own in kinds):
        lines.append(("Account value", lambda d: usd(d["account_value"])))
    return [
        *lines,
        ("DR", lambda d: modeled(d["dr"])),
        ("Section 5 reserve", lambda d: modeled(d["sr"])),
        (
            f"Fully stochastic, {number(r.scenario_count)} scenarios",
            lambda d: usd(d["fully_stochastic"]),
        ),
    ]


def method1_lines(count: int) -> list[Line]:
    def result(d: Row) -> Row:
        return dict(next(own for own in d["method1"] if own["scenarios"] == count))

    return [
        (f"CTE70 of {count:,} scenarios", lambda d: usd(result(d)["cte70"])),
        ("Its standard error", lambda d: usd(result(d)["standard_error"])),
        ("Method 1", lambda d: usd(result(d)["reserve"])),
        ("Less fully stochastic", lambda d: change(result(d)["reserve"] - d["fully_stochastic"])),
        ("Less the Section 5 reserve", lambda d: change(result(d)["reserve"] - d["sr"])),
    ]


def _share(row: Row) -> Cell:
    target = row["fully_stochastic"]
    return pct((row["method2"] - target) / abs(target) if target else None)


METHOD2_LINES: list[Line] = [
    ("Central estimate", lambda d: usd(d["central_estimate"])),
    ("Aggregate margin", lambda d: usd(d["method2"] - d["central_estimate"])),
    ("Method 2", lambda d: usd(d["method2"])),
    ("Less fully stochastic", lambda d: change(d["method2"] - d["fully_stochastic"])),
    ("As a share of it", _share),
    ("Less the Section 5 reserve", lambda d: change(d["method2"] - d["sr"], "excluded")),
]


def reduction(r: Results, *products: str) -> Iterator[Block]:
    if r.frames["reduction"].empty:
        yield (
            "Ways of reducing scenarios were not compared in this run. A full demonstration "
            "compares them, where demonstration.reduced_cost is below scenarios.count."
        )
        return
    own = r.settings.demonstration
    yield (
        "Each way of choosing scenarios estimates the CTE70 of a larger set, at the cost of "
        f"projecting {own.reduced_cost:,}. Its errors are measured over {own.reduction_trials:,} "
        "sets whose true CTE70 is known, on the fully stochastic basis."
    )
    for product in products or r.groups:
        rows: list[list[Cell]] = [
            [
                _ESTIMATORS[row["estimator"]],
                num(row["population"]),
                num(row["projected"]),
                change(row["bias"]),
                usd(row["rmse"]),
                pct(row["rmse_ratio"], 0),
            ]
            for row in r.rows("reduction", product=product)
        ]
        headings = ["Estimator", "Scenarios in the set", "Projected", "Mean error"]
        headings += ["Root mean square error", "Relative to random"]
        source = r.source("VM-20 2.G and 7.G.2", "reduction")
        yield Table(f"{product_name(product)}: scenario reduction", headings, rows, source)
