"""Option prices against QuantLib, and the payments of derivatives by hand."""

import math
from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pytest
import QuantLib as ql
from pydantic import TypeAdapter

from pbrlib.assets.derivatives import Derivatives, months_until
from pbrlib.frames.market import TENORS
from pbrlib.instruments.options import Index, call_price, put_price, strike_for
from pbrlib.products.universal_life.index_credits import Design, cap_for, spread_price
from pbrlib.projection.driver import Projector
from pbrlib.reserves.deterministic import direct_iteration, gross_premium_valuation, starting_assets
from pbrlib.scenarios.sets import FUNDS, numbered
from pbrlib.settings.derivatives import Derivative
from tests.support.company import Company

TODAY, MONTHS, NOTIONAL = date(2024, 12, 31), 120, 1e6
_RANDOM = np.random.default_rng(7)
PATHS = numbered(
    _RANDOM.uniform(0.01, 0.07, (6, MONTHS + 1, len(TENORS))),
    _RANDOM.normal(0.005, 0.05, (6, MONTHS + 1, len(FUNDS))) * (np.arange(MONTHS + 1) > 0)[:, None],
)
OPTION = {"strike": 0.95, "dividend_yield": 0.02, "fund": "SMALL", "expiry": "2026-05-31"}
RATES = {"strike": 0.04, "tenor": "5y", "spread": 0.003, "expiry": "2030-02-28"}
RENEWAL = {"volatility": 0.2, "cost": 0.05, "shortfall": 0.03, "clearly_defined": True}


def quantlib_price(side, index, strike):
    day, days = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.European)
    ql.Settings.instance().evaluationDate = day
    dividends, interest = (
        ql.YieldTermStructureHandle(ql.FlatForward(day, rate, days, ql.Compounded, ql.Annual))
        for rate in (index.dividends, index.interest)
    )
    volatility = ql.BlackConstantVol(day, ql.NullCalendar(), index.volatility, days)
    level = ql.QuoteHandle(ql.SimpleQuote(index.level))
    process = ql.BlackScholesMertonProcess(
        level, dividends, interest, ql.BlackVolTermStructureHandle(volatility)
    )
    expiry = ql.EuropeanExercise(day + ql.Period(round(12 * index.years), ql.Months))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(side, strike), expiry)
    option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return option.NPV()


GRID = [
    (Index(*index), strike)
    for *index, strike in product(
        (0.7, 1.0, 1.3),
        (1 / 12, 1.0, 5.0),
        (-0.005, 0.0, 0.05, 0.2),
        (0.0, 0.02),
        (0.01, 0.16, 1.0),
        (0.1, 0.9, 1.0, 1.1, 10.0),
    )
]


def test_calls_and_puts_agree_with_quantlib():
    for ours, side in ((call_price, ql.Option.Call), (put_price, ql.Option.Put)):
        gap = max(abs(ours(*case) - quantlib_price(side, *case)) for case in GRID)
        assert gap < 1e-13


def test_a_call_less_a_put_is_a_forward():
    for own, strike in GRID:
        forward = own.level / (1 + own.dividends) ** own.years
        forward -= strike / (1 + own.interest) ** own.years
        assert call_price(own, strike) - put_price(own, strike) == pytest.approx(forward, abs=1e-13)


@pytest.mark.parametrize(("strike", "found"), [(0.9, 1.0), (1.08, 1.08), (1.45, 1.45), (2, 1.5)])
def test_a_strike_is_found_from_its_price_within_limits(strike, found):
    index = Index(1.0, 1.0, 0.04, 0.015, 0.16)
    price = quantlib_price(ql.Option.Call, index, strike)
    assert strike_for(index, price, 1.0, 1.5) == pytest.approx(found, abs=1e-10)


def _design(floor, participation, spread, volatility=0.16):
    past = 1.11 ** (np.arange(13) / 12)
    return Design(0.1, floor, participation, spread, 0.03, 0.25, 0.015, volatility, past)


def _call_spread(own, cap, rate, months=12):
    index = Index(own.past[12 - months], months / 12, rate, own.dividends, own.volatility)

    def call(credit):
        strike = 1 + (credit + own.spread) / own.participation
        return 0.0 if math.isinf(credit) else quantlib_price(ql.Option.Call, index, strike)

    return own.participation * (call(own.floor) - call(cap))


SHAPES = [(0.0, 1.0, 0.0), (0.02, 1.4, 0.03), (0.01, 0.5, 0.0)]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_segment_s_options_agree_with_quantlib(shape):
    own = _design(*shape)
    for case in product((0.04, 0.1, math.inf), (0.0, 0.045), (1, 7, 12)):
        assert spread_price(own, *case) == pytest.approx(_call_spread(own, *case), abs=1e-13)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("volatility", [0.1, 0.16, 0.6])
