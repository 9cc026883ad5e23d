"""Indexed and variable accounts against lifelib's. docs/testing.md lists what differs."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd
import pytest

from pbrlib.projection.flows import CashFlows
from pbrlib.projection.tile import LiabilityTile
from pbrlib.scenarios.prescribed import level_set
from pbrlib.scenarios.sets import FUNDS
from tests.reference.universal_life import CORRIDOR

PRODUCTS = Path(lifelib.__file__).parent / "libraries" / "uslib" / "products"
LEVEL = level_set(np.full(10, 0.03), 1200)
RETURNS = np.random.default_rng(3).normal(0.007, 0.04, (2, 1200))
"""By fund and month."""


def _read(folder, name):
    model = modelx.read_model(PRODUCTS / folder / name)
    # We value policies in force, so a new issue starts from nothing at its first anniversary.
    model.Projection.duration_mth_init.formula = "lambda: int(model_point()['duration_mth']) or 12"
    yield model
    model.close()


@pytest.fixture
def iul():
    yield from _read("indexed_ul", "IUL_US_S")


@pytest.fixture
def vul():
    yield from _read("variable_ul", "VUL_US_S")


def _accounts(company, theirs, plan, policy, returns):
    """At each month's end, as paid to those who lapse with no surrender charge. NaN once it ends."""
    issued = date(2025 - theirs.duration(0), 1, 1)
    years = np.arange(76)
    rates = 12 * theirs.coi_rate_scale().to_numpy()[:76]
    by_age = pd.DataFrame({"age": 45 + years, "rate": np.minimum(rates, 1000)})
    company.write("coi", by_age)
    company.write("assets", company.read("assets")[:0])
    plain = {"maturity_age": 121, "surrender_charge": {}, "crediting": None, "dynamic_lapse": None}
    plan["charges"] |= {"premium_load": [theirs.load_prem_rate()], "coi_table": "coi"}
    plan["charges"] |= {
        "per_policy": 12 * theirs.expense_pol_mth,
        "coi_multiple": theirs.coi_curr_factor,
    }
    company.set({
        "tables.coi": [{"path": "data/coi.csv", "per_thousand": True}],
        "npr.valuation_rates.over_20": {issued.year: 0.04},
        "vm20_from": "1990-01-01",
        "plans": {"ACCUL": company.params["plans"]["ACCUL"] | plain | plan},
    })  # fmt: skip
    policy |= {"policy_id": 1, "plan": "ACCUL", "issue_date": issued, "issue_age": 45}
    policy |= {"sex": "M", "smoker": "NS", "death_benefit_option": theirs.db_option()}
    policy |= {"face_amount": theirs.sum_assured(), "annual_premium": theirs.premium_pp_ann()}
    policy |= {"account_value": theirs.av_pp_init(), "loan_balance": theirs.loan_bal_init()}
    company.write("inforce", pd.DataFrame([policy]))
    model, funds = company.model(), LEVEL.funds.copy()
    for fund, own in returns.items():
        funds[0, 1:, FUNDS.index(fund)] = own
    ours = model.segments[plan["product"]].direct(model.assumptions.basis("central"))
    tile = LiabilityTile(ours, replace(LEVEL, funds=funds), {}, lanes=1)
    each = [tile.flows(year, [np.array([0.03])]).copy() for year in range(ours.terms.years)]
    flows = CashFlows(np.concatenate(each, axis=2))
    paid, lapses = flows["surrender_benefits"][0], flows["lapses"][0]
    return np.divide(paid, lapses, out=np.full_like(paid, np.nan), where=paid > 0)


def _indexed(company, theirs):
    index = {"sweep": "monthly", "cap": theirs.index_cap_curr, "participation": theirs.index_par}
    index |= {"option_budget": None, "hedge": None, "past_growth": 0}
    plan = {
        "product": "indexed_ul",
        "guaranteed_interest": theirs.guar_rate_ann,
        "current_interest": theirs.fixed_rate_curr,
        "charges": {"per_thousand": [12 * theirs.expense_unit_mth_1] * 10 + [0]},
        "indexed": index | {"dividend_yield": 0, "volatility": 0.16},
    }
    policy = {"indexed_value": 0, "account_allocation": theirs.index_alloc_rate()}
    policy["premium_mode"] = 12 if theirs.premium_mode() == "MONTHLY" else 1
    ours = _accounts(company, theirs, plan, policy, {"US": RETURNS[0]})
    # lifelib adds a segment's credit as the next month opens.
    months = range(theirs.proj_len() - 1)
    expected = np.array([theirs.av_pp(t) + theirs.index_credit_pp(t + 1) for t in months])
    return ours[: len(expected)], expected


