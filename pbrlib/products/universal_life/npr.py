"""The net premium reserve of universal life (VM-20 3.B.5 and 3.B.6)."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from pbrlib.errors import InputError
from pbrlib.frames.lives import optional
from pbrlib.frames.policies import coverage_years
from pbrlib.interface import Npr
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.contracts import (
    UniversalContracts,
    more_guarantees,
    planned_contracts,
)
from pbrlib.products.universal_life.guarantees import SUFFIXES, given, most_guarantees
from pbrlib.products.universal_life.linked_plan import SUBACCOUNTS
from pbrlib.products.universal_life.notices import npr_notices
from pbrlib.products.universal_life.npr_guarantee import READINGS
from pbrlib.products.universal_life.npr_kernel import (
    BASIC_FIGURES,
    GUARANTEE_FIGURES,
    Facts,
    Funding,
    fill_basic,
    fill_guarantee,
)
from pbrlib.products.universal_life.npr_solved import (
    solved_for_the_account,
    solved_for_the_guarantee,
)
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.products.universal_life.riders import planned_premiums
from pbrlib.reserves.npr_parts import Lives, Steps, floors
from pbrlib.reserves.npr_riders import with_riders
from pbrlib.settings.plans import plans_of

_POLICIES_AT_ONCE = 2048


def _refuse_unsolved(policies: pd.DataFrame, steps: Mapping[str, Floats]) -> None:
    if len(unsolved := policies["policy_id"][~np.isfinite(steps["npr_before_floor"])]):
        raise InputError(
            f"no level premium can keep policy {unsolved.iloc[0]} in force on its plan's guarantees"
        )


def _filled(lives: Lives, names: Sequence[str], fill: Callable[..., None]) -> Steps:
    figures = np.empty((len(lives.policies), len(names)))
    Workers(lives.threads, _POLICIES_AT_ONCE).run(
        len(figures), lambda rows: fill((rows.start, rows.stop), figures)
    )
    return dict(zip(names, figures.T.copy(), strict=True))


def _actual(policies: pd.DataFrame, suffix: str) -> Floats:
    """The actual secondary guarantee (3.B.1.c)."""
    return given(policies, f"shadow_value{suffix}") + given(policies, f"cumulative_premium{suffix}")


def _with_guarantees(
    lives: Lives,
    plans: Mapping[str, UniversalPlan],
    terms: UniversalContracts,
    facts: Facts,
    basic: Steps,
) -> tuple[Steps, Floats]:
    """3.B.5.a to c: the steps of the guarantee with the greatest reserve; the greatest net premium."""
    policies, reading = lives.policies, READINGS[lives.settings.npr.guarantee_period]
    more = more_guarantees(policies, lives.cells, plans, lives.tables) or ()
    each, ranks, mortality = [], [], (lives.mortality, lives.issue_mortality)
    for suffix, own in zip(
        SUFFIXES[: most_guarantees(plans)], (terms.guarantee, *more), strict=False
    ):
        funding = Funding(_actual(policies, suffix), basic["funding"])
        fill = partial(fill_guarantee, facts, terms, own, funding, *mortality, reading)
        each.append(_filled(lives, GUARANTEE_FIGURES, fill))
        # A reserve that could not be solved is NaN, and so is chosen, and refused.
        ranks.append(np.where(own.months > facts.months, each[-1]["reserve"], -np.inf))
    chosen = np.argmax(ranks, axis=0)
    steps = {
        f"guarantee_{name}": np.choose(chosen, [own[name] for own in each])
        for name in ("reserve", "ratio", "lapse", "years")
    }
    if more:
        steps |= {f"guarantee_reserve_{n}": own["reserve"] for n, own in enumerate(each, 1)}
    steps["npr_before_floor"] = np.maximum(basic["reserve"], np.max(ranks, axis=0))
    return steps, np.fmax.reduce([basic["net"], *(own["net"] for own in each)])


def _with_alternative_minimum(basic: Steps, held: bool) -> Steps:
    """A-585 paragraph 12: the guaranteed maturity premium replaces a net premium that is greater."""
    shortfall = basic["net"] - basic["maturity"]
    alternative = basic["reserve"] + basic["funding"] * shortfall * basic["annuity"]
    applies = (shortfall > 0) & held
    return {
        "maturity_premium": basic["maturity"],
        "modified_net_premium": basic["net"],
        "premium_annuity": basic["annuity"],
        "alternative_minimum": np.where(applies, alternative, np.nan),
        "npr_before_floor": np.where(applies, alternative, basic["reserve"]),
    }


def _prepared(lives: Lives) -> tuple[dict[str, UniversalPlan], UniversalContracts, Facts]:
    policies = lives.policies
    every = plans_of(UniversalPlan, lives.settings.plans)
    plans = {name: plan for name, plan in every.items() if name in set(lives.cells["plan"])}
    at = lives.position(np.full(len(policies), 12))
    terms = planned_contracts(policies, lives.cells, plans, lives.tables, guaranteed=True)
    # 3.B.5.d.iv.2. An account may be negative in a grace period.
    face, account = lives.column("face_amount"), np.maximum(lives.column("account_value"), 0.0)
    facts = Facts(
        cell=np.array(lives.cell),
        first_death=np.asarray(optional(policies, "first_death", "") != ""),
        face=face,
        account=account,
        coverage_months=12 * coverage_years(policies),
        statutory=lives.statutory,
        higher_interest=lives.higher_interest(),
        months=at.months,
        month_left=at.month_left,
        completed=at.completed,
        elapsed=at.elapsed,
    )
    return plans, terms, facts


def _steps(lives: Lives) -> Steps:
    policies, method = lives.policies, lives.settings.npr
    (plans, terms, facts), at = _prepared(lives), lives.position(np.full(len(policies), 12))
    face, account = facts.face, facts.account
    is_ulsg = lives.settings.npr_values_guarantee(policies["plan"].iloc[0])
    order = np.lexsort((face, terms.option_b, facts.cell))
    basic = _filled(
        lives,
        BASIC_FIGURES,
        partial(fill_basic, facts, terms, lives.mortality, lives.issue_mortality, is_ulsg, order),
    )
    where = lives.cell, at.completed
    charge = (
        terms.charge_of_premium[where] * lives.column("annual_premium")
        + terms.charge_per_dollar[where] * face
    )
    cash_value = np.maximum(account - charge, 0.0)
    benefit = np.maximum(face + terms.option_b * account, terms.corridor[where] * account)
    cost, net = lives.annual_cost(benefit - account, at), basic["net"]
    if is_ulsg:
        own, net = _with_guarantees(lives, plans, terms, facts, basic)
    elif method.accumulation_method == "california":
        basic["reserve"] = (account + cash_value) / 2
        own = {"npr_before_floor": basic["reserve"]}
    else:
        own = _with_alternative_minimum(basic, method.alternative_minimum)
    _refuse_unsolved(policies, own)
    years_to_pay = np.maximum(terms.premium_months // 12 - at.completed - 1, 0)
    steps = {
        "deferred_premium": np.zeros(len(policies)),
        "npr_interest": lives.statutory,
        **floors(lives, cost * at.paid_ahead, cash_value),
        "annual_cost": cost,
        "basic_reserve": basic["reserve"],
        "funding_ratio": basic["funding"],
        # 6.B.5.a. The alternative minimum reserve leaves the valuation net premium as it is.
        "future_net_premiums": net * years_to_pay,
        "future_gross_premiums": basic["gross"] * years_to_pay,
        **own,
    }
    if any(plan.variable for plan in plans.values()):  # 2.F.2
        separate = sum_along(np.array([given(policies, name) for name in SUBACCOUNTS]), axis=0)
        share = np.divide(separate, account, out=np.zeros(len(face)), where=account > 0)
        steps |= {"separate_value": separate, "separate_cash_value": share * cash_value}
    return with_riders(steps, lives, partial(planned_premiums, policies, lives.settings.plans))


def _policy_years(lives: Lives, interest: float) -> pd.DataFrame:
    (plans, terms, facts), found = _prepared(lives), _steps(lives)
    is_ulsg, mortality = "guarantee_reserve" in found, (lives.mortality, lives.issue_mortality)
    years = solved_for_the_account(facts, terms, *mortality, is_ulsg)
    if not is_ulsg or np.isnan(greatest := found["guarantee_reserve"][0]):
        return years
    more = more_guarantees(lives.policies, lives.cells, plans, lives.tables) or ()
    each = [found.get(f"guarantee_reserve_{n + 1}", [greatest])[0] for n in range(1 + len(more))]
    chosen, reading = each.index(greatest), READINGS[lives.settings.npr.guarantee_period]
    own, n = (terms.guarantee, *more)[chosen], int(found["guarantee_years"][0])
    return years.assign(
        actual=_actual(lives.policies, SUFFIXES[chosen])[0],
        **solved_for_the_guarantee(facts, terms, own, n, reading),
    )


PART = Npr(
    _steps,
    policy_years=_policy_years,
    ratios=(
        *("funding_ratio", "guarantee_ratio", "guarantee_lapse", "guarantee_years"),
        # These two are multiplied by the third, and so keep their fractions of a cent.
        *("maturity_premium", "modified_net_premium", "premium_annuity"),
    ),
    notices=npr_notices,
    cash_value_terms="account_value and plans.{plan}.surrender_charge",
)
