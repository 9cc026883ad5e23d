"""The modeled reserves and the minimum reserve, through the pipeline's stages."""

from types import SimpleNamespace

import numpy as np
import pytest

from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import FLOWS, CashFlows
from pbrlib.reserves.collar import within_collar
from pbrlib.reserves.deterministic import direct_iteration, gross_premium_valuation
from pbrlib.reserves.exclusion import RatioTest
from pbrlib.reserves.minimum import Components, Minimum, joint_strategies, minimum_reserves
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.prescribed import level_set
from pbrlib.settings.minimum import Materiality
from tests.support.company import PRODUCTS
from tests.support.reports import valued_sample


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return (
        valued_sample(tmp_path_factory)
        .set({"company.name": "<b>A & B</b>"})
        .run("statement", "summary", "report")
    )


def test_table_1_of_the_direct_iteration_article():
    """Rudolph (2014): year-end outflows at 4%."""
    flows = CashFlows(np.zeros((len(FLOWS), 1, 120)))
    flows["death_benefits"][0, 11::12] = [40, 20, 10, 5, 1, 1, 2, 1, 2, 1]

    def run(_, amount):
        values = [amount]
        for outflow in flows["death_benefits"][0, 11::12]:
            values.append(values[-1] * 1.04 - outflow)
        return Projection(
            flows, np.full((1, 120), 1.04 ** (1 / 12) - 1), None, np.array([values]), 0.0
        )

    solved = direct_iteration(SimpleNamespace(run=run), None)
    assert solved.statement_value[0, [0, -1]].round(2).tolist() == [76.06, 0]
    assert round(gross_premium_valuation(solved), 2) == 76.06


def test_a_scenario_reserve_by_hand():
    """5.B, at 105% of a 4% one-year rate. A deficiency that is later made good still counts."""
    values = np.array([[100.0, 20, -30, 10], [100, 120, 150, 170]])
    scenario = level_set(np.full(10, 0.04), 36)
    found = [scenario_reserves([discounted_deficiencies(v[None], scenario)])[0] for v in values]
    assert found == pytest.approx([100 + 30 / 1.042**2, 0])


def test_the_minimum_reserve_by_hand():
    """2.A: NPR + max(0, max(DR, SR) − (NPR − the premium asset)), by category."""
    products = {
        "term": Components(100, 10, 95, 120),
        "ulsg": Components(500, 0, 450, 480),
        "par_wl": Components(200, 0, 260, 250),
        "accum_ul": Components(300, 0, 280, 270),
    }
    assert minimum_reserves(products, {}) == {
        "term": Minimum(130, "sr"),
        "ulsg": Minimum(500, "npr"),
        "par_wl": Minimum(240, "dr"),
        "accum_ul": Minimum(300, "npr"),
    }


def test_the_ratio_test_by_hand():
    reserves = np.full(16, 100.0)
    reserves[[2, 4]] = 150, 10
    test = RatioTest(reserves, benefits=1000, yrt_benefits=500)
    assert (test.ratio(after_yrt=False), test.ratio(after_yrt=True)) == (0.05, 0.1)
    assert test.yrt_variant(10) == pytest.approx(0.05 * (50 / 90) / (50 / 100))
    assert (test.passes(None), test.passes(10), test.passes(20)) == (True, True, False)


def test_the_collar_and_the_materiality_standard():
    assert [within_collar(assets, 1000, 0) for assets in (979, 980, 1020, 1021)] == [
        False,
        True,
        True,
        False,
    ]
    assert within_collar(1400, 1000, 1500)
    standard = Materiality(dollars=10, share=0.02)
    assert [
        abs(change) > standard.threshold(reserve)
        for change, reserve in ((-21, 1000), (19, 1000), (9, 100))
    ] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("product", PRODUCTS)
def test_each_product_s_reserves_follow_from_what_is_stored(valued, product):
    group = valued.result("summary.json")["groups"][product]

    def own(name):
        return valued.result(f"{name}.csv").query(
            "product == @name_", local_dict={"name_": product}
        )

    assert abs(group["dr"] - group["dr_direct_iteration"]) < 0.005 * max(group["dr"], group["npr"])
    worst = np.sort(own("projection/scenario_reserves")["reserve"])[-12:]
    assert group["sr"] == pytest.approx(worst.mean() - group["yrt_credit"], abs=0.01)

    steps = own("projection/starting_assets").groupby(["strategy", "component"]).last()
    np.testing.assert_allclose(steps["starting_assets"], steps["reserve"], rtol=0.001, atol=0.01)
    assert group["strategy"] == steps["reserve"].idxmax()[0]

    tested = own("projection/exclusion_test").set_index("scenario")["reserve"]
    assert len(tested) == 16
    assert np.sign(group["sert_ratio"]) == np.sign(tested.drop(9).max() - tested[9])

    policies = own("policy_reserves")
    assert policies["reserve"].sum() == pytest.approx(group["minimum_reserve"], abs=0.005)
    assert policies["npr"].sum() == pytest.approx(group["before_reinsurance"]["npr"], abs=0.005)


