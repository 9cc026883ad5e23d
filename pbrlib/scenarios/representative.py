"""Representative scenarios and their weights (SOA report, Appendix C, step 3)."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pbrlib.numerics.normal import cdf, quantile
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.funds import EQUITY_FUNDS, with_bond_funds
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.sets import ScenarioSet, index_of
from pbrlib.scenarios.shocks import CREEP_YEARS, creep, pop
from pbrlib.settings.scenarios import ECONOMIC_RISKS, Representation

Indexed = tuple[ScenarioSet, pd.DataFrame]

ANTICIPATED = "None"
ONE_STANDARD_ERROR = 0.8413447460685429


@dataclass(frozen=True)
class Case:
    """One risk, shocked to one percentile in one pattern."""

    risk: str
    shape: str
    percentile: float
    level: str
    switch_year: int | None = None

    @property
    def score(self) -> float:
        return quantile(self.percentile)

    @property
    def pattern(self) -> str:
        return self.shape + (f", reversed from year {self.switch_year}" if self.switch_year else "")

    def signs(self, years: int, steps_a_year: int) -> Floats:
        year = np.arange(years * steps_a_year) // steps_a_year + 1
        return np.where(year >= (self.switch_year or math.inf), -1.0, 1.0)

    def shocks(self, years: int, steps_a_year: int) -> Floats:
        steps = years * steps_a_year
        unit = pop(steps) if self.shape == "pop" else creep(steps, CREEP_YEARS * steps_a_year)
        return self.score * unit * self.signs(years, steps_a_year)


def _cases(risk: str, chosen: Representation, reserve: float, capital: float) -> Iterator[Case]:
    for level, patterns, upper in (
        ("reserve", chosen.reserve, chosen.reserve_percentile or reserve),
        ("capital", chosen.capital, chosen.capital_percentile or capital),
    ):
        for switch_year in dict.fromkeys((None, chosen.switch_year)):
            for pattern in patterns:
                shape, direction = pattern.split("_")
                percentile = upper if direction == "up" else round(1 - upper, 12)
                yield Case(risk, shape, percentile, level, switch_year)


def section_weights(percentiles: Sequence[float]) -> list[float]:
    """The weight of each of one risk's scenarios. With the anticipated scenario's, they add to 1.

    The normal curve is cut halfway between neighbouring scores, 0 among them, and scenarios at
    one percentile share its area equally.
    """
    counts = Counter(percentiles)
    levels = sorted({0.5, *counts})
    cuts = [cdf((quantile(low) + quantile(high)) / 2) for low, high in pairwise(levels)]
    areas = {
        p: high - low for p, (low, high) in zip(levels, pairwise([0.0, *cuts, 1.0]), strict=True)
    }
    return [areas[percentile] / counts[percentile] for percentile in percentiles]


def _risk_ratios(generator: Generator, name: str, cases: Sequence[Case | None]) -> Floats:
    years, distribution = generator.settings.years, generator.distributions[name]
    # A lasting error and the yearly one share the shock in proportion to their effect on the
    # twenty-year average, which is then as many standard errors out as the percentile says.
    spread = (distribution.ratios[-1] - distribution.ratios[0]) / (
        distribution.scores[-1] - distribution.scores[0]
    )
    yearly, lasting = spread / math.sqrt(CREEP_YEARS), distribution.lasting_error
    lasting_share = lasting / math.sqrt(yearly * yearly + lasting * lasting) if lasting else 0.0
    scores, lasting_scores = np.zeros((len(cases), years)), np.zeros((len(cases), years))
    for row, case in enumerate(cases):
        if case and case.risk == name:
            whole = case.score * case.signs(years, 1)
            lifetime = generator.risks[name].period == "lifetime"
            scores[row] = whole if lifetime else case.shocks(years, 1)
            scores[row] *= math.sqrt(1 - lasting_share * lasting_share)
            lasting_scores[row] = whole * lasting_share
    return generator.ratios(name, scores, lasting_scores)


def _choices(generator: Generator) -> dict[str, Representation]:
    chosen = {"Equity": generator.settings.equity, "Interest": generator.settings.interest}
    return chosen | {name: risk.scenarios for name, risk in sorted(generator.risks.items())}


def representative_set(generator: Generator, reserve: float, capital: float) -> Indexed:
    """The set and its index, at the given percentiles. Scenario 1 is the anticipated one."""
    return _set_of(generator, _choices(generator), reserve, capital)


def one_standard_error_set(generator: Generator) -> Indexed:
    """Every risk at the percentile of the objectivity measures, whatever its own."""
    plain = {"reserve_percentile": None, "capital": ()}
    chosen = {risk: own.model_copy(update=plain) for risk, own in _choices(generator).items()}
    return _set_of(generator, chosen, ONE_STANDARD_ERROR, ONE_STANDARD_ERROR)


def capital_set(generator: Generator, capital: float) -> Indexed:
    """Every risk at its capital percentile alone, in its capital patterns or else its reserve ones."""
    chosen = {
        risk: Representation(
            reserve=own.capital or own.reserve,
            reserve_percentile=own.capital_percentile,
            switch_year=own.switch_year,
        )
        for risk, own in _choices(generator).items()
    }
    return _set_of(generator, chosen, capital, capital)


def economic_part(whole: Indexed) -> Indexed:
    """The anticipated scenario and those of interest and equity, with no other risk in them."""
    scenarios, index = whole
    rows = np.flatnonzero(index["risk"].isin([ANTICIPATED, *ECONOMIC_RISKS]))
    return scenarios[rows].economic(), index.iloc[rows].reset_index(drop=True)


def _set_of(
    generator: Generator, chosen: Mapping[str, Representation], reserve: float, capital: float
) -> Indexed:
    settings = generator.settings
    cases: list[Case | None] = [None]
    rows, remainders = [], set()
    for risk, choice in chosen.items():
        own = list(_cases(risk, choice, reserve, capital))
        weights = section_weights([case.percentile for case in own])
        cases += own
        rows += [
            (risk, c.pattern, c.percentile, w, c.level) for c, w in zip(own, weights, strict=True)
        ]
        remainders |= {round(1 - math.fsum(weights), 14)} if own else set()
    # Where risks differ in their percentiles, the anticipated scenario has no single weight.
    shared = remainders.pop() if len(remainders) == 1 else np.nan
    index = index_of([(ANTICIPATED, "anticipated", 0.5, shared, ""), *rows])

    def monthly(risk: str) -> Floats:
        none = np.zeros(generator.months)
        return np.array(
            [c.shocks(settings.years, 12) if c and c.risk == risk else none for c in cases]
        )

    interest = monthly("Interest")
    economic = generator.economy.shocked(interest, monthly("Equity"))
    if settings.central_scenario == "level":
        unshocked = np.asarray(~interest.any(axis=1))
        yields = np.where(unshocked[:, None, None], generator.economy.curve, economic.yields)
        funds = with_bond_funds(
            yields, [economic.funds[:, 1:, i] for i in range(len(EQUITY_FUNDS))]
        )
        economic = replace(economic, yields=yields, funds=funds)
    # These scenarios stand for many years' claims, which centre on a year's mean, not its median.
    centred = {
        name: own.normal_about_one()
        if generator.risks[name].distribution == "aggregate_claims"
        else own
        for name, own in generator.distributions.items()
    }
    generator = replace(generator, distributions=centred)
    ratios = {name: _risk_ratios(generator, name, cases) for name in generator.risks}
    return ScenarioSet(economic.numbers, economic.yields, economic.funds, ratios).smooth(), index
