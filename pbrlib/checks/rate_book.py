"""Whether each policy's premium is the one that its plan's rate book gives."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.lives import on_default, optional
from pbrlib.frames.policies import completed_years, fees, policy_count
from pbrlib.frames.rates import TableSet, issue_amounts
from pbrlib.inputs.extracts import Extracts
from pbrlib.numerics.types import Flags, Floats
from pbrlib.settings.model import Settings
from pbrlib.settings.rates import RateBook

_HALF_CENT_PER_THOUSAND = 0.005 / 1000
_ADVICE = (
    "The extract's premium is the one valued. Check those policies' age, sex, class and amount, and "
    "the plan's policy_fee, modal_factors, riders and rate_book."
)


def _compared(policies: pd.DataFrame, column: str) -> pd.DataFrame:
    """Those that show a premium. No one rating stands for two lives."""
    joint = optional(policies, "joint", "") != ""
    ratings = np.maximum(
        policies["mortality_rating"], optional(policies, "second_mortality_rating", 1.0)
    )
    shown = optional(policies, column, 0.0) > 0
    compared: Flags = shown & ~on_default(policies) & ~(joint & np.asarray(ratings > 1))
    return policies[compared]


def _book_premiums(
    policies: pd.DataFrame, name: str, book: RateBook, rates: TableSet, settings: Settings
) -> Floats:
    """Of the base policy, if paid annually. NaN where the book has no rate."""
    plan = settings.plans[name]
    year = plan.billed_year(completed_years(policies, settings.valuation_date))
    rate = rates.at(policies, year)
    rated = 1 + book.rating_share * (policies["mortality_rating"].to_numpy() - 1)
    return np.asarray(issue_amounts(policies) * rate * rated + fees(policies, {name: plan}))


def _finding(
    file: str, name: str, book: RateBook, policies: pd.DataFrame, column: str, expected: Floats
) -> Finding:
    # A rated policy's rate may itself have been rounded.
    rounding = (
        _HALF_CENT_PER_THOUSAND * issue_amounts(policies) * (policies["mortality_rating"] > 1)
    )
    gap = (policies[column] - expected).abs()
    differing = policies.assign(gap=gap, expected=expected)[gap > book.tolerance + rounding]
    differing, lacking = (
        differing.sort_values("gap", ascending=False, kind="stable"),
        policies[gap.isna()],
    )
    agreeing = policy_count(policies) - policy_count(differing) - policy_count(lacking)
    found = [f"{agreeing:,} of {policy_count(policies):,} that agree"]
    if len(differing):
        worst = differing.iloc[0]
        found.append(
            f"{policy_count(differing):,} that differ, most of all {worst['policy_id']}, with "
            f"${worst[column]:,.2f} a year against the book's ${worst['expected']:,.2f}"
        )
    if len(lacking):
        found.append(f"{policy_count(lacking):,} with no rate in {book.table}")
    return Finding(
        file,
        f"inforce.rate_book.{name}",
        f"Each {column} of {name} is that of its rate book",
        differing.empty and lacking.empty and not policies.empty,
        "; ".join(found) if len(policies) else f"no policy with a {column} to compare",
        some_rows([*differing.index, *lacking.index]),
        _ADVICE,
    )


def rate_book_findings(extracts: Extracts, settings: Settings) -> Iterator[Finding]:
    """The premiums are already net of modal loadings, riders and flat extras."""
    inforce = extracts.files.tables["inforce"]
    for key, rows in inforce.frame.groupby("plan"):
        if book := settings.plans[name := str(key)].rate_book:
            column = book.column or "annual_premium"
            own = _compared(rows, column)
            # A plan may be all paid up, but a column that is named must hold something.
            if len(own) or book.column:
                own = own.assign(**{column: optional(own, column, 0.0)})
                expected = _book_premiums(own, name, book, extracts.tables[book.table], settings)
                yield _finding(inforce.file, name, book, own, column, expected)
