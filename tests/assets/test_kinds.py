"""Each kind of holding, held and bought, scenario by scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pbrlib.assets.kernel import advance_assets
from pbrlib.assets.purchases import alternative_strategy
from pbrlib.cashflow_testing.run_off import from_bonds
from pbrlib.frames.holdings import are_plain
from pbrlib.inputs.tabular.fields import Table
from pbrlib.instruments.terms import supplied_from
from pbrlib.manual.editions import EDITIONS
from pbrlib.numerics.parallel import Workers
from pbrlib.projection.driver import Projector
from pbrlib.projection.tile import economy_of
from pbrlib.sample import market
from pbrlib.scenarios.ny7 import shock
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.cft import AssetShare, Statement, Taxes
from pbrlib.settings.options import Options
from pbrlib.simplified.roll_forward import outer_scenario, rolled_forward
from tests.support.company import Company
from tests.support.holdings import (
    CALLABLE,
    CREDIT,
    CURVE,
    EVERY_KIND,
    FLOATER,
    POOL,
    TODAY,
    assets_of,
    frame_of,
    held,
    lives,
    read,
    shifted,
    strategy,
)

BEFORE_RESERVES = ("experience", "assumptions", "scenarios", "npr", "projection")
PURCHASES = [
    {"kind": "treasury", "years": 10},
    {"kind": "agency", "rating": 1, "years": 10, "extra_spread": -0.003},
    {"kind": "callable", "rating": 6, "years": 20, "call_after": 5},
    {"kind": "sinking_fund", "rating": 7, "years": 15, "sinking_years": 5},
    {"kind": "amortising", "rating": 7, "years": 10},
    {"kind": "floater", "rating": 6, "years": 5},
    {"kind": "pass_through", "rating": 1, "years": 30},
    {"kind": "commercial_mortgage", "rating": 7, "years": 10, "amortisation_years": 25},
    {"kind": "preferred", "rating": 9, "years": 30, "call_after": 10},
]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return read(tmp_path_factory.mktemp("mixed"), *EVERY_KIND.values())


@pytest.fixture(scope="module")
def scenarios(model):
    return stochastic_set(model.generator, np.arange(1, 20)).economic()


def test_each_kind_is_known_by_its_terms(mixed):
    assert mixed["kind"].tolist() == list(EVERY_KIND)


@pytest.mark.parametrize("place", range(len(EVERY_KIND)), ids=EVERY_KIND)
def test_a_holding_s_books_balance_and_it_opens_at_its_fair_value(mixed, scenarios, place):
    own = mixed.iloc[[place]]
    found = held(own, scenarios)
    book = found["book_value"]
    assert book[1:] == pytest.approx((book + found["income"] - found["cash"])[:-1], abs=1e-6)
    assert not book[-1].any() or own["perpetual"].item()
    fair = frame_of([*EVERY_KIND.values()][place])["fair_value"].item()
    assert found["market_value"][0] == pytest.approx(fair, rel=1e-3 if are_plain(own)[0] else 1e-5)
    assert (found["market_value"] >= 0).all()


def test_a_callable_bond_is_called_when_rates_fall_and_kept_when_they_rise(tmp_path):
    frame = read(tmp_path, {**CALLABLE, "call_price": 101})
    found, bullet = (held(own, shifted(-0.025, 0.025)) for own in (frame, read(tmp_path, {})))
    assert lives(found).tolist() == pytest.approx([5, 20])
    assert found["cash"][59, 0] - found["cash"][58, 0] == pytest.approx(101_000, abs=5)
    assert found["market_value"][59, 0] < 102_000 < 120_000 < bullet["market_value"][59, 0]


def test_a_make_whole_call_gives_the_issuer_nothing(tmp_path):
    assert lives(held(read(tmp_path, {"make_whole": "Y"}), shifted(-0.04))).item() == pytest.approx(
        20
    )


def test_a_pass_through_shortens_when_rates_fall_and_lengthens_when_they_rise(tmp_path):
    found = held(read(tmp_path, POOL), shifted(-0.02, -0.01, 0.0, 0.01, 0.02))
    assert (np.diff(lives(found)) > 0).all()
    assert lives(found)[0] < 0.4 * lives(found)[2]
    down, _, level, _, up = found["market_value"][1] / found["par"][1]
    assert 0 < down - level < level - up, "the borrowers' option makes it negatively convex"


def test_a_pool_takes_the_file_s_average_life(tmp_path):
    frame = read(tmp_path, {**POOL, "average_life": 6.5})
    assert lives(held(frame, shifted(0.0))).item() == pytest.approx(6.5, abs=1e-4)


def test_a_floater_resets_on_graded_swap_spreads(tmp_path):
    """9.F.8.d. With no default cost or expense, its income is its coupon."""
    assets = assets_of(read(tmp_path, FLOATER))
    free = assets.portfolio._replace(expense=0.0, default_cost=0 * assets.portfolio.default_cost)
    found = replace(assets, portfolio=free).held(100_000, shifted(0.02, -0.02), 7)
    current, long_term = market.swap_spreads().iloc[0][["current_bp", "long_term_bp"]] / 10_000
    for month, shift, weight in ((2, 0, 1), (3, 0.02, 1), (12, 0.02, 2 / 3), (50, 0.02, 0)):
        coupon = CURVE[0] + shift + weight * current + (1 - weight) * long_term + 0.011
        assert found["income"][month, 0] == pytest.approx(
            100_000 * ((1 + coupon / 4) ** (1 / 3) - 1)
        )
    assert found["market_value"][3].tolist() == pytest.approx([100_000] * 2, rel=1e-4)


def test_a_treasury_s_value_ignores_corporate_spreads(mixed):
    wider = replace(CREDIT, long_term=3 * CREDIT.long_term)
    for place, moves in ((0, False), (2, True)):
        usual, other = (held(mixed.iloc[[place]], shifted(0.0), credit=c) for c in (CREDIT, wider))
        assert (usual["market_value"][48] != other["market_value"][48]) == moves


def test_a_net_yield_with_no_designation_is_capped(tmp_path):
    """9.F.5: 104% of the Treasury yield at purchase, plus 25 basis points."""
    dated = {"rating": "", "acquired": "12/20/2019", "coupon": 0.07}
    rows = dated, {**dated, "treasury_at_purchase": 0.07}, {}
    frame = read(tmp_path, *rows, history={2019: (2.0,) * 8 + (2.2, 2.4)})
    assert frame["yield_cap"].iloc[0] == pytest.approx(1.04 * 0.023 + 0.0025, abs=1e-5)
    income = [
        held(frame.iloc[[i]], shifted(0.0))["income"][60, 0] / 100_000 + 0.001 / 12 for i in (0, 1)
    ]
    assert 2 * ((1 + np.array(income)) ** 6 - 1) == pytest.approx(
        [frame["yield_cap"].iloc[0], 0.07]
    )
    with_them, alone = (assets_of(own).starting for own in (frame, frame[2:]))
    assert with_them.net_spread_adjustment(0.001) == alone.net_spread_adjustment(0.001)


def invested(assets, scenarios, outgo):
    years = outgo.shape[1] // 12
    accounts = assets.open(1e6, len(scenarios), years, scenarios)
    advance_assets(assets.portfolio, economy_of(scenarios, {}, {}), accounts, 0, outgo, 0 * outgo)
    return accounts


@pytest.mark.parametrize("purchase", PURCHASES, ids=lambda own: own["kind"])
def test_a_purchase_is_made_at_its_market_value(mixed, purchase):
    """Sold a month later it shows next to no gain; and after a rise in rates, a loss."""
    outgo = np.zeros((2, 12))
    outgo[:, 1] = 5e5
    level, risen = invested(assets_of(mixed[:0], purchase), shifted(0.0, 0.01), outgo).gain[0] / 5e5
    assert abs(level) < 0.002
    assert abs(risen) < 0.002 if purchase["kind"] == "floater" else -0.15 < risen < -0.03


def test_a_purchase_is_paid_for_its_option_and_a_treasury_has_no_spread(mixed):
    def coupon(**purchase):
        accounts = invested(assets_of(mixed[:0], purchase), shifted(0.0), np.zeros((1, 12)))
        return 2 * ((1 + accounts.issue_rate[0, 0]) ** 6 - 1)

    assert coupon(kind="treasury", years=10) == pytest.approx(
        np.interp(115 / 12, [7, 10], CURVE[6:8])
    )
    assert 0.003 < coupon(**PURCHASES[2]) - coupon(rating=6, years=20) < 0.01


def test_a_purchase_is_called_or_prepaid_when_rates_fall(mixed):
    for purchase in (PURCHASES[2], PURCHASES[6]):
        assets = assets_of(mixed[:0], purchase)
        fallen, risen = invested(assets, shifted(-0.025, 0.025), np.zeros((2, 72))).par[0]
        assert fallen < 0.2 * risen


@pytest.mark.parametrize("edition", EDITIONS.values())
def test_the_alternative_buys_bullets_of_the_same_average_life(edition):
    """The sinking fund repays in years 11 to 15, and the loan like any of 5% over 10 years."""
    own = strategy(*(PURCHASES[i] for i in (0, 2, 3, 4)))
    mix = alternative_strategy(own, edition, Options()).reinvestment
    balances = 1 - (1 + 0.05 / 12) ** -np.arange(120, 0, -1)
    lives = [10, 20, 13, balances.sum() / balances[0] / 12]
    assert sum(buy.share * buy.years for buy in mix) == pytest.approx(np.mean(lives), abs=0.011)
    assert {buy.kind for buy in mix} == {"bullet"}
    assert [sum(buy.share for buy in mix if buy.rating == r) for r in (3, 6)] == pytest.approx(
        [0.5] * 2
    )


def with_all_kinds(model, mixed, name="ulsg"):
    investments = model.settings.investments.model_copy(
        update={"reinvestment": strategy(*PURCHASES).reinvestment, "segments": {}}
    )
    settings = model.settings.model_copy(update={"investments": investments})
    return replace(model.segments[name], bonds=mixed, credit=CREDIT, settings=settings)


def test_a_scenario_s_bytes_do_not_depend_on_its_neighbours(model, mixed, scenarios):
    segment, basis = with_all_kinds(model, mixed, "term"), model.assumptions.basis("prudent")

    def run(rows, workers):
        projector = Projector(segment.block(basis), scenarios[rows], {}, workers)
        return projector.run(segment.assets(basis), 2e5).statement_value

    assert run(slice(None), Workers(2))[7].tobytes() == run(slice(7, 8), Workers(1))[0].tobytes()


@pytest.mark.parametrize("path", ["level", "pop_up", "pop_down"])
def test_holdings_rolled_to_a_later_date_go_on_as_they_were(model, mixed, path):
    segment = with_all_kinds(model, mixed)
    assumptions = replace(model.assumptions, settings=segment.settings)
    outer = outer_scenario(path, model.generator.economy, model.generator.months, 0.88)
    rolled, basis = (
        rolled_forward(segment, assumptions, 3e6, outer, 4),
        assumptions.basis("central"),
    )
    whole = Projector(segment.block(basis), outer, {}).run(segment.assets(basis), 3e6)
    later = replace(outer, yields=np.roll(outer.yields, -48, axis=1))
    basis = rolled.assumptions.basis("central")
    rest = Projector(rolled.segment.block(basis), later, {}).run(
        rolled.segment.assets(basis), whole.statement_value[0, 4]
    )
    assert set(rolled.segment.bonds["kind"]) >= {own["kind"] for own in PURCHASES}
    assert rest.portfolio_yield[0, 1:9] == pytest.approx(whole.portfolio_yield[0, 5:13], abs=6e-4)


def test_the_asset_share_model_s_run_off_follows_each_path(tmp_path):
    settings = AssetShare.model_construct(
        years=10,
        statement=Statement.model_construct(reserves=100.0),
        investment_expense=0.0,
        taxes=Taxes(income=0.0),
    )
    run_off = from_bonds(read(tmp_path, CALLABLE), CREDIT, TODAY, CURVE, Options(), True, settings)
    assert [run_off.along(shock(size))[0][6] for size in (-300, 300)] == pytest.approx([0, 100])


def test_a_vendor_s_flows_are_taken_by_scenario_or_else_for_all(tmp_path):
    def flows(name, years):
        days = pd.date_range("2025-03-31", periods=4 * years, freq="QE")
        principal = np.append(np.zeros(4 * years - 1), 100_000)
        columns = {"asset_id": "B1", "scenario_name": name, "date": days, "principal": principal}
        return pd.DataFrame({**columns, "interest": 1500.0 if name else 1200.0})

    frame = pd.concat([flows("", 5), flows("sr:1", 2), flows("sr:2", 8)])
    table = Table("data/flows.csv", frame, {}, [])
    holding = read(tmp_path, {"description": "ACME CLO 2022-1"}, cash_flows=table)
    credit, paths = replace(CREDIT, supplied=supplied_from(frame)), shifted(0.0, 0.0)
    own, other = (
        held(holding, replace(paths, family=name), credit=credit) for name in ("sr", "sert")
    )
    assert [*lives(own), *lives(other)] == pytest.approx([2, 8, 5, 5])
    assert own["cash"][:12, 0].sum() - other["cash"][:12, 0].sum() == pytest.approx(1200)


def test_a_call_or_a_prepayment_raises_the_sr_of_a_long_guarantee(tmp_path):
    """Each has the bullet's coupon, maturity, book value and spread. A vendor's flows move it too."""
    company = Company(tmp_path, ["ULSG"]).set({"files.experience": None, "risks": {}})
    bond = {"coupon": 0.06, "maturity_date": "2051-12-31", "fair_value": None, "spread_bp": 80}

    def sr(**terms):
        company.write("assets", frame_of({**bond, **terms}).dropna(axis=1))
        company.run("ingest", *(["projection"] if terms else BEFORE_RESERVES))
        reserves = company.result("projection/scenario_reserves.csv")["reserve"]
        return reserves.nlargest(12).mean()

    bullet = sr()
    assert sr(call_date="2027-12-31", call_price=100) > 1.01 * bullet
    assert sr(asset_type="pass_through") > 1.01 * bullet

    flows = [("B1", name, "2051-12-31", 0, 1e5) for name in ["", *range(1, 41)]]
    flows += [
        ("B1", name, f"{year}-12-31", 6090 if name else 3000, 0)
        for _, name, *_ in flows
        for year in range(2025, 2051)
    ]
    company.write(
        "flows", pd.DataFrame(flows, columns=["cusip", "scenario", "date", "interest", "principal"])
    )
    company.set({"files.asset_cash_flows": "data/flows.csv"})
    assert sr(asset_type="CMO") == pytest.approx(bullet, rel=0.03)
