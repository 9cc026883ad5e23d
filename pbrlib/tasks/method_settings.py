"""Method 2's settings outside a workspace, checked against the risks of an index."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.scenarios.stochastic import correlation_factor
from pbrlib.settings.load import FILE, read_settings, settings_from
from pbrlib.settings.simplified import Simplified

USED = ("central_estimate", "aggregation", "dependent_risks", "correlations")
"""The settings under ``simplified`` that turn scenario reserves into Method 2."""


def _problems(settings: Simplified, risks: Sequence[str], file: str) -> Iterator[Problem]:
    listed = Counter(name for group in settings.dependent_risks for name in group)
    for name, count in listed.items():
        if name not in risks or count > 1:
            message = f"must be one of the index's risks ({', '.join(risks)}), listed once"
            yield Problem(message, file, value=name, setting="simplified.dependent_risks")
    if settings.aggregation == "correlated" and not settings.correlations:
        message = (
            "aggregation: correlated needs these; pbr methods does not read files.risk_history"
        )
        yield Problem(message, file, setting="simplified.correlations")
    try:
        correlation_factor(risks, settings.correlations, "simplified.correlations")
    except InputError as error:
        yield from (replace(problem, file=file) for problem in error.problems)


def _idle(settings: Simplified, percentiles: Collection[float], calibrating: bool) -> list[str]:
    used = {"central_estimate", "aggregation"}
    used |= {"dependent_risks"} if settings.aggregation == "independent" else set()
    used |= {"correlations"} if settings.aggregation == "correlated" else set()
    used |= {"calibration_errors"} if calibrating else set()
    used |= {"percentile"} if settings.percentile in percentiles else set()
    return sorted(settings.model_fields_set - used)


def method_settings(
    file: Path | None, risks: Sequence[str], percentiles: Collection[float], calibrating: bool
) -> tuple[Simplified, list[str]]:
    """The settings, and notices of any that have no effect. ``percentiles`` are the index's."""
    if file is None:
        unread = f"{FILE} is not read, so Method 2 has its defaults. To use it: --settings {FILE}"
        return Simplified(), [unread] * Path(FILE).is_file()
    content = read_settings(file)
    settings = settings_from(content, ["simplified"], file.name).simplified
    Problems(_problems(settings, risks, file.name)).raise_any()
    if not settings.model_fields_set:
        return settings, [
            f"{file.name} sets nothing under simplified, so Method 2 has its defaults."
        ]
    if not (idle := _idle(settings, percentiles, calibrating)):
        return settings, []
    notice = f"{file.name}: these have no effect on the reserve here: "
    notice += ", ".join(f"simplified.{name}" for name in idle) + "."
    return settings, [notice + " The index gives the percentile." * ("percentile" in idle)]
