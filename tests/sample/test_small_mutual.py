"""The small mutual, from its own exports. The expected totals are the company's control totals."""

import json
import re

import pandas as pd
import pytest
from ruamel.yaml import YAML

from pbrlib.settings.consistency import inconsistencies
from pbrlib.settings.load import load_settings
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.workflow import run_stages
from tests.support.company import CHECKOUT, pbr

EXPORTS = CHECKOUT / "pbrlib" / "sample" / "small_mutual"


def made(root, **changes):
    assert pbr("init", root, "--preset", "small-mutual").status == 0
    params = YAML().load(root / "params.yaml")
    params["scenarios"]["count"] = 30
    params.update(changes)
    YAML().dump(params, root / "params.yaml")
    return root


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = made(tmp_path_factory.mktemp("mutual") / "ws", demonstration={"depth": "light"})
    run_stages(root, STAGES)
    return root


def test_the_exports_are_copied_byte_for_byte(valued):
    assert len(files := list(EXPORTS.iterdir())) == 5
    assert all((valued / "data" / file.name).read_bytes() == file.read_bytes() for file in files)


def test_the_reconciliation_ties_to_the_control_totals(valued):
    lines = pd.read_csv(valued / "results/inputs/reconciliation.csv")
    under_vm20 = lines["group"].replace({"valued": "vm20", "set_aside": "vm20"})
    sums = lines.groupby(["kind", under_vm20])[["count", "amount"]].sum().round(2)
    assert dict(zip(sums.index, sums.to_numpy().tolist(), strict=True)) == {
        ("policies", "vm20"): [249, 40_414_976],
        ("policies", "outside_vm20"): [26, 2_609_367],
        ("policies", "ended"): [25, 3_145_500],
        ("holdings", "vm20"): [44, pytest.approx(2_687_319 + 418_740.88)],
    }
    summary = json.loads((valued / "results/summary.json").read_bytes())
    own = pd.read_parquet(valued / "results/inputs/inforce.parquet")["cash_value"]
    assert summary["carried_reserve"] + own.sum() == pytest.approx(1_098_417.24)
    assert pd.read_csv(valued / "results/inputs/findings.csv")["passed"].all()


def test_the_indexed_plan_is_valued_and_nothing_is_left_out(valued):
    summary = json.loads((valued / "results/summary.json").read_bytes())
    own = summary["groups"]["indexed_ul"]
    assert (own["policies"], own["face_amount"], summary["partial"]) == (6, 1_050_000, False)
    assert own["sr"] > own["dr"] > 0, "unhedged, it bears the index's risk premium"


def test_the_first_screen_says_when_the_total_is_partial(tmp_path):
    rule = {"policies": {"indexed life": {"plans": "IUL1", "reserve_from": "CASH_VAL"}}}
    root = made(tmp_path / "ws", demonstration={"depth": "light"}, set_aside=rule)
    run_stages(root, STAGES)
    page = (root / "reports/index.html").read_text("utf-8")
    assert "The total is partial: it leaves out 6 policies" in page.partition("<nav")[0]
    carried = json.loads((root / "results/summary.json").read_bytes())["carried_reserve"]
    own = pd.read_parquet(root / "results/inputs/inforce.parquet")["cash_value"]
    assert carried + own.sum() == pytest.approx(1_098_417.24)


def test_treasury_bonds_are_solved_to_about_no_spread(valued):
    bonds = pd.read_parquet(valued / "results/inputs/assets.parquet")
    assert bonds["spread_bp"][bonds["kind"] == "treasury"].abs().max() < 5


