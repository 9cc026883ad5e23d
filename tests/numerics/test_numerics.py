"""The portable arithmetic, against libraries that are exact or differently made."""

import math
import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from scipy import stats

from pbrlib.errors import ConvergenceError
from pbrlib.numerics.elementary import exp_each, log_each, monthly_decrement, power_each
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.matrices import cholesky
from pbrlib.numerics.normal import cdf, quantile, quantile_each
from pbrlib.numerics.solve import find_root
from pbrlib.numerics.streams import normals, uniforms
from pbrlib.numerics.sums import percentiles, round_half_up, total


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_are_within_two_units_in_the_last_place(name):
    random = np.random.default_rng(1)
    x = np.concatenate([random.uniform(-700, 700, 1000), random.normal(0, 0.01, 1000)])
    x = x if name == "exp" else np.exp(x)
    with mpmath.workdps(40):
        exact = np.array([float(getattr(mpmath, name)(value)) for value in x])
    ours = exp_each(x) if name == "exp" else log_each(x)
    assert (np.abs(ours - exact) <= 2 * np.spacing(np.abs(exact))).all()


def test_the_edges_of_exp_log_and_power():
    np.testing.assert_equal(exp_each([0, -np.inf, 800, np.nan]), [1, 0, np.inf, np.nan])
    np.testing.assert_equal(log_each([1, 0, np.inf, -1]), [0, -np.inf, np.inf, np.nan])
    assert log_each(5e-324) == pytest.approx(math.log(5e-324), rel=1e-15)
    np.testing.assert_equal(power_each([0, 0, 7], [0, 2, 0]), [1, 0, 1])
    np.testing.assert_equal(monthly_decrement([0, 1]), [0, 1])


def test_the_normal_distribution_agrees_with_scipy():
    p = np.concatenate([np.random.default_rng(2).random(5000), 10.0 ** -np.arange(1, 300)])
    np.testing.assert_allclose(quantile_each(p), stats.norm.ppf(p), rtol=2e-15, atol=1e-16)
    assert [quantile(value) for value in p] == quantile_each(p).tolist()
    z = np.linspace(-10, 10, 201)
    np.testing.assert_allclose([cdf(value) for value in z], stats.norm.cdf(z), atol=2e-15, rtol=0)


def test_a_draw_depends_on_its_address_alone():
    many = uniforms(7, "a", range(1, 50), 30)
    np.testing.assert_equal(uniforms(7, "a", [12], 10)[0], many[11, :10])
    for other in (uniforms(8, "a", range(1, 50), 30), uniforms(7, "b", range(1, 50), 30)):
        assert not np.isin(other, many).any()


def test_draws_are_normal_and_independent():
    z, other = (normals(1, name, range(500), 400) for name in "ab")
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.01
    for first, second in ((z[1:], z[:-1]), (z[:, 1:], z[:, :-1]), (z, other)):
        assert abs(np.mean(first * second)) < 4 / math.sqrt(first.size)


def test_sums_and_rounding():
    assert total([1e16, 1.0, -1e16]) == 1.0
    assert [round_half_up(x, 1) for x in (0.5, 19.5, 100 * 0.285, 20.49)] == [1, 20, 29, 20]
    values, levels = np.random.default_rng(3).random((37, 4)), [0, 0.05, 0.5, 1]
    np.testing.assert_allclose(percentiles(values, levels), np.quantile(values, levels, axis=0))


def test_cholesky_agrees_with_lapack():
    matrix = np.corrcoef(np.random.default_rng(4).normal(size=(6, 20)))
    np.testing.assert_allclose(cholesky(matrix), np.linalg.cholesky(matrix), atol=1e-14)


def test_a_solver_that_fails_says_so():
    options = {"tolerance": lambda x: 1e-12, "what": "The test"}
    assert find_root(lambda x: 2 - x**3, 1.0, **options) == pytest.approx(2 ** (1 / 3))
    with pytest.raises(ConvergenceError, match="The test did not converge"):
        find_root(lambda x: 1.0 if x < 3 else -1.0, 0.0, **options)


def test_rates_have_the_same_bits_when_compiled_for_a_plain_cpu():
    program = (
        "import hashlib, numpy as np\n"
        "from pbrlib.scenarios.rates import RateModel\n"
        "from pbrlib.scenarios.academy import stochastic_yields\n"
        "model = RateModel(np.linspace(0.02, 0.04, 10), 0.035)\n"
        "print(hashlib.sha256(stochastic_yields(model, 1, np.arange(1, 70), 240)).hexdigest())"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    host, generic = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | variables)
        for variables in ({}, plain)
    )
    assert len(host) > 64
    assert host == generic


def test_a_root_at_a_jump_is_located():
    def jumping(x):
        return 1000 - x + (3 if x < 1000 else -3)

    found = find_root(jumping, 0.0, tolerance=lambda x: 0.5, largest_jump=0.01, what="It")
    assert found == pytest.approx(1000, abs=0.05)


def test_a_cache_that_cannot_be_written_is_not_used(tmp_path, monkeypatch):
    def doubled(x):
        return 2 * x

    (tmp_path / "a file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "a file"))
    assert (compiled := kernel(doubled))(2) == 4
    assert compiled.stats.cache_path is None
