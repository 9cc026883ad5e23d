"""Methods 1 and 2, the capital level and the objectivity measures."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assumptions.risk_register import floor_notice
from pbrlib.frames.groups import modeled_in
from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import cte
from pbrlib.scenarios.files import read_stored, stored_count
from pbrlib.scenarios.representative import Indexed
from pbrlib.scenarios.sets import joined
from pbrlib.settings.calibration import RENEWAL_YEARS, method2_settings, percentile_of, reference_of
from pbrlib.simplified.anticipated import measured_objectivity
from pbrlib.simplified.elected import from_method2_s_assets
from pbrlib.simplified.method1 import method1, precision, shape
from pbrlib.simplified.method2 import at_capital_level, capital, method2
from pbrlib.simplified.references import comparable_sr
from pbrlib.simplified.valuation import Runner
from pbrlib.store.job import Job
from pbrlib.store.models import stacked
from pbrlib.store.runners import stored_runners, unelected

_NOT_COMPUTED: dict[str, Any] = {
    **dict.fromkeys(("fully_stochastic", "fully_stochastic_standard_error")),
    **dict.fromkeys(("distribution", "precision")),
    "method1": {},
}


def _of_product(stored: Indexed, product: str) -> Indexed:
    scenarios, index = stored
    rows = np.flatnonzero(index["product"] == product)
    return scenarios[rows], index.iloc[rows].drop(columns="product").reset_index(drop=True)


def _first_method(job: Job, reserves: Floats) -> dict[str, Any]:
    settings, standard = job.settings.simplified, job.settings.reserves.materiality
    tail = cte(reserves)
    width = settings.precision or (standard and standard.threshold(tail.value))
    counts = sorted({count for count in settings.method1_counts if count <= len(reserves)})
    return {
        "fully_stochastic": tail.value,
        "fully_stochastic_standard_error": tail.standard_error,
        "distribution": asdict(shape(reserves)),
        "precision": asdict(precision(reserves, width)) if width else None,
        "method1": {str(count): asdict(method1(reserves, count)) for count in counts},
    }


def _calibration(job: Job, product: str, group: dict[str, Any]) -> dict[str, Any] | None:
    """How far Method 2 has drifted from its reference, where that is computed."""
    record = job.calibration
    if record is None or product not in record.products:
        return None
    fit, aim, sr = record.products[product], record.aim_of(product), comparable_sr(group)
    full = sr.value if sr and group["sr_method"] == "full" else None
    reference = full if aim == "sr" else group["fully_stochastic"]
    then = fit.reserve - fit.reference
    now = None if reference is None else group["method2"]["reserve"] - reference
    return {
        "valuation_date": record.valuation_date.isoformat(),
        "reference": aim,
        "reached": fit.reached,
        "gap_then": then,
        "gap_now": now,
        "drift": None if now is None else now - then,
    }


def _value(
    job: Job, runner: Runner, group: dict[str, Any], reserves: Floats, stored: dict[str, Indexed]
) -> dict[str, pd.DataFrame]:
    """Adds the product's figures to ``group``, and returns its tables."""
    product, settings = runner.model.segment.name, runner.model.assumptions.settings.simplified
    sets = {name: _of_product(own, product) for name, own in stored.items()}
    (scenarios, index), (severe, severe_index) = sets["representative"], sets["capital"]
    # Together they fit one tile, which costs no more than either.
    both = runner.reserves("fully_stochastic", joined([scenarios, severe]))
    by_scenario, at_capital = np.split(both, [len(scenarios)])
    second, index = method2(index, by_scenario, settings), index.assign(reserve=by_scenario)
    level = at_capital_level(severe_index, at_capital, second, settings)
    sr, reference = comparable_sr(group), reference_of(product, job.calibration, job.settings)
    reference = reference if sr else "fully_stochastic"
    assets: float | None = runner.starting_assets
    if reference == "sr":
        solved = from_method2_s_assets(runner, sets["representative"])
        second, index = solved.method2(reference, sets["representative"])
        assets = solved.sr_starting_assets
    held, studies = group["minimum_reserve"] - group["deferred_premium"], job.frame("study_ratios")
    group["simplified_measure"] = settings.scenario_reserve
    group |= _first_method(job, reserves) if len(reserves) else _NOT_COMPUTED
    checks = group["sr_method"] not in (None, "full", "method2")
    group["method2"] = {
        "percentile": percentile_of(product, job.calibration, job.settings),
        "reference": reference,
        "starting_assets": assets,
        "central_estimate": second.central_estimate,
        "margin": second.margin,
        "reserve": second.reserve,
        "aggregations": second.aggregations,
        "over_elected": second.reserve - sr.value if sr and checks else None,
    }
    group["method2"]["calibration"] = _calibration(job, product, group)
    group["capital"] = asdict(
        capital(level, settings.capital_percentile, held, settings.surplus.get(product))
    )
    own = studies[studies["product"] == product]
    group["objectivity"] = asdict(measured_objectivity(runner, sets["objectivity"], own, held))
    return {
        "fully_stochastic": pd.DataFrame(
            {"scenario": np.arange(1, len(reserves) + 1), "reserve": reserves}
        ),
        "representative": index,
        "risk_margins": second.risks,
        "capital_margins": level.risks,
    }


