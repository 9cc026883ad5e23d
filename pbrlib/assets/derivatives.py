"""The cash flows of derivatives held, and of those that renew them (VM-20 7.K).

They are flows of a derivative liability program (4.A.4.e), so they leave the earned rate alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from pbrlib.frames.market import TENORS
from pbrlib.instruments.options import Index, annual_rate, call_price, put_price
from pbrlib.numerics.elementary import power
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.sets import FUNDS, ScenarioSet
from pbrlib.settings.derivatives import Derivative, EquityOption, RateContract, Renewal

_MIDDLE_OF_MONTH, _A_MONTH = 15, 365.25 / 12
Payment = tuple[str, int, Floats]
"""A flow's name, its month from 0, and its amount by scenario."""


def months_until(day: date, today: date) -> int:
    """To the nearest month's end, and at least 1."""
    months = 12 * (day.year - today.year) + day.month - today.month
    return max(months - (day.day <= _MIDDLE_OF_MONTH), 1)


def index_growth(own: EquityOption, scenarios: ScenarioSet, first: int, last: int) -> Floats:
    """By scenario: the index at one month's end, as a multiple of its level at an earlier."""
    returns = scenarios.funds[:, first + 1 : last + 1, FUNDS.index(own.fund)]
    dividends = power(1 + own.dividend_yield, (last - first) / 12)
    return np.asarray(np.cumprod(1 + returns, axis=1)[:, -1] / dividends)


def _received(own: Derivative, month: int, for_a_dollar: Floats, lost: float = 0.0) -> Payment:
    amount = (-own.notional if own.sold else own.notional) * for_a_dollar
    kept = (1 - own.shortfall) * (1 - lost)
    return "derivative_receipts", month, np.where(amount > 0, kept * amount, amount)


def _renewal_cost(own: EquityOption, rule: Renewal, scenarios: ScenarioSet, month: int) -> Floats:
    price = call_price if own.kind == "call" else put_price
    rates = annual_rate(scenarios.yields[:, month, TENORS.index("1y")])
    terms = (Index(1.0, 1.0, rate, own.dividend_yield, rule.volatility) for rate in rates)
    prices = np.array([price(index, own.strike) for index in terms])
    return np.asarray(own.notional * (1 + rule.cost) * prices)


def _option(own: EquityOption, scenarios: ScenarioSet, today: date, end: int) -> Iterator[Payment]:
    def payoff(first: int, last: int, level: float = 1.0) -> Floats:
        gain = level * index_growth(own, scenarios, first, last) - own.strike
        return np.maximum(gain if own.kind == "call" else -gain, 0.0)

    if (expiry := months_until(own.expiry, today)) > end:
        return
    lost = own.renewal.shortfall if own.renewal else 0.0
    yield _received(own, expiry - 1, payoff(0, expiry, own.index_level), lost * own.renewed)
    if rule := own.renewal:
        for month in range(expiry, min(months_until(rule.until, today), end) - 11, 12):
            yield "derivative_costs", month, _renewal_cost(own, rule, scenarios, month)
            yield _received(own, month + 11, payoff(month, month + 12), lost)


def _floating(own: RateContract, scenarios: ScenarioSet, start: int) -> Floats:
    """The rate of the period that starts so many months after the valuation date."""
    if start <= 0 and own.current_rate is not None:
        return np.full(len(scenarios), own.current_rate)
    return np.asarray(scenarios.yields[:, max(start, 0), TENORS.index(own.tenor)] + own.spread)


def _on_rates(
    own: RateContract, scenarios: ScenarioSet, today: date, end: int
) -> Iterator[Payment]:
    period = 12 // own.payments
    for month in range(months_until(own.expiry, today), 0, -period):
        if month > end:
            continue
        rate = _floating(own, scenarios, month - period)
        gain = rate - own.strike if own.kind == "cap" else own.strike - rate
        gain = gain if own.kind == "swap" else np.maximum(gain, 0.0)
        yield _received(own, month - 1, gain / own.payments)


@dataclass(frozen=True)
class Derivatives:
    held: tuple[Derivative, ...] = ()
    today: date = date.min

    @property
    def statement_value(self) -> float:
        return total([own.statement_value for own in self.held])

    def value_after(self, own: Derivative, months: int) -> float:
        """Its statement value runs off evenly to its expiry."""
        return own.statement_value * max(1 - months / months_until(own.expiry, self.today), 0.0)

    def later(
        self, own: Derivative, path: ScenarioSet, months: int, then: date
    ) -> Derivative | None:
        """It, or the option that has renewed it, some months along one path. None once it has ended."""
        left = months_until(own.expiry, self.today) - months
        changes: dict[str, object] = {"statement_value": self.value_after(own, months)}
        if isinstance(own, RateContract):
            changes["current_rate"] = float(
                _floating(own, path, months - -left % (12 // own.payments))[0]
            )
            return own.model_copy(update=changes) if left > 0 else None
        start, level = 0, own.index_level
        if left <= 0:
            rule, left = own.renewal, left % 12 or 12
            if not rule or months + left > months_until(rule.until, self.today):
                return None
            start, level = months + left - 12, 1.0
            changes = {
                "expiry": then + timedelta(days=round(left * _A_MONTH)),
                "statement_value": float(_renewal_cost(own, rule, path, start)[0]) * left / 12,
                "renewed": True,
            }
        level *= float(index_growth(own, path, start, months)[0]) if start < months else 1.0
        return own.model_copy(update=changes | {"index_level": level})

    def flows(self, scenarios: ScenarioSet, months: int) -> dict[str, Floats]:
        """By scenario and month. Empty where none is held."""
        names = ("derivative_costs", "derivative_receipts", "derivative_balance")
        found = {name: np.zeros((len(scenarios), months)) for name in names if self.held}
        for own in self.held:
            payments = (
                _option(own, scenarios, self.today, months)
                if isinstance(own, EquityOption)
                else _on_rates(own, scenarios, self.today, months)
            )
            for name, month, amounts in payments:
                found[name][:, month] += amounts
            for month in range(12, months, 12):  # Any that is left at the end is lost.
                found["derivative_balance"][:, month - 1] += self.value_after(own, month)
        return found
