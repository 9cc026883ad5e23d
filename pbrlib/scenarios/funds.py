"""Fund returns from the Academy's generator (VM-20 Appendix 1.B)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbrlib.frames.market import TENORS
from pbrlib.numerics.elementary import exp_each, log
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats


class EquityFund(NamedTuple):
    """The stochastic log volatility model."""

    tau: float
    phi: float
    sigma_v: float
    a: float
    b: float
    c: float
    sigma_0: float
    sigma_min: float
    sigma_max_before: float
    sigma_max_after: float


class BondFund(NamedTuple):
    tenor: str
    k: float
    duration: float
    sigma: float


EQUITY_FUNDS = {
    "US": EquityFund(0.12515, 0.35229, 0.32645, 0.055, 0.56, -0.9, 0.1476, 0.0305, 0.3, 0.7988),
    "INTL": EquityFund(0.14506, 0.41676, 0.32634, 0.055, 0.466, -0.9, 0.1688, 0.0354, 0.3, 0.4519),
    "SMALL": EquityFund(0.16341, 0.3632, 0.35789, 0.055, 0.67, -0.95, 0.2049, 0.0403, 0.4, 0.9463),
    "AGGR": EquityFund(0.20201, 0.35277, 0.34302, 0.055, 0.715, -1.0, 0.2496, 0.0492, 0.55, 1.1387),
}
BOND_FUNDS = {
    "MONEY": BondFund("3m", -0.00445, -0.07148, 0.00370),
    "ITGVT": BondFund("7y", -0.00153, 3.65043, 0.05239),
    "LTCORP": BondFund("10y", 0.00704, 5.81293, 0.08282),
}
FACTORS = (
    *(f"{fund} {part}" for fund in EQUITY_FUNDS for part in ("volatility", "return")),
    *BOND_FUNDS,
)
_BELOW_DIAGONAL = (
    (),
    (-0.249,),
    (0.318, -0.046),
    (-0.082, 0.630, -0.157),
    (0.625, -0.123, 0.259, -0.063),
    (-0.169, 0.829, -0.050, 0.515, -0.276),
    (0.309, -0.136, 0.236, -0.098, 0.377, -0.142),
    (-0.183, 0.665, -0.074, 0.558, -0.180, 0.649, -0.284),
    (0.023, -0.120, -0.066, -0.105, 0.034, -0.106, 0.026, 0.034),
    (0.075, 0.192, 0.034, 0.130, 0.028, 0.067, 0.006, -0.091, 0.047),
    (0.080, 0.393, 0.044, 0.234, 0.054, 0.267, 0.045, -0.002, -0.028, 0.697),
)
_LOWER = np.array([(*row, *[0.0] * (len(FACTORS) - len(row))) for row in _BELOW_DIAGONAL])
CORRELATIONS = _LOWER + _LOWER.T + np.eye(len(FACTORS))


@kernel
def _log_volatility(fund: EquityFund, shocks: Floats) -> Floats:
    target, lowest = log(fund.tau), log(fund.sigma_min)
    before, after = log(fund.sigma_max_before), log(fund.sigma_max_after)
    path = np.empty_like(shocks)
    for s in range(shocks.shape[0]):
        v = log(fund.sigma_0)
        for t in range(shocks.shape[1]):
            v = min(before, (1 - fund.phi) * v + fund.phi * target) + fund.sigma_v * shocks[s, t]
            v = min(max(v, lowest), after)
            path[s, t] = v
    return path


def _equity_returns(fund: EquityFund, volatility_shocks: Floats, return_shocks: Floats) -> Floats:
    g = exp_each(_log_volatility(fund, volatility_shocks))
    return (
        exp_each((fund.a + fund.b * g + fund.c * g * g) / 12 + g * return_shocks / math.sqrt(12))
        - 1
    )


def _bond_returns(fund: BondFund, yields: Floats, shocks: Floats) -> Floats:
    i = yields[:, :, TENORS.index(fund.tenor)]
    before, after = i[:, :-1], i[:, 1:]
    noise = fund.sigma * np.sqrt(np.maximum(before, 0.0)) * shocks
    return np.asarray((before + fund.k) / 12 - fund.duration * (after - before) + noise)


def with_bond_funds(
    yields: Floats, equity: Sequence[Floats], shocks: Sequence[Floats] = ()
) -> Floats:
    """Monthly returns by scenario, month from 0 and fund, from those of ``EQUITY_FUNDS``."""
    noise = shocks or [np.zeros_like(equity[0])] * len(BOND_FUNDS)
    returns = dict(zip(EQUITY_FUNDS, equity, strict=True)) | {
        name: _bond_returns(fund, yields, z)
        for (name, fund), z in zip(BOND_FUNDS.items(), noise, strict=True)
    }
    returns["FIXED"] = 0.65 * returns["ITGVT"] + 0.35 * returns["LTCORP"]
    returns["BALANCED"] = 0.60 * returns["US"] + 0.40 * returns["FIXED"]
    paths = np.zeros((*yields.shape[:2], len(returns)))
    paths[:, 1:] = np.stack(list(returns.values()), axis=2)
    return paths


def fund_returns(yields: Floats, shocks: Sequence[Floats]) -> Floats:
    """The same, from correlated shocks to ``FACTORS``."""
    z = dict(zip(FACTORS, shocks, strict=True))
    equity = [
        _equity_returns(fund, z[f"{name} volatility"], z[f"{name} return"])
        for name, fund in EQUITY_FUNDS.items()
    ]
    return with_bond_funds(yields, equity, [z[name] for name in BOND_FUNDS])


def steady_fund_returns(yields: Floats, equity_shocks: Floats) -> Floats:
    """Returns when every equity fund takes the same shocks, and nothing else is shocked."""
    none = np.zeros_like(equity_shocks)
    return fund_returns(yields, [equity_shocks if f.endswith("return") else none for f in FACTORS])
