"""Indexed and variable life through the valuation: its rules, its explanations and its reports."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from pbrlib.projection.driver import Projector
from pbrlib.projection.flows import SELDOM
from pbrlib.sample.company import linked_files
from pbrlib.scenarios.prescribed import level_set
from pbrlib.simplified.roll_forward import rolled_forward
from tests.support.company import Company
from tests.support.explained import explain_all

LINKED = ("IUL", "IULSG", "VUL", "VULSG")
files = cache(linked_files)


def preset(root, plans=LINKED, each=6):
    """A few policies of each plan, loans first, with no treaty or derivative."""
    company = Company.at(root)
    (root / "data").mkdir(parents=True)
    for name, text in files().items():
        (root / name).write_text(text, "utf-8")
    company.params = json.loads(json.dumps(YAML(typ="safe").load(files()["params.yaml"])))
    rows = company.read("inforce").query("plan in @plans")
    loans = pd.to_numeric(rows["loan_balance"]).fillna(0) > 0
    kept = pd.concat(
        [rows[loans].groupby("plan").head(1), rows[~loans].groupby("plan").head(each - 1)]
    )
    company.write("inforce", kept.loc[:, (kept != "").any()])
    return company.set({
        "plans": {name: company.params["plans"][name] for name in plans},
        **{"files.experience": None, "risks": {}, "reinsurance": {}, "investments.derivatives": {}},
        **{"scenarios.count": 40, "simplified.method1_counts": [30]},
    })  # fmt: skip


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    company = preset(tmp_path_factory.mktemp("linked"))
    derivatives = YAML(typ="safe").load(files()["params.yaml"])["investments"]["derivatives"]
    small = {"notional": 5000, "statement_value": 100}
    return company.set({"investments.derivatives.put": derivatives["equity_put"] | small}).run()


def test_the_formulas_restate_every_month(valued):
    reached = set()
    for e in explain_all(valued.model())[0]:
        grid = e.roll_forward
        assert max(grid.results["gap"]) < 0.005, e.stored["plan"]
        assert grid.results["value"][-1] == pytest.approx(e.trace.value, abs=0.005)
        assert e.npr_values["npr"] == pytest.approx(e.stored["npr"], abs=0.011)
        names = [step.name for step in (*grid.steps, *e.npr)]
        assert len(set(names)) == len(names)
        reached |= {name for name, values in grid.results.items() if any(values)}
    assert {*SELDOM, "index_credit", "segment_11", "loan"} - reached == {"treaty_settlements"}


@pytest.mark.parametrize("scenario", ["dr", "sert:12", "sr:3", "representative:2"])
def test_explain_finds_each_stored_reserve_again(valued, scenario, tmp_path):
    """It refuses where the scenario, projected again, gives another reserve."""
    for policy in valued.read("inforce").groupby("plan")["policy_id"].first():
        result = valued.pbr("explain", policy, "--scenario", scenario)
        assert (result.status, result.err) == (0, "")
        assert "Indexed" in result.out or "Separate" in result.out


def test_the_reserve_is_divided_between_the_accounts(valued):
    rows, summary = valued.model().frame("inforce"), valued.result("summary.json")
    rows = rows[rows["plan"].str.startswith("V")]
    values, split = rows["subaccount_1"] + rows["subaccount_2"], summary["separate_account"]
    years = (pd.Timestamp("2024-12-31") - rows["issue_date"]).dt.days // 365.25
    cash = (rows["account_value"] - (0.5 - 0.05 * years) * rows["annual_premium"]).clip(lower=0)
    assert split["account_values"] == pytest.approx(values.sum())
    assert split["in_separate_account"] == pytest.approx(
        (cash * values / rows["account_value"]).sum(), abs=0.1
    )
    reserve = sum(summary["groups"][p]["minimum_reserve"] for p in ("variable_ul", "variable_ulsg"))
    assert split["in_general_account"] > 0
    assert split["in_general_account"] + split["in_separate_account"] == pytest.approx(reserve)


def test_the_reports_show_the_programs(valued):
    page = (valued.root / "reports" / "index.html").read_text("utf-8")
    for text in ("Variable ULSG", "between the general and separate accounts", "renewed each year"):
        assert text in page


def test_equity_moves_method_2_and_every_own_margin_raises_the_dr(valued):
    reserves = valued.result("simplified/representative.csv").query("risk == 'Equity'")
    assert (reserves.groupby("product")["reserve"].std() > 10).sum() == len(LINKED)
    margins = valued.result("sensitivities/sensitivities.csv").query("kind == 'margin'")
    own = margins[margins["item"].isin(["premiums", "revenue sharing"])]
    assert len(own) == len(LINKED)
    assert (own["change"] > 0).all()


def test_a_smooth_path_credits_the_mean_of_scattered_years(valued):
    """Against a sum over the normal curve, for one anniversary's credit."""
    model = valued.model()
    segment, basis = model.segments["indexed_ulsg"], model.assumptions.basis("central")
    path = level_set(np.full(10, 0.04), 1200)
    path = replace(path, funds=np.full_like(path.funds, (1.06 * 1.015) ** (1 / 12) - 1)).smooth()
    direct = segment.direct(basis)
    years = []
    watched = replace(direct)
    object.__setattr__(watched, "advance", lambda state, year, tally: years.append(year))
    Projector(watched, path, {}).after(1, segment.assets(basis), 1e5)
    z = np.linspace(-8, 8, 160_001)
    credits = np.clip(1.06 * np.exp(0.16 * z) - 1, 0.01, 0.095) - 0.01
    expected = np.average(credits, weights=np.exp(-z * z / 2))
    assert direct.market_terms(years[0])["credit_rate"][11] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("product", ["indexed_ul", "indexed_ulsg", "variable_ul"])
