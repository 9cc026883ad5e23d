"""The estimator of the SR, against the ordinary SR of every scenario."""

from dataclasses import replace

import numpy as np
import pytest

from pbrlib.errors import InputError
from pbrlib.numerics.parallel import SERIAL, Workers
from pbrlib.reserves.collar import within_collar
from pbrlib.reserves.modeled import without_sr
from pbrlib.reserves.passes import Pass, PassMaker
from pbrlib.reserves.search import stand_alone
from pbrlib.reserves.stochastic import scenario_reserves
from pbrlib.scenarios.sets import joined
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.simplified.estimator import LEAST_SAMPLE, reduced, trials
from pbrlib.simplified.tail_sample import NARROW, WIDE, estimated_cte, tail_sample
from tests.support.company import TERM, Company

PIMR, COUNT, COST = 20_000.0, 400, 70


def modeled_of(company, product, strategies=("company",)):
    model = company.model()
    sixteen = model.generator.economy.exclusion_test(model.generator.months)
    return without_sr(model.segments[product], model.assumptions, sixteen, SERIAL, strategies)


def in_batches(scenarios, size=150):
    return lambda: (scenarios[i : i + size] for i in range(0, len(scenarios), size))


@pytest.fixture(scope="module")
def scenarios(model):
    return stochastic_set(model.generator, np.arange(1, COUNT + 1))


@pytest.fixture(scope="module")
def ulsg(tmp_path_factory):
    company = Company(tmp_path_factory.mktemp("ulsg"), ["ULSG"])
    company.set({"investments.pimr": {"ulsg": PIMR}})
    return modeled_of(company, "ulsg", ("company", "alternative"))


@pytest.fixture(scope="module")
def ordinary(ulsg, scenarios):
    return stand_alone(ulsg, scenarios, SERIAL).stochastic


@pytest.fixture(scope="module")
def found(ulsg, scenarios):
    return reduced(ulsg, in_batches(scenarios), COST, 1, SERIAL)


def test_it_is_near_the_sr_of_every_scenario_and_in_the_collar(found, ordinary):
    assert found.projected == len(set(found.numbers)) < found.cost <= COST < found.cost + 1
    assert found.population == COUNT and list(found.by_strategy) == ["company", "alternative"]
    for strategy, sr in found.by_strategy.items():
        assert 0 < sr.standard_error < ordinary[strategy].standard_error / 4
        assert found.margin[strategy] == sr.standard_error
        estimate = sr.reserve - found.margin[strategy]
        assert estimate == pytest.approx(ordinary[strategy].reserve, abs=4 * sr.standard_error)
        assert within_collar(sr.steps[-1].starting_assets - PIMR, sr.reserve, 0.0)


def test_its_scenario_reserves_are_those_of_the_numbered_scenarios(ulsg, scenarios, found):
    sr = found.by_strategy["alternative"]
    last = Pass("ulsg", "alternative", sr.steps[-1].starting_assets)
    every = PassMaker({"ulsg": ulsg}, scenarios, {"ulsg": SERIAL}).make([last])[last]
    assert (scenario_reserves([every])[found.numbers - 1] == sr.scenario_reserves).all()


def test_batches_and_threads_change_no_bit_and_the_seed_does(ulsg, scenarios, found):
    readings = []

    def population():
        readings.append(1)
        return in_batches(scenarios, 7)()

    again = reduced(ulsg, population, COST, 1, Workers(threads=2))
    assert len(readings) == 2 and (again.numbers == found.numbers).all()
    for strategy, sr in again.by_strategy.items():
        before = found.by_strategy[strategy]
        assert (sr.steps, sr.standard_error) == (before.steps, before.standard_error)
    assert set(reduced(ulsg, population, COST, 2, SERIAL).numbers) != set(found.numbers)


def test_trials_agree_with_real_runs_and_bear_out_the_error(ulsg, scenarios, found, ordinary):
    """The spread of 200 trials is itself known only to 5%, and their share that is low to 3 points."""
    many = trials(ulsg, "company", in_batches(scenarios), COST, 100, 200, 1, SERIAL)
    real, whole = found.by_strategy["company"], ordinary["company"]
    assert many.target == pytest.approx(whole.reserve, rel=0.0005)
    assert many.results[0] == pytest.approx(real.reserve, rel=0.0001)
    assert many.errors[0] == pytest.approx(real.standard_error, rel=0.02)
    assert many.results.mean() > many.target and (many.results < many.target).mean() < 0.3
    assert many.errors.mean() == pytest.approx(np.std(many.results - many.errors), rel=0.3)
    # A quarter of the scenarios has twice the error, of which the whole's own is not seen.
    assert np.std(many.ordinary) == pytest.approx(whole.standard_error * 3**0.5, rel=0.3)