def _on_our_index(iul):
    iul.Projection.prem_persistency_rate = 1.0
    iul.Projection.levels = np.cumprod([1, *(1 + RETURNS[0])]).tolist()
    iul.Projection.index_level.formula = "lambda t: levels[t]"
    return iul.Projection


def _compare(ours, expected):
    """lifelib lets an account go below zero, where our policy lapses."""
    funded = np.cumsum(expected <= 0) == 0
    assert funded.sum() > 240
    np.testing.assert_allclose(ours[funded], expected[funded], rtol=1e-10, atol=1e-6)
    assert np.isnan(ours[~funded]).all()


@pytest.mark.parametrize(("point", "participation"), [(1, 1), (2, 1), (3, 1), (4, 0.6)])
def test_indexed_accounts_reproduce_iul_us_s(bare, iul, point, participation):
    iul.Projection.index_par = participation
    # With no fees, it does not matter whether they come before the amount at risk is found.
    iul.Projection.expense_pol_mth = iul.Projection.expense_unit_mth_1 = 0.0
    _compare(*_indexed(bare, _on_our_index(iul)[point]))


def _variable(company, theirs):
    share = theirs.alloc(1) + theirs.alloc(2)
    subaccounts = [
        {"name": fund, "proxy": {fund: 1}, "expense": theirs.fund_expense_ann(i)}
        | {"premium_share": theirs.alloc(i) / share}
        for i, fund in enumerate(("US", "FIXED"), 1)
    ]
    plan = {
        "product": "variable_ul",
        "guaranteed_interest": theirs.guar_rate_ann,
        "charges": {"per_thousand": [12 * theirs.expense_unit_mth], "discounts_benefit": False},
        "loans": {"rate": theirs.loan_rate_ann_pref, "credited_rate": theirs.loan_cr_rate_ann_lvl},
        "variable": {"subaccounts": subaccounts, "asset_charge": theirs.me_rate_ann},
    }
    policy = {f"subaccount_{i}": theirs.sa_pp_init(i) for i in (1, 2)}
    policy |= {"account_allocation": share, "premium_mode": 12}
    returns = {
        fund: [theirs.gross_return_mth(t, i) for t in range(1200)]
        for i, fund in enumerate(("US", "FIXED"), 1)
    }
    expected = np.array([theirs.av_pp(t) for t in range(theirs.proj_len() - 12)])
    return _accounts(company, theirs, plan, policy, returns)[: len(expected)], expected


def _with_the_corridor_of_7702(vul):
    ages, factors = zip(*CORRIDOR, strict=True)
    vul.Projection.factors = (np.interp(np.arange(122), ages, factors) / 100).tolist()
    vul.Projection.corridor_factor_at.formula = "lambda a: factors[a]"


@pytest.mark.parametrize(("point", "random"), [(2, False), (3, True), (4, True)])
def test_variable_accounts_reproduce_vul_us_s(bare, vul, point, random):
    _with_the_corridor_of_7702(vul)
    vul.Projection.expense_pol_mth = vul.Projection.expense_unit_mth = 0.0
    vul.Projection.loan_rate_ann_pref = vul.Projection.loan_cr_rate_ann_lvl
    if random:
        vul.Projection.returns = RETURNS.tolist()
        vul.Projection.gross_return_mth.formula = "lambda t, i: returns[i - 1][t]"
    _compare(*_variable(bare, vul.Projection[point]))


def test_taking_fees_first_adds_their_cost_of_insurance(bare, vul):
    _with_the_corridor_of_7702(vul)
    theirs = vul.Projection[2]
    ours, expected = _variable(bare, theirs)
    growth = theirs.av_pp(0) / theirs.av_pp_at(0, "BEF_INV")
    cost = theirs.maint_fee_pp(0) * theirs.coi_rate(0) / 1000
    assert expected[0] - ours[0] == pytest.approx(cost * growth, rel=1e-6)
    np.testing.assert_allclose(ours, expected, rtol=1.2e-4)
