"""The Academy generator, the other risks, and the sets made of them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pbrlib.assumptions.panjer import aggregate_claims, panjer
from pbrlib.assumptions.risks import POINT_SCORES, Distribution, binomial
from pbrlib.frames.market import TENORS
from pbrlib.inputs.treasury import read_treasury
from pbrlib.scenarios.mean_reversion import mean_reversion_point
from pbrlib.scenarios.prescribed import exclusion_test_shocks
from pbrlib.scenarios.rates import RateModel, yield_paths
from pbrlib.scenarios.representative import ONE_STANDARD_ERROR, representative_set, section_weights
from pbrlib.scenarios.sets import FUNDS
from pbrlib.scenarios.shocks import creep, pop
from pbrlib.scenarios.significance import significance
from pbrlib.scenarios.stochastic import stochastic_blocks, stochastic_ratios, stochastic_set
from pbrlib.settings.files import Reading
from pbrlib.settings.scenarios import Representation, Risk
from tests.support.public import public

POINTS = (0.7, 0.9, 1.0, 1.1, 1.3)


def _with(generator, risks=None, **settings):
    """The generator with other settings, or with these risks, each a tenth to a standard error."""
    generator = replace(generator, settings=generator.settings.model_copy(update=settings))
    if risks is None:
        return generator
    return replace(
        generator,
        risks={n: Risk(distribution="points", points=POINTS, **r) for n, r in risks.items()},
        distributions=dict.fromkeys(risks, Distribution(POINT_SCORES, POINTS)),
    )


def test_the_path_that_pyesg_publishes():
    """pyesg 0.1.5, by Jason Ash. It shocks the long rate with the month before's volatility."""
    path = pd.read_csv(public("pyesg_sample_scenario_with_shocks.csv"))
    theirs = path[list(TENORS)].to_numpy()
    shocks = [path[name].to_numpy()[None, 1:] for name in ("z1", "z2", "z3")]
    ours = yield_paths(RateModel(theirs[0].copy(), 0.035, current_volatility=False), *shocks)
    np.testing.assert_allclose(ours[0], theirs, atol=1e-7, rtol=0)
    assert significance(ours)[0] == pytest.approx(12.031116, abs=5e-7)
    assert np.abs(yield_paths(RateModel(theirs[0].copy(), 0.035), *shocks)[0] - theirs).max() > 1e-4


@pytest.fixture(scope="module")
def wealth(model):
    """After so many years, by scenario and fund."""

    def drawn(years, count):
        blocks = stochastic_blocks(_with(model.generator, {}, years=years, count=count))
        return np.vstack([np.cumprod(1 + b.funds, axis=1)[:, ::12].copy() for b in blocks])

    longer = drawn(10, 20_000)
    return {1: drawn(1, 100_000)[:, 1], 5: longer[:, 5], 10: longer[:, 10]}


def _holds(values, level, published):
    """Within three standard errors of the two samples: theirs had 10,000 scenarios."""
    error = math.sqrt(level * (1 - level) * (1 / len(values) + 1 / 10_000))
    return abs(np.mean(values < published) - level) < 3 * error


def test_us_equity_wealth_after_ten_years(wealth):
    """The Academy's C3 Phase II scenarios, March 2005."""
    for level, published in ((0.05, 0.923), (0.5, 2.089), (0.95, 4.441)):
        assert _holds(wealth[10][:, FUNDS.index("US")], level, published)


@pytest.mark.parametrize("fund", ["US", "INTL", "SMALL", "AGGR"])
def test_each_equity_fund_s_published_accumulation_factors(wealth, fund):
    table = pd.read_csv(public("published_accumulation_factors_2005.csv"), index_col=[0, 1])
    for years in (1, 5, 10):
        for percent in (5.0, 50.0, 95.0):
            published = table.loc[(years, f"{percent}%"), fund]
            assert _holds(wealth[years][:, FUNDS.index(fund)], percent / 100, published)


@pytest.mark.parametrize(
    ("year", "point"), [(2020, 0.035), (2024, 0.0375), (2022, 0.03), (2025, 0.04)]
)
def test_the_mean_reversion_point(year, point):
    """Computed independently by Appendix 1.D; no published series was found."""
    history = read_treasury(public("ust_monthly.csv"), "ust", Reading()).frame
    assert mean_reversion_point(history, year, "ust") == (point, [])


