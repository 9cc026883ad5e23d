"""The 16 scenarios of the exclusion test (VM-20 Appendix 1.E), and the level scenario."""

import math

import numpy as np
import pandas as pd

from pbrlib.numerics.types import Floats
from pbrlib.scenarios.funds import steady_fund_returns
from pbrlib.scenarios.sets import ScenarioSet, index_of
from pbrlib.scenarios.shocks import alternating, creep, pop

_NINETIETH = 1.282
_DELAY_MONTHS, _DELAY_MULTIPLE = 120, 1.414
_PAIRS = ("pop up", "pop down", "up then down", "down then up")
NAMES = (
    *(f"{rates}, {equity} equity" for rates in _PAIRS for equity in ("high", "low")),
    "baseline",
    "inverted yield curves",
    "volatile equity",
    "deterministic reserve",
    *(f"delayed {rates}, {equity} equity" for rates in _PAIRS[:2] for equity in ("high", "low")),
)


def exclusion_test_shocks(months: int) -> tuple[Floats, Floats, Floats]:
    """Shocks to the long rate, the spread and equity returns, by scenario and month.

    Appendix 1.E gives no sizes for scenarios 10 and 11: theirs are unverified.
    """
    p = _NINETIETH * pop(max(months, 2 * _DELAY_MONTHS))
    delayed = np.concatenate(
        [np.zeros(_DELAY_MONTHS), _DELAY_MULTIPLE * p[:_DELAY_MONTHS], p[2 * _DELAY_MONTHS :]]
    )
    p, d = p[:months], delayed[:months]
    swing = _NINETIETH * alternating(months, 60) / math.sqrt(60)
    u, none = -creep(months, 240), np.zeros(months)
    volatile = -alternating(months, 24) / math.sqrt(12)
    long = np.array([p, p, -p, -p, swing, swing, -swing, -swing, none, none, none, u, d, d, -d, -d])
    equity = np.array([p, -p, p, -p, p, -p, p, -p, none, none, volatile, u, d, -d, d, -d])
    spread = -long
    spread[9] = -2 * alternating(months, 36) / math.sqrt(24)
    return long, spread, equity


def exclusion_test_index() -> pd.DataFrame:
    return index_of(("Economic", name, np.nan, np.nan, "") for name in NAMES)


def level_set(curve: Floats, months: int) -> ScenarioSet:
    """Today's curve for ever."""
    yields = np.tile(curve, (1, months + 1, 1))
    return ScenarioSet(
        np.array([1]), yields, steady_fund_returns(yields, np.zeros((1, months))), {}
    )


def level_index() -> pd.DataFrame:
    return index_of([("None", "level", np.nan, 1.0, "")])
