"""The monthly cash flows of a non-participating policy with the features of docs/contracts.md.

It shares no code with the library. The contract's tables must include `projected`, the basis's
mortality, and `industry`.
"""

import math
from dataclasses import replace
from itertools import accumulate

from tests.reference.contract_npr import overdue_share, waived_after, whole_life_cash_value
from tests.reference.contract_terms import LAST_AGE, Term
from tests.reference.lives import Cohort, Month, in_year
from tests.reference.term import LARGEST_SHOCK


class ContractCohort(Cohort):
    def __init__(self, contract, lapses, basis):
        policy = contract.policy
        lead = next(life for life in contract.lives if life.age == contract.age)
        if "first_death_date" in policy:
            lead = contract.lives[contract.survivor()]
        self.lead = lead
        facts = {"issue_age": lead.age, "sex": lead.sex, "loan_balance": 0.0, "lapse": lapses}
        facts["premium_mode"] = min(policy["premium_mode"], 12)
        expenses = {"per_death": 0, "per_lapse": 0, **contract.plan["expenses"]}
        plan = {"dynamic_lapse": None, "expenses": expenses}
        super().__init__(policy | facts, plan, basis, contract.today)
        self.contract, self.disabled = contract, policy["status"] == "waiver"
        self.benefits, self.premiums = contract.benefits(), contract.billed_premiums()
        self.mortality = contract.rates("projected", contract.years, known_deaths=True)
        self.spouse_alive = [1.0] * (contract.year + 1)  # as each policy year begins
        if "spouse" in contract.riders():
            for year in range(contract.year, contract.rider_years("spouse")):
                rate = self.claim_rate("spouse", year)
                self.spouse_alive.append(self.spouse_alive[-1] * (1 - rate))

    def claim_rate(self, name, year):
        claims = self.contract.riders()[name]["claims"]
        return self.contract.per_dollar(claims, self.contract.rider_life(name), year)

    def premium(self):
        premium = self.premiums[self.year]
        if premium and "spouse" in self.contract.riders():
            gone = 1 - in_year(self.spouse_alive, self.year)
            premium -= gone * self.contract.rider_premium("spouse", self.year)
        return premium

    def term_years(self):
        years = self.contract.years - 1 + round(12 * self.contract.last_share) / 12
        return min(years, LAST_AGE - self.lead.age)  # A survivor may reach the tables' end first.

    def open_month(self, month):
        if not (self.opening_is_past(self.duration) or self.disabled):
            self.collect_premium(month, self.modal_premium(self.premium()))

    def credit_interest(self, month):
        """There is no balance to credit."""

    def own_rate(self, month):
        raise NotImplementedError

    def annual_mortality(self):
        waiver = self.contract.riders().get("waiver", {})
        multiple = waiver.get("disabled_mortality", 1) if self.disabled else 1
        return min(multiple * self.mortality[self.year], 1.0)

    def lapse_rate(self, month):
        return 0.0 if self.disabled else super().lapse_rate(month)

    def death_benefit(self):
        return self.benefits[self.year]

    def surrender_benefit(self):
        opening, closing = self.cash_values(self.year)
        months = min(12 * (self.term_years() - self.year), 12)
        return opening + (closing - opening) * (self.duration % 12 + 1) / months

    def cash_values(self, year):
        raise NotImplementedError

    def pay_deaths(self, month):
        for name in self.contract.riders():
            if self.year < self.contract.rider_years(name):
                month.flows["death_benefits"] += self.in_force * self.rider_claims(name, month)
        super().pay_deaths(month)

    def rider_claims(self, name, month):
        terms = self.contract.riders()[name]
        if name == "waiver":
            waived = self.premiums[self.year] / 2 + waived_after(self.year, self.premiums, terms, 0)
            return 0.0 if self.disabled else terms["disablement"] * waived / 12
        amount = self.policy[f"{name}_amount"]
        if name == "term_rider":
            return amount * self.death_rate(month)
        alive = self.spouse_alive[self.year] if name == "spouse" else 1.0
        return alive * amount * self.claim_rate(name, self.year) / 12


