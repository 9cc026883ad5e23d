"""A policy and its twin, which differs in one fact, never get the same answer unseen.

The whole life figure of 8,566.33 is from a separate calculation of CRVM.
"""

import pandas as pd
import pytest

HEAD = "policy_id,plan,issue_date,issue_age,sex,smoker,face_amount,annual_premium"
WHOLE_LIFE, TERM = "PARWL,2018-07-01,45,M,NS,100000,1900", "TERM20,2018-07-01,45,M,NS,250000,600"
ULSG = "ULSG,2018-08-25,63,F,NS,500000,11183.72"
ORDINARY = pytest.approx(8566.33, abs=0.005)


def twins(company, columns, *rows, policy=TERM, **reading):
    lines = [f"{HEAD},{columns}", *(f"P{i},{policy},{row}" for i, row in enumerate(rows, 1))]
    company.set({"files.inforce": {"path": "data/inforce.csv", **reading}})
    return company.holding("inforce", "\n".join(lines))


def test_a_policy_that_has_ended_holds_no_reserve_and_is_listed(bare):
    statuses = ["Premium Paying", "death", "LAPSED", "71 - Surrendered", "not taken", "in grace"]
    assert twins(bare, "status", *statuses, policy=WHOLE_LIFE).nprs() == {
        "P1": ORDINARY,
        "P6": ORDINARY,
    }
    listed = bare.result("inputs/not_valued.csv")
    assert listed[["id", "row", "group", "reason"]].to_numpy().tolist() == [
        ["P2", 3, "ended", "death"],
        ["P3", 4, "ended", "lapse"],
        ["P4", 5, "ended", "surrender"],
        ["P5", 6, "ended", "not_taken"],
    ]
    assert bare.result("inputs/reconciliation.csv").query("kind == 'policies'")["count"].sum() == 6


@pytest.mark.parametrize(
    ("columns", "rows", "valued"),
    [
        ("termination_date", ["", "2024-12-31", "2025-01-01", "9999-12-31"], ["P1", "P3", "P4"]),
        (
            "status,status_date",
            ["lapse,2025-01-09", "lapse,2024-01-09", "active,2020-01-01"],
            ["P1", "P3"],
        ),
        (
            "status,termination_date",
            ["active,", "lapse,2023-03-01", "death,2025-01-02"],
            ["P1", "P3"],
        ),
    ],
)
def test_the_valuation_date_decides_what_has_ended(bare, columns, rows, valued):
    assert twins(bare, columns, *rows).model().frame("inforce")["policy_id"].tolist() == valued


@pytest.mark.parametrize(
    ("columns", "plain", "twin", "message"),
    [
        ("status", "active", "reduced paid-up", "valued under a whole life plan"),
        ("status", "active", "ETI", "valued under a whole life plan"),
        ("status", "active", "paid up", "has premiums still to be paid"),
        ("status", "active", "41", "map yours under the file's codes"),
        ("status,termination_date", "active,", "active,2023-01-01", "but the status is active"),
        ("POL_STAT", "A", "22", "columns: {status: POL_STAT}"),
        ("Inforce Flag", "Y", "N", "seems to be a status"),
        ("DateOfDeath", "", "2024-03-01", "columns: {termination_date: DateOfDeath}"),
        ("remarks", "called twice", "Surrendered", "seems to be a status"),
        ("cash_value", "0", "3400", "is modelled with no cash values"),
        ("endowment", "0", "30000", "endowments and a return of premium come only"),
        ("waiver", "N", "Y", "add plans.TERM20.riders.waiver"),
        ("WP_IND", "N", "Y", "riders are read only"),
        ("ADBAMT", "0.00", "100000", "riders are read only"),
        ("Spouse Term Amount", "$-", "250000", "riders are read only"),
        ("CTR_UNITS", "0", "5", "riders are read only"),
        ("extra_per_1000", "0", "7.50", "flat extra premiums are read only"),
        ("XTRA_PER_M", "0.00", "2.50", "flat extra premiums are read only"),
        ("TBL_RTG", "0", "2", "columns: {mortality_rating: TBL_RTG}"),
        ("issue_age_2", "", "57", "a second life needs a joint plan"),
        ("INS2_SEX", "", "2", "a second life needs a joint plan"),
        ("Joint Age", "", "57", "a second life needs a joint plan"),
        ("NLG_PREM", "", "1200", "a guarantee comes from the plan"),
        ("no_lapse_age", "", "90", "has no such feature"),
        ("CANC_DT", "", "2024-03-01", "columns: {termination_date: CANC_DT}"),
        ("NFO_IND", "", "RPU", "seems to be a status"),
        ("Coverage Type", "Base", "Rider", "riders are read only"),
        ("Plan Description", "Level Term", "Survivorship Term", "a second life needs a joint plan"),
        ("COV_PHASE", "1", "2", "must be a base policy"),
        ("status,termination_date", "active,", "death,2060-01-01", "map it to expiry_date"),
        ("termination_date", "", "2001-06-01", "long before the issue date"),
        ("policy_count", "1", "500", "each row must be one policy"),
        ("IDX_VAL", "", "320.49", "seems to be an indexed account"),
        ("Loan Amt", "0", "500", "columns: {loan_balance: Loan Amt}"),
        ("BILL_MODE", "A", "M", "columns: {premium_mode: BILL_MODE}"),
        ("expiry_date", "2068-07-01", "2033-07-01", "cover ends on 2068-07-01"),
    ],
)
def test_what_bears_on_the_reserve_stops_the_run_by_name(bare, columns, plain, twin, message):
    assert len(twins(bare, columns, plain).model().frame("inforce")) == 1
    said = twins(bare, columns, plain, twin).refusal()
    assert f"row 3, column {columns.split(',')[-1]}" in said
    assert message in said
    assert "row 2" not in said


