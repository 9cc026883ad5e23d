"""Investments and the net premium reserve."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from pbrlib.manual.modeled import LONGEST_WAL, WORST_RATING
from pbrlib.settings.base import Fraction, InterestRate, Section, Spread
from pbrlib.settings.derivatives import Derivative
from pbrlib.settings.groups import GroupName
from pbrlib.settings.hedging import EquityFund
from pbrlib.settings.options import Options

PurchaseKind = Literal[
    "bullet",
    "treasury",
    "agency",
    "make_whole",
    "callable",
    "sinking_fund",
    "amortising",
    "floater",
    "pass_through",
    "commercial_mortgage",
    "preferred",
]
Proxy = Literal["bullet", "floater", "pass_through"]
# Each setting of a purchase that only some kinds have: those that need it, and those that may.
_OF_KINDS = {
    "call_after": (["callable"], ["agency", "preferred"]),
    "sinking_years": (["sinking_fund"], []),
    "amortisation_years": (["commercial_mortgage"], ["amortising"]),
}


class Purchase(Section):
    kind: PurchaseKind = "bullet"
    """A bullet is a public non-callable corporate bond."""
    rating: int = Field(ge=1, le=WORST_RATING)
    """The PBR credit rating (9.F.3). A Treasury needs none. CM1 is 7, and CM2 is 10."""
    years: int = Field(ge=1, le=LONGEST_WAL)
    """The term to maturity."""
    share: Fraction
    """Of each purchase. The shares add to 1."""
    extra_spread: float = Field(default=0.0, ge=-0.03, le=0.03)
    """Its option-adjusted spread less the benchmark (7.E.1.f). Not for a bullet or a Treasury."""
    call_after: int | None = Field(default=None, ge=1)
    """The years after which it can be called at par."""
    sinking_years: int | None = Field(default=None, ge=2)
    """The number of equal yearly repayments, the last at maturity."""
    amortisation_years: int | None = Field(default=None, le=50)
    """The years over which level payments would repay it. The balance is due after years."""

    @model_validator(mode="before")
    @classmethod
    def _a_treasury_s_rating(cls, value: Any) -> Any:
        is_treasury = isinstance(value, dict) and value.get("kind") == "treasury"
        return {"rating": 1, **value} if is_treasury else value

    @model_validator(mode="after")
    def _terms_suit_the_kind(self) -> "Purchase":
        for name, (needing, allowing) in _OF_KINDS.items():
            if getattr(self, name) is None and self.kind in needing:
                raise ValueError(f"a purchase of the kind {self.kind} needs {name}")
            if getattr(self, name) is not None and self.kind not in needing + allowing:
                raise ValueError(f"{name} is only for {', '.join(needing + allowing)}")
        if self.extra_spread and self.kind in ("bullet", "treasury"):
            raise ValueError(f"the spread of a {self.kind} is prescribed (7.E.1.d)")
        if self.kind == "treasury" and self.rating != 1:
            raise ValueError("a Treasury's rating is 1")
        if (self.call_after or 0) >= self.years or (self.sinking_years or 0) > self.years:
            raise ValueError("call_after must be under years, and sinking_years at most years")
        if self.amortisation_years is not None and self.amortisation_years < self.years:
            raise ValueError("amortisation_years must be at least years")
        return self


Fund = EquityFund


class Strategy(Section):
    """How a model segment invests (7.E)."""

    reinvestment: tuple[Purchase, ...]
    """What spare cash buys."""
    expense: Annotated[Spread, Field(le=0.01)]
    """A year, as a share of statement value."""
    cash_share: Fraction = 0.0
    """The share of assets kept at the 3-month Treasury yield."""
    fund_shares: dict[Fund, Fraction] = Field(default_factory=dict)
    """The share of assets kept in each of the generator's equity funds (7.I)."""
    borrowing_limit: Annotated[Fraction, Field(le=0.5)] = 0.0
    """A shortfall is borrowed up to this share of the bonds held. Beyond it, bonds are sold."""
    borrowing_spread: Spread = 0.0
    """What borrowing costs over the gross yield of new purchases (7.E.2)."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> "Strategy":
        total = sum(purchase.share for purchase in self.reinvestment)
        if abs(total - 1) > 1e-9:
            raise ValueError(f"the reinvestment shares add to {total:g}, not 1")
        if self.cash_share + sum(self.fund_shares.values()) > 0.9:
            raise ValueError("cash and funds may be at most 90% of assets")
        return self


class Investments(Strategy):
    segments: dict[GroupName, Strategy] = Field(default_factory=dict)
    """A whole strategy for a product or segment that does not follow the one above."""
    pimr: dict[GroupName, float] = Field(default_factory=dict)
    """The pre-tax interest maintenance reserve allocated to each product or modeled group (7.D.7)."""
    options: Options = Options()
    proxies: dict[str, Proxy] = Field(default_factory=dict)
    """The id of a structured security with no cash flows on file, then the kind that stands for it."""
    derivatives: dict[str, Derivative] = Field(default_factory=dict)
    """Those held on the valuation date, by a name of your own. A plan's hedge has its own options."""

    def strategy(self, segment: str) -> Strategy:
        return self.segments.get(segment, self)


class ValuationRates(Section):
    """The rate of 3.C.2.a by issue year, for each guarantee duration."""

    over_20: dict[int, InterestRate] = Field(default_factory=dict)
    over_10_to_20: dict[int, InterestRate] = Field(default_factory=dict)
    up_to_10: dict[int, InterestRate] = Field(default_factory=dict)


Interpolation = Literal["linear", "mean", "mid_terminal"]


class Npr(Section):
    valuation_rates: ValuationRates = ValuationRates()
    interpolation: Interpolation = "linear"
    """How terminal reserves are brought to the valuation date (3.B.3)."""
    accumulation_method: Literal["model_regulation", "california"] = "model_regulation"
    """For accumulation UL: CRVM, or the mean of the account and cash values."""
    alternative_minimum: bool = True
    """For accumulation UL under CRVM: hold the alternative minimum reserve of VM-A-585 where it is
    greater. False reads 3.B.6 as calling for the basic reserve alone."""
    guarantee_period: Literal["greatest", "greatest_whole_ffsg", "whole"] | None = None
    """For ULSG, the n of 3.B.5.c. greatest takes the n with the greatest reserve, and the fully
    funded guarantee to year n. greatest_whole_ffsg leaves that guarantee at the whole period.
    whole tries no shorter n. Null values as whole does, with a notice that asks for a choice."""
