"""Policy ids stay out of the reports. test_audit_guards reads the reports themselves."""

import pytest

from pbrlib.reporting.withholding import without_ids

IDS = {"P-1001", "P-1002", "00 77/A", "=SUM(1,2)", "12", "7", "2024", "500", "100000"}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("for 7 policies (P-1001, P-1002, ...): $500", "for 7 policies (ids withheld): $500"),
        ("for 12 policies (7, 12, 2024).", "for 12 policies (ids withheld)."),
        ("1 of 500 outside, from policies 12.", "1 of 500 outside, from policies [ids withheld]."),
        ("Waived: P-1002 and 00 77/A were sold.", "Waived: [ids withheld] were sold."),
        ("see =SUM(1,2), or 100000", "see [ids withheld], or [ids withheld]"),
        ("column Policy ID, value '12': twice", "column Policy ID, value '[ids withheld]': twice"),
    ],
)
def test_ids_are_withheld(text, shown):
    assert without_ids(text, IDS) == shown


def test_figures_that_look_like_ids_are_kept():
    text = "At 2024-12-31, 12 policies of 500 (7%) hold $100000, or 1,500.12, in policy year 7."
    assert without_ids(text, IDS) == text
