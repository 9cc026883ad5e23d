"""CTE70, the two simplified methods and the objectivity measures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pbrlib.reserves.cte import cte, weighted_cte
from pbrlib.scenarios.representative import representative_set
from pbrlib.settings.simplified import Simplified
from pbrlib.simplified.method1 import method1, precision, scenarios_needed, shape
from pbrlib.simplified.method2 import aggregate_margin, at_capital_level, capital, method2
from pbrlib.simplified.objectivity import objectivity, studied_ratios
from tests.support.company import TERM, Company


def test_the_boundary_scenario_counts_in_part():
    assert cte(np.arange(1.0, 11)).value == 9
    assert cte(np.arange(1.0, 16)).value == pytest.approx((15 + 14 + 13 + 12 + 11 / 2) / 4.5)


def test_the_standard_error_is_the_spread_between_samples():
    results = [cte(sample) for sample in np.random.default_rng(1).normal(size=(2000, 500))]
    values = [result.value for result in results]
    assert np.mean(values) == pytest.approx(stats.norm.pdf(stats.norm.ppf(0.7)) / 0.3, abs=0.006)
    assert np.mean([r.standard_error for r in results]) == pytest.approx(np.std(values), rel=0.04)


def test_method_1_adds_one_standard_error_to_the_first_scenarios():
    """The tail is 8, 9 and 10: a variance of 1, and 1 above its boundary."""
    result = method1(np.arange(1.0, 100), 10)
    assert result.reserve == pytest.approx(9 + ((1 + 0.7) / 3) ** 0.5)


def test_the_scenario_count_in_craighead_s_slides():
    assert scenarios_needed(1_000_000, 100_000) == (3600, 12_000)


@pytest.mark.parametrize(
    ("amounts", "independent", "dependent"),
    [
        ((2_942_409, 8_346_500, 846_994, 5_533_611, 14_990_356), 18_285_810, 18_540_354),
        ((2_965_812, 4_003_348, 4_788_541, 5_058_862, 8_555_984), 12_105_780, 13_964_206),
    ],
)
def test_the_aggregate_margins_of_the_soa_report_s_figure_12(amounts, independent, dependent):
    margins = dict(
        zip(("default", "interest", "lapse", "mortality", "trend"), amounts, strict=True)
    )
    assert aggregate_margin(margins) == pytest.approx(independent, abs=1)
    assert aggregate_margin(margins, [("lapse", "mortality")]) == pytest.approx(dependent, abs=1)


def test_figure_12_s_sum_for_2016():
    amounts = [2_942_409, 8_346_500, 846_994, 5_533_611, 14_990_356]
    index = pd.DataFrame({"risk": ["None", *"abcde"], "weight": 0.3, "level": "reserve"})
    index["percentile"] = 0.84
    settings = Simplified(central_estimate="anticipated", aggregation="sum")
    assert method2(index, np.array([0.0, *amounts]), settings).margin == 32_659_870


@pytest.mark.parametrize(
    ("how", "central"), [("equal_weights", 104.5), ("range_weights", 104.8), ("anticipated", 100)]
)
def test_method_2_by_hand(how, central):
    """A averages 106 over a range of 60, and B 103 over 40. C moves nothing, so is no driver."""
    index = pd.DataFrame(
        {"risk": ["None", *"AABBCC"], "weight": [0.4, *[0.3] * 6], "level": "reserve"}
    ).assign(percentile=[0.5, *[0.88, 0.12] * 3])
    result = method2(
        index, np.array([100.0, 140, 80, 85, 125, 100, 100]), Simplified(central_estimate=how)
    )
    assert result.central_estimate == pytest.approx(central)
    assert result.margin == pytest.approx(np.hypot(140 - central, 125 - central))
    assert result.risks["prorated_margin"].sum() == pytest.approx(result.margin)


def test_a_weight_counts_as_so_many_scenarios():
    values, weights = np.array([5.0, 1, 9, 3]), np.array([2, 7, 1, 5])
    assert weighted_cte(values, 1.0 * weights) == pytest.approx(cte(values.repeat(weights)).value)


def test_the_moments_are_scipy_s():
    values = np.random.default_rng(2).lognormal(size=300)
    found = shape(values)
    assert found.skewness == pytest.approx(stats.skew(values))
    assert found.kurtosis == pytest.approx(stats.kurtosis(values, fisher=False))
    assert shape(np.ones(30)).skewness is None


def test_the_scenario_count_gives_the_precision_asked_for():
    draws = np.random.default_rng(3)
    needed = precision(draws.normal(size=50_000), 0.3)
    samples = draws.normal(size=(2000, needed.scenarios_by_standard_error))
    assert 6 * np.std([cte(sample).value for sample in samples]) == pytest.approx(0.3, rel=0.05)
    assert needed.scenarios_by_tail_deviation < needed.scenarios_by_standard_error / 2


TWO_RISKS = pd.DataFrame({"risk": ["None", *"AABB"], "weight": 0.3, "level": "reserve"}).assign(
    percentile=[0.5, 0.88, 0.12, 0.88, 0.12]
)


@pytest.mark.parametrize(
    ("b_up", "b_down", "rho", "margin"),
    [(140, 60, 1, 70), (140, 60, 0, 50), (140, 60, 0.5, 3700**0.5), (60, 140, 1, 10)],
)
def test_correlated_margins_mind_which_way_each_risk_hurts(b_up, b_down, rho, margin):
    """The margins are 30, from a rise in A, and 40."""
    settings = Simplified(aggregation="correlated", correlations=[("A", "B", rho)])
    result = method2(TWO_RISKS, np.array([100.0, 130, 70, b_up, b_down]), settings)
    assert result.margin == pytest.approx(margin)
    assert result.risks["risk"].tolist() == ["B", "A"]
    assert result.risks["prorated_margin"].tolist() == pytest.approx(
        [margin * 4 / 7, margin * 3 / 7]
    )
    assert result.aggregations["sum"] == 70


def test_target_and_free_surplus_by_hand():
    settings = Simplified(capital_aggregation="sum")
    lower = replace(method2(TWO_RISKS, np.full(5, 100.0), settings), central_estimate=110)
    level = at_capital_level(TWO_RISKS, np.array([100.0, 190, 40, 50, 230]), lower, settings)
    short, ample = capital(level, 0.999, 250, 100), capital(level, 0.999, 400, None)
    assert (short.total_assets_required, short.target_surplus, short.free_surplus) == (310, 60, 40)
    assert (ample.target_surplus, ample.free_surplus) == (0, None)


def test_a_capital_margin_is_the_worst_result_up_to_that_level():
    """A costs more at the larger shock. B costs less, or nothing."""
    settings = Simplified(central_estimate="anticipated")
    lower = method2(TWO_RISKS, np.array([100.0, 150, 90, 95, 140]), settings)
    for b in (104, 100):
        level = at_capital_level(TWO_RISKS, np.array([100.0, 190, 80, b, 100]), lower, settings)
        assert level.risks[["risk", "margin", "direction"]].to_numpy().tolist() == [
            ["A", 90, 1],
            ["B", 40, -1],
        ]


def test_method_2_bears_the_margins_of_its_reference(term_company):
    """Where no scenario differs from any other, each reference is Method 2's first scenario."""
    unshocked = {f"scenarios.{risk}.reserve": [] for risk in ("interest", "equity")}
    term_company.set({"risks": {}, "scenarios.central_scenario": "level", **unshocked}).run_to(
        "assumptions"
    )
    columns = ["scenario", "month"]
    level = term_company.run("scenarios").root / "results/scenarios/representative.parquet"
    first = pd.read_parquet(level).query("scenario == 1")
    same = pd.concat(first.assign(scenario=number) for number in range(1, 41))
    same.sort_values(columns).to_parquet(term_company.root / "data/same.parquet", index=False)
    file = {"path": "data/same.parquet", "layout": "pbrlib"}
    for reference in ("fully_stochastic", "sr"):
        changes = {
            "simplified.calibrate_to": reference,
            "simplified.central_estimate": "anticipated",
        }
        term_company.set({"scenarios.stochastic_file": file, **changes}).run_to("simplified")
        term = term_company.result("simplified/methods.json")["groups"]["term"]
        assert term["method2"]["central_estimate"] == pytest.approx(term[reference], abs=0.01)


