"""Indexed and variable life against tests/reference/linked.py, and against identities."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pbrlib.numerics.parallel import Workers
from pbrlib.projection.driver import Projector
from pbrlib.projection.flows import CashFlows
from pbrlib.projection.tile import LiabilityTile
from pbrlib.reserves.deterministic import direct_iteration, gross_premium_valuation, starting_assets
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.sets import FUNDS
from pbrlib.scenarios.stochastic import stochastic_set
from tests.reference import linked
from tests.support.company import Company
from tests.support.variety import TODAY, plain_plans, plain_policies

PRODUCTS = ("indexed_ulsg", "variable_ulsg")
HEDGE = {"share": 0.9, "cost": 0.03, "shortfall": 0.02, "clearly_defined": True}
PERFECT = HEDGE | {"share": 1, "cost": 0, "shortfall": 0, "zero_is_shown": True}
INDEX = {
    **{"sweep": "monthly", "cap": 0.1, "option_budget": None, "hedge": HEDGE},
    **{"dividend_yield": 0.015, "volatility": 0.17, "past_growth": 0.07},
}
BUDGET = {"option_budget": {"spread": 0.008, "lag_years": 2}, "guaranteed_cap": 0.04}
SHAPED = {"floor": 0.01, "participation": 1.3, "spread": 0.02, "fund": "SMALL"}
PAST = [-0.03, 0.01, 0.04, -0.08, 0.02, 0.12, 0.2, 0.05, 0.03, 0.09, 0.15, 0.06]
STOCK = {"name": "Stock", "proxy": {"US": 0.7, "INTL": 0.3}, "expense": 0.007}
BOND = {"name": "Bond", "proxy": {"FIXED": 1}, "expense": 0.004}
REVENUE = {"income": 0.003, "guaranteed": 0.001, "guaranteed_years": 3, "expense": 0.0006}
FUNDED = {"subaccounts": [STOCK, BOND], "asset_charge": 0.008}
LENDING = {"loans": {"rate": 0.06, "credited_rate": 0.04, "utilization": 0.3}}
TAKING = {"withdrawals": {"rates": [0.03], "fee": 25}}
PLANS = {
    "MONTHLY": {"indexed": INDEX | BUDGET},
    "YEARLY": {"indexed": INDEX | BUDGET | SHAPED | {"sweep": "anniversary", "most_cap": 0.12}},
    "SHAPED": {"indexed": INDEX | SHAPED | {"past_growth": PAST}},
    "UNCAPPED": {"indexed": INDEX | {"cap": None, "participation": 0.5, "hedge": None}},
    "ILENDING": {"indexed": INDEX | {"floor": 0.01}} | LENDING,
    "ITAKING": {"indexed": INDEX | {"sweep": "anniversary"}} | TAKING,
    "FUNDS": {"variable": FUNDED | {"revenue_sharing": REVENUE | {"margin": 0.12}}},
    "SHARES": {
        "variable": FUNDED
        | {"subaccounts": [STOCK | {"premium_share": 0.2}, BOND | {"premium_share": 0.8}]}
        | {"revenue_sharing": REVENUE | {"expense": 0.004, "margin": 0.1}}
    },
    "VLENDING": {"variable": FUNDED} | LENDING,
    "VTAKING": {"variable": FUNDED} | TAKING,
}
# Issue date, payments a year, premium, account, loan, share that is linked, allocation, option.
POLICIES = (
    (date(2020, 1, 5), 1, 6000, 30_000, 0, 1.0, None, "A"),
    (date(2019, 12, 20), 12, 5000, 40_000, 0, 0.6, 0.9, "B"),
    (date(2021, 6, 15), 4, 4000, 25_000, 5000, 0.8, None, "A"),
    (date(2020, 8, 16), 1, 1500, 9000, 1000, 0.9, 0.4, "A"),
    (date(2024, 10, 2), 2, 900, 600, 0, 1.0, 1.0, "A"),
)


def _rows(name, plan):
    for issued, mode, premium, account, loan, share, allocation, option in POLICIES:
        held = share * (account - loan)
        split = {"subaccount_1": 0.75 * held, "subaccount_2": 0.25 * held}
        yield {
            **{"plan": name, "issue_date": issued, "issue_age": 55, "sex": "M", "smoker": "NS"},
            **{"face_amount": 150_000, "annual_premium": premium, "premium_mode": mode},
            **{"account_value": account, "loan_balance": loan, "death_benefit_option": option},
            **{"cumulative_premium": 12_000, "guarantee_premium": 1200},
            **({"indexed_value": held} if "indexed" in plan else {}),
            **(split if "variable" in plan else {}),
            **({"account_allocation": allocation} if plan.keys() & {"indexed", "variable"} else {}),
        }


def _model(root, plans):
    company = Company(root)
    base = company.params["plans"]["ACCUL"] | {
        "maturity_age": 85,
        "guarantee": {"kind": "cumulative_premium", "interest": 0, "to_age": 80},
        "withdrawals": {"rates": [0]},
    }
    rows = [row for name, plan in plans.items() for row in _rows(name, plan)]
    company.write("inforce", pd.DataFrame(rows).reset_index(names="policy_id"))
    company.write("assets", company.read("assets")[:0])
    company.write("free", pd.DataFrame({"age": range(121), "rate": 0}))
    whole = {}
    for name, plan in plans.items():
        kind = "".join(f"{kind}_" for kind in ("indexed", "variable") if kind in plan)
        whole[name] = base | {"product": f"{kind}ulsg"} | plan
    bare = {"files.experience": None, "risks": {}, "reinsurance": {}}
    return company.set(bare | {"plans": whole, "tables.free": [{"path": "data/free.csv"}]}).model()


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return _model(tmp_path_factory.mktemp("linked"), PLANS)


def _scenario(model, name):
    prescribed = model.generator.economy.exclusion_test(1200)
    if name in ("dr", "smooth"):
        return prescribed.for_the_dr() if name == "dr" else prescribed.only(3).smooth()
    return stochastic_set(model.generator, np.array([name]))


def _run(model, product, scenarios, basis="prudent", amount=6e5, **options):
    segment, basis = model.segments[product], model.assumptions.basis(basis)
    projector = Projector(segment.block(basis), scenarios, {}, **options)
    return projector.run(segment.assets(basis), amount)


def _reference(model, product, scenario, name, years, amount):
    lives, basis = model.segments[product].policies, model.assumptions.basis(name)
    policies = plain_policies(model, lives)
    for policy, mortality in zip(policies, basis.mortality.rows(lives), strict=True):
        plan = policy["plan"]
        weight, multiple = basis.term_to_100_weight[plan], basis.lapse_multiple[plan]
        published = np.array(policy["tables"]["term_to_100"])
        blended = (1 - weight) * basis.company_lapse[plan] + weight * published
        policy |= {"mortality": mortality.tolist(), "lapse": basis.lapse[plan].tolist()}
        policy |= {"lapse_multiple": multiple, "lapse_without_value": blended * multiple}
    own = ("expense_multiple", "inflation", "minimal_cash_value", "default_margin")
    ratios = ("mortality", "lapse", "improvement", "expense", "default_cost")
    return linked.project(
        policies,
        plain_plans(model),
        {
            "improvement": {sex: basis.improvement[:, i].tolist() for i, sex in enumerate("MF")},
            "prudent": name == "prudent",
            **{field: getattr(basis, field) for field in own},
        },
        {
            "yields": scenario.yields[0].tolist(),
            "funds": {fund: scenario.funds[0, :, i].tolist() for i, fund in enumerate(FUNDS)},
            "crediting": scenario.crediting.name,
            **{ratio: [1.0] * (scenario.months + 1) for ratio in ratios},
        },
        TODAY,
        years,
        model.settings.investments.model_dump(),
        {
            table: {
                (r, w): getattr(model.credit, table)[r, w - 1]
                for r in range(1, 11)
                for w in range(1, 31)
            }
            for table in ("current", "long_term", "baseline", "margin")
        },
        amount,
    )


def _accounts(model, product, scenario, name, run):
    block = model.segments[product].direct(model.assumptions.basis(name))
    tile, earned, rows = LiabilityTile(block, scenario, {}, 1), list(run.portfolio_yield.T), []
    for year in range(block.terms.years):
        tile.flows(year, earned[: year + 1])
        rows.append(np.where(tile.state["lives"] > 0, tile.state["account"], np.nan)[:, 0])
    return np.array(rows)


def _close(found, expected, name=""):
    scale = np.nanmax(np.abs(expected))
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-10 * scale, err_msg=name)


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(
    ("path", "basis"), [(1, "prudent"), (2, "central"), ("dr", "prudent"), ("smooth", "central")]
)
def test_the_kernel_agrees_with_the_plain_projection(varied, product, path, basis):
    scenario = _scenario(varied, path)
    fast = _run(varied, product, scenario, basis)
    slow = _reference(varied, product, scenario, basis, fast.portfolio_yield.shape[1], 6e5)
    accounts = _accounts(varied, product, scenario, basis, fast)
    _close(accounts, slow["accounts"], "accounts")
    for flow, expected in slow["flows"].items():
        _close(fast.flows[flow][0], expected, flow)
    _close(fast.statement_value[0], slow["statement_value"])


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_two_forms_of_the_dr_agree(varied, product):
    segment, basis = varied.segments[product], varied.assumptions.basis("prudent")
    projector = Projector(segment.block(basis), _scenario(varied, "dr"), {})
    run = direct_iteration(projector, segment.assets(basis))
    assert gross_premium_valuation(run) == pytest.approx(starting_assets(run), abs=0.01)
    assert run.flows.held_apart[0, -1] == 0


@pytest.mark.parametrize("product", PRODUCTS)
def test_threads_and_lanes_change_no_bit_and_net_flows_only_round(varied, product):
    scenarios = stochastic_set(varied.generator, np.arange(1, 71))
    one, two = (_run(varied, product, scenarios, workers=Workers(count)) for count in (1, 2))
    alone, net = (
        _run(varied, product, scenarios.only(67)),
        _run(varied, product, scenarios, net=True),
    )
    assert one.flows.values.tobytes() == two.flows.values.tobytes()
    assert one.statement_value.tobytes() == two.statement_value.tobytes()
    assert alone.flows.values.tobytes() == one.flows.values[:, 66].tobytes()
    assert alone.statement_value.tobytes() == one.statement_value[66].tobytes()
    _close(net.statement_value, one.statement_value)
    _close(net.present_value(), one.present_value())


def test_money_in_the_separate_account_is_conserved(tmp_path):
    """What is sent, with its growth, is what comes back. One proxy makes that growth known."""
    alike = {"variable": FUNDED | {"subaccounts": [STOCK, STOCK | {"name": "Twin"}]}}
    model = _model(tmp_path, {"PLAIN": alike, "LENDING": alike | LENDING, "TAKING": alike | TAKING})
    scenarios = stochastic_set(model.generator, np.arange(1, 9))
    flows = _run(model, "variable_ulsg", scenarios).flows
    gross = scenarios.funds[:, 1:, [FUNDS.index("US"), FUNDS.index("INTL")]] @ [0.7, 0.3]
    held = model.frame("inforce")[["subaccount_1", "subaccount_2"]].to_numpy().sum()
    for month in range(flows.values.shape[2]):
        held = (held + flows["to_separate_account"][:, month]) * (1 + gross[:, month])
        held = held * (1 - 0.007 / 12) - flows["from_separate_account"][:, month]
        if month % 12 == 11:
            assert flows["separate_balance"][:, month] == pytest.approx(held, abs=1e-6)
    assert held == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("path", [1, "dr", "smooth"])
def test_a_cap_at_the_floor_is_fixed_universal_life(tmp_path, path):
    fixed = {"crediting": None, "current_interest": 0.03} | TAKING
    flat = INDEX | {"floor": 0.03, "cap": 0.03, "participation": 1.2, "spread": 0.01}
    plans = {"MONTHLY": {"indexed": flat}, "YEARLY": {"indexed": flat | {"sweep": "anniversary"}}}
    plans |= {"FIXED": {}, "AGAIN": {}}
    model = _model(tmp_path, {name: fixed | plan for name, plan in plans.items()})
    indexed, plain = (_run(model, own, _scenario(model, path)) for own in ("indexed_ulsg", "ulsg"))
    np.testing.assert_allclose(indexed.flows.values, plain.flows.values, rtol=1e-10, atol=1e-7)


def _other_equities(model, count):
    """One path of interest rates, with several of equities."""
    scenarios = stochastic_set(model.generator, np.arange(1, count + 1))
    return replace(scenarios, yields=np.repeat(scenarios.yields[:1], count, axis=0))


def test_a_perfect_hedge_pays_exactly_the_credits(tmp_path):
    """With no one leaving, and nothing charged or earned, accounts grow by premiums and payoffs."""
    free = {"premium_load": [0], "coi_table": "free"}
    plan = {"guaranteed_interest": 0, "crediting": None, "charges": free}
    plan |= {"loans": {"rate": 0}, "indexed": INDEX | {"hedge": PERFECT, "past_growth": 0.0}}
    yearly = plan | {"indexed": plan["indexed"] | {"sweep": "anniversary"}}
    model = _model(tmp_path, {"MONTHLY": plan, "YEARLY": yearly})
    segment, basis = model.segments["indexed_ulsg"], model.assumptions.basis("central")
    never = {name: 0 * rates for name, rates in basis.lapse.items()}
    immortal = replace(basis.mortality, rates=0 * basis.mortality.rates)
    basis = replace(basis, lapse=never, lapse_multiple=never, mortality=immortal)
    tile = LiabilityTile(segment.direct(basis), _other_equities(model, 8), {}, 64)
    paid_in = np.full(8, segment.policies["account_value"].sum())
    for year in range(20):
        flows = CashFlows(tile.flows(year, [np.full(8, 0.04)]))
        paid_in += (flows["premiums"] + flows["derivative_receipts"]).sum(axis=1)
        np.testing.assert_allclose(tile.state["account"][:, :8].sum(axis=0), paid_in, rtol=1e-12)
    assert np.ptp(paid_in) > 1e5


def test_a_hedge_takes_most_equity_risk_out_of_scenario_reserves(tmp_path):
    """Not all: a larger account still earns the company more spread, and less cost of insurance."""
    spreads = []
    for name, hedge in (("hedged", PERFECT), ("bare", None)):
        model = _model(tmp_path / name, {"IUL": {"indexed": INDEX | BUDGET | {"hedge": hedge}}})
        scenarios = _other_equities(model, 40)
        run = _run(model, "indexed_ulsg", scenarios, amount=1e5)
        reserves = scenario_reserves([discounted_deficiencies(run.statement_value, scenarios)])
        spreads.append(reserves.std())
    assert spreads[0] < 0.25 * spreads[1]
