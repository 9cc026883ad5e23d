"""One set of scenarios by itself, outside the pipeline."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from pbrlib.assumptions.risk_register import RiskRegister, needs_evidence, risk_register
from pbrlib.checks.check import check
from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.market import curve_on
from pbrlib.inputs import dated_paths
from pbrlib.inputs.treasury import read_treasury
from pbrlib.interface import PRODUCTS
from pbrlib.progress import tracked
from pbrlib.scenarios import ny7, prescribed, sources
from pbrlib.scenarios.economy import EconomicModel
from pbrlib.scenarios.files import index_path, write_scenarios
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.representative import Indexed, representative_set
from pbrlib.scenarios.sets import BLOCK, ScenarioSet, joined
from pbrlib.scenarios.stochastic import stochastic_index
from pbrlib.scenarios.summary import Percentiles
from pbrlib.settings.base import Percentile
from pbrlib.settings.load import read_settings, settings_from
from pbrlib.settings.model import Settings
from pbrlib.store.files import as_csv

KINDS = ("sert", "representative", "stochastic", "level", "ny7")
_WITH_RISKS = ("representative", "stochastic")
_SECTIONS = ["valuation_date", "edition", "seed", "files", "scenarios", "risks", "simplified"]


class ScenarioSource:
    """A set of scenarios, made a block at a time whenever it is read or written."""

    index: pd.DataFrame
    """A row a scenario: its risk, pattern, percentile, weight and level."""
    notices: list[str]
    """What a user of the set should know. Reading an imported file may add to them."""

    def __init__(
        self,
        kind: str,
        index: pd.DataFrame,
        blocks: Callable[[], Iterable[ScenarioSet]],
        notices: list[str],
    ) -> None:
        self.index, self.notices = index, notices
        self._kind, self._blocks = kind, blocks

    def frames(self) -> Iterator[pd.DataFrame]:
        """The rows of the scenario file, some whole scenarios at a time."""
        return (pd.DataFrame(block.columns()) for block in self._blocks())

    def write(self, path: str | Path, *, charts: bool = False) -> list[Path]:
        """Write the CSV or Parquet file and its index, and return the paths written."""
        path = Path(path)
        if path.suffix.lower() not in (".csv", ".parquet"):
            raise InputError(f"{path}: a scenario file's name ends in .csv or .parquet")
        percentiles = Percentiles()
        blocks = tracked(self._blocks(), -(-len(self.index) // BLOCK), "scenarios")
        partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
        try:
            write_scenarios(
                partial,
                percentiles.watching(blocks) if charts else blocks,
                parquet=path.suffix.lower() == ".parquet",
            )
            partial.replace(path)
            texts = {index_path(path): as_csv(self.index)}
            if charts:
                from pbrlib.reporting.scenario_page import scenario_page

                table = percentiles.table()
                texts[path.with_suffix(".percentiles.csv")] = as_csv(table)
                texts[path.with_suffix(".html")] = scenario_page(
                    self._kind, len(self.index), table, self.notices
                )
            for target, text in texts.items():
                target.write_bytes(text.encode())
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
        finally:
            if partial.exists():
                partial.unlink()
        return [path, *texts]


def _register(settings: Settings, file: Path, product: str | None) -> RiskRegister:
    if not any(needs_evidence(risk) for risk in settings.risks.values()):
        return risk_register(settings.risks, None)
    register = check(file.parent, settings_from(read_settings(file), file=file.name)).derived.risks
    if product and product not in register.by_product:
        held = ", ".join(register.by_product)
        raise InputError(Problem(f"only these have policies: {held}", "--product", value=product))
    return register


def _generator(
    settings: Settings, economy: EconomicModel, file: Path, product: str | None, notices: list[str]
) -> Generator:
    register = _register(settings, file, product)
    generator = sources.generator_from(
        settings, economy, register.distributions, register.by_product
    )
    notices += register.notices
    differs = any(register.by_product.values())
    if product and not differs:
        notices.append("--product changes nothing, since no risk follows the policies in force.")
    if not product and differs and len(register.by_product) > 1:
        notices.append(
            "These ratios have the whole company's chance variation. A product's own is wider: "
            "to value one, name it with --product."
        )
    return generator.of(product) if product else generator


def _checked(kind: str, percentiles: Sequence[float]) -> list[float]:
    if percentiles and kind != "representative":
        raise InputError(f"--percentile is for representative scenarios; {kind} ones have none")
    checked = []
    for given in percentiles:
        try:
            checked.append(round(TypeAdapter(Percentile).validate_python(given), 12))
        except ValidationError as error:
            message = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(Problem(message, "--percentile", value=str(given))) from None
    if len(set(checked)) < len(checked):
        raise InputError("--percentile: give each percentile once")
    return checked


def _own_percentiles(settings: Settings) -> dict[str, float]:
    chosen = {"Equity": settings.scenarios.equity, "Interest": settings.scenarios.interest}
    chosen |= {name: risk.scenarios for name, risk in settings.risks.items()}
    return {
        name: own.reserve_percentile
        for name, own in chosen.items()
        if own.reserve_percentile and own.reserve
    }


def _representative(
    generator: Generator, settings: Settings, percentiles: Sequence[float], notices: list[str]
) -> Indexed:
    """A whole set for each percentile, numbered on, so that one more leaves the rest as they were."""
    own, sets, indexes, last = _own_percentiles(settings), [], [], 0
    if own and percentiles:
        notices.append(
            f"--percentile does not move the risks that have their own reserve_percentile: "
            f"{', '.join(own)}."
        )
    for percentile in percentiles or [settings.simplified.percentile]:
        one, index = representative_set(
            generator, percentile, settings.simplified.capital_percentile
        )
        sets.append(replace(one, numbers=one.numbers + last))
        index = index.assign(scenario=sets[-1].numbers)
        if own or len(percentiles) > 1:
            index["reserve_percentile"] = percentile
        if own:
            index["own_percentile"] = index["risk"].map(own)
        indexes.append(index)
        last += len(one)
    return joined(sets), pd.concat(indexes, ignore_index=True)


def _check_group(name: str, kind: str, content: Mapping[str, object], file: Path) -> None:
    names: Collection[str] = PRODUCTS
    if content.get("groups"):
        names = settings_from(content, ["plans", "groups"], file.name).modeled_groups
    if name not in names or kind not in _WITH_RISKS:
        message = f"it is one of {', '.join(names)}, for {' or '.join(_WITH_RISKS)} scenarios"
        raise InputError(Problem(message, "--product", value=name))


def single_set(
    kind: str,
    file: Path,
    overrides: Mapping[str, int | None],
    percentiles: Sequence[float] = (),
    product: str | None = None,
) -> ScenarioSource:
    if kind not in KINDS:
        raise InputError(f"there is no kind of scenarios {kind!r}; choose from {', '.join(KINDS)}")
    percentiles = _checked(kind, percentiles)
    content, root = read_settings(file), file.parent
    if product is not None:
        _check_group(product, kind, content, file)
    if isinstance(given := content.get("scenarios") or {}, dict):
        content["scenarios"] = given | {
            name: value for name, value in overrides.items() if value is not None
        }
    settings = settings_from(content, _SECTIONS + ["cft"] * (kind == "ny7"), file.name)
    treasury = dated_paths.found(root, settings.files.treasury, settings.valuation_date)
    yields = read_treasury(root / treasury.path, treasury.path, treasury, settings.valuation_date)
    Problems(yields.doubts).raise_any()
    history, notices = yields.frame, list(yields.notes)
    if kind != "stochastic" and overrides.get("count") is not None:
        notices.append(f"--count does not change the number of {kind} scenarios.")
    months = 12 * settings.scenarios.years
    if kind == "level":
        level = prescribed.level_set(
            curve_on(history, settings.valuation_date, treasury.path), months
        )
        return ScenarioSource(kind, prescribed.level_index(), lambda: [level], notices)
    if kind == "ny7":
        paths = ny7.rate_paths(settings.cft)
        curve = curve_on(history, settings.valuation_date, treasury.path)
        shifted = ny7.path_set(paths, curve, months)
        return ScenarioSource(kind, ny7.path_index(paths), lambda: [shifted], notices)
    notices += sources.built_in_notices(
        settings,
        [kind],
    )
    economy = sources.economy_from(settings, history, treasury.path, notices)
    generator = (
        _generator(settings, economy, file, product, notices)
        if kind in _WITH_RISKS
        else sources.generator_from(settings, economy, {})
    )
    if kind == "stochastic":
        index = stochastic_index(settings.scenarios.count)
        return ScenarioSource(
            kind, index, lambda: sources.stochastic_source(generator, root, notices), notices
        )
    if kind == "representative" or (
        settings.generator == "stand_in" and not settings.scenarios.exclusion_test_file
    ):
        generator = sources.with_its_file(generator, root, notices)
    if kind == "sert":
        whole, index = (
            sources.exclusion_test_source(generator, root, notices),
            prescribed.exclusion_test_index(),
        )
    else:
        whole, index = _representative(generator, settings, percentiles, notices)
    return ScenarioSource(kind, index, lambda: [whole], notices)
