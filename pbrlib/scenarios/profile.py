"""How an imported set is distributed through time, and the scenarios that represent it.

A file does not show its shocks. But each scenario has a rank at each date, and so a normal score,
and the correlation of those scores from one date to the next says how much of a shock lasts. Given
shocks, that gives a path of scores, and the set's own percentiles turn those into yields and wealth.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbrlib.numerics.elementary import exp_each, log_each
from pbrlib.numerics.normal import cdf, quantile_each
from pbrlib.numerics.sums import percentiles, sum_along, total
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.economy import EconomicModel
from pbrlib.scenarios.funds import EQUITY_FUNDS, with_bond_funds
from pbrlib.scenarios.rates import TWENTY_YEAR
from pbrlib.scenarios.sets import ScenarioSet, numbered

_STEP, _MOST_STEPS = 0.5, 6
_FEWEST_BEYOND = 5
"""Scenarios beyond the outermost percentile that is read. Further out, the last slope goes on."""
_DECIMALS = 8
_LEAST_GROWTH = 1e-9


@dataclass(frozen=True)
class Spread:
    """Of some series that move together."""

    values: Floats
    """By score, at even steps about 0; then by date and series."""
    lasting: Floats
    """By date: the correlation of the leading series' scores with the date before's."""

    @classmethod
    def of(cls, paths: Floats, leading: int) -> "Spread":
        """``paths`` are by scenario, date and series."""
        count = len(paths)
        seen = (n for n in range(_MOST_STEPS + 1) if count * cdf(-n * _STEP) >= _FEWEST_BEYOND)
        steps = max([2, *seen])
        levels = [cdf(n * _STEP) for n in range(-steps, steps + 1)]
        order = np.argsort(paths[:, :, leading], axis=0, kind="stable")
        scores = quantile_each((np.argsort(order, axis=0, kind="stable") + 0.5) / count)
        together = sum_along(scores[:, 1:-1] * scores[:, 2:], axis=0)
        lasting = np.append([0.0, 0.0], together / total(scores[:, 0] * scores[:, 0]))
        return cls(np.round(percentiles(paths, levels), _DECIMALS), np.round(lasting, _DECIMALS))

    def at_one_error(self, date: int) -> Floats:
        """By series: one standard error below the median, at it, and one above."""
        middle = len(self.values) // 2
        return self.values[middle - 2 : middle + 3 : 2, date]

    def _at(self, scores: Floats) -> Floats:
        """By scenario, date and series."""
        top, dates = len(self.values) - 1, np.arange(scores.shape[1])
        place = scores / _STEP + top / 2
        low = np.where(place > top, top - 2, np.clip(np.floor(place), 0, top - 1)).astype(np.int64)
        width = np.where((place < 0) | (place > top), 2, 1)
        first, second = self.values[low, dates], self.values[low + width, dates]
        return np.asarray(first + ((place - low) / width)[:, :, None] * (second - first))

    def paths(self, shocks: Floats, dates: Ints) -> Floats:
        """By scenario, month from 0 and series, from shocks by scenario and month."""
        scores = np.zeros((len(shocks), len(dates)))
        for i in range(1, len(dates)):
            since, kept = shocks[:, dates[i - 1] : dates[i]], float(self.lasting[i])
            fresh = math.sqrt(max(1 - kept * kept, 0.0) / since.shape[1]) * sum_along(since)
            scores[:, i] = kept * scores[:, i - 1] + fresh
        values, months = self._at(scores), np.arange(dates[-1] + 1)
        right = np.maximum(np.searchsorted(dates, months), 1)
        share = (months - dates[right - 1]) / (dates[right] - dates[right - 1])
        before = values[:, right - 1]
        return np.asarray(before + share[:, None] * (values[:, right] - before))


def _dates(months: int) -> Ints:
    return np.array([0, 1, 2, 3, 6, 9, *range(12, months + 1, 12)])


@dataclass(frozen=True)
class Profile:
    dates: Ints
    """In months."""
    yields: Spread
    lowest: Floats
    """By tenor: the lowest yield of any scenario."""
    wealth: tuple[Spread | None, ...]
    """By equity fund, in logarithms. None for one that the file lacks."""

    def _place(self, months: int) -> int:
        return min(int(np.searchsorted(self.dates, months)), len(self.dates) - 1)

    def curves_near(self, months: int) -> tuple[int, Floats]:
        """The month, and its yields as :meth:`Spread.at_one_error` gives them."""
        place = self._place(months)
        return int(self.dates[place]), self.yields.at_one_error(place)

    def growth_near(self, months: int) -> Iterator[tuple[float, float] | None]:
        """By fund: the yearly mean and deviation of log returns that would spread wealth so."""
        years = float(self.dates[place := self._place(months)]) / 12
        for own in self.wealth:
            low, median, high = own.at_one_error(place)[:, 0].tolist() if own else (0, 0, 0)
            yield (median / years, (high - low) / 2 / math.sqrt(years)) if own else None

    def record(self) -> dict[str, Any]:
        def plain(own: Spread | None) -> dict[str, Any] | None:
            return {name: values.tolist() for name, values in vars(own).items()} if own else None

        return {
            "dates": self.dates.tolist(),
            "yields": plain(self.yields),
            "lowest": self.lowest.tolist(),
            "wealth": [plain(own) for own in self.wealth],
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Profile":
        def spread(own: dict[str, Any]) -> Spread:
            return Spread(np.array(own["values"]), np.array(own["lasting"]))

        wealth = tuple(spread(own) if own else None for own in record["wealth"])
        return cls(
            np.array(record["dates"]), spread(record["yields"]), np.array(record["lowest"]), wealth
        )


class Profiler:
    """Gathers a profile as a set's blocks pass by."""

    def __init__(self, months: int) -> None:
        self._dates, self._yields, self._wealth = _dates(months), list[Floats](), list[Floats]()

    def watching(self, blocks: Iterable[ScenarioSet]) -> Iterator[ScenarioSet]:
        for block in blocks:
            growth = np.maximum(1 + block.funds[:, :, : len(EQUITY_FUNDS)], _LEAST_GROWTH)
            self._yields.append(block.yields[:, self._dates])
            self._wealth.append(np.cumsum(log_each(growth), axis=1)[:, self._dates])
            yield block

    def profile(self) -> Profile:
        yields, wealth = np.concatenate(self._yields), np.concatenate(self._wealth)
        funds = (wealth[:, :, i : i + 1] for i in range(wealth.shape[2]))
        return Profile(
            self._dates,
            Spread.of(yields, TWENTY_YEAR),
            yields.min(axis=(0, 1)),
            tuple(None if np.isnan(own).any() else Spread.of(own, 0) for own in funds),
        )


@dataclass(frozen=True)
class Imported:
    """Shocks go through the imported set. A built-in model makes what no file holds."""

    profile: Profile
    built_in: EconomicModel

    @property
    def curve(self) -> Floats:
        return self.built_in.curve

    def starting_from(self, curve: Floats) -> EconomicModel:
        return self.built_in.starting_from(curve)

    def drawn(self, seed: int, numbers: Ints, months: int) -> ScenarioSet:
        return self.built_in.drawn(seed, numbers, months)

    def exclusion_test(self, months: int) -> ScenarioSet:
        return self.built_in.exclusion_test(months)

    def record(self) -> dict[str, Any]:
        return self.built_in.record() | {"imported": self.profile.record()}

    def shocked(self, interest: Floats, equity: Floats) -> ScenarioSet:
        own = self.profile
        yields = np.maximum(own.yields.paths(interest, own.dates), own.lowest)
        returns = [
            exp_each(np.diff(fund.paths(equity, own.dates)[:, :, 0])) - 1
            if fund
            else np.full_like(equity, np.nan)
            for fund in own.wealth
        ]
        return numbered(yields, with_bond_funds(yields, returns))
