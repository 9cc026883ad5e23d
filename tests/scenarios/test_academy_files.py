"""What the Academy's workbook does its own way: cumulative factors, floors and picked subsets."""

import numpy as np
import pandas as pd
import pytest

from pbrlib import api
from pbrlib.frames.market import TENOR_YEARS, YIELD_COLUMNS
from pbrlib.scenarios.accumulation import evident_kind
from pbrlib.scenarios.importing import imported_blocks
from pbrlib.scenarios.rates import rate_model, yield_paths
from pbrlib.scenarios.sets import FUNDS, joined
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.scenarios import ScenarioFile, Scenarios
from tests.support.company import Company


@pytest.fixture(scope="module")
def sets(model):
    generator = model.generator
    return {
        "stochastic": stochastic_set(generator, np.arange(1, 61)),
        "sixteen": generator.economy.exclusion_test(generator.months),
    }


def _read(root, count, months, exact_count=False, **file):
    notices = []
    options = {"count": count, "months": months, "exact_count": exact_count}
    blocks = imported_blocks(root, ScenarioFile(**file), risks=(), notices=notices, **options)
    return joined(blocks), notices


def _folder(root, scenarios, months, factors, **settings):
    """In the Academy's layout, with these factors for the US fund."""
    (folder := root / "data" / "airg").mkdir(parents=True, exist_ok=True)
    grids = {f"UST_{name[4:]}": scenarios.yields[:, :, i] for i, name in enumerate(YIELD_COLUMNS)}
    for name, grid in (grids | {"US": factors}).items():
        np.savetxt(folder / f"{name}.csv", grid[:, : months + 1], "%.12f", ",")
    return _read(root, len(scenarios), months, path="data/airg", layout="academy", **settings)


def _factors(scenarios, kind):
    monthly = 1 + scenarios.funds
    return np.cumprod(monthly, axis=1) if kind == "cumulative" else monthly


@pytest.mark.parametrize("kind", ["monthly", "cumulative"])
@pytest.mark.parametrize("name", ["stochastic", "sixteen"])
def test_either_kind_of_factor_gives_the_returns_that_made_it(tmp_path, sets, name, kind):
    scenarios = sets[name][:16]
    found, _ = _folder(tmp_path, scenarios, 360, _factors(scenarios, kind)[:, :, 0])
    np.testing.assert_allclose(found.funds[:, :, 0], scenarios.funds[:, :361, 0], atol=1e-10)


@pytest.mark.parametrize("kind", ["monthly", "cumulative"])
def test_no_fund_is_ever_judged_wrongly_and_thirty_years_always_tell(sets, kind):
    for scenarios in sets.values():
        factors = _factors(scenarios, kind)
        for fund in range(len(FUNDS)):
            assert evident_kind(factors[:16, :361, fund]) == kind
            for months in (6, 12, 24, 60):
                for rows in (1, 4, 16):
                    for first in range(0, len(scenarios) - rows + 1, rows):
                        part = factors[first : first + rows, : months + 1, fund]
                        assert evident_kind(part) in (kind, None)


def test_factors_with_two_readings_need_the_setting(tmp_path, sets):
    """Either 0.3% is earned every month, or only in the first."""
    scenarios, factors = sets["stochastic"][:10], np.tile([1.0, *[1.003] * 24], (10, 1))
    with pytest.raises(api.InputError, match=r"US\.csv.*set accumulation_factors"):
        _folder(tmp_path, scenarios, 24, factors)
    for kind, growth in (("monthly", 1.003**24), ("cumulative", 1.003)):
        found, _ = _folder(tmp_path, scenarios, 24, factors, accumulation_factors=kind)
        np.testing.assert_allclose(np.prod(1 + found.funds[:, :, 0], axis=1), growth)


@pytest.mark.parametrize(("kind", "said"), [("monthly", "cumulative"), ("cumulative", "monthly")])
def test_a_setting_that_the_factors_contradict_is_refused(tmp_path, sets, kind, said):
    scenarios = sets["stochastic"][:10]
    factors = _factors(scenarios, kind)[:, :, 0]
    with pytest.raises(api.InputError, match=f"is {said}, but these factors can only be {kind}"):
        _folder(tmp_path, scenarios, 120, factors, accumulation_factors=said)


def test_returns_are_not_taken_for_factors_nor_the_setting_for_another_layout(tmp_path, sets):
    scenarios = sets["stochastic"][:10]
    with pytest.raises(api.InputError, match="expected accumulation factors"):
        _folder(tmp_path, scenarios, 24, scenarios.funds[:, :, 0])
    with pytest.raises(ValueError, match="is for layout: academy"):
        ScenarioFile(path="data/s.csv", layout="goes", accumulation_factors="monthly")


