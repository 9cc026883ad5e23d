"""Cessions that are given policy by policy, and the refusal of bad treaties."""

import numpy as np
import pytest

from tests.reserves.test_treaties import (
    FACES,
    RECAPTURE,
    outgo,
    projected,
    same,
    settling,
    small,
    treaty,
)

LISTED = treaty("coinsurance", share=None)
GUARANTEED = "guaranteed_yrt"


def ceding(root, treaties, plans=("T", "W"), **columns):
    """Each column's values are those of the first policies, and the rest are blank."""
    company = small(root, treaties, plans)
    frame = company.read("inforce")
    cells = {name: [*own, *[""] * len(frame)][: len(frame)] for name, own in columns.items()}
    company.write("inforce", frame.assign(**cells))
    return company


def test_amounts_by_policy_give_the_reserves_of_the_same_shares_by_rule(tmp_path):
    rules = {
        "in": treaty("coinsurance", assumed=True, share=0.8),
        "excess": treaty(GUARANTEED, share=0.5, retention=300_000),
        "quota": settling("modified_coinsurance", net_of=["excess"]),
    }
    listed = {
        name: own | {"share": None, "retention": 0, "net_of": []} for name, own in rules.items()
    }
    columns = {
        "cession_treaty": ["excess", "quota", "in"],
        "cession_amount": [250_000, 156_000, 160_000],
        "cession_treaty_2": ["quota", "in", ""],
        "cession_amount_2": [220_000, 480_000, ""],
        "cession_treaty_3": ["in", "excess", "quota"],
        "cession_amount_3": [800_000, 90_000, 64_000],
    }
    by_rule = small(tmp_path / "rule", rules).run_to("reserves")
    by_policy = ceding(tmp_path / "listed", listed, ("T",), **columns).run_to("reserves")
    expected, found = (
        own.result("reserves/minimum.json")["groups"]["term"] for own in (by_rule, by_policy)
    )
    assert found["retained_face_amount"] == pytest.approx(330_000 + 234_000 + 96_000)
    for key in ("npr", "dr", "sr", "yrt_credit", "treaty_provision", "minimum_reserve"):
        assert found[key] == pytest.approx(expected[key], abs=0.02), key
    for key in ("npr", "yrt_credit", "reserve", "reserve_before_reinsurance"):
        same(*(own.result("policy_reserves.csv")[key] for own in (by_rule, by_policy)))


def test_a_rule_may_be_net_of_amounts_by_policy(tmp_path):
    quota = treaty("coinsurance", net_of=["excess"])
    rules = {"excess": treaty("yrt", share=1, retention=500_000), "quota": quota}
    listed = rules | {"excess": treaty("yrt", share=None)}
    columns = {"cession_treaty": ["excess"] * 3, "cession_amount": np.maximum(FACES - 5e5, 0)}
    companies = small(tmp_path / "a", rules), ceding(tmp_path / "b", listed, ("T",), **columns)
    same(*(outgo(projected(own.model())) for own in companies))


@pytest.mark.parametrize(
    ("name", "amount", "column", "said"),
    [
        ("z", 5000, "cession_treaty", "must name a treaty"),
        ("", 5000, "cession_treaty", "must name a treaty"),
        ("rule", 5000, "cession_treaty", "that has share: null"),
        ("other", 5000, "cession_treaty", "does not cover plan T"),
        ("later", 5000, "cession_treaty", "or this issue date"),
        ("q", "", "cession_amount", "needs its amount"),
        ("q", -5, "cession_amount", "must be at least 0"),
        ("q", "half", "cession_amount", "expected a number"),
        ("q", 700_000, "face_amount", "cede more than all of it"),
    ],
)
def test_a_bad_cell_is_refused_by_its_row(tmp_path, name, amount, column, said):
    treaties = {
        "q": LISTED,
        "rule": treaty("yrt"),
        "other": LISTED | {"plans": ["W"]},
        "later": LISTED | {"issued_from": "2021-01-01"},
    }
    refusal = ceding(tmp_path, treaties, cession_treaty=[name], cession_amount=[amount]).refusal()
    (line,) = (own for own in refusal.splitlines() if f"row 2, column {column}" in own)
    assert said in line


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({}, "column cession_treaty: this column is missing, and the treaty q has no share"),
        ({"cession_treaty": ["q"]}, "column cession_amount: this column is missing"),
    ],
)
def test_a_missing_column_is_refused(tmp_path, columns, said):
    assert said in ceding(tmp_path, {"q": LISTED}, **columns).refusal()


