"""What every plan of insurance has."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field

from pbrlib.interface import CATEGORIES, PRODUCTS
from pbrlib.manual.categories import Category
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Ints
from pbrlib.settings.base import (
    Commissions,
    Dollars,
    Fraction,
    Fractions,
    InterestRate,
    Multiple,
    Section,
    Spread,
)
from pbrlib.settings.hedging import Hedging
from pbrlib.settings.rates import JuvenileClass, RateBook
from pbrlib.settings.riders import Riders

if TYPE_CHECKING:
    Product = str
else:
    Product = Literal[PRODUCTS]


def _as_list(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


def _payments(count: int) -> int:
    if count not in (2, 4, 12, 24, 26, 52):
        raise ValueError("must be 2, 4, 12, 24, 26 or 52 payments a year")
    return count


Payments = Annotated[int, AfterValidator(_payments)]
Amounts = Annotated[tuple[Dollars, ...], Field(min_length=1), BeforeValidator(_as_list)]
"""Dollars or multiples by policy year. The last holds for later years."""
Schedule = Annotated[Amounts | str, Field(union_mode="left_to_right")]
"""A list by policy year, or the name of a table set of rates by age, duration and class."""


RATE_BOOK = "rate_book"
Margin = Literal["revenue sharing", "conversion costs", "counterparty default"]


class TableNeed(NamedTuple):
    name: str
    setting: str
    first_year: int = 1
    last_year: int = AGES
    """Every policy of the plan needs a rate in these policy years, while it lasts."""


class Period(NamedTuple):
    """From issue to an attained age, kept within a number of policy years."""

    to_age: int = AGES
    least_years: int = 0
    most_years: int = AGES


class Idle(NamedTuple):
    """Settings that have no effect, if they are set."""

    section: Sequence[str]
    names: str
    """With spaces between."""
    why: str


def tables_among(section: Section, prefix: str, *fields: str) -> Iterator[TableNeed]:
    for field in fields:
        if isinstance(value := getattr(section, field), str):
            yield TableNeed(value, prefix + field)


class Loans(Section):
    rate: InterestRate
    """Charged on the loan, and added to it."""
    credited_rate: InterestRate = 0.0
    """Universal life: what the borrowed part of the account earns."""
    utilization: Annotated[Fraction, Field(le=0.9)] | None = None
    """The share of cash value on loan from each anniversary. Null lets existing loans run."""


class Nonforfeiture(Section):
    table: str
    """A table set. With interest, the basis of the adjusted premium method."""
    interest: InterestRate
    rated: bool = True
    """Whether a substandard life's values are on its own mortality, and not the standard ones."""


class Declaration(Section):
    """A rate that follows what the portfolio has earned."""

    spread: Spread
    """Taken off the yield."""
    lag_years: int = Field(default=1, ge=1, le=10)
    """How many of the latest yearly yields are averaged."""


class PlanExpenses(Section):
    """Anticipated expenses, in dollars of the valuation date."""

    per_policy: Dollars
    """Maintenance, a year."""
    per_death: Dollars = 0.0
    """For each claim."""
    per_lapse: Dollars = 0.0
    """For each lapse or surrender."""
    premium_tax: Fraction
    """A share of premium."""
    commission: Commissions
    """A share of premium, by policy year. The last holds for later years."""


class DynamicLapse(Section):
    """Lapses are multiplied by 1 + sensitivity × (the market's advantage beyond the threshold)."""

    sensitivity: float = Field(ge=0, le=200)
    """20 raises lapses by a fifth for each point of advantage."""
    threshold: Spread = 0.0
    """An advantage up to this size moves no one."""
    least: Fraction = 0.5
    """With most, the limits of the multiple."""
    most: Annotated[Multiple, Field(ge=1)] = 3.0


