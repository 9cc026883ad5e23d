"""An election through the commands: its comparison, its seal, and the walk into it."""

import json

import numpy as np
import pandas as pd
import pytest

from pbrlib.sample import goes, market
from tests.support.reports import sheet_rows
from tests.support.workspace import Workspace, quick_reproduction

ADDED = {"term": 500_000}
"""Lifts the SR above the NPR and the DR, so that the walk shows its method."""


def summary(workspace):
    return json.loads((workspace.root / "results/summary.json").read_bytes())


def electing(workspace, method, **more):
    return workspace.set("reserves", stochastic_method=method, additional_amounts=ADDED, **more)


@pytest.fixture(scope="module")
def sealed(tmp_path_factory):
    workspace = electing(Workspace.made(tmp_path_factory.mktemp("elected") / "own", 2023), "full")
    workspace.pbr("run")
    workspace.pbr("seal", "YE2023")
    return workspace


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("method1", "Method 1"),
        ("method1_prudent", "prudent Method 1"),
        ("method2", "Method 2"),
        ("reduced", "the reduced method"),
    ],
)
def test_the_walk_puts_an_election_under_method(sealed, tmp_path, method, name):
    workspace = electing(sealed.copy(tmp_path / "own"), method).set("demonstration", pool=200)
    assert f"The SR of term is by {name}" in workspace.pbr("run", "summary").out
    moved = summary(workspace)["minimum_reserve"] - summary(sealed)["minimum_reserve"]
    said = workspace.pbr("diff", "YE2023").out
    assert f"The SR of Term moves from the full SR to {name}" in said
    steps = {line.split()[0]: line.split()[-1] for line in said.splitlines() if line.strip()}
    assert (steps["Method"], steps["Remainder"]) == (f"{moved:,.2f}", "0.00")
    assert moved


def test_an_election_is_sealed_only_once_it_is_compared_and_then_holds_next_year(sealed, tmp_path):
    workspace = electing(sealed.copy(tmp_path / "own"), "method1_prudent")
    workspace.pbr("run")
    assert "check: election.term" in workspace.pbr("seal", "again", status=1).err
    assert "method1_prudent" in workspace.pbr("recalibrate").out
    workspace.pbr("seal", "elected")
    with quick_reproduction():
        workspace.pbr("reproduce", "elected")

    electing(workspace.take(2024), "method1_prudent").pbr("run", "summary")
    assert "is by prudent Method 1 at every step" in workspace.pbr("diff", "elected").out
    workspace.pbr("run")
    found = summary(workspace)
    assert found["walk"]["steps"][-1]["change"] == 0
    assert found["groups"]["term"]["election"]["valuation_date"] == "2023-12-31"
    assert "is by prudent Method 1 at every step" in (
        workspace.root / "reports/index.html"
    ).read_text("utf-8")
    workspace.pbr("seal", "YE2024")


def test_the_walk_goes_on_to_a_smaller_file_of_the_naic_s_scenarios(sealed, tmp_path):
    workspace = sealed.copy(tmp_path / "own")
    made = goes.scenario_files(np.array(market.CURVES[2023]) / 100, 1, 35, 1200)
    for key, content in zip(("stochastic_file", "exclusion_test_file"), made, strict=True):
        (workspace.root / f"data/{key}.csv").write_bytes(content)
        workspace.set("scenarios", count=35, **{key: {"path": f"data/{key}.csv", "layout": "goes"}})
    found = workspace.pbr("diff", "YE2023")
    steps = {line.split()[0]: line.split()[-1] for line in found.out.splitlines() if line.strip()}
    assert "cannot be valued alone" not in found.err
    assert (steps["Economy"] != "0.00", steps["Method"], steps["Remainder"]) == (
        True,
        "0.00",
        "0.00",
    )


def test_last_year_s_column_outlasts_the_quarters_seals(sealed, tmp_path):
    workspace = sealed.copy(tmp_path / "own").set(format=1)
    data = workspace.root / "data"
    curves = pd.read_csv(data / "treasury.csv")
    pd.concat([curves, curves.tail(1).assign(date="2024-03-31")]).to_csv(
        data / "treasury.csv", index=False
    )
    bonds = pd.read_csv(data / "assets.csv").query("maturity_date > '2025'")
    bonds.to_csv(data / "assets.csv", index=False)
    later = {
        "valuation_date": "2024-03-31",
        "inforce": "data/inforce.csv",
        "adjustment": "same_excess",
    }

    def columns(**changes):
        workspace.set(**changes).pbr("run")
        rows = sheet_rows(workspace.root / "reports/vm20_supplement.xlsx", "Part 1A")
        return next(row[1:3] for row in rows if row[0].startswith("2."))

    first = columns(carried_to=later)
    workspace.pbr("seal", "Q1-carried")
    second = columns(carried_to=None, valuation_date="2024-03-31")
    workspace.pbr("seal", "Q1")
    pd.concat([curves, curves.tail(1).assign(date="2024-06-30")]).to_csv(
        data / "treasury.csv", index=False
    )
    third = columns(valuation_date="2024-06-30")
    assert summary(workspace)["prior"]["name"] == "Q1"
    assert [first[0], third[0]] == [summary(sealed)["minimum_reserve"]] * 2
    assert len({first[1], second[1], third[1], third[0]}) == 4