@pytest.mark.parametrize(
    "column",
    [
        "agent_status",
        "Extract Date",
        "Stat Int Rate",
        "Billing Status",
        "Number of Children",
        "Delivery Mode",
        "provider",
        "index",
        "Smoking Status Code",
        "Spouse Name",
        "NFO Option",
    ],
)
def test_a_column_that_only_sounds_like_one_is_merely_unread(bare, column):
    failed = twins(bare, column, "ETI" if "NFO" in column else "7").failed()
    assert failed["inforce.unread_columns"]["observed"] == f"unread columns: {column}"


def test_ignoring_such_a_column_takes_a_reason(bare):
    twins(bare, "adb_amount", "0", "5000").set({"ignored_columns": {"inforce": ["adb_amount"]}})
    assert "riders are read only" in bare.refusal()
    twins(bare, "adb_amount", "0", "5000", no_effect={"adb_amount": "Valued elsewhere"})
    assert "no effect on the reserve: Valued elsewhere" in bare.pbr("check").err


def test_a_guarantee_age_is_the_policy_s_own(bare):
    columns, values = "account_value,shadow_value,no_lapse_age", "39976.97,58303.15"
    bare.set({"npr.guarantee_period": "whole"})
    twins(bare, columns, f"{values},121", f"{values},90", f"{values},", policy=ULSG).nprs()
    found = pd.read_parquet(bare.root / "results/npr/npr.parquet")
    assert found["guarantee_years"].tolist() == [121 - 63, 90 - 63, 121 - 63]


def test_table_2_is_150_percent_once_the_unit_is_stated(bare):
    rows, mapped = ("2", "B", "150%", "200%", "0", ""), {"mortality_rating": "Table Rating"}
    said = twins(bare, "Table Rating", "2", "150%").refusal()
    assert "columns: {mortality_rating: Table Rating}" in said
    bare.set({"files.inforce.columns": mapped})
    assert "units: {mortality_rating: tables}" in bare.refusal()
    twins(bare, "Table Rating", *rows, units={"mortality_rating": "tables"})
    ratings = (
        bare.set({"files.inforce.columns": mapped}).model().frame("inforce")["mortality_rating"]
    )
    assert ratings.tolist() == [1.5, 1.5, 1.5, 2.0, 1.0, 1.0]


def test_a_heading_that_belies_its_mapping_is_refused(bare):
    twins(bare, "Extra Mortality", "100%", "50").set(
        {"files.inforce.columns": {"mortality_rating": "Extra Mortality"}}
    )
    assert "{mortality_rating: extra_percent}" in bare.refusal()
    bare.set({"files.inforce.units": {"mortality_rating": "extra_percent"}})
    assert bare.model().frame("inforce")["mortality_rating"].tolist() == [2.0, 1.5]
    twins(bare, "Modal Premium", "152.50").set(
        {"files.inforce.columns": {"annual_premium": "Modal Premium"}}
    )
    assert "Map each payment to modal_premium" in bare.refusal()


def test_in_format_1_only_a_plain_sign_stops_the_run(bare):
    assert "inforce.doubtful_values" in twins(bare, "CSTAT", "1", "4").set({"format": 1}).failed()
    assert "seems to be a status" in twins(bare, "CSTAT", "1", "Lapsed").refusal()


def test_a_date_that_means_none_does_not_put_a_policy_outside_vm20(bare):
    bare.edit("inforce", 3, issue_date="01/01/1900")
    assert "row 3, column issue_date, value '1900-01-01': stands for no date" in bare.refusal()


def test_issues_before_vm20_stay_out_and_need_no_plan(bare):
    rows = (
        f"NEW,{WHOLE_LIFE}\nOLD,{WHOLE_LIFE.replace('2018', '2012')}\nGONE,WL08,2009-01-01,,,,7000,"
    )
    assert bare.holding("inforce", f"{HEAD}\n{rows}").nprs() == {"NEW": ORDINARY}
    lines = bare.result("inputs/reconciliation.csv").query("group == 'outside_vm20'")
    assert lines[["reason", "count", "amount"]].to_numpy().tolist() == [
        ["issued before 2017-01-01", 2, 107000]
    ]

    bare.set({"plans.PARWL.vm20_from": "2012-01-01", "npr.valuation_rates.over_20.2012": 0.04})
    assert bare.model().frame("inforce")["policy_id"].tolist() == ["NEW", "OLD"]
    assert (
        "no policy is left to value" in bare.set({"plans.PARWL.vm20_from": "2020-01-01"}).refusal()
    )


