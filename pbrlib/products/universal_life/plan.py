"""Universal life plans, with or without a secondary guarantee."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from pbrlib.products.universal_life.linked_plan import IndexedAccount, SeparateAccount
from pbrlib.settings.base import (
    Age,
    Dollars,
    Fraction,
    Fractions,
    InterestRate,
    Multiple,
    Section,
    Years,
)
from pbrlib.settings.hedging import Hedging
from pbrlib.settings.plan_parts import (
    Amounts,
    BasePlan,
    Declaration,
    Idle,
    Loans,
    Margin,
    Period,
    Schedule,
    TableNeed,
    tables_among,
)

PremiumPattern = Literal["planned", "minimum", "none", "single", "prepaid"]
MOST_GUARANTEES = 3
_LINKED: dict[str, Literal["indexed", "variable"]] = {"indexed": "indexed", "variable": "variable"}


class Charges(Section):
    """What is taken from an account."""

    premium_load: Annotated[tuple[Annotated[Fraction, Field(le=0.99)], ...], Field(min_length=1)]
    """A share of premium, by policy year."""
    per_policy: Amounts = (0.0,)
    """Dollars a year, by policy year."""
    per_thousand: Schedule = (0.0,)
    """Dollars a year for each $1,000 of face amount."""
    coi_table: str
    """The table set of annual cost of insurance rates."""
    coi_multiple: Multiple = 1.0
    """Of that table's rates."""
    discounts_benefit: bool = True
    """Whether the amount at risk takes the death benefit less a month's guaranteed interest."""


class SurrenderCharge(Section):
    of_premium: Annotated[tuple[Annotated[float, Field(ge=0, le=5)], ...], Field(min_length=1)] = (
        0.0,
    )
    """A multiple of the annual premium, by policy year."""
    per_thousand: Schedule = (0.0,)
    """Dollars for each $1,000 of face amount."""


class Guarantee(Section):
    kind: Literal["shadow_account", "cumulative_premium"]
    to_age: Age | None = None
    """The attained age at which it ends, for a policy with no guarantee_age of its own."""
    years: Years | None = None
    """Or its policy years. With both, it ends at the earlier; with neither, at the policy's age."""
    interest: InterestRate
    """What the shadow account, or the premiums tested, accumulate at."""
    charges: Charges | None = None
    """The shadow account's."""

    @model_validator(mode="after")
    def _charges_go_with_a_shadow_account(self) -> "Guarantee":
        if (self.kind == "shadow_account") != (self.charges is not None):
            raise ValueError("a shadow account has charges, and a cumulative premium test has none")
        return self


class Withdrawals(Section):
    """Partial withdrawals: how much owners take, and the contract's terms."""

    rates: Fractions = (0.0,)
    """The share of the unborrowed cash value taken in a year, by policy year. A policy's
    annual_withdrawal is added."""
    fee: Dollars = 0.0
    """Kept from what is withdrawn, a year."""
    reduces_face: bool = True
    """Under death benefit option A, by the amount withdrawn."""
    least_face: Annotated[Dollars, Field(gt=0)] = 1000.0
    """Below which withdrawals reduce it no further."""
    multiple: Annotated[float, Field(ge=0, le=10)] = 1.0
    """Of the rates and of each annual_withdrawal."""


