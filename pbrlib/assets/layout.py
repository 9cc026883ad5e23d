"""The arrays on which the asset kernel works."""

from typing import NamedTuple

import numpy as np

from pbrlib.instruments.prepayment import Speeds
from pbrlib.numerics.types import Floats, Ints

HOLDING = np.dtype(
    [("book", "f8"), ("par", "f8"), ("coupon", "f8"), ("book_yield", "f8"), ("maturity", "i8")],
    align=True,
)
"""Bonds that mature together. The coupon is dollars a month; the book yield, a rate a month."""
NONE = -1
CONTRACT = np.dtype(
    [
        # Its first month in ``paths`` and how many it has; its first row in ``prices``.
        ("path", "i8"),
        ("months", "i8"),
        ("row", "i8"),
        # The market yield at the centre of those prices.
        ("centre", "f8"),
        # Its place in the strategy's mix, and among the holdings with a vendor's flows by scenario.
        ("purchase", "i8"),
        ("vendor", "i8"),
        # Of a floater: the months between resets, its margin, and 1 where it is over SOFR.
        ("reset", "i8"),
        ("margin", "f8"),
        ("on_swaps", "f8"),
        # Of a starting pool: the 10-year yield at which its borrowers would save nothing.
        ("break_even", "f8"),
    ],
    align=True,
)
"""How a holding differs from a plain bond, whose path is ``NONE``."""
PATH = np.dtype(
    [
        ("interest", "f8"),
        ("repaid", "f8"),
        ("scale", "f8"),
        ("call_price", "f8"),
        ("call_below", "f8"),
        ("closing_book", "f8"),
        ("life", "i8"),
    ],
    align=True,
)
"""A month of such a holding, for a dollar of par. Its average life is in months, as the month opens."""


class Portfolio(NamedTuple):
    """What every scenario shares. A last axis of four is projection years 1, 2, 3 and later."""

    holdings: np.ndarray
    """For a dollar of starting bonds. Empty slots for purchases follow them."""
    contracts: np.ndarray
    """By holding, as are the next four."""
    life: Ints
    """The average life in months, today or when bought."""
    rating: Ints
    """The benchmark that its market value follows. That of 0 is the Treasury curve itself."""
    excess_spread: Floats
    """Over the benchmark, for market values."""
    default_cost: Floats
    spreads: Floats
    """The benchmarks, by rating and WAL less one."""
    swap_spreads: Floats
    """By term, as ``swap_place`` gives it."""
    paths: np.ndarray
    prices: Floats
    speeds: Speeds
    purchase_slot: Ints
    """By kind of purchase, as are the next three: its first holding."""
    purchase_years: Ints
    purchase_share: Floats
    option_premium: Floats
    """What its coupon pays over its market yield, for the issuer's or the borrowers' option."""
    expense: float
    cash_share: float
    fund_share: float
    borrowing_limit: float
    borrowing_spread: float


class Economy(NamedTuple):
    """By lane and month from 0."""

    yields: Floats
    fund_return: Floats
    default_ratio: Floats


class Accounts(NamedTuple):
    """The last axis is the lane, except where said."""

    maturity: Ints
    """By holding alone, as a month."""
    margin: Floats
    """By holding alone: a floater's."""
    supplied: Floats
    """By holding with a vendor's flows, and month: interest, then principal, for a dollar of par."""
    book: Floats
    """By holding, as in ``HOLDING``; as are the next three."""
    par: Floats
    coupon: Floats
    book_yield: Floats
    other: Floats
    """All that is not bonds: cash and funds, less debt."""
    invested: Floats
    """By month, as are the next three: net assets after the month's opening trade."""
    income: Floats
    """Net investment income."""
    gain: Floats
    """Realised on bonds sold at the month's end."""
    new_money: Floats
    """What purchases earn in their first month, net of default costs and expenses."""
    statement_value: Floats
    """By year from 0, at its end."""
    curve: Floats
    """By tenor: this month's Treasury yields."""
    issue_rate: Floats
    """By kind of purchase: this month's coupon rate."""
    work: Floats
    """``WORK_ROWS`` rows of scratch."""


WORK_ROWS = 9
DEFAULTS, BONDS, SPARE, MARKET, KEPT, RECEIVED, BORROWING, YIELD, REPAID = range(WORK_ROWS)
SHORT_RATE, TEN_YEARS = 0, 7
"""Places in ``curve``."""
