"""Changes to the settings, named by dotted keys."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from pbrlib.errors import InputError, Problem, setting_error
from pbrlib.settings.load import read_yaml

Changes = Mapping[str, Any]


def _with(section: object, key: str, value: object, whole: str) -> dict[Any, Any]:
    """A copy, so that a section which an alias repeats is changed in one place only."""
    if not isinstance(section, Mapping | None):
        raise setting_error(whole, f"what comes before {key} is not a section; set it whole")
    section = dict(section or {})
    # A plan's name may hold a dot, and a year is a number.
    known = [own for own in section if f"{key}.".startswith(f"{own}.")]
    first = max(known, key=lambda own: len(str(own)), default=key.partition(".")[0])
    rest = key[len(str(first)) + 1 :]
    section[first] = _with(section.get(first), rest, value, whole) if rest else value
    return section


def changed(content: Mapping[str, Any], changes: Changes) -> dict[str, Any]:
    result = dict(content)
    for key, value in changes.items():
        result = _with(result, str(key), value, str(key))
    return result


def parsed(assignments: Iterable[str]) -> dict[str, Any]:
    """Each is KEY=VALUE, with the value as params.yaml would write it."""
    changes: dict[str, Any] = {}
    for text in assignments:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{text!r}: write KEY=VALUE, as in expenses.margin=0.1")
        if key in changes:
            raise InputError(f"{key} is set twice; for several cases, use --cases")
        try:
            changes[key] = YAML(typ="safe", pure=True).load(value)
        except (YAMLError, ValueError):
            raise InputError(f"{key}: {value!r} is not a value as params.yaml writes one") from None
    return changes


def read_cases(path: Path) -> dict[str, Changes]:
    """Each case's name, then its keys and values."""
    cases = {str(name): own for name, own in read_yaml(path).items()}
    if not cases or not all(isinstance(own, dict) for own in cases.values()):
        message = "expected each case's name and its changes, as in: dearer: {expenses.margin: 0.1}"
        raise InputError(Problem(message, path.name))
    return cases
