"""What the reports say of term insurance."""

from collections.abc import Iterator

from pbrlib.interface import Words
from pbrlib.products.term.plan import TermPlan
from pbrlib.reporting.formats import by_year, price, rate
from pbrlib.settings.model import Settings


def _premiums(plan: TermPlan) -> str:
    if plan.annually_renewable:
        return "Rising each year"
    period = f"for {plan.level_years} years" if plan.level_years else f"to age {plan.level_to_age}"
    return f"Level {period}" + f", and paid for {plan.premium_years}" * bool(plan.premium_years)


def _features(plan: TermPlan, settings: Settings) -> Iterator[tuple[str, str]]:
    yield "Premiums", f"{_premiums(plan)}, with a fee of {price(plan.policy_fee)}."
    if after := plan.post_level:
        scale = f"{rate(after.premium_multiple)} of {after.premium_table}"
        periods = f"For periods of {', then '.join(map(str, after.level_years))} years"
        each = "Yearly" if after.level_years == (1,) else periods
        yield "Renewal", f"{each} to age {after.expiry_age}, at {scale} plus the fee."
    else:
        yield "Renewal", "None."
    if plan.decreasing:
        yield "Death benefit", f"The balance of a loan at {rate(plan.decreasing.interest)}."
    elif plan.death_benefits != (1.0,):
        yield "Death benefit", f"Of the face amount: {by_year(plan.death_benefits)}."
    if own := plan.endowment:
        fee = "with" if own.with_fee else "without"
        yield "Endowment", f"{rate(own.of_premiums)} of the level period's premiums, {fee} the fee."
    if plan.cash_values:
        yield "Cash values", f"Per $1,000: {by_year(plan.cash_values, price)}."
    if plan.cash_values_of_premiums:
        yield "Cash values", f"Of premiums paid: {by_year(plan.cash_values_of_premiums)}."
    if plan.loans:
        yield "Loans", f"Charged {rate(plan.loans.rate)}."
    if rule := plan.conversion:
        cost = by_year(rule.cost_per_thousand, price)
        yield (
            "Conversions",
            f"{rate(rule.share)} of lapses before age {rule.to_age}. The cost per $1,000: {cost}."
            + f" It bears a margin of {rate(rule.margin)}." * bool(rule.margin)
            + " These are stand-ins." * rule.stand_in,
        )


PART = Words(
    {"term": "Term"},
    _features,
    approximations=[
        "A term policy's premium jump is rounded to one decimal place for its shock lapse."
    ],
    supplement_lines={"term": 1},
)
