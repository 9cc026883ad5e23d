"""Term plans."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pbrlib.manual.mortality import AGES
from pbrlib.manual.vm51 import LEVEL_TERM, RETURN_OF_PREMIUM
from pbrlib.numerics.types import Ints
from pbrlib.settings.base import (
    Age,
    Commissions,
    Dollars,
    Fraction,
    Fractions,
    InterestRate,
    Multiple,
    Section,
    Years,
)
from pbrlib.settings.plan_parts import BasePlan, Idle, Loans, Margin, Period, Schedule, TableNeed


class PostLevel(Section):
    """Renewal after the first level period."""

    expiry_age: Age
    """The attained age at which renewals end."""
    premium_table: str
    """The table set whose rates, times face amount, plus the fee, are the guaranteed premium."""
    premium_multiple: Multiple = 1.0
    """Of that table's rates."""
    level_years: Annotated[tuple[Years, ...], Field(min_length=1)] = (1,)
    """The years for which each renewal's first premium holds. The last is for all later ones."""
    industry_lapse: Fractions | None = None
    """The lapse rate in each year after the first shock. Annual renewable term has none."""


class Decreasing(Section):
    """The benefit follows the balance of a loan of original_amount, repaid over the level period."""

    interest: InterestRate
    """The loan's, a year. 0 gives a straight line."""


class Endowment(Section):
    """Paid as the first level period ends, unless the extract has an endowment_amount."""

    of_premiums: Annotated[float, Field(gt=0, le=2)] = 1.0
    """The share of that period's premiums that is returned, without riders or a flat extra."""
    with_fee: bool = False
    """Whether the policy fee is returned too."""


class Conversion(Section):
    """Some of those who leave in the first level period convert, at a cost in later deaths."""

    share: Fraction
    """Of the lapses, whose rates must then count conversions."""
    cost_per_thousand: Schedule
    """The value, as a policy converts, of its extra deaths (9.C.4.d)."""
    margin: Fraction = 0.0
    """Added to that cost on the prudent basis, as a share of it (9.D.3)."""
    to_age: Age = 121
    """No policy converts from this attained age."""
    stand_in: bool = False
    """The share or the cost is not the company's own. Every report says so."""


