"""The SR's standard error, against the spread of SRs that each solve their own starting assets."""

import numpy as np
import pytest

from pbrlib.errors import ConvergenceError
from pbrlib.numerics.parallel import SERIAL
from pbrlib.reserves.collar import Step, damping, neighbour
from pbrlib.reserves.cte import cte, with_error
from pbrlib.reserves.modeled import without_sr
from pbrlib.reserves.search import stand_alone
from pbrlib.scenarios.stochastic import stochastic_set
from tests.support.company import Company


def test_the_error_is_the_spread_over_independent_samples(tmp_path):
    """The spread of 60 samples is itself known only to 9%, so it is allowed three times that."""
    company = Company(tmp_path, ["ULSG"])
    company.write("inforce", company.read("inforce").head(3))
    model, count = company.model(), 128
    sixteen = model.generator.economy.exclusion_test(model.generator.months)
    modeled = without_sr(model.segments["ulsg"], model.assumptions, sixteen, SERIAL, ("company",))
    found = []
    for sample in range(60):
        scenarios = stochastic_set(model.generator, sample * count + np.arange(1, count + 1))
        found.append(stand_alone(modeled, scenarios, SERIAL).stochastic["company"])
    spread = np.std([sr.reserve for sr in found], ddof=1)
    assert np.mean([sr.standard_error for sr in found]) == pytest.approx(spread, rel=0.27)
    assert np.mean([cte(sr.scenario_reserves).standard_error for sr in found]) > 1.5 * spread


def test_a_sample_of_the_drawn_in_reserves_gives_the_reserve_that_it_would_solve_for():
    """Each scenario needs some assets, and a dollar short of them grows to a deficiency of 2.5.

    So any sample's reserve is the CTE of its needs.
    """
    needs = np.random.default_rng(1).lognormal(size=1000)

    def reserves(assets):
        return assets + 2.5 * (needs - assets)

    solved = cte(needs).value
    factor = damping(*(Step(a, cte(reserves(a)).value) for a in (solved, 1.01 * solved)))
    error = cte(reserves(solved)).standard_error / factor
    assert error == pytest.approx(cte(needs).standard_error)
    sample = with_error(reserves(solved), error)[:50]
    assert cte(sample).value == pytest.approx(cte(needs[:50]).value)


def test_a_slope_is_measured_close_to_the_solution_but_not_across_a_jump():
    def steps(*amounts):
        return [Step(amount, 0.0) for amount in amounts]

    assert neighbour(steps(900, 1008, 997, 1000.1, 1000)) == 997
    assert neighbour(steps(900, 1000.1, 1000)) == neighbour(steps(1000)) == 1005
    with pytest.raises(ConvergenceError, match="do not determine it"):
        damping(Step(100, 100), Step(101, 101))
