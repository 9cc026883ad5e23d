"""The routes of VM-20 Section 6 besides the usual ratio test and the demonstration by the SR."""

import numpy as np
import pytest

from tests.support.company import Company
from tests.support.reports import pdf_pages

CFT = {"stochastic": "ratio_test", "ratio_model": "cash_flow_testing"}
SIXTEEN = [1000.0 + 10 * n for n in range(16)]
GIVEN = {"made_on": "2024-09-30", "reserves": SIXTEEN, "benefits": 2000}


def valued(company, product, election, last="reserves"):
    company.set({"reserves.exclusions": {product: election} if election else {}}).run_to(last)
    return company.result("reserves/minimum.json")["groups"][product]


def report(company):
    company.run_to("report", "sensitivities")
    return " ".join(pdf_pages(company.root / "reports/pbr_actuarial_report.pdf"))


def test_the_cash_flow_testing_model_takes_its_own_basis(tmp_path):
    company = Company(tmp_path, ["PARWL"])

    def baseline(election):
        valued(company, "par_wl", election, "summary")
        policy = company.read("inforce")["policy_id"][0]
        # This projects the scenario again, and refuses if the stored reserve differs.
        assert (said := company.pbr("explain", policy, "--scenario", "sert:3")).status == 0, (
            said.err
        )
        return company.result("projection/exclusion_test.csv")["reserve"][8]

    anticipated = baseline(CFT)
    assert "cash flow testing" in report(company)
    company.set({"cft.basis": "prudent"})
    assert baseline(CFT) > anticipated


@pytest.mark.parametrize(("benefits", "passes"), [(1200, True), (1100, False)])
def test_another_system_s_figures_decide_the_ratio(tmp_path, benefits, passes):
    company = Company(tmp_path, ["PARWL"])
    group = valued(
        company, "par_wl", CFT | {"ratio_figures": GIVEN | {"benefits": benefits}}, "summary"
    )
    assert group["sert_ratio"] == pytest.approx((1150 - 1080) / benefits, abs=1e-6)
    assert (group["sr"] is None) == passes
    assert company.result("projection/exclusion_test.csv")["reserve"].tolist() == SIXTEEN
    policy = company.read("inforce")["policy_id"][0]
    assert "another system's" in company.pbr("explain", policy, "--scenario", "sert:3").err


@pytest.mark.parametrize("method", ["adverse_scenarios", "sample"])
def test_a_demonstration_without_the_sr_passes_only_with_room_above_it(tmp_path, method):
    election = {"stochastic": "demonstration", "demonstration": method}
    company = Company(tmp_path / "cheap", ["TERM20"])
    company.write("inforce", company.read("inforce").assign(annual_premium=9000))
    sr, group = valued(company, "term", None)["sr"], valued(company, "term", election)
    assert (group["sr"], group["demonstration_passes"]) == (None, True)
    assert sr - 0.01 <= group["demonstration_sr"] < group["npr"] - group["deferred_premium"]
    assert f"6.A.3.b.{'ii' if method != 'sample' else 'iii'}:" in report(company)

    costly = Company(tmp_path / "costly", ["TERM20"]).set({"plans.TERM20.expenses.per_policy": 500})
    plain, group = valued(costly, "term", None), valued(costly, "term", election)
    assert group["demonstration_passes"] is False
    assert group["minimum_reserve"] == plain["minimum_reserve"]
    # Too few policies to leave any out, so the sample's SR is the SR.
    if method == "sample":
        assert group["demonstration_sr"] == pytest.approx(plain["sr"], rel=1e-3)
    else:
        assert group["demonstration_sr"] > np.max([plain["dr"], plain["npr"]])


def test_a_sample_of_a_large_group_gives_nearly_its_sr(tmp_path):
    company = Company(tmp_path, ["TERM20"]).set({"plans.TERM20.expenses.per_policy": 500})
    many = company.read("inforce").sample(6000, replace=True, random_state=1)
    ages = np.random.default_rng(1).integers(25, 60, len(many))
    company.write("inforce", many.assign(policy_id=range(len(many)), issue_age=ages))
    group = valued(company, "term", {"stochastic": "demonstration", "demonstration": "sample"})
    assert group["demonstration_sr"] != group["sr"]
    assert group["demonstration_sr"] == pytest.approx(group["sr"], rel=0.03)


def test_an_earlier_pass_serves_for_three_years_from_2026(tmp_path):
    company = Company(tmp_path, ["ULSG"], year=2026)
    election = {"stochastic": "earlier_pass", "last_shown": "2023-12-31"}
    assert valued(company, "ulsg", election)["sr"] is None
    assert "have not changed materially" in report(company)
    company.set({"reserves.exclusions.ulsg.last_shown": "2023-12-30"})
    assert "within the past three years" in company.refusal()


def test_a_certification_stands_for_the_net_premium_test_but_old_passes_do_not(tmp_path):
    company = Company(tmp_path, ["PARWL"])
    policies = company.read("inforce").query("issue_date < '2024'")
    company.write(
        "inforce", policies.assign(annual_premium=0.3 * policies["annual_premium"].astype(float))
    )
    election = {"stochastic": "certification", "last_shown": "2024-01-15", "deterministic": True}
    closed = valued(company, "par_wl", election | {"closed_and_passed": [2020, 2021, 2022]})
    assert (closed["net_premium_test_passes"], closed["dr"] > 0) == (False, True)
    assert "ends its standing pass" in " ".join(company.result("projection/notices.json"))
    assert (
        valued(company, "par_wl", election | {"conversions_certified": "2022-05-01"})["dr"] is None
    )
    assert "Certified on 2022-05-01" in report(company)


BOTH = {"stochastic": "ratio_test", "deterministic": True}


@pytest.mark.parametrize(
    ("election", "said"),
    [
        ({"stochastic": "earlier_pass", "last_shown": "2023-12-31"}, "comes with the 2026 edition"),
        (CFT | {"ratio_figures": GIVEN | {"made_on": "2023-12-30"}}, "within 12 months"),
        (CFT | {"ratio_figures": GIVEN | {"reserves": SIXTEEN[1:]}}, "16"),
        (
            CFT
            | {
                "ratio_figures": GIVEN
                | {"before_reinsurance": {"reserves": SIXTEEN, "benefits": 1}}
            },
            "is reinsured",
        ),
        ({"stochastic": "ratio_test", "ratio_figures": GIVEN}, "go with ratio_model"),
        ({"stochastic": "ratio_test", "demonstration": "sample"}, "goes with stochastic"),
        (BOTH | {"conversions_certified": "2021-12-31"}, "6.B.2.b"),
        (BOTH | {"closed_and_passed": [2020, 2021, 2023]}, "three years in a row"),
        (BOTH | {"closed_and_passed": [2017, 2018, 2019]}, "one of the four before"),
        (BOTH | {"closed_and_passed": [2021, 2022, 2023]}, "is a new issue"),
    ],
)
def test_a_route_that_is_not_open_is_refused(tmp_path, election, said):
    assert (
        said in Company(tmp_path, ["PARWL"]).set({"reserves.exclusions.par_wl": election}).refusal()
    )
