"""A month of an indexed account, or of a separate account.

Each divides the unborrowed account once its charges are out, and leaves in ``beyond`` what it
earns over the declared rate. month.py then does as it does for a fixed account.
"""

from typing import NamedTuple

from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.universal_life.month import Month, Taking, after_charges, face_now
from pbrlib.projection.lanes import Records

INDEXED_SCRATCH = ("beyond", "free")
SEPARATE_SCRATCH = ("beyond", "factor", "added", "net_premium", "lives_before")
"""Fields of the state that hold nothing from one month to the next."""


class Indexed(NamedTuple):
    """One projection year.

    The state has ``segments`` by slot: the policy month that opens one, less whole years. Each is
    without the floor that it has earned, which ``indexed`` includes. It has the same slots for the
    notional of the ``options`` held, for all the row's lives.
    """

    allocation: Floats
    """By policy, as is the next."""
    matures: Ints
    """The policy month at whose start it ends. No option is bought that would expire later."""
    monthly: Flags
    """By plan, as are the rest."""
    floor_growth: Floats
    """A month."""
    floor: Floats
    hedged: Floats
    with_cost: Floats
    paid_out: Floats
    credits: Floats
    """Also by month and lane: the rate above the floor, of the segment that matures as it ends."""
    prices: Floats
    """Also by months left and lane: of the options that pay that."""


class Separate(NamedTuple):
    """One projection year. The state has the ``subaccounts``, by number."""

    allocation: Floats
    """By policy."""
    mix: Floats
    """Of premiums, by policy and subaccount."""
    growth: Floats
    """By plan, month, subaccount and lane, after the fund's own charges."""
    asset_charge: Floats
    """By plan and monthly, as is the next."""
    revenue: Floats


class Place(NamedTuple):
    policy: int
    plan: int
    month: int
    """Of the policy."""
    m: int
    """Of the projection year."""


@inlined
def _free(own: Records, s: int, month: Month, taking: Taking | None) -> float:
    account = after_charges(own, s, month, face_now(own, s, month.face, taking))[0]
    return max(account - float(own.loan[s]), 0.0)


@inlined
def _hedged(terms: Indexed, at: Place, months_left: int) -> float:
    in_time = at.month + months_left <= terms.matures[at.policy]
    return float(terms.hedged[at.plan]) if in_time else 0.0


@inlined
def hedge_open_segments(own: Records, terms: Indexed, at: Place, flows: Records) -> None:
    """Their options are starting assets, which is as if they were bought at once (7.D.4.d)."""
    segments, options = own.segments, own.options
    for slot in range(len(options)):
        left = (slot - at.month - 1) % 12 + 1
        prices, share = terms.prices[at.plan, left], _hedged(terms, at, left)
        for s in range(len(own.lives)):
            options[slot, s] = share * own.lives[s] * segments[slot, s]
            flows.derivative_costs[s] += options[slot, s] * prices[s]


@inlined
def _shrink_segments(own: Records) -> None:
    """In each lane whose fixed account cannot bear the month. ``beyond`` holds the share left."""
    for s in range(len(own.lives)):
        held, free = own.indexed[s], own.free[s]
        own.beyond[s], own.indexed[s] = free / held if free < held else 1.0, min(held, free)
    for slot in range(len(own.segments)):
        segment = own.segments[slot]
        for s in range(len(own.lives)):
            segment[s] *= own.beyond[s]


@inlined
def _open_segment(own: Records, terms: Indexed, at: Place, flows: Records) -> None:
    share, segment = terms.allocation[at.policy], own.segments[at.month % 12]
    for s in range(len(own.lives)):
        segment[s] = added = max(share * own.free[s] - own.indexed[s], 0.0)
        own.indexed[s] += added
    hedged = _hedged(terms, at, 12)
    if hedged > 0.0:
        options, with_cost = own.options[at.month % 12], terms.with_cost[at.plan]
        prices = terms.prices[at.plan, 12]
        for s in range(len(own.lives)):
            options[s] = notional = hedged * own.lives[s] * segment[s]
            flows.derivative_costs[s] += notional * with_cost * prices[s]


