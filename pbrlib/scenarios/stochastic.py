"""Fully stochastic scenarios. Scenario k depends on the seed and on k alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.errors import setting_error
from pbrlib.numerics.matrices import cholesky, mixed
from pbrlib.numerics.streams import normals
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.economy import LEVEL_STREAM
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.sets import BLOCK, ScenarioSet, index_of
from pbrlib.scenarios.shocks import yearly


def correlation_factor(
    names: Sequence[str], pairs: Collection[tuple[str, str, float]], setting: str
) -> Floats:
    """The Cholesky factor of the correlations between ``names``. Pairs not given have none."""
    matrix = np.eye(len(names))
    seen = set()
    for first, second, value in pairs:
        for name in (first, second):
            if name not in names:
                raise setting_error(setting, f"is not one of {', '.join(names)}", name)
        if first == second or frozenset((first, second)) in seen:
            raise setting_error(
                setting, "give each pair of different risks once", f"{first}, {second}"
            )
        if abs(value) > 1:
            raise setting_error(setting, "a correlation lies from -1 to 1", value)
        seen.add(frozenset((first, second)))
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = value
    try:
        return cholesky(matrix)
    except ValueError:
        message = "no risks can have these correlations: their matrix is not positive semidefinite"
        raise setting_error(setting, message) from None


def stochastic_ratios(generator: Generator, numbers: Ints) -> dict[str, Floats]:
    """One draw a year for a single-year risk. A lifetime risk keeps its first year's."""
    seed, years = generator.seed, generator.settings.years
    names = sorted(generator.risks)
    pairs = generator.settings.correlations
    interest = np.zeros((len(numbers), years))
    if any("Interest" in pair[:2] for pair in pairs):
        interest = yearly(normals(seed, LEVEL_STREAM, numbers, generator.months))
    own = [normals(seed, f"risk/{name}", numbers, years) for name in names]
    factor = correlation_factor(["Interest", *names], pairs, "scenarios.correlations")
    ratios = {}
    for name, scores in zip(names, mixed(factor, [interest, *own])[1:], strict=True):
        if generator.risks[name].period == "lifetime":
            scores = np.repeat(scores[:, :1], years, axis=1)
        ratios[name] = generator.ratios(name, scores, normals(seed, f"lasting/{name}", numbers, 1))
    return ratios


def as_borne_by(product: str, generator: Generator, scenarios: ScenarioSet) -> ScenarioSet:
    """The same draws, through the product's own distributions. Imported ratios stand as given."""
    if not (names := generator.by_product.get(product)):
        return scenarios
    usual, own = (
        stochastic_ratios(source, scenarios.numbers)
        for source in (generator, generator.of(product))
    )
    drawn = [name for name in names if np.array_equal(usual[name], scenarios.ratios[name])]
    return replace(scenarios, ratios={**scenarios.ratios, **{name: own[name] for name in drawn}})


def stochastic_set(generator: Generator, numbers: Ints) -> ScenarioSet:
    economic = generator.economy.drawn(generator.seed, numbers, generator.months)
    return replace(economic, ratios=stochastic_ratios(generator, numbers))


def stochastic_blocks(generator: Generator) -> Iterator[ScenarioSet]:
    """The set a few scenarios at a time, so that memory does not grow with the count."""
    count = generator.settings.count
    for first in range(1, count + 1, BLOCK):
        yield stochastic_set(generator, np.arange(first, min(first + BLOCK, count + 1)))


def stochastic_index(count: int) -> pd.DataFrame:
    return index_of(("All", "stochastic", np.nan, 1 / count, "") for _ in range(count))
