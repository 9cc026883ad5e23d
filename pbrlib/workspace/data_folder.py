"""What is in data/ that DVC cannot version, that it has damaged, or that nothing reads."""

import contextlib
import filecmp
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from pbrlib.errors import InputError, Problem, Problems, VerificationError
from pbrlib.settings.load import FILE, WORKBOOK, read_yaml
from pbrlib.workspace.repository import Repository
from pbrlib.workspace.storage import digest_of

_OURS = ("data/last_seal", "data/narrative", "data/README.md")
_CLUTTER = re.compile(r"(?i)(\.|~\$).*|desktop\.ini|thumbs\.db")


def refuse_linked_folders(root: Path) -> None:
    """DVC passes over them without a word, so it would miss every change inside."""
    Problems(
        Problem(
            "is a link to a folder, which DVC cannot version; copy its files here instead", name
        )
        for folder, inside, _ in os.walk(root / "data")
        for path in (Path(folder, name) for name in sorted(inside))
        if path.is_symlink() and (name := path.relative_to(root).as_posix())
    ).raise_any()


def recorded_data(root: Path, repository: Repository) -> dict[str, str]:
    """The MD5 of each file, as DVC last recorded the folder."""
    listing = repository.cached(read_yaml(root / "data.dvc")["outs"][0]["md5"])
    return {f"data/{entry['relpath']}": entry["md5"] for entry in json.loads(listing.read_bytes())}


def restored_damaged(root: Path, repository: Repository) -> dict[str, str]:
    """Files that are copies of a damaged one in the cache, and the MD5s that they should have."""
    recorded = {}
    with contextlib.suppress(InputError, FileNotFoundError, ValueError, KeyError, TypeError):
        recorded = recorded_data(root, repository)
    filecmp.clear_cache()
    return {
        path: md5
        for path, md5 in recorded.items()
        if (root / path).is_file()
        and repository.cached(md5).is_file()
        and digest_of(root / path, "md5") != md5
        and filecmp.cmp(root / path, repository.cached(md5), shallow=False)
    }


def refuse_restored_damage(root: Path, repository: Repository) -> None:
    """DVC restores a file without checking it, and the damage would pass for an edit."""
    if damaged := restored_damaged(root, repository):
        raise VerificationError(
            f"DVC restored {', '.join(damaged)} from a damaged copy in its cache. "
            "Run: pbr verify --repair. Or put the original file in its place."
        )


def unread_files(root: Path, read: Iterable[str]) -> list[str]:
    """A note that names them, if there are any. ``read`` are files or folders."""
    book = str(read_yaml(root / FILE).get(WORKBOOK, FILE)).replace("\\", "/")
    known = [(root / name).resolve() for name in (*read, *_OURS, book)]
    names = [
        path.relative_to(root).as_posix()
        for path in sorted((root / "data").rglob("*"))
        if path.is_file()
        and not _CLUTTER.fullmatch(path.name)
        and not any(path.resolve().is_relative_to(own) for own in known)
    ]
    return [f"no setting names these files, so they are not read: {', '.join(names)}."] * bool(
        names
    )


def open_elsewhere(root: Path) -> list[str]:
    """Excel and Word keep a small file beside each that they have open."""
    return [
        f"{path.relative_to(root).as_posix()} seems to be open. Only what was last saved is read."
        for mark in sorted((root / "data").rglob("~$*"))
        for path in sorted(mark.parent.iterdir())
        if path != mark and mark.name[2:] in (path.name, path.name[1:], path.name[2:])
    ]
