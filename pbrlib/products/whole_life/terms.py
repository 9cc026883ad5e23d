"""What a whole life contract promises, year by year. The projection and the NPR both start from it."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.lives import on_default, optional
from pbrlib.frames.policies import completed_years, coverage_years, fees, per_plan, premium_years
from pbrlib.frames.rates import by_policy_year
from pbrlib.frames.riders import flat_extra_premiums
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.whole_life.plan import WholeLifePlan
from pbrlib.projection.contracts import by_cell

Plans = Mapping[str, WholeLifePlan]
_YEAR = np.arange(AGES)


class WholeLifeTerms(NamedTuple):
    cell: Ints
    """By policy, as are the next six."""
    face: Floats
    premium: Floats
    """As the extract has it."""
    base_premium: Floats
    """At a scale of 1, without the fee."""
    fee: Floats
    premium_years: Ints
    coverage_years: Ints
    scale: Floats
    """By cell and policy year less one, as are the next three. It is 0 once premiums have ended."""
    flat_extra: Floats
    benefit: Floats
    """On death, for a dollar of face amount."""
    refund: Floats
    """On death too, in years' premiums."""
    maturity: Floats
    """By cell, for a dollar of face amount."""
    last_year_share: Floats
    """By cell: how much of its last policy year is covered."""


def premium_scales(cells: pd.DataFrame, plans: Plans) -> Floats:
    scales = by_cell(cells, plans, lambda plan, _: by_policy_year(plan.premium_scale))
    return np.asarray(scales * (premium_years(cells, plans)[:, None] > _YEAR))


def scales_now(policies: pd.DataFrame, plans: Plans, on: date) -> Floats:
    """Each policy's premium scale in the policy year that it has reached."""
    scales = np.array([by_policy_year(plan.premium_scale) for plan in plans.values()])
    plan = per_plan(policies, {name: i for i, name in enumerate(plans)})
    return np.asarray(scales[plan, np.minimum(completed_years(policies, on), AGES - 1)])


def benefits(cells: pd.DataFrame, plans: Plans) -> tuple[Floats, Floats]:
    """For a dollar: on death in each year, and at maturity. Insurance bought on default is level."""
    death = by_cell(cells, plans, lambda plan, _: by_policy_year(plan.death_benefits))
    death[on_default(cells)] = 1.0
    given = optional(cells, "endowment_share", np.nan)
    last = death[np.arange(len(cells)), coverage_years(cells) - 1]
    return death, np.where(np.isnan(given), last, given)


def whole_life_terms(
    policies: pd.DataFrame, cell: Ints, cells: pd.DataFrame, plans: Plans, on: date
) -> WholeLifeTerms:
    face, premium = (
        np.array(policies[c], dtype=np.float64) for c in ("face_amount", "annual_premium")
    )
    fee, (death, maturity) = fees(policies, plans), benefits(cells, plans)
    refund = by_cell(
        cells, plans, lambda plan, _: by_policy_year((*(plan.premium_refunds or ()), 0.0))
    )
    return WholeLifeTerms(
        cell=np.array(cell),
        face=face,
        premium=premium,
        base_premium=(premium - fee) / scales_now(policies, plans, on),
        fee=fee,
        premium_years=np.minimum(premium_years(policies, plans), coverage_years(policies)),
        coverage_years=coverage_years(policies),
        scale=premium_scales(cells, plans),
        flat_extra=flat_extra_premiums(cells, plans),
        benefit=death,
        refund=refund * np.minimum(_YEAR + 1, premium_years(cells, plans)[:, None]),
        maturity=maturity,
        last_year_share=np.array(optional(cells, "last_year_share", 1.0), dtype=np.float64),
    )


def base_premiums(terms: WholeLifeTerms, places: Ints) -> Floats:
    """Without extras, by these policies and policy year less one."""
    premium = (
        terms.fee[places, None] + terms.base_premium[places, None] * terms.scale[terms.cell[places]]
    )
    return np.where(terms.premium_years[places, None] > _YEAR, np.maximum(premium, 0.0), 0.0)


def payments_a_year(policies: pd.DataFrame, terms: WholeLifeTerms) -> Ints:
    """A single premium has no instalments, whatever mode the extract shows."""
    return np.where(terms.premium_years == 1, 1, policies["premium_mode"]).astype(np.int64)
