"""The lines for Exhibit 5 of the annual statement, and the reserves by plan and issue year."""

from collections.abc import Iterator, Sequence

from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, Number, is_missing, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.filing import supplement
from pbrlib.reporting.results import Results, Row
from pbrlib.reserves.listing import EXCESS, LIFE

# Each section's number and name, and the rows that it takes.
_SECTIONS = (
    (1, "Life insurance", (LIFE, EXCESS)),
    (4, "Accidental death benefits", ("accidental_death",)),
    (5, "Disability: active lives", ("disability_active",)),
    (6, "Disability: disabled lives", ("disability_disabled",)),
)
_BY_PLAN = {
    "face_amount": "Face amount",
    "npr": "NPR before reinsurance",
    "cash_value": "Cash value",
    "reserve_before_reinsurance": "Reserve before reinsurance",
    "tax_reserve_before_reinsurance": "Tax reserve before reinsurance",
    "reserve": "Reserve",
    "tax_reserve": "Tax reserve",
    "deferred_premium": "Due and deferred premium asset",
    "tax_reserve_less_deferred_premium": "Tax reserve without that asset",
}


def _standard(row: Row) -> str:
    first, last = row["first_issue_year"], row["last_issue_year"]
    rate = "" if is_missing(row["interest"]) else f"{row['interest']:.2%}"
    method = "VM-20 DET/STO" if row["section"] == EXCESS else "VM-20NPR"
    basis = " ".join(filter(None, [row["table"].replace("_", " ").upper(), rate, method]))
    return f"{basis}, {first}" + f" to {last}" * bool(last > first)


def _net(rows: Sequence[Row]) -> tuple[float, float, float]:
    gross, ceded = (round(total([own[key] for own in rows]), 2) for key in ("gross", "ceded"))
    return gross, ceded, round(gross - ceded, 2)


def _lines(r: Results) -> Iterator[list[Cell]]:
    for number, name, kinds in _SECTIONS:
        if rows := [own for own in r.rows("by_basis") if own["section"] in kinds]:
            yield ["", name, ""]
            for line, own in enumerate(rows, 1):
                yield [f"{number:02d}{line:05d}", _standard(own), usd(own["gross"])]
            labels = "Totals (gross)", "Reinsurance ceded", "Totals (net)"
            for line, (label, amount) in enumerate(zip(labels, _net(rows), strict=True), 99997):
                yield [f"{number:02d}{line}", label, usd(amount)]
    yield ["9999999", "Totals (net) of this valuation", usd(_net(r.rows("by_basis"))[2])]


def exhibit_5(r: Results) -> Table:
    title = f"Lines for Exhibit 5 at {r.reported['valuation_date']}"
    source = r.source("VM-20 2.A, 2.C and 3.C", "by_basis")
    return Table(
        title, ["Line", "Valuation standard", "Total"], list(_lines(r)), source, totalled=True
    )


def by_plan(r: Results) -> Table:
    frame = r.frames["by_plan"]
    rows: list[list[Cell]] = [
        [
            own["plan"],
            Number(own["issue_year"], str(own["issue_year"]), "0"),
            num(own["policies"]),
            *(usd(own[key]) for key in _BY_PLAN),
        ]
        for own in frame.to_dict("records")
    ]
    rows.append(
        [
            "Total",
            "",
            num(total(frame["policies"])),
            *(usd(round(total(frame[key]), 2)) for key in _BY_PLAN),
        ]
    )
    title = f"Reserves by plan and issue year at {r.reported['valuation_date']}"
    source = r.source("VM-20 2.C; IRC 807(d)", "by_plan")
    return Table(
        title, ["Plan", "Issue year", "Policies", *_BY_PLAN.values()], rows, source, totalled=True
    )


def reconciliation(r: Results) -> Table:
    """VM-31 3.C.10. Each row is summed from its own figures."""
    gross, _, net = _net(r.rows("by_basis"))
    parts = supplement.part_1a(r).rows
    totals = {str(row[0])[:2]: row[2] for row in parts}
    rows: list[list[Cell]] = [
        [
            "High-level results (item B.5)",
            *(
                usd(r.reported[key])
                for key in ("minimum_reserve_before_reinsurance", "minimum_reserve")
            ),
        ],
        ["Supplement, Part 1A, lines 4 and 2", totals["4."], totals["2."]],
        ["Lines for Exhibit 5", usd(gross), usd(net)],
    ]
    source = r.source("VM-31 3.C.10", "summary", "lines", "by_basis")
    return Table(
        "The reserve as reported", ["", "Before reinsurance", "After reinsurance"], rows, source
    )
