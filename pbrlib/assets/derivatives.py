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
from pbrlib.settings.derivatives import Derivative, EquityOption, RateContract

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


def _option(own: EquityOption, scenarios: ScenarioSet, today: date, end: int) -> Iterator[Payment]:
    def payoff(first: int, last: int) -> Floats:
        gain = index_growth(own, scenarios, first, last) - own.strike
        return np.maximum(gain if own.kind == "call" else -gain, 0.0)

    if (expiry := months_until(own.expiry, today)) > end:
        return
    yield _received(own, expiry - 1, payoff(0, expiry))
    if not (rule := own.renewal):
        return
    price = call_price if own.kind == "call" else put_price
    for month in range(expiry, min(months_until(rule.until, today), end) - 11, 12):
        rates = annual_rate(scenarios.yields[:, month, TENORS.index("1y")])
        terms = (Index(1.0, 1.0, rate, own.dividend_yield, rule.volatility) for rate in rates)
        prices = np.array([price(index, own.strike) for index in terms])
        yield "derivative_costs", month, own.notional * (1 + rule.cost) * prices
        yield _received(own, month + 11, payoff(month, month + 12), rule.shortfall)


def _on_rates(
    own: RateContract, scenarios: ScenarioSet, today: date, end: int
) -> Iterator[Payment]:
    period = 12 // own.payments
    for month in range(months_until(own.expiry, today), 0, -period):
        if month > end:
            continue
        rate = scenarios.yields[:, max(month - period, 0), TENORS.index(own.tenor)] + own.spread
        if month <= period and own.current_rate is not None:
            rate = np.full_like(rate, own.current_rate)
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
        left, value, start = (
            months_until(own.expiry, self.today) - months,
            self.value_after(own, months),
            0,
        )
        changes: dict[str, object] = {"statement_value": value}
        if isinstance(own, RateContract):
            return own.model_copy(update=changes | {"current_rate": None}) if left > 0 else None
        if left <= 0:
            left = left % 12 or 12
            if not own.renewal or months + left > months_until(own.renewal.until, self.today):
                return None
            start, changes["expiry"] = (
                months + left - 12,
                then + timedelta(days=round(left * _A_MONTH)),
            )
        growth = float(index_growth(own, path, start, months)[0]) if start < months else 1.0
        moved = {"strike": own.strike / growth, "notional": own.notional * growth}
        return own.model_copy(update=changes | moved)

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
            for month in range(12, months + 1, 12):
                found["derivative_balance"][:, month - 1] += self.value_after(own, month)
        return found
