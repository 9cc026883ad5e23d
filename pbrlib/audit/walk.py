"""From one valuation's reserve to another's, by rerunning with one thing changed at a time.

Each rerun is the real stages, on some inputs of the earlier valuation and some of the later.
"""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.audit.regrouping import Regrouping
from pbrlib.errors import ConvergenceError, InputError
from pbrlib.frames.market import YIELD_COLUMNS, curve_on
from pbrlib.frames.policies import with_cover
from pbrlib.scenarios.sources import economy_from
from pbrlib.settings.calibration import in_effect
from pbrlib.settings.load import FILE, load_settings, settings_from
from pbrlib.settings.model import Settings
from pbrlib.store.files import read_frame, read_json, write_frame, write_json
from pbrlib.store.job import Job
from pbrlib.workspace.runner import Session
from pbrlib.workspace.workflow import job_of, run_job

STEPS = {
    "time": "Time and terminations",
    "new_business": "New business",
    "economy": "Economy and assets",
    "mortality": "Mortality",
    "lapse": "Lapses",
    "expenses": "Expenses",
    "method": "Method",
}
Reserves = dict[str, float]
"""The minimum reserve, by product."""

_STAGES = ("assumptions", "scenarios", "npr", "projection", "reserves")
# The step at which each passes from the earlier valuation to the later. The rest pass at "method".
_SECTIONS = {
    "investments": "economy",
    "mortality": "mortality",
    "lapse": "lapse",
    "expenses": "expenses",
}
_FOR_ELECTIONS = ("risks", "simplified", "demonstration")
_SCENARIO_SETTINGS = ("generator", "mean_reversion_point", "stochastic_file", "exclusion_test_file")
_PLAN_PARTS = {
    "mortality_group": "mortality",
    "industry_lapse": "lapse",
    "dynamic_lapse": "lapse",
    "expenses": "expenses",
}
_OF_THE_INDEX = ("past_growth", "volatility", "dividend_yield")
_AS_CSV = ("inputs/valuation_rates", "inputs/risk_correlations")
_FILES = {
    "inputs/assets": "economy",
    "inputs/spreads": "economy",
    "inputs/default_costs": "economy",
    "inputs/swap_spreads": "economy",
    "inputs/asset_cash_flows": "economy",
    "inputs/historical_improvement": "mortality",
    "inputs/future_improvement": "mortality",
    "experience/mortality_cells": "mortality",
    "experience/lapse_cells": "lapse",
    "inputs/post_level_lapses": "lapse",
    "inputs/risk_correlations": "method",
}


@dataclass(frozen=True)
class Side:
    """A valuation's folder, in which the ingest and experience stages have run."""

    root: Path

    def frame(self, name: str) -> pd.DataFrame:
        return read_frame(next((self.root / "results").glob(f"{name}.*")))

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.root / FILE)

    @cached_property
    def content(self) -> dict[str, Any]:
        """The settings, with those that follow from the date fixed as they then were."""
        settings = self.settings
        content = settings.model_dump(mode="json")
        content["edition"] = settings.rules.year
        economy = economy_from(settings, self.frame("inputs/treasury"), "files.treasury", [])
        content["scenarios"]["mean_reversion_point"] = economy.record()["mean_reversion_point"]
        content["scenarios"]["generator"] = settings.generator
        return content


def minimum_in(root: Path) -> Any:
    return read_json(root / "results" / "reserves" / "minimum.json")


def reserves_in(root: Path) -> Reserves:
    return {product: own["minimum_reserve"] for product, own in minimum_in(root)["groups"].items()}