def test_the_cap_spends_the_budget_less_the_floor(shape, volatility):
    own = _design(*shape, volatility)
    for cap, rate in product((0.035, 0.09, 0.2), (0.001, 0.08)):
        budget = own.floor + _call_spread(own, cap, rate)
        assert cap_for(own, budget, rate) == pytest.approx(cap, abs=1e-9)
    limits = [cap_for(own, budget, 0.04) for budget in (-0.02, own.floor, 0.5, math.nan)]
    assert limits == pytest.approx([own.least_cap, own.least_cap, own.most_cap, own.cap])


def terms_of(kind, **changes):
    common = {"kind": kind, "group": "term", "notional": NOTIONAL, "statement_value": 0}
    return common | (OPTION if kind in ("call", "put") else RATES) | changes


def held(kind, **changes):
    return TypeAdapter(Derivative).validate_python(terms_of(kind, **changes))


def flows_of(*derivatives, paths=PATHS, today=TODAY):
    return Derivatives(derivatives, today).flows(paths, paths.months)


def received(*derivatives, **options):
    flows = flows_of(*derivatives, **options)
    return flows["derivative_receipts"] - flows["derivative_costs"]


def growth(first, last):
    returns = PATHS.funds[:, first + 1 : last + 1, FUNDS.index("SMALL")]
    return np.prod(1 + returns, axis=1) / 1.02 ** ((last - first) / 12)


def assert_dollars(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("day", "months"),
    [
        *(("2025-01-02", 1), ("2025-01-31", 1), ("2025-02-10", 1), ("2025-02-20", 2)),
        *(("2025-12-31", 12), ("2055-01-14", 360), ("2055-01-17", 361)),
    ],
)
def test_an_expiry_moves_to_the_nearest_month_s_end(day, months):
    assert months_until(date.fromisoformat(day), TODAY) == months


@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
def test_an_option_pays_at_its_expiry(kind, sign):
    expected = np.zeros((6, MONTHS))
    expected[:, 16] = 0.9 * NOTIONAL * np.maximum(sign * (growth(0, 17) - 0.95), 0)
    assert expected.any()
    assert_dollars(received(held(kind, shortfall=0.1)), expected)


@pytest.mark.parametrize("kind", ["swap", "cap", "floor"])
@pytest.mark.parametrize("payments", [1, 4, 12])
@pytest.mark.parametrize("current", [None, 0.055])
@pytest.mark.parametrize("sold", [False, True])
def test_each_period_pays_on_the_rate_at_its_start(kind, payments, current, sold):
    expected, length = np.zeros((6, MONTHS)), 12 // payments
    for end in range(62, 0, -length):
        rate = PATHS.yields[:, max(end - length, 0), TENORS.index("5y")] + 0.003
        rate = current if current and end <= length else rate
        due = {"swap": 0.04 - rate, "cap": np.maximum(rate - 0.04, 0)}
        due["floor"] = np.maximum(0.04 - rate, 0)
        expected[:, end - 1] = (-1 if sold else 1) * NOTIONAL * due[kind] / payments
    own = held(kind, payments=payments, current_rate=current, sold=sold, shortfall=0.1)
    assert_dollars(received(own), np.where(expected > 0, 0.9 * expected, expected))


