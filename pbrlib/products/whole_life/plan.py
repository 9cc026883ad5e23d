"""Whole life and endowment plans."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pbrlib.manual.mortality import AGES
from pbrlib.settings.base import Age, Commissions, Dollars, InterestRate, Multiple, Years
from pbrlib.settings.plan_parts import (
    Amounts,
    BasePlan,
    Declaration,
    Idle,
    Loans,
    Nonforfeiture,
    Period,
    Schedule,
    TableNeed,
    tables_among,
)

Shares = Annotated[tuple[Annotated[float, Field(ge=0, le=10)], ...], Field(min_length=1)]
DIVIDEND_OPTIONS = {
    "cash": "",
    "premium": "reduce premium,premium reduction",
    "deposit": "accumulate,on deposit",
    "additions": "pua,paid-up additions",
}


class Dividends(Declaration):
    """The three-factor formula. Each list is by policy year."""

    table: str
    """With interest, the reserve basis that dividends are measured from."""
    interest: InterestRate
    mortality_multiple: Multiple
    """The dividend scale's mortality, as a multiple of anticipated mortality."""
    expense_per_policy: Dollars
    """With the next, the scale's expenses. Dollars a year."""
    expense_of_premium: Commissions
    interest_multiples: Commissions
    """With the next two, the share of each factor that is paid."""
    mortality_multiples: Commissions
    expense_multiples: Commissions
    minimum_per_thousand: Amounts = (0.0,)
    """The least dividend, in dollars for each $1,000 of face amount."""
    deposit_interest: InterestRate = 0.0
    """The least that dividends on deposit earn."""


class WholeLifePlan(BasePlan):
    participating: ClassVar[tuple[str, ...]] = ("par_wl",)
    premium_years_by_policy: ClassVar[bool] = True

    product: Literal["par_wl", "nonpar_wl"]
    maturity_age: Age = 121
    """The attained age at which the policy endows."""
    maturity_years: Years | None = None
    """For an endowment after so many years, if that is sooner."""
    premium_years: int | None = Field(default=None, ge=1)
    """Null pays for life. 1 is a single premium, paid at issue whatever the premium_mode."""
    premium_to_age: Age | None = None
    """In its place: the attained age at which the policy is paid up."""
    premium_scale: Annotated[tuple[Multiple, ...], Field(min_length=1)] = (1.0,)
    """For modified premiums: each policy year's relative size, without the fee."""
    policy_fee: Dollars
    """Dollars a year, included in annual_premium."""
    death_benefits: Shares = (1.0,)
    """Multiples of face_amount, by policy year. The last holds for later years, and at maturity."""
    premium_refunds: Shares | None = None
    """Paid on death too, in the years listed only: multiples of the annual premiums so far."""
    cash_values: Schedule | None = None
    """Dollars for each $1,000 at each policy year's end."""
    paid_up_values: str | None = None
    """A table set by attained age: the cash value of a dollar of paid-up insurance."""
    nonforfeiture: Nonforfeiture | None = None
    """The basis of minimum cash values, which serve where those two are not given or have ended."""
    dividends: Dividends | None = None
    """For par_wl, and only for it."""
    loans: Loans | None = None
    """Null refuses a loan_balance."""

    @property
    def single_premium(self) -> bool:
        return self.premium_years == 1

    def _contradictions(self) -> Iterator[tuple[object, str]]:
        modified, pays = len(set(self.premium_scale)) > 1, self.product in self.participating
        yield pays and not self.dividends, "par_wl needs dividends; a plan with none is nonpar_wl"
        yield self.dividends and not pays, "a plan with dividends is par_wl"
        yield not (self.nonforfeiture or self.cash_values), "give nonforfeiture or cash_values"
        yield (
            isinstance(self.cash_values, tuple) and self.nonforfeiture,
            "a list of cash_values never ends, so give either it or nonforfeiture",
        )
        yield (
            self.premium_years and self.premium_to_age,
            "give either premium_years or premium_to_age",
        )
        yield self.single_premium and modified, "a single premium has no premium_scale; remove it"
        yield (
            self.premium_scale[0] > self.premium_scale[min(1, len(self.premium_scale) - 1)],
            "a first premium above the second has its own CRVM rule, which is not modelled",
        )
        yield (
            not self.death_benefits[-1],
            "the last of death_benefits holds for life, so it cannot be 0",
        )
        yield (
            self.premium_refunds and not self.cash_values,
            "with premium_refunds the minimum values go by each policy's premium, so give cash_values",
        )
        yield (
            self.premium_refunds and modified,
            "premium_refunds with a premium_scale are not modelled",
        )

    @model_validator(mode="after")
    def _is_one_contract(self) -> Self:
        return self._without(self._contradictions())

    def table_needs(self) -> Iterator[TableNeed]:
        yield from super().table_needs()
        if isinstance(self.cash_values, str):
            continued = self.nonforfeiture or self.paid_up_values
            yield TableNeed(self.cash_values, "cash_values", 1, 0 if continued else AGES)
        if self.paid_up_values:
            yield TableNeed(self.paid_up_values, "paid_up_values", 1, 0)
        for name in ("dividends", "nonforfeiture"):
            if section := getattr(self, name):
                yield from tables_among(section, f"{name}.", "table")

    def idle(self) -> Iterator[Idle]:
        if self.loans:
            yield Idle(["loans"], "credited_rate", "no account is borrowed from")

    @property
    def cover(self) -> Period:
        return Period(self.maturity_age, most_years=self.maturity_years or AGES)

    @property
    def premium_period(self) -> Period:
        if self.premium_to_age:
            return Period(self.premium_to_age, least_years=1)
        return Period(most_years=self.premium_years or AGES)

    @property
    def fee(self) -> float:
        return self.policy_fee

    @property
    def vm51_code(self) -> str:
        if len(set(self.death_benefits)) > 1:
            return "018"
        return (
            "012" if self.single_premium else "013" if len(set(self.premium_scale)) > 1 else "010"
        )

    @property
    def lends(self) -> bool:
        return self.loans is not None

    @property
    def endows(self) -> bool:
        return True

    @property
    def takes_paid_up(self) -> bool:
        return bool(self.nonforfeiture or self.paid_up_values)


PART = WholeLifePlan
