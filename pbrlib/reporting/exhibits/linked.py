"""Separate accounts and derivatives."""

from collections.abc import Iterator

from pbrlib.reporting.cells import Cell, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.hedging import derivative_terms
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results

_ACCOUNTS = {
    "reserve_of_variable_life": "Minimum reserve of variable life",
    "in_separate_account": "In the separate account: its part of the cash surrender values",
    "in_general_account": "In the general account, with every guarantee",
    "account_values": "The separate account's values, which are the most that it may take",
}


def between_accounts(r: Results) -> Iterator[Table]:
    if split := r.reported.get("separate_account") or r.summary.get("separate_account"):
        rows: list[list[Cell]] = [[label, usd(split[key])] for key, label in _ACCOUNTS.items()]
        title = "The reserve between the general and separate accounts"
        yield Table(title, ["Item", "Amount"], rows, r.source("VM-20 2.F", "summary"))


def derivatives(r: Results) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [
            name,
            product_name(own.group),
            derivative_terms(own),
            str(own.expiry),
            usd(own.notional),
            usd(own.statement_value),
        ]
        for name, own in sorted(r.settings.investments.derivatives.items())
    ]
    if rows:
        headings = ["Name", "Supports", "Terms", "Expiry", "Notional", "Statement value"]
        yield Table("Derivatives held", headings, rows, r.source("VM-20 7.K", "settings"))
