"""Calls and prepayments valued on a monthly Hull-White lattice (VM-20 9.F.2.b)."""

from typing import NamedTuple

import numpy as np

from pbrlib.instruments.prepayment import Speeds, monthly_prepayment, speeds_of
from pbrlib.instruments.terms import Flows, Terms
from pbrlib.numerics.elementary import exp, exp_each
from pbrlib.numerics.jit import in_place, kernel
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Options

CENTRE = 36
"""The middle node. As many lie to either side of it."""
_NODES = 2 * CENTRE + 1
MORTGAGE_MONTHS = 120
"""The term of the Treasury yield that mortgage rates follow."""


class Values(NamedTuple):
    """Of a dollar of par, by the month that opens, and by node from the lowest rate."""

    fixed: Floats
    """Were its expected cash flows certain, and never called."""
    free: Floats
    """With its options, where it was not called as the last month ended."""


class _Moves(NamedTuple):
    """By node."""

    up: Floats
    down: Floats
    discount: Floats
    long_rate: Floats
    """How far the 10-year yield lies from that of the middle node."""


def _moves(volatility: float, reversion: float) -> _Moves:
    step, nodes = max(volatility, 0.01) / 2, np.arange(_NODES) - CENTRE
    drift = nodes * (exp(-reversion / 12) - 1)
    variance = volatility * volatility * (1 - exp(-reversion / 6)) / (2 * reversion)
    # No chance may be negative, so a node with more drift than variance only drifts.
    second = np.maximum(variance / (step * step) + drift * drift, np.abs(drift))
    second[[0, -1]] = np.abs(drift[[0, -1]])
    years = MORTGAGE_MONTHS / 12
    carried = (1 - exp(-reversion * years)) / (reversion * years)
    shift = nodes * step
    return _Moves(
        (second + drift) / 2, (second - drift) / 2, exp_each(-shift / 12), carried * shift
    )


@in_place
def _mean_of(moves: _Moves, later: Floats, cap: float, mean: Floats) -> None:
    for j in range(_NODES):
        here = min(later[j], cap)
        above, below = min(later[min(j + 1, _NODES - 1)], cap), min(later[max(j - 1, 0)], cap)
        mean[j] = here + moves.up[j] * (above - here) + moves.down[j] * (below - here)


@kernel
def _roll_back(
    flows: Flows, moves: _Moves, force: Floats, speeds: Speeds, saving: Floats
) -> Values:
    months = len(flows.interest)
    fixed, free, repaid = (
        np.ones((months + 1, _NODES)),
        np.ones((months + 1, _NODES)),
        np.ones(_NODES),
    )
    for m in range(months - 1, -1, -1):
        v, interest, expected = exp(-force[m]), flows.interest[m], flows.expected[m]
        call = flows.call_price[m] if flows.call_price[m] > 0.0 else np.inf
        certain, own = fixed[m], free[m]
        _mean_of(moves, fixed[m + 1], np.inf, certain)
        _mean_of(moves, free[m + 1], call, own)
        repaid[:] = flows.repaid[m]
        if flows.scale[m] > 0.0:
            for j in range(_NODES):
                prepaid = monthly_prepayment(speeds, flows.scale[m], saving[m] - moves.long_rate[j])
                repaid[j] += (1 - repaid[j]) * prepaid
        for j in range(_NODES):
            discount = v * moves.discount[j]
            certain[j] = discount * (interest + expected + (1 - expected) * certain[j])
            own[j] = discount * (interest + repaid[j] + (1 - repaid[j]) * own[j])
    return Values(fixed, free)


def has_options(flows: Flows) -> bool:
    return bool(flows.call_price.any() or flows.scale.any())


def lattice_values(terms: Terms, flows: Flows, forward: Floats, options: Options) -> Values:
    """``forward`` is today's force of discount for each month, to ten years beyond maturity."""
    # The level of rates gives the issuer of a floater no reason to call it.
    volatility, reversion = 0.0 if terms.floats else options.volatility, options.reversion
    exposure = (1 - exp_each(-reversion / 12 * np.arange(len(forward)))) * volatility / reversion
    force = forward + exposure * exposure / 24
    summed = np.append(0.0, np.cumsum(force))
    long_rate = (summed[MORTGAGE_MONTHS:] - summed[:-MORTGAGE_MONTHS]) * (12 / MORTGAGE_MONTHS)
    saving = (terms.pool.saving if terms.pool else 0.0) - (long_rate - long_rate[0])
    moves = _moves(volatility, reversion)
    return _roll_back(flows, moves, force, speeds_of(options.prepayment), saving)
