"""Universal life, with or without a secondary guarantee."""

import math
from itertools import pairwise

from tests.reference.lives import Cohort, in_year, monthly_decrement, monthly_interest
from tests.reference.npr import _add_months
from tests.reference.npr_universal import one_guarantee_each

HALF_CENT = 0.005
TOLERANCE = 1e-7  # of the face amount
# IRC 7702(d): attained age and percentage, with equal yearly steps between.
CORRIDOR = (
    (0, 250),
    (40, 250),
    (45, 215),
    (50, 185),
    (55, 150),
    (60, 130),
    (65, 120),
    (70, 115),
    (75, 105),
    (90, 105),
    (95, 100),
)


def corridor_factor(age):
    for (young, high), (old, low) in pairwise(CORRIDOR):
        if age <= old:
            return (high + (low - high) * (age - young) / (old - young)) / 100
    return 1.0


class Ledger:
    """An account or a shadow account: its value, and how a month's charges change it."""

    def __init__(self, cohort, value, charges, interest, to_age):
        self.cohort = cohort
        self.to_age = to_age
        self.value = value
        self.charges = charges
        self.growth = 1 + monthly_interest(interest)

    def kept_share(self, year):
        return 1 - in_year(self.charges["premium_load"], year)

    def fees(self, year):
        per_thousand = in_year(self.charges["per_thousand"], year)
        return (
            in_year(self.charges["per_policy"], year) + per_thousand * self.cohort.face / 1000
        ) / 12

    def insurance_rate(self, year):
        table, multiple = self.charges["coi_table"], self.charges["coi_multiple"]
        return self.cohort.table_rate(table, year, multiple) / 12

    def before_insurance(self, premium, year):
        return self.value + premium * self.kept_share(year) - self.fees(year)

    def discounted(self, benefit):
        return benefit / self.growth if self.charges["discounts_benefit"] else benefit

    def after_charges(self, premium, benefit, year):
        value = self.before_insurance(premium, year)
        at_risk = max(0.0, self.discounted(benefit) - max(0.0, value))
        return value - at_risk * self.insurance_rate(year)