class UniversalPlan(BasePlan):
    flexible_premiums: ClassVar[bool] = True

    product: Literal[
        "ulsg", "accum_ul", "indexed_ul", "indexed_ulsg", "variable_ul", "variable_ulsg"
    ]
    maturity_age: Age = 121
    """The attained age at which the policy ends."""
    premium_to_age: Age = 121
    """The attained age at which premiums stop."""
    guaranteed_interest: InterestRate
    """The least that the account earns."""
    crediting: Declaration | None
    """Null credits one rate in every scenario: current_interest, or else the guaranteed rate."""
    current_interest: InterestRate | None = None
    """A declared rate above the guaranteed one that is taken to stay as it is."""
    charges: Charges
    """The current ones."""
    guaranteed_charges: Charges | None = None
    """For the net premium reserve, where the current ones are not guaranteed."""
    surrender_charge: SurrenderCharge = SurrenderCharge()
    corridor: bool = True
    """Apply the cash value corridor of IRC 7702(d)."""
    guarantee: Guarantee | None = None
    """The secondary guarantee, or guaranteed death benefit, of a product that ends in ulsg."""
    more_guarantees: Annotated[tuple[Guarantee, ...], Field(max_length=MOST_GUARANTEES - 1)] = ()
    """One or two that run beside it. Their columns in the extract end in _2 and _3."""
    withdrawals: Withdrawals | None = None
    """Null projects none, and refuses an annual_withdrawal."""
    grace_months: Annotated[int, Field(ge=0, le=12)] = 0
    """For which cover goes on once the funds are exhausted: 2 for a grace period of 61 days."""
    loans: Loans | None = None
    """Null refuses a loan_balance."""
    premium_pattern: PremiumPattern = "planned"
    """The planned premium, or one of the patterns of 9.D.4.b."""
    prepayment_years: Years = 10
    """For the prepaid pattern."""
    premium_margin: Annotated[Fraction, Field(le=0.5)] = 0.0
    """A share of the planned premiums, added or taken off as raises the reserve (9.D.3)."""
    indexed: IndexedAccount | None = None
    """Of an indexed product. The rates of interest above are then its fixed account's."""
    variable: SeparateAccount | None = None
    """The same for a variable product."""
    allocation_multiple: Annotated[float, Field(ge=0, le=10)] = 1.0
    """Of each policy's account_allocation, which stays at most 1."""

    @model_validator(mode="after")
    def _guarantee_decides_the_product(self) -> "UniversalPlan":
        if self.category.has_guarantee != (self.guarantee is not None):
            raise ValueError(
                "a ulsg plan has a guarantee, and an accum_ul plan has none; "
                "so too where they are indexed or variable"
            )
        for kind in ("indexed", "variable"):
            if (self.linked == kind) != (getattr(self, kind) is not None):
                raise ValueError(f"{kind} terms go with the products {kind}_ul and {kind}_ulsg")
        if self.indexed and (self.indexed.implied_interest or 1.0) < self.guaranteed_interest:
            raise ValueError("indexed.implied_interest is below guaranteed_interest")
        if self.more_guarantees and not self.guarantee:
            raise ValueError("more_guarantees go with a guarantee")
        if any((own.to_age or 0) > self.maturity_age for own in self.guarantees):
            raise ValueError("the guarantee runs past maturity_age")
        return self

    @model_validator(mode="after")
    def _one_credited_rate(self) -> "UniversalPlan":
        if self.current_interest is not None and self.crediting:
            raise ValueError("current_interest is a fixed rate, so crediting must be null")
        if self.fixed_interest < self.guaranteed_interest:
            raise ValueError("current_interest is below guaranteed_interest")
        return self

    @property
    def guarantees(self) -> tuple[Guarantee, ...]:
        return (self.guarantee, *self.more_guarantees) if self.guarantee else ()

    @property
    def fixed_interest(self) -> float:
        """What the account earns whatever the portfolio does."""
        return self.guaranteed_interest if self.current_interest is None else self.current_interest

    @property
    def linked(self) -> Literal["indexed", "variable"] | None:
        return _LINKED.get(self.product.partition("_")[0])

    @property
    def funds(self) -> frozenset[str]:
        subaccounts = self.variable.subaccounts if self.variable else ()
        held = {fund for own in subaccounts for fund, share in own.proxy.items() if share}
        return frozenset({self.indexed.fund} if self.indexed else held)

    @property
    def hedging(self) -> Hedging | None:
        return self.indexed.hedge if self.indexed else None

    @property
    def margin_on_premiums(self) -> float:
        return self.premium_margin

    @property
    def own_margins(self) -> tuple[Margin, ...]:
        return ("revenue sharing",) if self.variable and self.variable.revenue_sharing else ()

    def stand_ins(self) -> Iterator[str]:
        yield from super().stand_ins()
        if self.indexed and self.indexed.stand_in:
            yield "terms of the index"

    def table_needs(self) -> Iterator[TableNeed]:
        yield from super().table_needs()
        yield from tables_among(self.surrender_charge, "surrender_charge.", "per_thousand")
        for prefix, charges in (
            ("charges.", self.charges),
            ("guaranteed_charges.", self.guaranteed_charges),
            ("guarantee.charges.", self.guarantee.charges if self.guarantee else None),
            *(
                (f"more_guarantees.{number}.charges.", own.charges)
                for number, own in enumerate(self.more_guarantees, 1)
            ),
        ):
            if charges:
                yield from tables_among(charges, prefix, "coi_table", "per_thousand")

    def idle(self) -> Iterator[Idle]:
        if self.premium_pattern != "prepaid":
            yield Idle((), "prepayment_years", "the premium_pattern is not prepaid")
        if self.premium_pattern != "planned":
            yield Idle((), "premium_margin", "the premium_pattern is not planned")
        if not self.linked:
            yield Idle((), "allocation_multiple", "the plan is neither indexed nor variable")
        if self.indexed and not self.indexed.option_budget:
            yield Idle(["indexed"], "most_cap", "no option_budget sets the cap")
        if self.withdrawals and not self.withdrawals.reduces_face:
            yield Idle(["withdrawals"], "least_face", "withdrawals do not reduce the face amount")

    @property
    def cover(self) -> Period:
        return Period(self.maturity_age)

    @property
    def premium_period(self) -> Period:
        return Period(self.premium_to_age)

    @property
    def pays_planned_premiums(self) -> bool:
        return self.premium_pattern == "planned"

    @property
    def vm51_code(self) -> str:
        """The census does not show the death benefit option."""
        codes = {None: ("064", "074"), "indexed": ("068", "078"), "variable": ("083", "093")}
        return codes[self.linked][bool(self.guarantee)]

    @property
    def lends(self) -> bool:
        return self.loans is not None


PART = UniversalPlan
