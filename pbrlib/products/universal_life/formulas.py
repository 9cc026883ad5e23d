"""A universal life policy's month, as a spreadsheet works it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbrlib.interface import Formulas
from pbrlib.products.universal_life.contracts import WithdrawalTerms
from pbrlib.products.universal_life.funds import Fund
from pbrlib.products.universal_life.guarantees import SUFFIXES
from pbrlib.products.universal_life.indexed import IndexedAccounts
from pbrlib.products.universal_life.linked_formulas import (
    FACTS,
    STATES,
    indexed_steps,
    separate_flows,
    separate_steps,
)
from pbrlib.products.universal_life.model import UniversalBlock
from pbrlib.products.universal_life.npr_formulas import npr_steps, present_values
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.reporting.explain.model import LIVES, PERCENT, RATE, WHOLE, Given, Step, Worked
from pbrlib.reporting.explain.months import Months

_SHADOWS = [f"shadow{suffix}" for suffix in SUFFIXES]


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()


class _Policy(NamedTuple):
    """One policy's months and block, and the names that its formulas go by."""

    m: Months
    block: UniversalBlock
    plan: UniversalPlan
    suffixes: Sequence[str]
    """Of the guarantees that it has."""
    face: str
    """As the month starts."""

    @property
    def for_riders(self) -> str:
        """To add to a fund's charges."""
        return " + rider_charge / 12" if self.block.extras else ""

    @property
    def needed(self) -> str:
        """A fund that is short by less than a ten-millionth of the face amount is not exhausted."""
        return f"opening_loan - {self.face} / 10000000"


def _terms(own: _Policy, name: str, fund: Fund, more: str = "") -> Iterator[Step]:
    m, title = own.m, _title(name)
    yield Given(
        f"{name}_floor", f"{title}: guaranteed interest, a month", fund.interest[m.cell], "0.00000%"
    )
    divisor = fund.benefit_divisor[m.cell]
    yield Given(f"{name}_divisor", f"{title}: divisor of the benefit at risk", divisor, RATE)
    yield Given(f"{name}_load", f"{title}: premium load", m.of(fund.load), PERCENT)
    yield Given(f"{name}_per_policy", f"{title}: policy charge", m.of(fund.per_policy))
    yield Given(
        f"{name}_per_dollar", f"{title}: charge per dollar of face", m.of(fund.per_dollar), RATE
    )
    yield Given(f"{name}_coi", f"{title}: cost of insurance rate", m.of(fund.coi, when=m.due), RATE)
    charges = f"charged * ({name}_per_policy + {name}_per_dollar * {own.face}{more})"
    yield Worked(f"{name}_fee", f"{title}: expense charges", charges)


def _guarantee_terms(own: _Policy, suffix: str) -> Iterator[Step]:
    terms, which = own.block.guarantees[SUFFIXES.index(suffix)], _which(suffix)
    yield Given(f"required{suffix}", f"Premium that {which} requires, a month", terms.required[0])
    running = own.m.policy_month < terms.months[0]
    yield Given(f"guaranteed{suffix}", f"1 in the period of {which}", running, WHOLE)
    riders = own.for_riders * bool(terms.bears_riders[0])
    yield from _terms(own, f"shadow{suffix}", terms.fund, f" + required{suffix}{riders}")


def _which(suffix: str) -> str:
    return f"guarantee {suffix[1:]}" if suffix else "the guarantee"


def _to_cover(name: str, benefit: str, option_b: bool = True) -> str:
    """The premium that leaves a fund at the loan after the month's charges."""
    value, coi, kept = f"(last.{name} - {name}_fee)", f"{name}_coi", f"(1 - {name}_load)"
    short = f"opening_loan + {coi} * {benefit} / {name}_divisor - {value} * (1 + {coi})"
    gain = f"{kept} * (1 + {coi})"
    gain += f" - {coi} * option_b * (1 - account_load) / {name}_divisor" * option_b
    return f"max(({short}) / ({gain}), (opening_loan - {value}) / {kept})"


