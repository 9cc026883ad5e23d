"""What the reports say of whole life."""

from collections.abc import Iterator

from pbrlib.interface import Words
from pbrlib.products.whole_life.plan import WholeLifePlan
from pbrlib.reporting.formats import by_year, counted, following, price, rate
from pbrlib.settings.model import Settings


def _premiums(plan: WholeLifePlan) -> str:
    if plan.single_premium:
        return "A single premium"
    if plan.premium_to_age:
        return f"To age {plan.premium_to_age}"
    return f"For {counted(plan.premium_years, 'year') if plan.premium_years else 'life'}"


def _cash_values(plan: WholeLifePlan) -> Iterator[str]:
    if plan.cash_values:
        yield f"Per $1,000: {by_year(plan.cash_values, price)}."
    if plan.paid_up_values:
        yield f"Once paid up: {plan.paid_up_values}."
    if basis := plan.nonforfeiture:
        lead = "Where no table has one, the" if plan.cash_values or plan.paid_up_values else "The"
        yield f"{lead} minimum on {basis.table} at {rate(basis.interest)}."


def _features(plan: WholeLifePlan, settings: Settings) -> Iterator[tuple[str, str]]:
    sooner = f", or after {plan.maturity_years} years" * bool(plan.maturity_years)
    yield "Coverage", f"Endows at age {plan.maturity_age}{sooner}."
    scale = f" Their scale is {by_year(plan.premium_scale)}." * (len(set(plan.premium_scale)) > 1)
    yield "Premiums", f"{_premiums(plan)}, with a fee of {price(plan.policy_fee)}.{scale}"
    if plan.death_benefits != (1.0,):
        yield "Death benefit", f"Of the face amount: {by_year(plan.death_benefits)}."
    if plan.premium_refunds:
        yield "Refund on death", f"Of premiums paid: {by_year((*plan.premium_refunds, 0.0))}."
    yield "Cash values", " ".join(_cash_values(plan))
    if own := plan.dividends:
        measured = f"Three factors, measured from {own.table} at {rate(own.interest)}."
        yield "Dividends", f"{measured} The interest factor follows {following(own)}."
    if plan.loans:
        yield "Loans", f"Charged {rate(plan.loans.rate)}."


def _declared(name: str, plan: WholeLifePlan) -> Iterator[str]:
    if plan.dividends:
        yield f"The dividend interest rate of {name} is {following(plan.dividends)}."


PART = Words(
    {"par_wl": "Participating whole life", "nonpar_wl": "Non-participating whole life"},
    _features,
    _declared,
    supplement_lines={"nonpar_wl": 3, "par_wl": 4},
)
