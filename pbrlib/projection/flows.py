"""What a projection counts each month, and when in the month it falls."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbrlib.numerics.jit import in_place
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats

# Each flow, with 1 for money that the company pays and -1 for money that it receives.
AT_START = {
    "premiums": -1,
    "premium_costs": 1,
    "expenses": 1,
    "dividends": 1,
    "maturity_benefits": 1,
    "loans_made": 1,
    "to_separate_account": 1,
    "derivative_costs": 1,
}
AT_END = {
    "death_benefits": 1,
    "surrender_benefits": 1,
    "claim_expenses": 1,
    "loans_repaid": -1,
    "from_separate_account": -1,
    "derivative_receipts": -1,
    "revenue_sharing": -1,
    "treaty_settlements": 1,
}
COUNTS = ("deaths", "lapses", "maturities")
# These are entered in the last month of each projection year only.
BALANCES = ("loan_balance", "separate_balance", "derivative_balance")
FLOWS = (*AT_START, *AT_END, *COUNTS, *BALANCES)
SELDOM = (
    *("to_separate_account", "from_separate_account", "revenue_sharing"),
    *("derivative_costs", "derivative_receipts", "treaty_settlements"),
)
"""Those that a table shows only where they occur."""
INFLATING = ("expenses", "claim_expenses")
BENEFITS = ("death_benefits", "surrender_benefits", "maturity_benefits", "dividends")


@dataclass(frozen=True)
class CashFlows:
    values: Floats
    """By flow, scenario and month. The first month follows the valuation date."""

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self.values[FLOWS.index(name)])

    def _net(self, signs: dict[str, int]) -> Floats:
        result = np.zeros(self.values.shape[1:])
        for name, sign in signs.items():
            (np.add if sign > 0 else np.subtract)(result, self[name], out=result)
        return result

    @property
    def outgo_at_start(self) -> Floats:
        return self._net(AT_START)

    @property
    def outgo_at_end(self) -> Floats:
        return self._net(AT_END)

    @property
    def held_apart(self) -> Floats:
        """By scenario and year's end: the assets that are outside the portfolio."""
        return sum_along(self.values[-len(BALANCES) :, :, 11::12], axis=0)

    def discounted(self, discount: Floats, only: tuple[str, ...]) -> Floats:
        """By scenario: the present value of some flows, as outgo. ``discount`` is as below."""
        result = np.zeros(self.values.shape[1:])
        for signs, factors in ((AT_START, discount[:, :-1]), (AT_END, discount[:, 1:])):
            for name in (name for name in signs if name in only):
                result += self[name] * (signs[name] * factors)
        return sum_along(result)


class NetFlows(CashFlows):
    """All that the assets and the reserves read, in a fifth of the room."""

    NAMES = ("outgo_at_start", "outgo_at_end", "balances")

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self.values[self.NAMES.index(name)])

    def _net(self, signs: dict[str, int]) -> Floats:
        return np.ascontiguousarray(self["outgo_at_start" if signs is AT_START else "outgo_at_end"])

    @property
    def held_apart(self) -> Floats:
        return self["balances"][:, 11::12]

    def discounted(self, discount: Floats, only: tuple[str, ...]) -> Floats:
        assert only == FLOWS, "the flows are no longer apart"
        return sum_along(self.values[0] * discount[:, :-1] + self.values[1] * discount[:, 1:])


def discount_weights(discount: Floats, only: tuple[str, ...] = FLOWS) -> Floats:
    """By flow, scenario and month: what turns flows into the present value of net outgo.

    ``discount`` is by scenario and time, from 0 to the last month's end.
    """
    weights = np.zeros((len(FLOWS), len(discount), discount.shape[1] - 1))
    for signs, factors in ((AT_START, discount[:, :-1]), (AT_END, discount[:, 1:])):
        for name in signs.keys() & only:
            weights[FLOWS.index(name)] = signs[name] * factors
    return weights


class Tally(NamedTuple):
    """Asks a one-lane projection for each policy's own value. Empty arrays ask for nothing."""

    flows: Floats
    """The year's flow records as plain numbers."""
    weights: Floats
    values: Floats


NO_TALLY = Tally(np.empty(0), np.empty(0), np.empty(0))


@in_place
def settle(tally: Tally, policy: int) -> None:
    """Move the flows that one policy has just made into its value."""
    flows, weights = tally.flows, tally.weights
    a = b = c = d = 0.0  # Four sums in turn, since each addition must wait for the one before.
    for i in range(0, flows.size, 4):
        a += flows[i] * weights[i]
        b += flows[i + 1] * weights[i + 1]
        c += flows[i + 2] * weights[i + 2]
        d += flows[i + 3] * weights[i + 3]
    for i in range(flows.size):
        flows[i] = 0.0
    tally.values[policy] += (a + b) + (c + d)
