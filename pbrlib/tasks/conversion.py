"""Moving the plans and assumptions between params.yaml and a workbook."""

import hashlib
import io
import tempfile
from datetime import date
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import YAMLError

from pbrlib.errors import InputError, Problem, setting_error
from pbrlib.reporting.settings_workbook import SECTIONS, settings_workbook
from pbrlib.settings.load import FILE, WORKBOOK, read_settings, read_yaml
from pbrlib.store.holding import refuse_held
from pbrlib.text.decoding import decoded
from pbrlib.workspace.creation import write_files
from pbrlib.workspace.versions import keep_out_of_git

BOOK = "data/plans_and_assumptions.xlsx"


def _yaml() -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 110
    yaml.indent(sequence=4, offset=2)
    return yaml


def _document(root: Path) -> CommentedMap:
    """With its comments."""
    try:
        document: CommentedMap = _yaml().load(decoded(root / FILE, FILE))
    except YAMLError as error:
        raise InputError(Problem(f"cannot be rewritten: {error}", FILE)) from None
    return document


def _dumped(document: Any) -> bytes:
    _yaml().dump(document, text := io.StringIO())
    return text.getvalue().encode()


def _plain(content: Any) -> Any:
    """A list of one number is the same as that number."""
    if isinstance(content, dict):
        return {str(key): _plain(value) for key, value in content.items()}
    if isinstance(content, list):
        alone = len(content) == 1 and isinstance(content[0], int | float)
        return content[0] if alone else [*map(_plain, content)]
    return str(content) if isinstance(content, date) else content


def _kept(root: Path, name: str) -> str:
    """A copy, outside data/, of a file that is about to go."""
    content, path = (root / name).read_bytes(), Path(name)
    copy = f"{path.stem}.before-{hashlib.sha256(content).hexdigest()[:6]}{path.suffix}"
    write_files(root, {copy: content})
    keep_out_of_git(root / copy)
    return copy


def _replace(root: Path, files: dict[str, bytes], old: str) -> str:
    """Only once the new files are seen to hold the same settings."""
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch), files)
        then, now = (_plain(read_settings(folder / FILE)) for folder in (root, Path(scratch)))
    if differing := [name for name in then | now if then.get(name) != now.get(name)]:
        raise setting_error(differing[0], "would not be the same afterwards, so nothing is changed")
    refuse_held(root, [*files, old])
    copy = _kept(root, old)
    write_files(root, files)
    return copy


def to_workbook(root: Path) -> str:
    """Returns the copy of params.yaml, which has its comments."""
    content = read_yaml(root / FILE)
    if WORKBOOK in content or (root / BOOK).exists():
        raise InputError(f"there is a workbook already: {content.get(WORKBOOK, BOOK)}")
    plans = content.get("plans")
    if not isinstance(plans, dict) or not all(isinstance(p, dict) and p for p in plans.values()):
        raise setting_error("plans", "must give each plan's terms under its name")
    moved = {name: content[name] for name in ("plans", *SECTIONS) if name in content}
    document = _document(root)
    for name in moved:
        del document[name]
    document.insert(0, WORKBOOK, BOOK, comment=f"has {', '.join(moved)}")
    return _replace(root, {BOOK: settings_workbook(moved), FILE: _dumped(document)}, FILE)


def to_yaml(root: Path) -> str:
    """Returns the copy of the workbook, which has its formulas and notes."""
    own, whole = read_yaml(root / FILE), read_settings(root / FILE)
    if not (book := str(own.get(WORKBOOK) or "").replace("\\", "/")):
        raise InputError(f"{FILE} names no workbook, so every setting is in it already")
    del (document := _document(root))[WORKBOOK]
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 110
    for name in (name for name in whole if name not in own):
        text.write("\n")
        yaml.dump({name: whole[name]}, text)
    copy = _replace(root, {FILE: _dumped(document) + text.getvalue().encode()}, book)
    (root / book).unlink()
    return copy