def _calibration_notices(job: Job, groups: dict[str, Any]) -> Iterator[str]:
    record, settings = job.calibration, job.settings
    fits = {name: group["method2"]["calibration"] for name, group in groups.items()}
    if unfitted := [name for name, fit in fits.items() if fit is None]:
        yield (
            f"Method 2's percentile is not calibrated for {', '.join(unfitted)}. "
            "To calibrate it, run: pbr recalibrate"
        )
    if record is None:
        return
    made = f"The calibration of {record.valuation_date}"
    if record.is_due(settings.valuation_date):
        yield f"{made} is {RENEWAL_YEARS} years old or more. Run: pbr recalibrate"
    moved = (
        fit and fit["reference"] != groups[name]["method2"]["reference"]
        for name, fit in fits.items()
    )
    if record.method != method2_settings(settings) or any(moved):
        yield f"{made} was made under other settings of Method 2. Run: pbr recalibrate"
    for name, fit in fits.items():
        if fit and not fit["reached"]:
            yield f"{made} found no percentile at which Method 2 reaches its reference for {name}."


def _check_notices(job: Job, groups: dict[str, Any]) -> Iterator[str]:
    standard = job.settings.reserves.materiality
    for name, group in groups.items():
        excess = group["method2"]["over_elected"]
        if standard and excess and excess > standard.threshold(group["sr"]):
            headroom = group["minimum_reserve"] - group["deferred_premium"] - group["sr"]
            if excess > headroom:
                yield (
                    f"For {name}, Method 2 is ${excess:,.0f} above the elected figure that it "
                    "checks, which is material. To compare that with the full SR, run: "
                    "pbr recalibrate"
                )


def _notices(job: Job, groups: dict[str, Any], count: int) -> Iterator[str]:
    if skipped := sorted({n for n in job.settings.simplified.method1_counts if n > count}):
        yield (
            f"Method 1 is not run at {', '.join(map(str, skipped))} scenarios: "
            f"there are only {count}."
        )
    if idle := sorted(name for name, risk in job.settings.risks.items() if risk.applies_to is None):
        yield f"These risks have no applies_to, so they move no reserve: {', '.join(idle)}."
    for row in job.frame("product_risks").to_dict("records"):
        if groups[row["product"]]["sr_method"] == "method1":
            risk, whose = job.settings.risks[row["risk"]], f" in {row['product']}"
            yield from floor_notice(row["risk"], risk, row["floor_bias"], whose)
    yield from _calibration_notices(job, groups)
    yield from _check_notices(job, groups)


def run(job: Job) -> None:
    minimum, runners = job.json("minimum"), stored_runners(job)
    if not (reserves := job.gathered()) and (in_full := unelected(job, runners)):
        stochastic = read_stored(job.inputs["stochastic_set"])
        reserves = {name: runner.fully_stochastic(stochastic) for name, runner in in_full.items()}
    sets = {
        name: (read_stored(job.inputs[f"{name}_set"]), job.frame(f"{name}_index"))
        for name in ("representative", "capital", "objectivity")
    }
    groups = modeled_in(minimum)

    def tables(name: str) -> dict[str, pd.DataFrame]:
        return _value(job, runners[name], groups[name], reserves.get(name, np.zeros(0)), sets)

    with ThreadPoolExecutor(job.threads) as pool:
        found = stacked(dict(zip(runners, pool.map(tables, runners), strict=True)))
    notices = list(_notices(job, groups, stored_count(job.inputs["stochastic_set"])))
    job.write(**found, methods=minimum, notices=notices)
