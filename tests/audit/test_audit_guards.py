"""What a seal refuses, and what survives tampering and failure."""

import contextlib
import errno
import json
import os
import re
import signal
import zipfile
from unittest import mock

import pandas as pd
import pytest

from pbrlib import api
from pbrlib.stages import ingest
from pbrlib.workspace.git import Git
from pbrlib.workspace.manifest import portable
from tests.support.company import CHECKOUT, pbr
from tests.support.workspace import PERSON, Workspace, flip, quick_reproduction, quick_stages

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def company(sealed, tmp_path):
    return sealed.copy(tmp_path / "copy")


def names(workspace):
    return [manifest["name"] for manifest in api.history(workspace.root)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("2023", "never replaced"),
        ("../x", "cannot name a seal"),
        ("Working", "reserved"),
        ("CON", "Windows"),
        ("lpt1.2024", "Windows"),
        ("Nul.x", "Windows"),
    ],
)
def test_a_name_is_used_once(sealed, name, message):
    assert message in sealed.pbr("seal", name, status=2).err


def test_which_names_windows_can_store():
    refused = ["data/aux.csv", "data/notes.", "data/old /a", "data/Com3/a", "data/a?"]
    assert [path for path in refused if portable(path)] == []
    assert all(map(portable, ["data/auxiliary.csv", "data/com10", "con-2024", "data/a.con"]))


def test_stale_results_are_not_sealed(company):
    company.set(seed=5)
    assert "not up to date (scenarios" in company.pbr("seal", "next", status=1).err
    assert names(company) == ["2023"]


@pytest.mark.parametrize(
    ("role", "path"), [("input", "data/inforce.csv"), ("result", "results/npr/npr.parquet")]
)
def test_one_changed_byte_in_storage_is_named(company, tmp_path, role, path):
    flip(company.stored(path))
    (company.root / path).unlink()
    for command in (["reproduce", "2023", "--out", tmp_path / "audit"], ["export", "2023"]):
        assert f"the stored {role} {path} has been altered" in company.pbr(*command, status=1).err
    assert not (company.root / "2023.seal.zip").exists()


def test_an_exported_file_asks_first_and_reproduces_anywhere(company, tmp_path):
    file, auditor = tmp_path / "2023.zip", Workspace(tmp_path)
    company.pbr("export", "2023", "--out", file)
    with mock.patch("sys.stdin.readline", return_value="\n"):
        refusal = auditor.pbr("reproduce", file, "--out", "no", status=2).err
    assert "runs the code stored in it" in refusal
    assert not (tmp_path / "no").exists()

    with mock.patch("sys.stdin.readline", return_value="y\n"), quick_reproduction():
        assert "Seal 2023: REPRODUCED" in auditor.pbr("reproduce", file, "--out", "yes").out


def test_a_failed_check_blocks_the_seal_until_it_is_waived(company, old_reports):
    file = company.take(2024, control_totals={"policies": 1}).root / "data/inforce.csv"
    header, *rows = file.read_text().splitlines(keepends=True)
    gone, *rest = sorted(rows, key=lambda row: row.split(",")[2])
    file.write_text(
        "".join([header, rest[0].replace(",M,", ",f,").replace(",F,", ",M,"), *rest[1:]])
    )
    assert f"from policies {gone.split(',')[0]}." in company.pbr("run").err
    refusal = company.pbr("seal", "2024", status=1).err
    failed = ["inforce.control_policies", "last_seal.altered", "last_seal.vanished"]
    assert [line.split()[2][:-1] for line in refusal.splitlines() if "{check" in line] == failed
    waivers = [{"check": c, "valuation_date": "2024-12-31", "reason": "Known"} for c in failed]
    company.set(waivers=[*waivers[:2], waivers[2] | {"valuation_date": "2023-12-31"}]).pbr("run")
    assert company.pbr("seal", "2024", status=1).err.count("{check") == 1
    assert "Waived: Known" in company.set(waivers=waivers).pbr("run").err
    company.pbr("seal", "2024")
    assert api.history(company.root)[1]["waivers"] == dict.fromkeys(failed, "Known")


def test_git_with_no_identity_is_explained(company, tmp_path):
    unknown = {k: v for k, v in os.environ.items() if k not in (*PERSON, "EMAIL")}
    unknown |= {"GIT_CONFIG_GLOBAL": str(tmp_path / "none"), "GIT_CONFIG_NOSYSTEM": "1"}
    with mock.patch.dict(os.environ, unknown, clear=True):
        result = pbr("seal", "next", folder=company.root)
    assert (result.status, "git config --global user.name" in result.err) == (2, True)


