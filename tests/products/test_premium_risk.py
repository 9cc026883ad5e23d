"""A risk that multiplies the planned premiums of universal life."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pbrlib.interface import plan_of
from pbrlib.projection.driver import Projector
from pbrlib.projection.flows import FLOWS
from pbrlib.scenarios.prescribed import level_set
from pbrlib.scenarios.sets import joined
from pbrlib.settings.pruning import without
from tests.support.company import PRODUCTS
from tests.support.guarantees import CUMUL, accumulated, company_of, cumul_policy
from tests.support.variety import varied_company

RISK = {"applies_to": "premium", "distribution": "points", "points": [0.7, 0.9, 1, 1.1, 1.3]}
FLEXIBLE = [product for product in PRODUCTS if plan_of(product).flexible_premiums]
MONTHS = 1200
ISSUED = date(2019, 3, 15)
UNUSED = "unused.risks.Premium.applies_to"


def flows(model, product, *ratios):
    """By flow, scenario and month. Each ratio, a number or one a month from 0, is a scenario."""
    level = level_set(np.full(10, 0.045), MONTHS)
    own = [replace(level, ratios={"Premium": np.full((1, MONTHS + 1), r)}) for r in ratios]
    segment, basis = model.segments[product], model.assumptions.basis("prudent")
    projector = Projector(segment.block(basis), joined(own or [level]), model.settings.risks)
    assets = segment.assets(basis), 0.1 * segment.policies["face_amount"].sum()
    projector.run(*assets)
    return projector.run(*assets).flows  # The second run takes any flows that were kept.


def varied(root, multiple=1.0):
    """Every kind of policy, partly coinsured, with flexible premiums so many times as large.

    A surrender charge is set by the contract, so it is kept at the same dollars.
    """
    company = varied_company(root, seed=3, each=3)
    plans = {n: p for n, p in company.params["plans"].items() if p["product"] in FLEXIBLE}
    for name, plan in plans.items():
        if shares := plan.get("surrender_charge", {}).get("of_premium"):
            charge = plan["surrender_charge"] | {"of_premium": [s / multiple for s in shares]}
            company.params["plans"][name] = plan | {"surrender_charge": charge}
    policies = company.read("inforce")
    premiums = policies["annual_premium"].astype(float)
    premiums[policies["plan"].isin(plans)] *= multiple
    company.write("inforce", policies.assign(annual_premium=premiums))
    treaty = {"kind": "coinsurance", "plans": list(plans), "share": 0.4, "allowance": [0.5, 0.07]}
    return company.set({"reinsurance.shared": treaty, "risks.Premium": RISK}).model()


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return varied(tmp_path_factory.mktemp("varied"))


def assert_same(ours, expected):
    for name, own, other in zip(FLOWS, ours, expected, strict=True):
        scale = np.abs(other).max()
        np.testing.assert_allclose(own, other, rtol=1e-9, atol=1e-11 * scale, err_msg=name)


@pytest.mark.parametrize("ratio", [0.6, 1.3])
def test_a_constant_ratio_is_the_same_as_larger_planned_premiums(model, tmp_path, ratio):
    larger = varied(tmp_path, ratio)
    for product in FLEXIBLE:
        assert model.segments[product].cessions
        ours = flows(model, product, 1.0, ratio)
        assert_same(ours.values[:, 1], flows(larger, product).values[:, 0])
        before, after = ours["premiums"][:, :12].sum(axis=1)
        assert np.sign(after - before) == np.sign(ratio - 1)


@pytest.mark.parametrize("product", PRODUCTS)
def test_a_ratio_of_one_changes_no_bit_and_no_ratio_moves_a_fixed_premium(model, product):
    ours, plain = flows(model, product, 0.5, 1.0).values, flows(model, product).values[:, 0]
    assert ours[:, 1].tobytes() == plain.tobytes()
    assert (ours[:, 0].tobytes() == plain.tobytes()) == (product not in FLEXIBLE)


@pytest.mark.parametrize("product", FLEXIBLE)
def test_lanes_with_different_ratios_equal_the_same_lanes_alone(model, product):
    month = np.arange(MONTHS + 1)
    # After a holiday the ratios agree again, though the funds do not.
    holiday, late = np.where(month <= 36, 0.0, 1.0), np.where(month > 125, 0.3, 1.0)
    for ratios in ([1.0, 0.0, 0.8, 1.4, 1 + 0.3 * np.sin(month)], [1.0, holiday], [late, 1.0]):
        together = flows(model, product, *ratios).values
        for lane, ratio in enumerate(ratios):
            assert together[:, lane].tobytes() == flows(model, product, ratio).values.tobytes()


def one_policy(root, plan=CUMUL, **changes):
    policy = cumul_policy("ONE", ISSUED, accumulated(ISSUED, 700), **changes)
    company = company_of(root, [policy], CUMUL=plan)
    return company.set({"files.experience": None, "risks": {"Premium": RISK}})


SHADOW = CUMUL | {
    "guarantee": {
        "kind": "shadow_account",
        "to_age": 121,
        "interest": 0.04,
        "charges": {
            "premium_load": [0],
            "per_policy": [8000],
            "coi_table": "2001_cso",
            "coi_multiple": 0.01,
        },
    }
}


@pytest.mark.parametrize(
    ("plan", "columns"),
    [(CUMUL, {}), (SHADOW, {"shadow_value": 0})],
    ids=["cumulative premium", "shadow account"],
)
def test_paying_less_than_a_guarantee_needs_makes_it_fail(tmp_path, plan, columns):
    """The planned premium meets the guarantee, and the account alone soon runs out."""

    def paying(premium):
        company = one_policy(tmp_path / str(premium), plan, annual_premium=premium, **columns)
        if columns:
            unread = ["cumulative_premium", "guarantee_premium"]
            company.write("inforce", company.read("inforce").drop(columns=unread))
        return company.model()

    ours = flows(paying(8400), "ulsg", 1.0, 0.9)
    assert_same(ours.values[:, 1], flows(paying(7560), "ulsg").values[:, 0])
    assert ours["deaths"][0, 480] > 0
    assert ours["deaths"][1, 240:].sum() == 0 < ours["deaths"][1, 0]


def test_premiums_and_their_costs_are_those_of_a_hand_calculation(tmp_path):
    """In policy year 6, commission and premium tax are 2% each."""
    ours = flows(one_policy(tmp_path).model(), "ulsg", 1.25)
    assert ours["premiums"][0, 0] == pytest.approx(875)
    assert ours["premium_costs"][0, 0] == pytest.approx(35)


@pytest.mark.parametrize(
    ("plan", "columns", "moves"),
    [
        ({}, {}, True),
        ({}, {"annual_premium": 0}, False),
        ({"premium_to_age": 60}, {}, False),
        ({"premium_to_age": 61}, {}, True),
        ({"premium_to_age": 61}, {"premium_mode": 4}, False),
        ({"premium_to_age": 62}, {"premium_mode": 1}, True),
        *(({"premium_pattern": p}, {}, False) for p in ("minimum", "none", "single", "prepaid")),
    ],
)
def test_the_risk_is_unused_just_where_it_moves_no_flow(tmp_path, plan, columns, moves):
    company = one_policy(tmp_path, CUMUL | plan, **columns)
    ours = flows(company.model(), "ulsg", 1.0, 1.2).values
    assert (ours[:, 0] != ours[:, 1]).any() == moves
    assert (UNUSED not in company.failed()) == moves


def test_with_fixed_premiums_only_it_is_unused_and_may_still_be_correlated(term_company):
    correlated = {"risks.Premium": RISK, "scenarios.correlations": [["Premium", "Lapse", -0.5]]}
    assert "no flexible-premium policy" in term_company.set(correlated).failed()[UNUSED]["observed"]
    unused = term_company.run("ingest").result("inputs/unused.json")
    assert without(term_company.model().settings, unused).risks["Premium"].applies_to is None
