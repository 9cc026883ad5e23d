"""Separate accounts, made ready for the kernel (VM-20 7.F.6, 7.J and 9.G)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.manual.modeled import REVENUE_SHARING_FACTORS
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.guarantees import given
from pbrlib.products.universal_life.linked_month import SEPARATE_SCRATCH, Separate
from pbrlib.products.universal_life.linked_plan import SUBACCOUNTS, RevenueSharing, SeparateAccount
from pbrlib.projection.block import Policies, State, Year
from pbrlib.projection.lanes import Records, grouped
from pbrlib.scenarios.sets import FUNDS


def net_revenue(own: RevenueSharing | None, year: int, basis: Basis) -> float:
    """A year's, for a dollar in the separate account. ``year`` is from 0.

    The expense is shared as the income is. No margin makes a net loss smaller.
    """
    if own is None:
        return 0.0
    net = own.income - own.expense * basis.expense_multiple / basis.prices
    if net < 0 or "revenue sharing" not in basis.margins:
        return net
    guaranteed = own.guaranteed / own.income * (year < own.guaranteed_years)
    limit = REVENUE_SHARING_FACTORS[min(year, len(REVENUE_SHARING_FACTORS) - 1)]
    return net * (guaranteed + (1 - guaranteed) * min(1 - own.margin, limit))


def premium_mix(
    accounts: tuple[SeparateAccount, ...], rows: pd.DataFrame, plan: np.ndarray
) -> Floats:
    """By policy and subaccount: the plan's, or else that of its values, or else equal parts."""
    count = max(len(own.subaccounts) for own in accounts)
    mix = np.column_stack([given(rows, name) for name in SUBACCOUNTS[:count]])
    for number, own in enumerate(accounts):
        shares = [subaccount.premium_share for subaccount in own.subaccounts]
        chosen = (plan == number) & (~mix.any(axis=1) | (shares[0] is not None))
        mix[chosen, : len(shares)] = [1.0 if share is None else share for share in shares]
    return np.asarray(mix / sum_along(mix)[:, None])


@dataclass(frozen=True)
class SeparateAccounts:
    accounts: tuple[SeparateAccount, ...]
    """By plan."""
    allocation: Floats
    """By policy, as is the next."""
    mix: Floats
    basis: Basis
    follows_assets = False

    @property
    def subaccounts(self) -> tuple[str, ...]:
        return SUBACCOUNTS[: self.mix.shape[1]]

    def opening(
        self, rows: pd.DataFrame, policies: Policies, values: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """From those of a fixed account."""
        each = {name: given(rows, name) for name in self.subaccounts}
        separate = sum_along(np.array(list(each.values())), axis=0)
        return {
            **values,
            "separate": separate,
            "fixed": np.maximum(values["account"] - values["loan"] - separate, 0.0),
            **each,
            **dict.fromkeys(SEPARATE_SCRATCH, np.zeros(len(rows))),
        }

    def closing(self, state: State) -> dict[str, Floats]:
        return {name: state(name) for name in self.subaccounts}

    def _returns(self, year: Year) -> Floats:
        """Of each proxy fund: by plan, month, subaccount and lane."""
        market = year.market
        assert market is not None
        returns = np.zeros((len(self.accounts), 12, len(self.subaccounts), len(market.long_rate)))
        for plan, account in enumerate(self.accounts):
            for k, own in enumerate(account.subaccounts):
                for fund, share in sorted(own.proxy.items()):
                    if share:
                        returns[plan, :, k] += share * market.returns[12:, FUNDS.index(fund)]
        return returns

    def _revenue(self, year: Year) -> Floats:
        each = [net_revenue(own.revenue_sharing, year.number, self.basis) for own in self.accounts]
        return np.asarray(np.array(each) / 12)

    def for_the_kernel(self, state: Records) -> Records:
        return grouped(state, {"subaccounts": self.subaccounts})

    def in_year(self, year: Year) -> tuple[None, Separate]:
        growth = 1 + self._returns(year)
        for plan, account in enumerate(self.accounts):
            for k, own in enumerate(account.subaccounts):
                growth[plan, :, k] *= 1 - own.expense / 12
        charges = np.array([own.asset_charge / 12 for own in self.accounts])
        return None, Separate(self.allocation, self.mix, growth, charges, self._revenue(year))

    def seen(self, year: Year, plan: int) -> dict[str, Floats]:
        returns = self._returns(year)[plan, :, :, 0].T
        each = {f"{name}_return": own for name, own in zip(self.subaccounts, returns, strict=True)}
        return each | {"revenue_rate": np.full(12, self._revenue(year)[plan])}
