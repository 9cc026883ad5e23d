"""A valuation's scenario sets, from the built-in generator or from the user's files."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assumptions.risks import Distribution
from pbrlib.errors import setting_error
from pbrlib.frames.market import curve_on
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.academy import Academy
from pbrlib.scenarios.economy import NAMES_OF, EconomicModel
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.importing import imported_blocks, with_ratios
from pbrlib.scenarios.mean_reversion import mean_reversion_point
from pbrlib.scenarios.prescribed import NAMES
from pbrlib.scenarios.profile import Imported, Profile, Profiler
from pbrlib.scenarios.rates import rate_model
from pbrlib.scenarios.sets import ScenarioSet, joined
from pbrlib.scenarios.stand_in import StandIn
from pbrlib.scenarios.stochastic import correlation_factor, stochastic_blocks, stochastic_ratios
from pbrlib.settings.model import Settings
from pbrlib.settings.scenarios import ScenarioFile, Scenarios

_CURVE_DIFFERENCE_NOTICED = 0.0005
_FEWEST_FOR_PERCENTILES = 200


def economy_from(
    settings: Settings, history: pd.DataFrame, file: str, notices: list[str]
) -> EconomicModel:
    """The built-in one, before anything is imported."""
    curve = curve_on(history, settings.valuation_date, file)
    if settings.generator == "stand_in":
        return StandIn(curve)
    point = settings.scenarios.mean_reversion_point
    if point is None:
        point, found = mean_reversion_point(history, settings.valuation_date.year, file)
        notices += found
    return Academy(rate_model(curve, point, settings.scenarios))


def recorded_economy(record: Mapping[str, Any], settings: Scenarios) -> EconomicModel:
    """From generator.json."""
    curve = np.array(list(record["curve"].values()))
    built_in: EconomicModel = (
        StandIn.from_record(curve, record["stand_in"])
        if "stand_in" in record
        else Academy(rate_model(curve, record["mean_reversion_point"], settings))
    )
    imported = record.get("imported")
    return Imported(Profile.from_record(imported), built_in) if imported else built_in


def _imported(
    generator: Generator, file: ScenarioFile, root: Path, notices: list[str]
) -> Iterator[ScenarioSet]:
    size = {"count": generator.settings.count, "months": generator.months}
    return imported_blocks(
        root, file, **size, risks=generator.risks, notices=notices, exact_count=False
    )


def driven_by(profile: Profile, generator: Generator, notices: list[str]) -> Generator:
    """The generator, once its stochastic file has been read."""
    own, count = generator.economy, generator.settings.count
    if count < _FEWEST_FOR_PERCENTILES:
        notices.append(
            f"The representative scenarios are percentiles of only {count} imported ones, so "
            f"Method 2 is rough. Import {_FEWEST_FOR_PERCENTILES} or more."
        )
    built_in = own.fitted(profile) if isinstance(own, StandIn) else own
    return replace(generator, economy=Imported(profile, built_in))


def with_its_file(generator: Generator, root: Path, notices: list[str]) -> Generator:
    """The same, for a caller that does not want the stochastic scenarios themselves."""
    if (file := generator.settings.stochastic_file) is None:
        return generator
    profiler = Profiler(generator.months)
    for _ in profiler.watching(_imported(generator, file, root, notices)):
        pass
    return driven_by(profiler.profile(), generator, notices)


def check_correlations(settings: Settings) -> None:
    pairs = settings.scenarios.correlations
    correlation_factor(["Interest", *sorted(settings.risks)], pairs, "scenarios.correlations")
    if settings.scenarios.stochastic_file and any("Interest" in pair[:2] for pair in pairs):
        message = (
            "an imported file does not show its shocks, so no risk can be correlated with them"
        )
        raise setting_error("scenarios.correlations", message, "Interest")


def generator_from(
    settings: Settings,
    economy: EconomicModel,
    distributions: dict[str, Distribution],
    by_product: Mapping[str, Mapping[str, Distribution]] | None = None,
) -> Generator:
    check_correlations(settings)
    return Generator(
        settings.seed, settings.scenarios, economy, settings.risks, distributions, by_product or {}
    )


def built_in_notices(
    settings: Settings, used: Collection[str] = ("stochastic", "sert")
) -> list[str]:
    scenarios = settings.scenarios
    files = {"stochastic": scenarios.stochastic_file, "sert": scenarios.exclusion_test_file}
    files["representative"] = scenarios.stochastic_file
    kinds = " and ".join(
        kind.replace("sert", "exclusion test") for kind in used if not files.get(kind)
    )
    if not kinds:
        return []
    if settings.generator == "stand_in" or not settings.rules.academy_generator_prescribed:
        return [
            f"The {kinds} scenarios come from {NAMES_OF[settings.generator]}, which is not the "
            "prescribed one from 2026. For a filing, import the NAIC's GOES files."
        ]
    return [
        f"The {kinds} scenarios come from the built-in Academy generator. Some of its constants "
        "are unverified, and its draws are not the prescribed workbook's. For a filing, import "
        "the official files."
    ]


def equity_notices(settings: Settings) -> list[str]:
    """The Academy's workbook gives these scenarios equity constants that we do not have."""
    segments = sorted({own.segment for own in settings.modeled_groups.values() if own.plans})
    holding = [p for p in segments if any(settings.investments.strategy(p).fund_shares.values())]
    if settings.scenarios.exclusion_test_file or settings.generator != "academy":
        return []
    if not settings.funds_needed():
        return []
    who = (
        f"The strategy for {', '.join(holding)} holds" if holding else "Plans or derivatives follow"
    )
    return [
        f"{who} equity funds, whose returns in the built-in "
        "exclusion test scenarios are not the prescribed generator's. The DR and the ratio test "
        "depend on them: import the official 16 as scenarios.exclusion_test_file."
    ]