@pytest.mark.parametrize("publisher", ["FRED", "Treasury"])
def test_daily_history_as_it_is_published(tmp_path, publisher):
    """Month-ends are 5% until 2013 and 3% after: 0.2 × 5% + 0.8 × 3% rounds to 3.5%."""
    days = pd.bdate_range("1973-01-01", "2024-12-31")
    level = np.where(days.year <= 2013, 5.0, 3.0) + np.where(days.day < 25, 4, 0)
    twenty = np.where(
        (days >= "1987") & (days < "1993-10"), "." if publisher == "FRED" else "", level.astype(str)
    )
    columns = {
        "observation_date": days,
        "DGS10": level - 0.2,
        "DGS20": twenty,
        "DGS30": level + 0.2,
    }
    frame = pd.DataFrame(columns)
    if publisher == "Treasury":
        frame = frame.set_axis(["Date", "10 Yr", "20 Yr", "30 Yr"], axis=1).iloc[::-1]
    frame.to_csv(
        tmp_path / "h.csv", index=False, date_format=None if publisher == "FRED" else "%m/%d/%Y"
    )
    point, notices = mean_reversion_point(
        read_treasury(tmp_path / "h.csv", "h", Reading()).frame, 2024, "h"
    )
    assert point == 0.035
    assert "81 months of 1987 to 1993" in notices[0]


def test_the_exclusion_test_scenarios_have_the_shapes_of_appendix_1_e(model):
    long, spread, equity = (np.cumsum(z, axis=1) for z in exclusion_test_shocks(360))
    ninetieth = 1.282 * np.sqrt(np.arange(1, 361))
    np.testing.assert_allclose(
        [long[0], -long[2], equity[0], -equity[1], -spread[0]], [ninetieth] * 5
    )
    np.testing.assert_allclose(long[4, [59, 119]], [ninetieth[59], 0], atol=1e-12)
    np.testing.assert_allclose(long[11, [239, 359]], -math.sqrt(240))
    np.testing.assert_allclose(long[12, [119, 239, 359]], [0, *ninetieth[[239, 359]]], rtol=2e-4)
    assert not long[8:11].any()
    assert not equity[8:10].any()

    yields = model.generator.economy.exclusion_test(1200).yields
    twenty, slope = yields[:, :, 8], yields[:, :, 8] - yields[:, :, 2]
    assert twenty[0, 120] > twenty[8, 120] > twenty[11, 120] > twenty[2, 120]
    assert (twenty[8, -1], slope[8, -1]) == pytest.approx((0.0375, 0.01), abs=1e-4)
    assert slope[9].min() < 0 < slope[8].min()


def test_the_binomial_risks_of_the_soa_report_s_figures_2_and_3():
    first, second = binomial(100, 1000).distribution(), binomial(50, 500).distribution()
    np.testing.assert_allclose(first.at([0, 1, 3]), [1, 1.13408589, 1.40225769], atol=1e-7, rtol=0)
    np.testing.assert_allclose(second.at([1, -3]), [1.18951576, 0.43145271], atol=1e-7, rtol=0)


def test_points_are_linear_between_and_beyond_and_floored():
    risk = Distribution(POINT_SCORES, (0.35, 0.66, 1.02, 1.47, 2.4))
    np.testing.assert_allclose(risk.at([0.5, 2, 5, -9]), [1.245, 1.935, 3.33, 0])


