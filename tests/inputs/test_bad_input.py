"""Bad input stops with status 2, and names the file, row, column and value."""

import numpy as np
import pandas as pd
import pytest

from pbrlib.settings.load import load_settings
from pbrlib.store.files import read_frame, write_frame
from tests.support.company import pbr


def test_every_bad_row_is_listed_at_once(term_company):
    first = term_company.set({"vm20_from": "2016-01-01"}).read("inforce")["policy_id"][0]
    faults = [
        ("policy_id", first, "appears in an earlier row"),
        ("plan", "TERM99", "unknown plan"),
        ("issue_date", "2025-01-01", "is after the valuation date"),
        ("issue_age", "97", "this age is outside the table"),
        ("issue_age", "130", "must be from 0 to 120"),
        ("issue_age", "40.5", "expected a whole number"),
        ("issue_date", "2023-02-30", "expected a date"),
        ("issue_date", "2016-06-01", "add the rate for 2016"),
        ("sex", "X", "expected one of M, F"),
        ("face_amount", "", "a value is required"),
        ("face_amount", "-5", "must be at least 1"),
        ("annual_premium", "12", "must exceed the plan's policy fee"),
        ("account_value", "100", "the plan TERM"),
    ]
    for row, (column, value, _) in enumerate(faults, 3):
        term_company.edit("inforce", row, **{column: value})
    said = term_company.refusal()
    for row, (column, value, message) in enumerate(faults, 3):
        assert f"data/inforce.csv, row {row}, column {column}, value {value!r}: {message}" in said


def test_a_missing_column(term_company):
    term_company.write(
        "inforce", term_company.read("inforce").rename(columns={"face_amount": "face_amt"})
    )
    said = term_company.refusal()
    assert "data/inforce.csv, row 1, column face_amount: this column is missing" in said
    assert "(is it 'face_amt'?)" in said


def test_a_column_that_one_product_needs(company):
    company.write("inforce", company.read("inforce").drop(columns="shadow_value"))
    assert (
        "column shadow_value: this column is missing, and ULSG policies need it"
        in company.refusal()
    )


