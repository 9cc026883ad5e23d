"""Universal life policies through a year: their premiums, loans and exits. month.py has their funds."""

from typing import NamedTuple

import numpy as np

from pbrlib.numerics.jit import fetch_part, in_place, inlined
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.universal_life.contracts import (
    More,
    Secondary,
    UniversalContracts,
    WithdrawalTerms,
)
from pbrlib.products.universal_life.funds import Fund
from pbrlib.products.universal_life.linked_month import (
    Indexed,
    Place,
    Separate,
    credit_indexed,
    credit_separate,
    hedge_open_segments,
    release_separate,
)
from pbrlib.products.universal_life.month import (
    Deduction,
    Month,
    Shadow,
    Shadows,
    Taking,
    Values,
    face_now,
    least_premium,
    month_values,
    surrender_charge,
)
from pbrlib.projection.block import Costs, Decrements, Extras, Policies, Year, dollar_costs
from pbrlib.projection.exits import Exits, collect, leave, priced
from pbrlib.projection.flows import Tally, settle
from pbrlib.projection.lanes import Records


class GuaranteeLapse(NamedTuple):
    """9.D.5."""

    rates: Floats
    """Monthly, by cell and policy year less one."""
    minimal_value: float


class _Exits(NamedTuple):
    """The month's rates and costs."""

    shared: Exits
    lapse: float
    lapse_without_value: float
    declared: Records


class _Riders(NamedTuple):
    """One month's, for a policy in force."""

    charge: float
    claims: float
    on_death: float


@inlined
def _riders(extras: Extras | None, p: int, year: int) -> _Riders | None:
    if extras is None:
        return None
    row = extras.row[p]
    if row < 0:
        return _Riders(0.0, 0.0, 0.0)
    return _Riders(
        extras.charge[row, year] / 12, extras.claims[row, year] / 12, extras.death[row, year]
    )


@inlined
def _charge(riders: _Riders | None) -> float:
    if riders is None:
        return 0.0
    return riders.charge


@inlined
def _deduction(fund: Fund, cell: int, year: int, further: float, due: bool) -> Deduction:
    kept, discount = 1 - fund.load[cell, year], 1 / fund.benefit_divisor[cell]
    if not due:
        return Deduction(kept, 0.0, 0.0, 0.0, 0.0, discount)
    per_policy, per_dollar = fund.per_policy[cell, year], fund.per_dollar[cell, year]
    return Deduction(kept, per_policy, per_dollar, further, fund.coi[cell, year], discount)


