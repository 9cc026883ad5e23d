"""A segment's policies, assets and assumptions some years on, along an outer scenario."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assets.later import holdings_at
from pbrlib.assumptions.basis import Assumptions
from pbrlib.frames.policies import completed_years, coverage_years
from pbrlib.numerics.dates import DAY, as_dates
from pbrlib.numerics.normal import quantile
from pbrlib.numerics.types import Dates, Floats
from pbrlib.projection.block import Direct, timing
from pbrlib.projection.driver import Projector
from pbrlib.projection.lanes import Records
from pbrlib.projection.mixed import parts_of
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.scenarios.economy import EconomicModel
from pbrlib.scenarios.prescribed import level_set
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.shocks import pop
from pbrlib.settings.simplified import OuterPath


@dataclass(frozen=True)
class Rolled:
    segment: Segment
    assumptions: Assumptions
    curve: Floats


def outer_scenario(
    path: OuterPath, economy: EconomicModel, months: int, percentile: float
) -> ScenarioSet:
    if path == "level":
        return level_set(economy.curve, months)
    shocks = (1 if path == "pop_up" else -1) * quantile(percentile) * pop(months)[None, :]
    return economy.shocked(shocks, np.zeros_like(shocks))


def _month_starts(dates: Dates, months_on: np.ndarray | int) -> Dates:
    return as_dates(dates.astype("datetime64[M]") + np.asarray(months_on, dtype="timedelta64[M]"))


def _month_ends(day: date, months_on: np.ndarray | int) -> Dates:
    return _month_starts(as_dates(day), months_on + 1) - DAY


def _survivors(
    before: pd.DataFrame, direct: Direct, state: Records, today: date, then: date
) -> pd.DataFrame:
    """One product's in-force file at the later date, each policy with its share still in force."""
    issued = as_dates(before["issue_date"])
    # The projection moved each late monthly anniversary to the next month's first day. Its
    # premium and charges are still to come there, so the issue date must move with it.
    moved = np.where(timing(before, today)[1], _month_starts(issued, 1), issued)

    def closing(name: str) -> Floats:
        return np.asarray(state[name][:, 0])

    # The extract's cash value is today's, and is no floor at a later date.
    after = before.drop(columns="cash_value", errors="ignore").assign(
        contract_date=before["issue_date"],
        issue_date=moved.astype("datetime64[s]"),
        due_premium=0.0,
        lives=closing("lives"),
        loan_balance=closing("loan") if "loan" in direct.opening else 0.0,
    )
    after = direct.closing(after, closing, then)
    return after[(after["lives"] != 0) & (completed_years(after, then) < coverage_years(after))]


def _programs_then(
    segment: Segment, outer: ScenarioSet, months: int, then: date
) -> dict[str, object]:
    """The settings of the derivatives and treaties that are still running."""
    settings, program = segment.settings, segment.derivatives
    later = {
        name: program.later(own, outer, months, then)
        for name, own in settings.investments.derivatives.items()
        if own.group == segment.name
    }
    held = {name: own for name, own in later.items() if own}
    ended = {
        name
        for name, own in settings.reinsurance.items()
        if own.recapture and own.recapture.above_yield is None and own.recapture.day <= then
    }
    return {
        "investments": settings.investments.model_copy(update={"derivatives": held}),
        "reinsurance": {
            name: own.model_copy(update={"issued_to": date.min}) if name in ended else own
            for name, own in settings.reinsurance.items()
        },
    }


def rolled_forward(
    segment: Segment, assumptions: Assumptions, held: float, outer: ScenarioSet, years: int
) -> Rolled | None:
    """On the central estimate, from assets of ``held``. None once every policy has ended."""
    basis, today = assumptions.basis("central"), segment.settings.valuation_date
    block, assets = segment.block(basis), segment.assets(basis)
    if years >= block.terms.years:
        return None
    state, accounts, _ = Projector(block, outer, {}).after(years, assets, held)
    then = date.fromisoformat(str(_month_ends(today, 12 * years)))
    left = [
        _survivors(segment.policies.iloc[rows], part.direct, records, today, then)
        for part, rows in parts_of(block)
        for direct, records in state
        if direct is part.direct
    ]
    if (policies := pd.concat(left)).empty:
        return None
    aged, credit = assumptions.aged(years, then), segment.credit.aged(years)
    programs = _programs_then(segment, outer, 12 * years, then)
    aged = replace(aged, settings=aged.settings.model_copy(update=programs))
    curve = outer.yields[0, 12 * years]
    bonds = holdings_at(then, curve, credit, assets, segment.strategy, accounts)
    later = next(model_segments(policies, bonds, credit, segment.tables, aged.settings))
    return Rolled(later, aged, curve)
