"""Methods 1 and 2 and the objectivity measures; then the summary of the whole valuation."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from pbrlib import __version__
from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.numerics.parallel import Workers
from pbrlib.pipeline.job import Job
from pbrlib.pipeline.model import stacked, stored_assumptions, stored_segments
from pbrlib.reserves.cte import cte
from pbrlib.scenarios.files import read_stored
from pbrlib.simplified.method1 import method1
from pbrlib.simplified.valuation import Runner

SUMMARY_FORMAT = 1
_NOTICES = ("ingest", "experience", "assumptions", "scenarios", "npr", "projection", "reserves")


def _in_cents(value: Any, key: str = "") -> Any:
    """Dollars to the cent. Ratios keep their digits."""
    if key in ("ae_ratios", "percentile") or key.startswith(("pct_", "sert_")):
        return value
    if isinstance(value, dict):
        return {name: _in_cents(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_in_cents(item) for item in value]
    return round(value, 2) + 0.0 if isinstance(value, float) else value


def _summary(job: Job, reserves: dict[str, Any], notices: list[str]) -> dict[str, Any]:
    sources = job.frame("sources")
    earlier = [notice for stage in _NOTICES for notice in job.json(f"{stage}_notices")]
    return {
        "format": SUMMARY_FORMAT,
        "engine": __version__,
        "company": job.settings.company.name,
        "synthetic": job.settings.company.synthetic,
        "stand_ins": sorted(set(sources["input"][sources["stand_in"]])),
        "valuation_date": job.settings.valuation_date.isoformat(),
        "edition": job.settings.rules.year,
        **_in_cents(reserves),
        "notices": earlier + notices,
    }


def run(job: Job) -> None:
    settings, assumptions, minimum = (
        job.settings.simplified,
        stored_assumptions(job),
        job.json("minimum"),
    )
    stochastic = read_stored(job.inputs["stochastic_set"])
    deterministic = read_stored(job.inputs["exclusion_set"]).only(DETERMINISTIC_SCENARIO)
    representative, one_standard_error = (
        (read_stored(job.inputs[f"{name}_set"]), job.frame(f"{name}_index"))
        for name in ("representative", "objectivity")
    )
    counts = sorted({count for count in settings.method1_counts if count <= len(stochastic)})
    tables: dict[str, dict[str, pd.DataFrame]] = {}
    for segment in stored_segments(job):
        group = minimum["groups"][segment.product]
        workers = Workers(job.threads, label=f"{segment.product}: fully stochastic reserve")
        runner = Runner(
            segment,
            assumptions,
            deterministic,
            group["strategy"],
            group["starting_assets"],
            group["pimr"] + group["yrt_credit"],
            job.settings.risks,
            workers,
        )
        reserves = runner.fully_stochastic(stochastic)
        second, by_scenario = runner.method2(representative)
        group |= {
            "fully_stochastic": cte(reserves).value,
            "fully_stochastic_standard_error": cte(reserves).standard_error,
            "simplified_measure": settings.scenario_reserve,
            "method1": {str(count): asdict(method1(reserves, count)) for count in counts},
            "method2": {
                "percentile": settings.percentile,
                "central_estimate": second.central_estimate,
                "margin": second.margin,
                "reserve": second.reserve,
            },
            "objectivity": asdict(runner.objectivity(one_standard_error, group["minimum_reserve"])),
        }
        tables[segment.product] = {
            "fully_stochastic": pd.DataFrame({"scenario": stochastic.numbers, "reserve": reserves}),
            "representative": representative[1].assign(reserve=by_scenario),
            "risk_margins": second.risks,
        }
    notices = []
    if skipped := sorted(set(settings.method1_counts) - set(counts)):
        notices.append(
            f"Method 1 is not run at {', '.join(map(str, skipped))} scenarios: "
            f"there are only {len(stochastic)}."
        )
    if idle := sorted(name for name, risk in job.settings.risks.items() if risk.applies_to is None):
        notices.append(
            f"These risks have no applies_to, so they move no reserve: {', '.join(idle)}."
        )
    job.write(**stacked(tables), summary=_summary(job, minimum, notices))
