"""Many tables in one file. Expected rates are the cells as openpyxl reads them, or as typed here."""

import shutil
import textwrap

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pbrlib.errors import InputError
from pbrlib.frames.rates import tables_frame, tables_from_frame, with_rate_cells
from pbrlib.inputs.rate_tables.labels import Labels
from pbrlib.inputs.rate_tables.rate_sets import load_sets
from pbrlib.settings.files import TableSource
from tests.inputs.test_lives_tables import company
from tests.support.company import CHECKOUT

MUTUAL = CHECKOUT / "pbrlib" / "sample" / "small_mutual"
BOOK, VALUES = "data/rate_book.xlsx", "data/cash_values.xlsx"


def loaded(root, plans=(), **sets):
    """The first of these sets, as a later stage would read it."""
    own = {name: [TableSource(per_thousand=True, **source)] for name, source in sets.items()}
    name = next(iter(own))
    found = load_sets([(name, name)], own, root, plans={name: plans})
    return tables_from_frame(tables_frame(found))[name]


def typed(root, text, by=("sex", "risk_class"), **more):
    (root / "data").mkdir(exist_ok=True)
    (root / "data" / "book.csv").write_text(textwrap.dedent(text), "utf-8")
    return loaded(root, book={"path": "data/book.csv", "by": by, **more})


def rates(table_set, **life):
    return np.round(1000 * table_set.rows(pd.DataFrame([life]))[0], 9)


@pytest.fixture
def mutual(tmp_path):
    shutil.copytree(MUTUAL, tmp_path / "data")
    return tmp_path


def test_every_cell_of_a_banded_sheet_reaches_its_own_lives(mutual):
    source = {"path": BOOK, "sheet": "{plan}", "by": ["band", "sex", "risk_class"]}
    book = loaded(mutual, ["LT10", "LT20", "ART1", "WS17", "none"], book=source)
    sheets = openpyxl.load_workbook(mutual / BOOK)
    lives = [
        (plan, row[0], amount, sex, name, row[1 + 10 * b + 5 * s + c])
        for plan in ("LT10", "LT20")
        for row in sheets[plan].iter_rows(min_row=7, values_only=True)
        for b, ends in enumerate([(1e5, 249_999.5), (2.5e5,), (5e5, 999_999), (1e6, 9e7)])
        for amount in ends
        for s, sex in enumerate("MF")
        for c, name in enumerate(["PP", "PN", "SN", "PT", "ST"])
    ]
    columns = ["plan", "issue_age", "original_amount", "sex", "risk_class", "expected"]
    lives = pd.DataFrame(lives, columns=columns).assign(face_amount=1.0)
    assert 1000 * book.rows(lives)[:, 0] == pytest.approx(lives["expected"], rel=1e-12)
    cells = with_rate_cells(lives, {"book": book}).groupby("rate_cell")["original_amount"].min()
    assert sorted(cells) == [1e5, 2.5e5, 5e5, 1e6]
    renewable = rates(book, plan="ART1", issue_age=60, sex="F", risk_class="ST")
    assert renewable[:10].tolist() == [cell.value for cell in sheets["ART1"]["E"][-10:]]
    for sex in "MFU":
        own = rates(book, plan="WS17", issue_age=18, sex=sex, risk_class="CO")
        assert own[0] == sheets["WS17"]["B6"].value


def test_a_sheets_name_gives_its_plan_sex_and_class(mutual):
    source = {"path": VALUES, "sheet": "{plan} *", "by": ["sex", "risk_class"]}
    values = loaded(mutual, ["PU65"], values=source)
    assert len(values.entries) == 4
    sheet = openpyxl.load_workbook(mutual / VALUES)["PU65 F ST"]
    printed = next(row for row in sheet.values if row[0] == 50)[1:16]
    found = rates(values, plan="PU65", issue_age=50, sex="F", risk_class="ST")
    np.testing.assert_array_equal(found[:16], [*printed, np.nan])


def test_policies_that_differ_only_in_band_are_valued_on_their_own_rates(tmp_path):
    own = company(tmp_path, "45,M,NS,", "45,M,NS,")
    own.edit("inforce", 3, face_amount="250000", annual_premium="4700")
    own.holding("values", "Issue Age,Under $250K,$250K+\n45,400,500\n")
    source = {"path": "data/values.csv", "by": ["band"], "per_thousand": True}
    own.set({
        "tables.values": [source | {"last_year_holds": True}],
        "plans.PARWL.cash_values": "values",
        "plans.PARWL.nonforfeiture": None,
    })  # fmt: skip
    assert own.nprs() == {"P0": 40_000, "P1": 125_000}


def test_a_pattern_reads_any_other_column(mutual):
    by = ["Guarantee to {guarantee_age}", "sex", "risk_class"]
    book = loaded(mutual, book={"path": BOOK, "sheet": "GUL1", "by": by})
    assert rates(book, issue_age=35, sex="F", risk_class="SN", guarantee_age=95.0)[0] == 7.71
    source = {"by": ["{second_issue_age}"], "columns": {"issue_age": "Male Issue Age"}}
    book = loaded(mutual, book={"path": BOOK, "sheet": "SV17", **source})
    assert rates(book, issue_age=52, second_issue_age=51)[0] == 14.11