@pytest.mark.parametrize(("kind", "side"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
@pytest.mark.parametrize(("until", "last"), [("2030-05-31", 65), ("2030-04-30", 53)])
def test_a_renewal_buys_a_year_s_option_as_the_last_expires(kind, side, until, last):
    costs, receipts = np.zeros((2, 6, MONTHS))
    receipts[:, 16] = 0.9 * np.maximum(side * (growth(0, 17) - 0.95), 0)
    for start in range(17, last, 12):
        for row, rate in enumerate(PATHS.yields[:, start, TENORS.index("1y")]):
            index = Index(1.0, 1.0, (1 + rate / 2) ** 2 - 1, 0.02, 0.2)
            costs[row, start] = 1.05 * quantlib_price(side, index, 0.95)
        payoff = np.maximum(side * (growth(start, start + 12) - 0.95), 0)
        receipts[:, start + 11] = 0.9 * 0.97 * payoff
    flows = flows_of(held(kind, shortfall=0.1, renewal=RENEWAL | {"until": until}))
    assert_dollars(flows["derivative_costs"], NOTIONAL * costs)
    assert_dollars(flows["derivative_receipts"], NOTIONAL * receipts)


def test_a_cap_less_a_floor_is_a_swap_that_pays_the_fixed_rate():
    assert_dollars(
        received(held("cap"), held("floor", sold=True)), received(held("swap", sold=True))
    )


@pytest.mark.parametrize("kind", ["call", "put", "swap", "cap", "floor"])
def test_bought_and_sold_cancel(kind):
    assert_dollars(received(held(kind), held(kind, sold=True)), 0)


def test_statement_values_run_off_evenly():
    both = held("put", statement_value=1700), held("swap", statement_value=-620)
    assert Derivatives(both, TODAY).statement_value == 1080
    balances = flows_of(*both)["derivative_balance"][:, 11::12]
    assert_dollars(balances, np.tile([500 - 500, -380, -260, -140, -20, 0, 0, 0, 0, 0], (6, 1)))


@pytest.mark.parametrize("years", [1, 2, 3, 5, 6])
@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("call", {}),
        ("put", {"sold": True, "expiry": "2029-12-31"}),
        ("swap", {"current_rate": 0.055, "shortfall": 0.1, "expiry": "2029-12-31"}),
        ("floor", {"payments": 12}),
        ("swap", {"current_rate": 0.055}),
        ("cap", {"payments": 1, "current_rate": 0.055}),
        ("put", {"renewal": RENEWAL | {"until": "2030-05-31"}, "shortfall": 0.1}),
    ],
)
def test_rolled_forward_it_pays_what_the_original_would(kind, changes, years):
    own, months, then = held(kind, **changes), 12 * years, date(2024 + years, 12, 31)
    for row in range(len(PATHS)):
        path = PATHS[row : row + 1]
        expected = received(own, paths=path)[:, months:]
        later = Derivatives((own,), TODAY).later(own, path, months, then)
        rest = replace(path, yields=path.yields[:, months:], funds=path.funds[:, months:])
        found = received(later, paths=rest, today=then) if later else np.zeros_like(expected)
        assert_dollars(found, expected)


def test_the_dr_moves_by_the_statement_value_less_the_value_of_the_payments(term_company):
    floor = terms_of("floor", strike=0.07, notional=2e5, statement_value=9000)
    model = term_company.set({"investments.derivatives": {"floor": floor}}).model()
    segment, basis = model.segments["term"], model.assumptions.basis("prudent")
    scenario = model.generator.economy.exclusion_test(1200).for_the_dr()
    assets = segment.assets(basis)
    run = direct_iteration(Projector(segment.block(basis), scenario, {}), assets)
    assert gross_premium_valuation(run) == pytest.approx(starting_assets(run), abs=0.01)

    none = replace(assets, derivatives=Derivatives())
    without = Projector(segment.block(basis), scenario, {}).run(none, starting_assets(run))
    policies_alone = replace(run, flows=without.flows, opening_apart=0.0).present_value()[0]
    rates, value = scenario.yields[0, :, TENORS.index("5y")] + 0.003, 0.0
    for end in range(62, 0, -3):
        value += run.discount[0, end] * 2e5 * max(0.07 - rates[max(end - 3, 0)], 0) / 4
    assert value > 9000
    assert gross_premium_valuation(run) == pytest.approx(policies_alone + 9000 - value, abs=1e-6)


def test_an_option_renewed_on_the_later_date_is_not_free():
    own = held("call", expiry="2025-12-31", renewal=RENEWAL | {"until": "2030-12-31"})
    path, then = PATHS[:1], date(2025, 12, 31)
    later = Derivatives((own,), TODAY).later(own, path, 12, then)
    rest = replace(path, yields=path.yields[:, 12:], funds=path.funds[:, 12:])
    paid = later.statement_value + flows_of(later, paths=rest, today=then)["derivative_costs"][0, 0]
    assert paid == pytest.approx(flows_of(own, paths=path)["derivative_costs"][0, 12], rel=0.05)


def test_the_two_forms_of_the_dr_agree_where_a_derivative_outlasts_the_policies(tmp_path):
    floor = terms_of("floor", expiry="2054-12-31", notional=2e5, statement_value=9000)
    model = Company(tmp_path, ("TERM10",)).set({
        **{"files.experience": None, "risks": {}, "plans.TERM10.post_level": None},
        "npr.valuation_rates.up_to_10": dict.fromkeys(range(2015, 2025), 0.04),
        "investments.derivatives": {"floor": floor},
    }).model()  # fmt: skip
    segment, basis = model.segments["term"], model.assumptions.basis("prudent")
    scenario = model.generator.economy.exclusion_test(1200).for_the_dr()
    run = direct_iteration(Projector(segment.block(basis), scenario, {}), segment.assets(basis))
    assert gross_premium_valuation(run) == pytest.approx(starting_assets(run), abs=0.01)
