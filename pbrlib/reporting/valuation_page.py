"""reports/index.html."""

from collections.abc import Callable, Iterable, Iterator

from pbrlib.reporting import formats
from pbrlib.reporting.attention import ranked
from pbrlib.reporting.cft_section import cft_section
from pbrlib.reporting.document import Block, Heading, plain
from pbrlib.reporting.exhibits import (
    assumptions,
    data,
    drill_down,
    elections,
    evidence,
    exclusion,
    experience,
    holdings,
    linked,
    modeled,
    reserves,
    scenarios,
    simplified,
)
from pbrlib.reporting.formats import counted
from pbrlib.reporting.pages import render
from pbrlib.reporting.partial import partial_of
from pbrlib.reporting.results import Results, cautions_of, stamp_of

_FAILURES_NAMED = 6


def _reserves(r: Results) -> Iterator[Block]:
    yield from reserves.how_it_is_set(r)
    yield from reserves.carried(r)
    yield reserves.both_sides(r)
    yield from linked.between_accounts(r)
    yield from linked.derivatives(r)
    yield (
        f"{elections.deterministic(r)} {elections.in_use(r)} Each {r.unit} is "
        "valued under the company's investment strategy and the prescribed alternative, and the "
        f"higher result is reported. {modeled.collar(r)}"
    )
    yield modeled.reserves(r)


def _experience(r: Results) -> Iterator[Block]:
    yield f"The studies run from {r.settings.study.start} to {r.settings.study.end}."
    yield Heading(3, "Mortality")
    yield from experience.study_results(r, "mortality")
    yield Heading(3, "Lapses")
    yield from experience.study_results(r, "lapse")


def _credibility(r: Results) -> Iterator[Block]:
    yield Heading(3, "Mortality")
    yield from assumptions.credibility(r)
    yield assumptions.segments(r)
    yield from assumptions.grading(r)
    yield Heading(3, "Lapses")
    yield assumptions.lapse_bands(r)
    yield from assumptions.lapse_directions(r)
    yield from assumptions.shock(r)


def _assets(r: Results) -> Iterator[Block]:
    yield from holdings.portfolio(r)
    yield from holdings.options(r)
    if (run_off := holdings.run_off(r)).charts:
        yield "The DR's starting holdings run off as follows in its scenario, were none bought or sold."
        yield run_off


def _cash_flows(r: Results) -> Iterator[Block]:
    yield (
        "These are of the DR's scenario, on the prudent basis and after coinsurance. Benefits "
        "include dividends, and are shown before policy loans."
    )
    yield modeled.cash_flows(r)
    yield (
        "The earned rate includes gains and losses on sales, so it can "
        "jump as the last bonds are sold."
    )
    yield modeled.earned_rates(r)


def _distributions(r: Results) -> Iterator[Block]:
    yield Heading(3, "Section 5: interest and equity vary, on the prudent basis")
    yield from modeled.distributions(r)
    yield Heading(3, "Fully stochastic: every material risk varies")
    yield simplified.measure(r)
    yield simplified.figures(r, ["fully_stochastic"])
    yield simplified.shape(r)


def _margins(r: Results) -> Iterator[Block]:
    yield Heading(3, "By risk, under Method 2")
    yield (
        "A risk's margin is the most that its representative scenarios add to the central estimate."
    )
    yield simplified.figures(r, ["risk_margins"])
    yield from (simplified.risk_margins(r, product) for product in r.groups)
    yield simplified.aggregations(r)
    yield simplified.capital(r)
    yield Heading(3, "In the prudent assumptions")
    yield modeled.standard(r)
    yield modeled.margins(r)
    yield modeled.sensitivities(r)


def _methods(r: Results) -> Iterator[Block]:
    yield (
        "Method 1 is the CTE70 of a few fully stochastic scenarios, plus its standard error. Method "
        "2 is a central estimate plus an aggregate margin. "
        "Section 2.G asks that a method does not understate the reserve materially (the first "
        "condition), and is not lower on average (the second). demonstration.pdf has the whole case."
    )
    yield evidence.proposals(r)
    yield from elections.elections(r)
    yield simplified.methods(r)
    yield simplified.figures(r, ["summary"])
    yield Heading(3, "Every test")
    yield (
        "Prudent Method 1 takes the SR's own scenario reserves. Where the NPR stands "
        "well above every modeled figure, the short form of demonstration is enough."
    )
    yield from (evidence.verdicts(r, against) for against in evidence.TARGETS)
    yield evidence.forms(r)
    tests = (evidence.tests(r, name, against) for name in r.groups for against in evidence.TARGETS)
    yield from (table for table in tests if table.rows)
    yield simplified.figures(r, ["dates"])
    yield Heading(3, "Scenario reduction")
    yield from evidence.reduction(r)


