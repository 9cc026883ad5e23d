"""What the driver needs of a product, and the arrays that every product's kernel shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.contract_rates import death_rates
from pbrlib.frames.lives import WAIVER, contract_status, leading_lives, optional
from pbrlib.frames.market import SEXES, sex_index
from pbrlib.frames.policies import coverage_years, per_plan
from pbrlib.frames.rates import by_policy_year
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.dates import (
    add_months,
    as_dates,
    completed_months,
    day_of_month,
    days_between,
    month_number,
)
from pbrlib.numerics.elementary import monthly_decrement
from pbrlib.numerics.jit import inlined
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.projection.flows import FLOWS, Tally
from pbrlib.projection.lanes import Records, as_numbers, lane_records
from pbrlib.projection.market import Market
from pbrlib.settings.plan_parts import BasePlan, DynamicLapse
from pbrlib.settings.scenarios import Target

_MIDDLE_OF_MONTH = 15


class Policies(NamedTuple):
    """One entry a policy."""

    plan: Ints
    cell: Ints
    """The policy's row in the tables of rates."""
    sex: Ints
    issue_age: Ints
    """With the sex, of the life by which mortality improves."""
    elapsed: Ints
    """Policy months completed when the projection starts."""
    settled: Flags
    """Whether what falls due at the start of the first month was done by the valuation date."""
    last_month: Ints
    """The policy month, from 0, at whose start the policy ends."""
    payments: Ints
    """Premiums a year."""
    face: Floats
    premium: Floats
    """A year."""
    overdue: Floats
    """Premiums due and unpaid on the valuation date."""
    loading: Floats
    """A year's instalments, as a multiple of the annual premium."""


class Extras(NamedTuple):
    """Of riders and flat extras: dollars for a policy in force, by row and policy year less one."""

    row: Ints
    """By policy; -1 for one that has none."""
    premium: Floats
    """A year. Under waiver it is the policy's own premium with its sign changed."""
    charge: Floats
    """A year, to an account, where the plan takes no premium for them."""
    claims: Floats
    """Expected, a year."""
    death: Floats
    """Added to the death benefit."""


class Decrements(NamedTuple):
    """Monthly rates by cell and policy year less one."""

    mortality: Floats
    lapse: Floats


class Costs(NamedTuple):
    """By plan, before inflation."""

    per_month: Floats
    per_death: Floats
    per_lapse: Floats
    of_premium: Floats
    """Commission and premium tax, also by policy year less one."""


class Year(NamedTuple):
    """One projection year of one tile of scenarios."""

    number: int
    """From 0."""
    ratios: Records
    """By month: ``mortality``, ``lapse``, and ``premium``, which is for planned premiums only."""
    improvement: Records
    """By sex and attained age: ``factor``."""
    plans: Records
    """By plan: ``dynamic_lapse``, and the annual and monthly ``declared`` rates."""
    flows: Records
    """By month."""
    premiums_differ: bool
    """Whether the lanes' premium ratios differ in any year, so that their funds may too."""
    prices: Floats | None = None
    """By month, where no lane has a risk of its own and only net outgo is wanted. A kernel may then
    add any outgo, at these prices, to the ``premium_costs`` or the ``death_benefits``."""
    market: Market | None = None
    """For a block that follows the markets. No kernel takes it."""


RATIO_FIELDS: tuple[Target, ...] = ("mortality", "lapse", "premium")
PLAN_FIELDS = ("dynamic_lapse", "declared", "declared_monthly")


@dataclass(frozen=True)
class Terms:
    """What the driver reads of any block."""

    policies: Policies
    improvement: Floats
    inflation: float
    dynamic_lapse: tuple[DynamicLapse | None, ...]
    """By plan."""
    loans: float = 0.0
    """On the valuation date, as is the next."""
    separate: float = 0.0
    """The separate account's assets."""
    follows_markets: bool = False
    """Whether its years need a ``market``."""

    @property
    def held_apart(self) -> float:
        """The policies' own assets, which the reserve counts at their balance (4.A)."""
        return self.loans + self.separate

    def holding(self, lives: Floats, opening: Mapping[str, Floats]) -> "Terms":
        """With the balances of so many lives."""
        loans, separate = (total(lives * opening.get(name, 0.0)) for name in ("loan", "separate"))
        return replace(self, loans=loans, separate=separate)

    @property
    def years(self) -> int:
        """Projection years until no obligation remains."""
        return int((self.policies.last_month - self.policies.elapsed).max()) // 12 + 1