def test_rows_are_set_aside_by_the_first_rule_that_they_meet(bare):
    twins(
        bare, "adb,State,Stat Reserve", "0,IA,10", "5000,IA,20", "0,ny,30", "5000,NY,40", "0,IA,50"
    )
    rules = {
        "riders": {"has": "adb", "reserve_from": "Stat Reserve"},
        "New York term": {"where": {"State": "NY"}, "plans": ["term20"]},
        "disputed": {"ids": ["P5"], "reserve_from": "Stat Reserve"},
    }
    bare.set({"set_aside.policies": rules}).run("ingest")
    listed = bare.result("inputs/not_valued.csv").set_index("id")
    assert listed["carried_reserve"].to_dict() == {"P2": 20, "P3": 0, "P4": 40, "P5": 50}
    assert "inforce.unread_columns" not in bare.failed()

    bare.edit("inforce", 3, **{"Stat Reserve": ""})
    assert "row 3, column Stat Reserve, value '': expected the reserve to carry" in bare.refusal()
    assert (
        "value 'Stat': there is no such column"
        in bare.set({"set_aside.policies.x": {"has": "Stat"}}).refusal()
    )


def test_an_annual_premium_is_found_from_the_billed_one(bare):
    text = f"{HEAD.replace('annual', 'modal')},premium_mode\nA,{TERM},1\nM,{TERM[:-3]}52.50,12"
    assert "give plans.TERM20.modal_factors" in bare.holding("inforce", text).refusal()
    bare.set({"plans.TERM20.modal_factors": {12: 0.0875}})
    assert bare.model().frame("inforce")["annual_premium"].tolist() == [600, 600]
    bare.write("inforce", bare.read("inforce").drop(columns="premium_mode"))
    assert "column premium_mode: this column is missing" in bare.refusal()


def by_class(company, *entries):
    return company.set(
        {"tables.by_class": list(entries), "plans.TERM20.valuation_table": "by_class"}
    )


def test_a_class_never_falls_to_the_general_table_unseen(bare):
    life = {"sex": "M", "smoker": "NS"}
    by_class(bare, {"soa_id": 3311, **life}, {"soa_id": 3310, "risk_class": "Preferred", **life})
    nprs = twins(bare, "risk_class", "Standard", "Preferred", "PREFERRED").nprs()
    assert nprs["P3"] == nprs["P2"] < nprs["P1"]
    assert "inforce.risk_classes" not in bare.failed()

    assert (
        "value 'Prefered': no table is for this class; is it Preferred?"
        in twins(bare, "risk_class", "Prefered").refusal()
    )
    assert (
        "Select"
        in twins(bare, "risk_class", "Preferred", "Select").failed()["inforce.risk_classes"][
            "observed"
        ]
    )
    assert "inforce.risk_classes" not in bare.set({"risk_classes": ["Select"]}).failed()

    by_class(bare, {"soa_id": 3311, **life}, {"soa_id": 3310, "risk_class": "Preferred"})
    assert "row 2, column risk_class, value 'Preferred': two entries" in bare.refusal()


def test_relativities_with_no_deaths_to_share_out_are_refused(bare):
    twins(bare, "risk_class", "Preferred", "Standard")
    bare.set({"mortality.class_relativities": {"Preferred": 0.7, "Standard": 1.3}})
    assert "setting mortality.class_relativities: these would not change" in bare.refusal()
    assert not bare.set({"format": 1}).failed()["inforce.doubtful_values"]["stops_seal"]


def test_an_extract_is_held_to_its_own_title_and_trailer(bare):
    text = f"EXTRACT AS OF 09/30/2024\n{HEAD}\nA,{TERM}\n*** END,2 RECORDS,,,,,500000,"
    failed = bare.holding("inforce", text).failed()
    assert {code: failed[code]["observed"] for code in failed if code.startswith("inforce")} == {
        "inforce.as_of": "as of 2024-09-30",
        "inforce.trailer_count": "1",
        "inforce.trailer_face_amount": "250,000",
    }


def test_a_star_in_a_path_takes_the_export_of_the_valuation_date(bare):
    for day, count in (("20231231", 1), ("20241231", 2)):
        bare.write(f"lv_{day}", bare.read("inforce").head(count))
    assert len(bare.set({"files.inforce": "data/lv_*.csv"}).model().frame("inforce")) == 2
    bare.write("lv_2024", pd.DataFrame())
    assert "could be any of data/lv_2024.csv, data/lv_20241231.csv" in bare.refusal()
