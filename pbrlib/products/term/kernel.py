"""A term policy, month by month."""

from typing import NamedTuple

from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.term.terms import TermTerms
from pbrlib.projection.block import (
    Costs,
    Decrements,
    Extras,
    Policies,
    Year,
    collect_overdue,
    dollar_costs,
)
from pbrlib.projection.exits import Exits, collect, leave, priced
from pbrlib.projection.extras import add_extras
from pbrlib.projection.flows import Tally, settle
from pbrlib.projection.lanes import Records


class TermContracts(NamedTuple):
    terms: TermTerms
    cut_months: Ints
    """By policy: the end of the level period after which 9.D.6 allows no profit."""
    lapses_at_end: Flags
    """Whether the policy ends by the 100% lapse of 9.D.6, and not by expiry."""
    shock: Floats
    """By cell and policy year less one: the lapse as that year begins a new premium period."""


class Leaving(NamedTuple):
    """For a block in which a policy that ends can be paid or cost something. Its state has loans."""

    conversion: Floats
    """By cell and policy year less one: the cost of a lapse, for a dollar of benefit."""
    loan_rate: Floats
    """By plan, a month."""


@inlined
def _cash_value(terms: TermTerms, p: int, anniversary: int) -> float:
    cell = terms.cell[p]
    scheduled = terms.amount[p] * terms.cash_value[cell, anniversary]
    return float(scheduled + terms.returned[p] * terms.cash_premiums[cell, anniversary])


@inlined
def _end_level_period(
    contracts: TermContracts, leaving: Leaving, p: int, own: Records, year: Year, m: int
) -> None:
    """All are paid any endowment, less their loans. Some of the shock's lapses convert."""
    terms, flows, ratios = contracts.terms, year.flows[m], year.ratios[m]
    cell, t, endowment = terms.cell[p], terms.level_years[p], terms.endowment[p]
    on_lapse = terms.amount[p] * terms.benefit[cell, t - 1] * leaving.conversion[cell, t - 1]
    shock = contracts.shock[cell, t] if t < terms.coverage_years[p] else 0.0
    for s in range(len(own.lives)):
        lapsing = min(1.0, shock * ratios.lapse[s])
        flows.maturity_benefits[s] += own.lives[s] * (endowment + lapsing * on_lapse)
        flows.loans_made[s] -= own.lives[s] * min(own.loan[s], endowment)


@in_place
def advance_term(
    policies: Policies,
    contracts: TermContracts,
    leaving: Leaving | None,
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
        own, cell, amount = state[p], policies.cell[p], terms.amount[p]
        plan, level, payments = policies.plan[p], terms.level_years[p], policies.payments[p]
        declared, lanes = year.plans[plan], len(own.lives)
        dollars, per_lapse = dollar_costs(costs, plan), costs.per_lapse[plan]
        collect_overdue(policies, costs, p, own.lives, year)
        for m in range(12):
            month, flows, ratios = first + m, year.flows[m], year.ratios[m]
            t = month // 12
            due = year.number > 0 or m > 0 or not policies.settled[p]

            if leaving is not None:  # noqa: SIM102 (numba prunes only a bare test)
                if due and month == 12 * level:
                    _end_level_period(contracts, leaving, p, own, year, m)

            if month == policies.last_month[p]:
                for s in range(lanes):
                    if contracts.lapses_at_end[p]:
                        flows.lapses[s] += own.lives[s]
                        flows.expenses[s] += own.lives[s] * per_lapse
                    else:
                        flows.maturities[s] += own.lives[s]
                    own.lives[s] = 0.0
                break

            if due and month == 12 * t and contracts.shock[cell, t] > 0.0:
                shock = contracts.shock[cell, t]
                for s in range(lanes):
                    lapses = own.lives[s] * min(1.0, shock * ratios.lapse[s])
                    flows.lapses[s] += lapses
                    flows.expenses[s] += lapses * per_lapse
                    own.lives[s] -= lapses

            if m == 0 or month == 12 * t:  # These hold for a policy year.
                benefit, premium = amount * terms.benefit[cell, t], terms.premium[p]
                if t >= level:
                    premium = benefit * terms.renewal_rate[cell, t] + terms.fee[p]
                premium = premium / payments * policies.loading[p]
                cost, paying = premium * costs.of_premium[plan, t], t < terms.premium_years[p]
                q, w = rates.mortality[cell, t], rates.lapse[cell, t]
                improved = year.improvement[policies.sex[p], policies.issue_age[p] + t]

            if due and paying and month * payments % 12 == 0:
                for s in range(lanes):
                    collect(flows, s, own.lives[s], premium, cost, year.prices)

            if extras is not None:
                add_extras(extras, policies, rates, costs, p, own.lives, year, m)

            value = on_lapse = loan_growth = 0.0
            if leaving is not None:
                if t < level:
                    later, loan_growth = (month % 12 + 1) / 12, 1 + leaving.loan_rate[plan]
                    value = (1 - later) * _cash_value(terms, p, t) + later * _cash_value(
                        terms, p, t + 1
                    )
                on_lapse = value + benefit * leaving.conversion[cell, t]
            exits = Exits(improved, ratios, *priced(q, improved, dollars, year.prices, m))
            for s in range(lanes):
                lives, rate = own.lives[s], w * declared.dynamic_lapse[s]
                deaths, lapses = leave(
                    flows, s, exits, lives, None, rate, benefit, on_lapse, year.prices
                )
                if leaving is not None:
                    loan = own.loan[s] * loan_growth
                    flows.loans_repaid[s] += deaths * min(loan, benefit) + lapses * min(loan, value)
                    own.loan[s] = loan
                own.lives[s] = lives - deaths - lapses
        if leaving is not None:
            for s in range(lanes):
                year.flows[11].loan_balance[s] += own.lives[s] * own.loan[s]
        if tally.values.size:
            settle(tally, p)
