"""3.D.10: the exclusion tests, and the certification that goes with one."""

from pbrlib.reporting.cells import num, usd
from pbrlib.reporting.exhibits import exclusion, groups, modeled
from pbrlib.reporting.formats import listed
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Line, Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable

_METHODS = {
    "sr": "6.A.3.b.i: the SR",
    "adverse_scenarios": "6.A.3.b.ii: the worst of the 16 scenarios",
    "sample": "6.A.3.b.iii: the SR of a sample",
}


def _demonstration(r: Results) -> list[Part]:
    if not (elected := exclusion.elections(r, "demonstration")):
        return not_applicable(f"no {r.unit} relies on this test")
    lines: list[Line] = [
        ("Method", lambda g: _METHODS[elected[g["product"]].demonstration]),
        ("NPR less the premium asset", lambda g: usd(g["npr"] - g["deferred_premium"])),
        modeled.amount("DR", "dr"),
        ("What it is compared with", lambda g: usd(g["demonstration_sr"], "shown earlier")),
    ]
    return [
        "The greater of the DR and the NPR less the premium asset must exceed the SR of the exclusion "
        "group, or what stands for it.",
        r.across("The demonstration test", r.source("VM-20 6.A.3", "summary"), lines, elected),
        Ask(
            "Give the reasons for using this test, and for any sample or set of scenarios. Give the "
            "figures of any earlier demonstration that is relied on."
        ),
    ]


def _certifications(r: Results) -> Answers:
    said = [
        f"{product_name(name)} relies on {exclusion.TESTS[own.stochastic]}, of {own.last_shown}."
        for name, own in exclusion.elections(r).items()
        if own.stochastic in ("certification", "earlier_pass")
    ]
    for place in ("D.10.e", "D.14.d"):
        yield (
            place,
            [*said] or not_applicable(f"no {r.unit} is excluded from the SR by certification"),
        )
    if exclusion.elections(r, "earlier_pass"):
        yield (
            "D.10.e",
            [
                Ask(
                    "Name the test that was passed, and show that the interest rate and "
                    "asset return risks have not changed materially since. Support any certification."
                )
            ],
        )
    converted = {
        name: own for name, own in exclusion.elections(r).items() if own.conversions_certified
    }
    lines: list[Line] = [
        ("Certified on", lambda g: str(converted[g["product"]].conversions_certified)),
        ("Policies", lambda g: num(g["policies"])),
        modeled.amount("Reserve", "minimum_reserve"),
    ]
    none = not_applicable("no policy is excluded from the DR by certification")
    source = r.source("VM-20 6.B.2.b", "summary")
    yield (
        "D.10.h",
        [r.across("Converted policies", source, lines, converted)] if converted else none,
    )
    yield "D.14.g", [] if converted else none


def exclusion_tests(r: Results) -> Answers:
    yield (
        "D.10.a",
        [
            (
                "Each exclusion group is tested"
                if r.grouped
                else "Each product is tested as one group"
            )
            + ", whether or not the company relies on the result.",
            *groups.how_tested(r),
            exclusion.outcomes(r),
        ],
    )
    yield "D.10.b", [*exclusion.what_is_excluded(r)]
    yield (
        "D.10.c",
        [
            own(r, after)
            for after in exclusion.sides(r)
            for own in (exclusion.ratio_test, exclusion.sixteen)
        ],
    )
    if relying := [
        product_name(name)
        for name in exclusion.elections(r, "ratio_test")
        if r.groups[name]["sr"] is None
    ]:
        yield (
            "D.10.c",
            [
                Ask(
                    f"Confirm that for {listed(relying)} no demonstration test or certification "
                    "failed on this year's data, in any run of this model or outside it (6.A.2.d)."
                )
            ],
        )
    yield "D.10.d", _demonstration(r)
    yield from _certifications(r)
    fell_back = [
        product_name(name)
        for name in exclusion.elections(r)
        if r.groups[name]["sr"] is None
        and not (r.groups[name]["sert_passes"] or r.groups[name]["sert_barred"])
    ]
    yield (
        "D.10.f",
        (
            [
                f"The ratio test is failed by {listed(fell_back)}, which another test "
                "excludes. Item D.10.c has the results."
            ]
            if fell_back
            else not_applicable(f"no {r.unit} that fails the ratio test is excluded by another")
        ),
    )
    yield "D.10.g", [exclusion.net_premium_test(r)]
