"""The net premium reserve of term insurance (VM-20 3.B.4)."""

from functools import partial

import numpy as np
import pandas as pd

from pbrlib.frames.policies import per_plan
from pbrlib.interface import Npr
from pbrlib.numerics.types import Floats
from pbrlib.products.term.npr_kernel import OWN, net_premiums, term_year_values, term_years
from pbrlib.products.term.plan import TermPlan
from pbrlib.products.term.terms import TermTerms, base_premiums, term_terms
from pbrlib.reserves.npr_parts import YEARLY, Lives, Steps, between, by_year, floors, interpolated
from pbrlib.reserves.npr_riders import Stream, with_riders
from pbrlib.settings.plans import plans_of


def _terms(lives: Lives) -> TermTerms:
    plans = plans_of(TermPlan, lives.settings.plans)
    return term_terms(lives.policies, lives.cell, lives.cells, plans, lives.tables)


def _steps(lives: Lives) -> Steps:
    terms, at, interest = _terms(lives), lives.position(), lives.higher_interest()
    mortality = lives.issue_mortality, lives.mortality
    now = dict(
        zip(
            (*YEARLY, *OWN),
            term_year_values(terms, *mortality, interest, at.completed).T,
            strict=True,
        )
    )
    gross = base_premiums(terms, np.arange(len(interest)), at.completed)
    steps = interpolated(lives, np.array([now["opening"], now["net"], now["closing"]]), gross, at)
    cost = lives.annual_cost(now["benefit"], at)
    steps |= {"npr_interest": interest, "npr_floor": cost * at.paid_ahead, "annual_cost": cost}
    if per_plan(
        lives.policies, {n: p.has_cash_value for n, p in lives.settings.plans.items()}
    ).any():
        value = terms.amount * between(terms.cash_value, lives, at)
        value += terms.returned * between(terms.cash_premiums, lives, at)
        steps |= floors(lives, steps["npr_floor"], value * (at.completed < terms.level_years))

    def rider(
        p: int, gross: Floats, amount: float, then: Stream, now: Stream
    ) -> tuple[Floats, Floats]:
        lapse, rate = (
            term_years(terms, p, *mortality, interest[p])[len(YEARLY), : len(gross)],
            interest[p],
        )
        benefits = then.terminal(0 * gross, lapse, rate)
        net = net_premiums(
            benefits, gross, then.living * (1 - lapse), lapse, amount, 1 / (1 + rate)
        )
        return net, now.terminal(net, lapse, rate)

    return with_riders(steps, lives, partial(base_premiums, terms), rider)


def _policy_years(lives: Lives, interest: float) -> pd.DataFrame:
    return by_year(
        term_years(_terms(lives), 0, lives.issue_mortality, lives.mortality, interest), *OWN
    )


PART = Npr(_steps, policy_years=_policy_years)
