"""What the projecting stages share: their segments and assumptions, and tables by product."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pbrlib.assets.credit import TABLES, Credit
from pbrlib.assumptions.basis import Assumptions
from pbrlib.frames.policies import with_cover
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.settings.assumptions import ShockCurve
from pbrlib.store.job import Job


def stored_assumptions(job: Job) -> Assumptions:
    curve = job.json("shock_curve")
    return Assumptions(
        job.settings,
        job.frame("mortality_rates"),
        job.frame("lapse_rates"),
        job.frame("future_improvement"),
        ShockCurve(**curve) if curve else None,
    )


def with_correlations(job: Job) -> Assumptions:
    """The same, where correlations estimated from history stand in for given ones."""
    settings = job.settings
    if estimated := tuple(job.frame("risk_correlations").itertuples(index=False, name=None)):
        simplified = settings.simplified.model_copy(update={"correlations": estimated})
        settings = settings.model_copy(update={"simplified": simplified})
    return replace(stored_assumptions(job), settings=settings)


def stored_policies(job: Job) -> pd.DataFrame:
    """The results of pbrlib 0.1 lack each policy's years of cover."""
    policies = job.frame("inforce")
    return policies if "coverage_years" in policies else with_cover(policies, job.settings.plans)


def stored_credit(job: Job) -> Credit:
    """The results of pbrlib 0.1 have only the first two of its tables."""
    paths = dict(job.inputs.items())
    return Credit.from_frames(
        *(job.frame(n) for n in TABLES if n in TABLES[:2] or paths[n].exists())
    )


def stored_segments(job: Job) -> list[Segment]:
    credit = stored_credit(job)
    return list(
        model_segments(
            stored_policies(job), job.frame("assets"), credit, job.tables(), job.settings
        )
    )


def stacked(tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Each product's tables of one name, one under another."""
    names = next(iter(tables.values()))
    return {
        name: pd.concat(
            {product: own[name] for product, own in tables.items()}, names=["product"]
        ).reset_index(0)
        for name in names
    }