def test_the_excess_over_the_npr_is_allocated_in_proportion_to_it(valued):
    """2.C, and every policy of the extract is there, in its order."""
    policies, summary = valued.result("policy_reserves.csv"), valued.result("summary.json")
    assert policies["policy_id"].tolist() == valued.read("inforce")["policy_id"].tolist()
    assert policies["reserve"].sum() == pytest.approx(summary["minimum_reserve"], abs=0.005)
    own, group = policies.query("product == 'ulsg'"), summary["groups"]["ulsg"]
    assert group["binding"] != "npr"
    assert group["minimum_reserve"] == pytest.approx(max(group["dr"], group["sr"]), abs=0.011)
    np.testing.assert_allclose(
        own["reserve"], own["npr"] * group["minimum_reserve"] / group["npr"], atol=0.02
    )


def test_every_margin_raises_the_reserve(valued):
    margins = valued.result("sensitivities/sensitivities.csv").query("kind == 'margin'")
    assert len(margins) == 24
    # Default costs are prescribed. Where they pass to policyholders, they only lower the discount rate.
    passed_on = (margins["item"] == "default costs") & margins["product"].isin(
        ["par_wl", "accum_ul"]
    )
    assert (margins["change"][~passed_on] > 0).all()
    lapses = valued.result("projection/lapse_margins.csv")
    effect = lapses["effect_if_up"].where(lapses["direction"] > 0, lapses["effect_if_down"])
    assert (effect >= lapses[["effect_if_up", "effect_if_down"]].max(axis=1))[
        lapses["direction"] != 0
    ].all()
    assert (effect[lapses["direction"] != 0] >= 0).all()
    assert lapses.query("plan == 'ULSG' and band == 'years 21+'")["direction"].item() == -1
    assert lapses.query("plan == 'ACCUL' and band == 'years 6 to 10'")["direction"].item() == 1


def test_the_premium_patterns_of_9_d_4_are_tested(valued):
    table = (
        valued.result("sensitivities/sensitivities.csv")
        .query("product == 'ulsg'")
        .set_index("item")
    )
    patterns = ["minimum premiums", "no further premiums", "a single premium", "level prepayment"]
    assert table["change"][patterns].nunique() == 4
    assert table["change"]["mortality 10% higher"] > 0 > table["change"]["mortality 10% lower"]


def test_the_summary_and_the_report_say_what_is_not_real(valued):
    summary, page = (
        valued.result("summary.json"),
        (valued.root / "reports" / "index.html").read_text("utf-8"),
    )
    assert summary["synthetic"]
    assert {"data/spreads.csv", "data/default_costs.csv", "table set term_to_100"} <= set(
        summary["stand_ins"]
    )
    for text in ("ynthetic", "tand-in", "data/spreads.csv", f"{summary['minimum_reserve']:,.0f}"):
        assert text in page
    assert 'src="http' not in page
    assert 'href="http' not in page
    assert page.count("<script") == page.count("<script>") == 1, "only its own, inline"
    assert str(valued.root) not in page


def test_a_company_s_name_stays_text_in_the_report(valued):
    assert "&lt;b&gt;A &amp; B" in (valued.root / "reports" / "index.html").read_text("utf-8")


def test_a_category_s_strategies_are_chosen_together():
    """Whole life alone would take the company's, for its DR of 100. But the total SR governs."""
    reserves = {
        "par_wl": {"company": (100, 90), "alternative": (99, 98)},
        "accum_ul": {"company": (50, 80), "alternative": (50, 80)},
    }
    assert joint_strategies(reserves) == {"par_wl": "alternative", "accum_ul": "company"}
    reserves["accum_ul"] = {"company": (50, 40), "alternative": (51, 30)}
    assert joint_strategies(reserves) == {"par_wl": "company", "accum_ul": "alternative"}