class TermPlan(BasePlan):
    product: Literal["term"]
    level_years: Years | None = None
    """The years of the first level premium. 1 is annual renewable term."""
    level_to_age: Age | None = None
    """In its place, for a plan that expires then."""
    premium_years: Years | None = None
    """For a plan that does not renew, where premiums end before the cover does."""
    policy_fee: Dollars
    """Dollars a year, included in annual_premium."""
    post_level: PostLevel | None
    """Null for a plan that expires with its level period."""
    death_benefits: Annotated[tuple[Multiple, ...], Field(min_length=1)] = (1.0,)
    """Multiples of face_amount, by policy year. The last holds for later years."""
    decreasing: Decreasing | None = None
    endowment: Endowment | None = None
    """A return of premium."""
    cash_values: Schedule | None = None
    """Dollars for each $1,000 at each policy year's end, in the first level period."""
    cash_values_of_premiums: Commissions | None = None
    """In its place: the share of the premiums paid so far, counted as for the endowment."""
    loans: Loans | None = None
    """Null refuses a loan_balance."""
    convertible: bool = False
    """Whether it converts to a permanent plan on guaranteed terms, which lengthens 3.C.2.a.iii."""
    conversion: Conversion | None = None
    """Null projects no cost of conversions."""

    @property
    def annually_renewable(self) -> bool:
        return self.level_years == 1

    def _contradictions(self) -> Iterator[tuple[object, str]]:
        after, yearly = self.post_level, self.annually_renewable
        yield (
            (self.level_years is None) == (self.level_to_age is None),
            "give either level_years or level_to_age",
        )
        yield (
            after and (self.level_to_age or self.premium_years),
            "a plan with level_to_age or premium_years has no post_level",
        )
        yield (
            yearly and not after,
            "annual renewable term needs its premiums and expiry under post_level",
        )
        if after and yearly:
            yield (
                after.industry_lapse or after.level_years != (1,),
                "annual renewable term takes no post_level.industry_lapse or post_level.level_years",
            )
        yield (
            after and not yearly and not after.industry_lapse,
            "post_level.industry_lapse is required",
        )
        yield (
            yearly and (self.endowment or self.has_cash_value or self.decreasing),
            "annual renewable term takes no endowment, cash_values or decreasing",
        )
        yield (
            self.decreasing and self.death_benefits != (1.0,),
            "give either decreasing or death_benefits",
        )
        yield (
            self.cash_values and self.cash_values_of_premiums,
            "give either cash_values or cash_values_of_premiums",
        )
        yield self.loans and not self.has_cash_value, "loans need cash values"
        yield (
            self.loans and self.loans.utilization is not None,
            "loans.utilization is not modelled for term; existing loans run",
        )
        yield (
            self.conversion and not self.convertible,
            "a plan with conversions must be convertible",
        )

    @model_validator(mode="after")
    def _is_one_contract(self) -> Self:
        return self._without(self._contradictions())

    def table_needs(self) -> Iterator[TableNeed]:
        yield from super().table_needs()
        level = self.level_years or AGES
        if after := self.post_level:  # A rate is read only as each period begins.
            last = AGES if after.level_years == (1,) else level + 1
            yield TableNeed(after.premium_table, "post_level.premium_table", level + 1, last)
        if isinstance(self.cash_values, str):
            yield TableNeed(self.cash_values, "cash_values", 1, level)
        if self.conversion and isinstance(cost := self.conversion.cost_per_thousand, str):
            yield TableNeed(cost, "conversion.cost_per_thousand", 1, 1)

    def stand_ins(self) -> Iterator[str]:
        yield from super().stand_ins()
        if self.conversion and self.conversion.stand_in:
            yield "conversions"

    def idle(self) -> Iterator[Idle]:
        if self.loans:
            yield Idle(["loans"], "credited_rate", "no account is borrowed from")

    def billed_year(self, completed_years: Ints) -> Ints:
        return completed_years * self.annually_renewable

    @property
    def cover(self) -> Period:
        end = self.post_level.expiry_age if self.post_level else self.level_to_age
        return Period(end or 0, self.level_years or 0)

    @property
    def first_period(self) -> Period:
        return Period(self.level_to_age or 0, self.level_years or 0)

    @property
    def premium_period(self) -> Period:
        return Period(most_years=self.premium_years or AGES)

    @property
    def level_period(self) -> int:
        """Annual renewable term has no shock, so its lapses and deaths are those of one period."""
        return AGES if self.annually_renewable else self.level_years or AGES

    @property
    def renewal_lapse(self) -> tuple[float, ...] | None:
        return self.post_level.industry_lapse if self.post_level else None

    @property
    def fee(self) -> float:
        return self.policy_fee

    @property
    def vm51_code(self) -> str:
        if self.decreasing or self.annually_renewable:
            return "028" if self.decreasing else "020"
        codes, other = (RETURN_OF_PREMIUM, "045") if self.endowment else (LEVEL_TERM, "027")
        return codes.get(self.level_years or 0, other)

    @property
    def own_margins(self) -> tuple[Margin, ...]:
        return ("conversion costs",) if self.conversion and self.conversion.margin else ()

    @property
    def converts(self) -> bool:
        return self.convertible

    @property
    def lends(self) -> bool:
        return self.loans is not None

    @property
    def decreases(self) -> bool:
        return self.decreasing is not None

    @property
    def endows(self) -> bool:
        return self.endowment is not None

    @property
    def has_cash_value(self) -> bool:
        return bool(self.cash_values or self.cash_values_of_premiums)


PART = TermPlan
