"""A term policy's month, as a spreadsheet works it."""

from collections.abc import Iterator

from pbrlib.interface import Formulas
from pbrlib.products.term.kernel import Leaving
from pbrlib.products.term.model import TermBlock
from pbrlib.products.term.plan import TermPlan
from pbrlib.products.term.terms import TermTerms
from pbrlib.reporting.explain.model import LIVES, PERCENT, RATE, WHOLE, Given, Step, Worked
from pbrlib.reporting.explain.months import Months
from pbrlib.reporting.explain.npr import interpolated


def _values(m: Months, terms: TermTerms, leaving: Leaving) -> Iterator[Step]:
    """What those who leave are paid, and what their conversions cost."""
    level = terms.level_years[0]
    within, closes = m.policy_month < 12 * level, (m.policy_month == 12 * level) & m.opens
    yield Given("returned", "A year's premium, as it is returned", terms.returned[0])
    yield Given("endowment", "Endowment", terms.endowment[0])
    yield Given("loan_rate", "Loan interest, a month", leaving.loan_rate[m.plan], "0.00000%")
    yield Given("closes", "1 as the first level period ends", closes, WHOLE)
    yield Given(
        "through",
        "Share of the policy year at the month's end",
        (m.policy_month % 12 + 1) / 12,
        "0.0000",
    )
    for shift, when in enumerate(("opening", "closing")):
        yield Given(
            f"{when}_cash",
            f"Cash value per dollar, {when}",
            m.of(terms.cash_value, shift, within),
            LIVES,
        )
        yield Given(
            f"{when}_years",
            f"Cash value in years' premiums, {when}",
            m.of(terms.cash_premiums, shift, within),
            LIVES,
        )
    yield Given(
        "converting", "Cost of conversions, per dollar that lapses", m.of(leaving.conversion), RATE
    )
    last = (leaving.conversion * terms.benefit)[m.cell, level - 1]
    yield Given("last_converting", "The same as the level period ends", last, RATE)
    yield Worked(
        "opening_value",
        "Cash value as the year began",
        "amount * opening_cash + returned * opening_years",
    )
    yield Worked(
        "cash_value",
        "Cash value",
        "(1 - through) * opening_value + through * (amount * closing_cash + returned * closing_years)"
        " if policy_year <= level_years else 0",
    )
    yield m.state(
        "loan",
        "last.loan if ends == 1 else last.loan * (1 + loan_rate) if policy_year <= level_years else 0",
    )
    yield m.flow(
        "maturity_benefits",
        "closes * last.lives * (endowment + min(1, shock * lapse_ratio)"
        " * amount * last_converting)",
    )
    yield m.flow("loans_made", "-closes * last.lives * min(last.loan, endowment)")
    yield m.flow("surrender_benefits", "lapses * (cash_value + benefit * converting)")
    yield m.flow("loans_repaid", "deaths * min(loan, benefit) + lapses * min(loan, cash_value)")


def term_steps(m: Months, block: TermBlock) -> Iterator[Step]:
    own, terms = block.contracts, block.contracts.terms
    year, level = m.policy_month // 12, terms.level_years[0]
    scale = terms.amount[0] / block.terms.policies.face[0]
    yield Given("scale", "Amount at a share of 1, for a dollar of face amount", scale, LIVES)
    yield Worked("amount", "Amount of insurance at a share of 1", "face * scale")
    yield Given("level_years", "Years of the first level premium", level, WHOLE)
    yield Given("fee", "Policy fee", terms.fee[0])
    yield Given(
        "cut_short",
        "1 if it lapses in full to remove post-level profit",
        own.lapses_at_end[0],
        WHOLE,
    )
    yield Given(
        "instalment",
        "1 if a premium falls due",
        m.instalment & (year < terms.premium_years[0]),
        WHOLE,
    )
    yield Given("share", "Death benefit, as a share of that amount", m.of(terms.benefit), LIVES)
    renewal = m.of(terms.renewal_rate, when=~m.ends & (year >= level))
    yield Given("renewal_rate", "Post-level premium per dollar", renewal, RATE)
    shocked = m.opens & (m.policy_month % 12 == 0) & (year < terms.coverage_years[0])
    yield Given("shock", "Shock lapse", m.of(own.shock, when=shocked), PERCENT)
    yield Worked(
        "shock_lapses", "Shock lapses", "(last.lives - ending) * min(1, shock * lapse_ratio)", LIVES
    )
    yield Worked("in_force", "In force in the month", "last.lives - ending - shock_lapses", LIVES)
    yield Worked("benefit", "Death benefit", "amount * share")
    yield Worked(
        "premium",
        "Premium of one policy",
        "instalment * (annual_premium if policy_year <= level_years else benefit * renewal_rate + fee)"
        " / payments * loading",
    )
    yield from m.decrements()
    yield from m.overdue()
    yield m.flow("premiums", "in_force * premium + overdue")
    yield m.flow("premium_costs", "in_force * premium * cost_rate + overdue * due_cost_rate")
    yield from m.expenses("(shock_lapses + ending * cut_short)")
    yield m.flow("death_benefits", "deaths * benefit")
    yield from _values(m, terms, block.leaving) if block.leaving else ()


def _notes(plan: TermPlan, block: TermBlock) -> Iterator[str]:
    if block.ends_early[0]:
        yield (
            "Its post-level period would be profitable, so it lapses in full instead of paying "
            "a further post-level premium (9.D.6)."
        )


PART = Formulas(term_steps, interpolated, notes=_notes)
