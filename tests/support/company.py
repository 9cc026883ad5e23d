"""A small copy of the sample company that a test can edit and value in its own process."""

import contextlib
import io
import json
import sys
import textwrap
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import pandas as pd
from ruamel.yaml import YAML

from pbrlib.assets.credit import TABLES, Credit
from pbrlib.assumptions.basis import Assumptions
from pbrlib.checks.check import check
from pbrlib.checks.findings import findings
from pbrlib.cli.main import main
from pbrlib.reserves.segment import model_segments
from pbrlib.sample.company import sample_files
from pbrlib.scenarios.sources import economy_from, generator_from
from pbrlib.settings.load import load_settings
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.workflow import run_stages

CHECKOUT = Path(__file__).resolve().parents[2]
PRODUCTS = ("term", "ulsg", "par_wl", "accum_ul")
"""Those that the sample sells."""
TERM = ("TERM10", "TERM20", "TERM30")


@cache
def sample(year=2024, policies=120):
    return sample_files(year, policies)


@dataclass
class Result:
    status: int
    out: str
    err: str

    def frame(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


def pbr(*arguments, folder="."):
    """The command, in this process. Any traceback fails the test."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(sys, "argv", ["pbr", *map(str, arguments)]),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
    return Result(status, out.getvalue(), err.getvalue())


class Company:
    def __init__(self, root, plans=None, census_step=8, year=2024):
        """With only ``plans``, if given, and every ``census_step``-th row of the census."""
        self.root = Path(root)
        (self.root / "data").mkdir(parents=True, exist_ok=True)
        for name, text in sample(year).items():
            (self.root / name).write_text(text, "utf-8")
        params = YAML(typ="safe").load(sample(year)["params.yaml"])
        self.params = json.loads(json.dumps(params))
        self.write("experience", self.read("experience").iloc[::census_step])
        if plans:
            for name in ("inforce", "experience"):
                self.write(name, self.read(name).query("plan in @plans"))
            self.params["plans"] = {name: self.params["plans"][name] for name in plans}
            self.params["reinsurance"] = {}
        self.set({"scenarios.count": 40, "simplified.method1_counts": [30]})

    @classmethod
    def at(cls, root):
        """Of files that are already there."""
        own = cls.__new__(cls)
        own.root = Path(root)
        return own

    def set(self, changes):
        """Change settings, named as in ``{"scenarios.count": 40}``."""
        for path, value in changes.items():
            *parents, last = path.split(".")
            section = self.params
            for name in parents:
                section = section.setdefault(name, {})
            section[last] = value
        yaml = YAML(typ="safe")
        yaml.sort_base_mapping_type_on_output = False
        yaml.dump(json.loads(json.dumps(self.params)), self.root / "params.yaml")
        return self

    def read(self, name):
        return pd.read_csv(self.root / "data" / f"{name}.csv", dtype=str, keep_default_na=False)

    def write(self, name, frame):
        frame.to_csv(self.root / "data" / f"{name}.csv", index=False)

    def edit(self, name, row, **values):
        """Change cells of one row, numbered as a spreadsheet shows it."""
        frame = self.read(name)
        for column, value in values.items():
            frame.loc[row - 2, column] = value
        self.write(name, frame)

    def pbr(self, *arguments):
        return pbr(*arguments, folder=self.root)

    def model(self):
        settings = load_settings(self.root / "params.yaml")
        return Model(settings, check(self.root, settings))

    def refusal(self):
        """What pbr check says, where it must refuse."""
        result = self.pbr("check")
        assert (result.status, result.out) == (2, ""), result.err
        return result.err

    def failed(self):
        """The failed checks, by their codes."""
        settings = load_settings(self.root / "params.yaml")
        found = findings(self.root, check(self.root, settings).extracts, settings).frame
        return {row["code"]: row for row in found[~found["passed"]].to_dict("records")}

    def holding(self, name, text):
        """With this text for one of its files."""
        (self.root / "data" / f"{name}.csv").write_text(textwrap.dedent(text).lstrip(), "utf-8")
        return self

    def nprs(self):
        self.run("ingest", "experience", "assumptions", "npr")
        found = pd.read_parquet(self.root / "results" / "npr" / "npr.parquet")
        return dict(zip(found["policy_id"], found["npr"], strict=True))

    def run(self, *stages, threads=1):
        """Run stages, all by default, on the files that their rules declare."""
        run_stages(self.root, stages or STAGES, threads)
        return self

    def run_to(self, last, first="ingest"):
        return self.run(*STAGES[STAGES.index(first) : STAGES.index(last) + 1])

    def result(self, name):
        path = self.root / "results" / name
        if path.suffix == ".json":
            return json.loads(path.read_bytes())
        return pd.read_csv(path)


class Model:
    """A company's checked inputs and derived assumptions, in memory."""

    def __init__(self, settings, checked):
        self.settings, self.derived, self.notices = settings, checked.derived, checked.notices
        self.extracts, self.frame = checked.extracts, checked.extracts.frame
        self.files = checked.extracts.files.tables
        if (policies := self.frame("inforce")).index.has_duplicates:  # Riders that are valued apart
            policies.index = pd.RangeIndex(len(policies))
        self.tables = checked.extracts.tables
        self.credit = Credit.from_frames(*map(checked.extracts.files.given, TABLES))
        self.assumptions = Assumptions(
            settings,
            self.derived.mortality.rates,
            self.derived.lapse.rates,
            self.frame("future_improvement"),
            self.derived.shock_curve,
        )
        economy = economy_from(settings, self.frame("treasury"), "treasury", [])
        self.generator = generator_from(settings, economy, self.derived.risks.distributions)
        parts = self.frame("inforce"), self.frame("assets"), self.credit, self.tables, settings
        self.segments = {segment.name: segment for segment in model_segments(*parts)}
