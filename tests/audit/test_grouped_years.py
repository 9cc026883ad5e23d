"""A company that takes up groups of its own: the walk, a recalibration, a seal and the next year."""

import json

import pandas as pd
import pytest

from pbrlib.audit.walk import STEPS
from tests.support.workspace import PLAN, Workspace, quick_reproduction

LABELS = (*STEPS.values(), "Remainder")
GROUPS = {"segments": {"Old": [PLAN], "New": ["OTHER"]}}


def with_plans(workspace, *names):
    """The term policies, dealt among copies of their plan."""
    file = workspace.root / "data" / "inforce.csv"
    policies, plan = pd.read_csv(file, dtype=str), workspace.settings()["plans"][PLAN]
    every = [PLAN, *names]
    policies["plan"] = [every[sum(own.encode()) % 2] for own in policies["policy_id"]]
    if len(every) > 2:
        policies.loc[policies["issue_date"] >= "2024", "plan"] = every[2]
    policies.to_csv(file, index=False)
    return workspace.set(plans=json.loads(json.dumps(dict.fromkeys(every, plan))))


def walk_of(workspace, name):
    """Each step's change by its first word, and all that is said."""
    said = workspace.pbr("diff", name)
    rows = [line.split() for line in said.out.splitlines() if line.strip().startswith(LABELS)]
    steps = {row[0]: float(row[-1].replace(",", "")) for row in rows}
    assert len(steps) == len(LABELS)
    return steps, " ".join((said.out + said.err).split())


@pytest.fixture(scope="module")
def sealed(tmp_path_factory):
    workspace = with_plans(Workspace.made(tmp_path_factory.mktemp("groups") / "c", 2023), "OTHER")
    workspace.pbr("run")
    workspace.pbr("seal", "plain")
    return workspace


def test_new_groups_are_a_change_of_method_and_then_hold_next_year(sealed):
    sealed.set(groups=GROUPS).set("investments", pimr={"New": 500})
    steps, said = walk_of(sealed, "plain")
    assert {step for step, change in steps.items() if change} == {"Method"}
    assert "The groups differ" in said

    assert "New" in sealed.pbr("recalibrate").out
    (record,) = json.loads((sealed.root / "calibration.json").read_bytes())["calibrations"]
    assert set(record["products"]) == {"Old", "New"}
    sealed.pbr("seal", "grouped")
    with quick_reproduction():
        sealed.pbr("reproduce", "grouped", "--current-engine")

    groups = {"segments": GROUPS["segments"] | {"New": ["OTHER", "LATEST"]}}
    with_plans(sealed.take(2024, groups=groups), "OTHER", "LATEST")
    sealed.set("investments", pimr={"New": 500})
    steps, said = walk_of(sealed, "grouped")
    assert steps["New"]
    assert (steps["Method"], steps["Remainder"]) == (0, 0)
    assert "The groups differ" not in said
    assert "cannot be valued alone" not in said
