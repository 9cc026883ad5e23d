"""The kernels against lifelib's models. docs/testing.md lists the conventions that differ."""

from datetime import date
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd
import pytest

from pbrlib.products.term.kernel import TermContracts
from pbrlib.products.term.model import TermBlock
from pbrlib.products.term.terms import TermTerms
from pbrlib.projection import block
from pbrlib.projection.flows import CashFlows
from pbrlib.projection.tile import LiabilityTile
from pbrlib.scenarios.prescribed import level_set

LIBRARIES = Path(lifelib.__file__).parent / "libraries"
LEVEL = level_set(np.full(10, 0.03), 1200)


def _term_flows(theirs, points):
    """Our flows for model points of BasicTerm_ME, from now or from their issue."""
    count, year = len(points), np.arange(121)
    whole = {
        name: np.array(points[name], dtype=np.int64)
        for name in ("age_at_entry", "policy_term", "duration_mth")
    }
    zeros, ones = np.zeros(count, dtype=np.int64), np.ones(count, dtype=np.int64)
    policies = block.Policies(
        plan=zeros,
        cell=whole["age_at_entry"],
        sex=zeros,
        issue_age=whole["age_at_entry"],
        elapsed=np.maximum(whole["duration_mth"], 0),
        settled=zeros > 0,
        last_month=12 * whole["policy_term"],
        payments=12 * ones,
        face=np.array(points["sum_assured"], dtype=float),
        premium=12 * theirs.premium_pp()[points.index].to_numpy(),
        overdue=0.0 * ones,
        loading=1.0 * ones,
    )
    table = theirs.mort_table.reindex(range(242), fill_value=0).to_numpy()
    mortality = table[year[:, None] + year, np.minimum(year, 5)]
    lapse = np.tile(np.maximum(0.1 - 0.02 * year, 0.02), (121, 1))
    terms = block.Terms(policies, np.zeros((0, 2, 121)), 0.01, (None,))
    years, none, nothing = whole["policy_term"], 0.0 * ones, np.zeros((121, 122))
    level = TermTerms(
        *(policies.cell, policies.face, policies.premium, none, years, years, years, zeros > 0),
        *(none, none, nothing, nothing, nothing + 1, nothing, nothing, nothing.astype(np.int64)),
    )
    ours = TermBlock(
        terms,
        {"lives": np.array(points["policy_count"], dtype=float)},
        block.monthly(mortality, lapse),
        block.Costs(np.array([60 / 12]), np.zeros(1), np.zeros(1), 1.0 * (year[None] == 0)),
        TermContracts(level, policies.last_month, zeros > 0, nothing),
    )
    tile = LiabilityTile(ours, LEVEL, {}, lanes=1)
    return CashFlows(np.concatenate([tile.flows(n, []).copy() for n in range(terms.years)], axis=2))


def test_term_reproduces_basicterm_me():
    theirs = modelx.read_model(LIBRARIES / "basiclife" / "BasicTerm_ME").Projection
    points, expected = theirs.model_point(), theirs.result_cf()
    ours = pd.DataFrame(0.0, range(400), ["Premiums", "Claims", "Expenses", "Commissions"])
    # We value policies in force. Each month's future issues are projected alone, and moved later.
    for wait, cohort in points.groupby(np.maximum(-points["duration_mth"], 0)):
        flows = _term_flows(theirs, cohort)
        maintenance = flows["expenses"] * 1.01 ** (wait / 12)
        columns = np.vstack(
            [flows["premiums"], flows["death_benefits"], maintenance, flows["premium_costs"]]
        )
        ours.iloc[wait : wait + columns.shape[1]] += columns.T
        ours.loc[wait, "Expenses"] += 300 * cohort.query("duration_mth <= 0")["policy_count"].sum()

    np.testing.assert_allclose(ours[: len(expected)], expected[ours.columns], rtol=1e-10, atol=1e-6)
    # lifelib discounts every flow, claims too, from the start of its month.
    net = (ours["Premiums"] - ours.iloc[:, 1:].sum(axis=1))[: len(expected)]
    assert net @ theirs.disc_factors() == pytest.approx(215_146_132.07, abs=0.005)


