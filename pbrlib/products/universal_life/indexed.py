"""Indexed accounts, made ready for the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.universal_life.guarantees import given
from pbrlib.products.universal_life.index_credits import (
    CAPS,
    CREDITS,
    GROWTH,
    PRICES,
    ROWS,
    Design,
    credit_above_floor,
    fill_year,
    year_s_terms,
)
from pbrlib.products.universal_life.linked_month import INDEXED_SCRATCH, Indexed
from pbrlib.products.universal_life.linked_plan import IndexedAccount
from pbrlib.projection.block import Policies, State, Year
from pbrlib.projection.contracts import declared, monthly_interest
from pbrlib.projection.lanes import Records, grouped
from pbrlib.scenarios.sets import FUNDS


def design_of(own: IndexedAccount) -> Design:
    if isinstance(own.past_growth, tuple):
        past = 1 + np.array([0.0, *own.past_growth])
    else:
        past = power_each(1 + own.past_growth, np.arange(13) / 12)
    cap = np.inf if own.cap is None else own.cap
    terms = own.floor, own.participation, own.spread, own.least_cap, own.most_cap
    return Design(cap, *terms, own.dividend_yield, own.volatility, past)


@lru_cache(maxsize=256)  # Next year asks again, as does each treaty's share.
def _terms(design: tuple[float, ...], budgets: bytes, rates: bytes) -> Floats:
    own = Design._make((*design, np.ones(13)))
    return year_s_terms(own, np.frombuffer(budgets), np.frombuffer(rates))


@dataclass(frozen=True)
class IndexedAccounts:
    accounts: tuple[IndexedAccount, ...]
    """By plan, as is the next."""
    designs: tuple[Design, ...]
    allocation: Floats
    """By policy, as is the next."""
    last_month: Ints

    @property
    def follows_assets(self) -> bool:
        return any(own.option_budget for own in self.accounts)

    @property
    def segments(self) -> list[str]:
        monthly = any(own.sweep == "monthly" for own in self.accounts)
        return [f"segment_{slot}" for slot in range(12 if monthly else 1)]

    @property
    def options(self) -> list[str]:
        return [f"options_{slot}" for slot in range(len(self.segments))]

    def for_the_kernel(self, state: Records) -> Records:
        return grouped(state, {"segments": self.segments, "options": self.options})

    def _opening_segments(
        self, rows: pd.DataFrame, policies: Policies
    ) -> tuple[Floats, Floats, Floats]:
        """By slot and policy. Then their balance, and the credit of any that matures at once."""
        balance = given(rows, "indexed_value")
        if self.segments[0] in rows:  # Rolled forward
            return np.array([given(rows, name) for name in self.segments]), balance, 0.0 * balance
        monthly = np.array([own.sweep == "monthly" for own in self.accounts])[policies.plan]
        floors = np.array([own.floor for own in self.accounts])[policies.plan]
        slots = np.arange(len(self.segments))[:, None]
        balances, ages = (
            balance * np.where(monthly, 1 / 12, slots == 0),
            (policies.elapsed - slots) % 12,
        )
        matures = (ages == 0) & ~policies.settled
        segments = balances / power_each(1 + floors, (ages + 12 * matures) / 12)
        rates = np.array(
            [credit_above_floor(own, own.cap, own.past[12] - 1) for own in self.designs]
        )
        credit = sum_along(segments * matures, axis=0) * rates[policies.plan]
        return segments * ~matures, sum_along(balances * ~matures, axis=0), credit

    def opening(
        self, rows: pd.DataFrame, policies: Policies, values: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """From those of a fixed account."""
        segments, balance, credit = self._opening_segments(rows, policies)
        return {
            **values,
            "account": values["account"] + credit,
            "indexed": balance,
            **dict(zip(self.segments, segments, strict=True)),
            **dict.fromkeys((*self.options, *INDEXED_SCRATCH), np.zeros(len(rows))),
        }

    def closing(self, state: State) -> dict[str, Floats]:
        return {"indexed_value": state("indexed"), **{name: state(name) for name in self.segments}}

    def _table(self, year: Year) -> Floats:
        market = year.market
        assert market is not None
        lanes = market.returns.shape[2]
        table = np.zeros((len(ROWS), len(self.accounts), 13, lanes))
        for plan, (own, design) in enumerate(zip(self.accounts, self.designs, strict=True)):
            terms = []
            for when, rates in enumerate(market.short_rates):
                budgets = np.full(lanes, np.nan)
                if own.option_budget and year.number + when > 1:
                    budgets = declared(own.option_budget, market.earned[when])
                terms.append(_terms(design[:-1], budgets.tobytes(), rates.tobytes()))
            returns = market.returns[:, FUNDS.index(own.fund)].copy()
            seen = returns, market.short_rates, np.array(terms), market.crediting
            fill_year(design, year.number, *seen, filled := np.zeros((len(ROWS), 13, lanes)))
            table[:, plan] = filled
        return table

    def in_year(self, year: Year) -> tuple[Indexed, None]:
        table, hedges = self._table(year), [own.hedge for own in self.accounts]
        floors = np.array([own.floor for own in self.accounts])
        return Indexed(
            allocation=self.allocation,
            matures=self.last_month,
            monthly=np.array([own.sweep == "monthly" for own in self.accounts]),
            floor_growth=1 + monthly_interest(floors),
            floor=floors,
            hedged=np.array([own.share if own else 0.0 for own in hedges]),
            with_cost=np.array([1 + own.cost if own else 0.0 for own in hedges]),
            paid_out=np.array([1 - own.shortfall if own else 0.0 for own in hedges]),
            credits=table[CREDITS],
            prices=table[PRICES],
        ), None

    def seen(self, year: Year, plan: int) -> dict[str, Floats]:
        assert year.market is not None
        table = self._table(year)[:, plan, :, 0]
        return {
            "credit_rate": table[CREDITS],
            "cap": np.minimum(table[CAPS], 1e9),
            "index_growth": table[GROWTH],
            "option_price": np.full(12, table[PRICES, 12]),
            "opening_price": table[PRICES, 1:],
            "crediting": np.full(12, float(year.market.crediting)),
        }
