"""The real commands in a real workspace, with a copy of the library that a test may edit.

The tests run in order, each from where the one before left the workspace.
"""

import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

from pbrlib.store.stamps import STAGES
from pbrlib.workspace import runner
from tests.support.company import Company
from tests.support.workspace import library_copy, quick_stages

POLICIES = """\
Policy ID,Plan,Issue Date,Issue Age,Sex,Smoker,Face Amount,Annual Premium
0001,TERM20,3/15/2019,45,Male,N,"$500,000",820
0002,TERM20,11/30/2022,52,Female,Y,"$250,000","1,410.50"
0003,TERM20,7/1/2024,38,Male,N,"$1,000,000",640
"""


class Workspace:
    def __init__(self, home):
        self.root, self.library = home / "a workspace", library_copy(home / "library")
        self.scripts = Path(sysconfig.get_path("scripts"))
        self.environment = os.environ | {
            "PYTHONPATH": str(self.library.parent),
            "PATH": f"{self.scripts}{os.pathsep}{os.environ['PATH']}",
        }
        self.root.mkdir()
        self.do("pbr", "init", ".")
        self.company = Company(self.root, ["TERM20"])

    def do(self, command, *arguments, status=0):
        done = subprocess.run(
            [self.scripts / command, *arguments],
            cwd=self.root,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    def run(self, *arguments):
        """The stages that ran."""
        self.said = self.do("pbr", "run", *arguments)
        return re.findall(r"(?m)^\[\d+/\d+\] (\w+)", self.said.stderr)

    def files(self):
        found = [*self.root.glob("results/**/*.*"), *self.root.glob("reports/*.html")]
        return {path: path.read_bytes() for path in found}

    def term(self):
        return json.loads((self.root / "results/reserves/minimum.json").read_bytes())["groups"][
            "term"
        ]

    def edit(self, name, old, new):
        text = (self.library / name).read_text("utf-8")
        assert old in text
        (self.library / name).write_text(text.replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("workflow"))
    (workspace.root / "data" / "inforce.csv").write_text(POLICIES)
    assert workspace.run("--cores", "1") == list(STAGES)
    return workspace


def test_a_user_s_own_file_is_valued(workspace):
    assert f"Report: {workspace.root / 'reports' / 'index.html'}" in workspace.said.stdout
    policies = pd.read_csv(
        workspace.root / "results" / "policy_reserves.csv", dtype={"policy_id": str}
    )
    assert policies["policy_id"].tolist() == ["0001", "0002", "0003"]
    assert workspace.term()["face_amount"] == 1_750_000
    assert f"${policies['reserve'].sum():,.0f}" in workspace.said.stdout


def test_a_second_run_does_nothing(workspace):
    before = workspace.files()
    assert workspace.run() == []
    assert "Everything is up to date" in workspace.said.stderr
    assert workspace.files() == before


def test_bad_input_leaves_the_earlier_results_as_they_were(workspace):
    before, file = workspace.files(), workspace.root / "data" / "inforce.csv"
    file.write_text(POLICIES.replace("0003", "0001"))
    refusal = workspace.do("pbr", "run", status=2).stderr
    file.write_text(POLICIES)
    assert "data/inforce.csv, row 4, column Policy ID, value '0001'" in refusal
    assert workspace.files() == before


def test_an_edited_result_is_noticed_and_replaced(workspace):
    before = workspace.files()
    with (workspace.root / "results" / "policy_reserves.csv").open("a") as file:
        file.write("edited\n")
    assert workspace.run() == ["reserves"]
    assert "policy_reserves.csv is not as the reserves stage left it" in workspace.said.stderr
    assert workspace.files() == before


def test_a_report_edit_reprojects_nothing(workspace):
    workspace.edit("reporting/templates/base.html", "</body>", "Signed</body>")
    assert workspace.run() == ["report"]
    assert "Signed" in (workspace.root / "reports" / "index.html").read_text("utf-8")


def test_plain_snakemake_on_two_cores_gives_the_same_bytes(workspace):
    """test_audit_years has it run every stage."""
    before = workspace.files()
    for name in ("stamps/projection.json", "projection/modeled.json", "policy_reserves.csv"):
        (workspace.root / "results" / name).unlink()
    workspace.do("snakemake", "-c2", "reserves")
    assert workspace.files() == before


def test_a_setting_reruns_what_reads_it_under_dvc_repro(workspace):
    before = workspace.term()
    workspace.company.set({"seed": 7})
    ran = re.findall(r"Running stage '(\w+)'", workspace.do("dvc", "repro", "reserves").stdout)
    assert ran == ["stamps", "scenarios", "projection", "reserves"]
    assert workspace.term()["sr"] != before["sr"]
    assert workspace.term()["dr"] == before["dr"]


def test_an_edited_input_changes_the_reserve(workspace):
    before = workspace.term()
    (workspace.root / "data" / "inforce.csv").write_text(POLICIES.replace("$500,000", "$600,000"))
    with quick_stages():
        assert {"ingest", "npr", "projection", "reserves"} <= set(
            runner.run(workspace.root, "reserves")
        )
    assert workspace.term()["minimum_reserve"] > before["minimum_reserve"]


def test_an_edited_kernel_changes_the_reserve(workspace):
    before = workspace.term()
    workspace.edit(
        "products/term/kernel.py", "= amount * terms.benefit[", "= 2 * amount * terms.benefit["
    )
    assert workspace.run("reserves") == ["projection", "reserves"]
    assert workspace.term()["dr"] > before["dr"] + 1000
    assert workspace.term()["npr"] == before["npr"]


def test_snakemake_s_own_errors_are_shown(workspace):
    rule = workspace.root / "rules" / "reserves.smk"
    rule.write_text(rule.read_text().replace("npr.parquet", "misspelt.parquet"))
    assert "misspelt.parquet" in workspace.do("pbr", "run", "reserves", status=1).stderr
