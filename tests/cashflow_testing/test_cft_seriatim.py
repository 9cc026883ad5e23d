"""The seriatim model of cash flow testing, and its stage."""

import shutil

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from pbrlib.cashflow_testing.measures import additional_reserve
from pbrlib.cashflow_testing.search import coarse_grid, smallest_shocks
from pbrlib.cashflow_testing.shortcut import model_office
from pbrlib.errors import ConvergenceError
from pbrlib.frames.policies import lives_of
from pbrlib.interface import model_of
from pbrlib.projection.driver import Projector
from pbrlib.reporting.cft_section import cft_section
from pbrlib.reporting.pages import render
from pbrlib.reserves.npr import net_premium_reserves
from pbrlib.scenarios.ny7 import path_set, rate_paths
from pbrlib.settings.cft import CashFlowTesting
from pbrlib.simplified.roll_forward import rolled_forward
from pbrlib.store.files import read_frame, write_json
from tests.support.company import CHECKOUT, PRODUCTS, Company
from tests.support.reports import valued_sample

SEVEN = rate_paths(CashFlowTesting())


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return valued_sample(tmp_path_factory)


@pytest.fixture(scope="module")
def parts(valued):
    return valued.model()


@pytest.fixture
def again(valued, tmp_path):
    """The same company, valued as far as its reserves, to test on other settings."""
    shutil.copytree(valued.root / "results", tmp_path / "results")
    return Company(tmp_path)


def blocks(company):
    return company.result("cft/cft.json")["seriatim"]["blocks"]


def with_reserves(company, **reserves):
    minimum = company.result("reserves/minimum.json")
    for product, reserve in reserves.items():
        minimum["groups"][product]["minimum_reserve"] = reserve
    write_json(company.root / "results" / "reserves" / "minimum.json", minimum)
    return company.set({"cft.compare_shortcut": False}).run("cft")


def values(block):
    return [scenario["present_value"] for scenario in block["scenarios"].values()]


@pytest.mark.parametrize("product", PRODUCTS)
def test_ending_surplus_is_worth_the_reserve_less_a_gross_premium_valuation(valued, parts, product):
    group, segment = (
        valued.result("reserves/minimum.json")["groups"][product],
        parts.segments[product],
    )
    held = group["minimum_reserve"] - group["deferred_premium"] + group["yrt_credit"]
    basis = parts.assumptions.basis("anticipated")
    scenarios = path_set(SEVEN, parts.generator.economy.curve, 1200)
    run = Projector(segment.block(basis), scenarios, {}).run(segment.assets(basis), held)
    assert values(blocks(valued)[product]) == pytest.approx(held - run.present_value(), abs=0.05)


def test_the_company_is_the_sum_of_its_products_and_starts_and_ends_clean(valued):
    years = valued.result("cft/seriatim.csv").set_index(["block", "scenario_name", "year"])
    years = years.sort_index()
    for column in ("assets", "reserve", "surplus", "discounted_surplus"):
        summed = sum(years.loc[product, column] for product in PRODUCTS)
        assert np.abs(years.loc["company", column] - summed).max() < 1e-3
    last = years.index.get_level_values("year").max()
    assert (years.xs(0, level="year")["surplus"] == 0).all()
    assert (years.xs(last, level="year")[["reserve", "face_amount"]] == 0).all(axis=None)
    assert blocks(valued)["company"]["reserve"] == pytest.approx(
        valued.result("reserves/minimum.json")["minimum_reserve"]
    )


@pytest.mark.parametrize("product", ["par_wl", "accum_ul"])
def test_the_estimated_reserve_is_near_the_npr_ten_years_on(valued, parts, product):
    """The NPR is what these products hold. It is rolled forward on the central estimate."""
    segment, own = parts.segments[product], blocks(valued)[product]
    scenario = path_set(SEVEN[-1:], parts.generator.economy.curve, 1200)
    later = rolled_forward(segment, parts.assumptions, own["starting_assets"], scenario, 10)
    policies, rates = later.segment.policies, parts.extracts.valuation_rates
    steps = net_premium_reserves(
        policies, later.assumptions.settings, parts.tables, rates, later.assumptions.mortality
    )
    npr = ((steps["npr"] - steps["deferred_premium"]) * lives_of(policies)).sum()
    years = valued.result("cft/seriatim.csv").set_index(["block", "scenario_name", "year"])
    assert years.loc[(product, "pop_down", 10), "reserve"] == pytest.approx(npr, rel=0.05)


def test_the_search_finds_the_first_root_on_each_side():
    def curves(x):
        return {"both": 1 - ((x - 300) / 500) ** 2, "twice": np.cos(x / 150), "never": 1 + 0 * x}

    grid = coarse_grid(2000, 0.0448)
    found = smallest_shocks(grid, curves(grid) | {"already": grid * 0 - 1}, curves)
    assert {name: (own["down"], own["up"]) for name, own in found.items()} == {
        "both": (-200, 800),
        "twice": (-235.6, 235.6),
        "never": (None, None),
        "already": (0, 0),
    }


def test_the_shock_found_exhausts_surplus_even_with_more_scenarios_than_lanes(valued, again):
    size = blocks(valued)["ulsg"]["shocks"]["down"]
    own = {f"filler{n}": "-300 for 1" for n in range(60)}
    own |= {"z1": f"{size + 0.2} for 1", "z2": f"{size - 0.2} for 1", "z3": "+300 for 1"}
    ours = blocks(with_reserves(again.set({"cft.scenarios": own})))["ulsg"]["scenarios"]
    assert ours["z1"]["ending_surplus"] > 0 > ours["z2"]["ending_surplus"]
    assert ours["z3"] == ours["pop_up"] == blocks(valued)["ulsg"]["scenarios"]["pop_up"]


