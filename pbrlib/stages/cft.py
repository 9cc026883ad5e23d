"""Cash flow testing: the seriatim model, and the asset-share model where it has settings."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assets.credit import TABLES, Credit
from pbrlib.cashflow_testing import run_off, shortcut
from pbrlib.cashflow_testing.asset_share import AssetShareModel, asset_share_test
from pbrlib.cashflow_testing.closed_block import closed_block
from pbrlib.cashflow_testing.seriatim import SeriatimModel, opening_position, seriatim_test
from pbrlib.frames.groups import modeled_in
from pbrlib.frames.market import TENORS, curve_on
from pbrlib.inputs.asset_shares import par_bonds
from pbrlib.interface import model_of, plan_of
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.scenarios.ny7 import rate_paths
from pbrlib.settings.cft import AssetShare
from pbrlib.settings.model import Settings
from pbrlib.settings.options import options_of
from pbrlib.store.job import Job
from pbrlib.store.models import stored_assumptions, stored_segments

CFT_FORMAT = 1
_NO_ROWS = {
    "seriatim": "block scenario_name year reserve surplus",
    "asset_share": "variant scenario_name year reserve surplus",
    "closed_block": "year premiums mean_reserves",
}


@dataclass(frozen=True)
class Part:
    """What one model adds to cft.json, to the tables beside it, and to the notices."""

    results: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notices: Iterable[str] = ()


def asset_share_part(
    own: AssetShare, settings: Settings, frame: Callable[[str], pd.DataFrame]
) -> Part:
    """``frame`` gives a checked input by its name, or an empty frame."""
    if own.asset_flows:
        assets = run_off.from_file(frame("asset_flows"), own)
    else:
        history, today = frame("treasury"), settings.valuation_date
        assets = run_off.from_bonds(
            par_bonds(frame("assets"), settings),
            Credit.from_frames(*map(frame, TABLES)),
            today,
            # Plain bonds are read without Treasury yields, and none would move them.
            curve_on(history, today, "the Treasury file")
            if len(history)
            else np.zeros(len(TENORS)),
            options_of(settings),
            settings.cft.basis == "prudent",
            own,
        )
    block = closed_block(frame("asset_shares"), own)
    model = AssetShareModel(own, block, assets, settings.cft)
    results, by_year, notices = asset_share_test(model)
    tables = {"asset_share": by_year, "closed_block": block.table().round(9) + 0}
    return Part({"asset_share": results}, tables, notices)


def _seriatim_parts(job: Job) -> Iterable[Part]:
    settings, segments, groups = (
        job.settings.cft,
        stored_segments(job),
        modeled_in(job.json("minimum")),
    )
    directions = (
        directions_from(job.frame("lapse_margins")) if settings.basis == "prudent" else None
    )
    basis = stored_assumptions(job).basis(settings.basis, directions)
    curve = curve_on(job.frame("treasury"), job.settings.valuation_date, "the Treasury file")
    positions = {s.name: opening_position(groups[s.name]) for s in segments}
    starting = {name: position["starting_assets"] for name, position in positions.items()}
    model = SeriatimModel(segments, basis, starting, curve, job.threads)
    results, by_year, notices = seriatim_test(model, positions, settings)
    yield Part({"seriatim": results}, {"seriatim": by_year}, notices)

    offices = [
        (own, issue)
        for own in sorted(segments, key=lambda own: len(own.parts) > 1)
        for part in own.parts
        if part.product in plan_of(part.product).participating
        if (issue := model_of(part.product).office)
    ]
    for par, issue in offices[:1] if settings.compare_shortcut else ():
        assets, year = starting[par.name], results["interim_year"]
        if cause := shortcut.obstacle(par, assets):
            yield Part(
                {}, notices=[f"The asset-share shortcut is not measured on {par.name}: {cause}."]
            )
        else:
            seven = [path for path in rate_paths(settings) if path.regulatory]
            office = issue(par.policies, par.tables, par.settings)
            yield Part(
                {"shortcut": shortcut.shortcut_test(par, office, basis, assets, curve, seven, year)}
            )


def gathered(parts: Iterable[Part], settings: Settings) -> dict[str, Any]:
    """Every output by its name. A model that was not run is null, and its tables have no rows."""
    scenarios = {
        path.name: {"shifts": path.words, "floor": path.floor, "regulatory": path.regulatory}
        for path in rate_paths(settings.cft)
    }
    results: dict[str, Any] = {
        "format": CFT_FORMAT,
        "scenarios": scenarios,
        **dict.fromkeys(("seriatim", "shortcut", "asset_share")),
    }
    tables = {name: pd.DataFrame(columns=columns.split()) for name, columns in _NO_ROWS.items()}
    notices: list[str] = []
    for part in parts:
        results |= part.results
        tables |= part.tables
        notices += part.notices
    return {"cft": results, **tables, "notices": notices}


def run(job: Job) -> None:
    parts = list(_seriatim_parts(job))
    if own := job.settings.cft.asset_share:
        parts.append(asset_share_part(own, job.settings, job.frame))
    job.write(**gathered(parts, job.settings))
