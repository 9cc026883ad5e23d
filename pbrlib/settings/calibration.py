"""calibration.json: every calibration, oldest first, with its test of each elected method."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from pbrlib.errors import InputError, Problem
from pbrlib.interface import PRODUCTS
from pbrlib.settings.base import Percentile, Section
from pbrlib.settings.groups import GroupName
from pbrlib.settings.minimum import FROM_THE_POOL, StochasticMethod
from pbrlib.settings.model import Settings
from pbrlib.settings.simplified import Reference
from pbrlib.text.decoding import decoded

FILE = "calibration.json"
RENEWAL_YEARS = 3

Verdict = Literal["passes", "fails", "not shown"]
_METHOD2_SETTINGS = {
    "scenario_reserve",
    "starting_assets",
    "central_estimate",
    "aggregation",
    "dependent_risks",
    "correlations",
}
_PRUDENT_METHODS = ("method1_prudent", "method2", *FROM_THE_POOL)
_FROM_EXPERIENCE = {"events", "exposure", "ratio"}


class Fit(Section):
    percentile: Percentile
    reached: bool
    """False where even the highest percentile leaves Method 2 below its target."""
    reference: float
    reference_standard_error: float
    target: float
    central_estimate: float
    reserve: float
    """Method 2 at this percentile."""
    trials: tuple[tuple[float, float], ...]
    """Each percentile tried, and Method 2 there."""
    aim: Reference | None = None
    """The reserve that it was fitted to. Format 1 has only the calibration's own."""


class Comparison(Section):
    """An elected method beside the SR that it stands for, when both were computed."""

    method: StochasticMethod
    scenarios: int
    settings: dict[str, object]
    """Those that it holds for."""
    figure: float
    sr: float
    minimum_reserve: float
    """Of the group by itself, as is the next."""
    minimum_reserve_with_sr: float
    pool: int
    future_dates: int
    trials: int
    bias: float | None
    chance_below: float | None
    chance_material: float | None
    not_material: Verdict
    not_lower: Verdict
    npr_far_above: bool
    verdict: Verdict
    """It passes on both conditions of 2.G, or where the NPR is far above every modeled figure."""


class Calibration(Section):
    valuation_date: date
    engine: str
    reference: Reference
    scenarios: int
    seed: int
    method: dict[str, object]
    products: dict[GroupName, Fit]
    elections: dict[GroupName, Comparison] = Field(default_factory=dict)

    def aim_of(self, group: str) -> Reference:
        return self.products[group].aim or self.reference

    def months_old(self, on: date) -> int:
        return 12 * (on.year - self.valuation_date.year) + on.month - self.valuation_date.month

    def is_due(self, on: date) -> bool:
        return self.months_old(on) >= 12 * RENEWAL_YEARS


class _File(Section):
    format: Literal[1, 2]
    calibrations: tuple[Calibration, ...]


def read_calibrations(root: Path) -> tuple[Calibration, ...]:
    if not (root / FILE).exists():
        return ()
    try:
        return _File.model_validate_json(decoded(root / FILE, FILE)).calibrations
    except ValidationError as error:
        first = error.errors()[0]
        message = f"{first['msg']}; restore the file from git, or use the pbrlib that wrote it"
        raise InputError(
            Problem(message, FILE, setting=".".join(map(str, first["loc"])) or None)
        ) from None


def in_effect(root: Path, settings: Settings) -> Calibration | None:
    """The latest that was made on or before the valuation date."""
    if not settings.simplified.use_calibration:
        return None
    earlier = [c for c in read_calibrations(root) if c.valuation_date <= settings.valuation_date]
    return max(earlier, key=lambda c: c.valuation_date, default=None)


def with_calibration(root: Path, new: Calibration) -> bytes:
    """The file with ``new`` added. It takes the place of one of the same date."""
    by_date = {c.valuation_date: c for c in (*read_calibrations(root), new)}
    content = _File(format=2, calibrations=tuple(by_date[day] for day in sorted(by_date)))
    return content.model_dump_json(indent=1).encode() + b"\n"


def percentile_of(group: str, calibration: Calibration | None, settings: Settings) -> float:
    fit = calibration.products.get(group) if calibration else None
    return fit.percentile if fit else settings.simplified.percentile


def aim_of(group: str, settings: Settings) -> Reference:
    """What a calibration made now would fit Method 2 to."""
    prudent = settings.reserves.sr_method(group) in _PRUDENT_METHODS
    return "sr" if prudent else settings.simplified.calibrate_to


def reference_of(group: str, calibration: Calibration | None, settings: Settings) -> Reference:
    """The reserve whose basis Method 2 takes. Only an election overrules the calibration."""
    elected = settings.reserves.sr_method(group) != "full"
    if calibration and group in calibration.products and not elected:
        return calibration.aim_of(group)
    return aim_of(group, settings)


def _scenario_source(settings: Settings) -> dict[str, object]:
    """Nothing for the Academy's generator alone, since earlier records have no such entry."""
    file = settings.scenarios.stochastic_file
    source = f"imported, {file.layout}" if file else settings.generator
    return {} if source == "academy" else {"scenarios": source}


def method2_settings(settings: Settings) -> dict[str, object]:
    """What a percentile is calibrated for. In format 1, Method 2 bore no prescribed margins."""
    return settings.simplified.model_dump(mode="json", include=_METHOD2_SETTINGS) | {
        "central_scenario": settings.scenarios.central_scenario,
        "margins": "the reference's",
        **_scenario_source(settings),
        **({"groups": settings.groups.model_dump(mode="json")} if settings.groups.are_set else {}),
    }


def election_settings(group: str, settings: Settings) -> dict[str, object]:
    """What a comparison holds for, by name. The assumptions and the seed may change each year."""
    method, scenarios = settings.reserves.sr_method(group), settings.scenarios
    file = scenarios.stochastic_file
    found: dict[str, object] = {
        "reserves.stochastic_method": method,
        "edition": settings.rules.year,
        "scenarios.stochastic_file": file and file.layout,
    }
    if method == "method2" or not file:
        found |= _scenario_source(settings)
    if group not in PRODUCTS:
        found["groups"] = list(settings.modeled_groups[group].plans)
    names = {"reserves": "materiality", "demonstration": "tolerated_chance"}
    names["scenarios"] = "count volatility_timing short_rate_floor"
    if method.startswith("method1"):
        count = settings.simplified.elected_count(group, scenarios.count)
        found["simplified.method1_scenarios"] = count
    if method == "method1":
        names["simplified"] = "scenario_reserve"
        names["scenarios"] += " correlations"
        found["risks"] = {
            name: risk.model_dump(mode="json", exclude={*_FROM_EXPERIENCE, "scenarios"})
            for name, risk in settings.risks.items()
        }
    if method == "method2":
        names["simplified"] = "central_estimate aggregation dependent_risks correlations"
        names["simplified"] += " capital_percentile"
        names["scenarios"] += " central_scenario interest equity"
    if method in FROM_THE_POOL:
        names["demonstration"] += " pool reduced_cost"
    for section, keys in names.items():
        own = getattr(settings, section).model_dump(mode="json", include=set(keys.split()))
        found |= {f"{section}.{key}": value for key, value in own.items()}
    return found
