"""Valuation interest rates (VM-20 3.C.2). Ties follow the 2026 edition; the 2024 one is silent."""

from pbrlib.numerics.sums import round_half_up

# 3.C.2.a.iii, by guarantee duration.
WEIGHTS = {"up_to_10": 0.50, "over_10_to_20": 0.45, "over_20": 0.35}
_STEP = 0.0025
_LEAST_CHANGE = 0.005


def statutory_rate(
    average_12: float, average_36: float, weight: float, last_year: float | None
) -> float:
    """3.C.2.a, from the corporate yield averages to the June before the year of issue."""
    reference = min(average_12, average_36)
    rate = (
        0.03 + weight * (min(reference, 0.09) - 0.03) + weight / 2 * (max(reference, 0.09) - 0.09)
    )
    rate = round(1 - round_half_up(1 - rate, _STEP), 10)
    if last_year is not None and round(abs(rate - last_year), 10) < _LEAST_CHANGE:
        return last_year
    return rate


def term_interest(statutory: float) -> float:
    """3.C.2.b, for term and for secondary guarantees."""
    return min(round(statutory + 0.015, 10), round_half_up(1.25 * statutory, _STEP))
