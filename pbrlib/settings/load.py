"""Reading params.yaml, with errors that name the setting."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.interface import PRODUCTS
from pbrlib.settings.files import in_data_folder
from pbrlib.settings.model import Settings
from pbrlib.settings.places import OPEN, as_in_errors, leaves, whole_schema
from pbrlib.settings.workbook import Workbook, read_workbook
from pbrlib.text.decoding import decoded

FILE = "params.yaml"
WORKBOOK = "workbook"
"""The setting that names a workbook of further settings."""
_MOST_BYTES = 5_000_000
_MOST_REPEATED = 100_000
_MOST_DEPTH = 40


def _refuse_expansion(top: Node, file: str) -> None:
    """An alias is read as one node, but whatever checks the settings meets each repeat of it."""
    seen: set[int] = set()
    pending, repeated, size = [(top, 0)], 0, 0
    while pending:
        node, depth = pending.pop()
        repeated += id(node) in seen
        seen.add(id(node))
        if isinstance(node, ScalarNode):
            size += len(node.value)
        else:
            pairs = node.value if isinstance(node, MappingNode) else zip(node.value)
            pending += [(part, depth + 1) for pair in pairs for part in pair]
        if depth > _MOST_DEPTH:
            fault = f"it is nested past the limit of {_MOST_DEPTH} levels, or an alias holds itself"
        elif repeated > _MOST_REPEATED:
            fault = f"its aliases (*name) repeat more than the limit of {_MOST_REPEATED:,} values"
        elif size > _MOST_BYTES:
            fault = "with its aliases (*name) written out, it is over the limit of 5 MB"
        else:
            continue
        raise InputError(Problem(fault, file))


def _loaded(text: str, file: str) -> Any:
    yaml = YAML(typ="safe", pure=True)
    if (top := yaml.compose(text)) is None:
        return None
    _refuse_expansion(top, file)
    return yaml.constructor.construct_document(top)


def read_yaml(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(Problem("the file is over the limit of 5 MB", path.name))
    try:
        content = _loaded(decoded(path, path.name), path.name)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        hint = "; indent with spaces, not tabs" * ("\\t" in str(error.problem))
        raise InputError(
            Problem(f"not valid YAML: {error.problem}{hint}", path.name, line)
        ) from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(Problem(f"not valid YAML: {error}", path.name)) from None
    if not isinstance(content, dict):
        raise InputError(Problem("expected settings in the form name: value", path.name))
    return content


def _workbook_of(content: Mapping[str, Any], path: Path) -> Workbook | None:
    if (name := content.get(WORKBOOK)) is None:
        return None
    try:
        name = in_data_folder(str(name))
    except ValueError as error:
        raise InputError(Problem(str(error), path.name, setting=WORKBOOK)) from None
    return read_workbook(path.parent / name, name)


def read_settings(path: Path) -> dict[str, Any]:
    """As they are typed, with those of any workbook that the file names."""
    content = read_yaml(path)
    if (book := _workbook_of(content, path)) is None:
        return content
    message = f"is in {book.file} too; keep each section in one place"
    Problems(
        Problem(message, path.name, setting=name) for name in book.content if name in content
    ).raise_any()
    return {name: own for name, own in content.items() if name != WORKBOOK} | book.content


@contextmanager
def by_cell(path: Path) -> Iterator[None]:
    """A refusal names the cell of each setting that is in a workbook."""
    try:
        yield
    except InputError as error:
        book = None
        with suppress(InputError):
            book = _workbook_of(read_yaml(path), path)
        if book is None:
            raise
        raise InputError(
            book.locate(own) if own.file == path.name and "in one place" not in own.message else own
            for own in error.problems
        ) from None


@cache
def _known_keys() -> list[str]:
    schema = whole_schema()
    parts = [schema, *schema["$defs"].values()]
    return sorted({key for part in parts for key in part.get("properties", ())})


def _unknown(key: object, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(str(key), known, n=1)
    return "there is no such setting" + (f"; did you mean {nearest[0]}?" if nearest else "")


def _described(section: str, error: ErrorDetails, file: str) -> Problem:
    place = [part for part in error["loc"] if "[" not in str(part)]
    if section == "plans" and place[1:2] and place[1] in PRODUCTS:
        del place[1]
    setting = ".".join(str(part) for part in (section, *place))
    if error["type"] == "extra_forbidden":
        known = [key for key in _known_keys() if key != place[-1]]
        return Problem(_unknown(place[-1], known), file, setting=setting)
    if error["type"] == "missing" or (error["input"] is None and "_type" in error["type"]):
        return Problem("this setting is required", file, setting=setting)
    value = None if isinstance(error["input"], dict) else str(error["input"])
    return Problem(error["msg"].removeprefix("Value error, "), file, value=value, setting=setting)


def _section_problems(name: str, error: ValidationError, file: str) -> Iterator[Problem]:
    return (_described(name, details, file) for details in error.errors())


def _left_open(name: str, section: Any, file: str) -> Iterator[Problem]:
    for place, value in leaves(section, (name,)):
        if value == OPEN or (isinstance(value, list) and OPEN in value):
            message = f"is still {OPEN}; give it a value, or delete it if it does not apply"
            yield Problem(message, file, setting=as_in_errors(place))


def _follows(problem: Problem, left_open: Collection[Problem]) -> bool:
    """Whether it says no more than that a setting is still open."""
    names = [f"{own.setting}." for own in left_open]
    inside = any(f"{problem.setting}.".startswith(name) for name in names)
    return inside or (bool(names) and OPEN in problem.message)


def settings_from(
    content: Mapping[str, Any], sections: Collection[str] | None = None, file: str = FILE
) -> Settings:
    """Checked settings. With ``sections``, only those exist: reading another is an error."""
    fields = Settings.model_fields
    problems = Problems(
        Problem(_unknown(key, fields), file, setting=str(key))
        for key in content
        if key not in fields
    )
    values = {}
    for name in sections or fields:
        field = fields[name]
        if name in content:
            problems.extend(left := list(_left_open(name, content[name], file)))
            try:
                values[name] = _adapter(name).validate_python(content[name])
            except ValidationError as error:
                found = _section_problems(name, error, file)
                problems.extend(own for own in found if not _follows(own, left))
        elif field.is_required():
            problems.append(Problem("this setting is required", file, setting=name))
        else:
            values[name] = field.get_default(call_default_factory=True)
    problems.raise_any()
    settings = Settings.model_construct(**values)
    for name in fields.keys() - values.keys():
        settings.__dict__.pop(name, None)
    return settings


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(Settings.model_fields[name].rebuild_annotation())


def load_settings(path: Path, sections: Collection[str] | None = None) -> Settings:
    with by_cell(path):
        return settings_from(read_settings(path), sections, path.name)
