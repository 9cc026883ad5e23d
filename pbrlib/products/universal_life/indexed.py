"""Indexed accounts, made ready for the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass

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
)
from pbrlib.products.universal_life.linked_month import SCRATCH, Indexed
from pbrlib.products.universal_life.linked_plan import IndexedAccount
from pbrlib.projection.block import Policies, State, Year
from pbrlib.projection.contracts import declared, monthly_interest
from pbrlib.projection.lanes import Records, fields_of
from pbrlib.scenarios.sets import FUNDS


def design_of(own: IndexedAccount) -> Design:
    if isinstance(own.past_growth, tuple):
        past = 1 + np.array([0.0, *own.past_growth])
    else:
        past = power_each(1 + own.past_growth, np.arange(13) / 12)
    cap = np.inf if own.cap is None else own.cap
    terms = own.floor, own.participation, own.spread, own.least_cap, own.most_cap
    return Design(cap, *terms, own.dividend_yield, own.volatility, past)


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
        hedged = any(own.hedge for own in self.accounts)
        return [f"options_{slot}" for slot in range(len(self.segments) * hedged)]

    def _opening_segments(self, rows: pd.DataFrame, policies: Policies) -> tuple[Floats, Floats]:
        """By slot and policy; and the credit of any that matures as the projection starts."""
        if self.segments[0] in rows:  # Rolled forward
            return np.array([given(rows, name) for name in self.segments]), np.zeros(len(rows))
        monthly = np.array([own.sweep == "monthly" for own in self.accounts])[policies.plan]
        slots = np.arange(len(self.segments))[:, None]
        segments = given(rows, "indexed_value") * np.where(monthly, 1 / 12, slots == 0)
        matures = (slots == policies.elapsed % 12) & ~policies.settled
        rates = [
            credit_above_floor(own, own.cap, own.past[12] - 1) / (1 + own.floor)
            for own in self.designs
        ]
        credit = sum_along(segments * matures, axis=0) * np.array(rates)[policies.plan]
        return segments * ~matures, credit

    def opening(
        self, rows: pd.DataFrame, policies: Policies, values: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """From those of a fixed account."""
        segments, credit = self._opening_segments(rows, policies)
        return {
            **values,
            "account": values["account"] + credit,
            "indexed": sum_along(segments, axis=0),
            **dict(zip(self.segments, segments, strict=True)),
            **dict.fromkeys((*self.options, *SCRATCH), np.zeros(len(rows))),
        }

    def closing(self, state: State) -> dict[str, Floats]:
        return {"indexed_value": state("indexed"), **{name: state(name) for name in self.segments}}

    def _table(self, year: Year) -> Floats:
        market = year.market
        assert market is not None
        lanes = market.returns.shape[2]
        table = np.zeros((len(ROWS), len(self.accounts), 13, lanes))
        for plan, (own, design) in enumerate(zip(self.accounts, self.designs, strict=True)):
            budgets = np.full((2, lanes), np.nan)
            for when in range(2):
                if own.option_budget and year.number + when > 1:
                    budgets[when] = declared(own.option_budget, market.earned[when])
            returns = market.returns[:, FUNDS.index(own.fund)].copy()
            seen = returns, market.short_rates, budgets, market.crediting
            fill_year(design, year.number, *seen, filled := np.zeros((len(ROWS), 13, lanes)))
            table[:, plan] = filled
        return table

    def in_year(self, state: Records, year: Year) -> tuple[Indexed, None]:
        table, hedges = self._table(year), [own.hedge for own in self.accounts]
        floors = np.array([own.floor for own in self.accounts])
        return Indexed(
            segments=fields_of(state, self.segments),
            options=fields_of(state, self.options),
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
