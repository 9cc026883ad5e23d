"""Premiums against the rate book. The small mutual's were worked out apart from the library."""

import pandas as pd
import pytest

from pbrlib.checks.check import check
from pbrlib.checks.rate_book import rate_book_findings
from pbrlib.settings.load import load_settings
from tests.sample.test_small_mutual import made
from tests.support.company import Company


def test_the_small_mutuals_premiums_are_those_of_its_rate_book(tmp_path):
    settings = load_settings(made(tmp_path / "ws") / "params.yaml")
    extracts = check(tmp_path / "ws", settings).extracts
    found = list(rate_book_findings(extracts, settings))
    assert len(found) == 13
    assert [own for own in found if not own.passed] == []
    policies = extracts.frame("inforce")
    assert (policies["mortality_rating"] > 1).any()
    assert (policies["extra_premium"] > 0).any()


@pytest.fixture
def priced(tmp_path):
    """At $1.50 a thousand under $250,000 and $1.20 from it, with a fee of $60."""
    own = Company(tmp_path, ["TERM20"]).holding(
        "book", "Issue Age,Under $250K,$250K+\n40,1.50,1.20\n"
    )
    own.holding(
        "inforce",
        """
        policy_id,plan,issue_date,issue_age,sex,smoker,face_amount,mortality_rating,premium_mode,modal_premium
        A,TERM20,2020-07-01,40,M,NS,100000,1,1,210
        B,TERM20,2020-07-01,40,M,NS,250000,1,12,31.50
        C,TERM20,2020-07-01,40,M,NS,100000,1.5,1,285
        """,
    )
    return own.set({
        "files.experience": None,
        "tables.book": [{"path": "data/book.csv", "by": ["band"], "per_thousand": True}],
        "plans.TERM20.rate_book": "book",
        "plans.TERM20.policy_fee": 60,
        "plans.TERM20.modal_factors": {12: 0.0875},
    })  # fmt: skip


def test_a_premium_that_differs_or_has_no_rate_fails_a_check_and_moves_no_reserve(priced):
    code = "inforce.rate_book.TERM20"
    assert code not in priced.failed()
    priced.edit("inforce", 2, issue_age="41")
    priced.edit("inforce", 3, modal_premium="31.60")
    found = priced.failed()[code]
    assert found["observed"] == (
        "1 of 3 that agree; 1 that differ, most of all B, with $361.14 a year against the book's "
        "$360.00; 1 with no rate in book"
    )
    assert (found["rows"], found["stops_seal"]) == ("3 2", True)
    checked = priced.model().frame("inforce")
    pd.testing.assert_frame_equal(
        checked, priced.set({"plans.TERM20.rate_book": None}).model().frame("inforce")
    )


def test_a_rating_may_add_less_than_its_mortality(priced):
    priced.set({"plans.TERM20.rate_book": {"table": "book", "rating_share": 0.8}})
    assert "against the book's $270.00" in priced.failed()["inforce.rate_book.TERM20"]["observed"]