def test_the_one_year_rate_is_floored_before_the_curve_is_fitted():
    """A shock takes it far below zero. Nelson and Siegel's curve then runs through 0.01%."""
    model = rate_model(np.full(10, 0.03), 0.03, Scenarios(count=10, years=2))
    none, steeper = np.zeros((1, 24)), np.zeros((1, 24))
    steeper[0, -1] = 50
    curve = yield_paths(model, none, steeper, none)[0, -1]
    years = np.array(TENOR_YEARS)
    f = (1 - np.exp(-0.4 * years)) / (0.4 * years)
    fitted = 0.0001 + (0.0001 - curve[8]) * (f - f[2]) / (f[2] - f[8])
    np.testing.assert_allclose(curve, np.maximum(fitted, 0.0001), rtol=1e-12)


def _rows(root, scenarios, order, numbers, count=None, **options):
    """In our layout: the scenarios at the places in ``order``, under these numbers."""
    (root / "data").mkdir(exist_ok=True)
    parts = [
        pd.DataFrame(scenarios.yields[place, :25], columns=YIELD_COLUMNS).assign(
            scenario=number, month=range(25)
        )
        for place, number in zip(order, numbers, strict=True)
    ]
    pd.concat(parts).to_csv(root / "data" / "s.csv", index=False)
    return _read(root, count or len(parts), 24, path="data/s.csv", layout="pbrlib", **options)


def _by_rank(scenarios):
    """The picking tool's order, over the two years that the files hold."""
    discount = np.cumprod((1 + scenarios.yields[:, 1:25, 8] / 2) ** (-1 / 3), axis=1)
    return np.argsort(discount.sum(axis=1))


@pytest.mark.parametrize("count", [60, 12])
def test_a_picked_subset_is_taken_in_the_order_of_its_own_numbers(tmp_path, sets, count):
    scenarios = sets["stochastic"]
    order = _by_rank(scenarios)
    found, notices = _rows(tmp_path, scenarios, order, 7 + 100 * order, count)
    assert found.numbers.tolist() == list(range(7, 100 * count, 100))
    np.testing.assert_array_equal(found.yields, scenarios.yields[:count, :25])
    assert "taken as a picked subset" in notices[-1]


def test_a_ranking_is_seen_without_its_numbers(tmp_path, sets):
    scenarios, numbers = sets["stochastic"], range(1, 61)
    assert _rows(tmp_path, scenarios, range(60), numbers)[1] == []
    for order in (_by_rank(scenarios), _by_rank(scenarios)[::-1]):
        assert "Method 1 takes the first few" in _rows(tmp_path, scenarios, order, numbers)[1][0]
        with pytest.raises(api.InputError, match="the first 30 are no fair sample"):
            _rows(tmp_path, scenarios, order, numbers, 30)


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ([5, 9, 5, 2], "comes twice"),
        ([*range(1, 53), 3], "comes twice"),
        ([*range(2, 54), 1], "in order up to scenario 53, but not after"),
        ([3, 2, 1.5], "must be a whole number"),
    ],
)
def test_numbers_that_name_no_one_scenario_are_refused(tmp_path, sets, numbers, message):
    with pytest.raises(api.InputError, match=message):
        _rows(tmp_path, sets["stochastic"], range(len(numbers)), numbers)


def test_each_of_the_sixteen_is_known_by_its_number(tmp_path, sets):
    sixteen, order = sets["sixteen"], np.arange(16)[::-1]
    found, notices = _rows(tmp_path, sixteen, order, order + 1, exact_count=True)
    np.testing.assert_array_equal(found.yields, sixteen.yields[:, :25])
    assert notices == []
    with pytest.raises(api.InputError, match="scenario 1 is missing"):
        _rows(tmp_path, sixteen, order, order + 2, exact_count=True)


def test_a_subset_s_numbers_are_recorded_and_change_no_reserve(tmp_path):
    company = Company(tmp_path, ["TERM10"]).set({"scenarios.count": 10})
    before = company.run_to("reserves").result("reserves/minimum.json")
    assert company.pbr("scenarios", "--kind", "stochastic", "--out", "data/s.csv").status == 0
    rows = company.read("s").astype({"scenario": int})
    rows = rows.assign(scenario=97 * rows["scenario"])
    company.write("s", rows.sort_values("scenario", ascending=False, kind="stable"))
    company.set({"scenarios.stochastic_file": {"path": "data/s.csv", "layout": "pbrlib"}})
    assert company.run_to("reserves").result("reserves/minimum.json") == before
    assert company.result("scenarios/generator.json")["file_numbers"] == list(range(97, 971, 97))


def test_equity_funds_in_the_built_in_sixteen_draw_a_notice(tmp_path):
    def told():
        return any("holds equity funds" in notice for notice in company.model().notices)

    company = Company(tmp_path, ["TERM10"])
    assert not told()
    company.set({"investments.fund_shares": {"US": 0.1}})
    assert told()
    assert company.pbr("scenarios", "--kind", "sert", "--out", "data/x.parquet").status == 0
    company.set({"scenarios.exclusion_test_file": {"path": "data/x.parquet", "layout": "pbrlib"}})
    assert not told()
