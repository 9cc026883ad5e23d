"""A modeled group's three reserves on one side of reinsurance, after the company's elections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from pbrlib.frames.groups import deducted
from pbrlib.manual.categories import Category
from pbrlib.manual.editions import phase_in_share
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reserves.collar import Step
from pbrlib.reserves.exclusion import (
    RatioTest,
    StochasticTests,
    demonstration_passes,
    deterministic_test_passes,
    given_test,
    needs_sr,
    net_premium_test_passes,
    pooled,
)
from pbrlib.reserves.minimum import joint_strategies
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.npr_treaties import PROVISIONS
from pbrlib.settings.minimum import DeterministicMethod, StochasticMethod
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Outcome:
    """A reserve that is None has been excluded under Section 6."""

    npr: float
    deferred_premium: float
    dr: float | None
    dr_method: DeterministicMethod | None
    dr_gross_premium_valuation: float | None
    dr_direct_iteration: float | None
    sr: float | None
    sr_method: StochasticMethod | None
    sr_scenarios_projected: int
    sr_starting_assets: float | None
    sr_method1_margin: float
    sr_standard_error: float | None
    sert_ratio: float | None
    sert_benefits: float
    sert_yrt_variant: float | None
    sert_passes: bool
    sert_barred: bool
    """Whether the ratio would pass, but for 6.A.2.d."""
    demonstration_passes: bool | None
    demonstration_sr: float | None
    """The exclusion group's SR that it compared, or what stood for that."""
    net_premium_test_passes: bool | None
    yrt_credit: float
    treaty_provision: float
    """Added to each modeled reserve for what the projection lacks of the treaties."""
    additional_amount: float
    dr_phase_in: float
    sr_phase_in: float
    pimr: float
    strategy: str
    starting_assets: float
    modeled_reserve: float
    """What the collar is tested against: before the YRT credit, the provision and any phase-in."""
    post_level_profits_removed: float


def phase_in(
    settings: Settings, group: str, on: date, after_reinsurance: bool
) -> tuple[float, float]:
    """2.J: what comes off the DR and the SR of a group that passes no exclusion test."""
    if (amounts := settings.reserves.phase_in.get(group)) is None:
        return 0.0, 0.0
    return amounts.held_back(phase_in_share(settings.rules, on), after_reinsurance)


class Held(NamedTuple):
    """Sums of some policies' net premium reserves, on one side of reinsurance."""

    npr: float
    deferred_premium: float
    yrt_credit: float
    treaty_provision: float

    @property
    def deducted(self) -> float:
        """From each modeled reserve."""
        return self.yrt_credit - self.treaty_provision

    @classmethod
    def of(cls, policies: pd.DataFrame, after_reinsurance: bool) -> "Held":
        npr = total(policies["npr"])
        both, after = (total(policies.get(name, [])) for name in PROVISIONS)
        if not after_reinsurance:
            return cls(npr, total(policies["deferred_premium"]), 0.0, both)
        credit = total(policies["yrt_credit"])
        npr -= credit + total(policies["coinsurance_credit"])
        return cls(npr, total(policies["net_deferred_premium"]), credit, both + after)


@dataclass(frozen=True)
class Tested:
    """An exclusion group on one side of reinsurance: one model, or one for each of its segments."""

    models: Sequence[Modeled]
    steps: pd.DataFrame
    """Net premium reserves: a row for each of its policies, and perhaps for others."""
    after_reinsurance: bool

    @property
    def _policies(self) -> pd.DataFrame:
        return pd.concat([own.segment.rows_of(self.steps) for own in self.models])

    @property
    def held(self) -> Held:
        return Held.of(self._policies, self.after_reinsurance)

    @property
    def ratio_test(self) -> RatioTest:
        given = given_test(self.models[0].segment.election, self.after_reinsurance)
        return given or pooled([own.ratio_test for own in self.models])

    @property
    def _ratio_is_low(self) -> bool:
        return self.ratio_test.passes(self.held.yrt_credit if self.after_reinsurance else None)

    @property
    def needs_sr(self) -> bool:
        """Whether ``outcome`` will read the models' SRs."""
        return needs_sr(
            self.models[0].segment.election, self._ratio_is_low, self._passes(self._shortcut)
        )

    def _compared(self, srs: Sequence[Mapping[str, float]]) -> tuple[float, float]:
        """The DR and the SR, from each model's SRs by strategy.

        Several segments' SRs are added, so no offset between them helps the group to pass.
        """
        pairs = [
            max(
                (
                    (own.deterministic[name].reserve, sr[name] + own.added)
                    for name in own.strategies
                ),
                key=lambda pair: (max(pair), pair[0]),
            )
            for own, sr in zip(self.models, srs, strict=True)
        ]
        dr, sr = (total(own) - self.held.deducted for own in zip(*pairs, strict=True))
        return dr, sr

    @property
    def _shortcut(self) -> tuple[float, float] | None:
        return (
            self._compared([own.shortcut for own in self.models])
            if self.models[0].shortcut
            else None
        )

    @property
    def _in_full(self) -> tuple[float, float] | None:
        srs = [{name: sr.reserve for name, sr in own.stochastic.items()} for own in self.models]
        return self._compared(srs) if self.needs_sr else None

    def _passes(self, compared: tuple[float, float] | None) -> bool | None:
        if compared is None:
            return None
        npr, deferred, *_ = self.held
        return demonstration_passes(compared[0], npr - deferred, compared[1])

    @property
    def demonstration_sr(self) -> float | None:
        compared = self._shortcut or self._in_full
        return compared[1] if compared else None

    def stochastic_tests(self) -> StochasticTests:
        results = map(self._passes, (self._in_full, self._shortcut))
        return StochasticTests(self.models[0].segment.election, self._ratio_is_low, *results)

    def premiums_pass(self) -> bool | None:
        if not self.models[0].segment.group.category.has_net_premium_test:
            return None
        sums = (total(self._policies[f"future_{kind}_premiums"]) for kind in ("net", "gross"))
        return net_premium_test_passes(*sums)


