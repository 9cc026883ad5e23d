"""The net premium reserve of each policy (VM-20 Section 3), and its reinsurance credit (8.B)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import RatesByLife
from pbrlib.assumptions.claims import Cover
from pbrlib.assumptions.segments import with_segments
from pbrlib.frames.contract_rates import death_rates
from pbrlib.frames.policies import (
    completed_years,
    counts,
    coverage_years,
    in_all,
    per_plan,
    statutory_rates,
)
from pbrlib.frames.rates import Tables
from pbrlib.interface import npr_of
from pbrlib.numerics.types import Floats
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import by_cell
from pbrlib.reserves.npr_parts import Lives
from pbrlib.reserves.npr_treaties import with_treaties
from pbrlib.settings.model import Settings

_FIRST_COLUMNS = [
    "npr",
    "deferred_premium",
    "coinsurance_credit",
    "yrt_credit",
    "net_deferred_premium",
]
_NOT_DOLLARS = ("npr_interest", "cso_multiple", "reserved_share")


def cso_multiples(lives: Lives, interest: Floats, anticipated: RatesByLife) -> Floats:
    """3.C.1.g, by cell: what each plan's valuation table must be multiplied by."""
    policies, settings = lives.policies, lives.settings
    own = death_rates(lives.cells, anticipated.rows)
    keys = {
        "cell": lives.cell,
        "begins": completed_years(policies, settings.valuation_date),
        "ends": coverage_years(policies),
        "interest": interest,
    }
    groups = (
        policies.assign(**keys, face_amount=in_all(policies))
        .groupby(["plan", *keys])["face_amount"]
        .sum()
        .reset_index()
    )
    multiples = np.ones(len(lives.cells))
    for _, rows in groups.groupby("plan"):
        cover = Cover(
            *(rows[name].to_numpy() for name in ("face_amount", "begins", "ends", "interest"))
        )
        cell = rows["cell"].to_numpy()
        multiples[cell] = cover.multiple_needed(lives.mortality[cell], own[cell])
    return multiples


def _steps(lives: Lives, product: str) -> pd.DataFrame:
    steps = pd.DataFrame(npr_of(product).steps(lives), index=lives.policies.index)
    own = np.maximum(steps["npr_before_floor"], steps["npr_floor"])
    return steps.assign(npr=own + steps.get("rider_reserve", 0.0))


def _raised(lives: Lives, multiples: Floats) -> Lives:
    now, then = (
        np.minimum(q * multiples[:, None], 1.0) for q in (lives.mortality, lives.issue_mortality)
    )
    return replace(lives, mortality=now, issue_mortality=then)


def _lives(
    policies: pd.DataFrame, interest: Floats, settings: Settings, tables: Tables, threads: int = 1
) -> Lives:
    cell, cells = life_cells(with_segments(policies, settings.plans))

    def table(as_issued: bool) -> Floats:
        return by_cell(
            cells,
            settings.plans,
            lambda plan, own: death_rates(
                own, tables[plan.valuation_table].rows, as_issued=as_issued
            ),
        )

    now = table(False)
    then = table(True) if "first_death" in cells else now
    return Lives(policies, cell, cells, now, then, interest, settings, tables, threads)


def _product_steps(lives: Lives, product: str, anticipated: RatesByLife) -> pd.DataFrame:
    steps = _steps(lives, product).assign(cso_multiple=1.0)
    multiples = cso_multiples(lives, steps["npr_interest"].to_numpy(), anticipated)
    if (multiples == 1).all():
        return steps
    adjusted = _steps(_raised(lives, multiples), product).assign(cso_multiple=multiples[lives.cell])
    steps = adjusted.where(adjusted["npr"] >= steps["npr"], steps, axis=0)
    # 6.B.5.d: the net premium test always takes the higher mortality.
    return steps.assign(
        **{name: adjusted[name] for name in adjusted.columns if name == "future_net_premiums"}
    )


def dollar_columns(steps: Iterable[str], products: Iterable[str]) -> list[str]:
    ratios = {*_NOT_DOLLARS, *(name for product in products for name in npr_of(product).ratios)}
    return [name for name in steps if name not in ratios]


def net_premium_reserves(
    policies: pd.DataFrame,
    settings: Settings,
    tables: Tables,
    rates: pd.DataFrame,
    mortality: pd.DataFrame,
    threads: int = 1,
) -> pd.DataFrame:
    """Each row's total, to the cent. ``rates`` are valuation rates; ``mortality`` is assumed."""
    plans = settings.plans
    tested = (
        "anticipated_with_margin"
        if settings.rules.npr_mortality_test_has_margins
        else "anticipated"
    )
    anticipated = RatesByLife.from_frame(mortality, tested)
    products = policies["plan"].map({name: plan.product for name, plan in plans.items()})
    parts = []
    methods = per_plan(policies, {name: settings.npr_values_guarantee(name) for name in plans})
    for (product, _), own in policies.groupby([products.to_numpy(), methods]):
        statutory = np.array(statutory_rates(own, plans, rates)["rate"])
        lives = _lives(own, statutory, settings, tables, threads)
        parts.append(_product_steps(lives, str(product), anticipated))
    steps = with_treaties(pd.concat(parts).loc[policies.index], policies, settings)
    dollars = dollar_columns(steps.columns, products.unique())
    steps[dollars] = steps[dollars].round(2) + 0.0
    if "count" in policies:
        steps[dollars] = steps[dollars].mul(counts(policies), axis=0).round(2)
    steps = steps[[*_FIRST_COLUMNS, *steps.columns.difference(_FIRST_COLUMNS)]]
    return policies[["policy_id", "plan"]].assign(product=products).join(steps)


def policy_years(
    policy: pd.DataFrame, interest: float, cso_multiple: float, settings: Settings, tables: Tables
) -> pd.DataFrame | None:
    """The terminal reserves behind one policy's NPR. None if its product has none."""
    own = npr_of(settings.plans[policy["plan"].iloc[0]].product).policy_years
    lives = _raised(
        _lives(policy, np.array([interest]), settings, tables), np.array([cso_multiple])
    )
    return own(lives, interest) if own else None