def test_a_population_within_the_cost_is_projected_in_full(ulsg, scenarios):
    few = scenarios[:COST]
    whole = reduced(ulsg, in_batches(few, 30), COST, 1, SERIAL)
    assert (whole.projected, whole.cost, whole.population) == (COST, COST, COST)
    for strategy, sr in stand_alone(ulsg, few, SERIAL).stochastic.items():
        own = whole.by_strategy[strategy]
        assert (own.steps, own.standard_error, whole.margin[strategy]) == (sr.steps, 0.0, 0.0)
    many = trials(ulsg, "company", in_batches(few), COST, 1000, 2, 1, SERIAL)
    assert {*many.results, *many.ordinary} == {many.target} and not many.errors.any()


def test_a_cost_that_the_proxy_would_use_up_is_exceeded_and_reported(ulsg, scenarios):
    own = reduced(ulsg, in_batches(scenarios), 5, 1, SERIAL)
    assert own.projected == LEAST_SAMPLE < own.cost


def test_scenarios_that_are_all_alike_give_their_own_reserve(ulsg, scenarios):
    alike = replace(joined([scenarios[:1]] * 100), numbers=np.arange(1, 101))
    sr = reduced(ulsg, in_batches(alike), 50, 1, SERIAL).by_strategy["company"]
    exact = stand_alone(ulsg, alike[:4], SERIAL).stochastic["company"]
    assert sr.reserve == pytest.approx(exact.reserve, rel=0.0005) and sr.standard_error < 0.01


def test_a_block_that_needs_no_assets_has_no_reserve(tmp_path, scenarios):
    company = Company(tmp_path, TERM)
    policies = company.read("inforce")
    company.write(
        "inforce", policies.assign(annual_premium=policies["annual_premium"].astype(float) * 5)
    )
    term = modeled_of(company, "term")
    assert stand_alone(term, scenarios, SERIAL).stochastic["company"].reserve == 0
    sr = reduced(term, in_batches(scenarios), COST, 1, SERIAL).by_strategy["company"]
    assert (sr.reserve, sr.standard_error) == (0, 0)


@pytest.mark.parametrize(
    ("plan", "product", "investments"),
    [
        ("ACCUL", "accum_ul", {}),
        ("ULSG", "ulsg", {"cash_share": 0.05, "fund_shares": {"US": 0.2}, "borrowing_limit": 0.1}),
    ],
)
def test_it_follows_credited_rates_and_funds(tmp_path, scenarios, plan, product, investments):
    company = Company(tmp_path, [plan]).set({f"investments.{k}": v for k, v in investments.items()})
    modeled = modeled_of(company, product)
    whole = stand_alone(modeled, scenarios, SERIAL).stochastic["company"]
    sr = reduced(modeled, in_batches(scenarios), 100, 1, SERIAL).by_strategy["company"]
    assert sr.reserve - sr.standard_error == pytest.approx(whole.reserve, abs=4 * sr.standard_error)
    assert sr.standard_error < 2 * whole.standard_error  # that of 100 drawn at random


def test_populations_that_cannot_serve_are_refused(ulsg, scenarios):
    once = in_batches(scenarios)()
    with pytest.raises(ValueError, match="400 scenarios, and then 0"):
        reduced(ulsg, lambda: once, COST, 1, SERIAL)
    with pytest.raises(ValueError, match="no scenarios"):
        reduced(ulsg, list, COST, 1, SERIAL)
    short = replace(scenarios, yields=scenarios.yields[:, :121])
    with pytest.raises(InputError, match="the policies run for"):
        reduced(ulsg, in_batches(short), COST, 1, SERIAL)


@pytest.mark.parametrize("design", [NARROW, WIDE])
@pytest.mark.parametrize("count", [41, 60, 5000])
def test_the_sample_stands_for_every_scenario_once(design, count):
    draws = np.random.default_rng(1)
    picks = tail_sample(draws.integers(0, 3, count) * 1.0, design, draws.random(40))
    assert len(set(picks.positions)) == 40 and picks.weights.sum() == count


def test_an_exact_proxy_leaves_no_error():
    draws = np.random.default_rng(2)
    proxy = draws.lognormal(size=1000)
    reserves, picks = 3 * proxy - 1, tail_sample(proxy, NARROW, draws.random(40))
    tail = estimated_cte(proxy[:, None], NARROW, picks, reserves[picks.positions])
    assert tail.value == pytest.approx(np.sort(reserves)[-300:].mean())
    assert tail.standard_error < 1e-9


@pytest.mark.parametrize(("noise", "shift"), [(0.1, 0.0), (0.1, -2.0), (3.0, 0.0)])
def test_the_mean_with_its_margin_is_not_low(noise, shift):
    """With a good proxy, with reserves that are nearly all 0, and with a poor proxy."""
    draws = np.random.default_rng(3)
    proxy = draws.normal(size=2000)
    signed = proxy + shift + noise * draws.normal(size=2000)
    held = []
    for _ in range(300):
        picks = tail_sample(proxy, NARROW, draws.random(60))
        tail = estimated_cte(proxy[:, None], NARROW, picks, signed[picks.positions])
        held.append(tail.value + tail.standard_error)
    assert np.mean(held) > np.sort(np.maximum(signed, 0))[-600:].mean()
