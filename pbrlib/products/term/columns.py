"""Checks of term policies. They have no columns of their own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.assumptions.segments import with_segments
from pbrlib.errors import Problem
from pbrlib.frames.lives import optional
from pbrlib.frames.policies import completed_years, coverage_years, per_plan
from pbrlib.frames.rates import Tables
from pbrlib.inputs.tabular.fields import Table
from pbrlib.interface import Columns
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats
from pbrlib.products.term.plan import TermPlan
from pbrlib.products.term.terms import (
    base_premiums,
    conversion_costs,
    first_periods,
    renewal_rates,
    term_terms,
)
from pbrlib.projection.cells import life_cells
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import plans_of


def _renewal_notices(inforce: Table, settings: Settings, tables: Tables) -> Iterator[str]:
    """An extract tends to hold today's premium, but the NPR needs the level one."""
    for name, plan in plans_of(TermPlan, settings.plans).items():
        own = inforce.frame[inforce.frame["plan"] == name]
        own = own[completed_years(own, settings.valuation_date) >= plan.level_period]
        if plan.post_level and len(own):
            rates = tables[plan.post_level.premium_table].rows(own)[:, plan.level_period]
            renewal = own["face_amount"] * rates * plan.post_level.premium_multiple
            if len(rows := own.index[own["annual_premium"] >= renewal]):
                yield (
                    f"{inforce.file}: {len(rows):,} {name} policies past their level period, from row "
                    f"{rows[0]}, have a premium as high as their first renewal. annual_premium must be "
                    "the original level premium, or their NPR is wrong."
                )


def _unstated_amounts(inforce: Table, settings: Settings) -> list[Problem]:
    frame, plans = inforce.frame, settings.plans
    decreases = per_plan(frame, {name: plan.decreases for name, plan in plans.items()})
    message = "a {plan} policy decreases from its amount at issue, so it needs an original_amount"
    unstated = np.isnan(optional(frame, "original_amount", np.nan))
    return inforce.problems(decreases & unstated, "face_amount", message)


def _gaps(inforce: Table, settings: Settings, tables: Tables) -> Iterator[Problem]:
    plans = plans_of(TermPlan, settings.plans)
    own = replace(inforce, frame=inforce.frame[inforce.frame["plan"].isin(plans)])
    if len(own.frame):
        cell, cells = life_cells(with_segments(own.frame, plans))
        year, level = np.arange(AGES), first_periods(cells, plans)[:, None]
        covered = coverage_years(cells)[:, None] > year
        for rates, what in (
            (
                np.where(year >= level, renewal_rates(cells, plans, tables), 0.0),
                "post_level.premium_table",
            ),
            (conversion_costs(cells, plans, tables), "conversion.cost_per_thousand"),
        ):
            message = f"the table of plans.{{plan}}.{what} lacks a rate that this policy needs"
            yield from own.problems(
                (np.isnan(rates) & covered)[cell].any(axis=1), "issue_age", message
            )


def _billed(policies: pd.DataFrame, settings: Settings, tables: Tables) -> Floats:
    plans, each = plans_of(TermPlan, settings.plans), np.arange(len(policies))
    terms = term_terms(policies, each, policies, plans, tables)
    return base_premiums(terms, each, completed_years(policies, settings.valuation_date))


PART = Columns(problems=_unstated_amounts, billed=_billed, gaps=_gaps, notices=_renewal_notices)