def test_a_level_central_scenario_keeps_today_s_curve_unless_rates_are_shocked(term_company):
    usual, index = representative_set(term_company.model().generator, 0.88, 0.999)
    generator = term_company.set({"scenarios.central_scenario": "level"}).model().generator
    level, shocked = representative_set(generator, 0.88, 0.999)[0], index["risk"] == "Interest"
    assert (level.yields[~shocked] == generator.economy.curve).all()
    assert (level.yields[shocked] == usual.yields[shocked]).all()


def test_measure_1_covers_interest_and_default_costs(term_company):
    changes = {"anticipated_yield_shift": 0.01, "anticipated_default_multiple": 0.5}
    term_company.set({"mortality.anticipated": "central", "lapse.anticipated": "central"})
    term_company.set({"simplified": {**changes, "starting_assets": "npr"}}).run_to("simplified")
    found = term_company.result("simplified/methods.json")["groups"]["term"]["objectivity"]
    assert found["ae_ratios"]["default_cost"] == pytest.approx(0.5, abs=0.005)
    # Only new money earns the point more, on yields of over 4%.
    assert 1 < found["ae_ratios"]["interest"] < 1.25
    assert found["margin_impact"] < 0


def test_correlations_are_estimated_from_history(term_company):
    history = pd.DataFrame(
        np.random.default_rng(4).normal(size=(12, 2)), columns=["Lapse", "Mortality"]
    )
    term_company.write("history", history.assign(year=range(2010, 2022)))
    term_company.set(
        {"files.risk_history": "data/history.csv", "simplified.aggregation": "correlated"}
    )
    second = term_company.run_to("summary").result("summary.json")["groups"]["term"]["method2"]
    risks = term_company.result("simplified/risk_margins.csv").set_index("risk")
    signed, rho = risks["margin"] * risks["direction"], history.corr().iloc[0, 1]
    squared = (signed**2).sum() + 2 * rho * signed["Lapse"] * signed["Mortality"]
    assert second["margin"] == pytest.approx(squared**0.5, abs=0.01)
    term_company.write("history", history.assign(year=range(2010, 2022), Lapse=1.0))
    assert "column Lapse: never changes" in term_company.pbr("check").err
    term_company.set({"files.risk_history": None})
    assert "give either these or files.risk_history" in term_company.pbr("check").err


