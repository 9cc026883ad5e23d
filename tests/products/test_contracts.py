"""Contract features in the projection: against the spreadsheet's formulas, and by identities."""

import numpy as np
import pytest

from pbrlib.frames.policies import with_cover
from pbrlib.reporting.explain.npr import terminal_reserves
from pbrlib.reporting.explain.terminal import as_text
from tests.support.explained import explain_all
from tests.support.featured import POLICIES, featured_company


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    model = featured_company(tmp_path_factory.mktemp("featured")).model()
    return {e.stored["policy_id"]: e for e in explain_all(model)[0]}


@pytest.mark.parametrize("name", [*POLICIES, "apart/term_rider"])
def test_the_formulas_match_the_kernels(found, name):
    e = found[name]
    assert max(e.roll_forward.results["gap"]) < 0.005
    assert e.roll_forward.results["value"][-1] == pytest.approx(e.trace.value, abs=0.005)
    assert e.npr_values["npr"] == pytest.approx(e.stored["npr"], abs=0.04)
    years = terminal_reserves(e.years, e.stored["npr_interest"]).results
    assert years["terminal"] == pytest.approx(years["kernel_terminal"], abs=1e-5)
    names = [step.name for step in (*e.roll_forward.steps, *e.npr)]
    assert len(set(names)) == len(names)
    assert "nan" not in as_text(e, 3).split()


@pytest.mark.parametrize("name", ["disabled", "term disabled", "reduced", "extended", "par riders"])
def test_no_premium_comes_in_on_waiver_or_after_default(found, name):
    assert found[name].trace.months["premiums"].abs().max() < 1e-9


def test_no_one_on_waiver_lapses(found):
    assert found["disabled"].trace.months["lapses"].sum() == 0
    assert found["term disabled"].trace.months["lapses"].sum() == 0


def test_the_billed_premium_is_collected_with_its_loading(found):
    """Its premium falls due on the 20th, so January's is the second month's."""
    months = found["riders"].trace.months
    assert months["premiums"][1] == pytest.approx(months["lives"][0] * 2400 * 0.0875)


def test_extended_term_ends_on_its_day_with_only_its_pure_endowment(found):
    months = found["extended"].trace.months
    assert len(months) - 1 == 82  # From the end of 2024 to the start of November 2031
    assert months["maturity_benefits"].sum() == 0
    assert (months["surrender_benefits"] >= 0).all()
    last = found["pure endowment"].trace.months.iloc[-1]
    assert last["maturity_benefits"] == pytest.approx(7000 * last["maturities"])
    assert found["par extended"].trace.months["dividends"].sum() == 0


@pytest.mark.parametrize(
    ("name", "benefits"), [("graded", [30_000, 70_000, 100_000]), ("refund", [2640, 5280, 100_000])]
)
def test_a_death_is_paid_its_year_s_benefit(found, name, benefits):
    months = found[name].trace.months.iloc[[0, 2, 14]]
    assert (months["death_benefits"] / months["deaths"]).tolist() == pytest.approx(benefits)


def test_a_decreasing_benefit_is_the_loan_s_balance(found):
    balance, payment = 120_000, 120_000 * 0.06 / (1 - 1.06**-20)
    for _ in range(5):
        balance = balance * 1.06 - payment
    first = found["decreasing"].trace.months.iloc[0]
    assert first["death_benefits"] / first["deaths"] == pytest.approx(balance)


def test_twenty_premiums_without_the_fee_are_returned(found):
    months = found["returning"].trace.months
    (paid,) = np.flatnonzero(months["maturity_benefits"])
    fee = found["returning"].plan.fee
    assert months["maturity_benefits"][paid] == pytest.approx(
        months["lives"][paid - 1] * 20 * (700 - fee)
    )


def test_a_survivor_dies_as_a_single_life(found):
    rates = [found[name].roll_forward.results["death_rate"][:600] for name in ("survivor", "plain")]
    assert rates[0] == pytest.approx(rates[1], rel=1e-12)


def test_the_explanation_names_the_claim_s_reserve(found):
    assert "Reserve for premiums now being waived" in as_text(found["disabled"], 3)


def test_every_feature_goes_through_every_stage(tmp_path):
    company = featured_company(tmp_path).set(
        {"demonstration.depth": "light", "scenarios.count": 16}
    )
    company.set({"simplified.method1_counts": [10]}).run()
    reserves = company.result("policy_reserves.csv").set_index("policy_id")
    assert set(reserves.index) == {*POLICIES, "apart/term_rider"}
    assert reserves["reserve"].sum() == pytest.approx(
        company.result("summary.json")["minimum_reserve"], abs=0.2
    )
    assert reserves["product"]["returning, reduced"] == "nonpar_wl"
    assert "$250,000" in company.pbr("explain", "apart/term_rider").out


def test_a_walk_keeps_the_end_of_extended_term(found):
    policy, plans = found["extended"].policy, found["extended"].settings.plans
    assert with_cover(policy, plans)["coverage_years"].item() == 13


def test_a_last_cash_value_is_paid_as_an_endowment(found):
    paid = found["values only"].trace.months["maturity_benefits"].sum()
    assert paid == pytest.approx(
        found["values only"].trace.months["maturities"].sum()
        * 20
        * (700 - found["values only"].plan.fee)
    )
