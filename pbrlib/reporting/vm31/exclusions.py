"""3.D.10: the exclusion tests, and the certification that goes with one."""

from pbrlib.reporting.cells import usd
from pbrlib.reporting.exhibits import exclusion, groups, modeled
from pbrlib.reporting.formats import listed
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable


def _demonstration(r: Results) -> list[Part]:
    if not (products := [*exclusion.elections(r, "demonstration")]):
        return not_applicable(f"no {r.unit} relies on this test")
    lines = [
        ("NPR less the premium asset", lambda g: usd(g["npr"] - g["deferred_premium"])),
        modeled.amount("DR", "dr"),
        modeled.amount("SR", "sr"),
    ]
    return [
        "The method is that of VM-20 6.A.3.b.i: the greater of the DR and the NPR less the premium "
        "asset must exceed the SR. An SR that is excluded as a result is not kept.",
        r.across("The demonstration test", r.source("VM-20 6.A.3", "summary"), lines, products),
        Ask(
            "Give the reasons for using this test, and the SR found in the year of the demonstration."
        ),
    ]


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
    yield "D.10.c", [exclusion.ratio_test(r), exclusion.sixteen(r)]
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
    if r.settings.reinsurance and exclusion.elections(r, "ratio_test"):
        yield (
            "D.10.c",
            [
                Ask(
                    "Discuss whether these results are reasonable. Before "
                    "reinsurance only the ratio is "
                    "kept: add its 16 reserves, and a, b and c, from a run with no treaties."
                )
            ],
        )
    yield "D.10.d", _demonstration(r)
    certified = [product_name(name) for name in exclusion.elections(r, "certification")]
    for place in ("D.10.e", "D.14.d"):
        yield (
            place,
            (
                [f"The company relies on certification for {listed(certified)}."]
                if certified
                else not_applicable(f"no {r.unit} is excluded from the SR by certification")
            ),
        )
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
