"""What the reports say of indexed and separate accounts."""

from collections.abc import Iterator

from pbrlib.products.universal_life.linked_plan import IndexedAccount, SeparateAccount
from pbrlib.reporting.formats import following, listed, rate
from pbrlib.reporting.hedging import hedging_terms


def cap_rule(own: IndexedAccount) -> str:
    if own.cap is None:
        return "no cap"
    if own.option_budget is None:
        return f"a cap of {rate(own.cap)} in every scenario"
    return (
        f"a cap of {rate(own.cap)} in the first year, and then the one from {rate(own.least_cap)} "
        f"to {rate(own.most_cap)} that is bought by {following(own.option_budget)}"
    )


def indexed_features(own: IndexedAccount) -> Iterator[tuple[str, str]]:
    opened = "each month" if own.sweep == "monthly" else "on each anniversary"
    spread = f" less {rate(own.spread)}" * bool(own.spread)
    yield (
        "Indexed account",
        f"A one-year segment opens {opened}. It earns {rate(own.participation)} of the index's "
        f"growth{spread}, with a floor of {rate(own.floor)} and {cap_rule(own)}. In the DR it earns "
        "the cost of its options, with interest (7.F.4.a).",
    )
    yield (
        "Index" + " (stand-in terms)" * own.stand_in,
        f"The {own.fund} fund, less dividends of {rate(own.dividend_yield)}. Options are priced by "
        f"Black-Scholes at a volatility of {rate(own.volatility)}.",
    )
    if hedge := own.hedge:
        bought = f"Call spreads are bought on {rate(hedge.share)} of each segment as it opens."
        yield "Hedge", f"{bought} {hedging_terms(hedge)}"
    else:
        yield "Hedge", "None: the portfolio pays the index credits."
    if own.implied_interest is not None:
        yield "Implied guaranteed rate", f"{rate(own.implied_interest)}, for the NPR."


def separate_features(own: SeparateAccount) -> Iterator[tuple[str, str]]:
    for fund in own.subaccounts:
        proxy = listed([f"{rate(share)} {name}" for name, share in fund.proxy.items()])
        yield (
            "Subaccount",
            f"{fund.name}: {proxy}, less fund charges of {rate(fund.expense)} a year.",
        )
    yield "Asset charge", f"{rate(own.asset_charge)} of the separate account, a year."
    if shared := own.revenue_sharing:
        sure = f"{rate(shared.guaranteed)} is guaranteed for {shared.guaranteed_years} years"
        yield (
            "Revenue sharing",
            f"{rate(shared.income)} a year, less expenses of {rate(shared.expense)}; "
            f"{sure if shared.guaranteed else 'none is guaranteed'}. What is not guaranteed bears a "
            f"margin of {rate(shared.margin)}, or that of 9.G.8 if greater.",
        )
