"""The asset-share model's files: one year's issues by duration, and the run-off of today's assets."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.inputs.tabular.fields import Field, Table, repeated
from pbrlib.inputs.tabular.source import read_table
from pbrlib.interface import PRODUCTS, plan_of
from pbrlib.settings.cft import AssetShare
from pbrlib.settings.files import InputFile
from pbrlib.settings.model import Settings
from pbrlib.text.names import folded

SHARES = (
    Field("duration", "integer", "Years from issue; 0 is the year of issue.", least=0, most=121),
    Field("gross_premium", "number", "In any unit, the same for every column.", least=0),
    Field("reserves", "number", "At the year's end.", least=0),
    Field("dividends", "number", least=0),
    Field("surrender_benefits", "number", least=0),
    Field("liability_flow", "number", "Benefits and expenses less premiums; not dividends.", ""),
    Field("investment_income", "number", "With the next, gives a blank liability_flow.", ""),
    Field("pretax_gain", "number", "After dividends.", ""),
)
ASSET_FLOWS = (
    Field("scenario", "text", "A regulatory scenario, such as pop_down, or one of your own."),
    Field("duration", "integer", "Years from the valuation date.", least=0, most=121),
    Field("book_value", "number", "At the year's end, with nothing reinvested.", least=0),
    Field("after_tax_cash_flow", "number", "Principal and income. Blank at duration 0 only.", ""),
)
SHARE_COLUMNS = [spec.name for spec in SHARES[:6]]
FLOW_COLUMNS = ["scenario_name", *(spec.name for spec in ASSET_FLOWS[1:])]
NOT_GIVEN = {
    "asset_shares": pd.DataFrame(columns=SHARE_COLUMNS),
    "asset_flows": pd.DataFrame(columns=FLOW_COLUMNS),
}
_RUN_OFF = 0.01
"""The share of its peak that the last duration's reserve may be."""


def _gaps(table: Table, durations: "pd.Series[int]", whose: str = "") -> list[Problem]:
    missing = sorted(set(range(max(durations, default=0) + 1)) - set(durations))
    message = (
        f"there is a gap in the durations{whose}: no row for {', '.join(map(str, missing))}. "
        "Give every year from 0"
    )
    return [Problem(message, table.file, column=table.headers.get("duration"))] * bool(missing)


def read_asset_shares(root: Path, file: InputFile) -> Table:
    table = read_table(root / file.path, file.path, SHARES, file)
    Problems([*repeated(table, ["duration"]), *_gaps(table, table.frame["duration"])]).raise_any()
    frame = table.frame.sort_values("duration")
    table, reserves = replace(table, frame=frame), frame["reserves"]
    increase = np.diff(reserves, prepend=0.0)
    derived = frame["investment_income"] - frame["pretax_gain"] - frame["dividends"] - increase
    flows = frame["liability_flow"].fillna(derived)
    problems = Problems(
        table.problems(
            flows.isna(), "liability_flow", "give this, or investment_income and pretax_gain"
        )
    )
    problems += table.problems(
        (frame["duration"] == len(frame) - 1) & (reserves > _RUN_OFF * reserves.max()),
        "reserves",
        "the asset shares stop at duration {duration} with this reserve unpaid, which would "
        "count as profit; extend them until the business has run off",
    )
    if not reserves.any():
        problems.append(Problem("every reserve is 0", table.file, column="reserves"))
    problems.raise_any()
    return replace(table, frame=frame.assign(liability_flow=flows)[SHARE_COLUMNS])


def _scenario_problems(table: Table, name: str, rows: pd.DataFrame, years: int) -> list[Problem]:
    problems = _gaps(table, rows["duration"], f" of {name}")
    if (last := rows["duration"].max()) < years:
        message = (
            f"the asset flows of {name} end at duration {last}, but the projection runs for {years} "
            "years; extend them, with zeros once they have run off, or lower cft.asset_share.years"
        )
        problems.append(Problem(message, table.file))
    return problems


def _coverage_problems(file: str, given: set[str], names: list[str], own: AssetShare) -> Problems:
    problems, borrowed = Problems(), own.borrowed_flows
    if lacking := [name for name in (["level"] if borrowed else names) if name not in given]:
        advice = "" if borrowed else "; add them, or set cft.asset_share.borrowed_flows"
        problems.append(Problem(f"there are no asset flows for {', '.join(lacking)}{advice}", file))
    for direction, name in borrowed or ():
        if name not in given:
            message = f"must be a scenario that {file} has: {', '.join(sorted(given))}"
            setting = f"cft.asset_share.borrowed_flows.{direction}"
            problems.append(Problem(message, "params.yaml", value=name, setting=setting))
    return problems


def read_asset_flows(root: Path, file: InputFile, own: AssetShare, names: list[str]) -> Table:
    """``names`` are the scenarios to be tested."""
    table = read_table(root / file.path, file.path, ASSET_FLOWS, file)
    name = table.frame["scenario"].map(folded).map({folded(name): name for name in names})
    message = "is neither a regulatory scenario nor one under cft.scenarios"
    Problems(
        table.problems(name.isna() & ~table.frame.duplicated("scenario"), "scenario", message)
    ).raise_any()
    frame = table.frame.assign(scenario=name)
    table, opening = replace(table, frame=frame), frame["duration"] == 0
    book, flow = frame["book_value"], frame["after_tax_cash_flow"]
    problems = Problems(repeated(table, ["scenario", "duration"]))
    loans = own.loans.balance if own.loans and own.loans.in_asset_flows else 0.0
    for bad, column, message in (
        (~opening & flow.isna(), "after_tax_cash_flow", "a value is required"),
        (opening & (flow.fillna(0) != 0), "after_tax_cash_flow", "the first flow is at duration 1"),
        (opening & (book <= loans), "book_value", f"the starting assets must be over {loans:g}"),
        (
            opening & (book != next(iter(book[opening]), 0.0)),
            "book_value",
            "every scenario must start from the same assets",
        ),
    ):
        problems += table.problems(bad, column, message)
    for scenario, rows in frame.groupby("scenario"):
        problems += _scenario_problems(table, str(scenario), rows, own.years)
    problems += _coverage_problems(table.file, set(name), names, own)
    problems.raise_any()
    frame = frame.assign(scenario_name=name, after_tax_cash_flow=flow.fillna(0.0))
    return replace(table, frame=frame.sort_values(FLOW_COLUMNS[:2])[FLOW_COLUMNS])


def par_bonds(bonds: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Those that are shared, and those of each segment that has participating plans."""
    participating = [name for name in PRODUCTS if name in plan_of(name).participating]
    if settings.groups.segments:
        segments = settings.groups.plans_by_segment(settings.plans)
        par = {name for name, plan in settings.plans.items() if plan.product in participating}
        participating = [name for name, plans in segments.items() if par.intersection(plans)]
    return bonds[bonds["product"].isin(["", *participating])]
