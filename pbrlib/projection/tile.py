"""One tile of scenarios, as the kernels see it, a year at a time."""

from collections.abc import Mapping

import numpy as np

from pbrlib.assets.layout import Economy
from pbrlib.frames.market import TENORS
from pbrlib.numerics.elementary import power, power_each
from pbrlib.numerics.jit import brief
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import RATIO_FIELDS, Block, blank_year
from pbrlib.projection.flows import FLOWS, INFLATING, NO_TALLY, Tally
from pbrlib.projection.lanes import as_numbers
from pbrlib.projection.market import market_of
from pbrlib.scenarios.sets import FUNDS, ScenarioSet
from pbrlib.settings.plan_parts import DynamicLapse
from pbrlib.settings.reserves import Fund
from pbrlib.settings.scenarios import Risk, Target

MARKET_TENOR = TENORS.index("10y")
_INFLATING = [FLOWS.index(name) for name in INFLATING]


def ratio_on(target: Target, scenarios: ScenarioSet, risks: Mapping[str, Risk]) -> Floats:
    """The product of the ratios that apply to one assumption, by scenario and month from 0."""
    product = np.ones(scenarios.yields.shape[:2])
    for name, values in sorted(scenarios.ratios.items()):
        if risks[name].applies_to == target:
            product *= values
    return product


def economy_of(
    scenarios: ScenarioSet, risks: Mapping[str, Risk], funds: Mapping[Fund, float]
) -> Economy:
    held = {fund: share for fund, share in sorted(funds.items()) if share}
    returns = np.zeros(scenarios.yields.shape[:2])
    for fund, share in held.items():
        returns += share / sum(held.values()) * scenarios.funds[:, :, FUNDS.index(fund)]
    return Economy(
        np.ascontiguousarray(scenarios.yields), returns, ratio_on("default_cost", scenarios, risks)
    )


def lapse_multiple(rule: DynamicLapse | None, advantage: Floats) -> Floats:
    if rule is None:
        return np.ones_like(advantage)
    beyond = np.sign(advantage) * np.maximum(np.abs(advantage) - rule.threshold, 0.0)
    return np.asarray(np.clip(1 + rule.sensitivity * beyond, rule.least, rule.most))


def weighed_against(declared: Floats | None, plan: int, today: Floats) -> Floats:
    """What policyholders compare the market with: their own rate, or with none, today's market.

    Beside plans that credit a rate, one that does not has NaN.
    """
    return today if declared is None or np.isnan(declared[plan, 0]) else declared[plan]


@brief
def _set_declared(plans: Floats, declared: Floats) -> None:
    for plan in range(len(plans)):
        for s in range(plans.shape[2]):
            plans[plan, 1, s] = rate = 0.0 if np.isnan(declared[plan, s]) else declared[plan, s]
            plans[plan, 2, s] = power(1 + rate, 1 / 12) - 1


class LiabilityTile:
    """Lanes beyond the tile's scenarios repeat the last one, and are thrown away."""

    def __init__(
        self,
        block: Block,
        scenarios: ScenarioSet,
        risks: Mapping[str, Risk],
        lanes: int,
        net: bool = False,
    ) -> None:
        """With ``net``, only the sums of the flows at a month's start and at its end need be right."""
        self._varied, self._lumped = bool(scenarios.ratios), net and not scenarios.ratios
        terms = block.terms
        self._block, self._scenarios, self._count = block, scenarios, len(scenarios)
        self._earned: list[Floats] = []
        self._lanes = np.minimum(np.arange(lanes), len(scenarios) - 1)
        targets: tuple[Target, ...] = (*RATIO_FIELDS, "improvement", "expense")
        self._ratios = {t: ratio_on(t, scenarios, risks)[self._lanes, 1:].T for t in targets}
        self._market = scenarios.yields[self._lanes, ::12, MARKET_TENOR].T
        self._prices = power_each(1 + terms.inflation, np.arange(12 * terms.years) / 12)
        self.state = block.start(lanes)
        premium = self._ratios["premium"]
        self._year = blank_year(len(terms.dynamic_lapse), lanes)._replace(
            premiums_differ=bool((premium != premium[:, :1]).any())
        )
        self._flows = as_numbers(self._year.flows)
        self._plans = as_numbers(self._year.plans)
        self._month_ratios = as_numbers(self._year.ratios)
        self._improvement = as_numbers(self._year.improvement)[:, :, 0]
        self._improvement[:] = self._plans[:, 0] = self._month_ratios[:] = 1.0

    def _declare(self, year: int, earned: list[Floats]) -> None:
        """Set the year's credited rates, and the lapses that follow from them."""
        declared = self._block.declared_rates(earned)
        for plan, rule in enumerate(self._block.terms.dynamic_lapse):
            if rule:
                own = weighed_against(declared, plan, self._market[0])
                self._plans[plan, 0] = lapse_multiple(rule, self._market[year] - own)
        if declared is not None:
            _set_declared(self._plans, declared)

    def _advance(self, year: int, earned: list[Floats], tally: Tally) -> None:
        months, scale = slice(12 * year, 12 * year + 12), self._block.terms.improvement
        if 0 < year <= len(scale):
            ratio = self._ratios["improvement"][12 * year - 1]
            factor = np.maximum(1 - scale[year - 1][:, :, None] * ratio, 0.0)
            self._improvement[: len(factor)] *= factor
        for field, target in enumerate(RATIO_FIELDS if self._varied else ()):
            self._month_ratios[:, field] = self._ratios[target][months]
        before, self._earned = self._earned, [rates[self._lanes] for rates in earned]
        self._declare(year, self._earned)
        self._flows[:] = 0.0
        prices = self._prices[months] if self._lumped else None
        now = self._year._replace(number=year, prices=prices)
        if self._block.terms.follows_markets:
            yields = before or self._earned, self._earned
            now = now._replace(market=market_of(self._scenarios, self._lanes, year, yields))
        self._block.advance(self.state, now, tally)

    def _inflate(self, by_month: Floats, year: int) -> None:
        months = slice(12 * year, 12 * year + 12)
        index = self._prices[months, None] * self._ratios["expense"][months]
        for flow in _INFLATING:
            by_month[:, flow] *= index

    def flows(self, year: int, earned: list[Floats]) -> Floats:
        """Project the next year: by flow, scenario and month."""
        self._advance(year, earned, NO_TALLY)
        self._inflate(self._flows, year)
        return self._flows[:, :, : self._count].transpose(1, 2, 0)

    def add_values(self, year: int, earned: list[Floats], weights: Floats, values: Floats) -> None:
        """Project the next year in one lane, adding each policy's weighted flows to its value."""
        by_month = weights.transpose(2, 0, 1).copy()
        self._inflate(by_month, year)
        self._advance(year, earned, Tally(self._flows.reshape(-1), by_month.reshape(-1), values))
