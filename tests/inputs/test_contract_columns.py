"""Reading the columns of riders, second lives, statuses and billing."""

import pytest

from tests.support.featured import POLICIES, featured_company

TWO = {"plan": "LAST", "second_issue_age": 36, "second_sex": "M", "second_smoker": "NS"}
ONE, ETI = {"plan": "NONPAR"}, {"plan": "NONPAR", "status": "eti"}
FAULTS = [
    ({"plan": "LAST"}, "second_issue_age", "a LAST policy is on two lives"),
    (TWO | ONE, "second_issue_age", "is on one life"),
    (TWO | {"first_death_date": "2023-01-01", "first_death_life": "M"},
     "first_death_life", "which life"),
    (TWO | {"first_death_life": "1"}, "first_death_date", "is needed"),
    (TWO | {"plan": "FIRST", "first_death_date": "2023-01-01", "first_death_life": "1"},
     "first_death_date", "ends at the first death"),
    (ETI, "expiry_date", "needs the day on which it ends"),
    (ETI | {"expiry_date": "2024-12-31"}, "expiry_date", "has ended"),
    (ETI | {"expiry_date": "2100-04-20"}, "expiry_date", "the plan's own maturity"),
    (ETI | {"plan": "PAR", "expiry_date": "2030-01-01", "paid_up_additions": 50},
     "paid_up_additions", "has no additions"),
    ({"plan": "TERM", "status": "rpu"}, "status", "valued under a whole life plan"),
    (ONE | {"status": "waiver"}, "status_date", "the disability began"),
    (ONE | {"flat_extra": 5}, "flat_extra_years", "needs the years"),
    (ONE | {"spouse_amount": 5000, "spouse_premium": 20}, "spouse_sex", "a spouse's rider needs it"),
    (ONE | {"children_premium": 20}, "children_amount", "needs its amount"),
    (ONE | {"other_rider_amount": 1, "other_rider_premium": 9}, "other_rider_reserve", "is carried"),
    (ONE | {"accidental_death_amount": 5_000_000}, "annual_premium", "premium_includes_extras"),
    ({"plan": "WITH_TERM", "children_amount": 5000}, "children_amount", "WITH_TERM.riders.children"),
    ({"plan": "TERM", "premium_years": 12}, "premium_years", "only whole life"),
    ({"plan": "TERM", "endowment_amount": 900}, "endowment_amount", "has no endowment"),
    ({"plan": "MORTGAGE"}, "face_amount", "needs an original_amount"),
    (ONE | {"paid_to_date": "2022-04-20"}, "paid_to_date", "over a year behind"),
]  # fmt: skip


def test_each_fault_is_refused_by_row_and_column(tmp_path):
    policies = {f"P{i}": own for i, (own, _, _) in enumerate(FAULTS)}
    lines = featured_company(tmp_path, policies).refusal().splitlines()
    for row, (_, column, message) in enumerate(FAULTS, 2):
        assert any(f"row {row}, column {column}" in line and message in line for line in lines), row


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    carried = {"other_rider_amount": 10_000, "other_rider_premium": 18, "other_rider_reserve": 140}
    policies = POLICIES | {
        "old extra": ONE | {"flat_extra": 5, "flat_extra_years": 3},
        "carried": ONE | carried,
        "behind": {"plan": "PAR", "paid_to_date": "2024-11-20", "children_amount": 10_000},
        "to the last day": {"plan": "PAR", "paid_to_date": "2025-01-19"},
        "ahead": {"plan": "PAR", "paid_to_date": "2027-04-20"},
        "guaranteed issue": {"plan": "GI"},
    }
    company = featured_company(tmp_path_factory.mktemp("read"), policies)
    company.set({"set_aside.policies.GI": {"plans": "GI", "outside_vm20": True}})
    return company.model()


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("riders", "extra_premium", 45 + 55 + 60 + 192 + 30 + 250),
        ("riders", "annual_premium", 2400 - 632),
        ("old extra", "annual_premium", 2400),
        ("carried", "annual_premium", 2400 - 18),
        ("apart", "annual_premium", 2400 - 420 - 30),
        ("apart/term_rider", "annual_premium", 420),
        ("reduced", "annual_premium", 0),
        ("extended", "coverage_years", 13),
        ("extended", "last_year_share", 197 / 366),
        ("behind", "due_premium", 2 * 2400 / 12),
        ("to the last day", "due_premium", 0),
        ("ahead", "due_premium", 0),
    ],
)
def test_what_is_read(read, name, column, expected):
    assert read.frame("inforce").set_index("policy_id")[column][name] == pytest.approx(expected)


def test_the_ledger_has_what_is_carried_and_what_is_outside(read):
    book = read.extracts.files.ledger().set_index("id")
    assert book["carried_reserve"].sum() == book["carried_reserve"]["carried"] == 140
    assert book["group"]["guaranteed issue"] == "outside_vm20"


def test_a_payroll_premium_with_a_fee_is_annualised_and_remitted_monthly(tmp_path):
    company = featured_company(
        tmp_path, {"P": ONE | {"premium_mode": "bi-weekly", "annual_premium": 40.5}}
    )
    company.write(
        "inforce", company.read("inforce").rename(columns={"annual_premium": "modal_premium"})
    )
    company.set({"plans.NONPAR.modal_factors": {26: 0.04}, "plans.NONPAR.modal_fees": {26: 0.5}})
    policy = company.model().frame("inforce").iloc[0]
    assert (policy["annual_premium"], policy["premium_mode"]) == (1000, 12)
    assert policy["modal_loading"] == pytest.approx(26 * 40.5 / 1000)


def test_a_column_that_was_ignored_stays_unread(tmp_path):
    company = featured_company(tmp_path, {"P": ONE | {"policy_fee": "see form"}})
    company.set({"ignored_columns.inforce": ["policy_fee"]})
    assert "policy_fee" not in company.model().frame("inforce")
