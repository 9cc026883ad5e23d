"""What the reports say of universal life."""

from collections.abc import Iterator

from pbrlib.interface import Words
from pbrlib.products.universal_life.linked_words import (
    cap_rule,
    indexed_features,
    separate_features,
)
from pbrlib.products.universal_life.plan import Charges, Guarantee, UniversalPlan, Withdrawals
from pbrlib.reporting.formats import by_year, following, price, rate
from pbrlib.settings.model import Settings

_GUARANTEE_PERIODS = {
    "greatest": "For each policy, the n that gives the greatest reserve under 3.B.5.c, with the "
    "fully funded guarantee taken to year n",
    "greatest_whole_ffsg": "For each policy, the n that gives the greatest reserve under 3.B.5.c, "
    "with the fully funded guarantee taken for the whole period",
    "whole": "The whole period: no shorter n is tried under 3.B.5.c",
    None: "The whole period, since no reading has been chosen: no shorter n is tried under 3.B.5.c",
}


def _charges(own: Charges) -> str:
    parts = [f"Premium load: {by_year(own.premium_load)}."]
    if any(own.per_policy):
        parts.append(f"Per policy, a year: {by_year(own.per_policy, price)}.")
    if any(own.per_thousand):
        parts.append(f"Per $1,000, a year: {by_year(own.per_thousand, price)}.")
    base = "" if own.discounts_benefit else ", on the undiscounted benefit less the fund"
    cost = f"Cost of insurance: {rate(own.coi_multiple)} of {own.coi_table}{base}."
    return " ".join([*parts, cost])


def _guarantee(own: Guarantee) -> str:
    kind = "A shadow account" if own.charges else "A cumulative premium test"
    limits = [f"to age {own.to_age}"] * (own.to_age is not None)
    limits += [f"for {own.years} years"] * bool(own.years)
    period = " or ".join(limits) + " if that ends sooner" * (len(limits) > 1)
    period = f"{period} (or to a policy's own age)" if limits else "to each policy's own age"
    terms = f"{kind} {period}, at {rate(own.interest)} interest."
    return f"{terms} {_charges(own.charges)}" if own.charges else terms


def _withdrawals(own: Withdrawals) -> str:
    parts = [
        f"Of the unborrowed cash value, a year: {by_year(own.rates)}; and any that is scheduled."
    ]
    if own.multiple != 1:
        parts.append(f"Both are taken at {rate(own.multiple)}.")
    if own.fee:
        parts.append(f"Fee: {price(own.fee)} a year.")
    if own.reduces_face:
        parts.append(
            f"Under option A they reduce the face amount, down to {price(own.least_face)}."
        )
    return " ".join(parts)


def _features(plan: UniversalPlan, settings: Settings) -> Iterator[tuple[str, str]]:
    yield (
        "Coverage",
        f"To age {plan.maturity_age}; premiums to age {min(plan.premium_to_age, plan.maturity_age)}.",
    )
    fixed = "the guaranteed rate" if plan.current_interest is None else rate(plan.current_interest)
    credited = following(plan.crediting) if plan.crediting else fixed
    yield "Interest", f"{rate(plan.guaranteed_interest)} guaranteed. Credited at {credited}."
    yield from indexed_features(plan.indexed) if plan.indexed else ()
    yield from separate_features(plan.variable) if plan.variable else ()
    if plan.premium_margin:
        yield (
            "Margin on premiums",
            f"{rate(plan.premium_margin)}, up or down as raises the reserve.",
        )
    yield "Charges", _charges(plan.charges)
    if plan.guaranteed_charges:
        yield "Guaranteed charges", _charges(plan.guaranteed_charges)
    if any((charge := plan.surrender_charge).of_premium):
        yield "Surrender charge", f"Of a year's premium: {by_year(charge.of_premium)}."
    if any(charge.per_thousand):
        yield "Surrender charge", f"Per $1,000: {by_year(charge.per_thousand, price)}."
    for own in plan.guarantees:
        yield "Secondary guarantee", _guarantee(own)
    if plan.guarantee:
        period = settings.npr.guarantee_period
        yield (
            "NPR guarantee period",
            f"{_GUARANTEE_PERIODS[period]} (npr.guarantee_period: {period or 'not set'}).",
        )
    elif settings.npr.accumulation_method == "model_regulation":
        held = "Held where it is greater" if settings.npr.alternative_minimum else "Not held"
        yield "Alternative minimum reserve", f"{held} (npr.alternative_minimum)."
    if plan.withdrawals:
        yield "Partial withdrawals", _withdrawals(plan.withdrawals)
    grace = f"{plan.grace_months} month{'s' * (plan.grace_months > 1)}"
    grace += ", with overdue charges taken from a claim."
    yield "Grace period", grace if plan.grace_months else "None is projected."
    if plan.loans:
        yield "Loans", f"Charged {rate(plan.loans.rate)}."


def _declared(name: str, plan: UniversalPlan) -> Iterator[str]:
    least = rate(plan.guaranteed_interest)
    if plan.indexed:
        yield f"The indexed account of {name} has {cap_rule(plan.indexed)}."
    name = f"The fixed account of {name}" if plan.linked else name
    if plan.crediting:
        yield f"{name} is credited {following(plan.crediting)}, and at least {least}."
    elif plan.current_interest is not None:
        yield (
            f"{name} is credited its current {rate(plan.current_interest)} in every scenario, "
            f"though only {least} is guaranteed."
        )
    else:
        yield f"{name} is credited its guaranteed {least}."


PART = Words(
    {
        "ulsg": "ULSG",
        "accum_ul": "Accumulation UL",
        "indexed_ul": "Indexed UL",
        "indexed_ulsg": "Indexed ULSG",
        "variable_ul": "Variable UL",
        "variable_ulsg": "Variable ULSG",
    },
    _features,
    _declared,
    [
        "A universal life policy whose funds are exhausted pays no more than its pattern of "
        "premiums, and lapses at the end of any grace period that its plan is given."
    ],
    supplement_lines={
        **dict.fromkeys(("ulsg", "indexed_ulsg", "variable_ulsg"), 2),
        "accum_ul": 5,
        "variable_ul": 6,
        "indexed_ul": 8,
    },
)