class Block(Protocol):
    """The policies of one product on one basis, ready to project."""

    @property
    def terms(self) -> Terms: ...

    @property
    def follows_assets(self) -> bool:
        """Whether cash flows depend on what the portfolio earns."""

    def start(self, lanes: int) -> Records:
        """Each policy's state on the valuation date."""

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        """By plan and lane: the rate credited this year, from the portfolio's yields so far."""

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        """Project every policy through twelve months, adding to ``year.flows``."""


State = Callable[[str], Floats]
"""One field of the policies' state, by policy and scenario."""


@dataclass(frozen=True)
class Direct(ABC):
    """A product's block, before reinsurance. The defaults suit a policy that builds up no value."""

    terms: Terms
    opening: Mapping[str, Floats]
    """The fields of each policy's state: ``lives``, and any ``loan`` and balances of its own."""
    rates: Decrements
    costs: Costs
    extras: Extras | None = field(default=None, kw_only=True)

    @abstractmethod
    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        """As :meth:`Block.advance`. This is the one statement of a policy's month."""

    @property
    def follows_assets(self) -> bool:
        return False

    @property
    def least_earned(self) -> float:
        """Where it follows the assets: the yield below which what it credits can fall no further."""
        return 0.0

    def start(self, lanes: int) -> Records:
        return opening_state(self.opening, lanes)

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        return None

    def faces(self, state: State) -> Floats:
        """By policy and scenario."""
        return self.terms.policies.face[:, None]

    def cash_values(self, state: State, months: Ints) -> Floats:
        """Before loans, for each life, after so many policy months. By policy and scenario."""
        return np.zeros((len(months), 1))

    def not_at_risk(self, state: Records, months: Ints) -> Floats:
        """By policy, in the first lane: the part of a death benefit that is its own value."""
        return np.zeros(len(months))

    def amounts_at_risk(self, state: State, months: Ints) -> Floats:
        """By policy and scenario: the death benefit after so many months, less its own value."""
        return np.asarray(np.maximum(self.faces(state) - self.cash_values(state, months), 0.0))

    def market_terms(self, year: Year) -> Mapping[str, Floats]:
        """For a block of one policy: what it takes from the ``market``, by month in the first lane."""
        return {}

    def closing(self, policies: pd.DataFrame, state: State, on: date) -> pd.DataFrame:
        """The in-force rows that open on a later date with the state that the kernel has left.

        ``policies`` have their lives, their loans and the dates to which the projection moved them.
        """
        return policies

    @property
    def ends_early(self) -> Flags | None:
        """By policy: whether it lapses in full under 9.D.6. None if that rule cannot apply."""
        return None

    def ending_early(self, chosen: Flags) -> "Direct":
        """The block with the chosen policies so lapsing."""
        return self


