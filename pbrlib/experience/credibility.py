"""A/E ratios, their intervals, and credibility by amount (VM-20 9.C.5), from study cells."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pbrlib.manual import mortality as manual
from pbrlib.numerics.normal import quantile
from pbrlib.numerics.types import Floats


def ratio_of(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """NaN, meaning not defined, where the denominator is zero."""
    divisor = np.asarray(bottom, dtype=np.float64)
    return np.asarray(np.asarray(top, dtype=np.float64) / np.where(divisor == 0, np.nan, divisor))


def _moments(cells: pd.DataFrame, by_amount: bool) -> tuple[Floats, ...]:
    """Actual, expected, and the two sums in the variance of actual: m B - m² C at an A/E of m."""
    amount = ("event_amount", "expected_amount", "moment_b", "moment_c")
    count = ("events", "expected", "expected", "moment_count")
    return tuple(
        cells[name].to_numpy(dtype=np.float64) for name in (amount if by_amount else count)
    )


def standard_error(cells: pd.DataFrame, by_amount: bool = True) -> Floats:
    """Of the A/E ratio, with each life's true rate taken as that ratio times its table rate."""
    actual, expected, b, c = _moments(cells, by_amount)
    m = ratio_of(actual, expected)
    variance = m * b - m * m * c
    # Where m f q passes 1 the binomial variance fails; the Poisson one is its upper limit.
    return ratio_of(np.sqrt(np.where(variance > 0, variance, m * b)), expected)


def limited_fluctuation(cells: pd.DataFrame) -> Floats:
    m = ratio_of(cells["event_amount"], cells["expected_amount"])
    spread = manual.LIMITED_FLUCTUATION_QUANTILE * standard_error(cells)
    z = ratio_of(manual.LIMITED_FLUCTUATION_ERROR * m, spread)
    return np.minimum(np.nan_to_num(z), 1.0)


def buhlmann(cells: pd.DataFrame) -> Floats:
    _, a, b, c = _moments(cells, by_amount=True)
    process = np.maximum(manual.BUHLMANN_B_FACTOR * b - manual.BUHLMANN_C_FACTOR * c, 0.0)
    return np.nan_to_num(ratio_of(a, a + ratio_of(process, manual.BUHLMANN_VARIANCE * a)))


def credibility(cells: pd.DataFrame, method: manual.CredibilityMethod) -> Floats:
    return buhlmann(cells) if method == "buhlmann" else limited_fluctuation(cells)


def score_interval(
    actual: Floats, expected: Floats, b: Floats, c: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """The ratios m for which actual lies within z standard deviations of m × expected.

    Unlike the estimate plus or minus a standard error, this has width when there are no events.
    """
    z = quantile(0.5 + confidence / 2)
    square = expected * expected + z * z * c
    middle = actual * expected + z * z * b / 2
    reach = np.sqrt(np.maximum(middle * middle - square * actual * actual, 0.0))
    return ratio_of(np.maximum(middle - reach, 0.0), square), ratio_of(middle + reach, square)


def with_measures(cells: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The cells with their ratios, credibility and intervals in place of the moments."""
    rate = ratio_of(cells["events"], cells["exposure"])
    measures = {
        "rate_count": rate,
        "rate_amount": ratio_of(cells["event_amount"], cells["exposure_amount"]),
    }
    if "expected" not in cells:
        events, exposure = cells["events"].to_numpy(), cells["exposure"].to_numpy()
        low, high = score_interval(events, exposure, exposure, exposure, confidence)
        return cells.assign(**measures, rate_count_low=low, rate_count_high=high)
    intervals: dict[str, Floats] = {}
    for name, by_amount in (("ae_count", False), ("ae_amount", True)):
        actual, expected, b, c = _moments(cells, by_amount)
        low, high = score_interval(actual, expected, b, c, confidence)
        intervals |= {f"{name}_low": low, f"{name}_high": high}
    return cells.drop(columns=["moment_b", "moment_c", "moment_count"]).assign(
        ae_count=ratio_of(cells["events"], cells["expected"]),
        ae_amount=ratio_of(cells["event_amount"], cells["expected_amount"]),
        z_limited_fluctuation=limited_fluctuation(cells),
        z_buhlmann=buhlmann(cells),
        **intervals,
        **measures,
    )
