"""3.D.4 and 3.D.9: policyholder behavior, and non-guaranteed elements."""

from pbrlib.inputs.settings.plan_term import TermPlan
from pbrlib.inputs.settings.plan_universal import UniversalPlan
from pbrlib.inputs.settings.plan_whole_life import WholeLifePlan
from pbrlib.inputs.settings.plans import plans_of
from pbrlib.reporting.cells import Cell, num, pct
from pbrlib.reporting.document import Bullets, Table
from pbrlib.reporting.exhibits import assumptions, data, experience, modeled
from pbrlib.reporting.exhibits.plans import following
from pbrlib.reporting.formats import dollars, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, not_applicable

_PATTERNS = ("minimum premiums", "no further premiums", "a single premium", "level prepayment")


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
    if not any(plan.post_level for plan in plans_of(TermPlan, r.plans()).values()):
        yield "D.4.i", ["No plan renews after a level period, and no anti-selection is modeled."]
        yield "D.4.k", not_applicable("no plan renews after a level premium period")
        return
    yield "D.4.i", [*assumptions.shock(r)]
    yield (
        "D.4.k",
        [
            "Each term policy is valued in the DR's scenario with and without its post-level period, "
            "on the prudent assumptions of items D.1.a and D.4.i. One that "
            "would profit from the period "
            "lapses at its start instead, and one that would lose keeps the loss. The profits removed "
            f"have a present value of {dollars(r.groups['term']['post_level_profits_removed'])}."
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
            "(VM-20 9.D.5)." * ("ulsg" in r.groups),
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
    flexible = plans_of(UniversalPlan, r.plans())
    yield (
        "D.4.h",
        (
            [modeled.sensitivities(r, *_PATTERNS)]
            if flexible
            else not_applicable("every premium is fixed")
        ),
    )
    yield from _post_level(r)


def non_guaranteed_elements(r: Results) -> Answers:
    universal, whole_life = plans_of(UniversalPlan, r.plans()), plans_of(WholeLifePlan, r.plans())
    if not (universal or whole_life):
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
    credited = [
        f"{name} is credited {following(plan.crediting)}, and at least "
        f"{rate(plan.guaranteed_interest)}."
        if plan.crediting
        else f"{name} is credited its guaranteed {rate(plan.guaranteed_interest)}."
        for name, plan in universal.items()
    ]
    credited += [
        f"The dividend interest rate of {name} is {following(plan.dividends)}."
        for name, plan in whole_life.items()
    ]
    yield "D.9.f", [Bullets(credited)]
