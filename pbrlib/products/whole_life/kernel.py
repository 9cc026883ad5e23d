"""A whole life policy, month by month."""

from math import inf
from typing import NamedTuple

from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.whole_life.dividends import DividendScale
from pbrlib.products.whole_life.plan import DIVIDEND_OPTIONS
from pbrlib.products.whole_life.terms import WholeLifeTerms
from pbrlib.projection.block import (
    Costs,
    Decrements,
    Extras,
    Policies,
    Year,
    collect_overdue,
    dollar_costs,
)
from pbrlib.projection.contracts import LoanTerms
from pbrlib.projection.exits import Exits, collect, leave, priced
from pbrlib.projection.extras import add_extras
from pbrlib.projection.flows import Tally, settle
from pbrlib.projection.lanes import Records

CASH, PREMIUM, DEPOSIT, ADDITIONS = range(len(DIVIDEND_OPTIONS))


class WholeLifeContracts(NamedTuple):
    terms: WholeLifeTerms
    option: Ints
    """By policy."""
    cash_value: Floats
    """For a dollar, by cell and anniversary from issue, as is the next."""
    additions_cost: Floats
    deposit_interest: Floats
    """By plan: the least, a month."""
    loans: LoanTerms


class _Dividend(NamedTuple):
    """One policy's for one year."""

    fixed: float
    least: float
    interest: float
    basis_interest: float
    additions_interest: float
    additions_mortality: float


@inlined
def _credit(
    own: Records,
    s: int,
    flows: Records,
    declared: Records,
    formula: _Dividend,
    option: int,
    cost: float,
) -> float:
    """Applies the dividend by the policy's option, and returns it. ``cost`` is that of additions."""
    excess = declared.declared[s] - formula.basis_interest
    dividend = max(excess * formula.interest + formula.fixed, formula.least)
    dividend += own.additions[s] * max(
        excess * formula.additions_interest + formula.additions_mortality, 0.0
    )
    own.deposit[s] += dividend * (1.0 if option == DEPOSIT else 0.0)
    own.additions[s] += dividend / (cost if option == ADDITIONS else inf)
    flows.dividends[s] += own.lives[s] * dividend * (1.0 if option <= PREMIUM else 0.0)
    return float(dividend)


@inlined
def _borrow(
    own: Records, s: int, flows: Records, cash_value: float, utilization: float, per_lapse: float
) -> None:
    """Sets the loan at its share of the cash value; or ends a policy whose loan has outgrown it."""
    lives = own.lives[s]
    if utilization >= 0.0:
        flows.loans_made[s] += lives * (utilization * cash_value - own.loan[s])
        own.loan[s] = utilization * cash_value
    elif own.loan[s] > cash_value:
        benefit = cash_value + own.deposit[s]
        flows.lapses[s] += lives
        flows.expenses[s] += lives * per_lapse
        flows.maturity_benefits[s] += lives * benefit
        flows.loans_made[s] -= lives * min(own.loan[s], benefit)
        own.lives[s] = 0.0


