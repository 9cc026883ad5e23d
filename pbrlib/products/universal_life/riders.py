"""What riders charge to a universal life account, and what they pay.

A flat extra is not among them: it is a charge on the face amount, which funds.py adds.
"""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from pbrlib.frames.lives import optional
from pbrlib.frames.policies import coverage_years, level_years, premium_years
from pbrlib.frames.rates import Tables
from pbrlib.frames.riders import has_extras, insured_by, offered, rider_years
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Extras
from pbrlib.projection.extras import extras_of
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import BasePlan
from pbrlib.settings.riders import RIDERS

_YEAR = np.arange(AGES)


def planned_premiums(policies: pd.DataFrame, plans: Mapping[str, BasePlan], places: Ints) -> Floats:
    """By policy year less one. They are what a waiver pays."""
    own = policies.iloc[places]
    years = np.minimum(premium_years(own, plans), coverage_years(own))
    return np.asarray(own["annual_premium"].to_numpy()[:, None] * (years[:, None] > _YEAR))


def _valued_elsewhere(
    policies: pd.DataFrame, plans: Mapping[str, BasePlan]
) -> Iterator[tuple[Ints, Floats]]:
    """Riders that are carried or valued apart: their policies' positions, and their charges by year.

    They have a premium in the frame, but no amount. One valued apart is dropped as its premium jumps.
    """
    for name in RIDERS:
        charge = optional(policies, f"{name}_premium", 0.0)
        places = np.flatnonzero((charge > 0) & (optional(policies, f"{name}_amount", 0.0) == 0))
        if not len(places):
            continue
        own = policies.iloc[places].assign(**{f"{name}_amount": 1.0})
        years = rider_years(own, plans, name)
        for rows, rider in offered(own, plans, name):
            if rider.valued_as:
                apart = insured_by(own[rows], name).assign(plan=rider.valued_as, joint="")
                years[rows] = np.minimum(years[rows], level_years(apart, plans))
        yield places, charge[places, None] * (years[:, None] > _YEAR)


def rider_terms(policies: pd.DataFrame, tables: Tables, settings: Settings) -> Extras | None:
    """No rider has a premium of its own. The charges of one that is valued elsewhere are paid to it."""
    policies, plans = policies.drop(columns="flat_extra", errors="ignore"), settings.plans
    premiums = partial(planned_premiums, policies, plans)
    attached = extras_of(policies, plans, tables, settings.valuation_date, premiums)
    elsewhere, any_rider = [*_valued_elsewhere(policies, plans)], has_extras(policies)
    for places, _ in elsewhere:
        any_rider[places] = True
    if not any_rider.any():
        return None
    row = np.where(any_rider, np.cumsum(any_rider) - 1, -1)
    none, charge, claims, death = np.zeros((4, any_rider.sum(), AGES))
    if attached:
        at = row[attached.row >= 0]
        charge[at], claims[at], death[at] = attached.charge, attached.claims, attached.death
    for places, amounts in elsewhere:
        charge[row[places]] += amounts
        claims[row[places]] += amounts
    return Extras(row, none, charge, claims, death)
