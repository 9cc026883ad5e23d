"""Project each segment for its deterministic and stochastic reserves and the exclusion test."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Assumptions
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.sums import sum_along, total
from pbrlib.pipeline.job import Job
from pbrlib.pipeline.model import stacked, stored_assumptions, stored_segments
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import FLOWS
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.modeled import Modeled, modeled_reserves
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.prescribed import NAMES


def _by_year(run: Projection) -> pd.DataFrame:
    flows = {name: sum_along(run.flows[name][0].reshape(-1, 12)) for name in FLOWS}
    earned = np.cumprod(1 + run.earned_rate[0].reshape(-1, 12), axis=1)[:, -1] - 1
    years = np.arange(1, len(earned) + 1)
    return pd.DataFrame(
        {"year": years, **flows, "earned_rate": earned, "assets": run.statement_value[0, 1:]}
    )


def _tables(result: Modeled) -> dict[str, pd.DataFrame]:
    reserves = result.final.scenario_reserves
    iterations = [
        (strategy, number, step.starting_assets, step.dr, step.sr.value)
        for strategy, steps in result.iterations.items()
        for number, step in enumerate(steps, 1)
    ]
    return {
        "starting_assets": pd.DataFrame(
            iterations, columns=["strategy", "iteration", "starting_assets", "dr", "sr"]
        ),
        "scenario_reserves": pd.DataFrame(
            {"scenario": np.arange(1, len(reserves) + 1), "reserve": reserves}
        ),
        "cash_flows": _by_year(result.final.deterministic),
        "exclusion_test": pd.DataFrame(
            {
                "scenario": np.arange(1, len(NAMES) + 1),
                "pattern": NAMES,
                "reserve": result.exclusion_test.reserves,
            }
        ),
    }


def _figures(segment: Segment, result: Modeled) -> dict[str, object]:
    final, policies = result.final, result.policies
    return {
        "dr": final.dr,
        "dr_direct_iteration": result.dr_direct_iteration,
        "sr": final.sr.value,
        "sr_standard_error": final.sr.standard_error,
        "sert_ratio": result.exclusion_test.ratio,
        "strategy": result.strategy,
        "starting_assets": final.starting_assets,
        "pimr": segment.pimr,
        "post_level_profits_removed": total(policies.reserves - policies.whole),
    }


def _prudent_lapses(assumptions: Assumptions, margins: pd.DataFrame) -> pd.DataFrame:
    rates = assumptions.lapse[["plan", "policy_year", "band", "anticipated", "margin"]]
    rates = rates.assign(prudent=assumptions.lapse_rates("prudent", directions_from(margins)))
    return rates.merge(margins[["plan", "band", "direction"]], on=["plan", "band"])


def _notices(segment: Segment, result: Modeled) -> Iterator[str]:
    held, needed = total(segment.bonds["book_value"]), result.final.starting_assets
    if needed > held:
        source = "its bonds are scaled up" if held else "they start as cash"
        yield f"{segment.product} needs ${needed:,.0f} of starting assets and the file has ${held:,.0f}, so {source}."


def run(job: Job) -> None:
    assumptions = stored_assumptions(job)
    exclusion, stochastic = (
        read_stored(job.inputs[name]) for name in ("exclusion_set", "stochastic_set")
    )
    figures, margins = {}, []
    tables: dict[str, dict[str, pd.DataFrame]] = {}
    notices: list[str] = []
    for segment in stored_segments(job):
        workers = Workers(job.threads, label=f"{segment.product}: stochastic reserve")
        result = modeled_reserves(segment, assumptions, exclusion, stochastic, workers)
        figures[segment.product], tables[segment.product] = (
            _figures(segment, result),
            _tables(result),
        )
        margins.append(result.lapse_margins)
        notices.extend(_notices(segment, result))
    job.write(
        modeled=figures,
        **stacked(tables),
        lapse_margins=pd.concat(margins),
        prudent_lapse_rates=_prudent_lapses(assumptions, pd.concat(margins)),
        notices=notices,
    )
