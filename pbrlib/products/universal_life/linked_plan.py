"""The terms of an indexed account, and of a separate account."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.settings.base import Fraction, InterestRate, Section, Spread, Years
from pbrlib.settings.hedging import EquityFund, Hedging, Volatility
from pbrlib.settings.plan_parts import Declaration

SUBACCOUNTS = tuple(f"subaccount_{number}" for number in range(1, 11))
"""Their columns in the extract."""
Growth = Annotated[float, Field(gt=-1, le=2)]
ProxyFund = Literal["US", "INTL", "SMALL", "AGGR", "MONEY", "ITGVT", "LTCORP", "FIXED", "BALANCED"]


class IndexHedge(Hedging):
    """As each segment opens, the options that pay its credit are bought."""

    share: Annotated[float, Field(gt=0, le=1.5)] = 1.0
    """Of the segment. Under 1 allows for those who leave before it matures."""


class IndexedAccount(Section):
    """Segments of a year, each credited participation × growth − spread, from the floor to the cap."""

    sweep: Literal["anniversary", "monthly"]
    """When a segment opens."""
    cap: Fraction | None
    """The current one, which holds through the first projection year. Null is none."""
    floor: InterestRate = 0.0
    """It accrues monthly. The rest of the credit comes as the segment matures."""
    participation: Annotated[float, Field(gt=0, le=5)] = 1.0
    spread: InterestRate = 0.0
    option_budget: Declaration | None
    """From the second year, the cap is the one that this buys. Null keeps the current cap."""
    guaranteed_cap: Fraction | None = None
    """The least that the budget may set. Null is the floor."""
    most_cap: Fraction = 0.25
    """The most that it may set."""
    fund: EquityFund = "US"
    """The generator's fund that stands for the index."""
    dividend_yield: InterestRate
    """Taken off that fund's total return; 0 for a total return index."""
    volatility: Volatility
    """At which options are priced."""
    past_growth: Growth | Annotated[tuple[Growth, ...], Field(min_length=12, max_length=12)]
    """The index's, to the valuation date from each of the last 12 month-ends, latest first. One
    number is the year's growth, taken to have come evenly."""
    hedge: IndexHedge | None
    """The future hedging strategy. Null buys no options."""
    implied_interest: InterestRate | None = None
    """For the NPR, in place of guaranteed_interest: the implied guaranteed rate of AG 36."""
    stand_in: bool = False
    """The index's terms are not the company's own. Every report says so."""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> "IndexedAccount":
        if self.cap is None and (self.option_budget or self.guaranteed_cap is not None):
            raise ValueError("option_budget and guaranteed_cap go with a cap")
        if self.cap is not None and not self.floor <= self.least_cap <= self.cap:
            raise ValueError("floor, guaranteed_cap and cap must be in that order of size")
        if self.option_budget and self.most_cap < (self.cap or 0.0):
            raise ValueError("most_cap is below the cap")
        return self

    @property
    def least_cap(self) -> float:
        return self.floor if self.guaranteed_cap is None else self.guaranteed_cap


class Subaccount(Section):
    """One subaccount, or a group of like ones (7.J)."""

    name: str
    proxy: dict[ProxyFund, Fraction] = Field(min_length=1)
    """Its share in each of the generator's funds. They add to 1."""
    expense: Spread
    """The fund's own charges, a year, which the company does not receive."""
    premium_share: Fraction | None = None
    """Of what goes to the separate account. Null follows each policy's present values."""

    @model_validator(mode="after")
    def _proxy_adds_up(self) -> "Subaccount":
        if abs((whole := sum(self.proxy.values())) - 1) > 1e-9:
            raise ValueError(f"the proxy's shares add to {whole:g}, not 1")
        return self


class RevenueSharing(Section):
    """Under signed agreements (9.G.1). Each rate is a year's, on the separate account."""

    income: Annotated[Spread, Field(gt=0)]
    guaranteed: Spread = 0.0
    """The part of the income that is guaranteed by contract."""
    guaranteed_years: Years = 121
    """For how many projection years."""
    expense: Spread
    """The company's, under the agreements. It bears the margin on expenses."""
    margin: Fraction
    """Off what is not guaranteed, which never counts for more than 9.G.8 allows."""

    @model_validator(mode="after")
    def _guarantee_is_a_part(self) -> "RevenueSharing":
        if self.guaranteed > self.income:
            raise ValueError("guaranteed is a part of income, and cannot exceed it")
        return self


class SeparateAccount(Section):
    subaccounts: tuple[Subaccount, ...] = Field(min_length=1, max_length=len(SUBACCOUNTS))
    """Their values are the extract's subaccount_1, subaccount_2 and so on."""
    asset_charge: Spread
    """For mortality and expense risk, a year."""
    revenue_sharing: RevenueSharing | None = None

    @model_validator(mode="after")
    def _premium_shares_add_up(self) -> "SeparateAccount":
        shares = [own.premium_share for own in self.subaccounts if own.premium_share is not None]
        if shares and (len(shares) < len(self.subaccounts) or abs(sum(shares) - 1) > 1e-9):
            raise ValueError("give every subaccount a premium_share, adding to 1, or give none")
        return self
