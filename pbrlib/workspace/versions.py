"""A folder's git repository: through the git program, or where there is none, through libgit2."""

import os
import re
import shutil
from pathlib import Path

from pbrlib.workspace.git import Git


def git_of(root: Path) -> Git:
    if shutil.which("git"):
        return Git(root)
    from pbrlib.workspace.git_library import GitLibrary

    return GitLibrary(root)


def keep_out_of_git(path: Path) -> None:
    """For what holds policy data, under any name and in whichever repository it is written."""
    path = path.resolve()
    if path.parent.is_dir() and (found := git_of(path.parent).excludes()):
        file, folder = found
        pattern = os.fsencode(re.sub(r"([\\*?\[ ])", r"\\\1", f"/{folder}{path.name}"))
        file.parent.mkdir(exist_ok=True)
        if pattern not in (file.read_bytes().splitlines() if file.exists() else ()):
            with file.open("ab") as patterns:
                patterns.write(b"\n" + pattern + b"\n")
