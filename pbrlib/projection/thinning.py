"""Weighted samples of policies and holdings. They guide a search, or serve an exclusion test."""

from dataclasses import replace

import numpy as np

from pbrlib.assets.portfolio import Assets
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Direct
from pbrlib.projection.mixed import GroupBlock, parts_of, together

KEPT = 512
"""Of each product's policies, at most."""
WORTH_THINNING = 6 * KEPT
HOLDINGS_KEPT = 100


def _weights(size: Floats, order: Ints, count: int) -> Floats:
    """Of a sample at even steps through the sizes, taken in that order. The rest have none."""
    step, hits = total(size) / count, np.zeros(len(size))
    hits[order] = np.diff(np.floor(np.cumsum(size[order]) / step + 0.5), prepend=0.0)
    return np.divide(hits * step, size, out=np.zeros(len(size)), where=hits > 0)


def _thinned(block: Direct) -> Direct:
    """By face amount, in order of plan and age."""
    policies, lives = block.terms.policies, block.opening["lives"]
    size = lives * policies.face
    if np.count_nonzero(size) <= KEPT:
        return block
    ages = policies.issue_age + policies.elapsed // 12
    lives = lives * _weights(size, np.lexsort((policies.elapsed, ages, policies.plan)), KEPT)
    terms = replace(
        block.terms.holding(lives, block.opening),
        policies=policies._replace(last_month=np.where(lives > 0, policies.last_month, -1)),
    )
    return replace(block, terms=terms, opening={**block.opening, "lives": lives})


def thinned(block: GroupBlock) -> GroupBlock:
    return together([replace(part, direct=_thinned(part.direct)) for part, _ in parts_of(block)])


def _varies(block: GroupBlock) -> bool:
    return block.follows_assets or block.terms.follows_markets


def worth_thinning(block: GroupBlock) -> bool:
    """Cash flows that follow neither the assets nor the markets are projected only once anyway."""
    return _varies(block) and len(block.terms.policies.face) > WORTH_THINNING


def has_many_holdings(count: int) -> bool:
    return count > 3 * HOLDINGS_KEPT


def thinned_assets(assets: Assets) -> Assets:
    """By book value, in order of maturity. A few holdings stay as they are."""
    holdings = assets.portfolio.holdings.copy()
    if not has_many_holdings(int(np.count_nonzero(holdings["book"]))):
        return assets
    weights = _weights(
        holdings["book"], np.argsort(holdings["maturity"], kind="stable"), HOLDINGS_KEPT
    )
    for name in ("book", "par", "coupon"):
        holdings[name] *= weights
    holdings["maturity"] *= weights > 0
    return replace(assets, portfolio=assets.portfolio._replace(holdings=holdings))
