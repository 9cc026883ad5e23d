"""Couples liabilities and assets: twelve months of every policy, then twelve months of assets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pbrlib.assets.kernel import advance_assets, read_market
from pbrlib.assets.layout import Accounts, Economy
from pbrlib.assets.portfolio import Assets
from pbrlib.errors import ConvergenceError, setting_error
from pbrlib.numerics.elementary import power, power_each
from pbrlib.numerics.jit import brief
from pbrlib.numerics.parallel import SERIAL, Workers
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Block
from pbrlib.projection.flows import AT_END, AT_START, FLOWS, CashFlows, NetFlows, discount_weights
from pbrlib.projection.lanes import Records
from pbrlib.projection.tile import LiabilityTile, economy_of
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.scenarios import Risk

YEARS_REMEMBERED = 10
_SIGNS, _STARTING = (*AT_START.values(), *AT_END.values()), len(AT_START)


@dataclass(frozen=True)
class Projection:
    """Every array is by scenario first."""

    flows: CashFlows
    earned_rate: Floats
    """The net asset earned rate of 7.H, a month."""
    portfolio_yield: Floats
    """By year: the annual yield from which that year's rates were declared."""
    statement_value: Floats
    """Of all the assets, by year from 0, at its end."""
    opening_apart: float
    """The starting assets outside the portfolio: loans, separate accounts and derivatives."""

    @property
    def discount(self) -> Floats:
        """7.H.3: the value today of a dollar at each month's end, from month 0."""
        growth = np.hstack([np.ones((len(self.earned_rate), 1)), 1 + self.earned_rate])
        return np.asarray(1 / np.cumprod(growth, axis=1))

    def value_of(self, flows: tuple[str, ...]) -> Floats:
        """The present value of some flows, as outgo, at the earned rate."""
        return self.flows.discounted(self.discount, flows)

    def only(self, row: int) -> "Projection":
        rows = slice(row, row + 1)
        by_scenario = (self.earned_rate, self.portfolio_yield, self.statement_value)
        earned, yields, values = (array[rows] for array in by_scenario)
        flows = replace(self.flows, values=self.flows.values[:, rows])
        return Projection(flows, earned, yields, values, self.opening_apart)

    def present_value(self) -> Floats:
        """4.A: that of all net outgo, plus the assets whose proceeds it counts."""
        return self.value_of(FLOWS) + self.opening_apart


def _rates(earnings: Floats, accounts: Accounts, months: slice) -> Floats:
    """By month and lane. With nothing invested, the rate is what a dollar would have earned."""
    invested = accounts.invested[months]
    return np.divide(
        earnings[months], invested, out=accounts.new_money[months].copy(), where=invested != 0
    )


def _annual(monthly: Floats) -> Floats:
    return power_each(1 + monthly, 12) - 1


def _opening_yield(assets: Assets, economy: Economy, accounts: Accounts) -> Floats:
    """By lane: the starting bonds' book yield, or with none, that on new money."""
    read_market(assets.portfolio, economy, accounts, 0)
    lanes = len(accounts.other)
    return _annual(
        np.full(lanes, assets.starting_yield) if assets.starting_yield else accounts.new_money[0]
    )


