"""A stand-in for the NAIC's generator (GOES): of its form, but not of its calibration.

``tools/fit_stand_in.py`` finds the default parameters. An imported set replaces some of them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.numerics.normal import cdf
from pbrlib.numerics.streams import normals
from pbrlib.numerics.sums import percentiles
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.cir import Curves, Factor, factor_paths, fitted_to, par_yields
from pbrlib.scenarios.economy import LEVEL_STREAM
from pbrlib.scenarios.funds import BOND_FUNDS, with_bond_funds
from pbrlib.scenarios.jumps import Equity, equity_shocks
from pbrlib.scenarios.prescribed import exclusion_test_shocks
from pbrlib.scenarios.profile import Profile
from pbrlib.scenarios.rates import ONE_YEAR, TWENTY_YEAR
from pbrlib.scenarios.sets import ScenarioSet, numbered

FACTORS = (
    Factor(kappa=1.2, theta=0.012, sigma=0.04, speed=1.2, mean=0.01),
    Factor(kappa=0.3, theta=0.01134, sigma=0.0478, speed=0.25, mean=0.0378),
    Factor(kappa=0.005, theta=0.00318, sigma=0.0413, speed=0.0462, mean=0.0511),
)
"""Curvature, slope and level: CIR1 to CIR3 of Appendix 1.A."""
SHIFT = -0.0712
EQUITIES = (
    Equity(0.0726, 0.1494),
    Equity(0.0746, 0.1693),
    Equity(0.0765, 0.2066),
    Equity(0.079, 0.2524),
)

_STREAMS = ("stand-in/curvature", "stand-in/slope", LEVEL_STREAM)
_SLOPE_SHARE = math.sqrt(2) - 1
_INVERTED = 9
# Percentiles of the model's own are found from these draws, whatever the valuation's seed.
_OWN_SEED, _OWN_COUNT = 0, 2000
_DETERMINISTIC_MONTHS, _FIT_MONTHS, _ROUNDS = 240, 360, 12
_ONE_ERROR = [cdf(-1.0), 0.5, cdf(1.0)]


def _own_draws(months: int) -> list[Floats]:
    return [normals(_OWN_SEED, name, np.arange(_OWN_COUNT), months) for name in _STREAMS]


@dataclass(frozen=True)
class StandIn:
    curve: Floats
    factors: tuple[Factor, ...] = FACTORS
    shift: float = SHIFT
    equities: tuple[Equity, ...] = EQUITIES

    @classmethod
    def from_record(cls, curve: Floats, record: dict[str, Any]) -> "StandIn":
        factors = tuple(Factor(**own) for own in record["factors"])
        return cls(
            curve, factors, record["shift"], tuple(Equity(**own) for own in record["equities"])
        )

    def record(self) -> dict[str, Any]:
        factors, equities = ([own._asdict() for own in of] for of in (self.factors, self.equities))
        parameters = {"factors": factors, "shift": self.shift, "equities": equities}
        return {"mean_reversion_point": None, "stand_in": parameters}

    def starting_from(self, curve: Floats) -> "StandIn":
        return replace(self, curve=curve)

    @cached_property
    def _curves(self) -> Curves:
        return fitted_to(self.curve, self.factors, self.shift)

    def _yields(self, shocks: list[Floats]) -> Floats:
        return par_yields(self._curves, factor_paths(self.factors, self._curves.start, shocks), 0)

    def _last_curve(self, shocks: list[Floats]) -> Floats:
        """By scenario and tenor."""
        last = factor_paths(self.factors, self._curves.start, shocks)[:, :, -1:].copy()
        return par_yields(self._curves, last, shocks[0].shape[1])[:, 0]

    def drawn(self, seed: int, numbers: Ints, months: int) -> ScenarioSet:
        yields = self._yields([normals(seed, name, numbers, months) for name in _STREAMS])
        shocks = zip(self.equities, equity_shocks(seed, numbers, months), strict=True)
        noise = [normals(seed, f"stand-in/{name}", numbers, months) for name in BOND_FUNDS]
        funds = with_bond_funds(yields, [fund.returns(z) for fund, z in shocks], noise)
        return ScenarioSet(numbers, yields, funds, {})

    def _from_shocks(self, slope: Floats, level: Floats, equity: Floats) -> ScenarioSet:
        yields = self._yields([np.zeros_like(level), slope, level])
        returns = [fund.returns(equity) for fund in self.equities]
        return numbered(yields, with_bond_funds(yields, returns))

    def shocked(self, interest: Floats, equity: Floats) -> ScenarioSet:
        return self._from_shocks(_SLOPE_SHARE * interest, interest, equity)

    def _creep_to_the_16th_percentile(self) -> float:
        """The monthly shock that takes the 20-year yield there in 20 years."""
        drawn = self._last_curve(_own_draws(_DETERMINISTIC_MONTHS))[:, TWENTY_YEAR]
        target, low, high = percentiles(drawn, _ONE_ERROR[0]), -1.0, 1.0
        for _ in range(30):
            level = np.full((1, _DETERMINISTIC_MONTHS), middle := (low + high) / 2)
            reached = self._last_curve([0 * level, _SLOPE_SHARE * level, level])[0, TWENTY_YEAR]
            low, high = (middle, high) if reached < target else (low, middle)
        return high

    def exclusion_test(self, months: int) -> ScenarioSet:
        """By Appendix 1.F of the 2026 edition, which gives no sizes for scenarios 10 and 11."""
        level, spread, equity = exclusion_test_shocks(months)
        creeping = np.arange(months) < _DETERMINISTIC_MONTHS
        level[DETERMINISTIC_SCENARIO - 1] = self._creep_to_the_16th_percentile() * creeping
        slope = _SLOPE_SHARE * level
        slope[_INVERTED], level[_INVERTED] = -spread[_INVERTED], spread[_INVERTED] / 3
        equity[12:] = equity[:4]  # Only the rates are delayed.
        return self._from_shocks(slope, level, equity)

    def fitted(self, profile: Profile) -> "StandIn":
        """To an imported set, 30 years on: the median 1- and 20-year yields, the spread of the latter,
        and each equity fund's median and spread."""
        months, wanted = profile.curves_near(_FIT_MONTHS)
        model, draws = self, _own_draws(months)
        for _ in range(_ROUNDS):
            found = percentiles(model._last_curve(draws), _ONE_ERROR)
            short, long = (float(wanted[1, i] - found[1, i]) for i in (ONE_YEAR, TWENTY_YEAR))
            ranges = [float(own[2, TWENTY_YEAR] - own[0, TWENTY_YEAR]) for own in (wanted, found)]
            curvature, slope, level = model.factors
            scale = min(max(ranges[0] / max(ranges[1], 1e-6), 0.7), 1.4)
            level = level._replace(
                mean=max(level.mean + long, 0.001), sigma=min(max(level.sigma * scale, 0.002), 0.1)
            )
            slope = slope._replace(mean=max(slope.mean + short - long, 0.001))
            model = replace(model, factors=(curvature, slope, level))
        growth = zip(profile.growth_near(_FIT_MONTHS), self.equities, strict=True)
        return replace(
            model, equities=tuple(Equity(*own) if own else usual for own, usual in growth)
        )
