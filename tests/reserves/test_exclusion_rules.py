"""What a passed or failed exclusion test does: the bar of 6.A.2.d, YRT, and the phase-in of 2.J."""

import numpy as np
import pytest

from pbrlib.projection.at_risk import claims_at_risk
from pbrlib.projection.driver import Projector
from pbrlib.reserves.exclusion import StochasticTests
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.minimum import Exclusion
from tests.projection.test_projection_reference import _reference
from tests.reference.lives import Cohort
from tests.support.company import PRODUCTS, Company
from tests.support.variety import varied_company


def _group(company, product, changes, first="projection"):
    company.set({"scenarios.count": 20} | changes).run_to("reserves", first)
    return company.result("reserves/minimum.json")["groups"][product]


def test_a_failed_test_bars_the_ratio_test(tmp_path):
    """Costly term: its SR is above the DR and the NPR, though its ratio is low."""
    company = Company(tmp_path, ["TERM20"]).set({"plans.TERM20.expenses.per_policy": 500})
    elect = "reserves.exclusions.term"
    tried = _group(company, "term", {elect: {"stochastic": "demonstration"}}, "ingest")
    assert tried["sert_ratio"] < 0.06
    assert tried["sr"] > max(tried["dr"], tried["npr"])
    assert (tried["demonstration_passes"], tried["sert_passes"]) == (False, False)
    assert "6.A.2.d" in company.result("projection/notices.json")[0]

    assert _group(company, "term", {elect: {"stochastic": "ratio_test"}})["sr"] is None
    for failed in ("demonstration", "certification"):
        election = {"stochastic": "ratio_test", "failed_this_year": failed}
        assert _group(company, "term", {elect: election}) == tried
    company.run_to("report", "sensitivities")
    assert "may not be used this year" in (tmp_path / "reports" / "index.html").read_text("utf-8")


def test_a_test_that_failed_this_year_cannot_be_elected():
    with pytest.raises(ValueError, match="cannot be relied on"):
        Exclusion(stochastic="demonstration", failed_this_year="demonstration")


@pytest.mark.parametrize(
    ("ratio_is_low", "demonstrated", "passes"),
    [(True, True, True), (False, True, True), (True, False, False), (False, False, False)],
)
def test_the_stochastic_test_is_passed_by_any_method_that_is_open(
    ratio_is_low, demonstrated, passes
):
    tests = StochasticTests(None, ratio_is_low, demonstrated)
    assert (tests.any_passes, tests.excluded) == (passes, False)


def test_a_passed_test_ends_the_phase_in_of_a_reserve_that_is_still_held(tmp_path):
    """2.J.a, at 31 December 2026, when two thirds of the difference would be held back."""
    company = Company(tmp_path, ["PARWL"])
    company.write("treasury", company.read("treasury").tail(1).assign(date="2026-12-31"))
    company.write("assets", company.read("assets").query("maturity_date > '2027'"))
    amounts = {"dr1": 9000, "dr2": 6000, "sr1": 12_000, "sr2": 3000}
    changes = {"valuation_date": "2026-12-31", "reserves.phase_in.par_wl": amounts}
    held = _group(company, "par_wl", changes, "ingest")
    assert held["sert_passes"]
    assert held["net_premium_test_passes"]
    # With an SR it is deemed to fail the deterministic test (6.B.1.a).
    assert (held["dr_phase_in"], held["sr_phase_in"]) == (pytest.approx(2000), 0)

    passed = _group(company, "par_wl", {"reserves.exclusions.par_wl": {"stochastic": "ratio_test"}})
    assert (passed["sr"], passed["dr_phase_in"]) == (None, 0)
    assert passed["dr"] == _group(company, "par_wl", {"reserves.phase_in": {}})["dr"]


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return varied_company(tmp_path_factory.mktemp("varied"), seed=11, each=4).model()


def _at_risk(cohort):
    """At the month's end, in the plain projection."""
    if hasattr(cohort, "account"):
        return max(cohort.death_benefit() - cohort.account.value, 0.0)
    if hasattr(cohort, "cash_values"):
        opening, closing = cohort.cash_values[cohort.year : cohort.year + 2]
        return cohort.face * (1 - opening - (closing - opening) * (cohort.duration % 12 + 1) / 12)
    return cohort.face


@pytest.mark.parametrize("product", PRODUCTS)
def test_yrt_cedes_the_amount_at_risk(varied, product, monkeypatch):
    """Against the plain projection, which takes it month by month and not at a yearly mean."""
    segment, basis = varied.segments[product], varied.assumptions.basis("central")
    block, scenario = segment.direct(basis), stochastic_set(varied.generator, np.arange(1, 2))
    for ratios in scenario.ratios.values():
        ratios[:] = 1.0
    amount, years = 0.1 * segment.policies["face_amount"].sum(), block.terms.years
    claims, pay_deaths = np.zeros(12 * years), Cohort.pay_deaths

    def counting(cohort, month):
        before = cohort.in_force
        pay_deaths(cohort, month)
        claims[month.index] += (before - cohort.in_force) * _at_risk(cohort)

    monkeypatch.setattr(Cohort, "pay_deaths", counting)
    cut = np.zeros(len(segment.policies), dtype=bool)
    plain = _reference(varied, segment, basis, scenario, cut, years, amount)
    discount = 1 / np.cumprod(1 + np.array(plain["earned_rate"]))
    run = Projector(block, scenario.economic(), {}).run(segment.assets(basis), amount)
    found, whole = (
        claims_at_risk(block, scenario, run).sum(),
        discount @ plain["flows"]["death_benefits"],
    )
    assert found == pytest.approx(discount @ claims, abs=0.005 * whole)
