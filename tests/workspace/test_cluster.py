"""Shards through Snakemake's cluster-generic executor, with a scheduler that runs jobs here."""

import hashlib
import os
import sys

import pytest
from ruamel.yaml import YAML

from pbrlib.scenarios.files import read_stored
from tests.support.workspace import Workspace

# It kills the first try of one shard as soon as that has started to work.
SCHEDULER = """
import os, pathlib, signal, subprocess, sys, time

home, script = pathlib.Path(__file__).parent, sys.argv[-1]
text = pathlib.Path(script).read_text()
with (home / "submitted.txt").open("a") as log:
    print(*sys.argv[1:-1], file=log)
job = subprocess.Popen(["sh", script], stdout=sys.stderr, start_new_session=True)
if "scatteritem=2-of-2" in text and not (home / "killed").exists():
    while not pathlib.Path(".pbr/partial/projection_shard-1-2-of-2").exists() and job.poll() is None:
        time.sleep(0.01)
    os.killpg(job.pid, signal.SIGKILL)
    (home / "killed").write_text(str(job.wait()))
print("failed" if job.wait() else "success")
"""


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    workspace = Workspace.made(tmp_path_factory.mktemp("cluster") / "company", 2024)
    workspace.set("demonstration", depth="full", pool=401, years=[1, 2, 3])
    workspace.set("scenarios", count=331).pbr("run")
    return workspace


def test_part_of_a_stored_set_is_that_part_of_the_whole(local):
    file = local.root / "results/scenarios/stochastic.parquet"
    whole = read_stored(file)
    for rows in (slice(0, 50), slice(49, 101), slice(330, 331), slice(50, 50)):
        part = read_stored(file, rows)
        assert part.yields.tobytes() == whole[rows].yields.tobytes()
        assert part.numbers.tolist() == list(range(rows.start + 1, rows.stop + 1))


posix = pytest.mark.skipif(
    os.name != "posix", reason="the executor's job scripts need a POSIX shell"
)


def use_the_scheduler(local, tmp_path):
    (tmp_path / "scheduler.py").write_text(SCHEDULER)
    file = local.root / "profiles/cluster/config.yaml"
    profile = YAML(typ="safe").load(file) | {
        "cluster-generic-submit-cmd": f'"{sys.executable}" "{tmp_path / "scheduler.py"}" '
        "{rule} {threads} {resources.mem_mb}",
        "cluster-generic-status-cmd": "echo",  # A job's id is its outcome.
        "cluster-generic-cancel-cmd": "true",
        "set-scatter": {"scenarios": 2},
        "seconds-between-status-checks": 1,
    }
    YAML(typ="safe").dump(profile, file)


@posix
def test_a_cluster_gives_the_same_bytes_though_a_shard_is_killed(local, tmp_path):
    use_the_scheduler(local, tmp_path)
    before = local.files()
    for name in ("projection/modeled.json", "simplified/methods.json", "demonstration/dates.csv"):
        md5 = hashlib.md5((local.root / "results" / name).read_bytes()).hexdigest()
        (local.root / "results" / name).unlink()
        (local.root / ".dvc/cache/files/md5" / md5[:2] / md5[2:]).unlink()
    local.process("run", "demonstration", "--profile", "cluster")
    assert local.files() == before
    assert (tmp_path / "killed").read_text() == "-9"
    jobs = [line.split() for line in (tmp_path / "submitted.txt").read_text().splitlines()]
    count = {rule: sum(job[0] == rule for job in jobs) for rule, _, _ in jobs}
    assert count["projection_plan"] > 2
    assert count["projection_shard"] == 2 * (count["projection_plan"] - 1) + 1
    assert count["simplified_shard"] == count["demonstration_shard"] == 2
    memory = sorted({int(job[2]) for job in jobs if job[0] == "projection_shard"})
    assert memory == [memory[0], 2 * memory[0]]


@posix
def test_a_cluster_gives_the_same_walk_with_a_job_for_each_step(local, tmp_path):
    use_the_scheduler(local, tmp_path)
    local.pbr("seal", "first")
    local.set("expenses", margin=0.2).set("mortality", additional_margin=0.1)
    here = local.pbr("diff", "first").out
    assert here in local.process("diff", "first", "--profile", "cluster")
    submitted = (tmp_path / "submitted.txt").read_text().splitlines()
    assert [line.split()[0] for line in submitted] == ["walk_step"] * 2
