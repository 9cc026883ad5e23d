"""The Section 2.G demonstration, as data."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.frames.groups import category_of, modeled_in
from pbrlib.frames.policies import in_all
from pbrlib.numerics.sums import total
from pbrlib.simplified.demonstration import Test, npr_headroom
from pbrlib.simplified.method1 import method1
from pbrlib.simplified.references import References, comparable_sr
from pbrlib.simplified.revaluation import Valuation
from pbrlib.stages.demonstration.conclusions import between_calibrations, concluded, uncovered
from pbrlib.stages.demonstration.evidence import Evidence, full_evidence, shard_of_evidence
from pbrlib.stages.demonstration.trials import Tests, Trials
from pbrlib.store.job import Job
from pbrlib.store.models import stacked
from pbrlib.store.runners import stored_references, stored_runners, unelected

_LEAST_POOL_MULTIPLE = 5
_TAILS = ("sr", "fully_stochastic")
_COLUMNS = {
    "tests": ["method", "scenarios", "against", *(f.name for f in fields(Test)), "verdict"],
    "dates": [
        *(f.name for f in fields(Valuation) if f.name != "scenario_reserves"),
        *("sr_standard_error", "fully_stochastic", "fully_stochastic_standard_error"),
        "npr_headroom",
    ],
    "method1": ["path", "years_on", "scenarios", "cte70", "standard_error", "reserve"],
    "pool": ["scenario", "reserve"],
}


def _today(job: Job, group: dict[str, Any], references: References) -> Valuation:
    steps, segment = job.frame("npr"), references.runner.model.segment
    return Valuation(
        path="today",
        years_on=0,
        npr=group["npr"],
        deferred_premium=group["deferred_premium"],
        npr_floor=total(segment.rows_of(steps)["npr_floor"]),
        account_value=total(in_all(segment.policies, "account_value")),
        dr=None if group["dr"] is None else group["dr"] + group["dr_phase_in"],
        sr=references.sr,
        scenario_reserves=references.fully_stochastic,
        central_estimate=group["method2"]["central_estimate"],
        method2=group["method2"]["reserve"],
    )


def _date_row(valuation: Valuation, headroom: float) -> dict[str, Any]:
    row = vars(valuation) | {"npr_headroom": headroom}
    for name in _TAILS:
        tail = getattr(valuation, name)
        row[name], row[f"{name}_standard_error"] = vars(tail).values() if tail else (None, None)
    return row


def _rows(trials: Trials, tests: Tests) -> dict[str, Any]:
    dates, held = trials.dates, comparable_sr(trials.group)
    first = [{n: method1(own.scenario_reserves, n) for n in trials.counts} for own in dates]
    figures = [[result.reserve for result in by_count.values()] for by_count in first]
    figures[0] += [held.value] if held else []
    return {
        "tests": [
            {**candidate._asdict(), "against": name, **asdict(test), "verdict": test.verdict}
            for (candidate, name), test in tests.items()
        ],
        "dates": [
            _date_row(own, npr_headroom(own, others) - trials.group["additional_amount"])
            for own, others in zip(dates, figures, strict=True)
        ],
        "method1": [
            (own.path, own.years_on, count, *vars(result).values())
            for own, by_count in zip(dates, first, strict=True)
            for count, result in by_count.items()
        ],
        "pool": {"scenario": np.arange(1, len(trials.pool) + 1), "reserve": trials.pool},
    }


def _far_above(job: Job, group: dict[str, Any], dates: pd.DataFrame) -> bool:
    """Whether the NPR is above every modeled figure by a material amount, at every date valued."""
    standard = job.settings.reserves.materiality
    found = list(zip(dates["npr"], dates["npr_headroom"], strict=True)) or [
        (group["npr"], group["npr"] - group["deferred_premium"] - max(group["dr"], group["sr"]))
    ]
    return all(room > (standard.threshold(npr) if standard else 0.0) for npr, room in found)


def _notices(job: Job, groups: Mapping[str, Any], trials: Mapping[str, Trials]) -> Iterator[str]:
    for name, group in groups.items():
        if group["sr_method"] == "method1" and (left := uncovered(job, name)):
            yield (
                f"For {name}, Method 1 neither varies nor gives a margin to {', '.join(left)}, "
                "which 9.B.4 allows only if they are not material. Describe them as risks, or "
                "elect method1_prudent."
            )
    pool = min((len(own.pool) for own in trials.values()), default=0)
    largest = max((count for own in trials.values() for count in own.counts), default=0)
    if pool < _LEAST_POOL_MULTIPLE * largest:
        yield (
            f"The demonstration draws samples of up to {largest:,} from only {pool:,} scenarios, "
            "so its verdicts on Method 1 are weak evidence. A full one has a larger pool."
        )


def _compared(job: Job) -> tuple[str, dict[str, References]]:
    """The depth, and the references of each group that is compared with its SR."""
    settings, record = job.settings, job.calibration
    calibrating = record is not None and record.valuation_date == settings.valuation_date
    depth = settings.demonstration.depth
    depth = ("full" if calibrating else "light") if depth == "auto" else depth
    runners = stored_runners(job, labelled=False)
    compared = runners if calibrating or depth == "full" else unelected(job, runners)
    return depth, {name: stored_references(job, runner) for name, runner in compared.items()}


def plan(job: Job) -> None:
    job.leave("plan", _compared(job))


def shard(job: Job) -> None:
    depth, references = job.scratch("plan")
    job.leave("shard", shard_of_evidence(job, references) if depth == "full" else None)


def run(job: Job) -> None:
    groups = modeled_in(job.json("methods"))
    depth, references = job.scratch("plan") if "plan" in job.inputs else _compared(job)
    evidence = Evidence({name: own.fully_stochastic for name, own in references.items()})
    evidence = full_evidence(job, references) if depth == "full" else evidence
    trials, tests, tables = {}, {}, {}
    for name, group in groups.items():
        rows: dict[str, Any] = {}
        if own := references.get(name):
            dates = [_today(job, group, own), *evidence.later.get(name, ())]
            trials[name] = Trials(job, group, own, evidence.pools[name], dates)
            tests[name] = trials[name].tests()
            rows = _rows(trials[name], tests[name])
        tables[name] = {k: pd.DataFrame(rows.get(k), columns=c) for k, c in _COLUMNS.items()}
    # A category's reserve is compared in total, so the NPR must be far above in all its groups.
    close = {
        category_of(p, g) for p, g in groups.items() if not _far_above(job, g, tables[p]["dates"])
    }
    conclusions = {
        name: concluded(
            trials[name],
            tests[name],
            depth,
            float(tables[name]["dates"]["npr_headroom"].min()),
            category_of(name, groups[name]) not in close,
        )
        if name in trials
        else between_calibrations(job, name)
        for name in groups
    }
    job.write(
        **stacked(tables),
        reduction=evidence.compared,
        picks=evidence.picks,
        conclusions=conclusions,
        notices=[*evidence.notices, *_notices(job, groups, trials)],
    )