def test_a_rolled_block_keeps_its_segments_and_subaccounts(tmp_path, product):
    """On a steady index, whose past growth is the plan's, and with no rate that is declared afresh."""
    fixed = {
        f"plans.{plan}.{key}": None for plan in LINKED for key in ("crediting", "dynamic_lapse")
    }
    model = preset(tmp_path).set(fixed).model()
    segment, assumptions = model.segments[product], model.assumptions
    outer = level_set(model.generator.economy.curve, 1200)
    outer = replace(outer, funds=np.full_like(outer.funds, (1.1 * 1.015) ** (1 / 12) - 1))
    rolled = rolled_forward(segment, assumptions, 1e5, outer, 1)

    def project(segment, assumptions, amount):
        basis = assumptions.basis("central")
        return Projector(segment.block(basis), outer, {}).run(segment.assets(basis), amount)

    whole = project(segment, assumptions, 1e5)
    rest = project(rolled.segment, rolled.assumptions, whole.statement_value[0, 1])
    assert rest.opening_apart == pytest.approx(whole.flows.held_apart[0, 0])
    for flow in ("surrender_benefits", "from_separate_account"):
        assert rest.flows[flow][0, :11] == pytest.approx(whole.flows[flow][0, 12:23], rel=1e-4)


def _npr(company):
    company.run_to("npr")
    return pd.read_parquet(company.root / "results" / "npr" / "npr.parquet")


_EXCLUDED = {"stochastic": "demonstration", "last_shown": "2024-06-30", "deterministic": True}


def test_indexed_life_with_neither_modeled_reserve_has_the_npr_of_3_b_6(tmp_path):
    company = preset(tmp_path / "a", ["IULSG"]).set({"plans.IULSG.indexed.hedge": None})
    assert _npr(company)["guarantee_reserve"].notna().all()
    election = _EXCLUDED | {"non_material_guarantee": True}
    basic = _npr(company.set({"reserves.exclusions.indexed_ulsg": election}))
    plain = preset(tmp_path / "b", ["IUL"])
    assert basic["npr"].tolist() == _npr(plain)["npr"].tolist()


def test_that_npr_is_refused_where_a_dr_is_computed_after_all(tmp_path):
    election = {"stochastic": "ratio_test", "deterministic": True, "non_material_guarantee": True}
    changes = {"plans.IULSG.indexed.hedge": None, "reserves.exclusions.indexed_ulsg": election}
    with pytest.raises(Exception, match=r"need the NPR of 3\.B\.5"):
        preset(tmp_path, ["IULSG"]).set(changes).run_to("projection")


def test_the_implied_rate_serves_the_npr_as_a_guaranteed_rate_would(tmp_path):
    company = preset(tmp_path, ["IUL"])
    for charges in ("charges", "guaranteed_charges"):
        company.set({f"plans.IUL.{charges}.discounts_benefit": False})
    usual = _npr(company)["npr_before_floor"]
    implied = _npr(company.set({"plans.IUL.indexed.implied_interest": 0.035}))["npr_before_floor"]
    company.set(
        {"plans.IUL.indexed.implied_interest": None, "plans.IUL.guaranteed_interest": 0.035}
    )
    assert implied.tolist() == _npr(company)["npr_before_floor"].tolist() != usual.tolist()


