"""Prices, yields, average lives and amortisation, against QuantLib and the PSA's schedule."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from pbrlib.frames.market import TENOR_YEARS
from pbrlib.settings.options import Options, Prepayment
from tests.support.holdings import (
    CREDIT,
    CURVE,
    FLOATER,
    MORTGAGE,
    assets_of,
    held,
    lives,
    read,
    shifted,
)

DAY, DAYS = ql.Date(31, 12, 2024), ql.Thirty360(ql.Thirty360.European)
BEY = (DAYS, ql.Compounded, ql.Semiannual)
STEEP = np.array([1.0, 1.1, 1.3, 1.7, 2.1, 2.7, 3.1, 3.5, 4.1, 4.3]) / 100
BY_THE_MONTH = 2e-4
"""The projection receives coupons monthly, which moves the yield of a bond that is not at par."""
NO_SPREADS = replace(CREDIT, current=0 * CREDIT.current, long_term=0 * CREDIT.current)


@pytest.fixture(autouse=True)
def _on_the_valuation_date():
    ql.Settings.instance().evaluationDate = DAY


def after(months):
    return ql.Date.endOfMonth(DAY + ql.Period(months, ql.Months))


def schedule(first, last, months=6):
    rule = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    return ql.Schedule(first, last, ql.Period(months, ql.Months), ql.NullCalendar(), *rule)


def clean(price):
    return ql.BondPrice(price, ql.BondPrice.Clean)


def treasuries(curve):
    """Bootstrapped from a par bond for each half year. Days are counted as in their coupons."""
    helpers = [
        ql.FixedRateBondHelper(
            ql.QuoteHandle(ql.SimpleQuote(100)),
            0,
            100,
            schedule(DAY, after(6 * n)),
            [float(np.interp(n / 2, TENOR_YEARS, curve))],
            ql.ActualActual(ql.ActualActual.Bond),
            ql.Unadjusted,
        )
        for n in range(1, 61)
    ]
    return ql.YieldTermStructureHandle(ql.PiecewiseFlatForward(DAY, helpers, DAYS))


def callable_bond(curve, coupon, years, calls):
    """``calls`` are the prices by the year from which each holds."""
    dates = ql.CallabilitySchedule()
    for half in range(2 * min(calls), 2 * years):
        price = calls[max(year for year in calls if 2 * year <= half)]
        dates.append(ql.Callability(clean(price), ql.Callability.Call, after(6 * half)))
    coupons = schedule(DAY, after(12 * years))
    bond = ql.CallableFixedRateBond(0, 100, coupons, [coupon], DAYS, ql.Unadjusted, 100, DAY, dates)
    model = ql.HullWhite(curve, Options().reversion, Options().volatility)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, 8 * years))
    return bond


@pytest.mark.parametrize(("when_paid", "months"), [("JUN", 12), ("JD", 6), ("MJSD", 3), ("MON", 1)])
def test_a_bullet_s_spread_at_each_frequency(tmp_path, when_paid, months):
    row = {"frequency": when_paid, "maturity_date": "2036-06-15", "fair_value": 93_000}
    days = ql.ActualActual(ql.ActualActual.Bond)
    coupons = schedule(ql.Date(15, 6, 2020), ql.Date(15, 6, 2036), months)
    bond = ql.FixedRateBond(0, 100, coupons, [0.055], days, ql.Unadjusted)
    treasury = np.interp((bond.maturityDate() - DAY) / 365.25, TENOR_YEARS, CURVE)
    expected = bond.bondYield(clean(93), days, ql.Compounded, ql.Semiannual) - treasury
    assert read(tmp_path, row)["spread_bp"].item() == pytest.approx(10_000 * expected, abs=0.03)


@pytest.mark.parametrize("curve", [CURVE, STEEP])
@pytest.mark.parametrize(
    ("coupon", "years", "calls", "price"),
    [(0.055, 20, {5: 100}, 96), (0.03, 12, {1: 102, 3: 100}, 82), (0.075, 28, {2: 103}, 106)],
)
def test_a_callable_bond_s_option_adjusted_spread(tmp_path, curve, coupon, years, calls, price):
    row = {"coupon": coupon, "maturity_date": f"{2024 + years}-12-31", "fair_value": 1000 * price}
    row["call_schedule"] = "; ".join(f"12/31/{2024 + n} @ {own}" for n, own in calls.items())
    rates = treasuries(curve)
    expected = callable_bond(rates, coupon, years, calls).OAS(price, rates, *BEY)
    assert read(tmp_path, row, curve=curve)["spread_bp"].item() == pytest.approx(
        1e4 * expected, abs=2
    )


@pytest.mark.parametrize("shift", [-0.03, -0.015, 0.0, 0.015, 0.03])
def test_a_callable_bond_is_sold_at_its_value_with_the_option(tmp_path, shift):
    """Two years on, with no spread and a level curve that has moved."""
    row = {"call_date": "2029-12-31", "call_price": 100, "fair_value": None, "spread_bp": 0}
    level = np.full(10, 0.055)
    found = held(read(tmp_path, row, curve=level), shifted(shift, curve=level), credit=NO_SPREADS)
    rates = ql.YieldTermStructureHandle(ql.FlatForward(DAY, 0.055 + shift, *BEY))
    expected = callable_bond(rates, 0.055, 18, {3: 100}).cleanPrice()
    assert found["market_value"][24, 0] / 1000 == pytest.approx(expected, rel=0.01)


def test_a_sinking_fund(tmp_path):
    row = {"first_sink_date": "2040-12-31", "book_value": 96_000, "fair_value": 91_000}
    frame = read(tmp_path, row, curve=STEEP)
    balances = [100.0] * 32 + [80.0, 80.0, 60.0, 60.0, 40.0, 40.0, 20.0, 20.0]
    bond = ql.AmortizingFixedRateBond(
        0, balances, schedule(DAY, after(240)), [0.055], DAYS, ql.Unadjusted
    )
    spread = ql.BondFunctions.zSpread(bond, clean(91), treasuries(STEEP).currentLink(), *BEY)
    book_yield, starting = bond.bondYield(clean(96), *BEY), assets_of(frame).starting
    life = (
        sum(own.amount() * DAYS.yearFraction(DAY, own.date()) for own in bond.redemptions()) / 100
    )
    assert frame["spread_bp"].item() == pytest.approx(10_000 * spread, abs=0.5)
    assert starting.yearly_yield[0] == pytest.approx(book_yield, abs=BY_THE_MONTH)
    assert starting.wal[0] == pytest.approx(life)
    found = held(frame, shifted(0.0))
    for month in (12, 120, 198, 234):
        price = bond.cleanPrice(book_yield, *BEY, after(month)) / 100
        par = 1000 * bond.notional(after(month))
        assert found["book_value"][month, 0] == pytest.approx(par * price, rel=1e-4)


def test_a_mortgage_amortises_to_its_balloon(tmp_path):
    balances = 1000 * np.array(ql.sinkingNotionals(ql.Period(25, ql.Years), ql.Monthly, 0.055, 100))
    payment = balances[0] * (1 + 0.055 / 12) - balances[1]
    dated = {"payment": None, "amortisation_months": 300, "origination_date": "2024-12-31"}
    for terms in ({"payment": payment}, dated):
        row = {**MORTGAGE, **terms, "maturity_date": "2034-12-31", "fair_value": 94_000}
        found = held(frame := read(tmp_path, row), shifted(-0.03))
        assert found["par"][:121, 0] == pytest.approx([*balances[:120], 0.0], rel=1e-10)
    payments = schedule(DAY, after(120), 1)
    loan = ql.AmortizingFixedRateBond(0, [*balances[:120]], payments, [0.055], DAYS, ql.Unadjusted)
    spread = ql.BondFunctions.zSpread(loan, clean(94), treasuries(CURVE).currentLink(), *BEY)
    assert frame["spread_bp"].item() == pytest.approx(10_000 * spread, abs=0.5)


def test_a_premium_on_a_callable_bond_is_amortised_to_its_worst_date(tmp_path):
    row = {"book_value": 108_000, "call_date": "2029-12-31", "call_price": 102}
    frame = read(tmp_path, row)
    to_call = ql.FixedRateBond(0, 100, schedule(DAY, after(60)), [0.055], DAYS, ql.Unadjusted, 102)
    assert assets_of(frame).starting.yearly_yield[0] == pytest.approx(
        to_call.bondYield(clean(108), *BEY), abs=BY_THE_MONTH
    )
    book = held(frame, shifted(0.03))["book_value"][:240, 0]
    assert book[60] == pytest.approx(102_000)
    assert (np.diff(book) < 0).all()


def test_a_floater_s_spread_is_its_discount_margin_swapped(tmp_path):
    """The index stays at 4.4%, so it is priced as a fixed bond of that plus its margin."""
    frame = read(tmp_path, {**FLOATER, "fair_value": 98_500})
    bond = ql.FixedRateBond(0, 100, schedule(DAY, after(84), 3), [0.055], DAYS, ql.Unadjusted)
    margin = bond.bondYield(clean(98.5), DAYS, ql.Compounded, ql.Quarterly) - 0.044
    swap_spread = -5 - 25 * 7 / 9 - 1.5 * 7
    assert frame["spread_bp"].item() == pytest.approx(10_000 * margin + swap_spread, abs=0.6)


def test_a_pool_at_150_psa(tmp_path):
    """New loans of 9.5% behind a coupon of 9%. Speeds rise by 0.3% a month, to 9% a year."""
    options = Options(prepayment=Prepayment(slowest=0.09, fastest=0.09))
    row = {"asset_type": "MBS", "coupon": 0.09, "loan_rate": 0.095, "maturity_date": "2054-12-31"}
    frame = read(tmp_path, row, options=options)
    scheduled = np.array(ql.sinkingNotionals(ql.Period(30, ql.Years), ql.Monthly, 0.095, 1))
    speeds = 0.003 * np.minimum(np.arange(1, 361), 30)
    expected = 100_000 * scheduled * np.cumprod(np.append(1, (1 - speeds) ** (1 / 12)))
    found = held(frame, shifted(0.02), options=options)
    assert found["par"][:361, 0] == pytest.approx(expected, rel=1e-9, abs=1e-6)
    life = -np.diff(expected) @ np.arange(1, 361) / 12 / 100_000
    assert [lives(found)[0], assets_of(frame, options=options).starting.wal[0]] == pytest.approx(
        [life] * 2
    )
