"""The asset-share model run on a seriatim par block, to measure what the shortcut costs.

The asset shares are the block's own policies, issued afresh and projected by our engine. Both
models then have the same assumptions, so both adjustment factors are nil, and neither has tax.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assets.purchases import shares_by_life
from pbrlib.assumptions.basis import Basis
from pbrlib.cashflow_testing.asset_share import AssetShareModel, Variant
from pbrlib.cashflow_testing.closed_block import closed_block
from pbrlib.cashflow_testing.in_force import Watched
from pbrlib.cashflow_testing.measures import Course, measures
from pbrlib.cashflow_testing.run_off import from_bonds
from pbrlib.cashflow_testing.seriatim import EXPENSES, yearly
from pbrlib.frames.policies import completed_years
from pbrlib.interface import Office
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Direct, State, between_anniversaries
from pbrlib.projection.driver import Projector
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.scenarios.ny7 import PIVOT, RatePath
from pbrlib.scenarios.prescribed import level_set
from pbrlib.settings.cft import AssetShare, ExpenseInflation, Statement, Taxes

_OUTGO = ("death_benefits", "surrender_benefits", "maturity_benefits")


def obstacle(segment: Segment, reserve: float) -> str | None:
    """Why the comparison cannot be made, if it cannot."""
    if len(segment.parts) > 1:
        return "it holds other products beside the participating one"
    if not (segment.policies["annual_premium"] > 0).all():
        return "some policies show no premium, so they cannot be issued afresh"
    if segment.bonds.empty:
        return "the product has no bonds to run off"
    return None if reserve > 0 else "the product has no starting assets"


def model_office(
    segment: Segment, new: Office, basis: Basis, curve: Floats
) -> tuple[pd.DataFrame, float]:
    """Asset shares under level rates, with the reserves of the dividend basis; and the net
    new-money rate that their dividends come to rest on."""
    no_bonds, settings = segment.bonds[:0], segment.settings
    office = next(model_segments(new.policies, no_bonds, segment.credit, segment.tables, settings))

    def reserves(block: Direct, state: State, months: Ints) -> Floats:
        base = between_anniversaries(new.reserves, np.arange(len(months)), months)
        return np.asarray(block.terms.policies.face[:, None] * base)

    block = office.block(basis)
    watched = Watched(block, block.terms.years, 1, reserves)
    run = Projector(watched, level_set(curve, 12 * block.terms.years), {}).run(
        office.assets(basis), 0.0
    )
    premiums = yearly(run, ["premiums"])[0]
    shares = {
        "duration": np.arange(len(premiums)),
        "gross_premium": premiums,
        "reserves": watched.value[0, 1:],
        "dividends": yearly(run, ["dividends"])[0],
        "surrender_benefits": yearly(run, ["surrender_benefits"])[0],
        "liability_flow": yearly(run, _OUTGO + EXPENSES)[0] - premiums,
    }
    return pd.DataFrame(shares), float(run.portfolio_yield[0, -1])


def _settings(
    segment: Segment, reserve: float, rate: float, curve: Floats, years: int, lag_years: int
) -> AssetShare:
    """As near to the seriatim model's as they go. ``rate`` is net of investment expense."""
    strategy = segment.strategy
    terms = shares_by_life(strategy, segment.settings.investments.options)
    gross = rate + strategy.expense
    return AssetShare.model_construct(
        years=years,
        statement=Statement.model_construct(reserves=reserve, portfolio_yield=rate),
        dividend_factor=0.0,
        gains_factor=0.0,
        new_money_rate=gross,
        minimum_rate=gross - max(float(curve[PIVOT]), 0.0) / 2,
        investment_expense=strategy.expense,
        reinvestment=terms,
        dividend_lag_years=lag_years,
        inflation=ExpenseInflation(of_premium=0.0),
        taxes=Taxes(income=0.0),
    )


def _discounted_as_earned(course: Course) -> Course:
    """At the portfolio's yield, as the seriatim model is, wherever that is defined."""
    earned = course["portfolio_yield"]
    growth = 1 + np.where(np.isnan(earned), course["new_money_rate"], earned)
    growth[:, 0] = 1.0
    return course | {"discounted_surplus": course["surplus"] / np.cumprod(growth, axis=1)}


def shortcut_test(
    segment: Segment,
    office: Office,
    basis: Basis,
    reserve: float,
    curve: Floats,
    paths: Sequence[RatePath],
    interim_year: int,
) -> dict[str, Any]:
    """The paper's model as it stands; then told the block's age; then with lapses that move too."""
    today = segment.settings.valuation_date
    shares, rate = model_office(segment, office, basis, curve)
    mature = _settings(
        segment, reserve, rate, curve, max(len(shares), interim_year), office.dividend_lag_years
    )
    issue_years = int(completed_years(segment.policies, today).max()) + 1
    young = mature.model_copy(update={"issue_years": issue_years})
    options = segment.settings.investments.options
    run_off = from_bonds(
        segment.bonds, segment.credit, today, curve, options, basis.default_margin, mature
    )
    forms: dict[str, tuple[AssetShare, Variant]] = {
        "every_duration": (mature, "base"),
        "issue_years": (young, "base"),
        "moving_lapses": (young, "moving_lapses"),
    }
    results = {}
    for name, (settings, variant) in forms.items():
        model = AssetShareModel(settings, closed_block(shares, settings), run_off)
        course = _discounted_as_earned(model.project(paths, variant))
        results[name] = {p.name: measures(course, row, interim_year) for row, p in enumerate(paths)}
    return {"product": segment.name, "issue_years": issue_years, "forms": results}