@pytest.fixture(scope="module")
def ulsg():
    return modelx.read_model(LIBRARIES / "uslib" / "products" / "guaranteed_ul" / "ULSG_US_S")


def _ulsg_year_ends(company, theirs, first):
    """The model point as an in-force policy at lifelib's month ``first``, through our inputs."""
    issued = date(2025 - theirs.duration(first), 1, 1)
    coi = theirs.coi_rate_scale().rename("rate").reset_index()
    company.write("coi", coi[coi["age"] <= 120])

    def charges(load, per_thousand, multiple):
        return {
            "premium_load": [load],
            "per_thousand": [12 * per_thousand],
            "coi_table": "coi",
            "coi_multiple": multiple,
        }

    shadow = {"kind": "shadow_account", "to_age": theirs.guarantee_age(), "interest": 0.055}
    company.set({
        "tables.coi": [{"path": "data/coi.csv", "per_thousand": True}],
        "npr.valuation_rates.over_20": {issued.year: 0.04},
        "plans.ULSG.guaranteed_interest": 0.02,
        "plans.ULSG.crediting": {"spread": 0},
        "plans.ULSG.charges": charges(0.25, 0.2, 0.65) | {"per_policy": 66},
        "plans.ULSG.guarantee": shadow | {"charges": charges(0.08, 0.05, 0.55)},
    })  # fmt: skip
    policy = {
        "policy_id": 1,
        "plan": "ULSG",
        "issue_date": issued,
        "issue_age": 60,
        "sex": "M",
        "smoker": "NS",
    }
    policy |= {
        "face_amount": theirs.sum_assured(),
        # lifelib takes 98% of a level premium as paid.
        "annual_premium": theirs.premium_pp(first),
        "account_value": theirs.av_pp_at(first, "BEF_PREM"),
        "shadow_value": theirs.sg_pp_at(first, "BEF_PREM"),
    }
    company.set({"vm20_from": "1990-01-01"}).write("inforce", pd.DataFrame([policy]))
    model = company.model()
    ours = model.segments["ulsg"].direct(model.assumptions.basis("central"))
    tile, rows = LiabilityTile(ours, LEVEL, {}, lanes=1), []
    for year in range(ours.terms.years - 1):
        tile.flows(year, [np.array([0.035])])
        rows.append([tile.state[name].item() for name in ("account", "shadow", "lives")])
    return np.array(rows)


def _their_year_ends(theirs, first):
    every = [(theirs.av_pp(t), theirs.sg_pp(t)) for t in range(theirs.proj_len())]
    return np.array(every[first + 11 :: 12])


@pytest.mark.parametrize("point", [2, 3, 4])
def test_account_and_shadow_values_reproduce_ulsg_us_s(company, ulsg, point):
    theirs = ulsg.Projection[point]
    ours, expected = _ulsg_year_ends(company, theirs, 12), _their_year_ends(theirs, 12)
    assert expected.max(axis=0).min() > 1000
    np.testing.assert_allclose(ours[:, :2], expected, rtol=1e-10, atol=1e-4)
    # We lapse a policy as their grace period begins.
    ended = np.cumsum([theirs.grace_mth(t) for t in range(theirs.proj_len())]) > 0
    np.testing.assert_equal(ours[:, 2] == 0, ended[23::12])


def test_rounded_cost_of_insurance_rates_explain_the_remaining_model_point(company, ulsg):
    theirs = ulsg.Projection[1]
    ours = _ulsg_year_ends(company, theirs, 0)[:, :2]
    assert np.abs(ours - _their_year_ends(theirs, 0)).max() > 1
    ulsg.Projection.coi_rate_dp.formula = lambda: -1
    np.testing.assert_allclose(ours, _their_year_ends(ulsg.Projection[1], 0), rtol=1e-10, atol=1e-4)