def test_panjer_s_recursion_against_direct_convolution():
    totals = np.arange(200)
    ones = stats.poisson.pmf(totals, 4.0)
    threes = np.where(totals % 3 == 0, stats.poisson.pmf(totals // 3, 2.5), 0)
    np.testing.assert_allclose(
        panjer(np.array([0, 4.0, 0, 2.5]), 200), np.convolve(ones, threes)[:200], atol=1e-15
    )


def test_claims_by_size_are_skewed_and_a_large_block_does_not_underflow():
    random = np.random.default_rng(1)
    amounts = np.repeat([1e5, 5e6], [4950, 50])
    claims = random.poisson([49.5, 0.5], (400_000, 2)) @ [1e5, 5e6]
    simulated = np.quantile(claims / claims.mean(), stats.norm.cdf([-1, 0, 1, 2]))
    np.testing.assert_allclose(
        aggregate_claims(amounts, np.full(5000, 0.01)).at([-1, 0, 1, 2]), simulated, atol=0.02
    )
    large = aggregate_claims(np.full(250_000, 1e5), np.full(250_000, 0.01))
    assert large.at(1) == pytest.approx(1 + 1 / math.sqrt(2500), abs=5e-4)


def test_pop_and_creep_reach_one_standard_error_in_twenty_years():
    assert pop(600)[:240].sum() == pytest.approx(math.sqrt(240))
    assert creep(600, 240).sum() == pytest.approx(math.sqrt(240))


def test_the_weights_of_table_23(model):
    """The SOA report prints 0.1545 and 0.382, from rounded areas."""
    scenarios, index = representative_set(model.generator, ONE_STANDARD_ERROR, 0.999)
    assert len(scenarios) == 25
    assert index["weight"].round(4).tolist() == [0.3829] + [0.1543] * 24
    five = section_weights(stats.norm.cdf([-3, -1, 1, 3]).tolist())
    tail, middle = stats.norm.cdf(-2), stats.norm.cdf(-0.5) - stats.norm.cdf(-2)
    np.testing.assert_allclose(five, [tail, middle, middle, tail])


def test_each_representative_scenario_moves_one_risk_in_its_pattern(model):
    switching = Representation(
        reserve=("creep_up",), capital=("pop_down",), switch_year=6, capital_percentile=0.99
    )
    risks = {"Yearly": {"scenarios": switching}, "Lasting": {"period": "lifetime", "years": 20}}
    scenarios, index = representative_set(
        _with(model.generator, risks, years=30), ONE_STANDARD_ERROR, 0.999
    )
    year = np.arange(1, 31)

    def scores(risk, pattern, percentile):
        (row,) = index.query(
            "risk == @risk and pattern == @pattern and abs(percentile - @percentile) < 1e-3"
        ).index
        assert (scenarios.yields[row] == scenarios.yields[0]).all()
        assert all(
            (ratios[row] == 1).all() for name, ratios in scenarios.ratios.items() if name != risk
        )
        return (scenarios.ratios[risk][row, 12::12] - 1) / 0.1

    crept = (year <= 20) / math.sqrt(20)
    np.testing.assert_allclose(scores("Yearly", "creep", 0.841), crept)
    np.testing.assert_allclose(
        scores("Yearly", "creep, reversed from year 6", 0.841), np.where(year < 6, crept, -crept)
    )
    np.testing.assert_allclose(
        scores("Yearly", "pop", 0.01), -2.326348 * (year**0.5 - (year - 1) ** 0.5), rtol=1e-6
    )
    np.testing.assert_allclose(scores("Lasting", "pop", 0.159), -1.0 * (year <= 20))


def test_scenario_k_is_the_same_whatever_is_drawn_with_it(model):
    many = stochastic_set(_with(model.generator, {"B": {}}, years=12), np.arange(1, 121))
    alone = stochastic_set(_with(model.generator, {"A": {}, "B": {}}, years=10), np.array([77]))
    for ours, theirs in (
        (alone.yields, many.yields),
        (alone.funds, many.funds),
        (alone.ratios["B"], many.ratios["B"]),
    ):
        assert ours[0].tobytes() == theirs[76, :121].tobytes()


def test_risks_have_their_correlations_and_their_periods(model):
    risks = {"A": {}, "B": {}, "C": {"period": "lifetime"}}
    generator = _with(
        model.generator, risks, years=4, correlations=(("A", "B", -0.6), ("Interest", "A", 0.5))
    )
    scenarios = stochastic_set(generator, np.arange(1, 4001))
    a, b, c = (scenarios.ratios[name] for name in "ABC")
    found = np.corrcoef([a[:, 1], b[:, 1], c[:, 1], a[:, 13], np.log(scenarios.yields[:, 12, 8])])[
        0
    ]
    np.testing.assert_allclose(found, [1, -0.6, 0, 0, 0.5], atol=0.06)
    assert np.std([a[:, 1], b[:, 1], c[:, 1]], axis=1) == pytest.approx(0.1, rel=0.04)
    assert (c[:, 1] == c[:, 48]).all()


@pytest.mark.parametrize("lasting", [False, True])
def test_estimation_error_that_lasts_does_not_average_out(model, lasting):
    risk = binomial(400, 40_000)
    generator = replace(
        _with(model.generator, {"M": {}}, years=25), distributions={"M": risk.distribution(lasting)}
    )
    average = stochastic_ratios(generator, np.arange(1, 3001))["M"][:, 1:].mean(axis=1)
    each = 0.99 / 400
    assert average.var() == pytest.approx(each / 25 + each / (1 if lasting else 25), rel=0.1)


def test_skewed_claims_are_centred_on_their_mean_in_every_set(model):
    """With 0.2 claims a year the median year has none. Poisson counts have a variance of 0.2."""
    claims = aggregate_claims(np.full(100, 1e5), np.full(100, 0.002))
    generator = replace(
        _with(model.generator, years=25),
        risks={"M": Risk(distribution="aggregate_claims")},
        distributions={"M": claims},
    )
    assert claims.at(0) == 0
    assert stochastic_ratios(generator, np.arange(1, 4001))["M"][:, 1:].mean() == pytest.approx(
        1, abs=0.04
    )

    scenarios, index = representative_set(generator, ONE_STANDARD_ERROR, 0.999)
    (crept,) = index.query("risk == 'M' and pattern == 'creep' and percentile > 0.5").index
    assert (scenarios.ratios["M"][0] == 1).all()
    assert scenarios.ratios["M"][crept, 1:241].mean() == pytest.approx(
        1 + 1 / math.sqrt(20 * 0.2), rel=0.02
    )
