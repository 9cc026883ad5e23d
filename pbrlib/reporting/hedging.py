"""Derivatives and hedging strategies, in words."""

from pbrlib.reporting.formats import rate
from pbrlib.settings.derivatives import Derivative, EquityOption
from pbrlib.settings.hedging import Hedging


def hedging_terms(own: Hedging) -> str:
    return (
        f"Frictional costs are {rate(own.cost)} of each price, and {rate(own.shortfall)} of each "
        f"payoff is taken as lost. The strategy is{' not' * (not own.clearly_defined)} clearly defined."
    )


def derivative_terms(own: Derivative) -> str:
    lost = f" {rate(own.shortfall)} of each receipt is taken as lost." * bool(own.shortfall)
    if isinstance(own, EquityOption):
        text = f"A {own.kind} {'sold' if own.sold else 'bought'} on the {own.fund} fund, struck at "
        text += f"{rate(own.strike / own.index_level)} of today's index.{lost}"
        if not (rule := own.renewal):
            return text
        return f"{text} It is renewed each year until {rule.until}. {hedging_terms(rule)}"
    floating = f"the {own.tenor} Treasury yield" + f" plus {rate(own.spread)}" * bool(own.spread)
    if own.kind == "swap":
        side = "pays" if own.sold else "receives"
        return f"A swap that {side} {rate(own.strike)} against {floating}.{lost}"
    return f"A {own.kind} {'sold' if own.sold else 'bought'} at {rate(own.strike)} on {floating}.{lost}"
