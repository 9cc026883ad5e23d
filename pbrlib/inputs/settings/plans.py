"""Plans of insurance. A plan is data: adding one needs no code."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.inputs.settings.base import (
    Age,
    Commissions,
    Dollars,
    Fraction,
    Fractions,
    Multiple,
    Section,
    Spread,
)

Product = Literal["term", "ulsg", "par_wl", "accum_ul"]
PRODUCTS: tuple[Product, ...] = ("term", "ulsg", "par_wl", "accum_ul")


class PlanExpenses(Section):
    """Anticipated expenses, in dollars of the valuation date."""

    per_policy: Dollars
    """Maintenance, a year."""
    per_death: Dollars = 0.0
    per_lapse: Dollars = 0.0
    premium_tax: Fraction
    """A share of premium."""
    commission: Commissions
    """A share of premium, by policy year. The last holds for later years."""


class DynamicLapse(Section):
    """Lapses are multiplied by 1 + sensitivity × (the market's advantage beyond the threshold)."""

    sensitivity: float = Field(ge=0, le=200)
    """20 raises lapses by a fifth for each point of advantage."""
    threshold: Spread = 0.0
    least: Fraction = 0.5
    most: Annotated[Multiple, Field(ge=1)] = 3.0


class BasePlan(Section):
    age_basis: Literal["ALB", "ANB"]
    """Age last or nearest birthday."""
    valuation_table: str = "2017_cso"
    """The table set for the net premium reserve (3.C.1)."""
    mortality_group: str = "all"
    """Plans with the same underwriting share a name, and pool their experience (9.C.2.d)."""
    industry_lapse: Fractions
    """The industry lapse rate by policy year. The last holds for later years."""
    dynamic_lapse: DynamicLapse | None = None
    """How lapses follow the 10-year Treasury yield (9.D.2)."""
    expenses: PlanExpenses


class PostLevel(Section):
    """Yearly renewal after the level period."""

    expiry_age: Age
    premium_table: str
    """The table set whose rates, times face amount, plus the fee, are the guaranteed premium."""
    premium_multiple: Multiple = 1.0
    industry_lapse: Fractions
    """The lapse rate in each year after the shock. The last holds for later years."""


class TermPlan(BasePlan):
    product: Literal["term"]
    level_years: int = Field(le=121)
    policy_fee: Dollars
    post_level: PostLevel | None
    """Null for a plan that expires with its level period."""

    @model_validator(mode="after")
    def _has_a_level_period(self) -> "TermPlan":
        if self.level_years < 2:
            raise ValueError("level_years must be 2 or more: annual renewable term is not modelled")
        return self


Plan = TermPlan
