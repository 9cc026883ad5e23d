"""Each method that may be elected, from its figure to the reports, and the record it rests on."""

import json
from unittest import mock

import numpy as np
import pandas as pd
import pypdfium2
import pytest

from pbrlib import api
from pbrlib.checks.elections import findings_on_results
from pbrlib.projection.tile import LiabilityTile
from pbrlib.reserves.cte import cte
from pbrlib.settings.calibration import FILE, with_calibration
from pbrlib.settings.minimum import FROM_THE_POOL, PICKERS
from pbrlib.simplified.elected import Figure, solved
from pbrlib.simplified.proposal import FULL, Candidate, proposed
from pbrlib.tasks.calibration import calibration, with_comparisons
from pbrlib.workspace.workflow import job_of
from tests.support.company import TERM, Company

NAMES = {
    "method1": "Method 1 with 50 scenarios",
    "method1_prudent": "prudent Method 1 with 50 scenarios",
    "method2": "Method 2",
    "reduced": "the reduced method",
    "significance": "a subset picked by significance",
    "clusters": "a subset picked by clusters",
}
QUICK = {"pool": 300, "years": [1], "paths": ["level", "pop_down"], "reduction_trials": 0}


def text_of(path):
    pages = pypdfium2.PdfDocument(path)
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pages).split())


def ulsg(root):
    """Its SR binds, once the NPR takes the whole guarantee period."""
    return Company(root, ["ULSG"]).set({
        "scenarios.count": 120,
        "npr.guarantee_period": "whole",
        "demonstration": QUICK | {"reduced_cost": 60, "samples": 400},
        "risks.Mortality.lives": 5000,
        "risks.Lapse.lives": 5000,
        "reserves.additional_amounts": {"ulsg": 300_000},
    })  # fmt: skip


def elect(company, method, count=50):
    count = count if "method1" in method else None
    return company.set(
        {"reserves.stochastic_method": method, "simplified.method1_scenarios": count}
    )


def recalibrated(company):
    job = job_of("demonstration", company.run_to("simplified").root)
    (company.root / FILE).write_bytes(with_calibration(company.root, record := calibration(job)))
    company.run_to("demonstration")
    (company.root / FILE).write_bytes(with_calibration(company.root, with_comparisons(record, job)))
    return company.run("ingest", "statement", "summary")


def group(company, name="summary.json"):
    (own,) = company.result(name)["groups"].values()
    return own


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return ulsg(tmp_path_factory.mktemp("full")).run_to("summary")


@pytest.fixture(scope="module", params=NAMES)
def elected(request, tmp_path_factory):
    return elect(ulsg(tmp_path_factory.mktemp(request.param)), request.param).run()


def test_the_elected_figure_takes_the_sr_s_place_and_no_other(full, elected):
    before, now = group(full), group(elected)
    assert (before["sr_method"], before["sr_scenarios_projected"]) == ("full", 120)
    assert now["sr_method"] == elected.params["reserves"]["stochastic_method"]
    assert 0 < now["sr_scenarios_projected"] <= 60
    assert (now["npr"], now["dr"], now["binding"]) == (before["npr"], before["dr"], "sr")
    assert now["sr"] != before["sr"]
    assert now["minimum_reserve"] == pytest.approx(now["sr"] + now["deferred_premium"], abs=0.02)
    assert elected.result("policy_reserves.csv")["reserve"].sum() == pytest.approx(
        now["minimum_reserve"], abs=0.5
    )
    assert now["fully_stochastic"] is None


def test_the_elected_figure_follows_from_its_scenarios_and_is_its_starting_assets(elected):
    own, reserves = group(elected), elected.result("projection/scenario_reserves.csv")["reserve"]
    figure = own["sr"] - own["additional_amount"] + own["yrt_credit"] + own["pimr"]
    assert own["sr_starting_assets"] == pytest.approx(figure - own["sr_method1_margin"], rel=0.01)
    assert len(reserves) == own["sr_scenarios_projected"]
    if "method1" in own["sr_method"]:
        tail = np.sort(reserves)[-15:]
        error = np.sqrt((tail.var(ddof=1) + 0.7 * (tail.mean() - tail[0]) ** 2) / 15)
        assert figure == pytest.approx(tail.mean() + error, abs=0.05)
    if own["sr_method"] in PICKERS:
        weights = elected.result("projection/scenario_reserves.csv")["weight"]
        assert weights.sum() == pytest.approx(1)
        # Each pick is written out as many times as it stands for.
        every = np.sort(np.repeat(reserves, np.rint(QUICK["pool"] * weights).astype(int)))
        # Each is a sample of one from its stratum, whose variance its neighbours show.
        gaps = np.diff(np.maximum(reserves, every[-91])) ** 2 / 2
        within, sizes = np.convolve(np.pad(gaps, 1, "edge"), [0.5, 0.5], "valid"), 300 * weights
        error = np.sqrt((sizes * (sizes - 1) * within).sum()) / 90
        assert figure == pytest.approx(every[-90:].mean() + error, abs=0.05)
    if own["sr_method"] == "method2":
        assert own["method2"]["reserve"] == pytest.approx(figure, abs=0.05)


