"""Prairie Mutual's term and whole life policies, read from its exports with no part of the library.

The plans are as the company describes them. The claims of riders are not the company's: they are
the preset's stand-ins.
"""

import csv
import math
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path

from openpyxl import load_workbook

from tests.reference.contract_terms import TABLES, cso_ultimate

EXPORTS = Path(__file__).resolve().parents[2] / "pbrlib" / "sample" / "small_mutual"
VALUATION_RATES = {
    band: {year: early if year <= 2020 else late for year in range(2017, 2025)}
    for band, early, late in (("over_20", 0.035, 0.03), ("over_10_to_20", 0.0375, 0.0325))
}
RIDERS = {
    "accidental_death": {"premium": 0.90, "to_age": 70, "claims": "accidents"},
    "children": {"premium": 5.50, "to_age": 65, "claims": 1.5},
    "waiver": {
        "premium": "Waiver",
        "to_age": 60,
        "disablement": 0.003,
        "termination": [0.3, 0.2, 0.1],
        "interest": 0.03,
    },
}
SHARED = {"modal_factors": {2: 0.52, 4: 0.265, 12: 0.0875, 26: 1 / 26}, "riders": RIDERS}
MINIMUM = {"table": "2017_cso_ultimate", "interest": 0.0375, "rated": False}
STATUSES = {
    "10": "active",
    "12": "grace",
    "20": "waiver",
    "30": "paid_up",
    "41": "reduced_paid_up",
    "42": "extended_term",
}
MODES = {"A": 1, "S": 2, "Q": 4, "M": 12, "B": 26, "X": 1}
SEXES = {"1": "M", "2": "F", "3": "U"}
SMOKERS = {"PP": "NS", "PN": "NS", "SN": "NS", "PT": "SM", "ST": "SM", "CO": "CO"}
STANDARD_CLASSES = {"NS": "SN", "SM": "ST", "CO": "CO"}


def _term(fee, level_years, **terms):
    return {**SHARED, "product": "term", "policy_fee": fee, "level_years": level_years, **terms}


def _whole_life(fee, cash_values, **terms):
    return {
        **SHARED,
        "product": "nonpar_wl",
        "policy_fee": fee,
        "valuation_table": "2017_cso_ultimate",
        "cash_values": cash_values,
        "paid_up_values": "Paid-Up",
        "nonforfeiture": MINIMUM,
        **terms,
    }


RENEWAL = {"expiry_age": 95, "premium_table": "Term Renewal"}
PLANS = {
    "LT10": _term(60, 10, post_level=RENEWAL, convertible=True),
    "LT20": _term(60, 20, post_level=RENEWAL, convertible=True),
    "ART1": _term(40, 1, post_level={"expiry_age": 70, "premium_table": "ART1"}),
    "RP20": _term(60, 20, endowment={"of_premiums": 1}, cash_values="RP20"),
    "WL17": _whole_life(36, "WL17"),
    "LP20": _whole_life(36, "LP20", premium_years=20),
    "PU65": _whole_life(36, "PU65", premium_to_age=65),
    "SPWL": _whole_life(0, None, premium_years=1),
    "GFE1": _whole_life(30, "GFE1", death_benefits=[0.3, 0.7, 1]),
    "JV17": _whole_life(12, "JV17"),
    "WS17": _whole_life(
        0, "WS17", paid_up_values=None, nonforfeiture={**MINIMUM, "table": "unisex"}
    ),
    "SV17": _whole_life(100, None, joint="last_to_die", paid_up_values=None),
}


@cache
def _workbook(name):
    """Return each sheet's rows, by the age that begins them, for a dollar of insurance."""
    return {
        sheet.title: {
            age: [None if cell is None else cell / 1000 for cell in cells]
            for age, *cells in sheet.values
            if isinstance(age, int)
        }
        for sheet in load_workbook(EXPORTS / f"{name}.xlsx")
    }


def _renewal_rate(sheet, life, year):
    column = ["MNS", "MSM", "FNS", "FSM"].index(life.sex + life.smoker)
    row = _workbook("rate_book")[sheet].get(life.age + year)
    return row[column] if row else math.nan  # An age that no policy reaches after its level period.


def _waiver_rate(life, _year):
    return _workbook("rate_book")["Waiver"][life.age][0]


def _cash_value(plan, life, year):
    sex = "U" if plan == "WS17" else life.sex
    row = _workbook("cash_values")[f"{plan} {sex} {STANDARD_CLASSES[life.smoker]}"][life.age]
    return row[year] if year < len(row) else None


def _paid_up_value(life, duration):
    column = ["MNS", "MSM", "MCO", "FNS", "FSM", "FCO", "UCO"].index(life.sex + life.smoker)
    return _workbook("cash_values")["Paid-Up"][life.age + duration][column]


COMPANY_TABLES = {
    **TABLES,
    **{sheet: partial(_renewal_rate, sheet) for sheet in ("Term Renewal", "ART1")},
    **{name: partial(_cash_value, name) for name, plan in PLANS.items() if plan.get("cash_values")},
    "unisex": lambda life, year: cso_ultimate(replace(life, sex="U"), year),
    "Waiver": _waiver_rate,
    "Paid-Up": _paid_up_value,
}


def _date(text):
    month, day, year = map(int, text.split("/"))
    return date(year, month, day)


def _policy(record):
    policy = {
        "policy_id": record["POL_NBR"],
        "plan": record["PLAN_CD"],
        "status": STATUSES[record["STAT_CD"]],
        "status_date": _date(record["STAT_DT"]),
        "issue_date": _date(record["ISS_DT"]),
        "expiry_date": _date(record["EXPIRY_DT"]),
        "issue_age": int(record["ISS_AGE"]),
        "sex": SEXES[record["SEX_CD"]],
        "smoker": SMOKERS[record["UW_CLS"]],
        "mortality_rating": 1 + 0.25 * int(record["TBL_RTG"]),
        "flat_extra": float(record["XTRA_PER_M"]),
        "flat_extra_years": int(record["XTRA_YRS"]),
        "original_amount": float(record["ORIG_AMT"]),
        "face_amount": float(record["CURR_AMT"]),
        "premium_mode": MODES[record["BILL_MODE"]],
        "modal_premium": float(record["MODE_PREM"]),
        "waiver": record["WP_IND"],
        "accidental_death_amount": float(record["ADB_AMT"]),
        "children_amount": 1000 * float(record["CTR_UNITS"]),
        "cash_value": float(record["CASH_VAL"]),
    }
    if record["PD_TO_DT"] != "00/00/0000":
        policy["paid_to_date"] = _date(record["PD_TO_DT"])
    if record["INS2_AGE"]:
        policy["second_issue_age"] = int(record["INS2_AGE"])
        policy["second_sex"] = SEXES[record["INS2_SEX"]]
        policy["second_smoker"] = SMOKERS[record["INS2_CLS"]]
    if record["FIRST_DTH_DT"]:
        policy |= {"first_death_date": _date(record["FIRST_DTH_DT"]), "first_death_life": "M"}
    return policy


def policies():
    """Return the term and whole life policies that are in force and under VM-20."""
    lines = (EXPORTS / "inforce_20241231.csv").read_text("utf-8").splitlines()
    records = csv.DictReader(lines[2:-1])
    return [_policy(r) for r in records if r["PLAN_CD"] in PLANS and r["STAT_CD"] in STATUSES]
