"""reports/assumptions.xlsx."""

from collections.abc import Iterator

import pandas as pd

from pbrlib.projection.flows import SELDOM
from pbrlib.reporting.assumption_sheets import Listing, assumption_listings
from pbrlib.reporting.document import Block, Table
from pbrlib.reporting.exhibits import (
    assumptions,
    data,
    elections,
    evidence,
    exclusion,
    linked,
    modeled,
    reserves,
    scenarios,
    simplified,
)
from pbrlib.reporting.explain.months import LABELS
from pbrlib.reporting.methods import NAMES, is_elected
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results
from pbrlib.reporting.workbook import DOLLARS, HEADER_ROW, PERCENT, TEXT, WHOLE, Book

_FLOWS = {
    "premiums": "Premiums",
    "premium_costs": "Commission and premium tax",
    "expenses": "Maintenance",
    "claim_expenses": "Claim expenses",
    "death_benefits": "Death benefits",
    "surrender_benefits": "Surrenders",
    "maturity_benefits": "Maturities",
    "dividends": "Dividends",
    "loans_made": "Loans made",
    "loans_repaid": "Loans repaid",
    "assets": "Assets at the year's end",
}
_SELDOM = {**{name: LABELS[name] for name in SELDOM}, "separate_balance": "Separate account"}


def _result_sheets(r: Results) -> Iterator[tuple[str, str, list[Block]]]:
    yield (
        "Reserves",
        "The minimum reserve and its components",
        [
            reserves.headline(r),
            reserves.categories(r),
            *linked.between_accounts(r),
            reserves.both_sides(r),
            modeled.reserves(r),
            modeled.strategies(r),
            *reserves.walk(r),
        ],
    )
    yield (
        "Margins",
        "Credibility, and the effect of margins and sensitivities",
        [
            modeled.margins(r),
            modeled.sensitivities(r),
            *assumptions.credibility(r),
            *assumptions.grading(r),
            assumptions.segments(r),
            assumptions.lapse_bands(r),
        ],
    )
    yield "Exclusion tests", "The tests of VM-20 Section 6", [*exclusion.exclusion_tests(r)]
    yield (
        "Simplified methods",
        "Methods 1 and 2, their tests, and objectivity",
        [
            evidence.proposals(r),
            *elections.elections(r),
            simplified.methods(r),
            *(evidence.verdicts(r, against) for against in evidence.TARGETS),
            *(
                evidence.tests(r, name, against)
                for name in r.groups
                for against in evidence.TARGETS
            ),
            *(simplified.risk_margins(r, name) for name in r.groups),
            simplified.objectivity_measures(r),
            simplified.capital(r),
            scenarios.risks(r),
        ],
    )


def _result_listings(r: Results) -> Iterator[Listing]:
    flows = r.frames["cash_flows"]
    yield Listing(
        "Cash flows",
        "The DR's cash flows after the treaties that are projected, and its net asset earned rate",
        r.source("VM-20 4.A and 7.H", "cash_flows"),
        flows.assign(product=flows["product"].map(product_name)),
        [
            ("product", r.unit.title(), TEXT),
            ("year", "Projection year", WHOLE),
            ("earned_rate", "Net asset earned rate", PERCENT),
            *((name, heading, DOLLARS) for name, heading in _FLOWS.items()),
            *((name, heading, DOLLARS) for name, heading in _SELDOM.items() if flows[name].any()),
        ],
    )

    def heading(product: str, label: str) -> str:
        g = r.groups[product]
        return f"{product_name(product)}: {NAMES[g['sr_method']] if is_elected(g) else label}"

    by_scenario = {
        heading(product, label): own.set_index("scenario")["reserve"]
        for name, label in (
            ("scenario_reserves", "Section 5"),
            ("fully_stochastic", "fully stochastic"),
        )
        for product in r.groups
        if len(own := r.frame(name, product=product))
    }
    yield Listing(
        "Scenario reserves",
        "Each scenario's reserve. Those behind the SR are before the SR's adjustments",
        r.source("VM-20 5.B and 2.G", "scenario_reserves", "fully_stochastic"),
        pd.DataFrame(by_scenario).rename_axis("scenario").sort_index().reset_index(),
        [("scenario", "Scenario", WHOLE), *((name, name, DOLLARS) for name in by_scenario)],
    )


def assumptions_workbook(r: Results) -> bytes:
    book = Book("Assumptions and results", r.summary)
    front, contents = book.sheet("Contents", "Assumptions and results"), []

    def add(listings: Iterator[Listing]) -> None:
        for own in listings:
            book.frame(book.sheet(own.name, own.title, own.source), own.frame, own.columns)
            contents.append((own.name, own.title))

    add(assumption_listings(r))
    for name, title, blocks in _result_sheets(r):
        sheet, row = book.sheet(name, title), HEADER_ROW - 1
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 9, 18)
        for table in blocks:
            if isinstance(table, Table) and table.rows:
                row = book.table(sheet, row, table)
        contents.append((name, title))
    add(_result_listings(r))

    front.set_column(0, 0, 32)
    front.set_column(1, 1, 88)
    row = book.identity(front, HEADER_ROW - 1)
    row = book.table(front, row, Table("Sheets", ["Sheet", "Holds"], contents)) - 1
    book.table(front, row, data.sources(r))
    return book.content()