def test_the_reports_name_the_method_and_the_picker(elected):
    own = group(elected)
    for name in ("pbr_actuarial_report.pdf", "demonstration.pdf"):
        text = text_of(elected.root / "reports" / name)
        assert f"the minimum reserve uses {NAMES[own['sr_method']]}" in text
        assert f"${own['sr']:,.0f}" in text
        assert "7.G.2.c" in text
        assert "uses no simplified method" not in text
    assert "no such comparison" in (elected.root / "reports/index.html").read_text("utf-8")


def test_a_scenario_of_the_elected_figure_can_be_explained(elected):
    policy = elected.read("inforce")["policy_id"][0]
    last = elected.result("projection/scenario_reserves.csv")["scenario"].max()
    kinds = ["representative:2"] + [f"sr:{last}"] * (group(elected)["sr_method"] != "method2")
    for kind in kinds:
        assert (found := elected.pbr("explain", policy, "--scenario", kind)).status == 0, found.err
    assert "try sr:1" in elected.pbr("explain", policy, "--scenario", "stochastic:1").err


def test_the_comparison_is_with_the_sr_of_a_run_that_elects_nothing(full, elected, tmp_path):
    method = group(elected)["sr_method"]
    company = recalibrated(elect(ulsg(tmp_path), method))
    own, plain = group(company.run("report")), group(full)
    compared = own["election"]
    if method not in FROM_THE_POOL:  # Its target is the SR of the whole pool.
        assert compared["sr"] == pytest.approx(plain["sr"] - 300_000, abs=0.02)
        assert compared["minimum_reserve_with_sr"] == pytest.approx(
            plain["minimum_reserve"], abs=0.03
        )
    assert compared["minimum_reserve"] == pytest.approx(own["minimum_reserve"], abs=0.03)
    assert ("election.ulsg" in company.failed()) == (compared["verdict"] != "passes")
    if method == "method2":
        target = plain["sr"] - 300_000 + plain["sr_standard_error"]
        assert compared["figure"] == pytest.approx(target, rel=0.002)


def test_samples_are_moved_to_where_their_own_assets_would_take_them(full, tmp_path):
    """The demonstration's first-order Method 1, beside a valuation that elects it."""
    tests = full.result("demonstration/tests.csv").query("against == 'sr'").set_index("method")
    frozen = cte(full.result("simplified/fully_stochastic.csv")["reserve"].to_numpy()[:30])
    for method in ("method1", "method1_prudent"):
        company = elect(ulsg(tmp_path / method), method, 30).run_to("reserves")
        figure = group(company, "reserves/minimum.json")["sr"] - 300_000
        assert tests["today"][method] == pytest.approx(figure, abs=0.2 * frozen.standard_error)


def test_method_1_s_margin_counts_in_the_collar_and_its_check_is_solved(tmp_path):
    def run(method):
        company = elect(ulsg(tmp_path / method), method).set({"reserves.additional_amounts": {}})
        return company.run_to("summary").result("summary.json")

    summary, second = run("method1_prudent"), run("method2")["groups"]["ulsg"]
    own, collar = summary["groups"]["ulsg"], summary["collar"]
    assert own["starting_assets"] < 0.98 * own["sr"]
    assert (collar["within"], collar["outside_by_method1_margin"]) == (False, True)
    assert any("The cause is Method 1's margin" in said for said in summary["notices"])
    assert own["method2"]["reserve"] == pytest.approx(second["sr"], rel=0.002)


def test_a_figure_solves_its_own_assets_and_is_never_negative():
    """R = 300 - 2A meets A at 100, where an error is damped three times."""

    def found(level):
        return solved(lambda a: np.array([level - 2 * a]), lambda r: Figure(r[0], 9.0), 40, 0)[0]

    assert (found(300).reserve, found(300).standard_error) == pytest.approx((100, 3))
    assert found(-50).reserve == 0


def test_method_1_at_100_scenarios_projects_under_a_quarter_of_a_full_run(tmp_path):
    def policy_scenario_months(company):
        counted, advance = [], LiabilityTile._advance

        def counting(tile, year, *rest):
            policies = tile._block.terms.policies
            months = np.clip(policies.last_month - policies.elapsed + 1 - 12 * year, 0, 12)
            counted.append(tile._count * months.sum())
            advance(tile, year, *rest)

        with mock.patch.object(LiabilityTile, "_advance", counting):
            company.run_to("summary")
        return sum(counted)

    company = Company(tmp_path, ["TERM20", "ULSG"]).set({"scenarios.count": 1000})
    company.write("inforce", company.read("inforce").groupby("plan").head(2))
    in_full = policy_scenario_months(company)
    assert policy_scenario_months(elect(company, "method1", 100)) < in_full / 4


