"""The same repository through libgit2, which comes with DVC. It cannot sign."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pygit2
from pygit2.enums import FileMode, ObjectType, SortMode

from pbrlib.errors import InputError, StageError
from pbrlib.workspace.git import WHO, Git

_UNREADABLE = (KeyError, ValueError, OSError, pygit2.GitError)


def _paths(tree: Any, prefix: str = "") -> Iterator[str]:
    for entry in tree:
        if isinstance(entry, pygit2.Tree):
            yield from _paths(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name


class GitLibrary(Git):
    @cached_property
    def _repository(self) -> Any:
        """None outside a repository."""
        found = pygit2.discover_repository(str(self.root.resolve()))
        return pygit2.Repository(found) if found else None

    def _commit(self, revision: str) -> Any:
        with contextlib.suppress(*_UNREADABLE):
            return self._repository and self._repository.revparse_single(revision).peel(
                pygit2.Commit
            )
        return None

    def create(self) -> None:
        pygit2.init_repository(str(self.root), initial_head="main")

    def blob(self, revision: str, path: str) -> bytes | None:
        with contextlib.suppress(*_UNREADABLE):
            return bytes(commit.tree[path].data) if (commit := self._commit(revision)) else None
        return None

    def lacks(self, revision: str, path: str) -> bool:
        with contextlib.suppress(*_UNREADABLE):
            return bool(commit := self._commit(revision)) and path not in commit.tree
        return False

    def commit_text(self, revision: str) -> bytes:
        return bytes(commit.read_raw()) if (commit := self._commit(revision)) else b""

    def check_out(self, paths: Iterable[str]) -> None:
        for path in paths:
            (self.root / path).parent.mkdir(parents=True, exist_ok=True)
            (self.root / path).write_bytes(self.file("HEAD", path) or b"")

    def restore_tag(self, name: str, revision: str, message: str) -> None:
        person, commit = pygit2.Signature("pbr", "pbr"), self._commit(revision).id
        self._repository.create_tag(name, commit, ObjectType.COMMIT, person, f"{message}\n")

    def excludes(self) -> tuple[Path, str] | None:
        if not self._repository or not self._repository.workdir:
            return None
        folder = self.root.resolve().relative_to(Path(self._repository.workdir).resolve())
        return Path(self._repository.path, "info/exclude"), "".join(f"{p}/" for p in folder.parts)

    def tags(self) -> list[str]:
        names = self._repository.references if (self.root / ".git").exists() else ()
        return sorted(n.removeprefix("refs/tags/") for n in names if n.startswith("refs/tags/"))

    def setting(self, name: str, kind: str | None = None) -> str:
        if not self._repository or name not in (config := self._repository.config):
            return ""
        if kind == "bool":
            return str(config.get_bool(name)).lower()
        return str(Path(config[name]).expanduser() if kind == "path" else config[name])

    def is_shallow(self) -> bool:
        return bool(self._repository and self._repository.is_shallow)

    def committed(self) -> list[str]:
        return list(_paths(head.tree)) if (head := self._commit("HEAD")) else []

    def first_commits(self, folder: str) -> dict[str, str]:
        found: dict[str, str] = {}
        if not (self.root / ".git").exists():
            return found
        with contextlib.suppress(*_UNREADABLE):
            walker = self._repository.walk(None, SortMode.TOPOLOGICAL)
            for tip in filter(None, map(self._commit, ["HEAD", *self._repository.references])):
                walker.push(tip.id)
            for commit in (own for own in walker if folder in own.tree):
                found |= dict.fromkeys(_paths(commit.tree[folder], f"{folder}/"), str(commit.id))
        return found

    def _person(self) -> pygit2.Signature:
        name, address = (
            os.environ.get(f"GIT_AUTHOR_{key.upper()}") or self.setting(f"user.{key}")
            for key in ("name", "email")
        )
        if not name or not address:
            raise InputError(WHO)
        return pygit2.Signature(name, address)

    def identity(self) -> str:
        return f"{(person := self._person()).name} <{person.email}>"

    def commit_and_tag(
        self,
        files: Mapping[str, bytes],
        tag: str,
        message: str,
        index: Path,
        gone: Iterable[str],
        signed: bool,
    ) -> None:
        """The seal exists once its tag does. The branch follows."""
        if signed:
            raise InputError("signing needs the git program; install it, or add --no-sign")
        repository, person, head = self._repository, self._person(), self._commit("HEAD")
        try:
            apart, text = pygit2.Index(), f"{message}\n"
            if head:
                apart.read_tree(head.tree)
            blobs = {path: repository.create_blob(content) for path, content in files.items()}
            for path in list(gone):
                apart.remove(path)
                with contextlib.suppress(OSError):
                    repository.index.remove(path)
            for own in (apart, repository.index):
                for path, blob in blobs.items():
                    own.add(pygit2.IndexEntry(path, blob, FileMode.BLOB))
            tree, parents = apart.write_tree(repository), [head.id] if head else []
            commit = repository.create_commit(None, person, person, text, tree, parents)
            repository.create_tag(tag, commit, ObjectType.COMMIT, person, text)
            branch = repository.references["HEAD"].target
            repository.create_reference(branch if isinstance(branch, str) else "HEAD", commit, True)
            repository.index.write()
        except pygit2.GitError as error:
            raise StageError(f"git could not record the seal: {error}") from None
