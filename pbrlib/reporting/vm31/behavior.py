"""3.D.4 and 3.D.9: policyholder behavior, and non-guaranteed elements."""

from pbrlib.interface import model_of, plan_of, words_of
from pbrlib.reporting.cells import Cell, num, pct
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import assumptions, data, experience, modeled
from pbrlib.reporting.exhibits.reserves import summed
from pbrlib.reporting.formats import dollars, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, not_applicable


def _dynamic(r: Results) -> Answers:
    rows: list[list[Cell]] = [
        [name, num(own.sensitivity, 1), pct(own.threshold, 2), pct(own.least, 0), pct(own.most, 0)]
        for name, plan in r.plans().items()
        if (own := plan.dynamic_lapse)
    ]
    if not rows:
        for place in ("D.4.e", "D.4.f", "D.4.j"):
            yield place, ["No plan has a dynamic lapse formula, or follows a competitor's rate."]
        return
    yield (
        "D.4.e",
        [
            "In the plans of item D.4.f, lapses rise as the credited or dividend rate falls behind the "
            "market, and fall as it leads. Premiums under the planned pattern do not respond."
        ],
    )
    headings = ["Plan", "Sensitivity", "Threshold", "Least multiple", "Greatest multiple"]
    yield (
        "D.4.f",
        [
            "Each projection year, lapses are multiplied by 1 + sensitivity × the market's advantage "
            "beyond the threshold, within the limits shown.",
            Table("Dynamic lapses", headings, rows, r.source("VM-20 9.D.2", "settings")),
        ],
    )
    yield (
        "D.4.j",
        [
            "The competitor rate is the scenario's 10-year Treasury yield. The market's advantage is "
            "that yield less the plan's declared rate; for term, less the yield on the valuation date."
        ],
    )


def _post_level(r: Results) -> Answers:
    if not r.renews:
        yield "D.4.i", ["No plan renews after a level period, and no anti-selection is modeled."]
        yield "D.4.k", not_applicable("no plan renews after a level premium period")
        return
    yield "D.4.i", [*assumptions.shock(r)]
    removed = summed(r.groups, "post_level_profits_removed")
    yield (
        "D.4.k",
        [
            "Each term policy is valued in the DR's scenario with and without its post-level period, "
            "on the prudent assumptions of items D.1.a and D.4.i. One that "
            "would profit from the period "
            "lapses at its start instead, and one that would lose keeps the loss. The profits removed "
            f"have a present value of {dollars(removed)}."
        ],
    )


def policyholder_behavior(r: Results) -> Answers:
    own = r.settings.lapse
    yield "D.4.a", [*data.quality(r)]
    yield (
        "D.4.b",
        [
            f"Anticipated lapses are {assumptions.anticipated(r, 'lapse')}. A band of policy "
            "years with no lapses takes the industry rates, and the greatest margin. The source of the "
            f"industry rates is given as: {own.industry_source}"
            + "."
            * (not own.industry_source.endswith("."))
            + " While a ULSG policy's cash value is minimal, its lapses grade to the Term-to-100 table "
            "(VM-20 9.D.5)." * bool(r.guaranteed),
            assumptions.lapse_bands(r),
        ],
    )
    compared = experience.against_anticipated(r, "lapse")
    yield "D.4.c", [*experience.study_results(r, "lapse"), *[compared] * bool(compared.rows)]
    yield (
        "D.4.d",
        [
            f"A band's margin reaches a percentile of {rate(own.margin_percentile)} in the binomial "
            f"distribution of its lapses, and is kept from {rate(own.least_margin)} to "
            f"{rate(own.greatest_margin)} of the rate.",
            *assumptions.lapse_directions(r),
            modeled.sensitivities(r, "lapses 10% higher", "lapses 10% lower"),
        ],
    )
    yield from _dynamic(r)
    flexible = [name for name in r.products if plan_of(name).flexible_premiums]
    patterns = dict.fromkeys(test for name in flexible for test in model_of(name).variants)
    yield (
        "D.4.h",
        (
            [modeled.sensitivities(r, *patterns)]
            if flexible
            else not_applicable("every premium is fixed")
        ),
    )
    yield from _post_level(r)


def non_guaranteed_elements(r: Results) -> Answers:
    credited = [
        said
        for name, plan in r.plans().items()
        for said in words_of(plan.product).declared(name, plan)
    ]
    if not credited:
        for letter in "abcdef":
            yield f"D.9.{letter}", not_applicable("no plan has a non-guaranteed element")
        return
    yield (
        "D.9.a",
        [
            "Credited rates and dividend interest rates are declared at the start of each projection "
            "year, from what the segment's portfolio has already earned in that scenario. So they lag "
            "its experience. Charges, and the mortality and expense factors of dividends, keep their "
            "current scales in every scenario."
        ],
    )
    yield "D.9.f", [Bullets(credited)]
