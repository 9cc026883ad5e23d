"""One policy's calculation, as plain text. Every projected figure is the kernel's."""

from collections.abc import Iterator, Mapping
from typing import Any

from pbrlib import __version__
from pbrlib.reporting.cells import Cell, Number, num, pct
from pbrlib.reporting.document import Table
from pbrlib.reporting.explain.explanation import Explanation
from pbrlib.reporting.results import cautions_of, stamp_of

_FLOWS = {
    "Premiums": ["premiums"],
    "Expenses": ["premium_costs", "expenses", "claim_expenses"],
    "Claims": ["death_benefits"],
    "Surrenders": ["surrender_benefits"],
    "Dividends": ["dividends"],
    "Maturity": ["maturity_benefits"],
    "Options": ["derivative_costs"],
    "Payoffs": ["derivative_receipts"],
}


def _printable(cell: Cell) -> str:
    """A user's text must not drive the terminal."""
    text = str(cell).replace("\N{MINUS SIGN}", "-") if isinstance(cell, Number) else str(cell)
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def lines_of(table: Table, headed: bool = False, aligned: bool = True) -> Iterator[str]:
    rows = [[*map(_printable, row)] for row in [*[table.headings] * headed, *table.rows]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    right = [numeric and aligned for numeric in table.numeric]
    yield ""
    yield _printable(table.title)
    for row in rows:
        cells = (
            c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True)
        )
        yield f"  {'  '.join(cells)}".rstrip()


def _shown(value: float, style: str) -> Number:
    places = len(style.partition(".")[2].rstrip("%"))
    return pct(value, places) if style.endswith("%") else num(value, places)


def _npr(e: Explanation) -> Table:
    values = e.npr_values | {key: e.stored[key] for key in ("npr_before_floor", "npr", "reserve")}
    rows = [(step.label, _shown(values[step.name], step.style)) for step in e.npr]
    return Table("Net premium reserve (VM-20 Section 3)", ["Step", "Value"], rows)


def _projection(e: Explanation, count: int) -> Table:
    seen, m = e.trace.months, e.months
    year = m.policy_month // 12
    columns = {
        "Month": [num(month) for month in range(1, len(seen) + 1)],
        "Year": [*map(num, year + 1)],
        "Age": [*map(num, year + m.policies.issue_age[0])],
        "In force": [num(lives, 6) for lives in seen["lives"]],
    }
    amounts = {label: seen[names].sum(axis=1) for label, names in _FLOWS.items()}
    states = {**e.formulas.shown(e.plan), "loan": "Loan"}
    amounts |= {label: seen[name] for name, label in states.items() if name in seen}
    for label, values in amounts.items():
        if values[:count].any():
            columns[label] = [num(value, 2) for value in values]
    columns["Earned"] = [pct(rate, 3) for rate in seen["earned_rate"]]
    rows = [*zip(*columns.values(), strict=True)][:count]
    title = f"Projection, in dollars: the first {len(rows):,} of {len(seen):,} months"
    return Table(title, [*columns], rows)


def heading_lines(summary: Mapping[str, Any]) -> list[str]:
    stamp = (
        f"{dict(stamp_of(summary))['Company']}, {summary['valuation_date']}, pbrlib {__version__}"
    )
    return [
        _printable(f"{stamp}, inputs {summary['inputs_hash'][:12]}"),
        *map(_printable, cautions_of(summary)),
    ]


def as_text(e: Explanation, months: int) -> str:
    lines = heading_lines(e.summary)
    lines += [*lines_of(e.facts(), aligned=False), *lines_of(_npr(e))]
    lines += lines_of(_projection(e, months), headed=True)
    lines += [
        "  Flows are weighted by the chance of being in force. Balances are of one policy, at the",
        "  month's end. The earned rate is for the month.",
    ]
    return "\n".join([*lines, *lines_of(e.present_values()), "", *e.notes])
