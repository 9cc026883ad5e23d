"""DVC's stored files, fetched by address without touching the workspace or its cache."""

import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from pbrlib.errors import StageError
from pbrlib.workspace.repository import Store, open_repository
from pbrlib.workspace.versions import git_of


def digest_of(path: Path, kind: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(
            file, lambda: hashlib.new(kind, usedforsecurity=False)
        ).hexdigest()


def folder_listing(md5s: Mapping[str, str]) -> tuple[str, bytes]:
    """The address and content of the file in which DVC lists a folder, from its files' MD5s."""
    content = json.dumps([{"md5": md5s[path], "relpath": path} for path in sorted(md5s)]).encode()
    return f"{hashlib.md5(content, usedforsecurity=False).hexdigest()}.dir", content


def copied(source: Path, target: Path) -> Iterator[Path]:
    if source.is_file():
        yield shutil.copyfile(source, target)


def _in_cache(workspace: Path, md5: str) -> Path:
    return workspace / ".dvc" / "cache" / "files" / "md5" / md5[:2] / md5[2:]


class Storage:
    """The workspace's cache, then its remotes, then the cache of a folder that it was cloned from."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.failures: dict[str, StageError] = {}
        """By store. One that has failed is not tried again."""

    @cached_property
    def stores(self) -> list[Store]:
        """The cache first. DVC is closed at once: they need none of what it holds open."""
        with open_repository(self._root) as repository:
            return [repository.cache(), *repository.remotes()]

    def copies(self, md5: str, target: Path) -> Iterator[Path]:
        """Writes each copy to ``target`` in turn, for as long as the caller finds them damaged."""
        yield from copied(_in_cache(self._root, md5), target)
        for store in self.stores:
            try:
                if store.name not in self.failures and store.fetch(md5, target):
                    yield target
            except StageError as error:
                self.failures[store.name] = error
        origin = git_of(self._root).setting("remote.origin.url").removeprefix("file://")
        yield from copied(_in_cache(self._root / origin, md5), target)
