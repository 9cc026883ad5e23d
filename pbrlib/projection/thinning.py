"""A weighted sample of a block's policies. It only guides a search, and gives no reported figure."""

from dataclasses import replace

import numpy as np

from pbrlib.numerics.sums import total
from pbrlib.projection.block import Direct
from pbrlib.projection.mixed import GroupBlock, parts_of, together

KEPT = 512
"""Of each product's policies, at most."""
WORTH_THINNING = 6 * KEPT


def _thinned(block: Direct) -> Direct:
    """At even steps through the face amount, with the policies in order of plan and age."""
    policies, lives = block.terms.policies, block.opening["lives"]
    size = lives * policies.face
    if np.count_nonzero(size) <= KEPT:
        return block
    order = np.lexsort(
        (policies.elapsed, policies.issue_age + policies.elapsed // 12, policies.plan)
    )
    step, hits = total(size) / KEPT, np.zeros(len(size))
    hits[order] = np.diff(np.floor(np.cumsum(size[order]) / step + 0.5), prepend=0.0)
    lives = lives * np.divide(hits * step, size, out=np.zeros(len(size)), where=hits > 0)
    terms = replace(
        block.terms,
        policies=policies._replace(last_month=np.where(hits > 0, policies.last_month, -1)),
        loans=total(lives * block.opening.get("loan", 0.0)),
    )
    return replace(block, terms=terms, opening={**block.opening, "lives": lives})


def thinned(block: GroupBlock) -> GroupBlock:
    return together([replace(part, direct=_thinned(part.direct)) for part, _ in parts_of(block)])


def worth_thinning(block: GroupBlock) -> bool:
    """Cash flows that do not follow the assets are projected only once anyway."""
    return block.follows_assets and len(block.terms.policies.face) > WORTH_THINNING