INWARD = {kind: treaty(kind, assumed=True) for kind in ("yrt", "modified_coinsurance")}
BAD = {
    "must be from 0 to 1; write 40% as 0.4": treaty("yrt", share=40),
    "q.share: this setting is required": {"kind": "yrt", "plans": ["T"]},
    "q.kind, value 'modco'": treaty("yrt") | {"kind": "modco"},
    "there is no plan X": treaty("yrt", "X"),
    "coinsurance has an allowance": treaty("coinsurance", allowance=None),
    "and YRT has none": treaty("yrt", allowance=[0.1]),
    "write 90% as 0.9": treaty("coinsurance", allowance=[90]),
    "premium_mode is for YRT": treaty("coinsurance", premium_mode=12),
    "guaranteed_yrt needs a premium_table": treaty(GUARANTEED, premium_table=None),
    "or a multiple of it": treaty("yrt", premium_multiple=0.8),
    "there is no such table set": treaty(GUARANTEED, premium_table="rates"),
    "write 60% as 0.6": treaty(GUARANTEED, premium_multiple=60),
    "interest is for modified_coinsurance": settling("coinsurance", interest=0.04),
    "write 4% as 0.04": settling("funds_withheld", interest=4),
    "reserve_per_thousand goes with interest": treaty("funds_withheld", interest=0.04),
    "has no refund or recapture": treaty("yrt", recapture=RECAPTURE),
    "recapture.day: has passed": treaty(GUARANTEED, recapture=RECAPTURE | {"day": "2024-01-01"}),
    "recovery: this setting is required": treaty("yrt", impaired={"default_rate": 0.1}),
    "plans of one product": settling("coinsurance", plans=["T", "W"]),
    "no retention, limit or net_of": LISTED | {"retention": 1000},
    "is in the term category": treaty("yrt", "W", assumed=True),
    "no treaty takes any of this policy": INWARD["yrt"] | {"retention": 250_000},
}
BAD_TOGETHER = {
    "cede more than all of it": (treaty("yrt", share=0.7), treaty("coinsurance")),
    "assume more than all of it": (INWARD["yrt"] | {"share": 0.7}, INWARD["yrt"]),
    "assumed under one kind of treaty": tuple(INWARD.values()),
    "ceded onward only as YRT": (INWARD["modified_coinsurance"], treaty("coinsurance")),
    "ceded onward only as yrt": (INWARD["yrt"], treaty(GUARANTEED)),
}


@pytest.mark.parametrize("said", BAD)
def test_a_bad_treaty_is_refused(tmp_path, said):
    assert said in small(tmp_path, {"q": BAD[said]}, ("T", "W")).refusal()


@pytest.mark.parametrize("said", BAD_TOGETHER)
def test_treaties_that_conflict_are_refused(tmp_path, said):
    assert said in small(tmp_path, dict(zip("ab", BAD_TOGETHER[said], strict=True))).refusal()


def test_guaranteed_rates_must_last_as_long_as_the_policy(tmp_path):
    company = small(tmp_path, {"q": treaty(GUARANTEED, premium_table="short")})
    company.holding("short", "age,rate\n" + "".join(f"{age},0.002\n" for age in range(30, 60)))
    refusal = company.set({"tables.short": [{"path": "data/short.csv"}]}).refusal()
    assert "short has no rate for it in policy year 16" in refusal