class BasePlan(Section):
    flexible_premiums: ClassVar[bool] = False
    """Premiums go into an account value, and are not due."""
    participating: ClassVar[tuple[str, ...]] = ()
    """Those of its folder's products that pay dividends."""
    premium_years_by_policy: ClassVar[bool] = False
    """Whether the extract may say how long each policy pays."""

    product: str
    age_basis: Literal["ALB", "ANB"]
    """Age last or nearest birthday."""
    vm20_from: date | None = None
    """The day from which this plan's issues are under VM-20, where it is not the company's."""
    joint: Literal["first_to_die", "last_to_die"] | None = None
    """For a plan on two lives, which death is paid for."""
    modal_factors: dict[Payments, Annotated[Fraction, Field(gt=0)]] = Field(default_factory=dict)
    """To read modal_premium: by payments a year, each payment as a share of the annual premium."""
    modal_fees: dict[Payments, Dollars] = Field(default_factory=dict)
    """The same way: the dollars added to each payment."""
    modal_loading: bool = False
    """Whether the projection collects what those add to the annual premium."""
    riders: Riders = Riders()
    premium_includes_extras: bool = True
    """Whether the extract's premium includes those of riders and of a flat extra."""
    on_default: str | None = None
    """The whole life plan under which its reduced paid-up and extended term policies are valued."""
    valuation_table: str = "2017_cso"
    """The table set for the net premium reserve (3.C.1)."""
    rate_book: RateBook | None = None
    """Null checks no premium."""
    juvenile_class: JuvenileClass | None = None
    """Null leaves a life issued under 18 on composite mortality at every age."""
    mortality_group: str = "all"
    """Plans with the same underwriting share a name, and pool their experience (9.C.2.d)."""
    industry_lapse: Fractions
    """The industry lapse rate by policy year. The last holds for later years."""
    dynamic_lapse: DynamicLapse | None = None
    """How lapses follow the 10-year Treasury yield (9.D.2)."""
    expenses: PlanExpenses

    def table_needs(self) -> Iterator[TableNeed]:
        yield TableNeed(self.valuation_table, "valuation_table")
        if self.rate_book:  # A rate that it lacks fails a check, and stops no run.
            yield TableNeed(self.rate_book.table, RATE_BOOK, 1, 0)
        for name, rider in self.riders.offered().items():
            # Only the policies that have the rider need its rates.
            yield from (TableNeed(t, f"riders.{name}.{own}", 1, 0) for t, own in rider.tables())

    def _without(self, contradictions: Iterable[tuple[object, str]]) -> Self:
        for found, message in contradictions:
            if found:
                raise ValueError(message)
        return self

    def stand_ins(self) -> Iterator[str]:
        """Its assumptions that are marked as not real."""
        marked = (name for name, rider in self.riders.offered().items() if rider.stand_in)
        yield from (f"claims of riders.{name}" for name in marked)

    def idle(self) -> Iterator[Idle]:
        yield from ()

    @property
    def linked(self) -> Literal["indexed", "variable"] | None:
        """How its values follow the markets, if they do."""
        return None

    @property
    def funds(self) -> frozenset[str]:
        """The generator's funds that they follow."""
        return frozenset()

    @property
    def hedging(self) -> Hedging | None:
        return None

    @property
    def margin_on_premiums(self) -> float:
        return 0.0

    @property
    def own_margins(self) -> tuple[Margin, ...]:
        """Those that only some plans have."""
        return ()

    @property
    def category(self) -> Category:
        return CATEGORIES[self.product]

    @property
    @abstractmethod
    def cover(self) -> Period:
        """To expiry or maturity."""

    @property
    def premium_period(self) -> Period:
        return Period()

    def billed_year(self, completed_years: Ints) -> Ints:
        """The policy year, less one, whose premium the extract shows."""
        return 0 * completed_years

    @property
    def pays_planned_premiums(self) -> bool:
        """Whether owners are taken to pay a premium of their own choosing, which a risk may move."""
        return False

    @property
    def level_period(self) -> int:
        """In years. A permanent plan's never ends."""
        return AGES

    @property
    def renewal_lapse(self) -> tuple[float, ...] | None:
        """The industry's rates after the shock lapse, for a plan that outlasts its level period."""
        return None

    @property
    def fee(self) -> float:
        """The dollars of a fixed annual premium that do not go by face amount."""
        return 0.0

    @property
    def vm51_code(self) -> str | None:
        """Item 20 of VM-51, for a policy on one life."""
        return None

    @property
    def converts(self) -> bool:
        """To a permanent plan on guaranteed terms."""
        return False

    @property
    def lends(self) -> bool:
        return False

    @property
    def has_cash_value(self) -> bool:
        return True

    @property
    def decreases(self) -> bool:
        """Whether an extract's face amount is what is left of the original."""
        return False

    @property
    def endows(self) -> bool:
        return False

    @property
    def takes_paid_up(self) -> bool:
        """Whether it can value reduced paid-up and extended term insurance."""
        return False
