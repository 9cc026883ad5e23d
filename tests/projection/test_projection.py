"""Identities and directions that any right projection has."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pbrlib.assets.kernel import advance_assets
from pbrlib.inputs.rate_tables.rate_files import load_table
from pbrlib.numerics.parallel import Workers
from pbrlib.projection.driver import Projector, policy_values
from pbrlib.projection.flows import CashFlows
from pbrlib.projection.life_values import full_preliminary_term
from pbrlib.projection.tile import LiabilityTile, economy_of
from pbrlib.reserves.deterministic import direct_iteration, starting_assets
from pbrlib.scenarios.prescribed import level_set
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.files import TableSource
from tests.support.company import PRODUCTS
from tests.support.featured import featured_company
from tests.support.variety import varied_company


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return varied_company(tmp_path_factory.mktemp("varied"), seed=5, each=3).model()


def _run(model, product, scenarios, workers=None):
    segment, basis = model.segments[product], model.assumptions.basis("prudent")
    projector = Projector(
        segment.block(basis), scenarios, model.settings.risks, workers or Workers()
    )
    return projector.run(segment.assets(basis), 0.05 * segment.policies["face_amount"].sum())


@pytest.mark.parametrize("product", PRODUCTS)
def test_lives_and_assets_are_accounted_for(varied, product):
    scenarios = stochastic_set(varied.generator, np.arange(1, 9))
    run = _run(varied, product, scenarios)
    gone = sum(run.flows[name].sum(axis=1) for name in ("deaths", "lapses", "maturities"))
    np.testing.assert_allclose(gone, len(varied.segments[product].policies), rtol=1e-12)

    segment, years = varied.segments[product], run.statement_value.shape[1] - 1
    assets = segment.assets(varied.assumptions.basis("prudent"))
    economy = economy_of(scenarios, varied.settings.risks, assets.fund_shares)
    books = assets.open(run.statement_value[0, 0] - run.opening_apart, len(scenarios), years)
    for year in range(years):
        flows = CashFlows(run.flows.values[:, :, 12 * year : 12 * year + 12])
        advance_assets(
            assets.portfolio, economy, books, year, flows.outgo_at_start, flows.outgo_at_end
        )
    # The gain on a month's opening sale is booked to the month before.
    gains = np.pad(books.gain.T, ((0, 0), (1, 0)))[:, :-1]
    change = books.income.T + gains - run.flows.outgo_at_start - run.flows.outgo_at_end
    rolled = books.statement_value.T[:, :1] + np.cumsum(change, axis=1) + run.flows["loan_balance"]
    scale = np.abs(run.statement_value).max()
    np.testing.assert_allclose(
        rolled[:, 11::12], run.statement_value[:, 1:], atol=1e-12 * scale, rtol=1e-10
    )
    left = run.statement_value[:, -1] * run.discount[:, -1]
    np.testing.assert_allclose(run.present_value() + left, run.statement_value[:, 0], rtol=1e-9)


@pytest.mark.parametrize("product", PRODUCTS)
def test_policies_sum_to_the_total(varied, product):
    scenario = varied.generator.economy.exclusion_test(1200).only(5)
    run = _run(varied, product, scenario)
    block = varied.segments[product].block(varied.assumptions.basis("prudent"))
    values = policy_values(block, scenario, run)
    assert values.sum() + run.opening_apart == pytest.approx(run.present_value()[0], rel=1e-10)


@pytest.mark.parametrize("product", PRODUCTS)
def test_threads_and_tile_widths_change_no_bit(varied, product):
    scenarios = stochastic_set(varied.generator, np.arange(1, 151))
    one, two = (_run(varied, product, scenarios, Workers(threads)) for threads in (1, 2))
    alone = _run(varied, product, scenarios.only(140))
    assert one.flows.values.tobytes() == two.flows.values.tobytes()
    assert one.statement_value.tobytes() == two.statement_value.tobytes()
    assert alone.flows.values.tobytes() == one.flows.values[:, 139].tobytes()
    assert alone.statement_value.tobytes() == one.statement_value[139].tobytes()


def test_a_par_bond_held_to_maturity_earns_its_yield_less_default_cost_and_expense(model):
    """Nothing is paid out, and coupons buy bonds of the same yield."""
    bond = {"book_value": 100.0, "par": 100.0, "coupon": 0.05, "rating": 6, "spread_bp": 80.0}
    bonds = pd.DataFrame([bond | {"maturity_date": pd.Timestamp("2034-12-31")}])
    flat = {"current": 0.008, "long_term": 0.008, "baseline": 0.0014, "margin": 0.0}
    credit = replace(model.credit, **{k: np.full((22, 30), v) for k, v in flat.items()})
    segment, basis = (
        replace(model.segments["term"], bonds=bonds, credit=credit),
        model.assumptions.basis("prudent"),
    )
    nobody = replace(segment.direct(basis), opening={"lives": np.zeros(len(segment.policies))})
    run = Projector(nobody, level_set(np.full(10, 0.042), 1200), {}).run(segment.assets(basis), 1e6)
    monthly = 1.025 ** (1 / 6) - 1 - (0.0014 + 0.001) / 12
    np.testing.assert_allclose(run.earned_rate[0, :120], monthly, rtol=1e-10)
    assert run.statement_value[0, 10] == pytest.approx(1e6 * (1 + monthly) ** 120, rel=1e-12)


@pytest.mark.parametrize(("age", "premium"), [(35, 11.35), (45, 17.49)])
def test_the_par_premiums_of_the_soa_report_s_appendix_a(age, premium):
    q = load_table(TableSource(soa_id=1137, ultimate=True), None).rates[age, : 121 - age].copy()
    net, _ = full_preliminary_term(q, np.ones(len(q)), 1.0, np.ones(len(q)), 0.035)
    assert round(1000 * net[1], 2) == premium


def test_the_sample_s_ulsg_premiums_just_fund_their_shadow_accounts(model):
    block = model.segments["ulsg"].direct(model.assumptions.basis("central"))

    def lowest(multiple):
        contracts = block.contracts._replace(premium=multiple * block.contracts.premium)
        tile = LiabilityTile(
            replace(block, contracts=contracts), level_set(np.full(10, 0.03), 1200), {}, 1
        )
        values = []
        for year in range(block.terms.years):
            tile.flows(year, [np.array([0.03])])
            values.append(tile.state["shadow"][:, 0].copy())
        return np.min(values, axis=0)

    assert (lowest(1) >= 0).all()
    assert (lowest(0.999) < 0).all()


def _reserve(model, product, rate, lapses=1.0, declared=None):
    """The assets needed when Treasuries stay at ``rate`` and nothing is yet invested."""
    segment, basis = model.segments[product], model.assumptions.basis("anticipated")
    segment = replace(segment, bonds=segment.bonds[:0])
    scaled = {
        name: {p: lapses * v for p, v in getattr(basis, name).items()}
        for name in ("lapse", "lapse_multiple")
    }
    block = segment.block(replace(basis, **scaled))
    if declared:
        fixed = type(
            "Fixed",
            (type(block),),
            {"declared_rates": lambda self, earned: np.full((1, 1), declared)},
        )
        block = fixed(block.direct, ())
    block = replace(
        block,
        direct=replace(block.direct, terms=replace(block.direct.terms, dynamic_lapse=(None,))),
    )
    projector = Projector(block, level_set(np.full(10, rate), 1200), {})
    return starting_assets(direct_iteration(projector, segment.assets(basis)))


def test_ulsg_costs_more_with_lower_rates_and_with_fewer_lapses(model):
    base = _reserve(model, "ulsg", 0.045)
    assert _reserve(model, "ulsg", 0.035) > 1.2 * base > 0
    assert _reserve(model, "ulsg", 0.045, lapses=0.5) > 1.05 * base


@pytest.mark.parametrize(("product", "declared"), [("par_wl", 0.058), ("accum_ul", 0.048)])
def test_dividends_and_credited_rates_absorb_most_of_a_rate_move(model, product, declared):
    def cost_of_a_fall(**options):
        return _reserve(model, product, 0.04, **options) - _reserve(model, product, 0.05, **options)

    assert abs(cost_of_a_fall()) < 0.5 * cost_of_a_fall(declared=declared)


@pytest.fixture(scope="module")
def featured(tmp_path_factory):
    return featured_company(tmp_path_factory.mktemp("featured")).model()


@pytest.mark.parametrize("kind", ["varied", "featured"])
@pytest.mark.parametrize("with_risks", [False, True])
def test_net_flows_are_the_sums_of_the_itemised_ones(request, kind, with_risks):
    model = request.getfixturevalue(kind)
    scenarios, basis = (
        stochastic_set(model.generator, np.arange(1, 4)),
        model.assumptions.basis("prudent"),
    )
    scenarios = scenarios if with_risks else scenarios.economic()
    for segment in model.segments.values():
        net, alone, itemised = (
            Projector(segment.block(basis), own, model.settings.risks, net=net).run(
                segment.assets(basis), 1e5
            )
            for own, net in ((scenarios, True), (scenarios.only(2), True), (scenarios, False))
        )
        for name in ("outgo_at_start", "outgo_at_end"):
            expected = getattr(itemised.flows, name)
            assert getattr(net.flows, name) == pytest.approx(expected, rel=1e-9, abs=1e-6)
        assert net.statement_value == pytest.approx(itemised.statement_value, rel=1e-9, abs=1e-4)
        assert net.present_value() == pytest.approx(itemised.present_value(), rel=1e-9)
        assert alone.statement_value.tobytes() == net.statement_value[1].tobytes()
