"""Guarantees by policy, several guarantees, withdrawals, grace and the alternative minimum reserve."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pbrlib.projection.flows import CashFlows
from pbrlib.projection.tile import LiabilityTile
from pbrlib.reporting.explain.spreadsheet import as_workbook
from pbrlib.scenarios.prescribed import level_set
from pbrlib.simplified.roll_forward import rolled_forward
from tests.projection.test_projection_reference import check_against_plain
from tests.reference.npr import npr_interest
from tests.reference.npr_universal import accumulation_npr, ulsg_npr
from tests.reporting.test_explain import check_workbook
from tests.reserves.test_npr import CENT, cases, reserves_of
from tests.support.explained import explain_all
from tests.support.guarantees import CUMUL, TODAY, accumulated, company_of, cumul_policy
from tests.support.reports import recalculated
from tests.support.universal import featured_company

PRODUCTS = ("ulsg", "accum_ul")
LEVEL = level_set(np.full(10, 0.04), 1200)
ISSUED = date(2019, 3, 1)
SECOND = {"kind": "cumulative_premium", "years": 15, "interest": 0}
EVERYTHING = CUMUL | {"more_guarantees": [SECOND], "grace_months": 2, "withdrawals": {}}


@pytest.fixture(scope="module")
def featured(tmp_path_factory):
    return featured_company(tmp_path_factory.mktemp("featured"), seed=4, each=6).model()


@pytest.mark.parametrize(("period", "step"), [("whole", 1), ("greatest", 5)])
def test_the_npr_is_that_of_the_guarantee_with_the_greatest(featured, period, step):
    greatest = set()
    for policy, plan, rate, ours in [*cases(featured, "ulsg", guarantee_period=period)][::step]:
        expected = ulsg_npr(policy, plan, rate, npr_interest(rate), TODAY, period)
        assert ours.npr == pytest.approx(expected["npr"], abs=CENT)
        assert ours.basic_reserve == pytest.approx(expected["basic_reserve"], abs=CENT)
        each = expected["guarantee_reserves"]
        for number, reserve in enumerate(each, 1):
            assert getattr(ours, f"guarantee_reserve_{number}") == pytest.approx(
                np.nan if reserve is None else reserve, abs=CENT, nan_ok=True
            )
        if expected["guarantee_reserve"] is not None:
            assert ours.guarantee_years == expected["guarantee_years"]
            assert ours.guarantee_lapse == pytest.approx(expected["lapse_rate"], abs=1e-10)
            greatest.add(each.index(expected["guarantee_reserve"]))
    assert len(greatest) >= (3 if step == 1 else 2)


def test_the_alternative_minimum_reserve_is_held_where_it_is_greater(featured):
    without, seen = reserves_of(featured, alternative_minimum=False), set()
    for policy, plan, rate, ours in cases(featured, "accum_ul"):
        expected = accumulation_npr(policy, plan, rate, TODAY)
        for name in ("npr", "basic_reserve", "future_net_premiums", "future_gross_premiums"):
            assert getattr(ours, name) == pytest.approx(expected[name], abs=CENT), name
        alternative = expected["alternative_minimum"]
        assert ours.alternative_minimum == pytest.approx(
            np.nan if alternative is None else alternative, abs=CENT, nan_ok=True
        )
        basic = max(expected["basic_reserve"], expected["floor"])
        assert without["npr"][ours.Index] == pytest.approx(basic, abs=CENT)
        seen.add((alternative is not None, expected["npr"] > basic))
    assert seen >= {(False, False), (True, True)}


def test_a_notice_gives_what_the_alternative_minimum_adds(tmp_path):
    company = featured_company(tmp_path, seed=4, each=2)
    company.write("inforce", company.read("inforce").query("plan == 'CHEAP'"))
    held = sum(company.nprs().values())
    (notice,) = company.result("npr/notices.json")
    added = held - sum(company.set({"npr.alternative_minimum": False}).nprs().values())
    assert added > 1
    assert f"adds ${added:,.0f} to the NPR" in notice
    assert company.result("npr/notices.json") == []


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_kernel_agrees_with_the_plain_projection(featured, product):
    check_against_plain(featured, product, 1, "prudent", 0.12)


def test_pbr_explain_works_every_feature_as_the_kernels_do(featured, tmp_path):
    explanations, reached = explain_all(featured)[0], set()
    for e in explanations:
        assert max(e.roll_forward.results["gap"]) < 0.005, e.stored["plan"]
        assert e.npr_values["npr"] == pytest.approx(e.stored["npr"], abs=0.011), e.stored["plan"]
        reached |= {name for name, values in e.roll_forward.results.items() if any(values)}
    assert reached >= {"unpaid", "given_up", "shadow_2_holds", "for_shadow_3"}
    chosen = next(e for e in explanations if e.stored["plan"] == "TAKING")
    (tmp_path / "a.xlsx").write_bytes(as_workbook(chosen))
    check_workbook(*recalculated([tmp_path / "a.xlsx"], tmp_path), chosen)


def _tile(segment, assumptions):
    return LiabilityTile(segment.direct(assumptions.basis("central")), LEVEL, {}, lanes=1)


def _flows(company, years):
    model = company.model()
    tile = _tile(model.segments["ulsg"], model.assumptions)
    flows = [CashFlows(tile.flows(year, [np.array([0.04])]).copy()) for year in range(years)]
    return tile.state, lambda name: np.concatenate([own[name][0] for own in flows])


def test_a_later_date_opens_with_the_balances_that_the_projection_left(tmp_path):
    paid = accumulated(ISSUED, 700)
    second = {"cumulative_premium_2": 30_000, "guarantee_premium_2": 4000}
    policies = [
        cumul_policy("TAKES", ISSUED, paid, annual_withdrawal=3000, **second),
        cumul_policy("LATE", date(2019, 3, 25), paid, annual_withdrawal=0, **second),
    ]
    model = company_of(tmp_path, policies, CUMUL=EVERYTHING).model()
    segment = model.segments["ulsg"]
    first = _tile(segment, model.assumptions)
    for year in range(3):
        first.flows(year, [np.array([0.04])])
    rolled = rolled_forward(segment, model.assumptions, 1e5, LEVEL, 3)
    assert rolled.segment.policies["face_amount"].tolist() == pytest.approx([491_000, 500_000])
    later = _tile(rolled.segment, rolled.assumptions)
    for name in ("account", "shadow", "shadow_2", "face_left", "grace"):
        assert later.state[name] == pytest.approx(first.state[name], abs=0.011), name


@pytest.mark.parametrize(
    ("status", "began", "months"),
    [("active", "", 2), ("grace", "", 1), ("grace", "2024-12-05", 1), ("grace", "2024-11-01", 0)],
)
def test_cover_lasts_for_what_is_left_of_the_grace_period(tmp_path, status, began, months):
    own = {"status": status, "status_date": began, "guarantee_age_2": 0}
    policy = cumul_policy("P", ISSUED, 0, annual_premium=0, account_value=0, **own)
    _, flow = _flows(company_of(tmp_path, [policy], CUMUL=EVERYTHING), 1)
    assert np.flatnonzero(flow("deaths")).tolist() == [*range(months)]
    claims = flow("death_benefits")[:months] / flow("deaths")[:months]
    assert (np.diff([500_000, *claims]) < -100).all(), "overdue charges come off a claim"
    assert flow("deaths").sum() + flow("lapses").sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("plan", "changes", "said"),
    [
        (CUMUL, {"guarantee_age": 20}, "an attained age above the issue age, 55"),
        (CUMUL, {"guarantee_age": 90.5}, "must be a whole age"),
        (
            CUMUL | {"maturity_age": 100, "guarantee": SECOND},
            {"guarantee_age": 105},
            "maturity_age",
        ),
        (CUMUL | {"guarantee": SECOND | {"years": None}}, {}, "has no to_age or years"),
        (CUMUL, {"shadow_value_2": 10}, "has no such feature"),
        (CUMUL, {"annual_withdrawal": 10}, "has no such feature"),
        (CUMUL, {"account_value": -1}, "plans.CUMUL.grace_months"),
        (EVERYTHING, {"cumulative_premium_2": 10}, "column guarantee_premium_2"),
        (EVERYTHING, {"cumulative_premium_2": 1, "guarantee_premium_2": 0}, "must be above 0"),
        (CUMUL | {"current_interest": 0.02}, {}, "below guaranteed_interest"),
        (CUMUL | {"current_interest": 0.04, "crediting": {"spread": 0}}, {}, "must be null"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, plan, changes, said):
    policy = cumul_policy("P", ISSUED, 50_000, **changes)
    assert said in company_of(tmp_path, [policy], CUMUL=plan).refusal()


def test_a_guarantee_that_a_policy_lacks_changes_nothing(tmp_path):
    paid, plans = accumulated(ISSUED, 700), {"CUMUL": CUMUL, "MORE": EVERYTHING}
    policies = [
        cumul_policy("ONE", ISSUED, paid),
        cumul_policy("LACKS", ISSUED, paid, plan="MORE", guarantee_age_2=0),
    ]
    company = company_of(tmp_path, policies, **plans)
    state, _ = _flows(company, 40)
    assert pd.Series(company.nprs()).nunique() == 1
    for name in ("account", "shadow"):
        assert state[name][0] == state[name][1]


def test_withdrawals_have_sensitivity_tests_of_their_own(featured, model):
    assert not any("withdrawals" in name for name in model.segments["ulsg"].variants)
    segment, basis = featured.segments["ulsg"], featured.assumptions.basis("central")
    assert segment.variants[-2:] == ["withdrawals 10% higher", "withdrawals 10% lower"]
    usual, higher = (
        own.direct(basis).features.withdrawals
        for own in (segment, segment.varied("withdrawals 10% higher"))
    )
    assert usual.scheduled.any()
    assert higher.scheduled == pytest.approx(1.1 * usual.scheduled)
    assert 1 - (1 - higher.share.max()) ** 12 == pytest.approx(1.1 * 0.06)
