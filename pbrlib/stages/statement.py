"""The reserve at the date that is reported, as the annual statement divides it."""

from typing import Any

import pandas as pd

from pbrlib.assumptions.derive import mortality_for
from pbrlib.reserves import listing
from pbrlib.reserves.carrying import carried
from pbrlib.reserves.npr import net_premium_reserves
from pbrlib.reserves.sides import settled
from pbrlib.settings.filing import CarriedTo
from pbrlib.store.job import Job

_OF_A_GROUP = (
    "policies",
    "face_amount",
    "retained_face_amount",
    "npr",
    "deferred_premium",
    "dr",
    "sr",
    "minimum_reserve",
    "binding",
    "before_reinsurance",
)


def _later_steps(job: Job, policies: pd.DataFrame, to: CarriedTo) -> pd.DataFrame:
    settings, tables = job.settings.carried(to), job.tables()
    deaths, improvement = job.frame("mortality_cells"), job.frame("historical_improvement")
    rates = mortality_for(policies, deaths, tables, improvement, settings).rates
    return net_premium_reserves(
        policies, settings, tables, job.frame("valuation_rates"), rates, job.threads
    )


def _in_brief(minimum: dict[str, Any]) -> dict[str, Any]:
    """The rest of a group's entry describes the earlier date."""
    return {name: own for name, own in minimum.items() if name != "aggregates"} | {
        part: {name: {key: own[key] for key in _OF_A_GROUP} for name, own in minimum[part].items()}
        for part in ("groups", "modeled_groups")
        if part in minimum
    }


def run(job: Job) -> None:
    settings, modeled = job.settings, job.json("modeled")
    policies, steps = job.frame("inforce"), job.frame("npr")
    if to := settings.carried_to:
        later = job.frame("later_inforce")
        steps = _later_steps(job, later, to)
        modeled, policies = carried(modeled, (policies, later), steps, to, settings), later
    found = settled(modeled, policies, steps, settings)
    listed = listing.policy_listing(found, policies, steps, settings)
    job.write(
        carried=to
        and {
            "valuation_date": to.valuation_date.isoformat(),
            **_in_brief(found.minimum),
            **job.json("later_account"),
        },
        policy_listing=listed,
        lines=listing.lines(found, listed, policies, settings),
        largest=listing.largest_of(listed, policies, steps),
        by_plan=listing.by_plan(listed),
        by_basis=listing.by_basis(listed, steps),
    )
