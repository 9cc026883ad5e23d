"""A submission written from the census, read by the published layout and by our own reader."""

import pandas as pd
import pytest

from pbrlib.manual.vm51 import ITEMS
from tests.support.company import Company
from tests.support.public import public

PLAN_CODES = {"TERM10": "022", "TERM20": "024", "TERM30": "026"}


@pytest.fixture
def filer(tmp_path):
    return Company(tmp_path, PLAN_CODES, census_step=2).set({"filing.naic_code": "1234"})


def written(company, *options):
    found = company.pbr("vm51", "--out", "vm51.txt", *options)
    assert found.status == 0, found.err
    widths = [item.length for item in ITEMS.values()]
    return pd.read_fwf(company.root / "vm51.txt", widths=widths, names=list(ITEMS), dtype=str)


def test_the_items_have_the_manual_s_lengths():
    layout = pd.read_csv(public("vm51_layout_2026.csv"))
    assert [item.length for item in ITEMS.values()] == layout["length"].tolist()


def test_each_policy_of_the_year_has_its_record(filer):
    records, census = (
        written(filer, "--year", 2022).set_index("policy_number"),
        filer.read("experience"),
    )
    ended = census["termination_date"].str[:4].replace("", "9999")
    census = census.assign(left=ended == "2022")[
        (census["issue_date"] < "2023") & (ended >= "2022")
    ]
    assert sorted(records.index) == sorted(census["policy_id"])
    assert {"death", "lapse"} <= set(census[census["left"]]["status"])
    for policy in census.to_dict("records"):
        own = records.loc[policy["policy_id"]].fillna("")
        assert own["issue_date"] == policy["issue_date"].replace("-", "")
        assert (own["plan"], own["direct_writer"]) == (PLAN_CODES[policy["plan"]], "01234")
        assert own["in_force"] == str(int(not policy["left"]))
        assert (
            own["cause"]
            == {"death": "04", "lapse": "03"}.get(policy["status"], "00") * policy["left"]
        )
        assert own["death_claim"] == policy["face_amount"] * (own["cause"] == "04")
        assert (own["face_at_start"] == "") == (policy["issue_date"] > "2022")


@pytest.mark.parametrize("decrement", ["mortality", "lapse"])
def test_our_reader_finds_the_census_s_study_in_it(filer, decrement):
    written(filer, "--year", 2023)
    filer.set({"study.start": "2023-01-01", "study.end": "2023-12-31", "risks": {}})

    def totals():
        frame = filer.run("ingest", "experience").result(f"experience/{decrement}.csv")
        return frame.select_dtypes("number").iloc[0].dropna().to_dict()

    by_census = totals()
    (filer.root / "vm51.txt").rename(filer.root / "data/vm51.txt")
    codes = {"plan": {code: plan for plan, code in PLAN_CODES.items()}}
    filer.set({"files.experience": {"path": "data/vm51.txt", "layout": "vm51", "codes": codes}})
    assert by_census["events"] > 0
    assert totals() == pytest.approx(by_census)


def test_further_items_come_from_the_columns_that_are_named(filer):
    census = filer.read("experience")
    filer.write("experience", census.assign(Born="1970-02-03", State="IA"))
    assert "date_of_birth" in filer.pbr("vm51", "--out", "vm51.txt").err
    filer.set({"filing.vm51.columns": {"date_of_birth": "Born", "state_of_issue": "State"}})
    records = written(filer)
    assert set(records["date_of_birth"] + records["state_of_issue"]) == {"19700203IA"}
    assert not [code for code in filer.failed() if "column" in code]


@pytest.mark.parametrize(
    ("options", "changes", "said"),
    [
        (["--year", 2025], {}, "does not cover all of 2025"),
        ([], {"filing.naic_code": None}, "filing.naic_code"),
        ([], {"filing.vm51.columns": {"date_of_birth": "Born"}}, "Born"),
        (["--out", "data/inforce.csv"], {}, "is an input"),
    ],
)
def test_a_submission_that_would_be_wrong_is_not_written(filer, options, changes, said):
    found = filer.set(changes).pbr("vm51", "--out", "vm51.txt", *options)
    assert (found.status, said in found.err) == (2, True), found.err
    assert not (filer.root / "vm51.txt").exists()


@pytest.mark.parametrize("number", ["X" * 21, "Zo\N{LATIN SMALL LETTER E WITH ACUTE}"])
def test_a_policy_number_that_does_not_fit_is_refused(filer, number):
    census = filer.read("experience")
    filer.edit("experience", census.index[census["status"] == "active"][0] + 2, policy_id=number)
    assert "20 plain characters" in filer.pbr("vm51", "--out", "vm51.txt").err
