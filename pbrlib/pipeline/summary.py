"""The whole valuation in one file."""

import hashlib
import json
from typing import Any

from pbrlib import __version__
from pbrlib.pipeline.job import Job

SUMMARY_FORMAT = 1
_RATIOS = ("ae_ratios", "study_ae_ratios", "percentile", "skewness", "kurtosis")


def _in_cents(value: Any, key: str = "") -> Any:
    """Dollars to the cent. Ratios keep their digits."""
    if key in _RATIOS or key.startswith(("pct_", "sert_")):
        return value
    if isinstance(value, dict):
        return {name: _in_cents(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_in_cents(item) for item in value]
    return round(value, 2) + 0.0 if isinstance(value, float) else value


def _inputs_hash(job: Job) -> str:
    """Of every file and rate table that was read, and of the settings."""
    stamp = job.json("stamp")
    parts = [*job.frame("files")["sha256"], *job.frame("tables")["sha256"], stamp["settings"]]
    return hashlib.sha256(json.dumps([*parts, stamp.get("calibration")]).encode()).hexdigest()


def run(job: Job) -> None:
    settings, sources, reserves = job.settings, job.frame("sources"), job.json("methods")
    for product, conclusion in job.json("conclusions").items():
        reserves["groups"][product]["demonstration"] = conclusion
    stages = [name for name in job.inputs if name.endswith("_notices")]
    job.write(
        summary={
            "format": SUMMARY_FORMAT,
            "engine": __version__,
            "company": settings.company.name,
            "synthetic": settings.company.synthetic,
            "stand_ins": sorted(set(sources["input"][sources["stand_in"]])),
            "valuation_date": settings.valuation_date.isoformat(),
            "edition": settings.rules.year,
            "inputs_hash": _inputs_hash(job),
            **_in_cents(reserves),
            "prior": None,
            "walk": None,
            "notices": [notice for name in stages for notice in job.json(name)],
        }
    )
