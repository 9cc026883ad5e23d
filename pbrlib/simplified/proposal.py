"""The one method that a demonstration proposes for a product."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from pbrlib.settings.calibration import Verdict
from pbrlib.settings.minimum import FROM_THE_POOL, StochasticMethod
from pbrlib.settings.scenarios import Risk


class Candidate(NamedTuple):
    method: StochasticMethod
    scenarios: int
    """0 for Method 2, whose scenarios follow from its risks, and for the full SR."""


FULL = Candidate("full", 0)
# The SOA report proposes Method 1 on fully stochastic scenarios, so that comes first.
_PREFERRED: tuple[StochasticMethod, ...] = ("method1", "method1_prudent", *FROM_THE_POOL, "method2")
# On the fully stochastic basis these have no margin: each one's name, and its sensitivities' words.
_WITHOUT_MARGIN = {
    "lapse": ("lapses", "lapses"),
    "expense": ("expenses", "expenses|inflation"),
    "premium": ("premium patterns", "premiums?$|prepayment"),
}


class Unvaried(NamedTuple):
    name: str
    change: float
    """The most that one of its sensitivity tests moves the DR."""
    material: str


def without_margin(
    product: str, risks: Mapping[str, Risk], sensitivities: pd.DataFrame
) -> list[Unvaried]:
    """The assumptions that Method 1 neither varies nor gives a margin, which 9.B.4 must cover."""
    varied, found = {risk.applies_to for risk in risks.values()}, []
    tests = sensitivities[sensitivities["product"] == product].query("kind == 'sensitivity'")
    for target, (name, words) in _WITHOUT_MARGIN.items():
        if target in varied:
            continue
        if rows := tests[tests["item"].str.contains(words)].to_dict("records"):
            largest = max(rows, key=lambda row: abs(row["change"]))
            found.append(Unvaried(name, abs(largest["change"]), largest["material"]))
    return found


def proposed(verdicts: Mapping[Candidate, Verdict]) -> Candidate:
    """The first method that passes against the SR, at the fewest scenarios that can be relied on.

    A count that passes where a larger one does not has passed by luck.
    """
    for method in _PREFERRED:
        best = None
        for candidate in sorted((own for own in verdicts if own.method == method), reverse=True):
            if verdicts[candidate] != "passes":
                break
            best = candidate
        if best:
            return best
    return FULL