@dataclass(frozen=True)
class _Blend:
    earlier: Side
    later: Side
    taken: Collection[str]
    """The steps made so far."""

    def side(self, step: str) -> Side:
        return self.later if step in self.taken else self.earlier

    @property
    def _regrouping(self) -> Regrouping:
        return Regrouping(self.side("method").settings, self.later.settings)

    def _plan(self, name: str) -> dict[str, Any]:
        old, new = (side.content["plans"].get(name) for side in (self.earlier, self.later))
        if not old or not new or old["product"] != new["product"]:
            return dict(new or old)
        plan = dict(self.side("method").content["plans"][name])
        plan |= {p: self.side(step).content["plans"][name][p] for p, step in _PLAN_PARTS.items()}
        for part, lapsing in self.side("lapse").content["plans"][name].items():
            if isinstance(lapsing, dict) and "industry_lapse" in lapsing and plan[part]:
                plan[part] = plan[part] | {"industry_lapse": lapsing["industry_lapse"]}
        if plan.get("indexed") and (then := self.side("economy").content["plans"][name]["indexed"]):
            plan["indexed"] = plan["indexed"] | {key: then[key] for key in _OF_THE_INDEX}
        return plan

    def settings(self) -> dict[str, Any]:
        both, method = (self.earlier.content, self.later.content), self.side("method").content
        economy = self.side("economy").content["scenarios"]
        kept = ("edition", "seed", "npr", "reinsurance", "reserves")
        elects = self.side("method").settings.reserves.elects
        # A file may hold no more scenarios than its own valuation took.
        counts = [
            method["scenarios"]["count"],
            *[economy["count"]] * bool(economy["stochastic_file"]),
        ]
        return {
            **{name: method[name] for name in kept},
            **{name: self.side(step).content[name] for name, step in _SECTIONS.items()},
            "cft": {"basis": method["cft"]["basis"]}
            if self.side("method").settings.reserves.tests_cash_flows
            else {},
            "groups": self._regrouping.groups(),
            # A derivative's strike and value are as of its own valuation's date.
            "investments": self._regrouping.investments(self.side("economy").settings)
            | {"derivatives": self.side("time").content["investments"]["derivatives"]},
            "study": self.side("mortality").content["study"]
            | {"confidence": method["study"]["confidence"]},
            "valuation_date": self.side("time").content["valuation_date"],
            "files": {
                "post_level_lapses": self.side("lapse").content["files"]["post_level_lapses"]
            },
            "plans": {name: self._plan(name) for name in both[0]["plans"] | both[1]["plans"]},
            "scenarios": method["scenarios"]
            | {name: economy[name] for name in _SCENARIO_SETTINGS}
            | {"years": max(side["scenarios"]["years"] for side in both), "count": min(counts)}
            | ({} if elects else {"correlations": []}),
            **{name: method[name] if elects else {} for name in _FOR_ELECTIONS},
        }

    def _calibration(self) -> dict[str, Any] | None:
        """Only an elected Method 2 takes a percentile into the reserve."""
        side = self.side("method")
        methods = {side.settings.reserves.sr_method(name) for name in side.settings.modeled_groups}
        record = in_effect(side.root, side.settings) if "method2" in methods else None
        return record.model_dump(mode="json", exclude={"elections"}) if record else None

    def _either(self, name: str, key: list[str], step: str) -> pd.DataFrame:
        """One side's rows, and the other's for the keys that it lacks."""
        own = self.side(step)
        first, other = (
            own.frame(name),
            (self.earlier if own is self.later else self.later).frame(name),
        )
        known = pd.MultiIndex.from_frame(other[key]).isin(pd.MultiIndex.from_frame(first[key]))
        return pd.concat([first, other[~known]], ignore_index=True)

    def _tables(self, settings: dict[str, Any]) -> pd.DataFrame:
        mortality = settings_from(settings, ["mortality"]).mortality
        steps = {mortality.of(name).industry_set: "mortality" for name in ("", *mortality.groups)}
        steps[settings["lapse"]["term_to_100_table"]] = "lapse"
        parts = []
        for step in ("mortality", "lapse", "method"):
            rates = self._either("inputs/table_rates", ["set"], step)
            parts.append(rates[rates["set"].map(steps).fillna("method") == step])
        return pd.concat(parts).sort_values("set", kind="stable")

    def frames(self, settings: dict[str, Any]) -> dict[str, pd.DataFrame]:
        today, economy = pd.Timestamp(settings["valuation_date"]), self.side("economy")
        frames = {name: self.side(step).frame(name) for name, step in _FILES.items()}
        policies, bonds = self.side("time").frame("inputs/inforce"), frames["inputs/assets"]
        if "new_business" not in self.taken:
            policies = policies[
                policies["policy_id"].isin(self.earlier.frame("inputs/inforce")["policy_id"])
            ]
        history = economy.frame("inputs/treasury")
        curve = curve_on(history, economy.settings.valuation_date, "files.treasury")
        rates = self._either("inputs/valuation_rates", ["band", "issue_year"], "method")
        return frames | {
            "inputs/inforce": with_cover(policies, settings_from(settings, ["plans"]).plans),
            "inputs/assets": self._regrouping.bonds(bonds[bonds["maturity_date"] > today]),
            "inputs/treasury": pd.DataFrame([(today, *curve)], columns=["date", *YIELD_COLUMNS]),
            "inputs/table_rates": self._tables(settings),
            "inputs/valuation_rates": rates.sort_values(["band", "issue_year"]),
        }

    def write(self, folder: Path) -> str:
        """Write what the stages read, and return its hash."""
        settings, results = self.settings(), folder / "results"
        for name, frame in self.frames(settings).items():
            path = results / (name + (".csv" if name in _AS_CSV else ".parquet"))
            path.parent.mkdir(parents=True, exist_ok=True)
            write_frame(path, frame)
        imported = self.side("economy").frame("inputs/scenario_files").to_dict("records")
        stamp = {"settings": settings, "imported": imported, "calibration": self._calibration()}
        write_json(results / "stamp.json", stamp)
        digest = hashlib.sha256(json.dumps(stamp, sort_keys=True).encode())
        for path in sorted(results.glob("*/*")):
            digest.update(path.read_bytes())
        return digest.hexdigest()


