"""One policy, projected again from the stored results, in a scenario of the valuation."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from pbrlib import __version__
from pbrlib.assumptions.basis import BasisName
from pbrlib.checks.provenance import file_hashes
from pbrlib.errors import InputError, Problem
from pbrlib.frames.groups import deducted, modeled_in
from pbrlib.inputs import dated_paths
from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.projection.driver import Projection, Projector
from pbrlib.reporting.explain.explanation import Explanation
from pbrlib.reporting.explain.holding import HoldingExplanation
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.npr import dollar_columns, policy_years
from pbrlib.reserves.policy_trace import alone, traced
from pbrlib.reserves.post_level import without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.representative import ANTICIPATED
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.stochastic import as_borne_by
from pbrlib.settings.load import FILE, load_settings
from pbrlib.settings.scenarios import Risk
from pbrlib.simplified.valuation import fixed_assets
from pbrlib.store.elections import pool_of
from pbrlib.store.generator import stored_generator
from pbrlib.store.job import Job
from pbrlib.store.models import stored_assumptions, stored_policies, stored_segments
from pbrlib.workspace.workflow import job_of

_BASES: dict[BasisName, str] = {
    "prudent": "prudent assumptions",
    "anticipated": "anticipated assumptions",
    "central": "the central estimate",
    "central_with_margin": "the central estimate with the prescribed margins",
}


@dataclass(frozen=True)
class _Kind:
    """How the valuation uses a set of scenarios."""

    title: str
    scenarios: str
    results: str
    basis: BasisName
    every_risk: bool = False


_KINDS = {
    "dr": _Kind("The DR's scenario", "exclusion_set", "starting_assets", "prudent"),
    "sert": _Kind("Exclusion test scenario", "exclusion_set", "exclusion_test", "anticipated"),
    "sr": _Kind("The SR's scenario", "stochastic_set", "scenario_reserves", "prudent"),
    "stochastic": _Kind(
        "Fully stochastic scenario",
        "stochastic_set",
        "fully_stochastic",
        "central_with_margin",
        True,
    ),
    "representative": _Kind(
        "Representative scenario",
        "representative_set",
        "representative",
        "central_with_margin",
        True,
    ),
}


def _chosen(scenario: str) -> tuple[str, int]:
    if scenario == "dr":
        return "dr", DETERMINISTIC_SCENARIO
    if found := re.fullmatch(r"(sert|sr|stochastic|representative):([0-9]{1,9})", scenario):
        return found[1], int(found[2])
    forms = "dr, sert:N, sr:N, stochastic:N or representative:N"
    raise InputError(Problem(f"a scenario is {forms}", value=scenario))


class _Files(dict[str, Path]):
    def __getitem__(self, name: str) -> Path:
        if not (path := super().__getitem__(name)).exists():
            raise InputError(Problem("this result is missing; make it with: pbr run", str(path)))
        return path


def _stored(root: Path) -> Job:
    """The files of the stages that project, under the settings of the last whole run."""
    files = _Files()
    for stage in ("projection", "reserves", "simplified", "summary"):
        job = job_of(stage, root)
        files.update({**job.inputs, **job.outputs})
    return Job(files, {}, root=root)


def stale_inputs(root: Path) -> list[str]:
    """Those of the engine, the settings and the in-force extract that have changed since the run."""
    job = _stored(root)
    name = job.settings.files.inforce.path
    with suppress(InputError):
        name = dated_paths.found(root, job.settings.files.inforce, job.settings.valuation_date).path
    read = job.frame("files").set_index("file")["sha256"].get(name)
    same = (root / name).is_file() and file_hashes(root, [name])["sha256"].iloc[0] == read
    if job.json("summary")["engine"] != __version__:  # Its defaults may differ too.
        return ["pbrlib"] + [name] * (not same)
    return [FILE] * (load_settings(root / FILE) != job.settings) + [name] * (not same)


def _row(policies: pd.DataFrame, policy_id: str) -> pd.DataFrame:
    if len(found := policies[policies["policy_id"] == policy_id]):
        return found
    near = policies["policy_id"][
        policies["policy_id"].str.contains(policy_id.strip(), case=False, regex=False)
    ]
    hint = (
        f"; did you mean {near.iloc[0]!r}?"
        if len(near) == 1
        else "; results/policy_reserves.csv lists them, and results/assets.csv the holdings"
    )
    raise InputError(Problem(f"no policy in force has this id{hint}", value=policy_id))


def _for_one(row: pd.DataFrame) -> dict[Any, Any]:
    """A row of policy_reserves.csv, for one of the policies that it stands for."""
    stored = row.to_dict("records")[0]
    names = dollar_columns(row.select_dtypes("float").columns, [stored["product"]])
    return stored | {name: stored[name] / stored.get("count", 1) for name in names}


def _one_scenario(path: Path, number: int) -> ScenarioSet:
    """Without reading the others into memory."""
    with TemporaryDirectory() as folder:
        own = Path(folder) / path.name
        pq.write_table(pq.read_table(path, filters=[("scenario", "=", number)]), own)
        return read_stored(own)


def _how(kind: str, group: Mapping[str, Any]) -> _Kind:
    """Method 2 takes its reference's basis, and an elected Method 1 the fully stochastic one."""
    how = _KINDS[kind]
    if kind == "representative":
        if "reference" not in group["method2"]:  # In pbrlib 0.1 it bore no margin.
            return replace(how, basis="central")
        if group["method2"]["reference"] == "sr":
            return replace(how, basis="prudent", every_risk=False)
    if kind == "sr" and group.get("sr_method") == "method1":
        return replace(how, basis="central_with_margin", every_risk=True)
    if kind == "sr" and group.get("sr_method") == "method2":
        raise InputError("Method 2 stands for this product's SR; try representative:1")
    return how