@inlined
def _earn(own: Records, s: int, growth: float, credit: float, declared: Records) -> None:
    fixed, held = declared.declared_monthly[s], own.indexed[s]
    own.beyond[s] = (growth - 1 - fixed) * held + credit
    own.indexed[s] = growth * held


@inlined
def credit_indexed(
    own: Records,
    terms: Indexed,
    at: Place,
    month: Month,
    taking: Taking | None,
    declared: Records,
    flows: Records,
) -> None:
    """Charges, loans and withdrawals come from the fixed account first."""
    lanes, plan, short = len(own.lives), at.plan, False
    opening, closing = at.month % 12, (at.month + 1) % 12
    for s in range(lanes):
        own.free[s] = free = _free(own, s, month, taking)
        short |= free < own.indexed[s]
    if short:
        _shrink_segments(own)
    if month.due and (terms.monthly[plan] or opening == 0):
        _open_segment(own, terms, at, flows)

    growth, to_maturity = terms.floor_growth[plan], 1 + terms.floor[plan]
    if not (terms.monthly[plan] or closing == 0):
        for s in range(lanes):
            _earn(own, s, growth, 0.0, declared)
        return
    credits, segment, options = (
        terms.credits[plan, at.m],
        own.segments[closing],
        own.options[closing],
    )
    for s in range(lanes):
        _earn(own, s, growth, segment[s] * credits[s], declared)
        own.indexed[s], segment[s] = max(own.indexed[s] - segment[s] * to_maturity, 0.0), 0.0
    if terms.hedged[plan] > 0.0:
        paid_out = terms.paid_out[plan]
        for s in range(lanes):
            flows.derivative_receipts[s] += options[s] * paid_out * credits[s]
            options[s] = 0.0


@inlined
def credit_separate(
    own: Records,
    terms: Separate,
    at: Place,
    month: Month,
    taking: Taking | None,
    declared: Records,
    flows: Records,
) -> None:
    """Charges, loans and withdrawals come from every part in proportion."""
    lanes, values = len(own.lives), own.subaccounts
    share, revenue = terms.allocation[at.policy], terms.revenue[at.plan]
    for s in range(lanes):
        free, fixed = _free(own, s, month, taking), 1 + declared.declared_monthly[s]
        held, premium = own.separate[s], own.net_premium[s]
        before = held + own.fixed[s] + premium
        own.factor[s] = factor = free / before if before > 0.0 else 0.0
        own.added[s] = added = share * premium * factor
        invested = held * factor + added
        flows.to_separate_account[s] += own.lives[s] * (invested - held)
        flows.revenue_sharing[s] += own.lives[s] * invested * revenue
        own.fixed[s] = max(free - invested, 0.0) * fixed
        own.beyond[s] = -invested * fixed
        own.separate[s], own.net_premium[s], own.lives_before[s] = 0.0, 0.0, own.lives[s]
    charge = terms.asset_charge[at.plan]
    for k in range(len(values)):
        mix, growth = terms.mix[at.policy, k], terms.growth[at.plan, at.m, k]
        for s in range(lanes):
            grown = (values[k, s] * own.factor[s] + mix * own.added[s]) * growth[s]
            own.separate[s] += grown
            values[k, s] = grown * (1 - charge)
    for s in range(lanes):
        flows.from_separate_account[s] += own.lives[s] * own.separate[s] * charge
        own.separate[s] *= 1 - charge
        own.beyond[s] += own.separate[s]


@inlined
def release_separate(own: Records, flows: Records) -> None:
    """The values of those who have just left."""
    for s in range(len(own.lives)):
        flows.from_separate_account[s] += (own.lives_before[s] - own.lives[s]) * own.separate[s]
