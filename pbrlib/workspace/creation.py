"""Making a workspace, and moving one to this version's workflow."""

import contextlib
import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path

from pbrlib import __version__
from pbrlib.errors import InputError
from pbrlib.sources import workflow_home
from pbrlib.workspace.location import refuse_deep_folder
from pbrlib.workspace.repository import create_repository, open_repository
from pbrlib.workspace.versions import git_of

WORKFLOW_PATTERNS = ("Snakefile", "dvc.yaml", "rules/*.smk", "scripts/*.py")
PROFILE_PATTERNS = ("profiles/*/config.yaml",)
"""The user's to edit, so an upgrade leaves them."""
_RECORD = ".workflow.json"
"""The workflow as it was given to the workspace, so that the user's own edits can be told apart."""
_SUPPORT = {
    ".gitignore": "__pycache__/\n.snakemake/\n.pbr/\n/data\n*.seal.zip\n*.xlsx\n",
    ".gitattributes": "* text=auto eol=lf\n",
    ".dvcignore": "__pycache__\n~$*\n.~lock.*\ndesktop.ini\nThumbs.db\n.DS_Store\n",
}


def workflow_files(patterns: tuple[str, ...] = WORKFLOW_PATTERNS) -> dict[str, str]:
    """The Snakefile, rules, scripts and DVC stages: from the wheel, or from the checkout."""
    home = workflow_home()
    paths = [path for pattern in patterns for path in sorted(home.glob(pattern))]
    return {path.relative_to(home).as_posix(): path.read_text("utf-8") for path in paths}


def write_files(root: Path, files: Mapping[str, str | bytes]) -> None:
    try:
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _hashes() -> dict[str, str]:
    return {name: _hash(text) for name, text in workflow_files().items()}


def _with_record() -> dict[str, str]:
    record = {"format": 1, "engine": __version__, "files": _hashes()}
    return workflow_files() | {_RECORD: json.dumps(record, indent=1) + "\n"}


def _given(root: Path) -> dict[str, str]:
    with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        return dict(json.loads((root / _RECORD).read_bytes())["files"])
    return {}


def _is_current(root: Path) -> bool:
    return root.resolve() == workflow_home().resolve() or _given(root) == _hashes()


def require_current_workflow(root: Path) -> None:
    if not _is_current(root):
        raise InputError(
            f"this workspace has the workflow of another version than pbrlib {__version__}. "
            "To move it to this one, run: pbr upgrade. Settings, data and seals are not touched."
        )


def upgrade(root: Path) -> list[str] | None:
    """Replace the workflow. Returns where the user's edited files were kept; None if it was current."""
    if not (root / ".dvc").is_dir():
        raise InputError("this folder is not a workspace; make one with pbr init")
    if _is_current(root):
        return None
    given, current, kept = _given(root), _hashes(), []
    for path in [path for pattern in WORKFLOW_PATTERNS for path in sorted(root.glob(pattern))]:
        name, found = path.relative_to(root).as_posix(), _hash(path.read_text("utf-8", "replace"))
        if name in given | current and found not in (given.get(name), current.get(name)):
            kept.append(f"{name}.{found[:8]}.edited")
            path.replace(root / kept[-1])
        elif name in given.keys() - current.keys():
            path.unlink()
    profiles = workflow_files(PROFILE_PATTERNS)
    write_files(
        root, {n: t for n, t in profiles.items() if not (root / n).exists()} | _with_record()
    )
    return kept


def create_workspace(root: Path, files: Mapping[str, str | bytes]) -> None:
    """A git and DVC repository holding ``files`` and the workflow. Nothing is overwritten."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists and is not an empty folder; choose another")
    refuse_deep_folder(root.resolve() if root.exists() else root.resolve().parent)
    write_files(root, {**_with_record(), **workflow_files(PROFILE_PATTERNS), **files, **_SUPPORT})
    git_of(root).create()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.chdir(root):
        create_repository(Path.cwd())
        with open_repository(Path.cwd()) as repository:
            repository.add("data")
