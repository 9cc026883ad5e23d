"""pbr scenarios, and importing scenario files."""

import numpy as np
import pandas as pd
import pytest

from pbrlib import api
from pbrlib.frames.market import YIELD_COLUMNS
from pbrlib.scenarios.sets import FUND_COLUMNS
from tests.support.company import Company, pbr, sample
from tests.support.public import public

SETTINGS = """
valuation_date: 2024-12-31
seed: 5
risks:
  Claims: {distribution: binomial, events: 100, exposure: 1000}
scenarios:
  count: 10
  years: 3
  mean_reversion_point: 0.0375
"""


@pytest.fixture
def folder(tmp_path):
    """No workspace: only settings and a Treasury curve."""
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "treasury.csv").write_text(sample()["data/treasury.csv"])
    (tmp_path / "params.yaml").write_text(SETTINGS)
    return tmp_path


def _rows(folder, more="", **options):
    (folder / "params.yaml").write_text(f"{SETTINGS}  {more}\n")
    source = api.scenarios("stochastic", folder / "params.yaml", **options)
    return pd.concat(source.frames(), ignore_index=True), source.notices


def _imported(folder, rows, layout="pbrlib", more="", **options):
    rows.to_csv(folder / "data" / "s.csv", index=False)
    return _rows(
        folder, f"stochastic_file: {{path: data/s.csv, layout: {layout}{more}}}", **options
    )


@pytest.mark.parametrize(
    ("kind", "count"), [("sert", 16), ("representative", 13), ("stochastic", 10), ("level", 1)]
)
def test_each_kind_is_written_with_its_index_and_charts(folder, kind, count):
    result = pbr("scenarios", "--kind", kind, "--out", "s.csv", "--charts", folder=folder)
    assert result.status == 0, result.err
    rows, index = pd.read_csv(folder / "s.csv"), pd.read_csv(folder / "s.index.csv")
    risks = ["Claims"] if kind in ("representative", "stochastic") else []
    assert list(rows) == ["scenario", "month", *YIELD_COLUMNS, *FUND_COLUMNS, *risks]
    assert list(index)[:5] == ["scenario", "risk", "pattern", "percentile", "weight"]
    assert (len(index), len(rows)) == (count, count * 37)
    assert set(rows.query("month == 0")["ust_20y"]) == {0.0486}
    fan = pd.read_csv(folder / "s.percentiles.csv", index_col=[0, 1]).loc[("ust_10y", 2)]
    assert fan["p95"] == pytest.approx(rows.query("month == 24")["ust_10y"].quantile(0.95))
    assert "data:image/svg" in (folder / "s.html").read_text("utf-8")


def test_a_2026_valuation_says_that_the_generator_is_not_prescribed(folder):
    for path in (folder / "params.yaml", folder / "data" / "treasury.csv"):
        path.write_text(path.read_text().replace("2024-12", "2026-12"))
    assert (
        "not the prescribed one"
        in pbr("scenarios", "--kind", "sert", "--out", "s.csv", folder=folder).err
    )


def test_exported_sets_give_the_same_reserves_under_another_seed(tmp_path):
    company = Company(tmp_path, ["TERM20", "ACCUL"]).set({"investments.fund_shares": {"US": 0.1}})
    # A file has one ratio for every product, so here they share their chance variation.
    company.set({"risks.Mortality.lives": 5000, "risks.Lapse.lives": 5000})
    before = company.run_to("summary").result("summary.json")["groups"]
    for kind, setting, path in (
        ("stochastic", "stochastic_file", "data/s.csv"),
        ("sert", "exclusion_test_file", "data/x.parquet"),
    ):
        assert company.pbr("scenarios", "--kind", kind, "--out", path).status == 0
        company.set({f"scenarios.{setting}": {"path": path, "layout": "pbrlib"}})
    after = company.set({"seed": 99}).run_to("summary").result("summary.json")
    # These rest on representative scenarios, which now come from the file's percentiles.
    derived = dict.fromkeys(("method2", "capital", "objectivity", "demonstration"))
    for name, group in after["groups"].items():
        assert group | derived == before[name] | derived
        assert group["method2"] != before[name]["method2"]
    assert not any("built-in" in notice for notice in after["notices"])

    other = company.set({"scenarios.stochastic_file": None}).run_to("reserves", "scenarios")
    assert other.result("reserves/minimum.json")["groups"]["term"]["sr"] != pytest.approx(
        before["term"]["sr"]
    )


def test_economic_scenarios_are_combined_with_our_risks(folder):
    rows, _ = _rows(folder)
    shifted = rows.assign(ust_5y=rows["ust_5y"] + 0.01)
    found, notices = _imported(folder, shifted.drop(columns="Claims"))
    pd.testing.assert_frame_equal(found, shifted, check_exact=True)
    assert "starts up to 100 basis points from the Treasury curve" in notices[0]


def test_the_academy_s_layout(folder):
    rows, _ = _rows(folder)
    (folder / "data" / "airg").mkdir()
    for column in (*YIELD_COLUMNS, "fund_us"):
        grid = rows.pivot(index="scenario", columns="month", values=column) + (column == "fund_us")
        name = "US" if column == "fund_us" else f"UST_{column[4:]}"
        grid.to_csv(folder / "data" / "airg" / f"{name}.csv", index=False, header=False)
    found, _ = _rows(folder, "stochastic_file: {path: data/airg, layout: academy}")
    kept = ["scenario", "month", *YIELD_COLUMNS, "fund_us", "Claims"]
    pd.testing.assert_frame_equal(found[kept], rows[kept], atol=1e-15, rtol=0)