def _result(job: Job, kind: str, number: int, product: str) -> Mapping[Any, Any]:
    """The product's row for this scenario, among the valuation's results."""
    frame = job.frame(_KINDS[kind].results)
    frame = frame[frame["product"] == product]
    if frame.empty and kind == "stochastic":
        raise InputError(f"a simplified method stands for the SR of {product}; try sr:{number}")
    if frame.empty:
        raise InputError(
            f"the SR of {product} is excluded, so it has no scenarios; try stochastic:{number}"
        )
    found, first, last = frame[frame["scenario"] == number], *frame["scenario"].agg(["min", "max"])
    if found.empty and kind == "representative" and 0 < number <= len(frame):
        found = frame.iloc[[number - 1]]
    if found.empty:
        own = f"run from {first} to {last}"
        own += ", with gaps" * (len(frame) <= last - first)
        raise InputError(f"there is no scenario {kind}:{number}; for {product} they {own}")
    return found.to_dict("records")[0]


def _start(job: Job, kind: str, how: _Kind, segment: Segment) -> Mapping[Any, Any]:
    """The strategy and starting assets from which the valuation projected these scenarios."""
    group = modeled_in(job.json("minimum"))[product := segment.name]
    if kind != "sr" and how.every_risk:
        return {**group, "starting_assets": fixed_assets(group, job.settings.simplified)}
    if kind == "representative":
        own = modeled_in(job.json("methods"))[product]["method2"]
        return {**group, "starting_assets": own["starting_assets"]}
    steps, component = job.frame("starting_assets"), kind.replace("sert", "dr")
    steps = steps[(steps["product"] == product) & (steps["component"] == component)]
    last = steps.drop_duplicates("strategy", keep="last").to_dict("records")
    if kind == "sert" and not segment.tests_cash_flows:
        return max(last, key=lambda step: step["reserve"])
    strategy = "company" if kind == "sert" else group["strategy"]
    return next(step for step in last if step["strategy"] == strategy)


def _reserve(
    job: Job, kind: str, how: _Kind, segment: Segment, run: Projection, scenario: ScenarioSet
) -> float:
    """As the valuation stores it for this kind of scenario."""
    by_deficiency = job.settings.simplified.scenario_reserve != "present_value"
    if by_deficiency if how.every_risk else kind not in ("dr", "sert"):
        value = scenario_reserves([discounted_deficiencies(run.statement_value, scenario)])[0]
    elif kind == "dr" and job.settings.reserves.dr_method(segment.name) == "direct_iteration":
        value = run.statement_value[0, 0] - run.statement_value[0, -1] * run.discount[0, -1]
    else:
        value = run.present_value()[0]
    credit = deducted(modeled_in(job.json("minimum"))[segment.name])
    return float(value - {"sr": 0.0, "dr": segment.pimr}.get(kind, segment.pimr + credit))


def _path(job: Job, how: _Kind, number: int, product: str) -> ScenarioSet:
    if how.scenarios != "stochastic_set":
        return _one_scenario(job.inputs[how.scenarios], number)
    if number > job.settings.scenarios.count:  # The reduced method draws from the whole pool.
        batches = pool_of(job, stored_generator(job))()
        return next(own.only(number) for own in batches if number in own.numbers)
    path = _one_scenario(job.inputs[how.scenarios], number)
    with suppress(InputError):  # The results of pbrlib 0.1 have no distributions by product.
        path = as_borne_by(product, stored_generator(job), path)
    return path