def test_a_zero_denominator_is_not_defined():
    result = objectivity({}, {}, anticipated=90, central=100, statutory=90, aggregate_margin=0)
    assert (result.pct_statutory_margin_impact, result.pct_aggregate_margin_impact) == (None, None)
    study = {"assumption": ["lapse"], "actual": 0.0, "expected_central": 5.0}
    assert studied_ratios(pd.DataFrame(study).assign(expected_anticipated=4.0)) == {"lapse": None}


def test_the_objectivity_measures_by_hand():
    result = objectivity({}, {}, anticipated=90, central=100, statutory=140, aggregate_margin=25)
    assert result.margin_impact == -10
    assert (result.pct_statutory_margin_impact, result.pct_aggregate_margin_impact) == (-0.2, -0.4)


def test_an_optimistic_actuary_shows_in_the_objectivity_measures(tmp_path):
    company = Company(tmp_path, TERM).set(
        {"mortality.anticipated": "central", "lapse.anticipated": "central"}
    )
    fair = company.run_to("summary").result("summary.json")["groups"]["term"]
    measured = ("mortality", "lapse", "interest", "default_cost")
    assert fair["objectivity"]["ae_ratios"] == dict.fromkeys(measured, 1)
    assert fair["objectivity"]["study_ae_ratios"] == pytest.approx({"mortality": 1, "lapse": 1})
    for impact in ("margin_impact", "pct_statutory_margin_impact", "pct_aggregate_margin_impact"):
        assert fair["objectivity"][impact] == 0

    company.set({"mortality.anticipated_multiple": 0.9}).run_to("summary", "assumptions")
    bold = company.result("summary.json")["groups"]["term"]
    assert bold["objectivity"]["ae_ratios"]["mortality"] == pytest.approx(0.9, abs=0.001)
    assert bold["objectivity"]["study_ae_ratios"]["mortality"] == pytest.approx(0.9)
    assert bold["objectivity"]["margin_impact"] < 0
    assert bold["dr"] < fair["dr"]
    measures, held = bold["objectivity"], bold["minimum_reserve"] - bold["deferred_premium"]
    assert measures["statutory_margin"] == pytest.approx(
        held - measures["anticipated_reserve"], abs=0.03
    )


def test_the_fully_stochastic_basis_improves_no_more_than_the_company_anticipates(term_company):
    def improvement(**changes):
        assumptions = term_company.set(changes).model().assumptions
        return [
            assumptions.basis(name).improvement.sum() for name in ("central_with_margin", "central")
        ]

    own, central = improvement(**{"mortality.future_improvement": 0.5})
    assert own == pytest.approx(0.5 * central)
    # With no risk to stand for it, the load stays: the sample's loaded scale is 75%.
    assert improvement(risks={})[0] == pytest.approx(0.375 * central, rel=1e-3)
