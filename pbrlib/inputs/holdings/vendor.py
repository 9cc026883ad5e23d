"""The cash flows that a vendor has projected for a holding, by scenario or for all."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.holdings import VENDOR_COLUMNS
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table, repeated
from pbrlib.inputs.tabular.source import read_table
from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.numerics.sums import total
from pbrlib.settings.files import InputFile
from pbrlib.text.names import words

FIELDS = (
    Field("asset_id", "text", "As in the asset file.", aliases=("cusip",)),
    Field(
        "scenario_name",
        "text",
        "N or sr:N of the SR, or sert:N of the exclusion test. Blank, all or base for every other.",
        "",
        aliases=("scenario",),
    ),
    Field("date", "period_end", "Of the payment.", ahead=True, aliases=("payment_date", "month")),
    Field("interest", "number", "Dollars, before defaults.", least=0, units=DOLLARS),
    Field("principal", "number", "Dollars. It is negative where interest accrues.", units=DOLLARS),
)
_A_CENT = 0.01


def _label(text: str) -> str | None:
    name = words(re.sub(r"\.0+$", "", text))
    if name in ("", "all", "base"):
        return ""
    found = re.fullmatch(r"(?:(sr|sert) )?0*([1-9][0-9]*)", name)
    return f"{found[1] or 'sr'}:{found[2]}" if found else None


def read_cash_flows(path: Path, file: InputFile, today: date) -> Table:
    table = read_table(path, file.path, FIELDS, file)
    labels = table.frame["scenario_name"].map(_label)
    message = (
        f"expected N, sr:N, sert:N or base. The DR's scenario is sert:{DETERMINISTIC_SCENARIO}"
    )
    problems = Problems(table.problems(labels.isna(), "scenario_name", message))
    past = table.frame["date"] <= pd.Timestamp(today)
    problems += table.problems(past, "date", "is not after the valuation date")
    problems.raise_any()
    table = replace(table, frame=table.frame.assign(scenario_name=labels.astype("str")))
    problems += repeated(table, VENDOR_COLUMNS[:3])
    lacking = ~table.frame["asset_id"].isin(table.frame["asset_id"][labels == ""])
    message = (
        "needs rows with a blank scenario too, for its book yield and for every other scenario"
    )
    problems += table.problems(lacking & ~table.frame.duplicated("asset_id"), "asset_id", message)
    problems.raise_any()
    return table


def unmatched(flows: Table, ledger: pd.DataFrame, par: dict[str, float]) -> Iterator[Problem]:
    """``par`` is that of each holding that is valued."""
    frame = flows.frame
    unknown = ~frame["asset_id"].isin(ledger["id"]) & ~frame.duplicated("asset_id")
    yield from flows.problems(unknown, "asset_id", "is in none of the asset files")
    for (name, scenario), own in frame.groupby(VENDOR_COLUMNS[:2], sort=False)["principal"]:
        paid, owed = total(own), par.get(str(name))
        if owed and abs(paid - owed) > 1 + max(_A_CENT * len(own), 1e-4 * owed):
            message = (
                f"the principal of {name}{f' in {scenario}' * bool(scenario)} adds to {paid:,.2f}, and "
                f"not to its par of {owed:,.2f}. Give the company's share, before defaults"
            )
            yield Problem(message, flows.file, int(own.index[0]), flows.headers.get("principal"))


def missing_scenarios(flows: Table, counts: dict[str, int]) -> Iterator[Problem]:
    """A holding has all of a set's scenarios, or none. ``counts`` is by set."""
    for name, labels in flows.frame.groupby("asset_id")["scenario_name"].unique().items():
        for family, count in counts.items():
            absent = {f"{family}:{n}" for n in range(1, count + 1)} - set(labels)
            if absent and any(label.startswith(f"{family}:") for label in labels):
                first = min(absent, key=lambda label: (len(label), label))
                message = f"{name} lacks {len(absent):,} of the {count:,} scenarios, first {first}"
                yield Problem(message, flows.file, column=flows.headers.get("scenario_name"))