def _premium(own: _Policy) -> Iterator[Step]:
    m, terms, label = own.m, own.block.contracts, "Premium of one policy"
    paying = m.policy_month < terms.premium_months[0]
    if not terms.pays_minimum[0]:
        yield Given("planned", "Premium paid a year, under the plan's pattern", terms.premium[0])
        yield Given("instalment", "1 if a premium falls due", m.instalment & paying, WHOLE)
        formula = "instalment * planned / payments"
        if terms.pays_planned[0]:
            yield Given("premium_ratio", "Scenario's premium ratio", m.seen("premium_ratio"), LIVES)
            formula += " * premium_ratio"
        yield Worked("premium", label, formula)
        return
    yield Given("instalment", "1 if a premium falls due", m.due & paying, WHOLE)
    benefit = f"{own.face} + option_b * (last.account - account_fee)"
    yield Worked("covered", "Benefit before the premium", benefit)
    yield Worked("for_account", "Premium that carries the account", _to_cover("account", "covered"))
    least = "for_account"
    for suffix in own.suffixes:
        name = f"shadow{suffix}"
        both = f"max({_to_cover(name, 'covered')}, {_to_cover(name, own.face, False)})"
        yield Worked(f"for_{name}", f"Premium that carries {_which(suffix)}", both)
        least = f"min({least}, for_{name} if guaranteed{suffix} == 1 else for_account)"
    yield Worked("premium", label, f"instalment * max({least}, 0)")


def _guarantees(own: _Policy) -> Iterator[Step]:
    """As far as whether any ``holds``."""
    lapses, several = own.block.without_value, len(own.suffixes) > 1
    yield Given(
        "minimal", "Share of face up to which cash value is minimal", lapses.minimal_value, PERCENT
    )
    yield Given(
        "guarantee_lapse",
        "Lapses with minimal cash value, a year",
        own.m.annual(lapses.rates),
        PERCENT,
    )
    for suffix in own.suffixes:
        name = f"shadow{suffix}"
        yield Worked(
            f"{name}_paid",
            f"{_title(name)} after premium and expenses",
            f"last.{name} + premium * (1 - {name}_load) - {name}_fee",
        )
        yield Worked(
            f"{name}_cost",
            f"{_title(name)}: cost of insurance",
            f"{name}_coi * max(benefit / {name}_divisor - max({name}_paid, 0), 0)",
        )
        yield Worked(
            f"{name}_holds" if several else "holds",
            f"1 if {_which(suffix)} holds",
            f"1 if guaranteed{suffix} == 1 and {name}_paid - {name}_cost >= {own.needed} else 0",
            WHOLE,
        )
    if several:
        each = ", ".join(f"shadow{suffix}_holds" for suffix in own.suffixes)
        yield Worked("holds", "1 if any guarantee holds", f"max({each})", WHOLE)


def _exhaustion(own: _Policy) -> Iterator[Step]:
    """As far as those ``in_force``, and with a grace period, the charges that are ``unpaid``."""
    test = f"paid - cost < {own.needed}" + " and holds == 0" * bool(own.suffixes)
    if own.plan.grace_months:
        yield Given("grace_months", "Months of grace", own.plan.grace_months, WHOLE)
        yield Worked("short", "1 if no fund covers the month", f"1 if {test} else 0", WHOLE)
        unprotected = "last.grace" + " * (1 - holds)" * bool(own.suffixes)
        count = f"short * (last.grace + 1) if charged == 1 else max(short, {unprotected})"
        yield replace(own.m.state("grace", f"last.grace if ends == 1 else {count}"), style=WHOLE)
        test = "grace > grace_months"
    lapsing = f"last.lives if charged == 1 and {test} else 0"
    yield Worked("exhausted", "Lapses for lack of funds", lapsing, LIVES)
    yield Worked("in_force", "In force in the month", "last.lives - ending - exhausted", LIVES)
    if own.plan.grace_months:
        unpaid = "max(cost - paid, 0) if grace > 0 and exhausted == 0 else 0"
        yield Worked("unpaid", "Charges overdue", unpaid)


