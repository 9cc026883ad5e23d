"""The bases on which policies are projected, drawn from the stored assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from pbrlib.assumptions.improvement import future_scale
from pbrlib.assumptions.lapse import SHOCK
from pbrlib.assumptions.mortality import LIFE
from pbrlib.frames.market import sex_index
from pbrlib.manual.mortality import AGES, FUTURE_IMPROVEMENT_YEARS
from pbrlib.numerics.elementary import power
from pbrlib.numerics.types import Floats
from pbrlib.settings.assumptions import ShockCurve
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import Margin

BasisName = Literal["central", "central_with_margin", "anticipated", "prudent"]
_BASES: tuple[BasisName, ...] = get_args(BasisName)
Directions = Mapping[tuple[str, str], int]
"""For a plan and band: 1 where the lapse margin is added, -1 where it is taken off."""
PREMIUMS = "premiums"
"""In a band's place, for the margin on a plan's premiums."""


@dataclass(frozen=True)
class RatesByLife:
    """Annual rates for each kind of life, by policy year less one."""

    lives: pd.MultiIndex
    rates: Floats

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, column: str) -> "RatesByLife":
        grid = frame.pivot(index=LIFE, columns="policy_year", values=column)
        rates = grid.reindex(columns=range(1, AGES + 1)).to_numpy(dtype="float64")
        return cls(pd.MultiIndex.from_frame(grid.index.to_frame()), rates)

    def rows(self, lives: pd.DataFrame) -> Floats:
        positions = self.lives.get_indexer(pd.MultiIndex.from_frame(lives[LIFE]))
        if (positions < 0).any():
            raise ValueError("the stored mortality rates do not cover these policies")
        return np.asarray(self.rates[positions])


@dataclass(frozen=True)
class Basis:
    """One complete set of assumptions."""

    mortality: RatesByLife
    """At the valuation date."""
    improvement: Floats
    """By projection year less one, sex and attained age."""
    lapse: Mapping[str, Floats]
    """Annual rates by plan, then policy year less one."""
    lapse_multiple: Mapping[str, Floats]
    """The same way: what the margin has multiplied them by."""
    company_lapse: Mapping[str, Floats]
    """The same way, with no margin: what Term-to-100 is blended with, by the next."""
    term_to_100_weight: Mapping[str, Floats]
    term_to_100_at_most_own: bool
    minimal_cash_value: float
    shock_curve: ShockCurve | None
    shock_odds: Mapping[str, float]
    """By plan: the multiple that the margin puts on the odds of the shock lapse."""
    selective_share: float
    expense_multiple: float
    inflation: float
    default_margin: bool
    """Whether default costs keep the margin that the NAIC's table includes."""
    dividend_mortality: RatesByLife
    """With the next, what dividend scales rest on. It is the same on every basis."""
    dividend_inflation: float
    prices: float
    """Relative to the date at which the settings state expenses."""
    premium_multiple: Mapping[str, float]
    """By plan: what the margin multiplies planned premiums by."""
    margins: frozenset[Margin]
    """Those that apply, of the margins that only some plans and treaties have."""


