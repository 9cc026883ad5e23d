"""A workspace and a seal made by release 0.1 open, upgrade, run and reproduce.

The release is taken from this checkout's history. The tests run in order.
"""

import io
import json
import subprocess
import tarfile

import pandas as pd
import pytest

from pbrlib import api
from tests.support.company import CHECKOUT
from tests.support.workspace import PLAN, Workspace

RELEASE = "af3fc5f"


def summary(workspace):
    return json.loads((workspace.root / "results/summary.json").read_bytes())


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """With an unread column, a table that no plan uses, and no dates on its published tables."""
    home = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the project has no history back to {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(home / "release", filter="data")
    release, company = {"PYTHONPATH": str(home / "release")}, Workspace(home / "company")
    company.root.mkdir()
    company.process("init", ".", "--sample", 2023, "--policies", 60, variables=release)
    for name, step in (("inforce", 1), ("experience", 10)):
        rows = pd.read_csv(company.root / f"data/{name}.csv", dtype=str).query("plan == @PLAN")
        rows[::step].assign(agent="A7").to_csv(company.root / f"data/{name}.csv", index=False)
    company.set(plans={PLAN: company.settings()["plans"][PLAN]}, reinsurance={})
    company.set("scenarios", count=40).process("run", variables=release)
    company.said = company.process("seal", "2023", variables=release)
    company.process("export", "2023", variables=release)
    company.sealed = summary(company)
    return company


def test_its_seal_and_results_open(old):
    assert [seal["engine"]["version"] for seal in api.history(old.root)] == ["0.1.0"]
    assert old.settings()["format"] == 1
    policy = pd.read_csv(old.root / "results/policy_reserves.csv").iloc[0]
    explained = old.pbr("explain", policy["policy_id"])
    assert f"{policy['npr']:,.2f}" in explained.out
    assert "from pbrlib 0.1.0" in explained.out, "borrowing now costs more, so the DR differs"
    assert "pbrlib has changed since the results" in explained.err


def test_its_seal_and_export_are_whole_under_the_hash_that_it_showed(old):
    shown = old.said.split("Manifest SHA-256: ")[1].split()[0]
    assert f"{shown}\nSigned by: nobody" in old.pbr("verify", "2023.seal.zip").out
    assert shown in old.pbr("export", "2023", "--out", "again.zip").out
    assert "whole" in old.pbr("verify").out


def test_it_upgrades_runs_and_seals_with_the_new_checks_as_warnings(old):
    assert "pbr upgrade" in old.pbr("run", status=2).err
    old.pbr("upgrade")
    said = old.pbr("run").err
    assert "unread columns: agent" in said
    assert "With format: 2 in params.yaml, this would stop a seal" in said
    then, now = (own["groups"]["term"] for own in (old.sealed, summary(old)))
    assert now["npr"] == then["npr"]
    assert now["minimum_reserve"] == pytest.approx(then["minimum_reserve"], rel=0.005)
    old.pbr("seal", "2023b")
    assert "2023" in old.pbr("diff", "2023", "2023b").out


def test_in_format_2_they_stop_a_seal(old):
    old.set(format=2).pbr("run")
    assert "inforce.unread_columns" in old.pbr("seal", "2023c", status=1).err


def test_its_seal_reproduces_on_its_own_engine(old):
    result = api.reproduce("2023", old.root)
    assert result.differences == []
    assert "pbrlib 0.1.0" in result.certificate