def _withdrawal(own: _Policy, terms: WithdrawalTerms) -> Iterator[Step]:
    m = own.m
    share = terms.share[m.plan, np.minimum(m.policy_month // 12, terms.share.shape[1] - 1)]
    yield Given("withdrawal_rate", "Share of the unborrowed value withdrawn, a month", share, RATE)
    yield Given("scheduled", "Scheduled withdrawal, a month", terms.scheduled[0])
    yield Given("withdrawal_fee", "Withdrawal fee, a month", terms.fee[m.plan])
    yield Given("least_face", "Least face amount after withdrawals", terms.least_face[0])
    yield Worked("free", "Unborrowed cash value", "0 if ends == 1 else max(cash_value - loan, 0)")
    yield Worked("withdrawal", "Withdrawal", "min(withdrawal_rate * free + scheduled, free)")
    yield Worked("given_up", "Face amount given up", "min(withdrawal, last.face_left - least_face)")
    yield Worked("taken", "Withdrawal and its surrender charge", "withdrawal + of_face * given_up")
    yield m.state("face_left", "last.face_left - given_up")


def _account(own: _Policy) -> Iterator[Step]:
    """From the premium to the month's closing balances."""
    m, plan, face = own.m, own.plan, own.face
    yield Worked(
        "paid",
        "Account after premium and expenses",
        "last.account + premium * (1 - account_load) - account_fee",
    )
    yield Worked(
        "benefit", "Death benefit", f"max({face} + option_b * max(paid, 0), corridor * paid)"
    )
    yield Worked(
        "cost",
        "Cost of insurance",
        "account_coi * max(benefit / account_divisor - max(paid, 0), 0)",
    )
    if own.suffixes:
        yield from _guarantees(own)
    yield from _exhaustion(own)
    yield Worked("kept", "Account after charges", "max(paid - cost, 0)")
    earns = "max(kept - opening_loan, 0) * declared_rate"
    if linked := own.block.linked:
        yield Worked("unborrowed", "Unborrowed account", "max(kept - opening_loan, 0)")
        earns = "earns"
        if isinstance(linked, IndexedAccounts):
            yield from indexed_steps(m, linked)
        else:
            yield from separate_steps(m, linked)
    interest = f"0 if ends == 1 else {earns} + min(opening_loan, kept) * loan_credit"
    yield Worked("interest", "Interest credited", interest)
    yield Worked("cash_value", "Cash value", "max(kept + interest - charge, 0)")
    yield m.state("loan", "opening_loan if ends == 1 else opening_loan * (1 + loan_rate)")
    taken = ""
    if plan.withdrawals and own.block.features.withdrawals:
        yield from _withdrawal(own, own.block.features.withdrawals)
        taken = " - taken"
    unpaid = " - unpaid" * bool(plan.grace_months)
    yield m.state("account", f"last.account if ends == 1 else kept + interest{unpaid}{taken}")
    for name in (f"shadow{suffix}" for suffix in own.suffixes):
        grown = f"({name}_paid - {name}_cost) * (1 + {name}_floor){taken}"
        yield m.state(name, f"last.{name} if ends == 1 else {grown}")


def _flows(own: _Policy) -> Iterator[Step]:
    m, matured = own.m, f"max(last.account, endows * {own.face})"
    yield m.flow("premiums", "0" if own.block.contracts.waived[0] else "last.lives * premium")
    yield m.flow("premium_costs", "premiums * cost_rate")
    yield from m.expenses("exhausted")
    yield m.flow("maturity_benefits", f"ending * {matured}")
    yield m.flow(
        "loans_made",
        f"last.lives * (opening_loan - last.loan) - ending * min(last.loan, {matured})",
    )
    claim = "max(benefit - unpaid, 0)" if own.plan.grace_months else "benefit"
    withdrawn = " + lives * max(withdrawal - withdrawal_fee, 0)" * bool(own.plan.withdrawals)
    yield m.flow("death_benefits", f"deaths * {claim}")
    yield m.flow("surrender_benefits", f"lapses * cash_value{withdrawn}")
    yield m.flow("loans_repaid", f"deaths * min(loan, {claim}) + lapses * min(loan, cash_value)")
    yield from separate_flows(m) if own.plan.variable else ()


def universal_steps(m: Months, block: UniversalBlock) -> Iterator[Step]:
    terms, plan = block.contracts, [*block.plans.values()][m.plan]
    held = zip(SUFFIXES[: len(plan.guarantees)], block.guarantees, strict=False)
    suffixes = [suffix for suffix, each in held if each.months[0] or not suffix]
    own = _Policy(m, block, plan, suffixes, "last.face_left" if plan.withdrawals else "face")
    endows = terms.guarantee_months[0] >= m.policies.last_month[0]
    yield Given("option_b", "1 under death benefit option B", terms.option_b[0], WHOLE)
    yield Given("endows", "1 if a guarantee runs to maturity", endows, WHOLE)
    yield Given(
        "loan_credit",
        "Interest on the borrowed account, a month",
        terms.loans.credited_rate[m.plan],
        "0.00000%",
    )
    yield Given("charged", "1 if the month's charges are taken", m.due, WHOLE)
    yield Given("corridor", "Corridor factor", m.of(terms.corridor), "0.00")
    yield Given(
        "of_premium", "Surrender charge per dollar of premium", m.of(terms.charge_of_premium), LIVES
    )
    yield Given(
        "of_face", "Surrender charge per dollar of face", m.of(terms.charge_per_dollar), LIVES
    )
    yield from m.loan_terms(terms.loans)
    yield Worked(
        "charge", "Surrender charge", f"of_premium * annual_premium + of_face * {own.face}"
    )
    yield Worked(
        "opening_loan",
        "Loan at the start",
        "utilization * max(last.account - charge, 0) if anniversary * resets == 1 else last.loan",
    )
    if block.extras:
        yield Given("rider_charge", "Charges for riders, a year", m.extra(block.extras.charge))
    yield from _terms(own, "account", terms.account, own.for_riders)
    for suffix in suffixes:
        yield from _guarantee_terms(own, suffix)
    yield from _premium(own)
    yield from _account(own)
    lapse = "(1 - (1 - lapse) ** (1 / 12)) * dynamic"
    if suffixes:
        minimal = f"holds == 1 and cash_value <= minimal * {own.face}"
        lapse = f"1 - (1 - guarantee_lapse) ** (1 / 12) if {minimal} else {lapse}"
    yield from m.decrements(lapse)
    yield from _flows(own)


def _notes(plan: UniversalPlan, block: UniversalBlock) -> Iterator[str]:
    for suffix, own in zip(SUFFIXES, block.guarantees, strict=False):
        if own.months[0]:
            years = own.months[0] // 12
            age = "" if plan.joint else f", at age {block.terms.policies.issue_age[0] + years}"
            yield f"{_which(suffix).capitalize()} ends after {years} policy years{age}."
        if own.months[0] and own.required[0]:
            yield (
                f"Its {_title(f'shadow{suffix}').lower()} value is the premiums paid, less those "
                f"that {_which(suffix)} has required."
            )
    if block.contracts.waived[0]:
        yield "Its planned premium is waived: the account is credited with it, and nothing comes in."
    if plan.indexed:
        yield (
            "A segment's slot is the month of the policy year, from 0, in which it opens. One that "
            "matures by the 15th of the first month is already credited in the opening account."
        )
    if plan.withdrawals:
        yield "Its surrender benefits include partial withdrawals."
    if plan.grace_months:
        yield "In a grace period, a negative account is the charges that are overdue."


def _shown(plan: UniversalPlan) -> dict[str, str]:
    funds = ["account", *_SHADOWS[: len(plan.guarantees)]]
    funds += ["indexed"] * bool(plan.indexed) + ["separate"] * bool(plan.variable)
    return (
        {name: _title(name) for name in funds}
        | ({"face_left": "Face"} if plan.withdrawals else {})
        | ({"grace": "Grace"} if plan.grace_months else {})
    )


_GUARANTEE_FACTS = {
    "shadow_value": "Shadow value",
    "cumulative_premium": "Cumulative premium",
    "guarantee_premium": "Premium that the guarantee requires",
}
PART = Formulas(
    universal_steps,
    npr_steps,
    years=present_values,
    states={
        **{name: f"{_title(name)} value" for name in ("account", *_SHADOWS)},
        "face_left": "Face amount left",
        "grace": "Months in grace",
        **STATES,
    },
    shown=_shown,
    facts={
        "account_value": "Account value",
        **FACTS,
        **{
            name + suffix: label + f" ({_which(suffix)})" * bool(suffix)
            for suffix in SUFFIXES
            for name, label in _GUARANTEE_FACTS.items()
        },
        "annual_withdrawal": "Scheduled withdrawal, a year",
        "death_benefit_option": "Death benefit option",
    },
    notes=_notes,
)
