"""A month of an indexed account, or of a separate account.

Each divides the unborrowed account once its charges are out, and leaves in ``credited`` the rate
that the whole of it earns. month.py then does as it does for a fixed account.
"""

from typing import NamedTuple

from pbrlib.numerics.elementary import power
from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.universal_life.month import Month, Taking, after_charges, face_now
from pbrlib.projection.lanes import Records

SCRATCH = ("credited", "factor", "added", "free")
"""Fields of the state that hold nothing from one month to the next."""


class Indexed(NamedTuple):
    """One projection year."""

    segments: Floats
    """Part of the state, by policy, slot and lane. A slot is the policy month that opens it, less
    whole years."""
    options: Floats
    """The same for the notional of the options held, for all the row's lives. It may have no slots."""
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
    """One projection year."""

    values: Floats
    """Part of the state, by policy, subaccount and lane."""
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
    segments, options = terms.segments[at.policy], terms.options[at.policy]
    for slot in range(len(options)):
        left = (slot - at.month - 1) % 12 + 1
        prices, share = terms.prices[at.plan, left], _hedged(terms, at, left)
        share *= power(terms.floor_growth[at.plan], left - 12.0)  # Of the segment as it opened
        for s in range(len(own.lives)):
            options[slot, s] = share * own.lives[s] * segments[slot, s]
            flows.derivative_costs[s] += options[slot, s] * prices[s]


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
    lanes, plan = len(own.lives), at.plan
    segments, options = terms.segments[at.policy], terms.options[at.policy]
    opening, closing = at.month % 12, (at.month + 1) % 12
    sweeps = month.due and (terms.monthly[plan] or opening == 0)
    share, growth = terms.allocation[at.policy] * sweeps, terms.floor_growth[plan]
    for s in range(lanes):
        own.free[s] = free = _free(own, s, month, taking)
        held = own.indexed[s]
        kept = min(held, free)
        own.added[s] = added = max(share * free - kept, 0.0)
        own.factor[s] = growth * kept / held if held > 0.0 else 0.0
        own.indexed[s] = growth * (kept + added)
        fixed = declared.declared_monthly[s]
        own.credited[s] = fixed + (growth - 1 - fixed) * (kept + added) / max(free, 1e-300)
    for slot in range(len(segments) if terms.monthly[plan] else 1):
        for s in range(lanes):
            segments[slot, s] *= own.factor[s]
    if sweeps:
        for s in range(lanes):
            segments[opening, s] += growth * own.added[s]
        if len(options):
            hedged, with_cost = _hedged(terms, at, 12), terms.with_cost[plan]
            prices = terms.prices[plan, 12]
            for s in range(lanes):
                options[opening, s] = notional = hedged * own.lives[s] * own.added[s]
                flows.derivative_costs[s] += notional * with_cost * prices[s]
    if terms.monthly[plan] or closing == 0:
        credits, to_opening = terms.credits[plan, at.m], 1 / (1 + terms.floor[plan])
        for s in range(lanes):
            matured = segments[closing, s]
            own.credited[s] += matured * to_opening * credits[s] / max(own.free[s], 1e-300)
            own.indexed[s], segments[closing, s] = max(own.indexed[s] - matured, 0.0), 0.0
        if len(options):
            paid_out = terms.paid_out[plan]
            for s in range(lanes):
                flows.derivative_receipts[s] += options[closing, s] * paid_out * credits[s]
                options[closing, s] = 0.0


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
    lanes, values = len(own.lives), terms.values[at.policy]
    share, revenue = terms.allocation[at.policy], terms.revenue[at.plan]
    for s in range(lanes):
        own.free[s] = free = _free(own, s, month, taking)
        held, premium = own.separate[s], own.net_premium[s]
        before = held + own.fixed[s] + premium
        own.factor[s] = factor = free / before if before > 0.0 else 0.0
        own.added[s] = added = share * premium * factor
        invested = held * factor + added
        flows.to_separate_account[s] += own.lives[s] * (invested - held)
        flows.revenue_sharing[s] += own.lives[s] * invested * revenue
        own.fixed[s] = max(free - invested, 0.0) * (1 + declared.declared_monthly[s])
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
        own.credited[s] = (own.separate[s] + own.fixed[s] - own.free[s]) / max(own.free[s], 1e-300)


@inlined
def release_separate(own: Records, flows: Records) -> None:
    """The values of those who have just left."""
    for s in range(len(own.lives)):
        flows.from_separate_account[s] += (own.lives_before[s] - own.lives[s]) * own.separate[s]
