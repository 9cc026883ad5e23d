"""Print the stand-in generator's default parameters, fitted to public history.

    python tools/fit_stand_in.py TREASURY.csv FACTORS.csv

TREASURY.csv has a row a month, with the columns month, 1y and 20y, in decimals. The targets are its
percentiles from May 1953 to December 2021, weighted with a half-life of 15 years, on which VM-20
Appendix 1.D says that the NAIC's benchmarks rest; and the deviations of its monthly changes.
FACTORS.csv has the Academy's 2005 accumulation factors, with the columns years and statistic.
"""

import sys
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from pbrlib.numerics.elementary import log_each, power_each
from pbrlib.numerics.streams import normals, uniforms
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.cir import Curves, Factor, affine, factor_paths, par_yields
from pbrlib.scenarios.funds import EQUITY_FUNDS
from pbrlib.scenarios.rates import ONE_YEAR, TWENTY_YEAR

LEVELS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
DRAWS = 20_000
# A monthly deviation is a tenth of a percentile's size, and is to count as much as several.
WEIGHT_OF_CHANGES = 30


def historical(history: pd.DataFrame) -> Floats:
    """For each of the two tenors: its percentiles, then the deviation of its monthly changes."""
    period = history[history["month"].between("1953-05", "2021-12")]
    weights, found = power_each(0.5, np.arange(len(period))[::-1] / 180), []
    for tenor in ("1y", "20y"):
        rates = period[tenor].to_numpy()
        found += [*np.quantile(rates, LEVELS, weights=weights, method="inverted_cdf")]
        changes = np.average(np.square(np.diff(rates)), weights=weights[1:])
        found.append(WEIGHT_OF_CHANGES * np.sqrt(changes))
    return np.array(found)


def factors_of(free: Sequence[float]) -> tuple[Factor, ...]:
    """The speeds are chosen, not fitted. The level's has a half-life of 15 years."""
    _, slope_sigma, slope_mean, level_theta, level_sigma, level_mean = free
    return (
        Factor(1.2, 0.012, 0.04, 1.2, 0.01),
        Factor(0.3, 0.3 * slope_mean, slope_sigma, 0.25, slope_mean),
        Factor(0.005, level_theta, level_sigma, 0.0462, level_mean),
    )


def modelled(free: Sequence[float]) -> Floats:
    """The same figures, in the steady state."""
    factors, states = factors_of(free), []
    for i, own in enumerate(factors):
        scale = own.sigma * own.sigma / (2 * own.speed)
        now = scale * special.gammaincinv(own.mean / scale, uniforms(1, "fit", [i], DRAWS)[0])
        step = factor_paths([own], np.array([own.mean]), [normals(1, "step", [i], DRAWS).T])[
            0, :, 1
        ]
        states.append([now, np.maximum(now + (step - own.mean) * np.sqrt(now / own.mean), 0)])
    curves = Curves(*affine(factors, free[0]), np.zeros(1), np.zeros(3))
    yields, found = par_yields(curves, np.array(states).transpose(0, 2, 1).copy(), 0), []
    for tenor in (ONE_YEAR, TWENTY_YEAR):
        found += [*np.quantile(yields[:, 0, tenor], LEVELS)]
        found.append(WEIGHT_OF_CHANGES * np.std(np.diff(yields[:, :, tenor])))
    return np.array(found)


if __name__ == "__main__":
    target = historical(pd.read_csv(sys.argv[1]))
    fit = optimize.least_squares(
        lambda free: modelled(free) - target,
        [-0.07, 0.05, 0.03, 0.002, 0.035, 0.06],
        bounds=([-0.2, 0.01, 0.02, 0, 0.01, 0.02], [0, 0.2, 0.1, 0.01, 0.1, 0.15]),
        x_scale="jac",
    )
    chosen = [float(f"{value:.3g}") for value in fit.x]
    print(*factors_of(chosen), f"shift: {chosen[0]}", sep="\n")
    print(pd.DataFrame({"history": target, "stand-in": modelled(chosen)}).round(4).T.to_string())
    published = pd.read_csv(sys.argv[2]).query("years == 20").set_index("statistic")
    for name in EQUITY_FUNDS:
        low, median, high = log_each(published[name][["10.0%", "50.0%", "90.0%"]].astype(float))
        print(
            name,
            round(median / 20, 4),
            round((high - low) / 2 / stats.norm.ppf(0.9) / np.sqrt(20), 4),
        )
