"""A universal life policy, month by month."""

from typing import NamedTuple

from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.projection.accumulation import Fund
from pbrlib.projection.block import Costs, Decrements, Policies, Year, dollar_costs
from pbrlib.projection.contracts import LoanTerms
from pbrlib.projection.flows import Tally, settle
from pbrlib.projection.lanes import Records

# A fund that is short by less than this share of the face amount is not exhausted. Rounding
# in a fund that is solved to end at zero grows a millionfold over a lifetime.
_SLACK = 1e-7


class UniversalContracts(NamedTuple):
    premium: Floats
    """By policy, to ``guarantee_months``: what is paid a year, under the plan's pattern."""
    pays_minimum: Flags
    premium_months: Ints
    option_b: Floats
    required: Floats
    """A month, under a cumulative premium test."""
    guarantee_months: Ints
    account: Fund
    shadow: Fund
    corridor: Floats
    """By cell and policy year less one, as are the next two."""
    charge_of_premium: Floats
    charge_per_dollar: Floats
    loans: LoanTerms


class GuaranteeLapse(NamedTuple):
    """9.D.5."""

    rates: Floats
    """Monthly, by cell and policy year less one."""
    minimal_value: float


class Deduction(NamedTuple):
    """One month's terms of one fund."""

    kept: float
    fee: float
    coi: float
    discount: float


@inlined
def _deduction(
    fund: Fund, cell: int, year: int, face: float, required: float, due: bool
) -> Deduction:
    fee = fund.per_policy[cell, year] + fund.per_dollar[cell, year] * face + required
    coi, discount = fund.coi[cell, year], 1 / (1 + fund.interest[cell])
    return Deduction(1 - fund.load[cell, year], fee if due else 0.0, coi if due else 0.0, discount)


@inlined
def _to_cover(
    value: float, loan: float, terms: Deduction, benefit: float, benefit_per_premium: float
) -> float:
    """The premium that leaves a fund at the loan after the month's charges."""
    value -= terms.fee
    short = loan + terms.coi * benefit * terms.discount - value * (1 + terms.coi)
    gain = terms.kept * (1 + terms.coi) - terms.coi * benefit_per_premium * terms.discount
    return max(short / gain, (loan - value) / terms.kept)


