"""The largest policies of each plan and issue year, and their projections in the DR."""

from collections.abc import Iterator

import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.policies import contract_dates
from pbrlib.projection.driver import Projector
from pbrlib.reserves.policy_trace import alone, by_year
from pbrlib.reserves.post_level import without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet

_MOST_TRACED = 10
"""In each modeled group."""


def _largest(policies: pd.DataFrame) -> pd.DataFrame:
    """By face amount, one of each plan and issue year."""
    ranked = policies.sort_values("face_amount", ascending=False, kind="stable")
    cells = [ranked["plan"].to_numpy(), contract_dates(ranked).dt.year.to_numpy()]
    return ranked.groupby(cells).head(1)


def traces(
    segment: Segment, prudent: Basis, scenario: ScenarioSet, strategy: str, assets: float
) -> pd.DataFrame:
    """Each plan's largest policy is among them."""
    whole, chosen = without_profits(segment, prudent, scenario)[0], _largest(segment.policies)
    run = Projector(whole, scenario, {}).run(segment.assets(prudent, strategy), assets)
    first = ~chosen["plan"].duplicated()
    chosen = pd.concat([chosen[first], chosen[~first].head(max(_MOST_TRACED - first.sum(), 0))])

    def each() -> Iterator[pd.DataFrame]:
        for i, name in enumerate(chosen["policy_id"]):
            block = alone(segment, whole, chosen.iloc[[i]].assign(lives=1.0), prudent)
            yield by_year(block, scenario, run).assign(policy_id=name)

    return pd.concat(each(), ignore_index=True)
