"""A cheap stand-in for the scenario reserves of VM-20 5.B, for a whole population of scenarios.

The DR's yearly cash flows are bent by the rates credited and by dynamic lapses, and paid from a
ladder of bonds. It need only move with the true reserve, to which it is fitted.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pbrlib.numerics.jit import kernel
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import YEARS_REMEMBERED, varies
from pbrlib.projection.mixed import parts_of
from pbrlib.projection.tile import MARKET_TENOR, economy_of, lapse_multiple, weighed_against
from pbrlib.reserves.collar import into_collar
from pbrlib.reserves.cte import cte
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.stochastic import discounted_deficiencies
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.simplified.equity import equity_features
from pbrlib.simplified.ladder import Ladder
from pbrlib.simplified.proxy import base_of, by_year, policy_months
from pbrlib.simplified.tail_sample import NARROW, WIDE, Design

POLICY_MONTHS_A_YEAR = 25
"""What a year of the proxy costs in one scenario, reading it included. See docs/reduced.md."""
_TRIAL_SCENARIOS = 200


class Paths(NamedTuple):
    """What the proxy keeps of some scenarios. The first axis is the year, the last the scenario."""

    curves: Floats
    """By tenor too: the year's average."""
    market: Floats
    """The rate that policyholders watch, at the year's start."""
    fund_return: Floats
    discount: Floats
    """That of 5.B.1, to the year's end."""
    equity: Floats
    """By feature, not by year."""

    @property
    def scenarios(self) -> int:
        return int(self.market.shape[1])

    def only(self, rows: slice) -> "Paths":
        return Paths(*(np.ascontiguousarray(values[..., rows]) for values in self))


def joined_paths(parts: Sequence[Paths]) -> Paths:
    return Paths(*(np.concatenate(values, axis=-1) for values in zip(*parts, strict=True)))


@kernel
def _average_curves(yields: Floats, years: int) -> Floats:
    """Three months stand for the twelve."""
    curves = np.empty((years, yields.shape[2], len(yields)))
    for year in range(years):
        for s in range(len(yields)):
            for tenor in range(yields.shape[2]):
                early, late = yields[s, 12 * year + 2, tenor], yields[s, 12 * year + 10, tenor]
                curves[year, tenor, s] = (early + yields[s, 12 * year + 6, tenor] + late) / 3
    return curves


def paths_of(modeled: Modeled, scenarios: ScenarioSet) -> Paths:
    years, yields = modeled.block.terms.years, scenarios.yields
    returns = np.zeros((len(scenarios), years))
    if any((funds := modeled.segment.strategy.fund_shares).values()):
        monthly = economy_of(scenarios.economic(), {}, funds).fund_return
        returns = by_year(monthly[:, 1 : 12 * years + 1])
    return Paths(
        _average_curves(np.ascontiguousarray(yields), years),
        yields[:, : 12 * years : 12, MARKET_TENOR].T.copy(),
        returns.T.copy(),
        discounted_deficiencies(np.full((len(scenarios), years + 1), -1.0), scenarios).T[1:].copy(),
        equity_features(modeled.segment, scenarios).T.copy(),
    )


def signed_reserves(deficiencies: Floats) -> Floats:
    """Scenario reserves without the deficiency at time 0, which is what keeps them from below 0."""
    return np.asarray(deficiencies[:, 1:].max(axis=1) - deficiencies[:, 0])


@kernel
def _greatest(deficiencies: Floats, slopes: Floats, more: float) -> Floats:
    greatest = np.full(deficiencies.shape[1], -np.inf)
    for year in range(len(deficiencies)):
        for s in range(len(greatest)):
            greatest[s] = max(greatest[s], deficiencies[year, s] + more * slopes[year, s])
    return greatest


class _Run(NamedTuple):
    """The last axis is the scenario."""

    amount: float
    deficiencies: Floats
    """At the end of each year, as is the next."""
    slopes: Floats
    """In the starting assets."""
    bends: Floats
    """What credited rates and dynamic lapses have each added to the last deficiency."""

    def reserves(self, amount: float) -> Floats:
        """From other starting assets, and signed."""
        return amount + _greatest(self.deficiencies, self.slopes, amount - self.amount)

    def solved(self) -> float:
        """The starting assets that are the SR."""
        steps, _ = into_collar(
            lambda amount: (cte(np.maximum(self.reserves(amount), 0.0)).value, None),
            self.amount,
            0.0,
        )
        return max(steps[-1].starting_assets, 0.0)


