"""What stands for the SR in a demonstration that does not find it (VM-20 6.A.3.b.ii and iii)."""

from collections.abc import Callable
from dataclasses import replace

from pbrlib.numerics.parallel import Workers
from pbrlib.projection.driver import Projector
from pbrlib.projection.thinning import thinned
from pbrlib.reserves.collar import into_collar
from pbrlib.reserves.modeled import Modeled, deterministic
from pbrlib.reserves.search import stand_alone
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet


def _worst_of(modeled: Modeled, strategy: str, scenarios: ScenarioSet, workers: Workers) -> float:
    """The greatest scenario reserve, from starting assets of that amount."""
    projector = Projector(modeled.block, scenarios.economic(), {}, workers, net=True)
    assets = modeled.segment.assets(modeled.prudent, strategy)

    def worst(amount: float) -> tuple[float, None]:
        values = projector.run(assets, amount).statement_value
        return float(scenario_reserves([discounted_deficiencies(values, scenarios)]).max()), None

    first = max(modeled.deterministic[strategy].steps[-1].starting_assets, 0.0)
    return into_collar(worst, first, modeled.segment.pimr)[0][-1].reserve


def _of_a_sample(modeled: Modeled, scenarios: ScenarioSet, workers: Workers) -> dict[str, float]:
    """Where the sample's DR is below the group's, its SR is raised by as much."""
    block, segment = thinned(modeled.block), modeled.segment
    found = stand_alone(replace(modeled, block=block), scenarios, workers).stochastic
    projector, figures = Projector(block, modeled.scenario, {}), {}
    for strategy, whole in modeled.deterministic.items():
        own = deterministic(projector, segment.assets(modeled.prudent, strategy), segment)
        figures[strategy] = found[strategy].reserve + max(whole.reserve - own.reserve, 0.0)
    return figures


def with_shortcut(
    modeled: Modeled, sixteen: ScenarioSet, stochastic: Callable[[], ScenarioSet], workers: Workers
) -> Modeled:
    """Unchanged unless such a demonstration is elected, and is to be made now."""
    election = modeled.segment.election
    if election is None or election.demonstration == "sr" or election.last_shown:
        return modeled
    if election.demonstration == "sample":
        return replace(modeled, shortcut=_of_a_sample(modeled, stochastic(), workers))
    worst = {name: _worst_of(modeled, name, sixteen, workers) for name in modeled.strategies}
    return replace(modeled, shortcut=worst)
