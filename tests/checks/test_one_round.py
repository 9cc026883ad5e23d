"""pbr check finds in one round what would otherwise be met one thing after another."""

import copy
import random

import openpyxl
import pytest

from pbrlib.errors import InputError, Problem
from pbrlib.settings.places import Item, leaves
from tests.support.reports import sheet_rows

WRONG = [
    {"plans.TERM10.policy_fee": "free"},
    {"plans": None},
    {"valuation_date": None},
    {"files.inforce.colums": {}},
    {"study.start": "soon", "mortality": None, "npr": 3},
    {
        "risks.Lapse.distribution": "normal",
        "vm20_from": "then",
        "set_aside": {"policies": {"a": {}}},
    },
    {"tables.term_to_100": [{"path": "data/none.csv"}]},
    {"reinsurance.excess": {"kind": "yrt", "plans": ["NONE"], "share": 1}},
]


@pytest.mark.parametrize("changes", WRONG, ids=lambda own: next(iter(own)))
def test_the_files_are_checked_whatever_setting_is_wrong(company, changes):
    alone = company.set(changes).refusal()
    assert "data/inforce.csv" not in alone, "a wrong setting makes no false report of a file"
    company.edit("inforce", 3, face_amount="lots")
    company.edit("assets", 4, coupon="high")
    said = company.refusal()
    assert "row 3, column face_amount" in said
    assert "row 4, column coupon" in said
    assert {line for line in alone.splitlines() if "params.yaml," in line.partition(": ")[0]} <= {
        *said.splitlines()
    }


@pytest.mark.parametrize(
    "changes", [WRONG[0], WRONG[-2], WRONG[-1]], ids=["plan", "table", "treaty"]
)
def test_other_plans_are_still_checked_against_their_tables(company, changes):
    row = company.read("inforce").query("plan == 'TERM20'").index[0] + 2
    company.set({"plans.TERM20.valuation_table": "2001_cso"} | changes)
    company.edit("inforce", row, issue_date="2021-03-04")
    company.write("inforce", company.read("inforce").assign(Agent="A"))
    said = company.refusal()
    assert "the plan uses the 2001 CSO, but issues from 2020 need the 2017 CSO" in said
    assert "unread columns: Agent" in said


def test_no_wrong_setting_ends_in_a_traceback_or_blames_the_policies(term_company):
    draws, clean = random.Random(5), copy.deepcopy(term_company.params)
    places = [p for p, _ in leaves(clean) if not any(isinstance(part, Item) for part in p)]
    for place in draws.sample(places, 12):
        term_company.params = copy.deepcopy(clean)
        wrong = {".".join(place[: draws.randint(1, len(place))]): draws.choice([[[]], {"x": 1}])}
        assert "data/inforce.csv" not in term_company.set(wrong).refusal(), wrong


def test_a_thousand_like_problems_are_one():
    problems = [
        Problem(f"is {n} days late", "a.csv", n, "day", "XY"[n % 2]) for n in range(2, 1002)
    ]
    first, rest, other = str(
        InputError([*problems, Problem("is odd", "a.csv", 9, "day")])
    ).splitlines()
    assert (first, other) == (str(problems[0]), "a.csv, row 9, column day: is odd")
    assert "at least 999 more like it, in rows 3, 4, 5," in rest
    assert "'X' (500), 'Y' (500)" in rest


def test_the_workbook_shows_each_problem_beside_its_row(term_company):
    for row in range(2, 12):
        term_company.edit("inforce", row, sex="=1+1")
    found = term_company.set({"seed": -1}).pbr("check", "--out", "found.xlsx")
    assert (found.status, found.err.count("column sex")) == (2, 1)
    front = sheet_rows(path := term_company.root / "found.xlsx", "Problems")
    assert ["setting seed" in front[1][1], "9 more like it" in front[2][2]] == [True, True]
    header, *rows = sheet_rows(path, "1 inforce.csv")
    policies = term_company.read("inforce")
    assert header[2:] == list(policies)
    assert [row[2:] for row in rows] == policies.head(10).to_numpy().tolist()
    cell = openpyxl.load_workbook(path)["1 inforce.csv"].cell(2, header.index("sex") + 1)
    assert (cell.data_type, cell.fill.fgColor.rgb) == ("s", "FFFFC7CE")
    assert "outside data/" in term_company.pbr("check", "--out", "data/x.xlsx").err