def _curve_notices(block: ScenarioSet, curve: Floats, file: ScenarioFile) -> list[str]:
    gap = float(np.abs(block.yields[0, 0] - curve).max())
    if block.numbers[0] != 1 or gap <= _CURVE_DIFFERENCE_NOTICED:
        return []
    return [
        f"{file.path} starts up to {gap * 10_000:.0f} basis points from the Treasury curve on the "
        "valuation date. Is it for another date?"
    ]


def _ratio_notices(block: ScenarioSet, generator: Generator, file: ScenarioFile) -> list[str]:
    own = {name for by_risk in generator.by_product.values() for name in by_risk}
    shared = sorted(own & block.ratios.keys())
    if block.numbers[0] != 1 or len(generator.by_product) < 2 or not shared:
        return []
    return [
        f"{file.path} gives every product the same ratios for {', '.join(shared)}, so none bears its "
        "own chance variation, and Method 1 and the fully stochastic reserve may be too low. "
        "Without those columns, each product's own are drawn."
    ]


def stochastic_source(
    generator: Generator, root: Path, notices: list[str], file_numbers: list[int] | None = None
) -> Iterator[ScenarioSet]:
    """Numbered from 1. An imported file's own numbers are added to ``file_numbers``."""
    settings, numbers = generator.settings, [] if file_numbers is None else file_numbers
    if (file := settings.stochastic_file) is None:
        yield from stochastic_blocks(generator)
        return
    for own in _imported(generator, file, root, notices):
        block = replace(own, numbers=len(numbers) + np.arange(1, len(own) + 1))
        numbers += own.numbers.tolist()
        notices += _curve_notices(block, generator.economy.curve, file)
        notices += _ratio_notices(block, generator, file)
        yield with_ratios(block, stochastic_ratios(generator, block.numbers))


def exclusion_test_source(generator: Generator, root: Path, notices: list[str]) -> ScenarioSet:
    if (file := generator.settings.exclusion_test_file) is None:
        return generator.economy.exclusion_test(generator.months)
    blocks = imported_blocks(
        root,
        file,
        count=len(NAMES),
        months=generator.months,
        risks=(),
        notices=notices,
        exact_count=True,
    )
    scenarios = joined(blocks)
    notices += _curve_notices(scenarios, generator.economy.curve, file)
    return scenarios
