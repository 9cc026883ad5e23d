"""Modeled reserves from an earlier date, carried to the one that is reported (VM-20 2.E)."""

import pandas as pd
import pytest

from tests.support.company import Company
from tests.support.reports import copied, pdf_pages, sheet_rows

PLANS, LATER = ["TERM20", "PARWL"], "2025-03-31"
CARRIED = {"valuation_date": LATER, "inforce": "data/later.csv", "adjustment": "same_excess"}


def with_later_policies(company):
    """A fifth of them have ended, and one is new."""
    policies = company.read("inforce")
    new = (
        policies[policies["plan"] == "TERM20"]
        .head(1)
        .assign(policy_id="NEW", issue_date="2025-02-10")
    )
    company.write("later", pd.concat([policies[policies.index % 5 > 0], new]))
    return company


def costly(root):
    """Its DR is above the NPR."""
    treaty = {"kind": "coinsurance", "plans": ["TERM20"], "share": 0.3, "allowance": [0.1]}
    company = Company(root, PLANS).set(
        {"plans.TERM20.expenses.per_policy": 900, "reinsurance.q": treaty}
    )
    return with_later_policies(company.set({"scenarios.count": 30}))


@pytest.fixture(scope="module")
def carried(tmp_path_factory):
    return costly(tmp_path_factory.mktemp("carried")).set({"carried_to": CARRIED}).run()


def excess(group, name):
    return group[name] - group["npr"] + group["deferred_premium"]


def test_the_npr_is_that_of_a_valuation_at_the_later_date(carried, tmp_path):
    company = costly(tmp_path).set({"valuation_date": LATER})
    company.write("inforce", company.read("later"))
    company.write("treasury", company.read("treasury").tail(1).assign(date=LATER))
    company.write("assets", company.read("assets").query("maturity_date > '2026'"))
    listing = carried.result("policy_listing.csv").set_index("policy_id")
    assert listing["npr"].to_dict() == pytest.approx(company.nprs(), abs=0.005)
    assert "NEW" in listing.index


def test_each_modeled_reserve_stays_as_far_from_the_npr(carried):
    summary = carried.result("summary.json")
    later = summary["carried_to"]
    for product, now in later["groups"].items():
        then = summary["groups"][product]
        assert now["npr"] != then["npr"]
        for name in ("dr", "sr"):
            assert excess(now, name) == pytest.approx(excess(then, name), abs=0.03)
        gap = max(excess(now, "dr"), excess(now, "sr"), 0)
        assert now["minimum_reserve"] == pytest.approx(now["npr"] + gap, abs=0.03)
    assert later["groups"]["term"]["binding"] != "npr"


def test_the_gap_may_move_with_the_face_amount_and_take_an_addition(carried, tmp_path):
    how = CARRIED | {"adjustment": "excess_by_face", "additional_amounts": {"term": 5000}}
    company = copied(carried, tmp_path).set({"carried_to": how}).run("statement")
    then, now = (
        company.read(name).query("plan == 'TERM20'")["face_amount"].astype(float).sum()
        for name in ("inforce", "later")
    )
    before = company.result("summary.json")["groups"]["term"]
    assert excess(
        company.result("statement/carried.json")["groups"]["term"], "dr"
    ) == pytest.approx(now / then * excess(before, "dr") + 5000, abs=0.03)


def test_what_is_filed_is_the_later_date_s(carried):
    summary, reports = carried.result("summary.json"), carried.root / "reports"
    reserve = summary["carried_to"]["minimum_reserve"]
    assert abs(reserve - summary["minimum_reserve"]) > 1000
    rows = {row[0][:2]: row for row in sheet_rows(reports / "vm20_supplement.xlsx", "Part 1A")}
    assert rows["2."][1:3] == ["not sealed", pytest.approx(reserve, abs=0.02)]
    assert carried.result("policy_listing.csv")["reserve"].sum() == pytest.approx(reserve, abs=0.5)
    said = " ".join(pdf_pages(reports / "pbr_actuarial_report.pdf"))
    assert f"At {LATER} the minimum reserve is ${reserve:,.0f}" in said
    assert f"${reserve:,.0f}" in (reports / "index.html").read_text("utf-8").partition("<nav")[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"valuation_date": "2025-04-30"}, "one to three months after"),
        ({"valuation_date": "2024-12-31"}, "one to three months after"),
        ({"valuation_date": "2025-01-31"}, "data/later.csv"),
        ({"inforce": "data/none.csv"}, "data/none.csv"),
        ({"additional_amounts": {"trem": 1}}, "trem"),
    ],
)
def test_what_cannot_be_carried_is_refused(tmp_path, changes, said):
    assert said in costly(tmp_path).set({"carried_to": CARRIED | changes}).refusal()


def test_the_later_policies_are_checked_like_the_first(tmp_path):
    company = costly(tmp_path).set({"carried_to": CARRIED | {"control_totals": {"policies": 3}}})
    assert [code for code in company.failed() if code.startswith("carried_to.")]
    company.write("later", company.read("later").query("plan == 'TERM20'"))
    assert "only one of the two dates has par_wl" in company.refusal()
