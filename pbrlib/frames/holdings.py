"""The starting assets, as the stages pass them on."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.numerics.types import Flags
from pbrlib.settings.reserves import Investments

KINDS = {
    "treasury": "Treasuries",
    "agency": "Agency bonds",
    "bullet": "Non-callable bonds",
    "make_whole": "Make-whole bonds",
    "callable": "Callable bonds",
    "sinking_fund": "Sinking fund bonds",
    "amortising": "Amortising loans",
    "floater": "Floaters",
    "pass_through": "Pass-throughs",
    "commercial_mortgage": "Commercial mortgages",
    "preferred": "Preferred stock",
    "structured": "Structured securities",
}
NO_DESIGNATION = 0
"""In place of a PBR credit rating (9.F.5)."""
PERPETUAL_YEARS = 100
"""What has no redemption date is projected as if redeemed after so long."""
VENDOR = "vendor"

BASICS = [
    "asset_id",
    "book_value",
    "par",
    "coupon",
    "maturity_date",
    "rating",
    "spread_bp",
    "product",
]
TERMS: dict[str, str | float] = {
    "kind": "bullet",
    # Of a structured security: VENDOR, or the kind of its proxy.
    "modelled_as": "",
    # The paragraph of 9.F that gave the rating; blank where the file gave it.
    "rating_route": "",
    "frequency": 2.0,
    # 1 where it has no redemption date.
    "perpetual": 0.0,
    # Each first date of a call price, with that price for a dollar of par. See ``steps_text``.
    "call_schedule": "",
    # Each date of a repayment at par, with its relative size.
    "sink_schedule": "",
    # Of level payments: the months that they would run beyond maturity, were there no balloon.
    "balloon_months": np.nan,
    # Of a pool: its loans' rate, their term in months, and its speed as a multiple of the model's.
    "loan_rate": np.nan,
    "loan_months": np.nan,
    "prepayment_multiple": np.nan,
    # Of a floater: sofr or treasury, and the margin over it.
    "reference_rate": "",
    "margin_bp": np.nan,
    # 9.F.5: the most that its net yield may be.
    "yield_cap": np.nan,
    # Where it is not plain: the yield at which its table of prices gives its fair value, that
    # yield's excess over Treasuries, and the 10-year Treasury yield of the day.
    "market_yield": np.nan,
    "sale_spread_bp": np.nan,
    "ten_year_yield": np.nan,
}
"""Each with its value for a bullet. The results of pbrlib 0.1 have none of them."""
VENDOR_COLUMNS = ["asset_id", "scenario_name", "date", "interest", "principal"]


def with_terms(holdings: pd.DataFrame) -> pd.DataFrame:
    absent = {name: value for name, value in TERMS.items() if name not in holdings}
    return holdings.assign(**absent) if absent else holdings


def are_plain(holdings: pd.DataFrame) -> Flags:
    """Those that pay a fixed coupon and then their par, whatever their kind."""
    texts = holdings[["call_schedule", "sink_schedule", "reference_rate"]]
    level = holdings["balloon_months"].notna()
    return np.asarray((texts == "").all(axis=1) & ~level & (holdings["modelled_as"] != VENDOR))


def has_options(holdings: pd.DataFrame, investments: Investments) -> bool:
    """Whether anything that is held or bought can be called or prepaid."""
    bought = (
        buy for own in (investments, *investments.segments.values()) for buy in own.reinvestment
    )
    return bool(((holdings["call_schedule"] != "") | holdings["loan_rate"].notna()).any()) or any(
        buy.call_after or buy.kind == "pass_through" for buy in bought
    )


def steps_text(steps: Iterable[tuple[date, float]]) -> str:
    return ";".join(f"{day.isoformat()}@{float(value)!r}" for day, value in sorted(steps))


def steps_in(text: str) -> list[tuple[date, float]]:
    pairs = (step.split("@") for step in text.split(";") if step)
    return [(date.fromisoformat(day), float(value)) for day, value in pairs]
