"""A holding has known terms, rating and spread, or it is refused or set aside."""

import pytest
from scipy.optimize import brentq

from pbrlib.inputs.holdings.credit_ratings import read_rating

HEAD = "asset_id,book_value,par,coupon,maturity_date"
BOND = "100000,100000,0.05,2054-06-15"


def bonds(company, names, *rows, **reading):
    lines = [f"{HEAD},{names}", *(f"B{i},{BOND},{row}" for i, row in enumerate(rows, 1))]
    company.set({"files.assets": {"path": "data/assets.csv", **reading}})
    return company.holding("assets", "\n".join(lines))


def column(company, name):
    return company.model().frame("assets")[name].tolist()


def test_pbr_credit_ratings():
    """9.F.3: agencies are averaged; any other designation takes its second least favourable rating."""
    expected = {
        **{"Aa2": 3, "A": 6, "baa2": 9, "A1/A-": 6, "A2/A-": 7, "NAIC 1": 6, "7": 7},
        **{"A2/NR": 6, "BBB (high)": 8, "A (low)/N/A": 7, "1.F": 6, "2.B FE": 9, "1.G FE": 7},
        **{"1.G PL": 7, "1.G Z": 6, "2.C YE": 9, "2FE": 9, "1.E": 5, "1.A FE": 1, "6": 6},
        **{"22": None, "Q": None, "NR": None, "2.D": None},
    }
    assert {text: read_rating(text).rating for text in expected} == expected


def test_a_bare_number_is_read_by_its_heading_or_refused(bare):
    bonds(
        bare, "NAIC Designation,spread_bp", "1,90", "2,130", columns={"rating": "NAIC Designation"}
    )
    assert column(bare, "rating") == [6, 9]
    assert "units: {rating: pbr}" in bonds(bare, "rating,spread_bp", "1,90", "2,130").refusal()
    assert column(bare.set({"files.assets.units": {"rating": "pbr"}}), "rating") == [1, 2]
    assert column(bonds(bare, "rating,spread_bp", "2,90", "9,130"), "rating") == [2, 9]


def test_a_category_of_unknown_source_is_a_failed_check(bare):
    assert column(bonds(bare, "rating,spread_bp", "1.G,100", "2.B,130"), "rating") == [7, 9]
    assert bare.failed()["assets.designation_source"]["rows"] == "2"
    assert column(bare.set({"files.assets.units": {"rating": "naic_designation"}}), "rating") == [
        6,
        9,
    ]
    bonds(bare, "rating,SVO Symbol,spread_bp", "1.G,FE,100", "1.G,Z,130")
    assert column(bare, "rating") == [7, 6]
    assert "assets.designation_source" not in bare.failed()


def test_a_spread_in_percent_is_converted_or_refused(bare):
    assert column(bonds(bare, "rating,spread_bp", "A2,0.85%", "A2,1.35%"), "spread_bp") == [85, 135]
    assert "{spread_bp: percent}" in bonds(bare, "rating,spread_bp", "A2,0.85", "A2,1.35").refusal()
    assert column(bare.set({"files.assets.percent": ["spread_bp"]}), "spread_bp") == [85, 135]


def test_a_coupon_of_an_eighth_is_not_taken_for_twelve_percent(bare):
    bonds(bare, "rating,spread_bp", "A2,90").edit("assets", 2, coupon="0.125")
    assert "could be 0.125% or a hundred times that" in bare.refusal()
    bare.edit("assets", 2, coupon="12.5%")
    assert column(bare, "coupon") == [0.125]


@pytest.mark.parametrize(
    ("name", "plain", "twin", "message"),
    [
        ("Optional Redemption", "", "2026-06-15", "callable"),
        ("Call Price", "0", "100", "callable"),
        ("Put Date", "", "2030-06-15", "no puts"),
        ("average_life", "29.4", "6.5", "repay before maturity"),
        ("Original Face", "100000", "150000", "repay before maturity"),
        ("Sinker", "N", "Y", "repay before maturity"),
        ("collateral", "", "leveraged loans", "more than a plain bond"),
        ("Security Type", "Senior Unsecured Note", "ABS", "needs its cash flows"),
        ("Bond Char", "", "P", "such as pass_through"),
        ("Description", "POOL CORP NON-CALLABLE", "ACME CONV NT", "convertibles"),
        ("Issuer Name", "ACME INC", "ACME CLO 2022-1A", "more than a plain bond"),
        ("Coupon Type", "Fixed", "Variable", "floating"),
        ("Reference Rate", "", "PRIME", "only SOFR and Treasury"),
        ("Workout Date", "2054-06-15", "2027-06-15", "repay before maturity"),
        ("Description", "FORD MOTOR CREDIT CO", "FHR 4321 PA", "needs its cash flows"),
        ("Status", "Held", "Sold", "no longer held"),
        ("CCY", "USD", "EUR", "dollar bonds"),
    ],
)
def test_what_its_terms_do_not_explain_is_refused_by_name(bare, name, plain, twin, message):
    said = bonds(bare, f"rating,spread_bp,{name}", f"A2,90,{plain}", f"A2,90,{twin}").refusal()
    assert f"row 3, column {name}" in said
    assert message in said
    assert "row 2" not in said
    assert column(bare.set({"set_aside.holdings.odd": {"ids": "B2"}}), "asset_id") == ["B1"]


def test_a_spread_is_solved_from_the_fair_value(bare):
    """Fifty-nine coupons are left, the first in 166 days of a half year of 182."""
    wait = 166 / 182

    def clean_price(rate):
        flows = [2.5] * 58 + [102.5]
        return sum(c / (1 + rate / 2) ** (k + wait) for k, c in enumerate(flows)) - 2.5 * (1 - wait)

    treasury = 0.0486 + (0.0478 - 0.0486) * ((58 + wait) / 2 - 20) / 10
    expected = 10_000 * (brentq(lambda rate: clean_price(rate) - 88, 0, 1) - treasury)
    bonds(bare, "rating,fair_value", "A2,88000")
    assert column(bare, "spread_bp") == [pytest.approx(expected, abs=0.006)]
    assert "and not a price" in bonds(bare, "rating,fair_value", "A2,88").refusal()


def test_further_files_join_the_first(bare):
    bonds(bare, "rating,spread_bp", "A2,90").holding(
        "more", f"{HEAD},rating,spread_bp\nM,{BOND},A1,70"
    )
    bare.set(
        {
            "files.more_assets": ["data/more.csv"],
            "control_totals": {"holdings": 2, "book_value": 200_000},
        }
    )
    assert column(bare, "asset_id") == ["B1", "M"]
    assert not [code for code in bare.failed() if code.startswith("assets")]
    bare.edit("more", 2, asset_id="B1")
    assert "data/more.csv, row 2, column asset_id" in bare.refusal()