@in_place
def advance_whole_life(
    policies: Policies,
    contracts: WholeLifeContracts,
    scale: DividendScale | None,
    extras: Extras | None,
    rates: Decrements,
    costs: Costs,
    state: Records,
    year: Year,
    tally: Tally,
) -> None:
    terms = contracts.terms
    for p in range(len(state)):
        first = policies.elapsed[p] + 12 * year.number
        if first > policies.last_month[p]:
            continue
        own, cell, face, plan = state[p], policies.cell[p], policies.face[p], policies.plan[p]
        declared, lanes, option = year.plans[plan], len(own.lives), contracts.option[p]
        dollars, per_lapse = dollar_costs(costs, plan), costs.per_lapse[plan]
        loan_growth, utilization = 1 + contracts.loans.rate[plan], contracts.loans.utilization[plan]
        base_premium, fee = terms.base_premium[p], terms.fee[p]
        deposit_floor = contracts.deposit_interest[plan]
        borrows = utilization > 0.0 or own.loan[0] > 0.0
        collect_overdue(policies, costs, p, own.lives, year)
        for m in range(12):
            month, flows, ratios = first + m, year.flows[m], year.ratios[m]
            t = month // 12
            due = year.number > 0 or m > 0 or not policies.settled[p]

            if month == policies.last_month[p]:
                for s in range(lanes):
                    benefit = face * terms.maturity[cell] + own.additions[s] + own.deposit[s]
                    flows.maturities[s] += own.lives[s]
                    flows.maturity_benefits[s] += own.lives[s] * benefit
                    flows.loans_made[s] -= own.lives[s] * min(own.loan[s], benefit)
                    own.lives[s] = 0.0
                break

            premium = 0.0
            if due and month * policies.payments[p] % 12 == 0 and terms.scale[cell, t] > 0.0:
                premium = (fee + base_premium * terms.scale[cell, t]) / policies.payments[p]
                premium *= policies.loading[p]
            premium_cost = costs.of_premium[plan, t]

            if due and month % 12 == 0:
                # The dividend for the year just ended. Only its interest factor differs by lane.
                fixed = least = interest = basis_interest = 0.0
                additions_interest = additions_mortality = 0.0
                if scale is not None:
                    past = terms.scale[cell, t - 1]
                    paid = fee + base_premium * past if past > 0.0 else 0.0
                    expense = (
                        paid * scale.of_premium[cell, t - 1]
                        - face * scale.net_premium[cell, t - 1]
                        - scale.per_policy[cell, t - 1] * scale.prices[year.number]
                    )
                    fixed = face * scale.mortality[cell, t - 1] + expense
                    least = face * scale.minimum[cell, t - 1]
                    interest = face * scale.interest[cell, t - 1]
                    basis_interest = scale.basis_interest[plan]
                    additions_interest = scale.additions_interest[cell, t - 1]
                    additions_mortality = scale.additions_mortality[cell, t - 1]
                cost, guaranteed = (
                    contracts.additions_cost[cell, t],
                    face * contracts.cash_value[cell, t],
                )
                formula = _Dividend(
                    fixed, least, interest, basis_interest, additions_interest, additions_mortality
                )
                offset = premium if option == PREMIUM else 0.0
                if borrows:  # Apart, since its branches would keep every policy off the lanes.
                    for s in range(lanes):
                        dividend = _credit(own, s, flows, declared, formula, option, cost)
                        _borrow(
                            own,
                            s,
                            flows,
                            guaranteed + own.additions[s] * cost,
                            utilization,
                            per_lapse,
                        )
                        flows.premium_costs[s] -= (
                            own.lives[s] * min(dividend, offset) * premium_cost
                        )
                else:
                    for s in range(lanes):
                        dividend = _credit(own, s, flows, declared, formula, option, cost)
                        flows.premium_costs[s] -= (
                            own.lives[s] * min(dividend, offset) * premium_cost
                        )

            if premium > 0.0:
                for s in range(lanes):
                    collect(flows, s, own.lives[s], premium, premium * premium_cost, year.prices)

            if extras is not None:
                add_extras(extras, policies, rates, costs, p, own.lives, year, m)

            insured = face * terms.benefit[cell, t] + terms.premium[p] * terms.refund[cell, t]
            later = (month % 12 + 1) / 12
            guaranteed = face * (
                (1 - later) * contracts.cash_value[cell, t]
                + later * contracts.cash_value[cell, t + 1]
            )
            cost = (1 - later) * contracts.additions_cost[
                cell, t
            ] + later * contracts.additions_cost[cell, t + 1]
            q, w = rates.mortality[cell, t], rates.lapse[cell, t]
            improved = year.improvement[policies.sex[p], policies.issue_age[p] + t]
            exits = Exits(improved, ratios, *priced(q, improved, dollars, year.prices, m))
            for s in range(lanes):
                lives, additions = own.lives[s], own.additions[s]
                deposit = own.deposit[s] * (1 + max(declared.declared_monthly[s], deposit_floor))
                benefit, cash_value = (
                    insured + additions + deposit,
                    guaranteed + additions * cost + deposit,
                )
                rate = w * declared.dynamic_lapse[s]
                deaths, lapses = leave(
                    flows, s, exits, lives, None, rate, benefit, cash_value, year.prices
                )
                if borrows:
                    loan = own.loan[s] * loan_growth
                    flows.loans_repaid[s] += deaths * min(loan, benefit) + lapses * min(
                        loan, cash_value
                    )
                    own.loan[s] = loan
                own.lives[s], own.deposit[s] = lives - deaths - lapses, deposit
        if borrows:
            for s in range(lanes):
                year.flows[11].loan_balance[s] += own.lives[s] * own.loan[s]
        if tally.values.size:
            settle(tally, p)