def test_direct_iteration_may_be_the_dr(term_company):
    usual = group(term_company.run_to("reserves"), "reserves/minimum.json")
    term_company.set({"reserves.deterministic_method": {"term": "direct_iteration"}})
    own = group(term_company.run_to("report", "ingest"))
    assert (usual["dr_method"], own["dr_method"]) == ("gross_premium_valuation", "direct_iteration")
    assert own["dr"] == pytest.approx(usual["dr_direct_iteration"], abs=0.01)
    assert own["dr_gross_premium_valuation"] == pytest.approx(usual["dr"], abs=0.01)
    assert abs(term_company.result("projection/cash_flows.csv")["assets"].iloc[-1]) < 1
    assert term_company.pbr("explain", term_company.read("inforce")["policy_id"][0]).status == 0
    report = text_of(term_company.root / "reports/pbr_actuarial_report.pdf")
    assert "is by direct iteration (VM-20 4.B) for Term" in report


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"reserves.stochastic_method": "method3"}, "setting reserves.stochastic_method"),
        ({"reserves.stochastic_method": {"trem": "method1"}}, "trem"),
        ({"simplified.method1_scenarios": 41}, "scenarios.count is only 40"),
        ({"reserves.exclusions.term": {"stochastic": "ratio_test"}}, "term has an exclusion"),
    ],
)
def test_an_election_that_cannot_be_made_is_refused(term_company, changes, said):
    assert said in term_company.set({"reserves.stochastic_method": "method1", **changes}).refusal()


def test_a_count_for_a_method_that_is_not_elected_is_a_failed_check(term_company):
    failed = term_company.set({"simplified.method1_scenarios": 30}).failed()
    assert "unused.simplified.method1_scenarios" in failed


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    company = Company(tmp_path_factory.mktemp("record"), TERM).set({"demonstration": QUICK})
    content = (recalibrated(elect(company, "method1_prudent", 30)).root / FILE).read_bytes()
    assert "election.term" not in company.failed()
    return content


def with_record(company, record, day="2023-12-31", **compared):
    content = json.loads(record)
    content["calibrations"][0]["valuation_date"] = day
    content["calibrations"][0]["elections"]["term"] |= compared
    (company.root / FILE).write_text(json.dumps(content))
    return elect(company, "method1_prudent", 30)


@pytest.mark.parametrize(
    ("edits", "changes", "found"),
    [
        ({"day": "2021-12-31"}, {"seed": 5, "expenses.inflation": 0.04}, None),
        ({"day": "2021-11-30"}, {}, "over 3 years old"),
        ({"day": "2025-12-31"}, {}, "no such comparison"),
        ({"verdict": "fails"}, {"format": 1}, "that it failed"),
        ({"verdict": "not shown"}, {}, "too little evidence"),
        ({}, {"reserves.stochastic_method": "method1"}, "is of method1_prudent"),
        ({}, {"simplified.method1_scenarios": 20}, "other settings: simplified.method1_scenarios"),
        ({}, {"reserves.materiality.share": 0.001}, "other settings: reserves.materiality"),
        ({}, {"simplified.use_calibration": False}, "use_calibration: false"),
    ],
)
def test_an_election_needs_a_record_that_holds(term_company, record, edits, changes, found):
    failed = with_record(term_company, record, **edits).set(changes).failed().get("election.term")
    assert (
        (failed and failed["stops_seal"] and found in failed["observed"]) if found else not failed
    )


def test_a_pass_that_rested_on_the_npr_lapses_once_any_of_its_category_comes_near(model):
    def stops(short_by, other_sr):
        then = {"not_material": "fails", "not_lower": "fails", "verdict": "passes"}
        plain = {"npr": 6e6, "deferred_premium": 0.0, "dr": 3e6, "sr_method": "method1"}
        plain["demonstration"] = {"comparison": None}
        groups = {
            "par_wl": plain | {"sr": 3.5e6, "election": then | {"figure": 0.0, "sr": short_by}},
            "accum_ul": plain | {"sr": other_sr, "election": None},
            "term": plain | {"sr": 9e6, "election": None},
        }
        (finding,) = findings_on_results(groups, model.settings)
        return not finding.passed

    assert [stops(7e5, 4e6), stops(2.45e6, 4e6), stops(7e5, 9e6)] == [False, True, True]


def test_a_light_comparison_is_no_ground_for_an_election(term_company):
    recalibrated(elect(term_company, "method1_prudent", 30).set({"demonstration.depth": "light"}))
    assert "too little evidence" in term_company.failed()["election.term"]["observed"]