def _valued(folder: Path, scenario_root: Path, threads: int) -> Reserves:
    if read_frame(folder / "results" / "inputs" / "inforce.parquet").empty:
        return {}
    for stage in _STAGES:
        job = job_of(stage, folder, threads)
        inputs = {**job.inputs, "stamp": folder / "results" / "stamp.json"}
        run_job(stage, replace(job, inputs=inputs, root=scenario_root))
    return reserves_in(folder)


def step_job(job: Job) -> None:
    """One step. Its input, in the step's folder, names the folder of any imported scenarios."""
    folder = job.inputs["step"].parent
    try:
        job.write(outcome=_valued(folder, folder.parent / job.json("step"), job.threads))
    except (InputError, ConvergenceError) as error:
        job.write(outcome=str(error))


def walk(
    earlier: Side, later: Side, start: Reserves, scratch: Path, session: Session
) -> tuple[dict[str, Reserves], list[str]]:
    """The reserve after each step, and notes. A step that changes nothing is not run.

    The sides' folders are in ``scratch``. On a cluster, each step is a job.
    """
    first, states, jobs = _Blend(earlier, later, ()).write(scratch / "start"), {}, dict[str, Job]()
    for number, (step, label) in enumerate(STEPS.items(), 1):
        blend, folder = _Blend(earlier, later, list(STEPS)[:number]), scratch / step
        states[step] = state = blend.write(folder)
        if state != first and state not in jobs:
            session.say(f"[{number}/{len(STEPS)}] rerunning for: {label.lower()}")
            write_json(folder / "step.json", blend.side("economy").root.name)
            files = {"step": folder / "step.json"}, {"outcome": folder / "outcome.json"}
            jobs[state] = Job(*files, session.threads)
            if not session.on_a_cluster:
                step_job(jobs[state])
    if session.on_a_cluster and jobs:
        session.submit("walk_step", [job.outputs["outcome"] for job in jobs.values()])
    after, notes, reserves = {}, Regrouping(earlier.settings, later.settings).notes(), start
    for step, state in states.items():
        outcome = start if state == first else read_json(jobs[state].outputs["outcome"])
        if isinstance(outcome, str):
            notes.append(
                f"“{STEPS[step]}” cannot be valued alone, and is part of the next step: {outcome}"
            )
        else:
            reserves = outcome
        after[step] = reserves
    return after, notes