def _pattern(result: Mapping[Any, Any]) -> str:
    if result.get("risk", ANTICIPATED) != ANTICIPATED:
        percentile = f"{100 * result['percentile']:.4g}"
        return f" ({result['risk']}, {result['pattern']} to percentile {percentile})"
    return f" ({result['pattern']})" if "pattern" in result else ""


def explain_holding(root: Path, name: str, scenario: str = "dr") -> HoldingExplanation | None:
    """None where no holding has this id, or a policy has it too. ``asset:ID`` is always a holding."""
    (kind, number), job = _chosen(scenario), _stored(root)
    asset_id, policies = name.removeprefix("asset:"), stored_policies(job)["policy_id"]
    if (policies == name).any() or not (job.frame("assets")["asset_id"] == asset_id).any():
        return None
    segment = next(
        (s for s in stored_segments(job) if (s.bonds["asset_id"] == asset_id).any()), None
    )
    if segment is None:
        raise InputError(Problem("this holding's segment has no policies", value=asset_id))
    how = _how(kind, modeled_in(job.json("methods"))[segment.name])
    number = number if kind == "dr" else _result(job, kind, number, segment.name)["scenario"]
    basis = segment.ratio_basis if kind == "sert" else how.basis
    directions = directions_from(job.frame("lapse_margins")) if basis == "prudent" else None
    return HoldingExplanation(
        segment.assets(stored_assumptions(job).basis(basis, directions)),
        segment.bonds["asset_id"].tolist().index(asset_id),
        segment.name,
        _path(job, how, number, segment.name),
        f"{how.title} {number}, on {_BASES[basis]}" + ", with tabular defaults" * how.every_risk,
        job.json("summary"),
    )


def explain(root: Path, policy_id: str, scenario: str = "dr") -> Explanation:
    """The policy's whole segment is projected, since its assets set the rates that it earns."""
    (kind, number), job = _chosen(scenario), _stored(root)
    settings = job.settings
    policy = _row(stored_policies(job), policy_id)
    stored = _for_one(_row(job.frame("policy_reserves"), policy_id))
    segment = next(own for own in stored_segments(job) if stored["plan"] in own.group.plans)
    how = _how(kind, modeled_in(job.json("methods"))[segment.name])
    if kind == "sert" and segment.election and segment.election.ratio_figures:
        raise InputError(f"the ratio test of {segment.name} is another system's; try dr")
    result = None if kind == "dr" else _result(job, kind, number, segment.name)
    start, number = (
        _start(job, kind, how, segment),
        result["scenario"] if result else number,
    )

    name = segment.ratio_basis if kind == "sert" else how.basis
    directions = directions_from(job.frame("lapse_margins")) if name == "prudent" else None
    basis = stored_assumptions(job).basis(name, directions)
    risks: Mapping[str, Risk] = settings.risks if how.every_risk else {}
    path = _path(job, how, number, segment.name)
    path = path if how.every_risk else path.economic()
    tested_on = _one_scenario(job.inputs["exclusion_set"], DETERMINISTIC_SCENARIO).for_the_dr()
    path = path.for_the_dr() if kind == "dr" else path
    if kind == "sert" and segment.tests_cash_flows:
        whole = segment.block(basis)
    else:
        whole = without_profits(segment, basis, tested_on)[0]
    run = Projector(whole, path, risks).run(
        segment.assets(basis, start["strategy"]), start["starting_assets"]
    )

    found, expected = _reserve(job, kind, how, segment, run, path), (result or start)["reserve"]
    title = f"{how.title} {number}{_pattern(result or {})}, on {_BASES[name]}"
    if not np.isclose(found, expected, rtol=1e-9, atol=0.05):
        differs = (
            f"projected again, this scenario gives {segment.name} a reserve of {found:,.2f}, "
            f"but the results hold {expected:,.2f}"
        )
        if (engine := job.json("summary")["engine"]) == __version__:
            raise InputError(f"{differs}; bring them up to date with: pbr run")
        title += f" ({differs}, from pbrlib {engine})"

    return Explanation(
        policy,
        stored,
        policy_years(
            policy, stored["npr_interest"], stored["cso_multiple"], settings, segment.tables
        ),
        settings,
        job.json("summary"),
        title,
        traced(alone(segment, whole, policy.assign(lives=1.0), basis), path, risks, run),
    )