@pytest.mark.parametrize(
    ("file", "column", "value", "message"),
    [
        ("inforce", "rider_amount", "5000", "riders are read only from the columns"),
        ("inforce", "separate_account_value", "1", "seems to be a separate account"),
        ("inforce", "indexed_account", "1", "indexed accounts are read only"),
        ("assets", "asset_type", "CMBS", "a structured security needs its cash flows"),
        ("assets", "asset_type", "swap", "the model has no derivatives"),
        ("assets", "callable", "Y", "it seems callable, but has no call_date"),
        ("assets", "coupon", "4.5", "rates are decimals"),
        ("assets", "rating", "Z", "expected 1 to 21"),
        ("treasury", "ust_10y", "4.58", "write 4.5% as 0.045"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(term_company, file, column, value, message):
    term_company.edit(file, 2, **{column: value})
    said = term_company.refusal()
    assert f"data/{file}.csv, row 2, column {column}, value {value!r}" in said
    assert message in said


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plans.TERM10.product": "annuity"}, "'annuity' is not modelled"),
        ({"plans.TERM10.riders.long_term_care": {}}, "riders.long_term_care: there is no such"),
        ({"scenarios.cuont": 5}, "did you mean count?"),
        ({"scenarios.years": 30}, "to outlast every policy"),
        ({"valuation_date": "2024-12-30"}, "must be the last day of a month"),
        ({"expenses.inflation": 2.5}, "write 2.5% as 0.025"),
        ({"files.inforce": "../inforce.csv"}, "must be inside data/"),
        ({"files.inforce": "data/none.csv"}, "data/none.csv: there is no such file"),
        ({"mortality.last_company_year": 99}, "may be at most M"),
        (
            {"reserves.exclusions.term": {"stochastic": "ratio_test", "deterministic": True}},
            "6.B.1.b",
        ),
        ({"reserves.phase_in.term": {"dr1": 1, "dr2": 0, "sr1": 1, "sr2": 0}}, "from 2026"),
        (
            {"reinsurance": {n: {"kind": "yrt", "plans": ["TERM10"], "share": 0.6} for n in "ab"}},
            "more than all",
        ),
    ],
)
def test_bad_settings(term_company, changes, message):
    assert message in term_company.set(changes).refusal()


def test_an_incomplete_published_table(term_company):
    term_company.write("spreads", term_company.read("spreads").drop(index=7))
    assert "data/spreads.csv: 1 rows are missing, first rating 1, wal 8" in term_company.refusal()


def test_an_implausible_extract_is_reported_and_still_valued(term_company):
    term_company.set({"control_totals.policies": 7}).edit("inforce", 4, face_amount="900000000")
    result = term_company.pbr("check")
    assert result.status == 0
    assert "The count equals the control total of 7" in result.err
    assert "Face amounts are from $1,000 to $50 million. Found 1 of" in result.err


def test_a_workbook_in_the_company_s_own_words_reads_as_the_plain_file_does(term_company):
    stored = term_company.root / "results" / "inputs" / "inforce.parquet"
    term_company.run("ingest")
    plain, rows = read_frame(stored), term_company.read("inforce")
    rows = rows.assign(
        sex=rows["sex"].map({"M": 1, "F": 2}),
        issue_date=pd.to_datetime(rows["issue_date"]),
        face_amount=[f"${float(face):,.2f}" for face in rows["face_amount"]],
    ).rename(columns={"policy_id": "Pol No", "issue_age": "ISSUE AGE"})
    rows.to_excel(term_company.root / "data" / "own.xlsx", index=False, startrow=2)
    reading = {"columns": {"policy_id": "Pol No"}, "codes": {"sex": {"1": "M", "2": "F"}}}
    term_company.set({"files.inforce": {"path": "data/own.xlsx", **reading}}).run("ingest")
    pd.testing.assert_frame_equal(read_frame(stored), plain.assign(row=plain["row"] + 2))


def test_the_blank_templates_say_what_to_fill_in(tmp_path):
    assert pbr("init", tmp_path / "new").status == 0
    result = pbr("check", folder=tmp_path / "new")
    assert result.status == 2
    assert "setting valuation_date: this setting is required" in result.err

    again = pbr("init", tmp_path / "new", "--sample", "2024", "--policies", "10")
    assert again.status == 2
    assert "already exists" in again.err
    assert "there is no params.yaml here" in pbr("run", folder=tmp_path).err


def test_stored_tables_keep_every_digit_and_keep_text_as_text(tmp_path):
    (tmp_path / "results").mkdir()
    path, numbers = (
        tmp_path / "results" / "policy_reserves.csv",
        np.random.default_rng(1).lognormal(0, 9, 700),
    )
    names = ["007", "=1+1", "'=x", "NA", "-3", 'a,"b', "@é"] * 100
    frame = pd.DataFrame({"policy_id": names, "plan": "T", "npr": numbers, "reserve": -numbers})
    write_frame(path, frame)
    assert "\n'=1+1," in path.read_text("utf-8")
    pd.testing.assert_frame_equal(read_frame(path), frame, check_exact=True)


def test_a_mode_with_a_decimal_point_is_read_or_refused_but_never_misread(term_company):
    term_company.edit("inforce", 2, premium_mode="12.0")
    assert term_company.model().frame("inforce")["premium_mode"][2] == 12
    term_company.edit("inforce", 2, premium_mode="1.2")
    assert "value '1.2': expected one of 1, 2, 4, 12" in term_company.refusal()


@pytest.mark.parametrize(
    ("last", "policies"), [("Total,,,,,,9", 1), ("SUM 2,{}", 2), ("Total-é,{}", 2)]
)
def test_only_a_totals_line_is_skipped_and_a_guessed_encoding_is_noted(
    term_company, last, policies
):
    header, rest = ",".join(term_company.read("inforce")), "TERM10,2020-01-01,40,M,NS,100000,300"
    text = f"{header}\né,{rest}\n{last.format(rest)}\n"
    (term_company.root / "data" / "inforce.csv").write_text(text, "cp1252")
    table = term_company.model().files["inforce"]
    assert len(table.frame) == policies
    assert "read as Windows-1252" in " ".join(table.notes)


@pytest.mark.parametrize(("premium", "noticed"), [("300", False), ("1300", True)])
def test_a_renewal_premium_in_place_of_the_level_one_is_noticed(term_company, premium, noticed):
    policy = {
        "plan": "TERM10",
        "issue_date": "2013-06-01",
        "issue_age": "50",
        "face_amount": "100000",
    }
    term_company.edit("inforce", 2, annual_premium=premium, sex="M", smoker="NS", **policy)
    notices = (
        term_company.set({"npr.valuation_rates.over_20.2013": 0.035, "vm20_from": "2013-01-01"})
        .model()
        .notices
    )
    assert ("the original level premium" in " ".join(notices)) == noticed


def test_a_bad_setting_does_not_hide_a_bad_row(term_company):
    term_company.set({"expenses.inflaton": 0.02}).edit("inforce", 3, sex="X")
    said = term_company.pbr("check").err
    assert "did you mean inflation?" in said
    assert "data/inforce.csv, row 3, column sex" in said


def test_settings_survive_notepad(term_company):
    file = term_company.root / "params.yaml"
    text = file.read_text("utf-8").replace("Sample Life", "Société Vie").replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        file.write_bytes(text.encode(encoding))
        assert load_settings(file).company.name == "Société Vie"
    assert "read as Windows-1252" in term_company.pbr("check").err
    file.write_text("study:\n\tstart: 1")
    assert "row 2: not valid YAML" in (said := term_company.pbr("check").err)
    assert "spaces, not tabs" in said


def test_a_column_may_be_in_percent(term_company):
    bonds, coupons = term_company.read("assets"), term_company.model().frame("assets")["coupon"]
    term_company.write(
        "assets", bonds.assign(coupon=[f"{100 * float(c):.4f}" for c in bonds["coupon"]])
    )
    assert "under the file's percent setting" in term_company.pbr("check").err
    term_company.set({"files.assets": {"path": "data/assets.csv", "percent": ["coupon"]}})
    assert term_company.model().frame("assets")["coupon"].tolist() == coupons.tolist()
