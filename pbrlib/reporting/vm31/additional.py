"""3.D.11: additional information."""

from pbrlib.interface import words_of
from pbrlib.reporting.cells import pct, usd
from pbrlib.reporting.document import Bullets
from pbrlib.reporting.exhibits import elections, modeled, reserves, scenarios
from pbrlib.reporting.formats import dollars, listed
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable
from pbrlib.scenarios.economy import NAMES_OF

_ALL = "all together"
_BUILT_IN = {
    "academy": " The built-in generator follows the Academy's equations, but some of its constants "
    "are unverified, and its draws are not the prescribed ones.",
    "stand_in": " The stand-in has the form of the NAIC's generator, but not its calibration.",
}


def _margins(r: Results) -> Answers:
    margins = r.frame("sensitivities", kind="margin")
    yield (
        "D.11.a",
        [
            "Each margin is taken out in turn, with the others left in, and the DR is found again by "
            "direct iteration.",
            modeled.margins(r, *(item for item in margins["item"].unique() if item != _ALL)),
        ],
    )
    if negative := [
        f"{row['item']} for {product_name(row['product'])} ({dollars(row['change'])})"
        for row in margins[margins["change"] <= -0.5].to_dict("records")
    ]:
        yield (
            "D.11.a",
            [
                f"A margin should raise the reserve, but these lower it: {listed(negative)}.",
                Ask("Explain each margin that lowers the reserve."),
            ],
        )
    yield "D.11.b", [modeled.margins(r, _ALL)]


def _approximations(r: Results) -> list[Part]:
    made = [
        "Monthly anniversaries move to the nearest start of a month.",
        "The direction of each lapse margin is chosen by plan and band of policy years in the DR's "
        "scenario, and holds in every scenario.",
        "The bonds of one term that are bought in a projection year mature together.",
        "Starting assets are iterated to within 0.05% of the reserve, before any added margin.",
    ]
    if modeled.with_full_sr(r):
        made.append(f"A full SR is estimated from {r.scenario_count:,} scenarios (item D.6.t).")
    made += dict.fromkeys(said for name in r.products for said in words_of(name).approximations)
    return [
        "The reported reserves rest on these approximations:",
        Bullets(made),
        *elections.elections(r),
        "The companion file demonstration.pdf makes the case under VM-20 2.G for a simplified "
        "method in the SR's place. It does not cover the list above.",
    ]


def _phase_in(r: Results) -> list[Part]:
    given = {
        str(name): own for name, own in r.settings.reserves.phase_in.items() if name in r.groups
    }
    if not given:
        return not_applicable("no phase-in is elected")

    def line(key: str) -> Line:
        return key.upper(), lambda g: usd(getattr(given[g["product"]], key))

    lines = [
        *map(line, ("dr1", "dr2", "sr1", "sr2")),
        ("Share of the business that is left", lambda g: pct(given[g["product"]].scale)),
        modeled.amount("Taken off the DR now", "dr_phase_in"),
        modeled.amount("Taken off the SR now", "sr_phase_in"),
    ]
    return [r.across("The phase-in", r.source("VM-20 2.J", "settings", "summary"), lines, given)]


def additional_information(r: Results) -> Answers:
    yield from _margins(r)
    yield (
        "D.11.d",
        [
            "Each test changes one assumption, with all others prudent, and finds the DR again by "
            f"direct iteration. {modeled.standard(r)}",
            modeled.sensitivities(r),
        ],
    )
    added = [
        f"{dollars(g['additional_amount'])} for {product_name(name)}"
        for name, g in r.groups.items()
        if g["additional_amount"]
    ]
    yield (
        "D.11.e",
        [
            f"Under VM-20 5.E the SR includes {listed(added)}."
            if added
            else "Nothing is added to the SR under VM-20 5.E."
        ],
    )
    yield (
        "D.11.g",
        (
            [
                f"The plans of each {r.unit} share one SR, and are not also valued apart.",
                *([*reserves.aggregation(r)] or [f"No two {r.unit}s are aggregated."]),
            ]
            if modeled.with_sr(r)
            else not_applicable("every SR is excluded")
        ),
    )
    later, today = r.settings.carried_to, r.summary["valuation_date"]
    yield (
        "D.11.h",
        [
            f"The NPR is calculated from the policies in force at {later.valuation_date}."
            if later
            else f"The NPR, DR and SR are all calculated at {today}, from the policies, bonds, "
            "Treasury yields, spreads and default costs in the files listed in Appendix 2."
        ],
    )
    yield (
        "D.11.i",
        [*reserves.carried(r)] or not_applicable("every reserve is found at the valuation date"),
    )
    yield "D.11.j", _approximations(r)
    yield (
        "D.11.l",
        (
            [
                "Variable, indexed and regular UL are each a product of their own."
                if any(r.settings.plans[p].linked for g in r.guaranteed for p in r.group(g).plans)
                else "All of it is regular UL: none is variable or indexed.",
                reserves.both_sides(r, *r.guaranteed),
            ]
            if r.guaranteed
            else not_applicable("there is no ULSG policy")
        ),
    )
    yield (
        "D.11.m",
        [
            r.across(
                "PIMR", r.source("VM-20 7.D.7", "summary"), [modeled.amount("Allocated", "pimr")]
            )
        ],
    )
    yield "D.11.n", _phase_in(r)
    own = r.settings.scenarios
    tested = (
        own.exclusion_test_file.path if own.exclusion_test_file else NAMES_OF[r.settings.generator]
    )
    yield (
        "D.11.o",
        [
            f"{scenarios.origin(r)} Those of the DR and the ratio test come from {tested}."
            + _BUILT_IN[r.settings.generator]
            * (not (own.stochastic_file and own.exclusion_test_file)),
            scenarios.interest_fans(r),
        ],
    )
