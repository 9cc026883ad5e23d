"""A whole life policy, month by month."""

from typing import NamedTuple

from pbrlib.numerics.jit import in_place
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
        per_month, per_death, per_lapse = dollar_costs(costs, plan)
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
                for s in range(lanes):
                    lives, excess = own.lives[s], declared.declared[s] - basis_interest
                    dividend = max(excess * interest + fixed, least)
                    dividend += own.additions[s] * max(
                        excess * additions_interest + additions_mortality, 0.0
                    )
                    own.deposit[s] += dividend if option == DEPOSIT else 0.0
                    own.additions[s] += dividend / cost if option == ADDITIONS else 0.0
                    flows.dividends[s] += lives * dividend if option in (CASH, PREMIUM) else 0.0

                    cash_value = guaranteed + own.additions[s] * cost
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
                    offset = min(dividend, premium) if option == PREMIUM else 0.0
                    flows.premium_costs[s] -= own.lives[s] * offset * premium_cost

            if premium > 0.0:
                for s in range(lanes):
                    flows.premiums[s] += own.lives[s] * premium
                    flows.premium_costs[s] += own.lives[s] * premium * premium_cost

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
            for s in range(lanes):
                lives, additions = own.lives[s], own.additions[s]
                deposit = own.deposit[s] * (1 + max(declared.declared_monthly[s], deposit_floor))
                benefit, cash_value = (
                    insured + additions + deposit,
                    guaranteed + additions * cost + deposit,
                )
                deaths = lives * min(1.0, q * ratios.mortality[s] * improved.factor[s])
                lapses = (lives - deaths) * min(
                    1.0, w * ratios.lapse[s] * declared.dynamic_lapse[s]
                )
                flows.expenses[s] += lives * per_month
                flows.death_benefits[s] += deaths * benefit
                flows.surrender_benefits[s] += lapses * cash_value
                flows.claim_expenses[s] += deaths * per_death + lapses * per_lapse
                flows.deaths[s] += deaths
                flows.lapses[s] += lapses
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
