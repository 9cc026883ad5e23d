"""The SR of a large population of scenarios, from a few that are projected (VM-20 2.G and 5)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pbrlib.manual.modeled import COLLAR
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.solve import find_root
from pbrlib.numerics.streams import uniforms
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.driver import Projector
from pbrlib.reserves.collar import HALF_A_CENT, Step, damping, neighbour
from pbrlib.reserves.cte import Cte, cte
from pbrlib.reserves.modeled import Modeled, Stochastic
from pbrlib.reserves.passes import Pass, PassMaker
from pbrlib.reserves.search import stand_alone
from pbrlib.reserves.stochastic import scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet, batched, joined
from pbrlib.settings.minimum import Picker
from pbrlib.simplified.deficiency_proxy import (
    Proxy,
    joined_paths,
    paths_of,
    proxy_cost,
    proxy_of,
    signed_reserves,
)
from pbrlib.simplified.picking import Picks, at_random
from pbrlib.simplified.subsets import sight_of, subset, subset_cte
from pbrlib.simplified.tail_sample import estimated_cte, tail_sample

Population = Callable[[], Iterable[ScenarioSet]]
"""Each call yields the same scenarios again, in batches, numbered from 1."""
_Deficiencies = Callable[[float], Floats]
"""Those of 5.B.1 by scenario and year, from an amount of starting assets."""

MARGIN = 1.0
"""In standard errors."""
LEAST_SAMPLE = 40
# The ordinary iteration may stop as far from its solution as the margin is wide.
_TOLERANCE = 0.00002
_BATCH = 250


@dataclass(frozen=True)
class Reduced:
    by_strategy: dict[str, Stochastic]
    """Reserves include the margin. The scenarios lean to the tail, so their own CTE means nothing."""
    projected: int
    """Distinct scenarios."""
    cost: float
    """In scenarios, with the proxy."""
    population: int
    margin: dict[str, float]
    """By strategy."""
    numbers: Ints
    """The scenarios projected, in the order of their reserves."""
    weights: Floats | None = None
    """With a picker: the share of the population that each stands for."""


@dataclass(frozen=True)
class Trials:
    """Every reserve has starting assets of its own, and is net of the PIMR."""

    target: float
    """The ordinary SR of the whole population."""
    results: Floats
    """By trial, as are the rest: the estimate with its margin."""
    errors: Floats
    """The standard error that it states."""
    ordinary: Floats
    """The ordinary SR of scenarios drawn from the population, without replacement."""


@dataclass(frozen=True)
class _Survey:
    """What one reading of the population shows."""

    population: int
    proxy: Proxy
    proxy_cost: float
    sample_size: int
    picker: Picker | None
    sight: Floats

    def members(self, seed: int, trial: int) -> Ints:
        """A picker draws nothing, so after its first trial it is tried on random halves."""
        if not (self.picker and trial):
            return np.arange(self.population)
        draws = uniforms(seed, "reduced/half", [trial], self.population)[0]
        return at_random(draws, self.population // 2).positions

    def sample(self, seed: int, trial: int) -> Picks:
        """The strategies share it."""
        ranking = self.proxy.features[:, 0]
        if self.picker:
            rows = self.members(seed, trial)
            picks = subset(self.picker, self.sight[rows], ranking[rows], self.sample_size)
            return picks._replace(positions=rows[picks.positions])
        draws = uniforms(seed, "reduced/sample", [trial], self.sample_size)[0]
        return tail_sample(ranking, self.proxy.design, draws)

    def estimate(self, picks: Picks, deficiencies: Floats) -> Cte:
        if self.picker:
            return subset_cte(picks, scenario_reserves([deficiencies]))
        proxy = self.proxy
        return estimated_cte(proxy.features, proxy.design, picks, signed_reserves(deficiencies))


def _survey(
    modeled: Modeled, population: Population, cost: int, picker: Picker | None = None
) -> _Survey | ScenarioSet:
    """The scenarios themselves, where they are few enough for all to be projected."""
    parts, sights, held, count = [], [], list[ScenarioSet](), 0
    for batch in filter(len, population()):
        Projector(modeled.block, batch, {})  # which refuses scenarios that end before the policies
        parts.append(paths_of(modeled, batch))
        sights.append(sight_of(picker, batch) if picker else np.zeros((len(batch), 0)))
        count += len(batch)
        held = [*held, batch.economic()] if count <= max(cost, LEAST_SAMPLE) else []
    if not count:
        raise ValueError("the population has no scenarios")
    if held:
        return joined(held)
    paths, spent = joined_paths(parts), proxy_cost(modeled, count)
    parts.clear()
    size = cost if picker else max(math.floor(cost - spent), LEAST_SAMPLE)
    return _Survey(count, proxy_of(modeled, paths), spent, size, picker, np.concatenate(sights))


def _fetched(population: Population, positions: Ints, count: int) -> ScenarioSet:
    found, wanted, first = {}, np.sort(positions), 0
    for batch in population():
        for position in wanted[(first <= wanted) & (wanted < first + len(batch))]:
            row = position - first
            # Joining makes a copy, where a view would keep the whole batch in memory.
            found[position] = joined([batch[row : row + 1].economic()])
        first += len(batch)
    if first != count:
        raise ValueError(f"the population gave {count} scenarios, and then {first}")
    return joined(found[position] for position in positions)


def _projecting(
    modeled: Modeled, scenarios: ScenarioSet, workers: Workers
) -> Callable[[str, float], Floats]:
    """Deficiencies, from a strategy and its starting assets."""
    name = modeled.segment.name
    maker = PassMaker({name: modeled}, scenarios, {name: workers})

    def deficiencies(strategy: str, amount: float) -> Floats:
        own = Pass(name, strategy, amount)
        return maker.make([own])[own]

    return deficiencies


def _solved(reserve_from: Callable[[float], float], first: float, pimr: float) -> list[Step]:
    """The iteration of starting assets, until they are the reserve before the PIMR."""
    steps = []

    def shortfall(amount: float) -> float:
        reserve = reserve_from(amount)
        steps.append(Step(amount, reserve - pimr))
        return reserve - amount

    find_root(
        shortfall,
        first,
        tolerance=lambda amount: max(_TOLERANCE * abs(amount - pimr), HALF_A_CENT),
        what="The iteration of starting assets",
        largest_jump=COLLAR / 2,
    )
    return steps


def _estimated(
    survey: _Survey, strategy: str, picks: Picks, deficiencies: _Deficiencies, pimr: float
) -> Stochastic:
    """The margin is added at fixed assets, so the iteration damps it just as it does the error."""
    found: dict[float, tuple[Cte, Floats]] = {}

    def at(amount: float) -> Cte:
        if amount not in found:
            own = deficiencies(amount)
            found[amount] = survey.estimate(picks, own), scenario_reserves([own])
        return found[amount][0]

    steps = _solved(
        lambda a: at(a).value + MARGIN * at(a).standard_error,
        survey.proxy.starting_assets[strategy],
        pimr,
    )
    solution = steps[-1].starting_assets
    if error := at(solution).standard_error:
        error /= damping(*(Step(a, at(a).value) for a in (solution, neighbour(steps))))
    return Stochastic(steps, found[solution][1], error)


def _in_full(modeled: Modeled, scenarios: ScenarioSet, workers: Workers) -> Reduced:
    found, count = stand_alone(modeled, scenarios, workers).stochastic, len(scenarios)
    exact = {strategy: replace(sr, standard_error=0.0) for strategy, sr in found.items()}
    return Reduced(exact, count, float(count), count, dict.fromkeys(exact, 0.0), scenarios.numbers)


def _from_sample(
    modeled: Modeled, population: Population, survey: _Survey, seed: int, workers: Workers
) -> Reduced:
    picks = survey.sample(seed, 0)
    sample = _fetched(population, picks.positions, survey.population)
    project = _projecting(modeled, sample, workers)
    found = {
        strategy: _estimated(
            survey, strategy, picks, partial(project, strategy), modeled.segment.pimr
        )
        for strategy in modeled.strategies
    }
    margin = {strategy: MARGIN * (sr.standard_error or 0.0) for strategy, sr in found.items()}
    cost = len(sample) + survey.proxy_cost
    weights = picks.weights / survey.population if survey.picker else None
    return Reduced(found, len(sample), cost, survey.population, margin, sample.numbers, weights)


def reduced(
    modeled: Modeled,
    population: Population,
    cost: int,
    seed: int,
    workers: Workers,
    picker: Picker | None = None,
) -> Reduced:
    """The SR of the population under each strategy, for about ``cost`` scenarios.

    It reads the population twice. Standard errors are about the population's own SR, so one that
    is projected in full has neither error nor margin. The sample is never under ``LEAST_SAMPLE``,
    whatever that costs. With a ``picker``, it is that picker's subset of ``cost`` scenarios.
    """
    survey = _survey(modeled, population, cost, picker)
    if isinstance(survey, ScenarioSet):
        return _in_full(modeled, survey, workers)
    return _from_sample(modeled, population, survey, seed, workers)


def _interpolating(
    modeled: Modeled, strategy: str, population: Population, near: Step, workers: Workers
) -> Callable[[Ints, float], Floats]:
    """The deficiencies of any scenarios from any starting assets, by a line through two passes."""
    amounts, passes = (near.starting_assets, neighbour([near])), []
    for batch in batched((own.economic() for own in population() if len(own)), _BATCH):
        project = _projecting(modeled, batch, workers)
        passes.append([project(strategy, amount) for amount in amounts])
    first, second = (np.concatenate(parts) for parts in zip(*passes, strict=True))
    slopes = (second - first) / (amounts[1] - amounts[0])
    return lambda rows, amount: first[rows] + (amount - amounts[0]) * slopes[rows]


def trials(
    modeled: Modeled,
    strategy: str,
    population: Population,
    cost: int,
    ordinary_count: int,
    count: int,
    seed: int,
    workers: Workers,
    picker: Picker | None = None,
) -> Trials:
    """``count`` independent samples, of which the first is the one that :func:`reduced` draws.

    It reads the population three times, and projects it from two amounts of starting assets.
    """
    survey, pimr = _survey(modeled, population, cost, picker), modeled.segment.pimr
    if isinstance(survey, ScenarioSet):
        first = _in_full(modeled, survey, workers)
    else:
        first = _from_sample(modeled, population, survey, seed, workers)
    near, size = first.by_strategy[strategy].steps[-1], first.population
    deficiencies = _interpolating(modeled, strategy, population, near, workers)

    def ordinary_sr(rows: Ints) -> float:
        def reserve_from(amount: float) -> float:
            return cte(scenario_reserves([deficiencies(rows, amount)])).value

        return _solved(reserve_from, near.starting_assets, pimr)[-1].reserve

    target = ordinary_sr(np.arange(size))
    results, errors, ordinary = np.full(count, target), np.zeros(count), np.zeros(count)
    for trial in range(count):
        draws = uniforms(seed, "reduced/ordinary", [trial], size)[0]
        ordinary[trial] = ordinary_sr(at_random(draws, min(ordinary_count, size)).positions)
        if isinstance(survey, _Survey):
            picks = survey.sample(seed, trial)
            own = partial(deficiencies, picks.positions)
            sr = _estimated(survey, strategy, picks, own, pimr)
            results[trial], errors[trial] = sr.reserve, sr.standard_error
            if len(members := survey.members(seed, trial)) < size:
                results[trial] += target - ordinary_sr(members)
    return Trials(target, results, errors, ordinary)