_CERTIFIED = {"stochastic": "certification", "last_shown": "2024-06-30"}
_PUT = {"kind": "put", "notional": 1, "strike": 1, "dividend_yield": 0, "statement_value": 0}
REFUSED = {
    "(6.A.1.b)": {"reserves.exclusions.indexed_ul": {"stochastic": "ratio_test"}},
    "variable life may not use the certification": {"reserves.exclusions.variable_ul": _CERTIFIED},
    "(6.B.2.b)": {
        "reserves.exclusions.variable_ul": _EXCLUDED | {"conversions_certified": "2024-06-30"}
    },
    "zero_is_shown": {"plans.IUL.indexed.hedge.cost": 0},
    "(7.K.4)": {"plans.IUL.indexed.hedge.clearly_defined": False},
    "indexed terms go with": {"plans.IUL.product": "accum_ul"},
    "variable terms go with": {"plans.VUL.variable": None},
    "in that order of size": {"plans.IUL.indexed.floor": 0.05},
    "write 9.5% as 0.095": {"plans.IUL.indexed.cap": 9.5},
    "must be one of indexed_ul": {
        "investments.derivatives.x": _PUT | {"group": "term", "expiry": "2026-01-01"}
    },
    "must be after the valuation date": {
        "investments.derivatives.x": _PUT | {"group": "indexed_ul", "expiry": "2024-01-01"}
    },
}


@pytest.mark.parametrize("said", REFUSED)
def test_bad_settings_are_refused(tmp_path, said):
    assert said in preset(tmp_path, ["IUL", "VUL"]).set(REFUSED[said]).refusal()


@pytest.mark.parametrize(
    ("row", "cells", "said"),
    [
        (2, {"indexed_value": ""}, "needs a value"),
        (2, {"indexed_value": "1e7"}, "is the whole account"),
        (2, {"subaccount_1": "5"}, "no such feature"),
        (3, {"subaccount_3": "5"}, "no such feature"),
        (3, {"account_allocation": "75"}, "from 0 to 1"),
        (
            4,
            {"account_value": "0", "indexed_value": "0", "account_allocation": ""},
            "no present share",
        ),
    ],
)
def test_bad_values_are_refused(tmp_path, row, cells, said):
    company = preset(tmp_path, ["IUL", "VUL"])
    company.edit("inforce", row, **cells)
    assert said in company.refusal()


def test_a_missing_column_is_refused_and_a_blank_allocation_is_the_present_share(tmp_path):
    company = preset(tmp_path, ["IUL", "VUL"])
    rows = company.read("inforce")
    company.write("inforce", rows.drop(columns="subaccount_2"))
    assert "VUL policies need it" in company.refusal()
    company.write("inforce", rows.drop(columns="account_allocation"))
    found = company.model().frame("inforce").set_index("policy_id")["allocation"]
    assert found[rows["policy_id"]].tolist() == pytest.approx(
        rows["account_allocation"].astype(float).tolist(), abs=1e-3
    )


def test_a_segment_that_spans_categories_has_a_dr_for_each(bare):
    """4.C. With one pool of bonds, they are the products' own."""
    bare.write("inforce", bare.read("inforce").query("plan in ('TERM20', 'ACCUL')"))
    bare.set({"plans": {name: bare.params["plans"][name] for name in ("TERM20", "ACCUL")}})
    apart = bare.run_to("reserves").result("reserves/minimum.json")["groups"]
    bare.set({"groups.segments.Main": ["TERM20", "ACCUL"]}).run()
    groups = bare.result("reserves/minimum.json")["modeled_groups"]
    assert {name: (own["segment"], own["dr"]) for name, own in groups.items()} == {
        "Main-term": ("Main", apart["term"]["dr"]),
        "Main-all_other": ("Main", apart["accum_ul"]["dr"]),
    }


def test_the_margin_on_conversions_is_a_higher_cost_on_the_prudent_basis_alone(term_company):
    def benefits(name, **terms):
        conversion = {"share": 0.2, "cost_per_thousand": 10} | terms
        changes = {"plans.TERM20.convertible": True, "plans.TERM20.conversion": conversion}
        model = term_company.set(changes).model()
        segment, basis = model.segments["term"], model.assumptions.basis(name)
        run = Projector(segment.block(basis), level_set(np.full(10, 0.04), 1200), {})
        return run.run(segment.assets(basis), 1e6).flows.outgo_at_end.sum()

    loaded = benefits("prudent", margin=0.3)
    assert loaded == pytest.approx(benefits("prudent", cost_per_thousand=13), rel=1e-12)
    assert loaded > benefits("prudent") + 1
    assert benefits("anticipated", margin=0.3) == benefits("anticipated")
