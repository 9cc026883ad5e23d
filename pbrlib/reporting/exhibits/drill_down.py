"""From the total, to a plan and an issue year, to the largest policies. None is named."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, num, usd
from pbrlib.reporting.document import Block, Fold, Table
from pbrlib.reporting.formats import counted, dollars
from pbrlib.reporting.results import Results, Row

_SUMS = {"face_amount": "Face amount", "npr": "NPR before reinsurance", "reserve": "Reserve"}
_STEPS = {
    "face_amount": "Face amount",
    "npr_before_floor": "NPR by formula",
    "npr_floor": "Its floor",
    "rider_reserve": "Riders",
    "npr": "NPR",
}
_FLOWS = {
    "Premiums": ["premiums"],
    "Death benefits": ["death_benefits"],
    "Other benefits": ["surrender_benefits", "dividends", "maturity_benefits"],
    "Expenses": ["premium_costs", "expenses", "claim_expenses"],
    "Present value of net outgo": ["present_value"],
}
_BANDS = (1, 2, 3, 4, 5, 6, 11, 21, 31, 41, 61, 200)


def _sums(r: Results, frame: pd.DataFrame, by: str, heading: str) -> Table:
    def row(label: Cell, own: pd.DataFrame) -> list[Cell]:
        return [label, num(total(own["policies"])), *(usd(total(own[key])) for key in _SUMS)]

    rows = [*(row(str(name), own) for name, own in frame.groupby(by)), row("Total", frame)]
    of_one = f" of {frame['plan'].iloc[0]}" * (by != "plan")
    title = f"The reserve{of_one} at {r.reported['valuation_date']}, by {heading.lower()}"
    source = r.source("VM-20 2.C", "by_plan")
    return Table(title, [heading, "Policies", *_SUMS.values()], rows, source, totalled=True)


def _policies(r: Results, policies: list[Row]) -> Table:
    def row(own: Row) -> list[Cell]:
        ceded = own["coinsurance_credit"] + own["yrt_credit"]
        steps = [own[key] for key in _STEPS] + [ceded, own["reserve"] - own["npr"] + ceded]
        return [f"Row {own['row']}", num(own["issue_age"]), *map(usd, [*steps, own["reserve"]])]

    headings = ["Policy", "Issue age", *_STEPS.values(), "Ceded", "Modeled excess", "Reserve"]
    title = f"The largest policies of {policies[0]['plan']} from {policies[0]['issue_year']}"
    return Table(title, headings, [*map(row, policies)], r.source("VM-20 2.C and 3", "largest"))


def _trace(r: Results, policy: Row, years: pd.DataFrame) -> Table:
    def row(label: str, own: pd.DataFrame) -> list[Cell]:
        return [label, *(usd(total(own[names].to_numpy().ravel())) for names in _FLOWS.values())]

    rows, last = [], int(years["year"].max())
    for first, stop in (pair for pair in pairwise(_BANDS) if pair[0] <= last):
        end = min(stop - 1, last)
        label = f"{first} to {end}" if end > first else str(first)
        rows.append(row(label, years[years["year"].between(first, end)]))
    title = (
        f"Row {policy['row']} in the DR's scenario: one policy's expected flows, before reinsurance"
    )
    source = r.source("VM-20 4.A", "traces")
    return Table(title, ["Years", *_FLOWS], [*rows, row("Total", years)], source, totalled=True)


def _label(name: object, own: pd.DataFrame) -> str:
    count = counted(round(total(own["policies"])), "policy", "policies")
    return f"{name}: {dollars(total(own['reserve']))}, for {count}"


def drill_down(r: Results) -> Iterator[Block]:
    traces, frame = dict(iter(r.frames["traces"].groupby("policy_id"))), r.frames["by_plan"]

    def of_a_year(plan: object, year: object) -> Iterator[Block]:
        yield _policies(r, policies := r.rows("largest", plan=plan, issue_year=year))
        for own in (own for own in policies if own["policy_id"] in traces):
            yield _trace(r, own, traces[own["policy_id"]])

    yield _sums(r, frame, "plan", "Plan")
    yield (
        "Open a plan for its issue years, and a year for its largest policies. The largest of all "
        "have their projections too. A policy goes by its row in results/policy_listing.csv, which "
        "has its id for pbr explain."
    )
    for plan, own in frame.groupby("plan"):
        years = [
            Fold(_label(y, rows), [*of_a_year(plan, y)]) for y, rows in own.groupby("issue_year")
        ]
        yield Fold(_label(plan, own), [_sums(r, own, "issue_year", "Issue year"), *years])