def test_every_holding_is_valued_and_agrees_with_the_statement(valued):
    """The statement's effective rates count from the middle of a month, and ours from its end."""
    held = pd.read_csv(valued / "results/assets.csv", dtype={"asset_id": str}).set_index("asset_id")
    loans = held["kind"] == "commercial_mortgage"
    assert held[~loans][["par", "book_value"]].sum().tolist() == [2_686_803, 2_687_319]
    assert held["book_value"][loans].sum() == pytest.approx(418_740.88)
    assert held["rating"][loans].tolist() == [10, 7, 11, 7]
    counts = {"treasury": 5, "pass_through": 4, "callable": 6, "floater": 1, "sinking_fund": 1}
    counts |= {"structured": 1, "commercial_mortgage": 4, "bullet": 22}
    assert held["kind"].value_counts().to_dict() == counts
    stated = pd.read_csv(EXPORTS / "schedule_d_part1_2024.csv", skiprows=3, index_col=0)
    stated = stated.loc[held.index[~loans]]
    fixed = stated["Reference Rate"].isna()
    assert (100 * held["book_yield"] - stated["Effective Rate of Interest"])[
        fixed[fixed].index
    ].abs().max() < 0.02
    assert (held["wal"] - stated["Avg Life"]).abs().max() < 0.06


def test_the_reports_and_the_terminal_show_the_holdings(valued):
    page = (valued / "reports/index.html").read_text("utf-8")
    for text in ("Holdings by kind", "Holdings by years to maturity", "run-off of starting assets"):
        assert text in page
    assert "A proxy chosen by the company: a floater" in page
    assert (
        "the model of calls and prepayments, " in page
        or "the model of calls and prepayments." in page
    )
    said = pbr("explain", "ML-2020-90", folder=valued).out
    assert re.search(r"PBR credit rating \(9.F.3.d\) +10", said)
    # Its payment of 584.78, less a month's interest at 3.25%.
    assert re.search(r"\n +1 +4.58% +105,514.99 +105,514.99 +91,705.18 +\S+ +299.01 ", said)


def test_next_year_s_exports_need_no_new_mapping(tmp_path):
    """The mortgages have been repaid, so last year's control totals fail, as do its tables."""
    root = made(tmp_path / "ws", valuation_date="2025-12-31")
    for file in list((root / "data").glob("*_2024*.csv")):
        text = (
            file.read_text("utf-8")
            .replace("12/31/2024", "12/31/2025")
            .replace("YEAR 2024", "YEAR 2025")
        )
        file.with_name(file.name.replace("2024", "2025")).write_text(text, "utf-8")
    policies = root / "data/inforce_20251231.csv"  # Those in arrears have paid again.
    policies.write_text(re.sub(r"(\.\d\d,1[12]/\d\d/)2024,", r"\g<1>2025,", policies.read_text()))
    mortgages = root / "data/mortgages_2025.csv"
    mortgages.write_text("".join(mortgages.read_text().splitlines(keepends=True)[:2]))
    treasury = root / "data/treasury.csv"
    treasury.write_text(treasury.read_text().replace("2024-12-31", "2025-12-31"))
    result = pbr("check", folder=root)
    assert result.status == 0, result.err
    assert "inforce_20251231.csv" in result.err
    stale = {
        "spreads",
        "swap_spreads",
        "default_costs",
        "historical_improvement",
        "future_improvement",
    }
    assert set(re.findall(r"data/(\w+).csv fails a check", result.err)) == {
        *stale,
        "schedule_d_part1_2025",
        "inforce_20251231",  # Its renewable term still has last year's premiums.
    }


def test_the_groups_that_the_settings_suggest_are_allowed(tmp_path):
    assert pbr("init", tmp_path / "ws", "--preset", "small-mutual").status == 0
    file = tmp_path / "ws" / "params.yaml"
    lines = re.search(r"^# groups:\n(#.*\n)+", text := file.read_text("utf-8"), re.MULTILINE)[0]
    file.write_text(text.replace(lines, lines.replace("# ", "")), "utf-8")
    settings = load_settings(file)
    assert inconsistencies(settings) == []
    held = [name for name, group in settings.modeled_groups.items() if group.plans]
    assert held == ["Pure-term", "Refund", "ulsg", "Permanent", "indexed_ul"]
