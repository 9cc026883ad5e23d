"""The stand-in for the NAIC's generator, and what is derived from an imported set."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.signal import lfilter
from scipy.stats import norm

from pbrlib.scenarios import cir
from pbrlib.scenarios.profile import Imported, Profile, Profiler
from pbrlib.scenarios.rates import ONE_YEAR, TWENTY_YEAR
from pbrlib.scenarios.sets import FUND_COLUMNS, numbered
from pbrlib.scenarios.shocks import creep, pop
from pbrlib.scenarios.stand_in import EQUITIES, FACTORS, SHIFT, StandIn
from tests.support.public import public

MONTHS = 360
CURVES = {
    "2020": [0.09, 0.09, 0.10, 0.13, 0.17, 0.36, 0.65, 0.93, 1.45, 1.65],
    "2023": [5.40, 5.26, 4.79, 4.23, 4.01, 3.84, 3.88, 3.88, 4.20, 4.03],
    "1981": [11.7, 12.9, 13.4, 13.6, 13.8, 14.0, 14.0, 14.0, 14.0, 13.7],
}
MODEL = StandIn(np.array(CURVES["2023"]) / 100)


def profile_of(model, count, seed=3):
    profiler = Profiler(MONTHS)
    (drawn,) = profiler.watching([model.drawn(seed, np.arange(1, count + 1), MONTHS)])
    return profiler.profile(), drawn


@pytest.fixture(scope="module")
def drawn():
    return MODEL.drawn(7, np.arange(1, 2001), MONTHS)


def test_bond_prices_are_quantlib_s():
    states = np.array([0.004, 0.03, 0.06])
    # QuantLib refuses a factor that can reach 0, so each is made calm enough not to.
    factors = [own._replace(sigma=min(own.sigma, own.theta**0.5)) for own in FACTORS]
    constant, loadings = cir.affine(factors, SHIFT)
    models = [ql.CoxIngersollRoss(0.01, f.theta / f.kappa, f.kappa, f.sigma) for f in factors]
    for term, spot in zip(cir.TERMS, constant + states @ loadings, strict=True):
        prices = [m.discountBond(0.0, term, x) for m, x in zip(models, states, strict=True)]
        assert spot == pytest.approx(SHIFT - np.log(np.prod(prices)) / term, abs=1e-10)


def test_the_floor_gives_conning_s_published_points():
    assert cir.floored(-0.0032) == pytest.approx(0.0027, abs=5e-5)
    assert cir.floored(-0.024) == pytest.approx(0.0, abs=1e-12)
    assert [cir.floored(spot) for spot in (0.004, 0.05)] == [0.004, 0.05]
    assert (np.diff([cir.floored(spot) for spot in np.linspace(-0.1, 0.01, 200)]) > 0).all()


@pytest.mark.parametrize("year", CURVES)
def test_every_scenario_starts_on_the_curve_and_does_not_jump_from_it(year):
    curve = np.array(CURVES[year]) / 100
    model = StandIn(curve)
    for scenarios in (model.drawn(1, np.arange(1, 201), 12), model.exclusion_test(MONTHS)):
        assert np.abs(scenarios.yields[:, 0] - curve).max() < 1e-9
        moved = np.abs(np.median(scenarios.yields[:, 1], axis=0) - curve)
        # Bills follow their forward rates, which may be steep.
        assert moved[:ONE_YEAR].max() < 0.003 + abs(curve[1] - curve[0])
        assert moved[ONE_YEAR:].max() < 0.003
        assert np.isfinite(scenarios.funds).all()


def test_a_scenario_depends_on_its_number_and_the_seed_alone(drawn):
    alone = MODEL.drawn(7, np.array([1234]), MONTHS)
    assert (alone.yields[0] == drawn.yields[1233]).all()
    assert (alone.funds[0] == drawn.funds[1233]).all()
    assert (MODEL.drawn(8, np.array([1234]), MONTHS).yields != alone.yields).any()


def test_a_factor_has_the_moments_of_its_process():
    """Cox, Ingersoll and Ross (1985), equation 19."""
    factor, start, years = FACTORS[1], 0.08, 5
    shocks = np.random.default_rng(1).standard_normal((20_000, 12 * years))
    last = cir.factor_paths([factor], np.array([start]), [shocks])[0, :, -1]
    kept, scale = np.exp(-factor.speed * years), factor.sigma**2 / factor.speed
    variance = start * scale * (kept - kept**2) + factor.mean * scale / 2 * (1 - kept) ** 2
    assert last.mean() == pytest.approx(factor.mean + kept * (start - factor.mean), rel=0.01)
    assert last.var() == pytest.approx(variance, rel=0.06)


def test_equities_have_their_stated_moments_and_a_heavy_left_tail(drawn):
    for i, fund in enumerate(EQUITIES):
        yearly = np.log1p(drawn.funds[:, 1:, i]).reshape(len(drawn), -1, 12).sum(axis=2).ravel()
        assert yearly.mean() == pytest.approx(fund.mean, abs=0.004)
        assert yearly.std() == pytest.approx(fund.deviation, rel=0.06)
        assert pd.Series(yearly).skew() < -0.2


def test_its_long_run_yields_span_those_of_history():
    history = pd.read_csv(public("ust_monthly.csv")).loc[:, "3m":"30y"].to_numpy()
    found = MODEL.drawn(2, np.arange(1, 501), 1200).yields[:, 600::12]
    for tenor in (ONE_YEAR, TWENTY_YEAR):
        assert found[:, :, tenor].min() < history[:, tenor].min()
        assert history[:, tenor].max() < found[:, :, tenor].max()
        assert np.quantile(found[:, :, tenor], 0.99) < history[:, tenor].max()


def test_the_16_scenarios_go_where_appendix_1_says(drawn):
    sixteen = MODEL.exclusion_test(MONTHS)
    long, population = (own.yields[:, :, TWENTY_YEAR] for own in (sixteen, drawn))
    below = (population[None] < long[:, None]).mean(axis=1)
    assert below[11, 240] == pytest.approx(0.16, abs=0.03)
    # After a year, mean reversion has taken little of a shock away.
    assert below[:4, 12] == pytest.approx([0.9, 0.9, 0.1, 0.1], abs=0.05)
    assert (long[12:, :121] == long[8, :121]).all(), "the delayed ones wait ten years"
    wealth = (1 + sixteen.funds[:, 1:, 0]).prod(axis=1)
    assert wealth[0] > wealth[8] > wealth[1]


@pytest.mark.parametrize("score", [-1.0, 0.0, 1.0])
def test_a_set_s_representatives_follow_the_process_that_made_it(score):
    """Its scenarios do not show their shocks, but here the process is known: a lognormal AR(1)."""

    def yields(shocks):
        moved = np.pad(lfilter([0.03], [1, -0.992], shocks, axis=1), ((0, 0), (1, 0)))
        return np.exp(moved)[:, :, None] * MODEL.curve

    drawn = yields(np.random.default_rng(4).standard_normal((4000, MONTHS)))
    profiler = Profiler(MONTHS)
    list(profiler.watching([numbered(drawn, np.zeros((4000, MONTHS + 1, len(FUND_COLUMNS))))]))
    shocks = score * np.array([pop(MONTHS), creep(MONTHS, 240)])
    found = Imported(profiler.profile(), MODEL).shocked(shocks, 0 * shocks).yields
    gaps = (found - yields(shocks))[:, 12::12] / drawn[:, 12::12].std(axis=0)
    assert np.abs(gaps).max() < 0.1, "in standard deviations"


def test_a_shock_that_is_held_keeps_wealth_at_its_percentile():
    profile, drawn = profile_of(MODEL, 1000)
    shocks = np.array([pop(MONTHS)])
    path = Imported(profile, MODEL).shocked(0 * shocks, -shocks).funds[0, 1:, 0]
    for months in (12, 120, 360):
        wealth = (1 + drawn.funds[:, 1 : months + 1, 0]).prod(axis=1)
        below = (wealth < (1 + path[:months]).prod()).mean()
        assert below == pytest.approx(norm.cdf(-1), abs=0.04)


def test_it_is_fitted_to_a_set_that_is_unlike_it_and_its_record_is_whole():
    curvature, slope, level = FACTORS
    other = replace(
        MODEL,
        factors=(curvature, slope._replace(mean=0.05), level._replace(mean=0.08, sigma=0.025)),
        equities=tuple(own._replace(mean=0.04) for own in EQUITIES),
    )
    profile, wanted = profile_of(other, 2000)
    fitted = MODEL.fitted(Profile.from_record(profile.record()))
    found = StandIn.from_record(MODEL.curve, fitted.record()["stand_in"]).drawn(
        9, wanted.numbers, MONTHS
    )
    ends = [np.quantile(own.yields[:, -1], [0.16, 0.5, 0.84], axis=0) for own in (found, wanted)]
    assert ends[0][:, TWENTY_YEAR] == pytest.approx(ends[1][:, TWENTY_YEAR], abs=0.003)
    assert ends[0][1, ONE_YEAR] == pytest.approx(ends[1][1, ONE_YEAR], abs=0.003)
    assert fitted.equities[0].mean == pytest.approx(0.04, abs=0.005)