def outcome(modeled: Modeled, tested: Tested, strategy: str | None = None) -> Outcome:
    """Unless given, the strategy is the one that gives this group the higher reserve."""
    segment, after_reinsurance, added = modeled.segment, tested.after_reinsurance, modeled.added
    reserves, election = segment.settings.reserves, segment.election
    held = Held.of(segment.rows_of(tested.steps), after_reinsurance)
    credit = held.deducted
    test, tests, premiums_pass = (
        tested.ratio_test,
        tested.stochastic_tests(),
        tested.premiums_pass(),
    )
    with_sr = not tests.excluded
    dr_test_passes = deterministic_test_passes(
        segment.group.category, election, tests.excluded, premiums_pass
    )
    with_dr = not (election and election.deterministic and dr_test_passes)

    strategy = strategy or modeled.strategy(with_sr)
    dr, sr = modeled.deterministic[strategy], modeled.stochastic[strategy] if with_sr else None
    funded = max(dr.reserve, sr.steps[-1].reserve + added) if sr else dr.reserve
    governing: Step = (sr if sr and funded > dr.reserve else dr).steps[-1]
    dr_held_back, sr_held_back = phase_in(
        segment.settings, segment.name, segment.settings.valuation_date, after_reinsurance
    )
    # 2.J.a: nothing is phased in for a reserve whose exclusion test is passed, even if it is held.
    sr_held_back = 0.0 if tests.any_passes else sr_held_back
    dr_held_back = 0.0 if dr_test_passes else dr_held_back
    found = modeled.stochastic.get(strategy)

    def net(reserve: float) -> float | None:
        return reserve - credit - dr_held_back if with_dr else None

    return Outcome(
        npr=held.npr,
        deferred_premium=held.deferred_premium,
        dr=net(dr.reserve),
        dr_method=reserves.dr_method(segment.name) if with_dr else None,
        dr_gross_premium_valuation=net(dr.by_gross_premium_valuation),
        dr_direct_iteration=net(dr.by_direct_iteration),
        sr=sr.reserve + added - credit - sr_held_back if sr else None,
        sr_method=reserves.sr_method(segment.name) if sr else None,
        sr_scenarios_projected=len(found.scenario_reserves) if found else 0,
        sr_starting_assets=sr.steps[-1].starting_assets if sr else None,
        sr_method1_margin=sr.margin if sr else 0.0,
        sr_standard_error=sr.standard_error if sr else None,
        sert_ratio=test.ratio(after_reinsurance),
        sert_benefits=test.benefits - test.yrt_benefits * after_reinsurance,
        sert_yrt_variant=test.yrt_variant(tested.held.yrt_credit) if after_reinsurance else None,
        sert_passes=tests.ratio_passes,
        sert_barred=tests.ratio_barred,
        demonstration_passes=tests.demonstrated,
        demonstration_sr=tested.demonstration_sr,
        net_premium_test_passes=premiums_pass,
        yrt_credit=held.yrt_credit,
        treaty_provision=held.treaty_provision,
        additional_amount=added * with_sr,
        dr_phase_in=dr_held_back,
        sr_phase_in=sr_held_back,
        pimr=modeled.segment.pimr,
        strategy=strategy,
        starting_assets=governing.starting_assets,
        modeled_reserve=max(dr.reserve, sr.reserve + added) if sr else dr.reserve,
        post_level_profits_removed=modeled.post_level_profits_removed,
    )


def sixteen_reserves(modeled: Modeled, result: Outcome, after_reinsurance: bool) -> Floats:
    """Of the ratio test."""
    given = given_test(modeled.segment.election, after_reinsurance)
    return given.reserves if given else modeled.ratio_test.reserves - deducted(vars(result))


def by_itself(modeled: Modeled, steps: pd.DataFrame) -> Outcome:
    """After reinsurance, as if it were tested alone."""
    return outcome(modeled, Tested([modeled], steps, after_reinsurance=True))


def in_categories(
    members: Mapping[str, tuple[Modeled, Tested]],
) -> dict[str, tuple[Modeled, Outcome]]:
    """Each group's outcome, where those that share a category choose their strategies together."""
    alone = {name: (own, outcome(own, tested)) for name, (own, tested) in members.items()}
    result = dict(alone)
    for category in Category:
        reserves = {
            group: {
                name: (
                    own.dr
                    + modeled.deterministic[name].reserve
                    - modeled.deterministic[own.strategy].reserve,
                    own.sr
                    + modeled.stochastic[name].reserve
                    - modeled.stochastic[own.strategy].reserve,
                )
                for name in modeled.strategies
            }
            for group, (modeled, own) in alone.items()
            if modeled.segment.group.category == category
            if own.dr is not None and own.sr is not None
        }
        for group, strategy in joint_strategies(reserves).items() if len(reserves) > 1 else ():
            result[group] = members[group][0], outcome(*members[group], strategy)
    return result
