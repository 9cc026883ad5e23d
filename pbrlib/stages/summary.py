"""The whole valuation in one file."""

import hashlib
import json
from typing import Any

from pbrlib import __version__
from pbrlib.checks.elections import findings_on_results
from pbrlib.checks.generator import superseded_scenarios
from pbrlib.frames.findings import failures, findings_frame
from pbrlib.frames.groups import DESCRIPTION, Entries, modeled_in
from pbrlib.inputs.ledger import in_brief
from pbrlib.store.job import Job

SUMMARY_FORMAT = 1
_RATIOS = ("ae_ratios", "study_ae_ratios", "percentile", "skewness", "kurtosis", "settings")


def _in_cents(value: Any, key: str = "") -> Any:
    """Dollars to the cent. Ratios keep their digits."""
    if key in _RATIOS or (key.startswith(("pct_", "sert_", "chance_")) and key != "sert_benefits"):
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


def _walk(job: Job, prior: dict[str, Any] | None) -> Any:
    """The stored walk, if it is from the last seal to these very reserves."""
    stored, reserves = job.json("stamp").get("walk"), job.inputs["minimum"].read_bytes()
    if stored and prior and stored["walk"]["from"] == prior["name"]:
        return (
            stored["walk"]
            if stored["reserves_sha256"] == hashlib.sha256(reserves).hexdigest()
            else None
        )
    return None


def _recorded(job: Job, product: str) -> dict[str, Any] | None:
    """The calibration's comparison of the method that is elected now."""
    record, method = job.calibration, job.settings.reserves.sr_method(product)
    if not record or not (compared := record.elections.get(product)) or compared.method != method:
        return None
    day = record.valuation_date.isoformat()
    return {"valuation_date": day, **compared.model_dump(mode="json", exclude={"settings"})}


def _metrics(reserves: dict[str, Any]) -> dict[str, Any]:
    kept = ("policies", "face_amount", "npr", "dr", "sr", "minimum_reserve", "fully_stochastic")

    def of(entries: Entries) -> Entries:
        return {
            name: {key: own[key] for key in kept if own[key] is not None}
            | ({"method2": own["method2"]["reserve"]} if own["method2"] else {})
            for name, own in entries.items()
        }

    named = {key: of(reserves[key]) for key in ("modeled_groups",) if key in reserves}
    return {"minimum_reserve": reserves["minimum_reserve"], **of(reserves["groups"]), **named}


def _methods_by_product(reserves: dict[str, Any]) -> None:
    """The simplified methods do not add up, so a product has them only if it is a group by itself."""
    groups = modeled_in(reserves)
    for product, own in reserves["groups"].items():
        first, *others = (groups[name] for name in own["modeled_groups"])
        itself = not others and first["products"] == [product]
        for key in (key for key in first if key not in own and key not in DESCRIPTION):
            own[key] = first[key] if itself else {} if key == "method1" else None


def run(job: Job) -> None:
    settings, sources, reserves = job.settings, job.frame("sources"), job.json("methods")
    groups = modeled_in(reserves)
    for name, conclusion in job.json("conclusions").items():
        groups[name] |= {"demonstration": conclusion, "election": _recorded(job, name)}
    if settings.groups.are_set:
        _methods_by_product(reserves)
    found = findings_on_results(groups, settings)
    checks = findings_frame(found, settings.waivers, settings.valuation_date, settings.format)
    stages = [name for name in job.inputs if name.endswith("_notices")]
    prior, reserves = job.json("prior"), _in_cents(reserves)
    job.write(
        checks=checks,
        metrics=_metrics(reserves),
        summary={
            "format": SUMMARY_FORMAT,
            "engine": __version__,
            "company": settings.company.name,
            "synthetic": settings.company.synthetic,
            "stand_ins": sorted(
                {*sources["input"][sources["stand_in"]], *["expenses"] * settings.expenses.stand_in}
            ),
            "superseded_scenarios": superseded_scenarios(settings),
            "valuation_date": settings.valuation_date.isoformat(),
            "edition": settings.rules.year,
            "inputs_hash": _inputs_hash(job),
            **reserves,
            **in_brief(job.frame("reconciliation")),
            **({"carried_to": _in_cents(later)} if (later := job.json("carried")) else {}),
            "prior": prior,
            "walk": _walk(job, prior),
            "notices": [*failures(checks), *(said for name in stages for said in job.json(name))],
        },
    )