def test_a_seal_commits_none_of_the_user_s_other_files(company):
    (company.root / "notes.txt").write_text("mine")
    company.tool("git", "add", "notes.txt")
    company.pbr("seal", "again")
    assert company.tool("git", "status", "--porcelain") == "A  notes.txt\n"


@posix
@pytest.mark.parametrize(
    ("step", "made"), [("write-tree", []), ("update-ref", []), ("checkout-index", ["next"])]
)
def test_a_killed_seal_is_whole_or_absent(company, step, made):
    code = (
        "import os; from pbrlib.workspace.git import Git; do = Git.do\n"
        f"Git.do = lambda g, *a, **k: os.kill(os.getpid(), 9) if a[0] == {step!r} else do(g, *a, **k)"
    )
    company.process("seal", "next", code=code, status=-9)
    assert names(company) == ["2023", *made]
    company.pbr(*(["export", "next"] if made else ["seal", "next"]))


def test_a_full_disk_leaves_no_seal(company):
    full = OSError(errno.ENOSPC, "No space left on device")
    with mock.patch.object(Git, "commit_and_tag", side_effect=full):
        assert "No space left on device" in company.pbr("seal", "next", status=1).err
    assert company.tool("git", "status", "--porcelain") == ""


@posix
def test_a_run_that_cannot_write_loses_nothing(company, old_reports):
    """No stage's file may grow past 2 MB, which the scenarios would."""
    before = company.files()
    limited = (
        "import functools, resource, subprocess, types; from pbrlib.workspace import worker\n"
        "limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_048_000, 2_048_000))\n"
        "start = functools.partial(subprocess.Popen, preexec_fn=limit)\n"
        "worker.subprocess = types.SimpleNamespace(Popen=start, PIPE=subprocess.PIPE)"
    )
    said = company.set(seed=5).process("run", status=1, code=limited)
    assert "File too large" in said
    assert not (company.root / "results/scenarios/stochastic.parquet").exists()
    company.pbr("seal", "next", status=1)
    company.set(seed=20170101).pbr("run")
    assert company.files() == before


def test_a_lock_file_that_was_cut_short_is_restored(company):
    def cut(*_):
        (company.root / "dvc.lock").write_text("schema: '2.0'\nstages:\n  stamps: {cm")
        raise OSError(errno.ENOSPC, "No space left on device")

    whole = (company.root / "dvc.lock").read_bytes()
    with mock.patch("dvc.dvcfile.Lockfile.dump_stages", cut):
        company.set("company", name="Renamed").pbr("run", status=1)
    assert (company.root / "dvc.lock").read_bytes() == whole


def test_dvc_s_list_of_paths_in_use_may_be_cut_short_too(company):
    (company.root / ".dvc/tmp").mkdir(exist_ok=True)
    (company.root / ".dvc/tmp/rwlock").write_text('{"write": {')
    company.pbr("seal", "next")
    assert "next" in company.tool("git", "tag").split()


@posix
def test_a_second_run_is_turned_away_and_a_killed_one_is_finished_later(company):
    running = company.set("company", name="Renamed").start("run", start_new_session=True)
    try:
        assert any("] report" in line for line in running.stdout)
        for command in (["run"], ["seal", "next"]):
            assert "another pbr is at work" in company.pbr(*command, status=2).err
    finally:
        os.killpg(running.pid, signal.SIGKILL)
        running.communicate()
    assert "not up to date" in company.pbr("seal", "next", status=1).err
    company.pbr("run")
    company.pbr("seal", "next")
    assert "Renamed" in (company.root / "reports/index.html").read_text("utf-8")


