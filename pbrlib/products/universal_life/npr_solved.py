"""What the NPR of one policy takes from projections of its funds. The rest of it is formulas."""

import numpy as np
import pandas as pd

from pbrlib.manual.npr import CRVM_LIMIT_YEARS
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.contracts import Secondary, UniversalContracts
from pbrlib.products.universal_life.funds import Life, Target, fund_needed, level_premium, projected
from pbrlib.products.universal_life.npr_basic import Today, back_to_today
from pbrlib.products.universal_life.npr_guarantee import Reading
from pbrlib.products.universal_life.npr_kernel import Facts
from pbrlib.projection.life_values import endowment_values, ones_for, present_values


def _today(facts: Facts) -> Today:
    return Today(facts.months[0] + 1, facts.month_left[0], facts.completed[0], facts.elapsed[0])


def _nineteen_pay_premium(q: Floats, interest: float) -> float:
    """For a dollar of whole life, a year after issue."""
    life = q[: np.argmax(np.isnan(np.append(q, np.nan)))]
    annuity = present_values(
        ones_for(1 + CRVM_LIMIT_YEARS, life.size), 1 - life, 1 / (1 + interest)
    )
    return float(endowment_values(life, interest, True)[1] / annuity[1]) if annuity[1] else 0.0


def solved_for_the_account(
    facts: Facts, terms: UniversalContracts, mortality: Floats, at_issue: Floats, is_ulsg: bool
) -> pd.DataFrame:
    """By policy year. What is one number is repeated."""
    cell, face, end, today = facts.cell[0], facts.face[0], facts.coverage_months[0], _today(facts)
    life, years = Life(cell, face, terms.option_b[0], 0.0), np.arange(end // 12)
    target = Target(1, terms.premium_months[0], end, 0.0 if is_ulsg else face, is_ulsg)
    how = terms.account, terms.corridor[cell], life, target
    gross, back = level_premium(*how), back_to_today(terms.account, life, today)
    needed = back * fund_needed(*how, gross, today.next_month)[0]
    value = max(facts.account[0], needed)
    then = projected(*how, gross, 0, end, 0.0)
    now = projected(*how, gross, today.next_month, end, value / back)
    return pd.DataFrame({
        "policy_year": years + 1,
        "due": years < target.paying // 12,
        "mortality": mortality[cell, years],
        "issue_mortality": at_issue[cell, years],
        "issue_benefit": then[0],
        "benefit": now[0] * (years > today.year),
        "issue_maturity": max(then[1], 0.0),
        "maturity": max(now[1], 0.0),
        "benefit_today": max(face + life.option_b * value, terms.corridor[cell, today.year] * value),
        "gross": gross,
        "account": facts.account[0],
        "needed": needed,
        "passed": today.s,
        "limit": face * _nineteen_pay_premium(at_issue[cell], facts.statutory[0]),
    })  # fmt: skip


def solved_for_the_guarantee(
    facts: Facts, terms: UniversalContracts, own: Secondary, n: int, reading: Reading
) -> dict[str, float]:
    today, end = _today(facts), own.months[0]
    life = Life(facts.cell[0], facts.face[0], terms.option_b[0], own.required[0])
    how, month = (own.fund, np.ones(terms.corridor.shape[1]), life), today.next_month
    whole, target = (
        Target(1, min(terms.premium_months[0], last), last, 0.0, True) for last in (end, 12 * n)
    )
    required = -projected(*how, whole, 0.0, 0, month, 0.0)[1] if life.required else 0.0
    gross, back = level_premium(*how, target), back_to_today(own.fund, life, today)
    needed = fund_needed(*how, target if reading.funded_to_n else whole, 0.0, month)[0]
    return {
        "period": n,
        "guarantee_gross": gross,
        "level": back * (required + projected(*how, target, gross, 0, month, 0.0)[1]),
        "fully_funded": back * (required + needed),
        "higher_interest": facts.higher_interest[0],
    }
