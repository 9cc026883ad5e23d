"""Method 2: a central estimate plus an aggregate margin (SOA report, Appendix C, steps 5 and 6)."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbrlib.inputs.settings.reserves import Simplified
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.representative import ANTICIPATED

# A risk that moves the reserve by less than a cent is no driver of this block.
_CENT = 0.01


@dataclass(frozen=True)
class Method2:
    central_estimate: float
    margin: float
    risks: pd.DataFrame
    """Each risk's weighted average, range and margin, the largest margin first."""

    @property
    def reserve(self) -> float:
        return self.central_estimate + self.margin


def aggregate_margin(
    margins: Mapping[str, float], dependent: Collection[Collection[str]] = ()
) -> float:
    """The root sum of squares, after adding the margins within each group of dependent risks."""
    grouped = {name for group in dependent for name in group}
    amounts = [total([margins.get(name, 0.0) for name in group]) for group in dependent]
    amounts += [margin for name, margin in margins.items() if name not in grouped]
    return math.sqrt(total([amount * amount for amount in amounts]))


def _by_risk(index: pd.DataFrame, reserves: Floats, anticipated: float) -> pd.DataFrame:
    rows = []
    for risk, own in index.assign(reserve=reserves)[index["risk"] != ANTICIPATED].groupby("risk"):
        values = np.append(own["reserve"], anticipated)
        at_reserve_level = np.append(own["reserve"][own["level"] == "reserve"], anticipated)
        average = anticipated + total(own["weight"] * (own["reserve"] - anticipated))
        rows.append((risk, average, values.max() - values.min(), at_reserve_level.max()))
    risks = pd.DataFrame(rows, columns=["risk", "average", "range", "largest"])
    risks = risks.astype({"risk": "str", "average": float, "range": float, "largest": float})
    return risks[risks["range"] >= _CENT]


def method2(index: pd.DataFrame, reserves: Floats, settings: Simplified) -> Method2:
    """From a representative set's index and the reserve of each of its scenarios."""
    central = anticipated = float(reserves[(index["risk"] == ANTICIPATED).to_numpy()][0])
    risks = _by_risk(index, reserves, anticipated)
    if len(risks) and settings.central_estimate != "anticipated":
        by_range = settings.central_estimate == "range_weights"
        weights = risks["range"].to_numpy() if by_range else np.ones(len(risks))
        central = total(weights * risks["average"]) / total(weights)
    margins = (risks["largest"] - central).clip(lower=0.0)
    margin = added = total(margins)
    if settings.aggregation == "independent":
        margin = aggregate_margin(
            dict(zip(risks["risk"], margins, strict=True)), settings.dependent_risks
        )
    risks = risks.assign(
        margin=margins, prorated_margin=margins * (margin / added if added else 0.0)
    )
    return Method2(central, margin, risks.sort_values("margin", ascending=False, kind="stable"))