def between_anniversaries(values: Floats, rows: Ints, months: Ints) -> Floats:
    """By policy, as a column."""
    year, later = np.minimum(months // 12, AGES - 1), months % 12 / 12
    return np.asarray((1 - later) * values[rows, year] + later * values[rows, year + 1])[:, None]


def blank_year(plans: int, lanes: int) -> Year:
    """With every ratio at 1."""
    ratios = lane_records((12,), RATIO_FIELDS, lanes)
    as_numbers(ratios)[:] = 1.0
    return Year(
        0,
        ratios,
        lane_records((len(SEXES), AGES), ["factor"], lanes),
        lane_records((plans,), PLAN_FIELDS, lanes),
        lane_records((12,), FLOWS, lanes),
        premiums_differ=False,
    )


@inlined
def dollar_costs(costs: Costs, plan: int) -> tuple[float, float, float]:
    return costs.per_month[plan], costs.per_death[plan], costs.per_lapse[plan]


@inlined
def collect_overdue(policies: Policies, costs: Costs, p: int, lives: Floats, year: Year) -> None:
    """7.B.1.a: premiums that are due come in as the projection starts."""
    if year.number == 0 and policies.overdue[p] > 0.0:
        cost = costs.of_premium[
            policies.plan[p], max(policies.elapsed[p] + policies.settled[p] - 1, 0) // 12
        ]
        for s in range(len(lives)):
            year.flows[0].premiums[s] += lives[s] * policies.overdue[p]
            year.flows[0].premium_costs[s] += lives[s] * policies.overdue[p] * cost


def timing(policies: pd.DataFrame, valuation_date: date) -> tuple[Ints, Flags]:
    """Each policy's ``elapsed`` and ``settled``.

    A monthly anniversary moves to the nearest start of a month, so that on average it is neither
    early nor late. One from the 16th on has already happened when that month starts.
    """
    issued = as_dates(policies["issue_date"])
    late = day_of_month(issued) > _MIDDLE_OF_MONTH
    return month_number(as_dates(valuation_date)) - month_number(issued) + 1 - late, late


def policy_month(policies: pd.DataFrame, on: date) -> tuple[Ints, Floats]:
    """By the calendar: policy months completed, and the share of this one that remains, in days."""
    issued, today = as_dates(policies["issue_date"]), as_dates(on)
    months = completed_months(issued, today)
    start, end = add_months(issued, months), add_months(issued, months + 1)
    return months, days_between(today, end) / days_between(start, end)


def next_due_month(policies: Policies) -> Ints:
    """The policy month at whose start each policy's next premium falls due."""
    interval = 12 // policies.payments
    return np.asarray((policies.elapsed + policies.settled + interval - 1) // interval * interval)


def last_months(policies: pd.DataFrame) -> Ints:
    """Extended term ends in its last year, at the nearest month; and no survivor outlasts the table."""
    share = optional(policies, "last_year_share", 1.0)
    months = 12 * (coverage_years(policies) - 1) + np.round(12 * share).astype(np.int64)
    ages = np.array(leading_lives(policies)["issue_age"], dtype=np.int64)
    return np.asarray(np.minimum(months, 12 * (AGES - ages)))


def policy_arrays(
    policies: pd.DataFrame, plans: Mapping[str, BasePlan], cell: Ints, last_month: Ints, on: date
) -> Policies:
    (elapsed, settled), leading = timing(policies, on), leading_lives(policies)
    return Policies(
        plan=per_plan(policies, {name: i for i, name in enumerate(plans)}),
        cell=np.array(cell),
        sex=sex_index(leading),
        issue_age=np.array(leading["issue_age"], dtype=np.int64),
        elapsed=elapsed,
        settled=settled,
        last_month=np.maximum(last_month, elapsed, dtype=np.int64),
        payments=np.array(policies["premium_mode"], dtype=np.int64),
        face=np.array(policies["face_amount"], dtype=np.float64),
        premium=np.array(policies["annual_premium"], dtype=np.float64),
        overdue=np.array(policies["due_premium"], dtype=np.float64),
        loading=np.array(optional(policies, "modal_loading", 1.0), dtype=np.float64),
    )


def terms_of(
    policies: Policies, plans: Mapping[str, BasePlan], basis: Basis, opening: Mapping[str, Floats]
) -> Terms:
    dynamic = tuple(plan.dynamic_lapse for plan in plans.values())
    linked = any(plan.linked for plan in plans.values())
    terms = Terms(policies, basis.improvement, basis.inflation, dynamic, follows_markets=linked)
    return terms.holding(opening["lives"], opening)


def opening_state(values: Mapping[str, Floats], lanes: int) -> Records:
    """These values in every lane."""
    state = lane_records((len(values["lives"]),), list(values), lanes)
    for name, column in values.items():
        state[name] = column[:, None]
    return state


def costs_of(plans: Mapping[str, BasePlan], basis: Basis) -> Costs:
    costs = [plan.expenses for plan in plans.values()]
    return Costs(
        per_month=basis.expense_multiple * np.array([c.per_policy / 12 for c in costs]),
        per_death=basis.expense_multiple * np.array([c.per_death for c in costs]),
        per_lapse=basis.expense_multiple * np.array([c.per_lapse for c in costs]),
        of_premium=np.array([by_policy_year(c.commission) + c.premium_tax for c in costs]),
    )


def annual_decrements(cells: pd.DataFrame, basis: Basis) -> tuple[Floats, Floats]:
    """Mortality, and lapses. No one gives up a policy whose premiums are waived."""
    disabled = optional(cells, "disabled_mortality", 1.0)[:, None]
    mortality = np.minimum(death_rates(cells, basis.mortality.rows) * disabled, 1.0)
    return mortality, np.array([basis.lapse[plan] for plan in cells["plan"]]) * may_lapse(cells)


def may_lapse(cells: pd.DataFrame) -> Flags:
    """As a column."""
    return np.asarray(contract_status(cells) != WAIVER)[:, None]


def monthly(mortality: Floats, lapse: Floats) -> Decrements:
    return Decrements(monthly_decrement(mortality), monthly_decrement(lapse))