@inlined
def _shadow(own: Secondary, p: int, cell: int, month: int, due: bool, for_riders: float) -> Shadow:
    further = for_riders if own.bears_riders[p] else own.required[p]
    charges = _deduction(own.fund, cell, month // 12, further, due)
    return Shadow(charges, 1 + own.fund.interest[cell], month < own.months[p])


@inlined
def _shadows(
    more: More | None, p: int, cell: int, month: int, due: bool, for_riders: float
) -> Shadows | None:
    if more is None:
        return None
    second = _shadow(more[0], p, cell, month, due, for_riders)
    return Shadows(second, _shadow(more[1], p, cell, month, due, for_riders))


@inlined
def _grace(months: Ints | None, plan: int) -> int | None:
    if months is None:
        return None
    return int(months[plan])


@inlined
def _taking(own: WithdrawalTerms | None, p: int, plan: int, year: int) -> Taking | None:
    if own is None:
        return None
    return Taking(own.share[plan, year], own.scheduled[p], own.fee[plan], own.least_face[p])


@inlined
def _beyond(
    own: Records, s: int, indexed: Indexed | None, separate: Separate | None
) -> float | None:
    if indexed is not None:
        return float(own.beyond[s])
    if separate is not None:
        return float(own.beyond[s])
    return None


@inlined
def _fetch_next(state: Records, p: int, m: int) -> None:
    """These states are so large that a year of one policy would otherwise wait on memory."""
    size = state.strides[0]
    fetch_part(np.int64(state.ctypes.data) + (p + 1) * size, size, m, 12)


@inlined
def _pay_in(own: Records, s: int, premium: float, month: Month, more: Shadows | None) -> None:
    own.account[s] += premium * month.account.kept
    own.shadow[s] += premium * month.shadow.charges.kept
    if more is not None:
        own.shadow_2[s] += premium * more.second.charges.kept
        own.shadow_3[s] += premium * more.third.charges.kept


@inlined
def _end_month(
    own: Records,
    s: int,
    values: Values,
    exits: _Exits,
    flows: Records,
    more: Shadows | None,
    grace_months: int | None,
    taking: Taking | None,
    riders: _Riders | None,
    prices: Floats | None,
) -> tuple[float, float]:
    """Deaths, then lapses, which it returns; then the withdrawals of those who stay."""
    lives = own.lives[s] if values.in_force else 0.0
    exhausted, rate = own.lives[s] - lives, exits.lapse * exits.declared.dynamic_lapse[s]
    rate = exits.lapse_without_value if values.without_value else rate
    benefit, cash_value = values.benefit, values.cash_value
    deaths, lapses = leave(
        flows, s, exits.shared, lives, exhausted, rate, benefit, cash_value, prices
    )
    staying = lives - deaths - lapses
    own.lives[s], own.account[s], own.shadow[s] = staying, values.account, values.shadows[0]
    if more is not None:
        own.shadow_2[s], own.shadow_3[s] = values.shadows[1], values.shadows[2]
    if grace_months is not None:
        own.grace[s] = values.months_in_grace
    if riders is not None:
        flows.death_benefits[s] += lives * riders.claims + deaths * riders.on_death
    if taking is not None:
        own.face_left[s] = values.face
        flows.surrender_benefits[s] += staying * values.withdrawn
    return deaths, lapses


@in_place
def advance_universal(
    policies: Policies,
    contracts: UniversalContracts,
    rates: Decrements,
    without_value: GuaranteeLapse,
    costs: Costs,
    state: Records,
    year: Year,
    tally: Tally,
    extras: Extras | None,
    more_guarantees: More | None,
    grace_months: Ints | None,
    withdrawals: WithdrawalTerms | None,
    indexed: Indexed | None,
    separate: Separate | None,
) -> None:
    """``more_guarantees``, ``grace_months`` and ``withdrawals`` are the fields of ``Features``."""
    for p in range(len(state)):
        first = policies.elapsed[p] + 12 * year.number
        if first > policies.last_month[p]:
            continue
        own, cell, face, plan = state[p], policies.cell[p], policies.face[p], policies.plan[p]
        declared, lanes, option_b = year.plans[plan], len(own.lives), contracts.option_b[p]
        dollars, prices = dollar_costs(costs, plan), year.prices
        loan_growth, loan_credit = (
            1 + contracts.loans.rate[plan],
            contracts.loans.credited_rate[plan],
        )
        utilization, grace = contracts.loans.utilization[plan], _grace(grace_months, plan)
        has_guarantee = contracts.guarantee_months[p] > 0
        borrows = utilization > 0.0 or own.loan[0] > 0.0
        planned = contracts.pays_planned[p]
        one_fund = contracts.fixed_interest[plan] and not (planned and year.premiums_differ)
        for m in range(12):
            month, flows, ratios = first + m, year.flows[m], year.ratios[m]
            policy_year = month // 12
            due = year.number > 0 or m > 0 or not policies.settled[p]

            if month == policies.last_month[p]:
                endows, taking = (
                    contracts.guarantee_months[p] >= month,
                    _taking(withdrawals, p, plan, 0),
                )
                for s in range(lanes):
                    least = face_now(own, s, face, taking) if endows else 0.0
                    benefit = max(own.account[s], least)
                    flows.maturities[s] += own.lives[s]
                    flows.maturity_benefits[s] += own.lives[s] * benefit
                    flows.loans_made[s] -= own.lives[s] * min(own.loan[s], benefit)
                    if separate is not None:
                        flows.to_separate_account[s] -= own.lives[s] * own.separate[s]
                    own.lives[s] = 0.0
                break

            # These hold for a policy year, but that the first month may have no charges.
            if m < 2 or month % 12 == 0:
                riders = _riders(extras, p, policy_year)
                for_riders = _charge(riders)
                terms = Month(
                    face=face,
                    option_b=option_b,
                    corridor=contracts.corridor[cell, policy_year],
                    account=_deduction(contracts.account, cell, policy_year, for_riders, due),
                    shadow=_shadow(contracts.guarantee, p, cell, month, due, for_riders),
                    due=due,
                    loan_growth=loan_growth,
                    loan_credit=loan_credit,
                    charge_on_premium=contracts.charge_of_premium[cell, policy_year]
                    * policies.premium[p],
                    charge_per_dollar=contracts.charge_per_dollar[cell, policy_year],
                    minimal_share=without_value.minimal_value,
                )
                more = _shadows(more_guarantees, p, cell, month, due, for_riders)
                taking = _taking(withdrawals, p, plan, policy_year)

            if due and month % 12 == 0 and utilization >= 0.0:
                for s in range(lanes):
                    charge = surrender_charge(terms, face_now(own, s, face, taking))
                    loan = utilization * max(own.account[s] - charge, 0.0)
                    flows.loans_made[s] += own.lives[s] * (loan - own.loan[s])
                    own.loan[s] = loan

            minimum = contracts.pays_minimum[p]
            if (
                due
                and month < contracts.premium_months[p]
                and (minimum or month * policies.payments[p] % 12 == 0)
            ):
                instalment, cost = (
                    contracts.premium[p] / policies.payments[p],
                    costs.of_premium[plan, policy_year],
                )
                for s in range(lanes):
                    premium = instalment * ratios.premium[s] if planned else instalment
                    if minimum:
                        premium = least_premium(own, s, terms, face_now(own, s, face, taking), more)
                    if extras is None or not contracts.waived[p]:
                        collect(flows, s, own.lives[s], premium, premium * cost, prices)
                    _pay_in(own, s, premium, terms, more)
                    if separate is not None:
                        own.net_premium[s] = premium * terms.account.kept

            improved = year.improvement[policies.sex[p], policies.issue_age[p] + policy_year]
            q = rates.mortality[cell, policy_year]
            exits = _Exits(
                Exits(improved, ratios, *priced(q, improved, dollars, prices, m)),
                lapse=rates.lapse[cell, policy_year],
                lapse_without_value=without_value.rates[cell, policy_year],
                declared=declared,
            )
            at = Place(p, plan, month, m)
            if indexed is not None:
                _fetch_next(state, p, m)
                if year.number == 0 and m == 0:
                    hedge_open_segments(own, indexed, at, flows)
                credit_indexed(own, indexed, at, terms, taking, declared, flows)
            if separate is not None:
                _fetch_next(state, p, m)
                credit_separate(own, separate, at, terms, taking, declared, flows)

            # The same month four ways. Each lets the compiler drop work that this policy lacks.
            if borrows:
                for s in range(lanes):
                    loan, beyond = own.loan[s], _beyond(own, s, indexed, separate)
                    values = month_values(
                        own, s, terms, declared, beyond, loan, has_guarantee, more, grace, taking
                    )
                    deaths, lapses = _end_month(
                        own, s, values, exits, flows, more, grace, taking, riders, prices
                    )
                    own.loan[s] = loan = loan * loan_growth
                    on_death, on_lapse = min(loan, values.benefit), min(loan, values.cash_value)
                    flows.loans_repaid[s] += deaths * on_death + lapses * on_lapse
            elif one_fund:
                values = month_values(
                    own, 0, terms, declared, None, 0.0, has_guarantee, more, grace, taking
                )
                for s in range(lanes):
                    _end_month(own, s, values, exits, flows, more, grace, taking, riders, prices)
            elif has_guarantee:
                for s in range(lanes):
                    beyond = _beyond(own, s, indexed, separate)
                    values = month_values(
                        own, s, terms, declared, beyond, 0.0, True, more, grace, taking
                    )
                    _end_month(own, s, values, exits, flows, more, grace, taking, riders, prices)
            else:
                for s in range(lanes):
                    beyond = _beyond(own, s, indexed, separate)
                    values = month_values(
                        own, s, terms, declared, beyond, 0.0, False, more, grace, taking
                    )
                    _end_month(own, s, values, exits, flows, more, grace, taking, riders, prices)
            if separate is not None:
                release_separate(own, flows)

        if separate is not None:
            for s in range(lanes):
                year.flows[11].separate_balance[s] += own.lives[s] * own.separate[s]
        if borrows:
            for s in range(lanes):
                year.flows[11].loan_balance[s] += own.lives[s] * own.loan[s]
        if tally.values.size:
            settle(tally, p)