@brief
def _fill_yields(income: Floats, invested: Floats, new_money: Floats, yields: Floats) -> None:
    for month in range(len(income)):
        for s in range(income.shape[1]):
            held = invested[month, s]
            yields[month // 12, s] += income[month, s] / held if held != 0 else new_money[month, s]
    for year in range(len(yields)):
        for s in range(yields.shape[1]):
            yields[year, s] = power(1 + yields[year, s] / 12, 12.0) - 1


def _yields(accounts: Accounts, first: int, last: int) -> Floats:
    """By year and lane: the annual yield, before capital gains."""
    months, yields = slice(12 * first, 12 * last), np.zeros((last - first, len(accounts.other)))
    _fill_yields(
        accounts.income[months], accounts.invested[months], accounts.new_money[months], yields
    )
    return yields


@brief
def _add_outgo(flows: Floats, net: Floats) -> None:
    """As ``CashFlows`` gives it at each month's start and end, in a tenth of the time."""
    for flow in range(len(_SIGNS)):
        own = net[0 if flow < _STARTING else 1]
        for m in range(flows.shape[2]):
            for s in range(flows.shape[1]):
                own[s, m] += _SIGNS[flow] * flows[flow, s, m]


def _advance(
    tile: LiabilityTile,
    assets: Assets,
    scenarios: ScenarioSet,
    economy: Economy,
    accounts: Accounts,
    flows: CashFlows,
) -> None:
    """Policies and assets in turn, through every year that ``flows`` has room for."""
    earned = [_opening_yield(assets, economy, accounts)]
    derivatives = assets.derivatives.flows(scenarios, flows.values.shape[2])
    for year in range(flows.values.shape[2] // 12):
        own = CashFlows(tile.flows(year, earned[-YEARS_REMEMBERED:]))
        months = slice(12 * year, 12 * year + 12)
        for name, amounts in derivatives.items():
            own.values[FLOWS.index(name)] += amounts[:, months]
        _add_outgo(own.values, outgo := np.zeros((2, len(accounts.other), 12)))
        if isinstance(flows, NetFlows):
            flows.values[:2, :, months], flows.values[2, :, months] = outgo, own.held_apart
        else:
            flows.values[:, :, months] = own.values
        advance_assets(assets.portfolio, economy, accounts, year, *outgo)
        earned.append(_yields(accounts, year, year + 1)[0])


def varies(block: Block, assets: Assets) -> bool:
    """Whether cash flows differ between economic scenarios."""
    terms = block.terms
    followed = block.follows_assets or terms.follows_markets or assets.derivatives.held
    return bool(followed or any(terms.dynamic_lapse))


class Position(NamedTuple):
    """Where a projection stands after some years."""

    state: Records
    accounts: Accounts
    flows: CashFlows


class Projector:
    """Projects one block through one set of scenarios, from any starting assets.

    Cash flows that do not follow the assets are projected once, and kept. If nothing else in a
    scenario moves them either, they are projected in one scenario for all.
    """

    def __init__(
        self,
        block: Block,
        scenarios: ScenarioSet,
        risks: Mapping[str, Risk],
        workers: Workers = SERIAL,
        *,
        net: bool = False,
    ) -> None:
        """With ``net``, its projections have ``NetFlows``."""
        if (years := block.terms.years) * 12 > scenarios.months:
            raise setting_error(
                "scenarios.years", f"the policies run for {years} years", scenarios.months // 12
            )
        self.block, self.scenarios, self._risks, self._workers = block, scenarios, risks, workers
        self._lanes = 1 if len(scenarios) == 1 and not net else workers.lanes
        self._kept: CashFlows | None = None
        self._net = net

    def only(self, rows: Ints) -> "Projector":
        """Through some of its scenarios, with what it has kept of them."""
        workers = replace(self._workers, label=None)
        some = Projector(self.block, self.scenarios[rows], self._risks, workers, net=self._net)
        some._kept = self._kept and replace(self._kept, values=self._kept.values[:, rows])
        return some

    def _blank(self, years: int) -> CashFlows:
        kind, rows = (NetFlows, NetFlows.NAMES) if self._net else (CashFlows, FLOWS)
        return kind(np.empty((len(rows), len(self.scenarios), 12 * years)))

    def _alike_in_every_scenario(self, assets: Assets) -> bool:
        moved = varies(self.block, assets) or self.scenarios.ratios
        return len(self.scenarios) > 1 and not moved

    def _apart(self, assets: Assets) -> float:
        return self.block.terms.held_apart + assets.derivatives.statement_value

    def run(self, assets: Assets, starting_assets: float) -> Projection:
        count, years = len(self.scenarios), self.block.terms.years
        if self._kept is None and self._alike_in_every_scenario(assets):
            first = Projector(self.block, self.scenarios[:1], {}, net=self._net)
            one = first.after(years, assets, starting_assets).flows
            shape = (len(one.values), count, 12 * years)
            self._kept = replace(one, values=np.broadcast_to(one.values, shape))
        result = Projection(
            self._kept or self._blank(years),
            np.empty((count, 12 * years)),
            np.empty((count, years)),
            np.empty((count, years + 1)),
            self._apart(assets),
        )
        self._workers.run(count, lambda rows: self._run_tile(rows, assets, starting_assets, result))
        if not (np.isfinite(result.statement_value).all() and (result.earned_rate > -1).all()):
            raise ConvergenceError(
                "the projection lost all of its assets in a month, or gave no finite value"
            )
        if not self.block.follows_assets:
            self._kept = result.flows
        return result

    def after(self, years: int, assets: Assets, starting_assets: float) -> Position:
        """For a set of at most one tile."""
        count = len(self.scenarios)
        tile = LiabilityTile(self.block, self.scenarios, self._risks, self._lanes, self._net)
        accounts = assets.open(starting_assets - self._apart(assets), count, years, self.scenarios)
        economy = economy_of(self.scenarios, self._risks, assets.fund_shares)
        _advance(tile, assets, self.scenarios, economy, accounts, flows := self._blank(years))
        return Position(tile.state, accounts, flows)

    def _run_tile(
        self, rows: slice, assets: Assets, starting_assets: float, result: Projection
    ) -> None:
        scenarios, years = self.scenarios[rows], self.block.terms.years
        economy = economy_of(scenarios, self._risks, assets.fund_shares)
        accounts = assets.open(
            starting_assets - result.opening_apart, len(scenarios), years, scenarios
        )
        flows = replace(result.flows, values=result.flows.values[:, rows])
        result.portfolio_yield[rows, 0] = _opening_yield(assets, economy, accounts)
        if self._kept:
            advance_assets(
                assets.portfolio, economy, accounts, 0, flows.outgo_at_start, flows.outgo_at_end
            )
        else:
            tile = LiabilityTile(self.block, scenarios, self._risks, self._lanes, self._net)
            _advance(tile, assets, scenarios, economy, accounts, flows)
        result.portfolio_yield[rows, 1:] = _yields(accounts, 0, years)[:-1].T
        result.earned_rate[rows] = _rates(accounts.income + accounts.gain, accounts, slice(None)).T
        result.statement_value[rows] = accounts.statement_value.T
        result.statement_value[rows, 0] = starting_assets
        result.statement_value[rows, 1:] += flows.held_apart


def policy_years(
    block: Block, scenario: ScenarioSet, along: Projection, weights: Floats
) -> Iterator[tuple[Floats, Records]]:
    """For each year of one economic scenario: each policy's weighted flows, and its closing state.

    Rates are declared from the yields in ``along``. The state is overwritten as the years go by.
    """
    tile = LiabilityTile(block, scenario.economic(), {}, lanes=1)
    earned = list(along.portfolio_yield.T)
    for year in range(block.terms.years):
        values = np.zeros(len(block.terms.policies.face))
        recent = earned[: year + 1][-YEARS_REMEMBERED:]
        tile.add_values(year, recent, weights[:, :, 12 * year : 12 * year + 12], values)
        yield values, tile.state


def policy_values(
    block: Block, scenario: ScenarioSet, along: Projection, only: tuple[str, ...] = FLOWS
) -> Floats:
    """Each policy's net outgo in one economic scenario, valued at the rates earned in ``along``."""
    values = np.zeros(len(block.terms.policies.face))
    for own, _ in policy_years(block, scenario, along, discount_weights(along.discount, only)):
        values += own
    return values
