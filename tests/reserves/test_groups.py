"""A company's own segments and exclusion groups, by identities with valuations that have none."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pbrlib.projection.driver import Projector, policy_values
from pbrlib.projection.mixed import parts_of
from pbrlib.scenarios.files import read_stored
from pbrlib.store.passes import first_plan, pass_maker
from pbrlib.workspace.workflow import job_of
from tests.support.company import TERM, Company

CERTIFIED = {"stochastic": "certification", "last_shown": "2024-06-30"}
FEW = {"scenarios.count": 10, "simplified.method1_counts": [10]}
NO_STUDY = {"files.experience": None, "risks": {}}
PERMANENT = ["PARWL", "ACCUL"]
RESERVES = ("npr", "deferred_premium", "dr", "sr", "starting_assets", "strategy", "sert_ratio")


def minimum(company):
    return company.run_to("reserves").result("reserves/minimum.json")


def some(entry, keys=RESERVES):
    return {key: entry[key] for key in keys}


@pytest.fixture(scope="module")
def grouped(tmp_path_factory):
    """A divided segment, one of two products with reinsurance on each, and one left as its product."""
    company = Company(tmp_path_factory.mktemp("grouped"))
    ceded = {"share": 0.3, "allowance": [0.5, 0.05]}
    quick = {"pool": 20, "years": [1], "paths": ["level"], "reduction_trials": 0, "samples": 100}
    return company.set(
        FEW
        | {
            "groups.segments": {"Permanent": PERMANENT},
            "groups.exclusion_groups": {"NA": ["TERM10"], "Long": ["TERM20", "TERM30"]},
            "reserves.exclusions": {"NA": CERTIFIED},
            "reserves.additional_amounts": {"Permanent": 150_000},
            "investments.pimr": {"Permanent": 1000},
            "reinsurance.funds": {"kind": "coinsurance", "plans": ["ACCUL"], **ceded},
            "reinsurance.risk": {"kind": "yrt", "plans": ["PARWL"], "share": 0.5},
            "demonstration": quick | {"depth": "full"},
        }
    ).run()


def test_each_category_is_as_section_2a_gives_it(grouped):
    summary = grouped.result("summary.json")
    groups = summary["modeled_groups"]
    assert list(groups) == ["NA", "Long", "ulsg", "Permanent"]
    assert groups["NA"]["sr"] is None

    def held(name):
        g = groups[name]
        modeled = max(g["dr"], g["sr"] or -np.inf)
        return g["npr"] + max(modeled - (g["npr"] - g["deferred_premium"]), 0)

    expected = {
        "term": held("NA") + held("Long"),
        "ulsg": held("ulsg"),
        "all_other": held("Permanent"),
    }
    assert summary["categories"] == pytest.approx(expected, abs=0.03)
    assert groups["Permanent"]["minimum_reserve"] > groups["Permanent"]["npr"]


@pytest.mark.parametrize("key", ["npr", "dr", "sr", "minimum_reserve", "pimr", "yrt_credit"])
def test_products_add_up_to_the_groups(grouped, key):
    found = grouped.result("reserves/minimum.json")
    for side in (lambda g: g, lambda g: g["before_reinsurance"]):
        products, groups = (
            sum(side(g).get(key) or 0 for g in found[kind].values())
            for kind in ("groups", "modeled_groups")
        )
        assert products == pytest.approx(groups, abs=0.001)


def test_policies_add_up_to_each_product_and_group(grouped):
    summary = grouped.result("summary.json")
    policies = pd.read_csv(grouped.root / "results/policy_reserves.csv", keep_default_na=False)
    for column, kind in (("product", "groups"), ("group", "modeled_groups")):
        expected = {name: g["minimum_reserve"] for name, g in summary[kind].items()}
        assert dict(policies.groupby(column)["reserve"].sum()) == pytest.approx(expected, abs=0.011)


def test_a_product_s_keys_are_those_that_it_has_without_groups(grouped):
    products = grouped.result("summary.json")["groups"]
    assert list(products) == ["term", "ulsg", "par_wl", "accum_ul"]
    assert {frozenset(own) for own in products.values()} == {frozenset(products["ulsg"])}
    assert products["ulsg"]["method2"]["reserve"] > 0
    assert some(products["term"], ["sr_method", "sr_scenarios_projected", "method2"]) == {
        "sr_method": "full",
        "sr_scenarios_projected": 10,
        "method2": None,
    }


def test_every_later_stage_and_report_goes_by_group(grouped):
    names = {"NA", "Long", "ulsg", "Permanent"}
    for file in ("sensitivities/sensitivities", "simplified/risk_margins", "demonstration/dates"):
        rows = pd.read_csv(grouped.root / f"results/{file}.csv", keep_default_na=False)
        assert set(rows["product"]) == names
    assert set(grouped.result("metrics.json")["modeled_groups"]) == names
    page = (grouped.root / "reports/index.html").read_text("utf-8")
    assert "The SR of Term leaves out NA, where it is excluded" in page
    assert "compared in total" not in page
    assert "The products in Permanent are projected on one portfolio" in page


@pytest.mark.parametrize(
    ("plan", "scenario", "group"),
    [("ACCUL", "sr:3", "Permanent"), ("PARWL", "dr", "Permanent"), ("TERM10", "sert:2", "NA")],
)
def test_explain_projects_the_policy_s_group_to_its_stored_reserve(grouped, plan, scenario, group):
    policy = grouped.read("inforce").query("plan == @plan")["policy_id"].iloc[0]
    result = grouped.pbr("explain", policy, "--scenario", scenario)
    assert result.status == 0, result.err
    assert group in next(line for line in result.out.splitlines() if "Modeled in" in line)


@pytest.fixture(scope="module")
def unstarted(grouped):
    return first_plan(job_of("projection", grouped.root))


def test_two_products_on_one_portfolio_are_each_as_they_are_at_its_yields(grouped, unstarted):
    modeled = unstarted.models["Permanent"]
    dr = modeled.deterministic["company"]
    alone = [
        (own, policy_values(own, modeled.scenario, dr.projection))
        for own, _ in parts_of(modeled.block)
    ]
    whole = policy_values(modeled.block, modeled.scenario, dr.projection)
    np.testing.assert_allclose(whole, np.concatenate([values for _, values in alone]), rtol=1e-12)
    value = sum(values.sum() + own.terms.loans for own, values in alone)
    assert value - 1000 == pytest.approx(dr.by_gross_premium_valuation, rel=1e-9)
    assert dr.by_direct_iteration == pytest.approx(dr.by_gross_premium_valuation, rel=1e-3)

    # Each scenario of a tile is as it is by itself.
    scenarios = read_stored(grouped.root / "results/scenarios/stochastic.parquet").economic()
    assets = modeled.segment.assets(modeled.prudent)
    tile, one = (
        Projector(modeled.block, s, {}).run(assets, value) for s in (scenarios, scenarios[4:5])
    )
    np.testing.assert_array_equal(tile.statement_value[4], one.statement_value[0])


def test_shards_give_the_figures_of_one_process(grouped, unstarted):
    job = job_of("projection", grouped.root)
    scenarios, stored = read_stored(job.inputs["stochastic_set"]), pickle.dumps(unstarted)
    while passes := (plan := pickle.loads(stored)).wanted():
        shards = [pass_maker(job, plan, s).make(passes) for s in (scenarios[:3], scenarios[3:])]
        plan.take({own: np.concatenate([shard[own] for shard in shards]) for own in passes})
        stored = pickle.dumps(plan)
    assert plan.results() == grouped.result("projection/modeled.json")


def test_a_product_under_another_name_keeps_every_figure(tmp_path):
    elected = {"reserves.stochastic_method": "method1", "simplified.method1_scenarios": 10}
    plain, named = (Company(tmp_path / name, TERM).set(FEW | elected) for name in "ab")
    named.set({"groups.segments.Protection": list(TERM)})
    for company in (plain, named):
        company.run_to("summary")
    was, now = plain.result("summary.json"), named.result("summary.json")
    assert some(now["groups"]["term"], was["groups"]["term"]) == was["groups"]["term"]
    assert some(now["modeled_groups"]["Protection"], was["groups"]["term"]) == was["groups"]["term"]
    was, now = ((own.root / "results/cft/cft.json").read_text("utf-8") for own in (plain, named))
    assert now.replace('"Protection"', '"term"') == was


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    """Two term plans, each as the whole of a company."""
    return {
        plan: Company(tmp_path_factory.mktemp(plan), [plan]).set(FEW | NO_STUDY).run_to("reserves")
        for plan in ("TERM10", "TERM30")
    }


def both(folder, settings):
    return Company(folder, ["TERM10", "TERM30"]).set(FEW | NO_STUDY | settings)


def term_of(company):
    return company.result("reserves/minimum.json")["groups"]["term"]


@pytest.mark.parametrize("kind", ["segments", "exclusion_groups"])
def test_a_group_has_the_reserves_of_a_company_with_only_its_plans(apart, tmp_path, kind):
    found = minimum(both(tmp_path, {f"groups.{kind}": {plan: [plan] for plan in apart}}))
    for plan, company in apart.items():
        assert some(found["modeled_groups"][plan]) == some(term_of(company))
    total = {key: sum(term_of(own)[key] for own in apart.values()) for key in RESERVES[:4]}
    assert some(found["groups"]["term"], total) == pytest.approx(total)
    excess = max(total["dr"], total["sr"]) - total["npr"] + total["deferred_premium"]
    assert found["minimum_reserve"] == pytest.approx(total["npr"] + max(excess, 0), abs=0.01)


def test_a_segment_has_its_own_strategy_and_holdings(apart, tmp_path):
    short = {"expense": 0.002, "reinvestment": [{"rating": 3, "years": 2, "share": 1.0}]}
    segments = {"groups.segments": {plan: [plan] for plan in apart}}
    company = both(tmp_path / "both", segments | {"investments.segments.TERM30": short})
    alone = Company(tmp_path / "alone", ["TERM30"]).set(FEW | NO_STUDY | {"investments": short})
    shared = company.read("assets").drop(columns="product", errors="ignore")
    more = shared[:3].assign(asset_id=["X1", "X2", "X3"], coupon="0.08")
    company.write("assets", pd.concat([shared, more.assign(segment="term30")]))
    alone.write("assets", pd.concat([shared, more]))
    found = minimum(company)
    assert some(found["modeled_groups"]["TERM30"]) == some(minimum(alone)["groups"]["term"])
    assert term_of(alone)["dr"] != term_of(apart["TERM30"])["dr"]
    assert some(found["modeled_groups"]["TERM10"]) == some(term_of(apart["TERM10"]))


def test_segments_that_are_tested_together_have_one_ratio_from_their_sums(apart, tmp_path):
    reserves, benefits = 0.0, 0.0
    for company in apart.values():
        own = company.result("projection/exclusion_test.csv").set_index("scenario")["reserve"]
        reserves += own
        benefits += (own.drop(9).max() - own[9]) / term_of(company)["sert_ratio"]
    ratio = (reserves.drop(9).max() - reserves[9]) / benefits
    settings = {
        "groups.segments": {plan: [plan] for plan in apart},
        "groups.exclusion_groups.Both": list(apart),
        "reserves.exclusions.Both.stochastic": "ratio_test",
    }
    groups = minimum(both(tmp_path, settings))["modeled_groups"].values()
    assert [g["sert_ratio"] for g in groups] == pytest.approx([ratio] * 2, rel=1e-4)
    assert [g["sr"] is None for g in groups] == [ratio < 0.06] * 2


def test_aggregated_segments_take_their_offset_off_the_category_s_sr(apart, tmp_path):
    settings = {
        "groups.segments": {plan: [plan] for plan in apart},
        "reserves.aggregation_groups": [list(apart)],
        "reserves.additional_amounts.TERM10": 1e6,
    }
    found = minimum(both(tmp_path, settings))
    (joint,), term = found["aggregates"], found["groups"]["term"]
    assert (joint["modeled_groups"], joint["products"]) == (list(apart), ["term"])
    assert abs(joint["offset"]) > 0.1
    expected = term["sr"] - joint["offset"] + term["deferred_premium"]
    assert found["minimum_reserve"] == pytest.approx(expected, abs=0.01)


def test_a_group_that_passes_both_tests_holds_its_npr_whatever_its_category_holds(tmp_path):
    settings = {
        "groups.exclusion_groups": {"Whole": ["PARWL"], "Copy": ["COPY"]},
        "reserves.exclusions.Whole": CERTIFIED | {"deterministic": True},
        "reserves.additional_amounts.Copy": 1e6,
    }
    company = Company(tmp_path, ["PARWL"])
    company.set(FEW | NO_STUDY | settings | {"plans.COPY": company.params["plans"]["PARWL"]})
    policies = company.read("inforce")
    copies = policies.assign(plan="COPY", policy_id=policies["policy_id"] + "c")
    company.write("inforce", pd.concat([policies, copies]))
    groups = minimum(company)["modeled_groups"]
    assert (groups["Whole"]["dr"], groups["Whole"]["sr"]) == (None, None)
    held = company.result("policy_reserves.csv").groupby("group")
    whole, copy = held.get_group("Whole"), held.get_group("Copy")
    assert list(whole["reserve"]) == pytest.approx(list(whole["npr"]), abs=0.005)
    assert copy["reserve"].sum() > 1e6


_SPLIT = {"A": ["TERM10"], "B": ["TERM20", "TERM30"]}
_TESTED = {"stochastic": "ratio_test"}
REFUSED = {
    "there is no plan TERM15; did you mean": {"groups.segments.A": [*TERM, "TERM15"]},
    "there is no plan term; list plans": {"groups.segments.A": ["term"]},
    "one reserving category (2.A)": {"groups.exclusion_groups.A": [*TERM, "ULSG"]},
    "TERM10 is listed 2 times, in A and B": {"groups.segments": _SPLIT | {"B": list(TERM)}},
    "find a segment for TERM20, TERM30": {"groups.segments.A": ["TERM10"]},
    "add a group for TERM20, TERM30": {"groups.exclusion_groups.A": ["TERM10"]},
    "holds only part of B": {
        "groups.segments": _SPLIT,
        "groups.exclusion_groups": {"C": ["TERM10", "TERM20"], "D": ["TERM30"]},
    },
    "the name of a product with other plans": {"groups.segments.par_wl": PERMANENT},
    "too like term": {"groups.segments.Term": list(TERM)},
    "kept for the whole company": {"groups.segments.Company": list(TERM)},
    "a name is a letter": {"groups.segments": {"level term": list(TERM)}},
    "there is no exclusion group term; choose from A, B,": {
        "groups.segments": _SPLIT,
        "reserves.exclusions.term": _TESTED,
    },
    "there is no modeled group term": {
        "groups.exclusion_groups": _SPLIT,
        "investments.pimr.term": 1,
    },
    "there is no product trem": {"reserves.stochastic_method": {"trem": "method1"}},
    "(6.A.2.b.iv)": {"groups.segments.A": PERMANENT, "reserves.exclusions.A": _TESTED},
    "ULSG may not use the certification": {
        "groups.segments.A": ["ULSG"],
        "reserves.exclusions.A": CERTIFIED,
    },
    "par_wl has an exclusion, so its method must be full": {
        "groups.exclusion_groups.A": PERMANENT,
        "reserves.exclusions.A": CERTIFIED,
        "reserves.stochastic_method": {"par_wl": "method1"},
    },
}


@pytest.mark.parametrize("message", REFUSED)
def test_groups_that_the_manual_or_the_settings_do_not_allow_are_refused(company, message):
    assert message in " ".join(company.set(REFUSED[message]).refusal().split())