@pytest.mark.parametrize("aggregate", [True, False])
def test_the_additional_reserve_just_passes_the_worst_scenario(again, aggregate):
    short = blocks(with_reserves(again.set({"cft.aggregate": aggregate}), ulsg=0, term=0))
    assert short["company"]["additional_reserve"] > 0 == short["accum_ul"]["additional_reserve"]
    assert "calls for an additional reserve" in again.result("cft/notices.json")[0]
    raised = {name: short[name]["reserve"] + short[name]["additional_reserve"] for name in PRODUCTS}
    mended = blocks(with_reserves(again, **raised))
    assert mended["company"]["additional_reserve"] == 0
    lower = blocks(with_reserves(again, **raised | {"ulsg": raised["ulsg"] - 10}))
    assert min(values(lower["company" if aggregate else "ulsg"])) < 0


def test_the_prudent_basis_leaves_less(valued, again):
    prudent = blocks(with_reserves(again.set({"cft.basis": "prudent"})))
    for product in PRODUCTS:
        assert values(prudent[product])[0] < values(blocks(valued)[product])[0]


def test_a_shock_that_the_engine_cannot_bear_shortens_the_search(valued, again, monkeypatch):
    class Frail(Projector):
        def run(self, assets, starting_assets):
            if self.scenarios.yields.max() > 0.2:
                raise ConvergenceError("the projection lost all of its assets in a month")
            return super().run(assets, starting_assets)

    monkeypatch.setattr("pbrlib.cashflow_testing.seriatim.Projector", Frail)
    company = blocks(with_reserves(again))["company"]
    assert "stops at 1,000 basis points" in again.result("cft/notices.json")[-1]
    assert company["shocks"]["tried"][-1][0] == 1000
    assert company["scenarios"] == blocks(valued)["company"]["scenarios"]


def test_the_additional_reserve_is_found_across_a_jump_and_errs_upward():
    def worst(added):
        return added - 1500 + 1000 * (added >= 1234)

    assert 1234 <= additional_reserve(worst, worst(0), tolerance=0.01) <= 1234.01
    with pytest.raises(ConvergenceError, match="No additional reserve"):
        additional_reserve(lambda _: -1.0, -1.0, tolerance=0.01)


def test_threads_do_not_change_a_byte(valued, again):
    again.run("cft", threads=2)
    for path in (valued.root / "results" / "cft").iterdir():
        assert (again.root / "results" / "cft" / path.name).read_bytes() == path.read_bytes()


def test_the_shortcuts_asset_shares_are_the_block_at_issue(parts):
    segment = parts.segments["par_wl"]
    office = model_of("par_wl").office(segment.policies, segment.tables, segment.settings)
    shares, _ = model_office(
        segment, office, parts.assumptions.basis("anticipated"), parts.generator.economy.curve
    )
    first, policies = shares.iloc[0], segment.policies
    billed, annual = policies["annual_premium"], policies["premium_mode"] == 1
    assert billed[annual].sum() <= first["gross_premium"] <= billed.sum() + 0.01
    assert first["gross_premium"] > 0.95 * billed.sum()
    # Full preliminary term, and a first year that commission of 90% and expenses all but use up.
    assert (first["reserves"], first["dividends"]) == pytest.approx((0, 0), abs=1e-6)
    assert first["liability_flow"] > -0.08 * first["gross_premium"]
    assert shares["reserves"].iloc[-1] == 0 and shares.notna().all(axis=None)


@pytest.mark.parametrize(("plan", "product"), [("TERM10", "term"), ("PARWL", "par_wl")])
def test_one_product_with_no_bonds_of_its_own_is_the_company(tmp_path, plan, product):
    company = Company(tmp_path, [plan])
    company.write("assets", company.read("assets").assign(product="ulsg"))
    results = company.run_to("reserves").run("cft").result("cft/cft.json")
    assert blocks(company)["company"] == blocks(company)[product]
    assert results["shortcut"] is None
    told = any("no bonds to run off" in notice for notice in company.result("cft/notices.json"))
    assert told == (product == "par_wl")


def test_both_models_run_in_one_stage_and_reach_the_report(again):
    example = CHECKOUT / "examples" / "par-paper"
    shutil.copytree(example / "data", again.root / "data", dirs_exist_ok=True)
    own = YAML(typ="safe").load(example / "params.yaml")["cft"]["asset_share"]
    again.set({"cft": {"asset_share": own, "inverted_pop_up": True}}).run("ingest", "cft")
    results = again.result("cft/cft.json")
    level = results["asset_share"]["variants"]["base"]["scenarios"]["level"]
    assert level["ending_surplus"] == pytest.approx(1040, abs=20)
    assert "data/asset_shares.csv" in set(again.result("inputs/files.csv")["file"])
    assert results["shortcut"]["issue_years"] == 2025 - min(
        pd.to_datetime(again.read("inforce").query("plan == 'PARWL'")["issue_date"]).dt.year
    )
    frames = (read_frame(again.root / f"results/cft/{n}.csv") for n in ("seriatim", "asset_share"))
    page = render("cft.html", **cft_section(results, *frames))
    assert all("results/cft/cft.json" in after for after in page.split("</table>")[1:])
    assert "</table>" in page
    assert f"${values(blocks(again)['company'])[0]:,.0f}" in page
    assert "Inverted pop-up" in page and page.count("<img") == 11

    again.write("asset_shares", again.read("asset_shares").drop(index=5))
    checked = again.pbr("check")
    assert checked.status == 2 and "no row for 5" in checked.err