def test_goes_columns_are_matched_by_name_and_may_be_mapped(folder):
    rows, _ = _rows(folder)
    names = pd.read_csv(public("goes_columns_2021_field_test.csv"))["column"]
    goes = pd.DataFrame({name: 0.02 + i / 10_000 for i, name in enumerate(names)}, rows.index)
    goes = goes.assign(Scen=rows["scenario"], TIME=rows["month"]).iloc[:, ::-1]
    found = _imported(folder, goes, "goes", ", columns: {fund_small: Mid Cap Price}")[0].iloc[1]
    first = goes.iloc[1]
    assert found["ust_6m"] == first["US Treasury 6 Month Yield - Coupon"]
    assert found["ust_20y"] == first["US Treasury 20 Year Yield - Coupon"]
    assert found["fund_us"] == first["Large Cap Price"] + first["Large Cap Income"]
    assert found["fund_small"] == first["Mid Cap Price"]
    assert found.notna().all()


def test_beyond_a_file_s_last_month(folder):
    rows, _ = _rows(folder)
    with pytest.raises(api.InputError, match=r"ends at month 36, and scenarios\.years needs 60"):
        _imported(folder, rows, years=5)
    found, notices = _imported(folder, rows, more=", beyond_last_month: hold", years=5)
    last, held = (found.query(f"month == {month}") for month in (36, 60))
    np.testing.assert_equal(
        held[list(YIELD_COLUMNS)].to_numpy(), last[list(YIELD_COLUMNS)].to_numpy()
    )
    assert "its last yields are held" in notices[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda r: r.query("not (scenario == 4 and month == 17)"), "scenario 4 lacks month 17"),
        (lambda r: r.query("not (scenario == 4 and month > 30)"), "scenario 4 ends at month 30"),
        (lambda r: r.query("scenario != 4"), "scenario 4 is missing"),
        (lambda r: r.query("scenario < 8"), "there are 7, and 10 are needed"),
        (lambda r: r.assign(**{c: 100 * r[c] for c in YIELD_COLUMNS}), "yields look like percent"),
        (lambda r: r.assign(fund_us=r["fund_us"] + 1), "expected monthly returns"),
        (lambda r: r.assign(ust_7y=r["ust_7y"].mask(r.index == 40)), "scenario 2, month 3"),
        (lambda r: r.drop(columns="ust_7y"), "column ust_7y: must appear once"),
        (lambda r: r.assign(ust_7y="high"), "column ust_7y, value 'high': expected a number"),
    ],
)
def test_a_damaged_file_is_refused_and_nothing_is_overwritten(folder, damage, message):
    with pytest.raises(api.InputError, match=message):
        _imported(folder, damage(_rows(folder)[0]))
    (folder / "out.csv").write_text("earlier")
    assert pbr("scenarios", "--kind", "stochastic", "--out", "out.csv", folder=folder).status == 2
    assert (folder / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("risk", "correlations", "message"),
    [
        ("points, points: [0.5, 1.1, 1, 1.2, 1.5]", "[]", "the points are out of order"),
        ("binomial, events: 30, exposure: 20", "[]", "must be fewer than the exposure"),
        ("binomial, events: 3, exposure: 20", "[[X, Claims, 1.2]]", "lies from -1 to 1"),
        ("binomial, events: 3, exposure: 20", "[[X, Y, 0.2]]", "value 'Y': is not one of"),
        (
            "binomial, events: 3, exposure: 20",
            "[[X, Claims, 0.9], [X, Interest, 0.9], [Claims, Interest, -0.9]]",
            "not positive semidefinite",
        ),
    ],
)
def test_a_bad_risk_is_refused(folder, risk, correlations, message):
    settings = SETTINGS.replace("risks:", f"risks:\n  X: {{distribution: {risk}}}")
    (folder / "params.yaml").write_text(f"{settings}  correlations: {correlations}\n")
    result = pbr("scenarios", "--kind", "stochastic", "--out", "s.csv", folder=folder)
    assert result.status == 2
    assert message in result.err


@pytest.mark.parametrize("form", ["title", "commas", "percent", "totals", "excel"])
def test_a_scenario_file_may_be_as_untidy_as_any_other(folder, form):
    rows = _rows(folder)[0].round(6)
    file, plain = folder / "data" / "untidy", {"index": False, "float_format": "%.6f"}
    if form == "excel":
        rows.to_excel(file.with_suffix(".xlsx"), index=False, startrow=2)
        file.with_suffix(".xlsx").rename(file)
    else:
        percent = rows.assign(ust_1y=[f"{100 * rate:.4f}%" for rate in rows["ust_1y"]])
        texts = {
            "title": "Scenarios, final\n\n" + rows.to_csv(**plain),
            "commas": rows.to_csv(sep=";", decimal=",", **plain),
            "percent": percent.to_csv(**plain),
            "totals": rows.to_csv(**plain) + "Total,370\n",
        }
        file.write_text(texts[form], "utf-16")
    read = _rows(folder, "stochastic_file: {path: data/untidy, layout: pbrlib}")[0]
    pd.testing.assert_frame_equal(read, rows, rtol=1e-12)
