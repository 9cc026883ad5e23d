"""A cumulative premium guarantee holds exactly when its premiums have been paid."""

from datetime import date

import numpy as np
import pytest

from pbrlib.products.universal_life.shadow import opening_shadow
from pbrlib.projection.tile import LiabilityTile
from pbrlib.scenarios.prescribed import level_set
from pbrlib.simplified.roll_forward import outer_scenario, rolled_forward
from tests.reference.npr import _add_months
from tests.support.guarantees import (
    CUMUL,
    TODAY,
    accumulated,
    company_of,
    cumul_policy,
    valued_alone,
)

ISSUED = [
    *(date(2019, 3, day) for day in range(1, 32)),
    *(date(2020, 2, 29), date(2021, 2, 28), date(2022, 4, 30), date(2017, 1, 1)),
    *(date(2024, 12, day) for day in (1, 15, 16, 31)),
]


def paid_up_to_date(short=0.0):
    """Each mode's premium just covers what the test requires until the next is due."""
    for issued in ISSUED:
        for mode in (1, 2, 4, 12):
            premium = sum(700 / 1.04 ** (k / 12) for k in range(12 // mode))
            yield cumul_policy(
                f"{issued}/{mode}",
                issued,
                accumulated(issued, premium, 12 // mode) - short,
                annual_premium=mode * premium,
                premium_mode=mode,
                face_amount=25_000,
                account_value=0,
                issue_age=30,
            )


def maturing(segment, assumptions):
    """By policy: whether any life is left a year before maturity. Its account alone cannot last."""
    block = segment.direct(assumptions.basis("central"))
    tile = LiabilityTile(block, level_set(np.full(10, 0.03), 1200), {}, 1)
    policies, left = block.terms.policies, np.zeros(len(segment.policies), dtype=bool)
    for year in range(block.terms.years - 1):
        tile.flows(year, [np.array([0.03])])
        running = policies.elapsed + 12 * (year + 1) <= policies.last_month
        left = np.where(running, tile.state["lives"][:, 0] > 0, left)
    return left


# Charges take nearly every premium, so only the guarantee keeps a policy in force.
COSTLY = CUMUL | {"charges": CUMUL["charges"] | {"premium_load": [0.99]}}


@pytest.fixture(scope="module")
def paid(tmp_path_factory):
    return company_of(tmp_path_factory.mktemp("paid"), [*paid_up_to_date()], CUMUL=COSTLY).model()


def test_what_is_required_is_enough_on_any_day_of_issue_and_in_any_mode(paid):
    segment = paid.segments["ulsg"]
    assert maturing(segment, paid.assumptions).all()
    opening = segment.direct(paid.assumptions.basis("central")).opening["shadow"]
    assert (opening[segment.policies["premium_mode"] == 12] == 0).all()


def test_a_dollar_less_is_not(tmp_path):
    model = company_of(tmp_path, [*paid_up_to_date(short=1.0)], CUMUL=COSTLY).model()
    assert not maturing(model.segments["ulsg"], model.assumptions).any()


@pytest.mark.parametrize("interest", [0.0, 0.04])
@pytest.mark.parametrize("on", [date(2025, 2, 28), date(2028, 2, 29), date(2064, 6, 30)])
def test_premiums_paid_in_whole_cents_open_at_zero_on_any_valuation_date(paid, on, interest):
    """A twelfth of $1,000 is paid as $83.33."""
    plan = paid.settings.plans["CUMUL"]
    plan = plan.model_copy(
        update={"guarantee": plan.guarantee.model_copy(update={"interest": interest})}
    )
    policies = paid.frame("inforce").query("premium_mode == 12")
    policies = policies.assign(
        guarantee_premium=1000.0,
        cumulative_premium=[round(accumulated(day, 83.33, 1, on, interest), 2) for day in ISSUED],
    )
    assert (opening_shadow(policies, {"CUMUL": plan}, on) == 0).all()


def test_a_policy_rolled_forward_keeps_its_guarantee_and_its_premiums_paid(paid):
    outer = outer_scenario("level", paid.generator.economy, paid.generator.months, 0.88)
    rolled = rolled_forward(paid.segments["ulsg"], paid.assumptions, 3e5, outer, 5)
    policies = rolled.segment.policies
    assert len(policies) == 4 * len(ISSUED)
    assert maturing(rolled.segment, rolled.assumptions).all()
    for own in policies.itertuples():  # This is the actual guarantee of the NPR at that date.
        premium, every = own.annual_premium / own.premium_mode, 12 // own.premium_mode
        expected = accumulated(own.issue_date.date(), premium, every, _add_months(TODAY, 60))
        assert own.cumulative_premium == pytest.approx(expected, abs=0.02)


def test_a_day_s_difference_in_issue_hardly_moves_the_reserve(tmp_path):
    """The first two have paid 70 premiums of $700, and the third is $50 short.

    They must hold what the same policies do when paid $100 ahead, so that their guarantee is in no
    doubt. While it holds, its margin moves no cash flow.
    """
    groups, notices = {}, {}
    for name, day, amount in (
        ("DAY15", 15, 55061.26),
        ("DAY16", 16, 55055.45),
        ("SHORT", 16, 55005.45),
        ("DAY15 ahead", 15, 55161.26),
        ("DAY16 ahead", 16, 55155.45),
    ):
        policy = cumul_policy(name, date(2019, 3, day), amount)
        company = valued_alone(tmp_path / name, policy, CUMUL=CUMUL)
        groups[name] = company.result("reserves/minimum.json")["groups"]["ulsg"]
        notices[name] = company.result("npr/notices.json")
    for name, dr in (("DAY15", 46_887), ("DAY16", 46_885)):
        assert groups[name]["dr"] == pytest.approx(dr, abs=1)
        for key in ("dr", "sr", "minimum_reserve"):
            assert groups[name][key] == groups[f"{name} ahead"][key]
    assert groups["SHORT"]["dr"] < 0
    assert groups["SHORT"]["minimum_reserve"] == groups["SHORT"]["npr"]
    assert notices["DAY15"] == notices["DAY16"] == []
    assert (
        "fails before its end for 1 policy with a face amount of $500,000 (SHORT)"
        in notices["SHORT"][0]
    )
