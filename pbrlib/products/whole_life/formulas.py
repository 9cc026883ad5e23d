"""A whole life policy's month, as a spreadsheet works it."""

from collections.abc import Iterator

import numpy as np

from pbrlib.interface import Formulas
from pbrlib.products.whole_life.model import WholeLifeBlock
from pbrlib.products.whole_life.plan import DIVIDEND_OPTIONS, WholeLifePlan
from pbrlib.reporting.explain.model import LIVES, PERCENT, RATE, WHOLE, Given, Step, Worked
from pbrlib.reporting.explain.months import Months
from pbrlib.reporting.explain.npr import Valued, interpolated

_SCALE = {
    "interest": "Dividend: base of the interest factor",
    "mortality": "Dividend: mortality factor",
    "of_premium": "Dividend: share of premium",
    "net_premium": "Dividend: net premium",
    "minimum": "Dividend: least",
    "additions_interest": "Additions: base of the interest factor",
    "additions_mortality": "Additions: mortality factor",
}


def _dividend(m: Months, block: WholeLifeBlock) -> Iterator[Step]:
    """For the policy year just ended. Its rates are for a dollar, with each factor's multiple."""
    if (scale := block.scale) is None:
        yield Given("dividend", "Dividend of one policy", 0.0)
        return
    yield Given(
        "basis_interest", "Interest of the dividend basis", scale.basis_interest[m.plan], PERCENT
    )
    yield Given(
        "past_scale",
        "Premium scale of the year ended",
        m.of(block.contracts.terms.scale, -1, m.anniversary),
        "0.000",
    )
    for name, label in _SCALE.items():
        yield Given(f"d_{name}", label, m.of(getattr(scale, name), -1, m.anniversary), RATE)
    expense = m.of(scale.per_policy, -1, m.anniversary) * scale.prices[m.number // 12]
    yield Given("d_per_policy", "Dividend: expense of a policy", expense)
    yield Worked(
        "interest_factor", "Interest factor", "face * d_interest * (declared - basis_interest)"
    )
    yield Worked("mortality_factor", "Mortality factor", "face * d_mortality")
    yield Worked(
        "expense_factor",
        "Expense factor",
        "(fee + base_premium * past_scale if past_scale > 0 else 0) * d_of_premium"
        " - face * d_net_premium - d_per_policy",
    )
    yield Worked(
        "dividend",
        "Dividend of one policy",
        "max(interest_factor + mortality_factor + expense_factor, face * d_minimum) + last.additions"
        " * max(d_additions_interest * (declared - basis_interest) + d_additions_mortality, 0)",
    )


def whole_life_steps(m: Months, block: WholeLifeBlock) -> Iterator[Step]:
    own, terms = block.contracts, block.contracts.terms
    yield Given("base_premium", "Premium at a scale of 1, without the fee", terms.base_premium[0])
    yield Given("fee", "Policy fee", terms.fee[0])
    for number, option in enumerate(DIVIDEND_OPTIONS):
        yield Given(
            f"to_{option}", f"1 if the dividend option is {option}", own.option[0] == number, WHOLE
        )
    yield Given(
        "deposit_floor",
        "Least interest on deposits, a month",
        own.deposit_interest[m.plan],
        "0.00000%",
    )
    yield Given("instalment", "1 if a premium falls due", m.instalment, WHOLE)
    yield Given("scale", "Premium scale", m.of(terms.scale), "0.000")
    share = np.where(m.ends, terms.maturity[m.cell], m.of(terms.benefit))
    yield Given("share", "Benefit, as a share of the face amount", share, LIVES)
    yield Given("refund", "Years' premiums refunded on death", m.of(terms.refund), "0.000")
    yield Given(
        "through",
        "Share of the policy year at the month's end",
        (m.policy_month % 12 + 1) / 12,
        "0.0000",
    )
    for shift, when in enumerate(("opening", "closing")):
        yield Given(
            f"{when}_cash", f"Cash value per dollar, {when}", m.of(own.cash_value, shift), LIVES
        )
        yield Given(
            f"{when}_cost",
            f"Cost of a dollar of additions, {when}",
            m.of(own.additions_cost, shift),
            LIVES,
        )
    yield from m.loan_terms(own.loans)
    yield Worked(
        "premium",
        "Premium of one policy",
        "instalment * (fee + base_premium * scale) / payments * loading if scale > 0 else 0",
    )
    yield from _dividend(m, block)

    yield m.state(
        "additions",
        "last.additions + (dividend / opening_cost if anniversary * to_additions == 1 else 0)",
    )
    yield Worked("opening_deposit", "Deposit at the start", "last.deposit + to_deposit * dividend")
    yield Worked(
        "loan_value",
        "Cash value on the anniversary",
        "anniversary * (face * opening_cash + additions * opening_cost)",
    )
    yield Worked(
        "opening_loan",
        "Loan at the start",
        "utilization * loan_value if anniversary * resets == 1 else last.loan",
    )
    yield Worked(
        "overloaned",
        "Surrenders as the loan passes the cash value",
        "last.lives if anniversary == 1 and resets == 0 and last.loan > loan_value else 0",
        LIVES,
    )
    yield Worked("in_force", "In force in the month", "last.lives - ending - overloaned", LIVES)
    yield m.state(
        "deposit",
        "last.deposit if ends == 1 else opening_deposit * (1 + max(declared_rate, deposit_floor))",
    )
    yield m.state("loan", "last.loan if ends == 1 else opening_loan * (1 + loan_rate)")
    yield Worked(
        "benefit", "Death benefit", "face * share + annual_premium * refund + additions + deposit"
    )
    yield Worked(
        "cash_value",
        "Cash value",
        "(1 - through) * (face * opening_cash + additions * opening_cost)"
        " + through * (face * closing_cash + additions * closing_cost) + deposit",
    )
    yield from m.decrements()

    yield from m.overdue()
    yield m.flow("premiums", "in_force * premium + overdue")
    yield m.flow(
        "premium_costs",
        "in_force * (premium - to_premium * min(dividend, premium)) * "
        "cost_rate + overdue * due_cost_rate",
    )
    yield from m.expenses("overloaned")
    yield m.flow("dividends", "last.lives * dividend * (to_cash + to_premium)")
    yield m.flow(
        "maturity_benefits", "ending * benefit + overloaned * (loan_value + opening_deposit)"
    )
    yield m.flow(
        "loans_made",
        "last.lives * (opening_loan - last.loan) - ending * min(last.loan, benefit)"
        " - overloaned * min(last.loan, loan_value + opening_deposit)",
    )
    yield from m.permanent_benefits()


def _npr(own: Valued) -> Iterator[Step]:
    policy, now = own.policy.iloc[0], own.this_year
    return interpolated(
        own,
        [
            Given("held_additions", "Paid-up additions", policy["paid_up_additions"]),
            Given(
                "opening_single",
                "Their single premium at the year's start",
                now["opening_single"],
                LIVES,
            ),
            Given(
                "closing_single", "Their single premium at its end", now["closing_single"], LIVES
            ),
            Given("held_deposit", "Dividends on deposit", policy["dividend_deposit"]),
        ],
        " + held_additions * ((1 - passed) * opening_single + passed * closing_single) + held_deposit",
    )


def _notes(plan: WholeLifePlan, block: WholeLifeBlock) -> Iterator[str]:
    if plan.single_premium:
        yield (
            "Its single premium was paid at issue, whatever its premium_mode. It is valued as "
            "paid up from then: the reserve at issue is the net single premium."
        )


PART = Formulas(
    whole_life_steps,
    _npr,
    states={"additions": "Paid-up additions", "deposit": "Dividends on deposit"},
    shown=lambda plan: {"additions": "Additions", "deposit": "Deposit"},
    facts={
        "paid_up_additions": "Paid-up additions",
        "dividend_deposit": "Dividends on deposit",
        "dividend_option": "Dividend option",
    },
    notes=_notes,
)
