"""Couples liabilities and assets: twelve months of every policy, then twelve months of assets."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pbrlib.errors import ConvergenceError, setting_error
from pbrlib.inputs.settings.scenarios import Risk
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.parallel import SERIAL, Workers
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.projection.asset_kernel import Accounts, Economy, advance_assets, new_money_rate
from pbrlib.projection.block import Block
from pbrlib.projection.flows import FLOWS, CashFlows, discount_weights
from pbrlib.projection.lanes import Records
from pbrlib.projection.portfolio import Assets
from pbrlib.projection.tile import LiabilityTile, economy_of
from pbrlib.scenarios.sets import ScenarioSet

_YEARS_REMEMBERED = 10


@dataclass(frozen=True)
class Projection:
    """Every array is by scenario first."""

    flows: CashFlows
    earned_rate: Floats
    """The net asset earned rate of 7.H, a month."""
    portfolio_yield: Floats
    """By year: the annual yield from which that year's rates were declared."""
    statement_value: Floats
    """Of the assets, policy loans among them, by year from 0, at its end."""
    opening_loans: float

    @property
    def discount(self) -> Floats:
        """7.H.3: the value today of a dollar at each month's end, from month 0."""
        growth = np.hstack([np.ones((len(self.earned_rate), 1)), 1 + self.earned_rate])
        return np.asarray(1 / np.cumprod(growth, axis=1))

    def value_of(self, flows: tuple[str, ...]) -> Floats:
        """The present value of some flows, as outgo, at the earned rate."""
        return self.flows.weighted(discount_weights(self.discount, flows))

    def present_value(self) -> Floats:
        """4.A: that of all net outgo, plus the policy loans whose repayments it counts."""
        return self.value_of(FLOWS) + self.opening_loans


def _rates(earnings: Floats, invested: Floats) -> Floats:
    """NaN in a month with nothing invested."""
    return np.asarray(earnings / np.where(invested == 0, np.nan, invested))


def _filled(rates: Floats, assets: Assets, economy: Economy, first_month: int) -> Floats:
    """With nothing invested, the rate is what a dollar would have earned."""
    for lane, month in np.argwhere(np.isnan(rates)):
        rates[lane, month] = new_money_rate(
            assets.portfolio, economy, int(lane), first_month + int(month)
        )
    return rates


def _yield_before(year: int, assets: Assets, economy: Economy, accounts: Accounts) -> Floats:
    """The annual yield of the year just ended, before capital gains; at first, the book yield."""
    if year == 0:
        rates = np.full((len(accounts.other), 1), assets.starting_yield or np.nan)
    else:
        months = slice(12 * year - 12, 12 * year)
        rates = _rates(accounts.income[:, months], accounts.invested[:, months])
    average = sum_along(_filled(rates, assets, economy, max(12 * year - 12, 0))) / rates.shape[1]
    return power_each(1 + average, 12) - 1


def _advance(
    tile: LiabilityTile | None, assets: Assets, economy: Economy, accounts: Accounts, flows: Floats
) -> list[Floats]:
    """Every year that ``flows`` spans; a tile fills them in. Returns each year's opening yield."""
    earned: list[Floats] = []
    for year in range(flows.shape[2] // 12):
        own = CashFlows(flows[:, :, 12 * year : 12 * year + 12])
        earned.append(_yield_before(year, assets, economy, accounts))
        if tile:
            own.values[:] = tile.flows(year, earned[-_YEARS_REMEMBERED:])
        advance_assets(
            assets.portfolio, economy, accounts, year, own.outgo_at_start, own.outgo_at_end
        )
    return earned


class Projector:
    """Projects one block through one set of scenarios, from any starting assets.

    Cash flows that do not follow the assets are projected once, and kept.
    """

    def __init__(
        self,
        block: Block,
        scenarios: ScenarioSet,
        risks: Mapping[str, Risk],
        workers: Workers = SERIAL,
    ) -> None:
        if (years := block.terms.years) * 12 > scenarios.months:
            raise setting_error(
                "scenarios.years", f"the policies run for {years} years", scenarios.months // 12
            )
        self.block, self.scenarios, self._risks, self._workers = block, scenarios, risks, workers
        self._lanes = 1 if len(scenarios) == 1 else workers.lanes
        self._kept: CashFlows | None = None

    def run(self, assets: Assets, starting_assets: float) -> Projection:
        count, years = len(self.scenarios), self.block.terms.years
        result = Projection(
            self._kept or CashFlows(np.empty((len(FLOWS), count, 12 * years))),
            np.empty((count, 12 * years)),
            np.empty((count, years)),
            np.empty((count, years + 1)),
            self.block.terms.loans,
        )
        self._workers.run(count, lambda rows: self._run_tile(rows, assets, starting_assets, result))
        if not (np.isfinite(result.statement_value).all() and (result.earned_rate > -1).all()):
            raise ConvergenceError(
                "the projection lost all of its assets in a month, or gave no finite value"
            )
        if not self.block.follows_assets:
            self._kept = result.flows
        return result

    def after(
        self, years: int, assets: Assets, starting_assets: float
    ) -> tuple[Records, np.ndarray]:
        """The policies' state and the bonds held so many years on, in every scenario."""
        count = len(self.scenarios)
        tile = LiabilityTile(self.block, self.scenarios, self._risks, self._lanes)
        accounts = assets.open(starting_assets - self.block.terms.loans, count, years)
        economy = economy_of(self.scenarios, self._risks, assets.fund_shares)
        _advance(tile, assets, economy, accounts, np.empty((len(FLOWS), count, 12 * years)))
        return tile.state, accounts.holdings

    def _run_tile(
        self, rows: slice, assets: Assets, starting_assets: float, result: Projection
    ) -> None:
        scenarios, years = self.scenarios[rows], self.block.terms.years
        economy = economy_of(scenarios, self._risks, assets.fund_shares)
        accounts = assets.open(starting_assets - result.opening_loans, len(scenarios), years)
        tile = (
            None if self._kept else LiabilityTile(self.block, scenarios, self._risks, self._lanes)
        )
        earned = _advance(tile, assets, economy, accounts, result.flows.values[:, rows])
        rates = _rates(accounts.income + accounts.gain, accounts.invested)
        result.earned_rate[rows] = _filled(rates, assets, economy, 0)
        result.portfolio_yield[rows] = np.column_stack(earned)
        result.statement_value[rows] = accounts.statement_value
        result.statement_value[rows, 0] = starting_assets
        result.statement_value[rows, 1:] += result.flows["loan_balance"][rows, 11::12]


def policy_values(
    block: Block, scenario: ScenarioSet, along: Projection, only: tuple[str, ...] = FLOWS
) -> Floats:
    """Each policy's net outgo in one economic scenario, valued at the rates earned in ``along``."""
    tile = LiabilityTile(block, scenario.economic(), {}, lanes=1)
    weights, earned = discount_weights(along.discount, only), list(along.portfolio_yield.T)
    values = np.zeros(len(block.terms.policies.face))
    for year in range(block.terms.years):
        recent = earned[: year + 1][-_YEARS_REMEMBERED:]
        tile.add_values(year, recent, weights[:, :, 12 * year : 12 * year + 12], values)
    return values