_SECTIONS: dict[str, tuple[str, Callable[[Results], Iterable[Block]]]] = {
    "reserves": ("Reserves", _reserves),
    "plans": ("By plan and policy", drill_down.drill_down),
    "data": ("Data quality", data.quality),
    "experience": ("Actual to expected", _experience),
    "credibility": ("Credibility and grading", _credibility),
    "scenarios": ("Scenarios", scenarios.scenarios),
    "assets": ("Assets", _assets),
    "cash-flows": ("Cash flows and earned rates", _cash_flows),
    "distributions": ("Scenario reserves", _distributions),
    "convergence": ("Convergence", modeled.convergence),
    "margins": ("Risk margins", _margins),
    "exclusion": ("Exclusion tests", exclusion.exclusion_tests),
    "objectivity": ("Objectivity", simplified.objectivity),
    "methods": ("Simplified methods", _methods),
    "walk": ("Reserve walk", reserves.walk),
    "lineage": ("Lineage", data.lineage),
}


def _concerns(r: Results) -> list[tuple[str, str]]:
    """What needs attention, in a few words each, and the section that says more."""
    summary, (failed, waived) = r.summary, data.failed_checks(r)
    stand_ins, notices = len(summary["stand_ins"]), len(summary["notices"])
    tested, imprecise = r.values["cft"]["seriatim"] or {}, modeled.imprecise(r)
    found = [
        (summary["synthetic"], "Synthetic data", "attention"),
        (stand_ins, f"{counted(stand_ins, 'stand-in input')}: not for filing", "lineage"),
        (
            summary.get("superseded_scenarios"),
            "Scenarios not prescribed: not for filing",
            "attention",
        ),
        (summary["partial"], "The total is partial", "data"),
        (failed, counted(failed, "failed data check"), "data"),
        *((True, text, "attention") for text in data.failures_in_brief(r)[:_FAILURES_NAMED]),
        (waived, counted(waived, "waived data check"), "data"),
        (not summary["collar"]["within"], "Starting assets outside the collar", "reserves"),
        (imprecise, f"Material sampling error: {formats.listed(imprecise)}", "convergence"),
        (tested.get("additional_reserve"), "Cash flow testing calls for more reserve", "cft"),
        (notices, counted(notices, "notice"), "attention"),
    ]
    return [(text, anchor) for applies, text, anchor in found if applies]


def _movement(r: Results) -> dict[str, str]:
    prior, walk = r.summary["prior"], r.summary["walk"]
    if not prior:
        return {"amount": "", "text": reserves.NO_PRIOR}
    then = prior["minimum_reserve"]
    moved = r.summary["minimum_reserve"] - then
    text = f"From {formats.dollars(then)} at {prior['valuation_date']}"
    text += (
        f", {'up' if moved >= 0 else 'down'} {formats.percent(abs(moved) / then)}."
        if then > 0
        else "."
    )
    if not walk:
        text += f" {reserves.how_to_walk(r)}"
    elif walk["from"] == prior["name"]:
        largest = max(walk["steps"], key=lambda step: abs(step["change"]))
        text += f" Largest step: {largest['label']}, {formats.change(largest['change'])}."
    return {"amount": formats.change(moved), "text": text}


def valuation_page(r: Results, open_items: int) -> str:
    """``open_items`` are those of the VM-31 draft that the actuary has still to write."""
    return render(
        "valuation.html",
        **cft_section(r.values["cft"], r.frames["cft_seriatim"], r.frames["cft_asset_share"]),
        summary=r.summary,
        settings=r.settings,
        stamp=dict(stamp_of(r.summary)),
        partial=partial_of(r.summary),
        movement=_movement(r),
        concerns=_concerns(r),
        attention=ranked([*cautions_of(r.summary), *r.summary["notices"]]),
        headline=plain([reserves.headline(r)], "uri"),
        open_items=open_items,
        sections={
            anchor: (title, plain(blocks(r), "uri"))
            for anchor, (title, blocks) in _SECTIONS.items()
        },
    )
