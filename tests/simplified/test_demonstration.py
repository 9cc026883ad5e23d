"""Calibration, future dates, scenario reduction and the verdicts under Section 2.G."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pbrlib.numerics.matrices import fitted
from pbrlib.projection.driver import Projector
from pbrlib.reserves.cte import Cte, cte
from pbrlib.sample.company import DEFAULT_POLICIES, DEFAULT_YEAR, sample_files, soa_report_files
from pbrlib.settings.calibration import FILE, in_effect, method2_settings, with_calibration
from pbrlib.settings.load import load_settings
from pbrlib.settings.minimum import Materiality
from pbrlib.simplified import picking
from pbrlib.simplified.calibration import calibrate
from pbrlib.simplified.demonstration import Pool, dated_test, method1_samples, sampled_test
from pbrlib.simplified.method2 import Method2
from pbrlib.simplified.roll_forward import outer_scenario, rolled_forward
from pbrlib.tasks.calibration import calibration
from pbrlib.workspace.workflow import job_of
from tests.support.company import CHECKOUT, TERM, Company, pbr
from tests.support.variety import varied_company

STANDARD = Materiality(dollars=10, share=0)
NORMAL_CTE70 = stats.norm.pdf(stats.norm.ppf(0.7)) / 0.3


def normal_method2(percentile):
    return Method2(1000.0, 100 * stats.norm.ppf(percentile), pd.DataFrame(), {})


def test_cte70_of_a_normal_calibrates_to_its_87_7th_percentile():
    fit = calibrate(normal_method2, Cte(1000 + 100 * NORMAL_CTE70, 5), 0)
    assert fit.reached
    assert fit.percentile == np.ceil(1e4 * stats.norm.cdf(NORMAL_CTE70)) / 1e4 == 0.8768
    assert calibrate(normal_method2, Cte(1190, 5), 2).percentile == 0.9773


def test_a_reference_out_of_reach_is_said_to_be():
    high, low = (calibrate(normal_method2, Cte(value, 0), 0) for value in (1400, 900))
    assert (high.reached, high.percentile, low.reached, low.percentile) == (
        False,
        0.9999,
        True,
        0.5001,
    )


@pytest.mark.parametrize("count", [30, 200])
def test_method_1_is_above_the_truth_on_average_yet_often_below_it(count):
    """Beside a plain simulation, which draws from the normal itself."""
    pool = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    test = sampled_test(
        method1_samples(Pool(pool, cte(pool).value), count, 4000, 1),
        9,
        NORMAL_CTE70,
        STANDARD,
        0.05,
    )
    tail = np.sort(np.random.default_rng(5).normal(size=(20_000, count)))[:, -count * 3 // 10 :]
    variance = tail.var(axis=1, ddof=1) + 0.7 * (tail.mean(axis=1) - tail[:, 0]) ** 2
    gaps = tail.mean(axis=1) + np.sqrt(variance / tail.shape[1]) - NORMAL_CTE70
    assert test.bias == pytest.approx(gaps.mean(), abs=0.06 * gaps.std())
    assert test.standard_error == pytest.approx(gaps.std(), rel=0.05)
    assert test.chance_below == pytest.approx((gaps < 0).mean(), abs=0.025)
    assert 0.16 < test.chance_below < 0.28


@pytest.mark.parametrize(
    ("results", "today", "standard", "verdicts"),
    [
        ([95, 110], 95, STANDARD, ("passes", "passes", "passes")),
        ([85, 130], 130, STANDARD, ("fails", "passes", "fails")),
        ([95, 110], 85, STANDARD, ("fails", "passes", "fails")),
        ([95, 101], 101, STANDARD, ("passes", "fails", "fails")),
        ([95, 110], 95, None, ("not shown", "passes", "not shown")),
    ],
)
def test_each_condition_has_its_own_verdict(results, today, standard, verdicts):
    test = sampled_test(np.array(results, dtype=float), today, 100, standard, 0.05)
    assert (test.not_material, test.not_lower, test.verdict) == verdicts


def test_the_date_of_the_fit_is_no_evidence_for_method_2():
    fit, later = (100.0, Cte(100, 1)), [(104.0, Cte(100, 1)), (98.0, Cte(100, 1))]
    assert dated_test([fit], True, STANDARD, 0.05).verdict == "not shown"
    assert dated_test([(100.5, Cte(100, 1))], False, STANDARD, 0.05).not_lower == "not shown"
    test = dated_test([fit, *later], True, STANDARD, 0.05)
    assert (test.verdict, test.trials, test.bias) == ("passes", 2, 1)
    assert test.chance_below == pytest.approx((stats.norm.cdf(-4) + stats.norm.cdf(2)) / 2)
    assert (
        dated_test([fit, *later * 20, (89.0, Cte(100, 1))], True, STANDARD, 0.05).verdict == "fails"
    )


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    company = varied_company(tmp_path_factory.mktemp("varied"), seed=8, each=6)
    scale = company.read("future_improvement")
    company.write("future_improvement", scale.assign(unloaded="0.02", loaded="0.01"))
    # These three count from the valuation date, so a later one rightly changes them.
    for plan in company.params["plans"].values():
        plan["dynamic_lapse"] = None
        if plan.get("premium_pattern") == "prepaid":
            del plan["premium_pattern"]
        for declared in filter(None, (plan.get("dividends"), plan.get("crediting"))):
            declared["lag_years"] = 1
    return company.set({}).model()


@pytest.mark.parametrize("product", ["term", "ulsg", "par_wl", "accum_ul"])
@pytest.mark.parametrize("path", ["level", "pop_up"])
def test_a_rolled_block_goes_on_as_the_first_projection_did(varied, product, path):
    """The fourth year from today, and the first from three years on.

    They part a little, since improvement is now in the annual rates rather than the monthly ones,
    and declared rates start afresh from the book yield.
    """
    segment, assumptions, held = varied.segments[product], varied.assumptions, 3e5
    outer = outer_scenario(path, varied.generator.economy, varied.generator.months, 0.88)
    rolled = rolled_forward(segment, assumptions, held, outer, 3)

    def project(segment, assumptions, scenario, amount):
        basis = assumptions.basis("central")
        return Projector(segment.block(basis), scenario, {}).run(segment.assets(basis), amount)

    whole = project(segment, assumptions, outer, held)
    parts = {name: np.roll(getattr(outer, name), -36, axis=1) for name in ("yields", "funds")}
    rest = project(
        rolled.segment, rolled.assumptions, replace(outer, **parts), whole.statement_value[0, 3]
    )
    assert str(rolled.assumptions.settings.valuation_date) == "2027-12-31"
    for flow in ("premiums", "premium_costs", "expenses", "death_benefits", "deaths"):
        expected = whole.flows[flow][0, 36:48]
        assert rest.flows[flow][0, :12] == pytest.approx(expected, rel=0.01, abs=1e-6), flow
    assert rest.opening_apart == pytest.approx(whole.flows["loan_balance"][0, 35])
    dividends = rest.flows["dividends"][0, :12].sum() - whole.flows["dividends"][0, 36:48].sum()
    assert rest.statement_value[0, 1] + dividends == pytest.approx(
        whole.statement_value[0, 4], rel=0.002
    )


def test_least_squares_is_numpy_s_even_with_an_idle_column():
    draws = np.random.default_rng(6)
    features = np.column_stack([draws.normal(1e6, 1e3, size=(50, 3)), np.full(50, 7.0)])
    rows, values = np.arange(0, 50, 2), draws.normal(size=25)
    design = np.column_stack([np.ones(50), features[:, :3] - 1e6])
    expected = design @ np.linalg.lstsq(design[rows], values)[0]
    assert fitted(features, rows, values) == pytest.approx(expected, abs=1e-9)


def test_the_significance_picker_takes_the_middle_of_each_band():
    picks = picking.by_significance(np.array([9.0, 1, 8, 2, 7, 3, 6, 4, 5]), 3)
    assert (picks.positions.tolist(), picks.weights.tolist()) == ([3, 8, 2], [3, 3, 3])


def test_clusters_are_found_by_absolute_distance():
    points = np.array([[0.0, 0], [1, 0], [5, 0], [0, 1], [100, 100], [101, 100], [102, 101]])
    distances = picking.absolute_distances(np.ascontiguousarray(points.T))
    assert distances == pytest.approx(np.abs(points[:, None] - points).sum(axis=2))
    picks = picking.by_clusters(distances, points[:, 0].copy(), 2)
    assert picks.positions[0] in (0, 1)
    assert (picks.positions[1], picks.weights.tolist()) == (5, [4, 3])


def test_the_control_variate_pays_for_its_budget_and_survives_a_useless_proxy():
    draws, asked = np.random.default_rng(7), []
    reserves = draws.lognormal(sigma=0.5, size=1000)

    def estimate(proxies):
        def project(positions):
            asked.append(len(positions))
            return reserves[positions]

        return picking.by_control_variate(proxies, project, draws.random(80))

    assert estimate(3 * reserves[:, None] + 1) == pytest.approx(cte(reserves).value)
    assert sum(asked) == 80
    blind = [estimate(draws.normal(size=(1000, 7))) for _ in range(200)]
    assert np.mean(blind) == pytest.approx(cte(reserves).value, rel=0.03)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    company = Company(tmp_path_factory.mktemp("calibrated"), [*TERM, "ULSG", "PARWL"])
    full = {"pool": 600, "years": [2], "paths": ["pop_up", "pop_down"], "reduction_trials": 40}
    company.set({"scenarios.count": 300, "demonstration": full, "seed": 2718})
    company.set({"risks.Mortality.lives": 5000, "risks.Lapse.lives": 5000})
    company.set({"reserves.materiality": {"dollars": 0, "share": 0.02}}).run_to("simplified")
    record = calibration(job_of("demonstration", company.root))
    (company.root / FILE).write_bytes(with_calibration(company.root, record))
    return company.run("scenarios", "simplified", "demonstration", "statement", "summary")


def test_a_calibrated_method_2_just_reaches_its_reference(calibrated):
    for group in calibrated.result("summary.json")["groups"].values():
        gap = group["method2"]["reserve"] - group["fully_stochastic"]
        assert 0 <= gap < 0.005 * group["method2"]["margin"]
        assert abs(group["method2"]["calibration"]["drift"]) <= 0.01


def test_future_dates_follow_their_outer_scenarios(calibrated):
    dates = (
        calibrated.result("demonstration/dates.csv").query("product == 'ulsg'").set_index("path")
    )
    for reserve in ("dr", "sr", "fully_stochastic", "method2"):
        assert dates[reserve]["pop_down"] > dates[reserve]["pop_up"]
    assert dates["npr"]["pop_down"] == pytest.approx(dates["npr"]["pop_up"])
    assert dates["npr"]["pop_up"] > dates["npr"]["today"]
    tests = calibrated.result("demonstration/tests.csv").query("product == 'ulsg'")
    own = tests.query("method == 'method2' and against == 'fully_stochastic'").iloc[0]
    gaps = (dates["method2"] - dates["fully_stochastic"]).drop("today")
    assert (own["trials"], own["bias"]) == (2, pytest.approx(gaps.mean()))


def test_the_pool_starts_with_the_valuation_s_own_scenarios(calibrated):
    pool = pd.read_parquet(calibrated.root / "results/demonstration/pool.parquet")
    own = calibrated.result("simplified/fully_stochastic.csv")
    assert pool.query("scenario <= 300")["reserve"].to_numpy() == pytest.approx(own["reserve"])
    assert pool["reserve"].nunique() == 3 * 600


def test_our_estimator_has_a_third_of_random_sampling_s_error(calibrated):
    table = calibrated.result("demonstration/reduction.csv").query("population == 300")
    ours = table.query("estimator == 'control_variate'").set_index("product")
    assert (ours["rmse_ratio"][["term", "ulsg"]] < 1 / 3).all()
    assert (ours["projected"] < 99).all()
    picks = calibrated.result("demonstration/picks.csv")
    assert picks.groupby(["product", "estimator"])["weight"].sum().tolist() == pytest.approx(
        [1] * 6
    )


def test_the_short_demonstration_is_for_an_npr_far_above(calibrated):
    groups = calibrated.result("summary.json")["groups"]
    forms = {name: group["demonstration"]["form"] for name, group in groups.items()}
    assert forms == {"term": "long", "ulsg": "long", "par_wl": "short"}
    assert groups["par_wl"]["binding"] == "npr"


def test_an_added_amount_uses_up_the_npr_s_headroom(tmp_path):
    def conclusion(added):
        company.set({"reserves.additional_amounts": {"par_wl": added}})
        return company.run_to("summary").result("summary.json")["groups"]["par_wl"]["demonstration"]

    company = Company(tmp_path, ["PARWL"]).set(
        {"reserves.materiality": {"dollars": 10, "share": 0}}
    )
    company.set({"risks": {}})
    plain = conclusion(0)
    used = conclusion(plain["npr_headroom"] - 5)
    assert (plain["form"], used["form"]) == ("short", "long")
    assert used["npr_headroom"] == pytest.approx(5, abs=0.02)


def test_a_low_percentile_fails_the_demonstration(calibrated):
    def method2(percentile):
        calibrated.set({"simplified.use_calibration": False, "simplified.percentile": percentile})
        summary = calibrated.run(
            "scenarios", "simplified", "demonstration", "statement", "summary"
        ).result("summary.json")
        return summary["groups"]["term"]["demonstration"]["verdicts"]["method2"]

    assert method2(0.6) == {"fully_stochastic": "fails", "sr": "fails"}
    assert method2(0.999)["fully_stochastic"] == "passes"


def test_a_damaged_calibration_is_refused(term_company):
    (term_company.root / FILE).write_text('{"format": 3, "calibrations": []}')
    refusal = term_company.pbr("check")
    assert (refusal.status, "calibration.json, setting format" in refusal.err) == (2, True)


def test_the_preset_has_the_report_s_basis(tmp_path):
    assert pbr("init", tmp_path / "soa", "--preset", "soa-report").status == 0
    assert "660 policies at 2016-12-31" in pbr("check", folder=tmp_path / "soa").out
    policies = pd.read_csv(tmp_path / "soa/data/inforce.csv")
    ages = policies.groupby("plan")["issue_age"].agg(set)
    assert (ages["TERM20"], ages["ULSG"], ages["PARWL"]) == ({35, 55}, {50, 70}, {35, 45})
    assert "2017_cso" not in soa_report_files()["params.yaml"]


def test_the_sample_comes_calibrated_at_an_earlier_year_end_for_its_own_settings():
    assert sample_files(DEFAULT_YEAR, DEFAULT_POLICIES)[FILE] == (CHECKOUT / FILE).read_text(
        "utf-8"
    )
    settings = load_settings(CHECKOUT / "params.yaml")
    record = in_effect(CHECKOUT, settings)
    assert (record.months_old(settings.valuation_date), len(record.products)) == (12, 4)
    assert record.method == method2_settings(settings)
