"""The extract's cash value in the floors of VM-20 3.D.1.b and 3.D.2.b."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from pbrlib.reporting.explain.model import worked_in_turn
from pbrlib.reporting.explain.npr import Valued, npr_steps
from pbrlib.reserves.npr import net_premium_reserves, policy_years
from pbrlib.reserves.npr_cash_value import cash_value_notices
from pbrlib.simplified.roll_forward import outer_scenario, rolled_forward
from tests.support.guarantees import company_of

LIFE = {
    "issue_date": "2022-01-01",
    "issue_age": 50,
    "sex": "M",
    "smoker": "NS",
    "face_amount": 100_000,
    "annual_premium": 2000,
}
# Each has a cash value of $40,000 on its plan's terms, but for the term policy.
POLICIES = [
    # One day short of its second anniversary, in a year that takes it from $3,500 to $40,100.
    LIFE | {"policy_id": "W", "plan": "PARWL", "issue_date": "2023-01-01", "loan_balance": 9000},
    # Its third year's surrender charge is 40% of the premium.
    LIFE | {"policy_id": "A", "plan": "ACCUL", "account_value": 40_800, "loan_balance": 9000},
    LIFE | {"policy_id": "G", "plan": "ULSG", "account_value": 40_000, "shadow_value": 5000},
    LIFE | {"policy_id": "T", "plan": "TERM30"},
]
NONE = np.nan


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    company = company_of(tmp_path_factory.mktemp("own"), POLICIES)
    schedule = {"plans.PARWL.nonforfeiture": None, "plans.PARWL.cash_values": [35, 401]}
    return company.set(schedule).model()


def valued(model, cash_values, **npr):
    """The policies with this column, their reserves, and the notices."""
    settings = model.settings.model_copy(update={"npr": model.settings.npr.model_copy(update=npr)})
    policies = model.frame("inforce").drop(columns="cash_value", errors="ignore")
    if cash_values is not None:
        policies = policies.assign(cash_value=[*cash_values, NONE])
    value = partial(
        net_premium_reserves,
        tables=model.tables,
        rates=model.extracts.valuation_rates,
        mortality=model.derived.mortality.rates,
    )
    steps = value(policies, settings)
    return policies, steps, [*cash_value_notices(policies, steps, settings, value)]


def test_a_blank_column_is_the_same_as_none(own):
    (_, absent, notices), (_, blank, more) = valued(own, None), valued(own, [NONE] * 3)
    pd.testing.assert_frame_equal(absent, blank)
    assert absent["npr_floor"].tolist()[:3] == [40_000] * 3
    assert notices == more == []


def test_a_greater_value_raises_the_floor_of_that_policy_alone(own):
    before = valued(own, None)[1]
    _, steps, notices = valued(own, [90_000, NONE, 95_000.25])
    assert steps["npr"].tolist() == [
        90_000,
        before["npr"].iloc[1],
        95_000.25,
        before["npr"].iloc[3],
    ]
    pd.testing.assert_series_equal(steps["npr_before_floor"], before["npr_before_floor"])
    whole_life, guaranteed = notices
    assert (
        "PARWL's own by more than 2% and $100 for 1 policy (W): $90,000 against $40,000"
        in whole_life
    )
    assert "adds $50,000 to their NPR" in whole_life
    assert "(G): $95,000 against $40,000" in guaranteed
    assert "plans.ULSG.surrender_charge" in guaranteed


def test_a_lesser_value_lowers_nothing_and_is_noticed(own):
    """The first two are given net of their loans."""
    _, steps, notices = valued(own, [31_000, 31_000, 0])
    assert steps["npr"].tolist() == valued(own, None)[1]["npr"].tolist()
    assert ["adds $0 " in notice for notice in notices] == [True] * 3


def test_a_small_difference_counts_without_a_notice(own):
    _, steps, notices = valued(own, [40_816, 39_200, 40_817])
    assert steps["npr_floor"].tolist()[:3] == [40_816, 40_000, 40_817]
    assert ["(G)" in notice for notice in notices] == [True]


@pytest.mark.parametrize("method", ["mean", "mid_terminal"])
def test_a_mid_year_floor_is_not_taken_for_a_difference(own, method):
    _, steps, notices = valued(own, [40_000] * 3, interpolation=method)
    assert (steps["plan_cash_value"].iloc[0], steps["npr"].iloc[0]) == (21_800, 40_000)
    assert notices == []


@pytest.mark.parametrize("given", [90_000, 31_000])
def test_the_explanation_works_the_floor_from_both_values(own, given):
    policies, steps, _ = valued(own, [given] * 3)
    for row in policies.index[:3]:
        policy, stored = policies.loc[[row]], {**steps.loc[row], "reserve": steps["npr"][row]}
        years = policy_years(policy, stored["npr_interest"], 1.0, own.settings, own.tables)
        shown = worked_in_turn([*npr_steps(Valued(policy, stored, years, own.settings))], {})
        assert (shown["plan_cash_value"], shown["extract_cash_value"]) == (40_000, given)
        assert shown["npr_floor"] == max(given, 40_000)
        assert shown["npr"] == pytest.approx(stored["npr"], abs=0.011)


def test_today_s_value_is_no_floor_at_a_future_date(own):
    segment = own.segments["par_wl"]
    segment = replace(segment, policies=segment.policies.assign(cash_value=90_000.0))
    outer = outer_scenario("level", own.generator.economy, own.generator.months, 0.88)
    later = rolled_forward(segment, own.assumptions, 5e4, outer, 1)
    steps = net_premium_reserves(
        later.segment.policies,
        later.assumptions.settings,
        own.tables,
        own.extracts.valuation_rates,
        later.assumptions.mortality,
    )
    assert steps["npr_floor"].item() == 40_100
