"""A year's claims by amount, as a compound Poisson distribution (SOA report, Appendix C, step 2)."""

import math

import numpy as np

from pbrlib.assumptions.risks import Distribution, from_probabilities
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats

_UNITS_IN_MEAN_CLAIM = 50
_MOST_BANDS = 5_000
_RESCALE_ABOVE = 1e200


@kernel
def panjer(claims_by_size: Floats, length: int) -> Floats:
    """The probability of each total, given the expected number of claims of each whole size.

    It starts from 1 and is normalised at the end, since the chance of no claims underflows in a
    large block. So ``length`` must reach past all but a negligible tail.
    """
    p = np.zeros(length)
    p[0] = 1.0
    for amount in range(1, length):
        weighted = 0.0
        for size in range(1, min(amount, claims_by_size.size - 1) + 1):
            weighted += size * claims_by_size[size] * p[amount - size]
        p[amount] = weighted / amount
        if p[amount] > _RESCALE_ABOVE:
            p[: amount + 1] /= _RESCALE_ABOVE
    return np.asarray(p / np.cumsum(p)[-1])


def aggregate_claims(amounts: Floats, rates: Floats) -> Distribution:
    """The distribution of a year's claims ÷ their expected value."""
    expected = total(amounts * rates)
    unit = max(expected / total(rates) / _UNITS_IN_MEAN_CLAIM, float(amounts.max()) / _MOST_BANDS)
    # Each amount is shared between the bands on either side, which keeps the mean exact.
    band = np.floor(amounts / unit).astype(np.int64)
    above = amounts / unit - band
    bands = int(band.max()) + 2
    by_size = np.bincount(band, rates * (1 - above), bands) + np.bincount(
        band + 1, rates * above, bands
    )
    deviation = math.sqrt(total(amounts * amounts * rates))
    length = int((expected + 12 * deviation) / unit) + 4 * bands
    return from_probabilities(
        np.arange(length) * unit / expected, panjer(by_size.astype(np.float64), length)
    )
