"""The in-force columns of whole life, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pbrlib.assumptions.segments import with_segments
from pbrlib.errors import Problem
from pbrlib.frames.lives import EXTENDED_TERM, contract_status
from pbrlib.frames.policies import completed_years, per_plan
from pbrlib.frames.rates import Tables
from pbrlib.inputs.bearing import OF_A_RATE, Sign, one_of
from pbrlib.inputs.policies.product_columns import Column, dollars
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.interface import Columns
from pbrlib.products.whole_life.cash_values import cash_values
from pbrlib.products.whole_life.plan import DIVIDEND_OPTIONS, WholeLifePlan
from pbrlib.projection.cells import life_cells
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import BasePlan
from pbrlib.settings.plans import plans_of


def _participating(plan: BasePlan) -> bool:
    return isinstance(plan, WholeLifePlan) and plan.dividends is not None


_OPTION = Field(
    "dividend_option", "code", "Par whole life; cash if blank.", "", codes=DIVIDEND_OPTIONS
)
_COLUMNS = (
    Column(_OPTION, _participating, "cash"),
    Column(dollars("paid_up_additions", "Par whole life: their face amount."), _participating, 0.0),
    Column(
        dollars("dividend_deposit", "Par whole life: dividends on deposit."), _participating, 0.0
    ),
)
_SIGNS = (
    Sign(
        r"\bpuas?\b|paid ?up add|\bpu add",
        "paid-up additions",
        "paid_up_additions",
        unless="rider|" + OF_A_RATE,
    ),
    Sign(
        r"\bdiv\w* (on )?(dep|accum)|accum\w* div",
        "dividends on deposit",
        "dividend_deposit",
        unless=OF_A_RATE,
    ),
    Sign(r"\bdiv\w* opt", "the dividend option", "dividend_option", one_of("cash"), doubtful=True),
)


def _extended_term(inforce: Table, settings: Settings) -> Iterator[Problem]:
    frame, extended = inforce.frame, contract_status(inforce.frame) == EXTENDED_TERM
    message = "extended term has no additions; add the insurance that they bought to face_amount"
    yield from inforce.problems(
        extended & (frame["paid_up_additions"] > 0), "paid_up_additions", message
    )
    based = per_plan(
        frame, {n: bool(getattr(p, "nonforfeiture", None)) for n, p in settings.plans.items()}
    )
    message = "extended term needs plans.{plan}.nonforfeiture, for its cash values"
    yield from inforce.problems(extended & ~based, "status", message)


def _gaps(inforce: Table, settings: Settings, tables: Tables) -> Iterator[Problem]:
    """Where a table of cash values is continued, what goes on from it must leave no hole."""
    plans = plans_of(WholeLifePlan, settings.plans)
    tabled = [
        n for n, p in plans.items() if p.paid_up_values or (p.cash_values and p.nonforfeiture)
    ]
    own = inforce.frame[inforce.frame["plan"].isin(tabled)]
    if len(own):
        cell, cells = life_cells(with_segments(own, plans))
        lacking = np.isnan(cash_values(cells, plans, tables))[cell]
        lacking &= (
            np.arange(lacking.shape[1]) >= completed_years(own, settings.valuation_date)[:, None]
        )
        message = "the tables of plans.{plan} give this life no cash value after {years} years"
        yield from replace(inforce, frame=own.assign(years=lacking.argmax(axis=1))).problems(
            lacking.any(axis=1), "issue_age", message
        )


PART = Columns(_COLUMNS, _SIGNS, problems=_extended_term, gaps=_gaps)
