"""What each margin adds to the DR, and how the DR moves with its assumptions (VM-20 9.A.7, 9.D.4)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.projection.driver import Projector
from pbrlib.reserves.deterministic import direct_iteration, starting_assets
from pbrlib.reserves.post_level import without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.minimum import Materiality

_MARGINS = {
    "mortality": ("mortality",),
    "mortality improvement": ("improvement",),
    "lapses": ("lapse", "lapse_multiple", "shock_odds"),
    "expenses": ("expense_multiple", "inflation"),
    "default costs": ("default_margin",),
}
_CHANGES = {"10% higher": 1.1, "10% lower": 0.9}


@dataclass(frozen=True)
class Tester:
    """Finds the DR by direct iteration, with post-level profits tested afresh each time."""

    segment: Segment
    scenario: ScenarioSet
    strategy: str
    guess: float

    def reserve(self, basis: Basis, segment: Segment | None = None) -> float:
        segment = segment or self.segment
        projector = Projector(without_profits(segment, basis, self.scenario)[0], self.scenario, {})
        return starting_assets(
            direct_iteration(projector, segment.assets(basis, self.strategy), self.guess)
        )


def _without_margins(
    segment: Segment, prudent: Basis, anticipated: Basis
) -> Iterator[tuple[str, Basis]]:
    for name, fields in _MARGINS.items():
        yield name, replace(prudent, **{field: getattr(anticipated, field) for field in fields})
    if any(segment.settings.plans[name].margin_on_premiums for name in segment.group.plans):
        yield "premiums", replace(prudent, premium_multiple=anticipated.premium_multiple)
    for margin in segment.own_margins:
        yield margin, replace(prudent, margins=prudent.margins - {margin})
    yield "all together", anticipated


def _shocked(basis: Basis) -> Iterator[tuple[str, Basis]]:
    for label, factor in _CHANGES.items():
        rates = np.minimum(basis.mortality.rates * factor, 1.0)
        yield f"mortality {label}", replace(basis, mortality=replace(basis.mortality, rates=rates))
    for label, factor in _CHANGES.items():
        lapse = {plan: np.minimum(rates * factor, 1.0) for plan, rates in basis.lapse.items()}
        multiple = {plan: multiples * factor for plan, multiples in basis.lapse_multiple.items()}
        yield f"lapses {label}", replace(basis, lapse=lapse, lapse_multiple=multiple)
    yield "no future improvement", replace(basis, improvement=0.0 * basis.improvement)
    yield "expenses 10% higher", replace(basis, expense_multiple=1.1 * basis.expense_multiple)
    yield "inflation 1 point higher", replace(basis, inflation=basis.inflation + 0.01)


def sensitivities(
    tester: Tester, prudent: Basis, anticipated: Basis, standard: Materiality | None
) -> pd.DataFrame:
    """A margin's ``change`` is what it adds to the DR; a sensitivity's, what the shock adds."""
    segment, base = tester.segment, tester.reserve(prudent)
    rows = [
        ("margin", name, base - tester.reserve(basis))
        for name, basis in _without_margins(segment, prudent, anticipated)
    ]
    rows += [
        ("sensitivity", name, tester.reserve(basis) - base) for name, basis in _shocked(prudent)
    ]
    rows += [
        ("sensitivity", name, tester.reserve(prudent, segment.varied(name)) - base)
        for name in segment.variants
    ]
    table = pd.DataFrame(rows, columns=["kind", "item", "change"])
    verdicts = [
        "no standard"
        if standard is None
        else "yes"
        if abs(change) > standard.threshold(base - segment.pimr)
        else "no"
        for change in table["change"]
    ]
    return table.assign(material=verdicts)
