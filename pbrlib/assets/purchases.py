"""What a strategy buys (VM-20 7.E.1), and the alternative that it is tested against."""

from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from pbrlib.assets.paths import Tabulated, tabulated
from pbrlib.frames.holdings import TERMS, are_plain, steps_text
from pbrlib.instruments.spreads import market_yield
from pbrlib.instruments.terms import flows_of, terms_of
from pbrlib.manual.editions import Edition
from pbrlib.settings.options import Options
from pbrlib.settings.reserves import Purchase, Strategy

TABULATED_COUPON = 0.05
"""That of the one schedule and table of prices that serve for every purchase of a kind."""
_FREQUENCY = {"floater": 4, "amortising": 12, "pass_through": 12, "commercial_mortgage": 12}
_ANY_DAY = date(2000, 12, 31)
_MID_YEAR = 6


def purchase_row(
    purchase: Purchase, matures: pd.Timestamp, coupon: float, options: Options
) -> dict[str, Any]:
    """Its terms, as the holdings' frame has them."""

    def before(years: int) -> date:
        return (matures - pd.DateOffset(years=years)).date()

    kind, years = purchase.kind, purchase.years
    row = TERMS | {"kind": kind, "rating": purchase.rating, "frequency": _FREQUENCY.get(kind, 2)}
    if purchase.call_after:
        row["call_schedule"] = steps_text([(before(years - purchase.call_after), 1.0)])
    if purchase.sinking_years:
        row["sink_schedule"] = steps_text((before(n), 1.0) for n in range(purchase.sinking_years))
    if kind in ("amortising", "pass_through", "commercial_mortgage"):
        row["balloon_months"] = 12.0 * ((purchase.amortisation_years or years) - years)
    if kind == "pass_through":
        row["loan_rate"] = loan_rate = coupon + options.prepayment.servicing
        row["ten_year_yield"] = loan_rate - options.prepayment.mortgage_spread
        row |= {"loan_months": 12.0 * years + _MID_YEAR, "prepayment_multiple": 1.0}
    if kind == "floater":
        row |= {"reference_rate": "sofr", "margin_bp": 0.0}
    return {**row, "coupon": coupon, "maturity_date": matures}


@cache
def new_issue(purchase: Purchase, options: Options) -> Tabulated | None:
    """One bought at par as a year opens, and so with half a year more to run. None if it is plain."""
    matures = pd.Timestamp(_ANY_DAY) + pd.offsets.MonthEnd(12 * purchase.years + _MID_YEAR)
    row = purchase_row(purchase, matures, TABULATED_COUPON, options)
    if are_plain(pd.DataFrame([row]))[0]:
        return None
    terms = terms_of(row, _ANY_DAY, options.prepayment, {})
    at_par = market_yield(terms, flows_of(terms, options.prepayment), 1.0, options)
    return tabulated(terms, 1.0, at_par, options)


def life_months(purchase: Purchase, options: Options) -> int:
    """The average life of one bought at mid-year. At par, a callable bond runs to maturity."""
    issue = new_issue(purchase, options)
    return 12 * purchase.years if issue is None else int(issue.path["life"][_MID_YEAR])


def shares_by_life(strategy: Strategy, options: Options) -> dict[int, float]:
    """The mix as bullets of whole years, with each purchase's average life kept."""
    shares: dict[int, float] = {}
    for purchase in strategy.reinvestment:
        years, months = divmod(max(life_months(purchase, options), 12), 12)
        for term, part in ((years, 1 - months / 12), (years + 1, months / 12)):
            if part:
                shares[term] = shares.get(term, 0.0) + purchase.share * part
    return shares


def alternative_strategy(strategy: Strategy, edition: Edition, options: Options) -> Strategy:
    """7.E.1.g: non-callable corporate bonds of the same average lives, in the prescribed blend."""
    mix = tuple(
        Purchase(rating=rating, years=years, share=min(share * weight, 1.0))
        for years, share in shares_by_life(strategy, options).items()
        for rating, weight in edition.alternative_blend
    )
    return strategy.model_copy(update={"reinvestment": mix})