def test_s3_holds_a_seal_for_a_clone(company, tmp_path):
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    address = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    made_up = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}
    made_up |= {"AWS_EC2_METADATA_DISABLED": "true", "AWS_DEFAULT_REGION": "us-east-1"}
    with (company.root / ".dvc/config").open("a") as config:
        config.write(
            f"    remote = s3\n['remote \"s3\"']\n    url = s3://seals/a\n    endpointurl = {address}\n"
        )
    try:
        with mock.patch.dict(
            os.environ, made_up | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        ):
            assert "nothing could be pushed" in company.pbr("seal", "next", status=1).err
            assert names(company) == ["2023"]
            boto3.client("s3", endpoint_url=address).create_bucket(Bucket="seals")
            company.pbr("seal", "next")
            company.tool("git", "clone", "--quiet", ".", tmp_path / "clone")
            clone = Workspace(tmp_path / "clone")
            clone.tool("git", "remote", "remove", "origin")
            clone.pbr("export", "next")
            clone.pbr("export", "2023")
            key = "a/files/md5/" + "/".join(company.stored("data/inforce.csv").parts[-2:])
            boto3.client("s3", endpoint_url=address).put_object(Bucket="seals", Key=key, Body=b"x")
            assert "s3: data/inforce.csv is damaged" in company.pbr("verify", status=1).out
            company.pbr("verify", "--repair")
            clone.pbr("verify")
    finally:
        server.stop()
    with zipfile.ZipFile(clone.root / "next.seal.zip") as file:
        assert (
            file.read("files/data/inforce.csv") == (company.root / "data/inforce.csv").read_bytes()
        )


def test_another_version_s_workspace_is_told_to_upgrade(company):
    record = json.loads((company.root / ".workflow.json").read_text())
    record["files"]["rules/npr.smk"] = "of an earlier version"
    (company.root / ".workflow.json").write_text(json.dumps(record))
    rule = (company.root / "rules/npr.smk").read_text()
    (company.root / "rules/npr.smk").write_text("# my own edit")
    assert "run: pbr upgrade" in company.pbr("run", status=2).err
    assert "your copy is rules/npr.smk." in company.pbr("upgrade").err
    assert (company.root / "rules/npr.smk").read_text() == rule
    assert next(company.root.glob("rules/*.edited")).read_text() == "# my own edit"
    assert "Everything is up to date" in company.pbr("run").err


def test_a_seal_drops_a_script_that_the_workflow_no_longer_has(company):
    for name in ("scripts/run_npr.py", "notes.py"):
        (company.root / name).write_text("# of an earlier version")
        company.tool("git", "add", name)
    company.tool("git", "commit", "--quiet", "--message", "Earlier files")
    for name in ("scripts/run_npr.py", "notes.py"):
        (company.root / name).unlink()
    company.pbr("seal", "next")
    assert company.tool("git", "status", "--porcelain") == " D notes.py\n"


@posix
def test_what_dvc_cannot_hold_is_refused(company, tmp_path, old_reports):
    (company.root / "data/extracts").symlink_to(tmp_path, target_is_directory=True)
    assert "data/extracts: is a link to a folder" in company.pbr("run", status=2).err
    (company.root / "data/extracts").unlink()
    with (company.root / ".dvcignore").open("a") as file:
        file.write("spreads.csv\n")
    company.pbr("run")
    assert "DVC does not hold data/spreads.csv" in company.pbr("seal", "next", status=1).err
    for name in ("a:Zone.Identifier", "Inforce.csv"):
        (company.root / "data" / name).touch()
        company.pbr("run")
        assert re.search(f"data/{name}.* Windows", company.pbr("seal", "next", status=2).err)
        (company.root / "data" / name).unlink()


def test_data_replaced_while_it_is_read_is_read_again(company):
    file, read = company.root / "data/inforce.csv", ingest.run
    rows = file.read_text().splitlines(keepends=True)

    def replaced(job):
        read(job)
        file.write_text("".join(rows[:-2]))

    file.write_text("".join(rows[:-1]))
    with mock.patch.object(ingest, "run", replaced):
        assert "data/ changed while" in company.pbr("run", "ingest", status=1).err
    company.pbr("run", "ingest")
    assert len(pd.read_parquet(company.root / "results/inputs/inforce.parquet")) == len(rows) - 3


def test_the_workbook_does_not_say_which_system_made_it(sealed):
    with zipfile.ZipFile(sealed.root / "reports/assumptions.xlsx") as book:
        marks = {(part.create_system, part.date_time, part.extra) for part in book.infolist()}
        assert (marks, book.testzip()) == ({(0, (1980, 1, 1, 0, 0, 0), b"")}, None)


def test_the_python_examples_run(company):
    """They are for a workspace called my-valuation, with a seal called 2023."""
    company.root.rename(company.root.with_name("my-valuation"))
    examples = re.findall(
        r"(?s)```python\n(.*?)```", (CHECKOUT / "docs/python.md").read_text("utf-8")
    )
    names = {}
    with quick_stages(), contextlib.chdir(company.root.parent):
        exec("\n".join(examples), names)
    assert names["summary"]["minimum_reserve"] == names["manifest"]["minimum_reserve"] > 0
    assert (company.root.parent / "scenarios.parquet").exists()
