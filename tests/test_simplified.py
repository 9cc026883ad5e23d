"""CTE70, the two simplified methods and the objectivity measures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pbrlib.inputs.settings.simplified import Simplified
from pbrlib.reserves.cte import cte
from pbrlib.simplified.method1 import method1, scenarios_needed
from pbrlib.simplified.method2 import aggregate_margin, method2
from pbrlib.simplified.objectivity import objectivity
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
    settings = Simplified(central_estimate="anticipated", aggregation="sum")
    assert method2(index, np.array([0.0, *amounts]), settings).margin == 32_659_870


@pytest.mark.parametrize(
    ("how", "central"), [("equal_weights", 104.5), ("range_weights", 104.8), ("anticipated", 100)]
)
def test_method_2_by_hand(how, central):
    """A averages 106 over a range of 60, and B 103 over 40. C moves nothing, so is no driver."""
    index = pd.DataFrame(
        {"risk": ["None", *"AABBCC"], "weight": [0.4, *[0.3] * 6], "level": "reserve"}
    )
    result = method2(
        index, np.array([100.0, 140, 80, 85, 125, 100, 100]), Simplified(central_estimate=how)
    )
    assert result.central_estimate == pytest.approx(central)
    assert result.margin == pytest.approx(np.hypot(140 - central, 125 - central))
    assert result.risks["prorated_margin"].sum() == pytest.approx(result.margin)


def test_the_objectivity_measures_by_hand():
    result = objectivity({}, anticipated=90, central=100, statutory=140, aggregate_margin=25)
    assert result.margin_impact == -10
    assert (result.pct_statutory_margin_impact, result.pct_aggregate_margin_impact) == (-0.2, -0.4)


def test_an_optimistic_actuary_shows_in_the_objectivity_measures(tmp_path):
    company = Company(tmp_path, TERM).set(
        {"mortality.anticipated": "central", "lapse.anticipated": "central"}
    )
    fair = company.run_to("summary").result("summary.json")["groups"]["term"]
    assert fair["objectivity"]["ae_ratios"] == {"mortality": 1, "lapse": 1}
    assert fair["objectivity"]["margin_impact"] == 0

    company.set({"mortality.anticipated_multiple": 0.9}).run_to("summary", "assumptions")
    bold = company.result("summary.json")["groups"]["term"]
    assert bold["objectivity"]["ae_ratios"]["mortality"] == pytest.approx(0.9, abs=0.001)
    assert bold["objectivity"]["margin_impact"] < 0
    assert bold["dr"] < fair["dr"]
