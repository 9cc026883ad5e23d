"""Every reserve at a future date, on fresh inner scenarios (SOA report, Tables 1 to 12)."""

from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import pandas as pd

from pbrlib.frames.policies import counts, lives_of
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.streams import stream_key
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import Cte, cte
from pbrlib.reserves.modeled import without_sr
from pbrlib.reserves.npr import net_premium_reserves
from pbrlib.reserves.outcome import by_itself
from pbrlib.reserves.search import stand_alone
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.representative import representative_set
from pbrlib.scenarios.sets import ScenarioSet, joined
from pbrlib.scenarios.stochastic import stochastic_blocks
from pbrlib.settings.minimum import Reserves
from pbrlib.settings.simplified import Reference
from pbrlib.simplified.elected import from_method2_s_assets
from pbrlib.simplified.roll_forward import Rolled
from pbrlib.simplified.valuation import Model, Runner


@dataclass(frozen=True)
class Valuation:
    """One product at one date, after reinsurance. A modeled reserve that is None is excluded."""

    path: str
    years_on: int
    npr: float
    deferred_premium: float
    npr_floor: float
    """Before reinsurance, as is the next. For a permanent plan it is nearly all cash value."""
    account_value: float
    dr: float | None
    sr: Cte | None
    """Without any additional amount or phase-in, which the simplified methods lack too."""
    scenario_reserves: Floats
    """Fully stochastic."""
    central_estimate: float
    method2: float

    @property
    def fully_stochastic(self) -> Cte:
        return cte(self.scenario_reserves)


@dataclass(frozen=True)
class Inner:
    """The scenarios that start from one future date."""

    generator: Generator
    exclusion_set: ScenarioSet
    stochastic_set: ScenarioSet


def inner_scenarios(today: Generator, curve: Floats, name: str) -> Inner:
    generator = replace(
        today,
        seed=stream_key(today.seed, f"inner/{name}"),
        economy=today.economy.starting_from(curve),
    )
    return Inner(
        generator,
        generator.economy.exclusion_test(generator.months),
        joined(stochastic_blocks(generator)),
    )


class Way(NamedTuple):
    """How a product is valued today, and so at later dates."""

    strategy: str
    percentile: float
    reference: Reference


def revalued(
    rolled: Rolled,
    at: tuple[str, int],
    inner: Inner,
    valuation_rates: pd.DataFrame,
    way: Way,
    workers: Workers,
) -> Valuation:
    """With the full SR and no exclusion."""
    plain = Reserves(deterministic_method=rolled.segment.settings.reserves.deterministic_method)
    settings = rolled.assumptions.settings.model_copy(update={"reserves": plain})
    segment, assumptions = replace(rolled.segment, settings=settings), rolled.assumptions
    lives = lives_of(segment.policies)
    steps = net_premium_reserves(
        segment.policies, settings, segment.tables, valuation_rates, assumptions.mortality
    )
    remaining = lives / counts(segment.policies)
    steps = steps.select_dtypes("number").mul(remaining, axis=0).assign(plan=steps["plan"])
    modeled = without_sr(segment, assumptions, inner.exclusion_set, workers, (way.strategy,))
    modeled = stand_alone(modeled, inner.stochastic_set, workers)
    result = by_itself(modeled, steps)
    runner = Runner.of(Model.of(modeled, assumptions, inner.generator, workers), asdict(result))
    capital = settings.simplified.capital_percentile
    scenarios = representative_set(inner.generator.of(segment.name), way.percentile, capital)
    if way.reference == "sr":
        runner = from_method2_s_assets(runner, scenarios)
    second, _ = runner.method2(way.reference, scenarios)
    return Valuation(
        *at,
        npr=result.npr,
        deferred_premium=result.deferred_premium,
        npr_floor=total(steps["npr_floor"]),
        account_value=total(lives * segment.policies["account_value"]),
        dr=result.dr,
        sr=None if result.sr is None else Cte(result.sr, result.sr_standard_error or 0.0),
        scenario_reserves=runner.fully_stochastic(inner.stochastic_set),
        central_estimate=second.central_estimate,
        method2=second.reserve,
    )
