"""A real git and DVC workspace of a few term policies, whose stages run in the test's process."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pandas as pd
from ruamel.yaml import YAML

from pbrlib.audit import reproduction
from pbrlib.store.stamps import STAGES, write_stamps
from pbrlib.workspace.workflow import job_of, run_job, run_stages
from tests.support.company import CHECKOUT, pbr, sample

PLAN = "TERM20"
PERSON = {
    f"GIT_{role}_{part}": value
    for role in ("AUTHOR", "COMMITTER")
    for part, value in (("NAME", "Test Identity"), ("EMAIL", "test@example.invalid"))
} | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}  # So that no real key signs.


@contextlib.contextmanager
def quick_stages():
    """DVC still decides and records. Snakemake's processes are left to test_workflow."""

    def run(stage, **_):
        if stage.name == "stamps":
            write_stamps(Path())
        else:
            run_job(stage.name, job_of(stage.name, Path()))

    def parse(text, path):
        return json.loads(text) if text.startswith('{"') else YAML(typ="safe").load(text) or {}

    with (
        mock.patch("dvc.stage.run.cmd_run", run),
        mock.patch("pbrlib.workspace.runner.Worker"),
        # JSON is YAML too, and DVC's own writer takes half a second for each stage.
        mock.patch.multiple(
            "dvc.utils.serialize._yaml", parse_yaml_for_update=parse, _dump=json.dump
        ),
        mock.patch.dict(os.environ, PERSON),
    ):
        yield


@contextlib.contextmanager
def quick_reproduction():
    """The same for a reproduction, which is then on this process's engine."""
    with mock.patch.object(
        reproduction, "_recompute", lambda _, root, cores: run_stages(root, STAGES)
    ):
        yield


def library_copy(folder):
    """The library as a wheel would install it, for a test to edit."""
    library = folder / "pbrlib"
    shutil.copytree(CHECKOUT / "pbrlib", library)
    for name in ("rules", "scripts", "profiles"):
        if (CHECKOUT / name).exists():
            shutil.copytree(CHECKOUT / name, library / "_workflow" / name)
    for name in ("Snakefile", "dvc.yaml", "requirements.lock"):
        shutil.copy(CHECKOUT / name, library / "_workflow")
    return library


def flip(path):
    """One bit, as a disk would lose it: the size, the time and the permissions stay."""
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    rewrite(path, content)


def rewrite(path, content):
    state = path.stat()
    path.chmod(0o644)
    path.write_bytes(content)
    path.chmod(state.st_mode)
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))


def repacked(file, target, change):
    """An exported seal, after ``change`` has edited the dictionary of its members."""
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(target, "w") as new:
        change(members := {name: old.read(name) for name in old.namelist()})
        for name, content in members.items():
            new.writestr(name, content)
    return target


class Workspace:
    def __init__(self, root):
        self.root = Path(root)

    @classmethod
    def made(cls, root, year):
        assert pbr("init", root).status == 0
        return cls(root).take(year)

    def take(self, year, **settings):
        """The sample's extracts and settings for a year's end."""
        for name, text in sample(year).items():
            if "plan" in text.partition("\n")[0].split(","):
                rows = pd.read_csv(io.StringIO(text), dtype=str).query("plan == @PLAN")
                recent = rows["policy_id"].str.contains("-B")
                text = rows[recent | rows["policy_id"].str.endswith(("0", "5"))].to_csv(index=False)
            (self.root / name).write_text(text, "utf-8")
        plans = YAML(typ="safe").load(sample(year)["params.yaml"])["plans"]
        quick = {
            "pool": 60,
            "years": [1],
            "paths": ["level"],
            "reduction_trials": 0,
            "samples": 100,
        }
        self.set(plans={PLAN: plans[PLAN]}, reinsurance={}, tables={}, demonstration=quick)
        return self.set("lapse", term_to_100_table=None).set("scenarios", count=40).set(**settings)

    def settings(self):
        return YAML(typ="safe").load(self.root / "params.yaml")

    def set(self, section=None, **changes):
        params = self.settings()
        (params[section] if section else params).update(changes)
        YAML(typ="safe").dump(params, self.root / "params.yaml")
        return self

    def copy(self, folder):
        return Workspace(shutil.copytree(self.root, folder))

    def clone(self, folder, *options):
        """Which can reach no data through its origin."""
        self.tool("git", "clone", "--quiet", *options, self.root.as_uri(), folder)
        Workspace(folder).tool("git", "remote", "remove", "origin")
        return Workspace(folder)

    def add_remote(self, name, folder, default=False):
        with (self.root / ".dvc/config").open("a") as config:
            config.write(f"    remote = {name}\n" * default)
            config.write(f"['remote \"{name}\"']\n    url = {folder.as_posix()}\n")
        return self

    def stored(self, path, store=None, seal="2023"):
        """Where a sealed file is, in the cache or in a remote's folder."""
        manifest = json.loads((self.root / f"seals/{seal}/manifest.json").read_bytes())
        md5 = manifest["files"][path]["md5"]
        return (store or self.root / ".dvc/cache") / "files/md5" / md5[:2] / md5[2:]

    def reserve(self):
        return json.loads((self.root / "results/reserves/minimum.json").read_bytes())[
            "minimum_reserve"
        ]

    def pbr(self, *arguments, status=0):
        with quick_stages():
            result = pbr(*arguments, folder=self.root)
        assert result.status == status, result.out + result.err
        return result

    def start(self, *arguments, code="", variables=None, **options):
        """The command in a process of its own, after ``code``."""
        script = f"{code}\nfrom pbrlib.cli.main import main\nmain()"
        return subprocess.Popen(
            [sys.executable, "-c", script, *map(str, arguments)],
            cwd=self.root,
            env=os.environ | PERSON | {"PYTHONPATH": str(CHECKOUT)} | (variables or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            **options,
        )

    def process(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        said = process.communicate()[0]
        assert process.returncode == status, said
        assert "Traceback" not in said, said
        return said

    def tool(self, *command):
        """git, or one of this environment's Python programs."""
        prefix = [] if command[0] == "git" else [sys.executable, "-m"]
        command = [*prefix, *map(str, command)]
        return subprocess.check_output(command, cwd=self.root, env=os.environ | PERSON, text=True)

    def files(self):
        """Every file but git's, DVC's and pbr's own. The lock is parsed, since its layout varies."""
        paths = [p for p in self.root.rglob("*") if p.is_file()]
        relative = {p.relative_to(self.root): p for p in paths}
        return {
            name: YAML(typ="safe").load(p) if name.name == "dvc.lock" else p.read_bytes()
            for name, p in relative.items()
            if name.parts[0][0] != "."
        }