LAYOUTS = {
    "stacked": """
        Cash values per $1,000
        Plan A: Male SN
        Issue Age,1,2
        30,1,2
        31,3,4
        * Subject to loans

        Plan A: Female SN
        Issue Age,1,2
        30,5,6
        31,7,8
        """,
    "side by side": """
        Male SN,,,,Female SN
        Age,Year 1,Year 2,,Age,Year 1,Year 2
        30,1,2,,30,5,6
        31,3,4,,31,7,8
        """,
    "grouped years": """
        ,,Policy Year
        ,Male SN,,Female SN
        Issue Age,1,2,1,2
        30,1,2,5,6
        31,3,4,7,8
        """,
    "merged corner": """
        Issue Age,Male,,Female,
        ,SN,,SN,
        ,1,2,1,2
        30,1,2,5,6
        31,3,4,7,8
        """,
    "criteria in columns": """
        Gender,Class,Issue Age,1,2
        Male,SN,30,1,2
        ,,31,3,4
        F,SN,30,5,6
        F,SN,31,7,8
        """,
    "a row a rate": """
        Sex,Class,Issue Age,Duration,Rate
        M,SN,31,1,3
        M,SN,31,2,4
        F,SN,31,1,7
        F,SN,31,2,8
        """,
    "years down": """
        ,Male SN,,Female SN
        Policy Year,Age 30,Age 31,Age 30,Age 31
        1,1,3,5,7
        2,2,4,6,8
        """,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_tables(tmp_path, layout):
    book = typed(tmp_path, LAYOUTS[layout])
    assert [entry.criteria for entry in book.entries] == [
        {"sex": sex, "risk_class": "SN"} for sex in "MF"
    ]
    found = [rates(book, issue_age=31, sex=sex, risk_class="SN")[:3] for sex in "MF"]
    np.testing.assert_array_equal(found, [[3, 4, np.nan], [7, 8, np.nan]])


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Band 2: $250,000 - $499,999.99", {"band": "250000 to 499999"}),
        ("100K\u2013249k", {"band": "100000 to 249000"}),
        ("$1.5M+ M", {"band": "1500000 and over", "sex": "M"}),
        ("Under 50 000", {"band": "0 to 49999"}),
        ("over $50,000", {"band": "50001 and over"}),
        ("FEMALE Non-Tobacco", {"sex": "F", "smoker": "NS"}),
        ("Preferred Plus (Smoker)", {"smoker": "SM", "risk_class": "Preferred Plus"}),
        ("Std NT", {"smoker": "NS", "risk_class": "SN"}),
    ],
)
def test_labels(label, expected):
    own = {"std nt": {"smoker": "nonsmoker", "risk_class": "SN"}}
    source = TableSource(path=BOOK, by=["band", "sex", "smoker", "risk_class"], labels=own)
    assert Labels(source).meaning(label) == expected


def test_an_open_band_ends_where_the_next_begins(tmp_path):
    book = typed(tmp_path, "Issue Age,$100K+,$250K+\n30,2,1\n", ["band"])
    found = [rates(book, issue_age=30, face_amount=face)[0] for face in (99_999, 249_999, 250_000)]
    np.testing.assert_array_equal(found, [np.nan, 2, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",,Male,,Female\nIssue Age,A,B,A,B\n30,1,2,3,4", "merge each heading over its columns"),
        ("Age,Male A,Female A\n30,1,2", "the issue age or the attained age"),
        ("Issue Age,A,B\n30,1,2", "by setting has sex, but no heading"),
        (",Male,\nIssue Age,A,Female B\n30,1,2", "sex is given both as M and as F"),
        ("Issue Age,Male A,M A\n30,1,2", "two tables serve the same lives"),
        ("Issue Age,Male A,Male A\n30,1,2", "appears twice"),
        ("Issue Age,Male A\n30,1,2", "this column has no heading"),
        ("Issue Age,Male A\n30,1\n30,2", "row 3.*earlier row too"),
        ("Issue Age,Male A\n30,1\n,2", "row 3.*a value is required"),
        ("Issue Age,Male A\n30,1\n31-35,2", "row 3.*31-35"),
        ("Issue Age,Male A\n30,#REF!", "spreadsheet's error"),
        ("Issue Age,Male A\n30,1200", "not from 0 to 1"),
        ("Rates in percent\nIssue Age,Male A\n30,1", "in percent"),
        ("Sex,Issue Age,A\nX,30,1", "'X' is no sex"),
        ("Entry,Male A\n30,1\n31,2\nIssue Age,Female A\n30,1", "row 2.*no column is headed"),
        ("Entry,Male A\n30,1", "no column is headed Issue Age"),
    ],
)
def test_a_doubtful_book_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        typed(tmp_path, text)


def test_a_heading_that_the_settings_do_not_explain_is_refused(mutual):
    with pytest.raises(InputError, match=r"sheet WL17.*'\$10,000 - \$49,999' is no sex"):
        loaded(mutual, book={"path": BOOK, "sheet": "WL17", "by": ["sex"]})
    with pytest.raises(InputError, match="there are LT10, LT20"):
        loaded(mutual, ["LT30"], book={"path": BOOK, "sheet": "{plan}", "by": ["sex"]})
