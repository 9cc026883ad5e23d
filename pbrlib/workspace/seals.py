"""Finding a workspace's seals, and reading their files."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pbrlib.errors import InputError, VerificationError
from pbrlib.workspace.git import Git
from pbrlib.workspace.manifest import Manifest, Stored, manifest_path, parse_manifest
from pbrlib.workspace.signatures import is_signed_seal
from pbrlib.workspace.storage import Storage, digest_of
from pbrlib.workspace.versions import git_of

FETCH_HISTORY = "This clone is shallow. Run: git fetch --unshallow --tags"


@dataclass(frozen=True)
class Seal:
    manifest: Manifest
    signature: bytes | None
    """The commit, where git signed it."""
    copies: Callable[[str, Stored, Path], Iterator[Path]]
    """Writes each copy of a file to the given place in turn."""
    advice: Callable[[], str] = str
    environment: Callable[[Path], str] | None = None
    """Of a complete export: lays out its checked wheels and Python, and returns their list's hash."""

    def paths(self, *roles: str) -> list[str]:
        return self.manifest.paths(*roles)

    def fault(self, path: str, target: Path) -> str | None:
        """Write the first good copy of a file, or else say why not."""
        stored, fault = self.manifest.files[path], "is missing"
        target.unlink(missing_ok=True)
        for copy in self.copies(path, stored, target):
            if (copy.stat().st_size, digest_of(copy)) == (stored.size, stored.sha256):
                return None
            fault = "has been altered"
        target.unlink(missing_ok=True)
        return f"the stored {stored.role} {path} {fault}"

    def extract(self, paths: Iterable[str], folder: Path) -> None:
        """Write these files under ``folder``. Any that is missing or altered is named."""
        faults = []
        for path in paths:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            if fault := self.fault(path, folder / path):
                faults.append(fault)
        if faults:
            shown = "\n".join(faults[:20]) + f"\nand {len(faults) - 20} more" * (len(faults) > 20)
            raise VerificationError(
                f"the seal {self.manifest.name} is not whole:\n{shown}\n{self.advice()}".strip()
            )


@dataclass(frozen=True)
class Record:
    """Where a workspace shows a seal. A clone may lack its tag, and a shallow one its commit too."""

    name: str
    tag: str | None
    commit: str | None
    """The first that holds its manifest."""

    def versions(self, git: Git, path: str) -> Iterator[bytes]:
        """A file at the tag, in the commit and in the folder, where each has it."""
        for revision in filter(None, (self.tag, self.commit)):
            with contextlib.suppress(VerificationError):
                if (content := git.file(revision, path)) is not None:
                    yield content
        if (git.root / path).is_file():
            yield (git.root / path).read_bytes()

    def manifest(self, git: Git) -> Manifest:
        if (content := next(self.versions(git, manifest_path(self.name)), None)) is None:
            raise VerificationError(f"git cannot read the seal {self.name}; try: git fsck")
        manifest = parse_manifest(content, f"the seal {self.name}")
        if manifest.name != self.name:
            raise VerificationError(f"the seal {self.name} has the manifest of {manifest.name}")
        return manifest


def records(git: Git) -> dict[str, Record]:
    commits, tags = git.first_commits("seals"), {}
    for name in git.tags():
        tag = f"refs/tags/{name}"
        if not git.lacks(tag, manifest_path(name)):
            tags[name] = tag
    paths = [*map(Path, commits), *git.root.glob(manifest_path("*"))]
    names = {path.parent.name for path in paths if path.match(manifest_path("*"))}
    return {
        name: Record(name, tags.get(name), commits.get(manifest_path(name)))
        for name in sorted(names | tags.keys())
    }


def history(root: Path) -> list[Manifest]:
    """By valuation date, then as they were sealed."""
    git = git_of(root)
    manifests = [record.manifest(git) for record in records(git).values()]
    return sorted(manifests, key=lambda m: (m.valuation_date, m.sealed_at, m.name))


def opened_seal(record: Record, git: Git, storage: Storage) -> Seal:
    def copies(path: str, stored: Stored, target: Path) -> Iterator[Path]:
        if stored.md5:
            yield from storage.copies(stored.md5, target)
            return
        for content in record.versions(git, path):
            target.write_bytes(content)
            yield target

    def advice() -> str:
        causes = [*map(str, storage.failures.values()), *[FETCH_HISTORY] * git.is_shallow()]
        return "\n".join([*causes, "To see what each remote holds, run: pbr verify"])

    revisions = filter(None, (record.tag, record.commit))
    commits = map(git.commit_text, revisions)
    signed = next((commit for commit in commits if is_signed_seal(commit, record.name)), None)
    return Seal(record.manifest(git), signed, copies, advice)


def workspace_seal(root: Path, name: str) -> Seal:
    git = git_of(root)
    if name not in (found := records(git)):
        known = ", ".join(found) or "none"
        raise InputError(f"there is no seal {name!r}; the seals here are: {known}")
    return opened_seal(found[name], git, Storage(root))
