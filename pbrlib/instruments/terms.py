"""A holding's contract, in months from the valuation date. Month 0 is the first."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.holdings import VENDOR, steps_in
from pbrlib.instruments.prepayment import monthly_prepayment, seasoning, speeds_of
from pbrlib.numerics.elementary import exp, exp_each, log
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Prepayment

Steps = tuple[tuple[int, float], ...]
Row = Mapping[Any, Any]
"""Of the holdings' frame."""
Payments = tuple[tuple[date, float, float], ...]
"""A vendor's: each date, in order, with its interest and principal."""
Supplied = Mapping[str, Mapping[str, Payments]]
"""By holding, then scenario. Those for every other scenario go by a blank name."""


class Pool(NamedTuple):
    age: int
    multiple: float
    saving: float
    """Its loans' rate less the market's, today."""


class Terms(NamedTuple):
    months: int
    rate: float
    """The coupon, a month."""
    period: int
    """The months between coupons."""
    calls: Steps = ()
    """The months after which it may be called, each with the price from then on."""
    sinks: Steps = ()
    level: tuple[float, float] | None = None
    """The monthly rate of level payments, and the months that they would run."""
    pool: Pool | None = None
    floats: bool = False
    supplied: tuple[tuple[int, float, float], ...] = ()


class Flows(NamedTuple):
    """By month, for a dollar of par as it opens."""

    interest: Floats
    repaid: Floats
    """By contract."""
    expected: Floats
    """That, with prepayments at today's rates."""
    call_price: Floats
    """As the month ends; 0 where it cannot be called."""
    scale: Floats
    """Of the prepayment curve; 0 but for a pool."""


def months_to(day: date, today: date) -> int:
    return 12 * (day.year - today.year) + day.month - today.month


def monthly_rate(annual: float, frequency: float) -> float:
    """The rate a month that is worth as much as coupons paid so many times a year."""
    return annual / 12 if frequency == 12 else exp(log(1 + annual / frequency) * frequency / 12) - 1


def level_months(par: float, payment: float, rate: float) -> float:
    """How long a monthly payment takes to repay ``par``, at a monthly rate."""
    return -log(1 - rate * par / payment) / log(1 + rate) if rate else par / payment


def supplied_from(flows: pd.DataFrame) -> Supplied:
    found: dict[str, dict[str, list[tuple[date, float, float]]]] = {}
    columns = (flows[name] for name in ("asset_id", "scenario_name", "interest", "principal"))
    days = flows["date"].to_numpy().astype("datetime64[D]").tolist()
    for day, holding, scenario, interest, principal in zip(days, *columns, strict=True):
        found.setdefault(holding, {}).setdefault(scenario, []).append((day, interest, principal))
    return {
        holding: {scenario: tuple(sorted(rows)) for scenario, rows in own.items()}
        for holding, own in found.items()
    }


def to_come(payments: Payments, today: date) -> tuple[tuple[int, float, float], ...]:
    return tuple((months_to(day, today), *paid) for day, *paid in payments if day > today)  # type: ignore[misc]


def terms_of(holding: Row, today: date, model: Prepayment, supplied: Supplied) -> Terms:
    months, frequency = months_to(holding["maturity_date"], today), holding["frequency"]
    calls, sinks = (
        tuple((months_to(day, today), value) for day, value in steps_in(holding[name]))
        for name in ("call_schedule", "sink_schedule")
    )
    rate, level, pool = monthly_rate(holding["coupon"], frequency), None, None
    floats, is_pool = bool(holding["reference_rate"]), not np.isnan(holding["loan_rate"])
    if not np.isnan(beyond := holding["balloon_months"]):
        level = holding["loan_rate"] / 12 if is_pool else rate, months + beyond
    if is_pool:
        saving = holding["loan_rate"] - holding["ten_year_yield"] - model.mortgage_spread
        pool = Pool(int(holding["loan_months"]) - months, holding["prepayment_multiple"], saving)
    period = int(12 // frequency)
    if holding["modelled_as"] != VENDOR:
        return Terms(months, rate, period, calls, sinks, level, pool, floats)
    own = supplied[holding["asset_id"]]
    # With one set of flows for all scenarios, even a floater's interest is fixed.
    floats = floats and len(own) > 1
    return Terms(months, rate, period, floats=floats, supplied=to_come(own[""], today))


def _of_opening(principal: Floats) -> tuple[Floats, Floats]:
    """The balance as each month opens, and the share of it that the month repays."""
    opening = np.cumsum(principal[::-1])[::-1]
    return opening, np.divide(principal, opening, out=np.zeros_like(opening), where=opening > 0)


def supplied_flows(terms: Terms) -> tuple[Floats, Floats]:
    """Interest and principal. Each payment of interest is earned evenly since the one before."""
    paid, principal = np.zeros((2, terms.months))
    for month, interest, repaid in terms.supplied:
        paid[month - 1] += interest
        principal[month - 1] += repaid
    opening, repaid_share = _of_opening(principal)
    earned, ends = np.zeros(terms.months), np.flatnonzero(paid) + 1
    for i, end in enumerate(ends):
        # The first payment holds interest that had accrued by the valuation date.
        usual = ends[1] - ends[0] if len(ends) > 1 else terms.period
        start = ends[i - 1] if i else min(end - usual, 0)
        earned[max(start, 0) : end] = paid[end - 1] / (end - start)
    rate = np.divide(earned, opening, out=np.full(terms.months, terms.rate), where=opening > 0)
    return rate, repaid_share


def _scheduled(terms: Terms) -> Floats:
    if terms.level:
        rate, left = terms.level[0], np.maximum(terms.level[1] - np.arange(terms.months), 1.0)
        return np.minimum(rate / (exp_each(left * log(1 + rate)) - 1), 1.0) if rate else 1 / left
    principal = np.zeros(terms.months)
    for month, size in terms.sinks:
        if month > 0:
            principal[month - 1] += size
    return _of_opening(principal)[1]


def _call_prices(terms: Terms) -> Floats:
    """On each price's first date, and on every later coupon date."""
    prices, ends = np.zeros(terms.months), np.arange(1, terms.months + 1)
    on_coupon = (terms.months - ends) % terms.period == 0
    for first, price in terms.calls:
        prices[(ends == first) | (on_coupon & (ends > first))] = price
    prices[-1] = 0.0
    return prices


def flows_of(terms: Terms, model: Prepayment) -> Flows:
    if terms.supplied:
        interest, repaid = supplied_flows(terms)
    else:
        interest, repaid = np.full(terms.months, terms.rate), _scheduled(terms)
    repaid[-1] = 1.0
    scale, expected = np.zeros(terms.months), repaid
    if pool := terms.pool:
        scale = pool.multiple * seasoning(pool.age, terms.months)
        levels, at = np.unique(scale, return_inverse=True)
        speeds = speeds_of(model)
        prepaid = np.array([monthly_prepayment(speeds, own, pool.saving) for own in levels])
        expected = repaid + (1 - repaid) * prepaid[at]
    return Flows(interest, repaid, expected, _call_prices(terms), scale)
