"""The exclusion tests of Section 6."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pbrlib.manual.modeled import BASELINE_SCENARIO, EXCLUSION_RATIO_LIMIT
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, pct, usd, verdict
from pbrlib.reporting.document import Block, Table
from pbrlib.reporting.exhibits.groups import by_exclusion_group, how_tested
from pbrlib.reporting.formats import listed, percent, sentence_case
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results, Row
from pbrlib.reserves.exclusion import deterministic_test_passes
from pbrlib.settings.minimum import Exclusion

TESTS = {
    "ratio_test": "the ratio test",
    "demonstration": "the demonstration test",
    "certification": "certification",
    "earlier_pass": "an earlier pass of another test",
}
_SIDES = {True: "after reinsurance", False: "before reinsurance"}
_RESERVE = {True: "reserve", False: "reserve_before_reinsurance"}


def elections(r: Results, test: str | None = None) -> dict[str, Exclusion]:
    """By modeled group."""
    return {
        name: own
        for tested, own in r.settings.reserves.exclusions.items()
        for name in by_exclusion_group(r).get(tested, ())
        if test in (None, own.stochastic)
    }


def _result(passes: bool | None, otherwise: str = "") -> str:
    return otherwise if passes is None else verdict("passes" if passes else "fails")


def what_is_excluded(r: Results) -> Iterator[str]:
    if not elections(r):
        yield f"The company elects no exclusion, so every {r.unit} has all three reserves."
    for name, own in elections(r).items():
        g, dated = r.groups[name], f", as of {own.last_shown}" * bool(own.last_shown)
        left_out = [f"the {part.upper()}" for part in ("sr", "dr") if g[part] is None]
        yield f"{product_name(name)} elects exclusion by {TESTS[own.stochastic]}{dated}. " + (
            f"It is excluded from {listed(left_out)}."
            if left_out
            else "It does not pass, so all three reserves are computed."
        )
        if years := own.closed_and_passed:
            yield (
                "It has no new issues, and passed the net premium test in "
                f"{listed(map(str, sorted(years)))} (VM-20 6.B.4)."
            )
    if barred := [product_name(name) for name, g in r.groups.items() if g["sert_barred"]]:
        yield (
            f"For {listed(barred)} the ratio is low enough, but another test has failed on this "
            "year's data, so the ratio test may not be used this year (VM-20 6.A.2.d)."
        )


def _deterministic_test(r: Results, g: Row) -> str:
    name, premiums_pass = g["product"], g["net_premium_test_passes"]
    passes = deterministic_test_passes(
        r.group(name).category, elections(r).get(name), g["sr"] is None, premiums_pass
    )
    if passes and not premiums_pass:
        return "certified"
    return "deemed to fail" if premiums_pass and not passes else _result(premiums_pass, "not open")


def outcomes(r: Results) -> Table:
    lines: list[Line] = [
        (
            "Ratio test (6.A.2)",
            lambda g: "barred" if g["sert_barred"] else _result(g["sert_passes"]),
        ),
        ("Demonstration test (6.A.3)", lambda g: _result(g["demonstration_passes"], "not run")),
        ("Net premium test (6.B.2)", lambda g: _result(g["net_premium_test_passes"], "not open")),
        ("Exclusion from the DR (6.B.1)", lambda g: _deterministic_test(r, g)),
    ]
    return r.across("Exclusion tests", r.source("VM-20 6.A and 6.B", "summary"), lines)


def _tested_with(r: Results, result: str, name: str) -> pd.DataFrame:
    """The rows of a modeled group's whole exclusion group."""
    frame, members = r.frames[result], by_exclusion_group(r)[r.group(name).exclusion_group]
    if "plan" in frame:
        return frame[frame["plan"].isin([plan for own in members for plan in r.plans(own)])]
    return frame[frame["product"].isin(members)]


def _terms(r: Results, g: Row, after: bool) -> tuple[float, float]:
    """a and b."""
    rows = _tested_with(r, "exclusion_test", g["product"])
    own = {number: total(same[_RESERVE[after]]) for number, same in rows.groupby("scenario")}
    return own.pop(BASELINE_SCENARIO), max(own.values())


def _model(r: Results, name: str) -> str:
    own = elections(r).get(name)
    if own and own.ratio_figures:
        return f"another system's, {own.ratio_figures.made_on}"
    return "cash flow testing" if own and own.ratio_model == "cash_flow_testing" else "the DR's"


def ratio_test(r: Results, after: bool = True) -> Table:
    def side(g: Row) -> Row:
        return g if after else dict(g["before_reinsurance"])

    lines: list[Line] = [
        ("a: baseline reserve", lambda g: usd(_terms(r, g, after)[0])),
        ("b: largest of the others", lambda g: usd(_terms(r, g, after)[1])),
        ("c: value of benefits", lambda g: usd(side(g)["sert_benefits"])),
        ("Ratio, (b − a) ÷ c", lambda g: pct(side(g)["sert_ratio"], 2)),
    ]
    if after and any(g["sert_yrt_variant"] is not None for g in r.groups.values()):
        lines.append(("YRT variant (6.A.2.c)", lambda g: pct(g["sert_yrt_variant"], 2, "")))
    if r.settings.reserves.tests_cash_flows:
        lines.append(("Model (6.A.2.b.i)", lambda g: _model(r, g["product"])))
    title = (
        f"The ratio test {_SIDES[after]}, which is passed under {percent(EXCLUSION_RATIO_LIMIT, 0)}"
    )
    return r.across(title, r.source("VM-20 6.A.2", "exclusion_test", "summary"), lines)


def sides(r: Results) -> tuple[bool, ...]:
    """Of reinsurance: after, and before where that differs."""
    return (True, False) if r.settings.reinsurance else (True,)


def sixteen(r: Results, after: bool = True) -> Table:
    by_product = [r.rows("exclusion_test", product=name) for name in r.groups]
    rows: list[list[Cell]] = [
        [
            f"{same[0]['scenario']}. {sentence_case(same[0]['pattern'])}",
            *(usd(row[_RESERVE[after]]) for row in same),
        ]
        for same in zip(*by_product, strict=True)
    ]
    headings = ["Scenario", *map(product_name, r.groups)]
    source = r.source("VM-20 6.A.2 and Appendix 1", "exclusion_test")
    return Table(f"The adjusted DR in each scenario, {_SIDES[after]}", headings, rows, source)


def net_premium_test(r: Results) -> Table | str:
    if not (products := [name for name in r.groups if r.group(name).category.has_net_premium_test]):
        return "The net premium test is not open to term insurance."

    def line(kind: str) -> Line:
        def cell(g: Row) -> Cell:
            return usd(total(_tested_with(r, "npr", g["product"])[f"future_{kind}_premiums"]))

        return f"Sum of future {kind} premiums", cell

    lines = [
        line("net"),
        line("gross"),
        ("Result", lambda g: _result(g["net_premium_test_passes"])),
    ]
    title = "The net premium test, which is passed where net premiums do not exceed gross"
    return r.across(title, r.source("VM-20 6.B.2", "npr"), lines, products)


def exclusion_tests(r: Results) -> Iterator[Block]:
    yield from what_is_excluded(r)
    yield from how_tested(r)
    yield outcomes(r)
    for after in sides(r):
        yield ratio_test(r, after)
        yield replace(sixteen(r, after), folded=True)
    yield net_premium_test(r)