@dataclass(frozen=True)
class Assumptions:
    settings: Settings
    mortality: pd.DataFrame
    lapse: pd.DataFrame
    future_improvement: pd.DataFrame
    shock_curve: ShockCurve | None
    prices: float = 1.0

    def aged(self, years: int, then: date) -> "Assumptions":
        """The same assumptions at a later date, once improvement and inflation have come true."""
        rates, scale = self.mortality, self.future_improvement
        ages = rates["issue_age"] + rates["policy_year"] - 1
        factor = np.cumprod(1 - self._improvement("central")[:years], axis=0)[-1]
        factor = factor[sex_index(rates), ages]
        bases = (*_BASES, "anticipated_with_margin")
        left = scale["projection_year"] - years
        return Assumptions(
            self.settings.model_copy(
                update={"valuation_date": then, "edition": self.settings.rules.year}
            ),
            rates.assign(**{name: np.minimum(rates[name] * factor, 1.0) for name in bases}),
            self.lapse,
            scale.assign(
                projection_year=(left - 1) % FUTURE_IMPROVEMENT_YEARS + 1,
                **{name: scale[name].where(left > 0, 0.0) for name in ("unloaded", "loaded")},
            ),
            self.shock_curve,
            self.prices * power(1 + self.settings.expenses.inflation, float(years)),
        )

    @cached_property
    def _mortality(self) -> dict[BasisName, RatesByLife]:
        return {name: RatesByLife.from_frame(self.mortality, name) for name in _BASES}

    @cached_property
    def _scales(self) -> dict[BasisName, Floats]:
        return {}

    def _improvement(self, name: BasisName) -> Floats:
        """A scale keeps its prescribed load unless improvement is modelled as a risk (9.A.4)."""
        if name not in self._scales:
            share = 1.0 if name == "central" else self.settings.mortality.future_improvement
            loaded = name == "prudent" or (
                name == "central_with_margin"
                and all(risk.applies_to != "improvement" for risk in self.settings.risks.values())
            )
            column = "loaded" if loaded else "unloaded"
            self._scales[name] = future_scale(self.future_improvement, column, share)
        return self._scales[name]

    def _lapse_multiples(self, directions: Directions) -> Floats:
        bands = zip(self.lapse["plan"], self.lapse["band"], strict=True)
        signs = np.array([directions.get(band, 0) for band in bands])
        return np.asarray(1 + signs * self.lapse["margin"].to_numpy())

    def lapse_rates(self, name: BasisName, directions: Directions) -> Floats:
        """The basis's rate in each row of ``lapse``."""
        rates = self.lapse["central" if name.startswith("central") else "anticipated"].to_numpy()
        return np.asarray(np.minimum(rates * self._lapse_multiples(directions), 1.0))

    def _by_plan(self, values: Floats) -> dict[str, Floats]:
        rows = self.lapse.groupby("plan").indices
        return {str(plan): np.pad(values[own], (0, AGES - len(own))) for plan, own in rows.items()}

    def basis(self, name: BasisName, directions: Directions | None = None) -> Basis:
        """A band that has no direction has no lapse margin."""
        directions = directions or {}
        lapse, expenses = self.settings.lapse, self.settings.expenses
        prudent = name == "prudent"
        with_margin = prudent or name == "central_with_margin"
        adjusted = 1.0 if name.startswith("central") else lapse.anticipated_multiple
        return Basis(
            mortality=self._mortality[name],
            improvement=self._improvement(name),
            lapse=self._by_plan(self.lapse_rates(name, directions)),
            lapse_multiple=self._by_plan(self._lapse_multiples(directions)),
            company_lapse=self._by_plan(adjusted * self.lapse["company"].to_numpy()),
            term_to_100_weight=self._by_plan(self.lapse["term_to_100_weight"].to_numpy()),
            term_to_100_at_most_own=self.settings.rules.ulsg_lapse_is_lower_of_own,
            minimal_cash_value=lapse.minimal_cash_value,
            shock_curve=self.shock_curve,
            shock_odds={
                plan: 1 + directions.get((plan, SHOCK), 0) * lapse.shock_margin
                for plan in self.settings.plans
            },
            selective_share=lapse.selective_share,
            expense_multiple=self.prices * (1 + expenses.margin * prudent),
            inflation=expenses.inflation + expenses.inflation_margin * prudent,
            default_margin=with_margin,
            dividend_mortality=self._mortality["anticipated"],
            dividend_inflation=expenses.inflation,
            prices=self.prices,
            premium_multiple={
                name: 1 + directions.get((name, PREMIUMS), 0) * plan.margin_on_premiums
                for name, plan in self.settings.plans.items()
            },
            margins=frozenset(get_args(Margin) if with_margin else ()),
        )