def test_one_product_of_a_category_may_elect_alone(tmp_path):
    company = Company(tmp_path, ["PARWL", "ACCUL"])
    company.set({"reserves.stochastic_method": {"par_wl": "method1"}}).run()
    groups = company.result("summary.json")["groups"]
    assert {name: g["demonstration"]["form"] == "recorded" for name, g in groups.items()} == {
        "par_wl": True,
        "accum_ul": False,
    }
    assert "No record supports it" in text_of(company.root / "reports/demonstration.pdf")


def test_a_record_of_format_1_opens_and_asks_to_be_renewed(term_company, record):
    (old,) = json.loads(record)["calibrations"]
    del old["elections"], old["products"]["term"]["aim"], old["method"]["margins"]
    old["valuation_date"] = "2023-12-31"
    (term_company.root / FILE).write_text(json.dumps({"format": 1, "calibrations": [old]}))
    summary = term_company.run_to("summary").result("summary.json")
    assert group(term_company)["method2"]["percentile"] == old["products"]["term"]["percentile"]
    assert any("other settings of Method 2" in said for said in summary["notices"])


def test_the_proposal_is_the_fewest_scenarios_that_do_not_pass_by_luck():
    def proposal(first, prudent):
        verdicts = {
            Candidate(method, count): "passes" if mark == "+" else "fails"
            for method, marks in (("method1", first), ("method1_prudent", prudent))
            for count, mark in zip((30, 50, 100), marks, strict=True)
        }
        return proposed(verdicts)

    assert proposal("+-+", "+++") == ("method1", 100)
    assert proposal("++-", "-++") == ("method1_prudent", 50)
    assert proposal("---", "+--") == FULL


def test_method_1_is_proposed_only_where_9_b_4_covers_what_it_leaves_out(term_company):
    """A wide mortality risk lifts it far above the SR. Expenses are material, so they must vary."""
    wide = {"distribution": "points", "period": "lifetime", "points": [0.4, 1.4, 1.6, 1.8, 2.2]}
    risks = {name: wide | {"applies_to": name} for name in ("mortality", "lapse")}
    term_company.set({"reserves.materiality": {"dollars": 0, "share": 0.002}})

    def proposal():
        own = group(term_company.set({"risks": risks}).run_to("summary"))["demonstration"]
        assert own["verdicts"]["method1_30"]["sr"] == "passes"
        return own["proposal"]["method"]

    assert proposal() != "method1"
    risks["expense"] = wide | {"applies_to": "expense"}
    assert proposal() == "method1"


def test_each_product_bears_its_own_chance_variation(tmp_path):
    """As it would if the company had no other policies."""
    risks = {"Mortality": {"applies_to": "mortality", "distribution": "aggregate_claims"}}
    whole, alone = Company(tmp_path / "whole", [*TERM, "ACCUL"]), Company(tmp_path / "alone", TERM)
    for company in (whole, alone):
        company.set({"risks": risks, "files.experience": None}).run_to("simplified")
    for name in ("fully_stochastic", "representative"):
        first, second = (
            company.result(f"simplified/{name}.csv").query("product == 'term'")["reserve"]
            for company in (whole, alone)
        )
        pd.testing.assert_series_equal(first, second)
    written = [
        next(api.scenarios("stochastic", company.root / "params.yaml", **own).frames())
        for company, own in ((whole, {"product": "term"}), (alone, {}))
    ]
    pd.testing.assert_frame_equal(*written)


def test_the_products_expected_events_add_up_to_the_company_s(model):
    """A count's relative variance is 1 over its mean. Older lives have more deaths each."""
    register = model.derived.risks
    whole, own = register.table.set_index("risk"), register.product_table
    for name, parts in own.groupby("risk"):
        events = (parts["plus_1"] - parts["median"]) ** -2
        assert events.sum() == pytest.approx((whole["plus_1"] - whole["median"])[name] ** -2)
    lives = own.query("risk == 'Mortality'").set_index("product")["lives"]
    assert lives["ulsg"] > 1.5 * len(model.segments["ulsg"].policies)


def test_imported_ratios_that_displace_a_product_s_own_are_named(tmp_path):
    company = Company(tmp_path, ["TERM20", "ACCUL"])
    path = company.root / "data/s.parquet"
    assert company.pbr("scenarios", "--kind", "stochastic", "--out", path).status == 0
    company.set({"scenarios.stochastic_file": {"path": "data/s.parquet", "layout": "pbrlib"}})

    def said():
        notices = company.run_to("scenarios").result("scenarios/notices.json")
        return [own for own in notices if "the same ratios for Lapse, Mortality," in own]

    assert len(said()) == 1
    pd.read_parquet(path).drop(columns=["Lapse", "Mortality"]).to_parquet(path, index=False)
    assert not said()
