"""Single premium whole life, which is paid up from issue."""

import re
from itertools import product

import numpy as np
import pytest

from pbrlib.cashflow_testing.shortcut import model_office
from pbrlib.interface import model_of
from pbrlib.projection.driver import Projector
from pbrlib.reporting.explain.explanation import Explanation
from pbrlib.reporting.explain.npr import terminal_reserves
from pbrlib.reporting.explain.terminal import as_text
from pbrlib.reserves.npr import policy_years
from pbrlib.reserves.policy_trace import traced
from pbrlib.reserves.segment import model_segments
from pbrlib.scenarios.stochastic import stochastic_set
from tests.projection.test_projection_reference import _reference
from tests.reference.npr_whole_life import whole_life_npr
from tests.reserves.test_npr import CENT, cases, reserves_of
from tests.support.explained import SUMMARY
from tests.support.guarantees import TODAY, company_of

SINGLE = {
    "policy_id": "SINGLE",
    "plan": "PARWL",
    "issue_date": "2024-07-01",
    "issue_age": 60,
    "sex": "F",
    "smoker": "NS",
    "face_amount": 100_000,
    "annual_premium": 55_000,
    "premium_mode": 1,
}
ISSUED = ("2024-07-01", "2024-01-05", "2024-12-31", "2023-12-20")


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    twins = [
        SINGLE | {"policy_id": i, "plan": plan, "issue_date": day, "premium_mode": mode}
        for i, (plan, day, mode) in enumerate(product(("PARWL", "LISTED"), ISSUED, (1, 12)))
    ]
    shows_none = SINGLE | {"policy_id": "OLD", "issue_date": "2019-03-01", "annual_premium": 0}
    company = company_of(tmp_path_factory.mktemp("single"), [SINGLE, *twins, shows_none])
    plan = company.params["plans"]["PARWL"]
    # A dividend is paid for the first year too, so that its net premium counts.
    paid = {f"{factor}_multiples": [1] for factor in ("interest", "mortality", "expense")}
    plan |= {
        "premium_years": 1,
        "nonforfeiture": {"table": "2017_cso", "interest": 0.0375},
        "dividends": plan["dividends"] | paid,
    }
    listed = plan | {"nonforfeiture": None, "cash_values": [500, 515, 530]}
    expense = {"applies_to": "expense", "distribution": "points", "points": [0.7, 0.9, 1, 1.1, 1.5]}
    return company.set({"plans.LISTED": listed, "risks.Expense": expense}).model()


def test_the_npr_is_the_net_single_premium(single):
    row = reserves_of(single).iloc[0]
    assert (row.policy_id, row.npr, row.deferred_premium) == ("SINGLE", 45_895.55, 0)


@pytest.mark.parametrize("method", ["linear", "mean", "mid_terminal"])
def test_in_any_mode_and_by_any_method(single, method):
    for policy, plan, rate, ours in cases(single, "par_wl", interpolation=method):
        expected = whole_life_npr(policy, plan, rate, TODAY, method)
        assert ours.npr_before_floor == pytest.approx(expected["before_floor"], abs=CENT)
        assert ours.npr_floor == pytest.approx(expected["floor"], abs=CENT)
        assert ours.npr_floor > 0.35 * policy["face_amount"]
        assert ours.deferred_premium == ours.future_net_premiums == 0


@pytest.fixture(scope="module")
def projected(single):
    segment, basis = single.segments["par_wl"], single.assumptions.basis("central")
    scenario = stochastic_set(single.generator, np.arange(1, 2))
    projector = Projector(segment.block(basis), scenario, single.settings.risks)
    return segment, basis, scenario, projector.run(segment.assets(basis), 1e6)


def test_the_projection_collects_nothing_more_and_agrees_with_the_plain_one(single, projected):
    segment, basis, scenario, run = projected
    assert not run.flows["premiums"].any()
    years, cut = segment.block(basis).terms.years, [False] * len(segment.policies)
    for flow, expected in _reference(single, segment, basis, scenario, cut, years, 1e6)[
        "flows"
    ].items():
        np.testing.assert_allclose(run.flows[flow][0], expected, 1e-10, 1e-7, err_msg=flow)


def test_its_explanation_leads_to_the_same_figures(single, projected):
    segment, basis, scenario, run = projected
    settings, policy = single.settings, segment.policies.query("policy_id == '1'")
    assert policy["premium_mode"].item() == 12
    stored = {**reserves_of(single).loc[policy.index[0]], "reserve": 45_895.55}
    (own,) = model_segments(policy, segment.bonds, single.credit, single.tables, settings)
    years = policy_years(policy, stored["npr_interest"], 1.0, settings, single.tables)
    trace = traced(own.block(basis), scenario, settings.risks, run)
    e = Explanation(policy, stored, years, settings, SUMMARY, "", trace)
    assert e.npr_values["npr"] == pytest.approx(45_895.55, abs=CENT)
    assert max(e.roll_forward.results["gap"]) < 0.005
    back = terminal_reserves(years, stored["npr_interest"]).results
    assert back["terminal"] == pytest.approx(back["kernel_terminal"], abs=1e-5)
    assert re.search(r"single premium was paid at\s+issue", as_text(e, 3))


def test_the_asset_share_s_model_office_collects_each_premium_whole(single):
    own = single.segments["par_wl"]
    policies = own.policies.query("annual_premium > 0")
    (segment,) = model_segments(policies, own.bonds, own.credit, own.tables, own.settings)
    office = model_of("par_wl").office(policies, own.tables, own.settings)
    shares, _ = model_office(
        segment, office, single.assumptions.basis("central"), np.full(10, 0.04)
    )
    assert shares["gross_premium"].sum() == shares["gross_premium"][0] == 55_000 * len(policies)


def test_a_scale_of_premiums_is_refused(company):
    company.set({"plans.PARWL.premium_years": 1, "plans.PARWL.premium_scale": [0.5, 1]})
    result = company.pbr("check")
    assert result.status == 2
    assert "a single premium has no premium_scale" in result.err
