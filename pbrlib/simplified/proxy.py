"""A cheap stand-in for a scenario's reserve: the block as one cell, a year at a time.

It bends the cash flows and earned rates of the scenario with no shocks. It need only rise and
fall with the true reserve, since :mod:`pbrlib.simplified.picking` fits it to projected results.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pbrlib.assets.portfolio import Assets
from pbrlib.frames.market import TENOR_YEARS
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.sums import mean, sum_along, total
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import Terms
from pbrlib.projection.driver import Projection
from pbrlib.projection.mixed import GroupBlock, parts_of
from pbrlib.projection.tile import economy_of, ratio_on
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.scenarios import Risk, Target

# What each pass lets vary: new money rates, mortality, improvement, lapses, the rest, and credited
# rates. Then a multiple on the bonds' term, and whether credited rates have a floor.
# The first pass is the proxy proper.
_PASSES = np.array([
    (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0),
    (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0),
    (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.5, 0.0),
    (1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0),
    (0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0),
    (0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0),
    (0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0),
    (0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0),
])  # fmt: skip
_CLAIM_AGES = slice(55, 86)


class Base(NamedTuple):
    """The scenario with no shocks, by year. Amounts are outgo."""

    claims: Floats
    surrenders: Floats
    expenses: Floats
    other: Floats
    death_rate: Floats
    lapse_rate: Floats
    improvement: Floats
    earned: Floats
    fund: Floats
    """The value of the flows to come, where the block credits what its assets earn."""
    least_earned: float
    """Below this, credited rates fall no further."""
    starting_assets: float
    spread: float
    term: float
    """Of purchases, as is the spread."""


class Drivers(NamedTuple):
    """By scenario and year."""

    new_money: Floats
    other_return: Floats
    """On funds, less default costs."""
    mortality: Floats
    improvement: Floats
    lapse: Floats
    expense: Floats


def by_year(monthly: Floats) -> Floats:
    return sum_along(monthly.reshape(*monthly.shape[:-1], -1, 12))


def base_of(run: Projection, block: GroupBlock, assets: Assets) -> Base:
    terms = block.terms

    def yearly(*names: str) -> Floats:
        return sum_along(np.array([by_year(run.flows[name][0]) for name in names]), axis=0)

    claims, surrenders = yearly("death_benefits"), yearly("surrender_benefits")
    expenses = yearly("expenses", "claim_expenses")
    outgo = by_year(run.flows.outgo_at_start[0] + run.flows.outgo_at_end[0])
    lives = np.maximum(np.cumsum(yearly("deaths", "lapses", "maturities")[::-1])[::-1], 1e-300)
    improvement = np.zeros(terms.years)
    for year, scale in enumerate(terms.improvement[: terms.years]):
        improvement[year] = mean(scale[:, _CLAIM_AGES])
    portfolio, discount = assets.portfolio, run.discount[0, 6::12]
    spreads = portfolio.spreads[
        portfolio.rating[portfolio.purchase_slot], portfolio.purchase_years - 1, -1
    ]
    fund = np.cumsum((outgo * discount)[::-1])[::-1] / discount
    return Base(
        claims,
        surrenders,
        expenses,
        outgo - claims - surrenders - expenses,
        np.minimum(yearly("deaths") / lives, 0.9),
        np.minimum(yearly("lapses") / lives, 0.9),
        improvement,
        run.portfolio_yield[0],
        np.maximum(fund, 0.0) * block.follows_assets,
        min(
            (own.direct.least_earned for own, _ in parts_of(block) if own.follows_assets),
            default=0.0,
        ),
        float(run.statement_value[0, 0]),
        total(portfolio.purchase_share * spreads) - portfolio.expense,
        total(portfolio.purchase_share * portfolio.purchase_years),
    )


def drivers_of(
    scenarios: ScenarioSet, risks: Mapping[str, Risk], assets: Assets, years: int
) -> Drivers:
    portfolio, middle = assets.portfolio, slice(6, 12 * years, 12)
    economy = economy_of(scenarios, risks, assets.fund_shares)
    new_money = np.zeros((len(scenarios), years))
    for share, term in zip(portfolio.purchase_share, portfolio.purchase_years, strict=True):
        nearest = int(np.argmin(np.abs(np.array(TENOR_YEARS) - term)))
        new_money += share * scenarios.yields[:, middle, nearest]
    other = portfolio.fund_share * by_year(economy.fund_return[:, 1 : 12 * years + 1])
    other -= mean(portfolio.default_cost[:, -1]) * economy.default_ratio[:, middle]
    targets: tuple[Target, ...] = ("mortality", "improvement", "lapse", "expense")
    ratios = (np.array(ratio_on(target, scenarios, risks)[:, middle]) for target in targets)
    return Drivers(new_money, other, *ratios)


@inlined
def _invested(
    assets: float, book_yield: float, market: float, outgo: float, term: float
) -> tuple[float, float, float]:
    """One year of one bond that is always being renewed: its book value, yield and return."""
    after = assets * (1 + book_yield) - outgo * (1 + book_yield / 2)
    if assets <= 0.0:
        return assets * (1 + market) - outgo * (1 + market / 2), market, market
    unmatured = assets * (1 - 1 / term)
    if after > unmatured:
        return after, market + unmatured / after * (book_yield - market), book_yield
    gain = (unmatured - max(after, 0.0)) * (book_yield - market) * term / (2 + market * term)
    return after + gain, book_yield, book_yield + gain / assets


@kernel
def _values(base: Base, usual: Drivers, own: Drivers, passes: Floats) -> Floats:
    values = np.zeros((len(own.lapse), len(passes)))
    for s in range(len(values)):
        for k in range(len(passes)):
            rates, deaths, trend, lapses, rest, credits, length, floored = passes[k]
            lives, improved, discount = 1.0, 1.0, 1.0
            assets, book_yield, least = (
                base.starting_assets,
                base.earned[0],
                floored * base.least_earned,
            )
            for t in range(len(base.claims)):
                q = improved * (1 + deaths * (own.mortality[s, t] - 1))
                w = 1 + lapses * (own.lapse[s, t] - 1)
                outgo = q * base.claims[t] + w * base.surrenders[t] + base.other[t]
                outgo += base.expenses[t] * (1 + rest * (own.expense[s, t] - 1))
                outgo += (
                    credits * base.fund[t] * (max(book_yield, least) - max(base.earned[t], least))
                )
                market = own.new_money[s, t] if rates else usual.new_money[0, t]
                assets, book_yield, earned = _invested(
                    assets,
                    book_yield,
                    market + base.spread,
                    lives * outgo,
                    max(length * base.term, 1.0),
                )
                earned += own.other_return[s, t] if rest else usual.other_return[0, t]
                values[s, k] += lives * outgo * discount / (1 + earned / 2)
                discount /= 1 + earned
                lives *= max(1 - q * base.death_rate[t], 0.0) / (1 - base.death_rate[t])
                lives *= max(1 - w * base.lapse_rate[t], 0.0) / (1 - base.lapse_rate[t])
                improved *= 1 - trend * (own.improvement[s, t] - 1) * base.improvement[t]
    return values


def proxies(base: Base, usual: Drivers, own: Drivers) -> Floats:
    """By scenario: the proxy, then the same with only some risks varying."""
    return _values(base, usual, own, _PASSES)


def policy_months(terms: Terms) -> float:
    return total(terms.policies.last_month - terms.policies.elapsed + 1)


def cost_per_scenario(terms: Terms) -> float:
    """In scenarios projected. A year of one pass counts as a month of one policy."""
    return len(_PASSES) * terms.years / policy_months(terms)
