"""Making a workspace."""

import contextlib
import io
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from pbrlib.audit.repository import create_repository, open_repository
from pbrlib.errors import InputError
from pbrlib.sources import workflow_home

_WORKFLOW = ("Snakefile", "dvc.yaml", "rules/*.smk", "scripts/*.py")
_SUPPORT = {
    ".gitignore": "__pycache__/\n.snakemake/\n.pbr/\n/data\n",
    ".gitattributes": "* text=auto eol=lf\n",
    ".dvcignore": "__pycache__\n~$*\n.~lock.*\n",
}


def workflow_files() -> dict[str, str]:
    """The Snakefile, rules, scripts and DVC stages: from the wheel, or from the checkout."""
    home = workflow_home()
    paths = [path for pattern in _WORKFLOW for path in sorted(home.glob(pattern))]
    return {path.relative_to(home).as_posix(): path.read_text("utf-8") for path in paths}


def create_workspace(root: Path, files: Mapping[str, str]) -> None:
    """A git and DVC repository holding ``files`` and the workflow. Nothing is overwritten."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists and is not an empty folder; choose another")
    if not (git := shutil.which("git")):
        raise InputError("a workspace needs git, which is not on the PATH; install it")
    try:
        for name, text in (workflow_files() | dict(files) | _SUPPORT).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    subprocess.run([git, "init", "--quiet", "--initial-branch=main"], cwd=root, check=True)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.chdir(root):
        create_repository(Path.cwd())
        with open_repository(Path.cwd()) as repository:
            repository.add("data")