@inlined
def _least_premium(
    own: Records,
    s: int,
    face: float,
    option_b: float,
    account: Deduction,
    shadow: Deduction,
    guaranteed: bool,
) -> float:
    loan = own.loan[s]
    benefit, rise = face + option_b * (own.account[s] - account.fee), option_b * account.kept
    premium = _to_cover(own.account[s], loan, account, benefit, rise)
    if guaranteed:
        with_account = _to_cover(own.shadow[s], loan, shadow, benefit, rise)
        premium = min(premium, max(with_account, _to_cover(own.shadow[s], loan, shadow, face, 0.0)))
    return max(premium, 0.0)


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
) -> None:
    for p in range(len(state)):
        first = policies.elapsed[p] + 12 * year.number
        if first > policies.last_month[p]:
            continue
        own, cell, face, plan = state[p], policies.cell[p], policies.face[p], policies.plan[p]
        declared, lanes, option_b = year.plans[plan], len(own.lives), contracts.option_b[p]
        per_month, per_death, per_lapse = dollar_costs(costs, plan)
        loan_growth, loan_credit = (
            1 + contracts.loans.rate[plan],
            contracts.loans.credited_rate[plan],
        )
        utilization, minimal_value = (
            contracts.loans.utilization[plan],
            without_value.minimal_value * face,
        )
        shadow_growth = 1 + contracts.shadow.interest[cell]
        borrows = utilization > 0.0 or own.loan[0] > 0.0
        for m in range(12):
            month, flows, ratios = first + m, year.flows[m], year.ratios[m]
            policy_year = month // 12
            due = year.number > 0 or m > 0 or not policies.settled[p]

            if month == policies.last_month[p]:
                least = face if contracts.guarantee_months[p] >= month else 0.0
                for s in range(lanes):
                    benefit = max(own.account[s], least)
                    flows.maturities[s] += own.lives[s]
                    flows.maturity_benefits[s] += own.lives[s] * benefit
                    flows.loans_made[s] -= own.lives[s] * min(own.loan[s], benefit)
                    own.lives[s] = 0.0
                break

            guaranteed = month < contracts.guarantee_months[p]
            account_terms = _deduction(contracts.account, cell, policy_year, face, 0.0, due)
            shadow_terms = _deduction(
                contracts.shadow, cell, policy_year, face, contracts.required[p], due
            )
            surrender_charge = (
                contracts.charge_of_premium[cell, policy_year] * policies.premium[p]
                + contracts.charge_per_dollar[cell, policy_year] * face
            )

            if due and month % 12 == 0 and utilization >= 0.0:
                for s in range(lanes):
                    loan = utilization * max(own.account[s] - surrender_charge, 0.0)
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
                    premium = instalment
                    if minimum:
                        premium = _least_premium(
                            own, s, face, option_b, account_terms, shadow_terms, guaranteed
                        )
                    flows.premiums[s] += own.lives[s] * premium
                    flows.premium_costs[s] += own.lives[s] * premium * cost
                    own.account[s] += premium * account_terms.kept
                    own.shadow[s] += premium * shadow_terms.kept

            corridor, q = contracts.corridor[cell, policy_year], rates.mortality[cell, policy_year]
            w, w_without_value = (
                rates.lapse[cell, policy_year],
                without_value.rates[cell, policy_year],
            )
            improved = year.improvement[policies.sex[p], policies.issue_age[p] + policy_year]
            for s in range(lanes):
                # Charges
                account, shadow, loan = (
                    own.account[s] - account_terms.fee,
                    own.shadow[s] - shadow_terms.fee,
                    own.loan[s],
                )
                value = max(account, 0.0)
                benefit = max(face + option_b * value, corridor * value)
                account -= account_terms.coi * max(benefit * account_terms.discount - value, 0.0)
                shadow -= shadow_terms.coi * max(
                    benefit * shadow_terms.discount - max(shadow, 0.0), 0.0
                )

                # Exhaustion
                holds = guaranteed & (shadow >= loan - _SLACK * face)
                lives = (
                    own.lives[s] if holds | (account >= loan - _SLACK * face) | (not due) else 0.0
                )
                exhausted = own.lives[s] - lives

                # Interest
                account = max(account, 0.0)
                borrowed = min(loan, account)
                account += (account - borrowed) * declared.declared_monthly[
                    s
                ] + borrowed * loan_credit
                cash_value = max(account - surrender_charge, 0.0)

                # Deaths, then lapses
                rate = w * declared.dynamic_lapse[s]
                rate = w_without_value if holds & (cash_value <= minimal_value) else rate
                deaths = lives * min(1.0, q * ratios.mortality[s] * improved.factor[s])
                lapses = (lives - deaths) * min(1.0, rate * ratios.lapse[s])
                flows.expenses[s] += lives * per_month + exhausted * per_lapse
                flows.death_benefits[s] += deaths * benefit
                flows.surrender_benefits[s] += lapses * cash_value
                flows.claim_expenses[s] += deaths * per_death + lapses * per_lapse
                flows.deaths[s] += deaths
                flows.lapses[s] += lapses + exhausted
                if borrows:
                    loan *= loan_growth
                    flows.loans_repaid[s] += deaths * min(loan, benefit) + lapses * min(
                        loan, cash_value
                    )
                    own.loan[s] = loan
                own.lives[s], own.account[s] = lives - deaths - lapses, account
                own.shadow[s] = shadow * shadow_growth
        if borrows:
            for s in range(lanes):
                year.flows[11].loan_balance[s] += own.lives[s] * own.loan[s]
        if tally.values.size:
            settle(tally, p)