class PremiumLedger(Ledger):
    """Premiums paid less those required: a ledger whose only charge is the guarantee premium."""

    def __init__(self, cohort, policy, interest, to_age):
        charges = {"discounts_benefit": False}
        super().__init__(cohort, policy["cumulative_premium"], charges, interest, to_age)
        self.required = policy["guarantee_premium"]
        issued, begun = cohort.policy["issue_date"], cohort.months_begun
        last, following = _add_months(issued, begun - 1), _add_months(issued, begun)
        now = begun - 1 + (cohort.valuation_date - last) / (following - last)  # months from issue
        rounding = HALF_CENT
        for month in range(begun):
            self.value -= self.fees(month // 12) * self.growth ** (now - month)
            rounding += HALF_CENT * self.growth ** (now - month)
        self.value = 0.0 if abs(self.value) <= rounding else self.value + HALF_CENT
        self.value *= self.growth ** (cohort.duration - now)

    def kept_share(self, year):
        return 1.0

    def fees(self, year):
        return self.required / 12

    def insurance_rate(self, year):
        return 0.0


class UniversalLife(Cohort):
    def __init__(self, policy, plan, basis, valuation_date):
        super().__init__(policy, plan, basis, valuation_date)
        terms = plan["charges"], plan["guaranteed_interest"], plan["maturity_age"]
        self.account = Ledger(self, policy["account_value"], *terms)
        self.shadows = [self.opening_shadow(*alone) for alone in one_guarantee_each(policy, plan)]
        self.lump_sums = self.solve_lump_sums()
        self.months_in_grace = policy.get("months_in_grace", 0)
        # These are set as each month opens, and used as it ends.
        self.benefit = self.face
        self.protected = False

    def opening_shadow(self, policy, plan):
        own = plan["guarantee"]
        if own["to_age"] == 0:
            return Ledger(self, 0.0, None, 0.0, 0)
        if own["kind"] == "cumulative_premium":
            return PremiumLedger(self, policy, own["interest"], own["to_age"])
        return Ledger(self, policy["shadow_value"], own["charges"], own["interest"], own["to_age"])

    def term_years(self):
        return self.plan["maturity_age"] - self.policy["issue_age"]

    # A month.

    def open_month(self, month):
        if self.opening_is_past(self.duration):
            self.benefit = self.benefit_with_corridor(max(0.0, self.account.value))
            self.protected = self.guarantee_holds()
            if self.protected:
                self.months_in_grace = 0
            elif not self.covers_loan(self.account):
                self.months_in_grace = max(self.months_in_grace, 1)
            self.forgive_arrears()
            return
        if self.on_anniversary and self.has_utilization:
            self.reset_loan(month, self.cash_value())
        premium = self.premium()
        if self.plan["premium_pattern"] == "planned" and "premium" in month.scenario:
            premium *= month.ratio("premium")
        self.collect_premium(month, premium)
        self.take_charges(premium)
        self.protected = self.guarantee_holds()
        if self.protected or self.covers_loan(self.account):
            self.months_in_grace = 0
        elif self.months_in_grace < self.plan["grace_months"]:
            self.months_in_grace += 1
        else:
            self.lapse_at_opening(month)
        self.forgive_arrears()

    def forgive_arrears(self):
        if not self.months_in_grace:
            self.account.value = max(0.0, self.account.value)

    def take_charges(self, premium):
        value = max(0.0, self.account.before_insurance(premium, self.year))
        self.benefit = self.benefit_with_corridor(value)
        for ledger in self.ledgers():
            ledger.value = ledger.after_charges(premium, self.benefit, self.year)

    def credit_interest(self, month):
        interest = 0.0
        unloaned = max(0.0, self.account.value)
        if self.loans is not None:
            loaned = min(self.loan, unloaned)
            interest += loaned * monthly_interest(self.loans["credited_rate"])
            unloaned -= loaned
        self.account.value += interest + unloaned * monthly_interest(self.own_rate(month))
        for shadow in self.guarantees_in_effect():
            shadow.value *= shadow.growth

    def own_rate(self, month):
        guaranteed, crediting = self.plan["guaranteed_interest"], self.plan["crediting"]
        if crediting is None:
            return self.plan["current_interest"] or guaranteed
        return max(guaranteed, month.yield_less_spread(crediting))

    def pay_lapses(self, month):
        super().pay_lapses(month)
        self.withdraw(month)

    def withdraw(self, month):
        terms = self.plan["withdrawals"]
        if terms is None:
            return
        rate = in_year(terms["rates"], self.year) * self.policy["lapse_multiple"][self.year]
        scheduled = self.policy.get("annual_withdrawal", math.nan)
        free = max(0.0, self.cash_value() - self.loan)
        wanted = free * monthly_decrement(min(1.0, rate))
        amount = min(free, wanted + (0.0 if math.isnan(scheduled) else scheduled / 12))
        month.flows["surrender_benefits"] += self.in_force * max(0.0, amount - terms["fee"] / 12)
        charge = self.surrender_charge()
        if terms["reduces_face"] and self.policy["death_benefit_option"] == "A":
            self.face = max(self.face - amount, min(self.face, terms["least_face"]))
        for ledger in self.ledgers():
            ledger.value -= amount + charge - self.surrender_charge()

    def lapse_rate(self, month):
        if self.protected and self.cash_value() <= self.basis["minimal_cash_value"] * self.face:
            return monthly_decrement(self.policy["lapse_without_value"][self.year])
        return super().lapse_rate(month)

    # The guarantee.

    def guarantees_in_effect(self):
        return [shadow for shadow in self.shadows if self.age < shadow.to_age]

    def guarantee_holds(self):
        return any(self.covers_loan(shadow) for shadow in self.guarantees_in_effect())

    def covers_loan(self, ledger):
        return ledger.value >= self.loan - TOLERANCE * self.face

    def ledgers(self):
        """The ledgers that can keep the policy in force."""
        return [self.account, *self.guarantees_in_effect()]

    # Benefits.

    def plain_benefit(self, value):
        return self.face + value if self.policy["death_benefit_option"] == "B" else self.face

    def benefit_with_corridor(self, value):
        factor = corridor_factor(self.age) if self.plan["corridor"] else 1.0
        return max(factor * value, self.plain_benefit(value))

    def surrender_charge(self):
        charge = self.plan["surrender_charge"]
        on_premium = in_year(charge["of_premium"], self.year) * self.policy["annual_premium"]
        on_face = in_year(charge["per_thousand"], self.year) * self.face / 1000
        return on_premium + on_face

    def cash_value(self):
        return max(0.0, self.account.value - self.surrender_charge())

    def death_benefit(self):
        return max(0.0, self.benefit + min(0.0, self.account.value))

    def surrender_benefit(self):
        return self.cash_value()

    def maturity_benefit(self):
        endows = any(shadow.to_age >= self.plan["maturity_age"] for shadow in self.shadows)
        return max(self.account.value, self.face if endows else 0.0)

    # Premium patterns.

    def premium(self):
        pattern = self.plan["premium_pattern"]
        if pattern == "none" or self.age >= self.plan["premium_to_age"]:
            return 0.0
        if pattern == "planned":
            return self.modal_premium(self.policy["annual_premium"])
        if pattern == "minimum":
            return min(self.least_premium(ledger) for ledger in self.ledgers())
        return self.lump_sums.get(self.duration, 0.0)

    def least_premium(self, ledger):
        """The premium that leaves a ledger equal to the loan, found by making up each shortfall.

        A premium also moves the cost of insurance, but by about a twelfth of itself at most, so
        the shortfalls die away quickly.
        """
        year = self.year
        premium = 0.0
        for _ in range(30):
            benefit = self.plain_benefit(max(0.0, self.account.before_insurance(premium, year)))
            shortfall = self.loan - ledger.after_charges(premium, benefit, year)
            previous, premium = premium, max(0.0, premium + shortfall / ledger.kept_share(year))
            if premium == previous:
                break
        return premium

    def solve_lump_sums(self):
        """The premiums of the single and prepaid patterns, by policy months completed."""
        if self.plan["premium_pattern"] not in ("single", "prepaid"):
            return {}
        ledgers = self.guarantees_in_effect() or [self.account]
        longest = max(ledger.to_age for ledger in ledgers)
        each = [self.lump_sums_for(ledger) for ledger in ledgers if ledger.to_age == longest]
        return min(each, key=lambda premiums: sum(premiums.values()))

    def lump_sums_for(self, ledger):
        end = self.duration_at_age(ledger.to_age)
        dates = self.lump_sum_dates(end)
        if not dates:
            return {}
        # Without floors the final value is linear in the premium, so two trials fix it.
        unfunded = self.final_value(ledger, {}, end)
        funded = self.final_value(ledger, dict.fromkeys(dates, self.face), end)
        return dict.fromkeys(dates, max(0.0, self.face * unfunded / (unfunded - funded)))

    def lump_sum_dates(self, end):
        stop = min(end, self.duration_at_age(self.plan["premium_to_age"]))
        dates = [date for date in range(self.months_begun, stop) if self.is_due_date(date)]
        if self.plan["premium_pattern"] == "single":
            return dates[:1]
        return [date for date in dates if date < dates[0] + 12 * self.plan["prepayment_years"]]

    def final_value(self, ledger, premiums, end):
        """Roll a ledger forward on its own, with no corridor, loan or floor."""
        value = ledger.value
        for duration in range(self.duration, end):
            if not self.opening_is_past(duration):
                year = duration // 12
                value += premiums.get(duration, 0.0) * ledger.kept_share(year) - ledger.fees(year)
                at_risk = ledger.discounted(self.plain_benefit(value)) - value
                value -= at_risk * ledger.insurance_rate(year)
            value *= ledger.growth
        return value