class WholeLifeCohort(ContractCohort):
    def __init__(self, contract, lapses, basis):
        super().__init__(contract, lapses, basis)
        durations = range(contract.year, contract.years + 1)
        self.values = {k: whole_life_cash_value(contract, k) for k in durations}

    def open_month(self, month):
        if self.contract.paying_years > 1:
            super().open_month(month)

    def cash_values(self, year):
        return self.values[year], self.values[year + 1]

    def maturity_benefit(self):
        return self.contract.endowment()


class TermCohort(ContractCohort):
    def __init__(self, contract, lapses, basis):
        super().__init__(contract, lapses, basis)
        periods, self.shocks = contract.periods(), {}
        for length, end in zip(periods[:-1], accumulate(periods), strict=False):
            if length > 1 and not self.disabled:
                self.shocks[end] = self.shock(end - length, end)
                self.deteriorate(end)

    def shock(self, start, end):
        premiums, curve = self.contract.premiums(), self.basis["shock_curve"]
        before = premiums[end - 1]
        if start:
            premiums = self.contract.renewal_rates()
            before = premiums[start]
        jump = math.floor(10 * premiums[end] / before + 0.5) / 10
        if jump == 0:
            return 0.0
        all_lapses = curve["ceiling"] / (1 + (curve["midpoint"] / jump) ** curve["steepness"])
        shock = max(0.0, 1 - (1 - all_lapses) / (1 - self.policy["lapse"][end - 1]))
        leaving = shock * self.basis["shock_odds"].get(self.policy["plan"], 1.0)
        return min(LARGEST_SHOCK, leaving / (leaving + 1 - shock))

    def deteriorate(self, end):
        industry, life = self.contract.tables["industry"], self.lead
        healthy, stayers = self.basis["selective_share"] * self.shocks[end], 1 - self.shocks[end]
        for year in range(end, self.contract.years):
            selection = industry(replace(life, age=life.age + end), year - end) / industry(
                life, year
            )
            rate = self.mortality[year]
            healthy_rate = rate * min(1.0, selection)
            spared = healthy * (rate - healthy_rate)
            self.mortality[year] = min(1.0, rate + spared / stayers) if stayers else 1.0
            healthy *= 1 - healthy_rate
            stayers *= 1 - self.mortality[year]

    def open_month(self, month):
        if self.on_anniversary and not self.opening_is_past(self.duration):
            if self.year == self.contract.level_years:
                month.flows["maturity_benefits"] += self.in_force * self.contract.endowment()
            if self.year in self.shocks:
                share = min(1.0, self.shocks[self.year] * month.ratio("lapse"))
                value = max(self.cash_values(self.year - 1)[1] - self.contract.endowment(), 0.0)
                self.lapse_at_opening(month, share, value + self.conversion_cost(self.year - 1))
        super().open_month(month)

    def conversion_cost(self, year):
        """For each lapse of a policy year."""
        terms = self.contract.plan.get("conversion")
        if not terms or year >= min(self.contract.level_years, terms["to_age"] - self.contract.age):
            return 0.0
        cost = in_year(terms["cost_per_thousand"], year) * self.benefits[year] / 1000
        return terms["share"] * cost

    def surrender_benefit(self):
        return super().surrender_benefit() + self.conversion_cost(self.year)

    def cash_values(self, year):
        if year >= self.contract.level_years:
            return 0.0, 0.0
        return self.contract.cash_value(year), self.contract.cash_value(year + 1)

    def maturity_benefit(self):
        return (
            self.contract.endowment() if self.contract.years == self.contract.level_years else 0.0
        )


def monthly_flows(contract, lapses, basis, scenario, months):
    """Return each flow of one policy, by month."""
    cohort = (TermCohort if isinstance(contract, Term) else WholeLifeCohort)(
        contract, lapses, basis
    )
    months = [Month(index, scenario, ()) for index in range(months)]
    share = overdue_share(contract, cohort.policy["premium_mode"])
    cohort.collect_premium(months[0], share * contract.billed_premiums()[contract.year])
    for month in months:
        cohort.run(month)
    return {name: [month.flows[name] for month in months] for name in months[0].flows}