class _Model:
    """One model under one strategy."""

    def __init__(self, modeled: Modeled, strategy: str) -> None:
        self._block, dr = modeled.block, modeled.deterministic[strategy].projection
        assets, terms = modeled.segment.assets(modeled.prudent, strategy), modeled.block.terms
        self._portfolio, self._base = assets.portfolio, base_of(dr, modeled.block, assets)
        self._opening_apart, self._apart = dr.opening_apart, dr.flows.held_apart[0]
        lives = np.concatenate([own.direct.opening["lives"] for own, _ in parts_of(modeled.block)])
        face = np.bincount(
            terms.policies.plan, lives * terms.policies.face, len(terms.dynamic_lapse)
        )
        self._plan_shares = face / total(face)
        self.responds = varies(modeled.block, assets)
        market, earned = paths_of(modeled, modeled.scenario).market, list(dr.portfolio_yield.T)
        self._usual = [self._behavior(market, t, earned[: t + 1]) for t in range(terms.years)]

    def _behavior(self, market: Floats, year: int, earned: list[Floats]) -> tuple[Floats, Floats]:
        """The average plan's credited rate and lapse multiple, after the yields ``earned``."""
        declared = self._block.declared_rates(earned[-YEARS_REMEMBERED:])
        credited, multiple = np.zeros((2, market.shape[1]))
        for plan, rule in enumerate(self._block.terms.dynamic_lapse):
            own, share = weighed_against(declared, plan, market[0]), self._plan_shares[plan]
            credited += share * own
            multiple += share * lapse_multiple(rule, market[year] - own)
        return credited, multiple

    def run(self, paths: Paths, amount: float) -> _Run:
        base, count, years = self._base, paths.scenarios, len(paths.market)
        usual = base.claims + base.surrenders + base.expenses + base.other
        ladder = Ladder(self._portfolio, amount - self._opening_apart, base.earned[0], count, years)
        own, (deficiencies, slopes) = ladder.totals, np.empty((2, years, count))
        lives, bends, earned = np.ones(count), np.zeros((2, count)), list[Floats]()
        for t in range(years):
            outgo = np.full(count, usual[t])
            if self.responds:
                earned = [*earned[-YEARS_REMEMBERED:], own.portfolio_yield.copy()]
                credited, multiple = self._behavior(paths.market, t, earned)
                more = multiple / max(self._usual[t][1][0], 0.01) - 1
                interest = lives * base.fund[t] * (credited - self._usual[t][0])
                lapses = lives * (usual[t] + more * base.surrenders[t]) - usual[t]
                outgo += interest + lapses
                bends += np.array([interest, lapses]) / own.growth
                lives *= np.maximum(1 - more * base.lapse_rate[t] / (1 - base.lapse_rate[t]), 0.0)
            ladder.advance(paths.curves[t], paths.fund_return[t], outgo)
            deficiencies[t] = -(own.bonds + own.other + lives * self._apart[t]) * paths.discount[t]
            slopes[t] = -own.growth * paths.discount[t]
        return _Run(amount, deficiencies, slopes, -bends * slopes[-1])


class Proxy(NamedTuple):
    starting_assets: Mapping[str, float]
    """By strategy: about those that are the SR."""
    features: Floats
    """By scenario: its signed reserve from those assets, then what may explain that one's error."""
    design: Design
    """Wide where cash flows respond to the scenario, since it follows those far less well."""


def _few(population: int) -> slice:
    return slice(0, population, max(population // _TRIAL_SCENARIOS, 1))


def proxy_of(modeled: Modeled, paths: Paths) -> Proxy:
    """Under the strategy with the higher DR. The other's reserves move with it.

    A few scenarios find about the right starting assets, and all are then run once from those.
    """
    strategy = modeled.strategy(with_sr=False)
    dr = {name: own.steps[-1].starting_assets for name, own in modeled.deterministic.items()}
    model = _Model(modeled, strategy)
    trial = model.run(paths.only(_few(paths.scenarios)), max(dr[strategy], 0.0))
    run = model.run(paths, trial.solved())
    amount = run.solved()
    # A deficiency grows faster than a surplus, so it matters on which side of the assets each lies.
    beside = (run.reserves(share * amount) for share in (0.95, 1.05))
    return Proxy(
        {name: max(amount + own - dr[strategy], 0.0) for name, own in dr.items()},
        np.column_stack([run.reserves(amount), *beside, run.slopes[-1], *run.bends, *paths.equity]),
        WIDE if model.responds else NARROW,
    )


def proxy_cost(modeled: Modeled, population: int) -> float:
    """In scenarios projected. A month of one holding counts as a month of one policy."""
    terms, portfolio = modeled.block.terms, modeled.segment.assets(modeled.prudent).portfolio
    run = population + len(range(population)[_few(population)])
    months = policy_months(terms) + 12 * terms.years * len(portfolio.holdings)
    return POLICY_MONTHS_A_YEAR * run * terms.years / months
