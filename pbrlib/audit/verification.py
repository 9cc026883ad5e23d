"""Every seal, in git, in the cache and on each remote, checked by content and mended."""

import contextlib
import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pbrlib.audit.claims import refuse_false_claims, witnesses
from pbrlib.audit.dependencies import Dependencies
from pbrlib.errors import StageError, VerificationError
from pbrlib.workspace.data_folder import restored_damaged
from pbrlib.workspace.git import Git
from pbrlib.workspace.manifest import Manifest, manifest_path
from pbrlib.workspace.prior import last_seal
from pbrlib.workspace.repository import Store, open_repository
from pbrlib.workspace.runner import alone_in
from pbrlib.workspace.seals import FETCH_HISTORY, Record, Seal, opened_seal, records
from pbrlib.workspace.signatures import commit_message, signer
from pbrlib.workspace.storage import Storage, copied, digest_of, folder_listing
from pbrlib.workspace.versions import git_of

WHOLE, MISSING, DAMAGED = "whole", "missing", "damaged"


@dataclass(frozen=True)
class Fault:
    seal: str
    """Empty where it is of no one seal."""
    place: str
    problem: str
    mended: bool = False


@dataclass
class Verification:
    signers: dict[str, str] = field(default_factory=dict)
    """Who signed each seal whose manifest and signature could be checked."""
    places: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    unfetched: int = 0
    """Files that the cache lacks and a remote has whole, as in a new clone. They are no fault."""

    @property
    def whole(self) -> bool:
        return all(fault.mended for fault in self.faults)


@dataclass(frozen=True)
class _Object:
    """A file of DVC's storage."""

    md5: str
    path: str
    sha256: str | None
    content: bytes | None = None
    """Of the listing of data/, which ``dvc pull`` needs and which follows from the manifest."""

    def is_in(self, file: Path) -> bool:
        return digest_of(file) == self.sha256 if self.sha256 else digest_of(file, "md5") == self.md5


def _objects(manifest: Manifest) -> list[_Object]:
    held = [_Object(s.md5, path, s.sha256) for path, s in manifest.files.items() if s.md5]
    data = {own.path.removeprefix("data/"): own.md5 for own in held if own.path.startswith("data/")}
    md5, listing = folder_listing(data)
    return [
        *held,
        _Object(md5, "DVC's list of data/", hashlib.sha256(listing).hexdigest(), listing),
    ]


class _Keeper:
    """Looks at copies, and replaces them from whichever is good."""

    def __init__(self, root: Path, scratch: Path, exports: Sequence[Seal] = ()) -> None:
        self.root, self.scratch, self.storage, self.exports = root, scratch, Storage(root), exports

    def _copies(self, own: _Object, target: Path) -> Iterator[Path]:
        if own.content:
            target.write_bytes(own.content)
            yield target
        yield from self.storage.copies(own.md5, target)
        yield from copied(self.root / own.path, target)
        for seal in self.exports:
            for path, stored in seal.manifest.files.items():
                if stored.md5 == own.md5:
                    yield from seal.copies(path, stored, target)

    def good_copy(self, own: _Object) -> Path | None:
        return next(filter(own.is_in, self._copies(own, self.scratch / "good")), None)

    def state(self, store: Store, own: _Object) -> str:
        if not store.fetch(own.md5, copy := self.scratch / "copy"):
            return MISSING
        return WHOLE if own.is_in(copy) else DAMAGED

    def mend(self, store: Store, own: _Object) -> bool:
        if not (good := self.good_copy(own)):
            return False
        store.put(own.md5, good)
        return self.state(store, own) == WHOLE

    def reachable(self) -> list[Store]:
        return [store for store in self.storage.stores if store.name not in self.storage.failures]

    @contextlib.contextmanager
    def trying(self, store: Store) -> Iterator[None]:
        try:
            yield
        except StageError as error:
            self.storage.failures[store.name] = error


def send(
    root: Path, new: Manifest, earlier: Sequence[Manifest], say: Callable[[str], None]
) -> dict[str, StageError]:
    """Give each remote what it lacks of every seal. Returns the failures, by remote.

    The new seal's files are also read back, since a remote may hold one already, and damaged.
    """
    with tempfile.TemporaryDirectory(dir=root / ".pbr") as scratch:
        keeper = _Keeper(root, Path(scratch))
        for store in keeper.storage.stores[1:]:
            with keeper.trying(store):
                for own in _objects(new):
                    if keeper.state(store, own) != WHOLE and not keeper.mend(store, own):
                        raise StageError(f"{store.name} does not keep {own.path} as it was sent")
                for manifest in earlier:
                    lacking = [own for own in _objects(manifest) if not store.has(own.md5)]
                    if lost := sum(not keeper.mend(store, own) for own in lacking):
                        say(
                            f"warning: {store.name} lacks {lost} files of the seal {manifest.name}, "
                            "and no good copy is within reach. Run: pbr verify"
                        )
        return keeper.storage.failures


def _differing(git: Git, revision: str, manifest: Manifest) -> list[str]:
    """The seal's files in git that this revision does not hold whole."""
    wanted = {path: own.sha256 for path, own in manifest.files.items() if not own.md5}
    wanted[manifest_path(manifest.name)] = manifest.sha256
    return [
        path
        for path, sha256 in wanted.items()
        if hashlib.sha256(git.blob(revision, path) or b"").hexdigest() != sha256
    ]


def _in_git(git: Git, record: Record, manifest: Manifest, repair: bool) -> Iterator[Fault]:
    name, revision = record.name, record.tag or record.commit
    advice = FETCH_HISTORY if git.is_shallow() else "Fetch it from another clone"
    if not revision:
        yield Fault(name, "git", f"its commit is missing. {advice}")
    elif differing := _differing(git, revision, manifest):
        yield Fault(name, "git", f"{', '.join(differing)} missing or damaged. {advice}")
    elif not record.tag:
        if mended := repair and name not in git.tags():
            git.restore_tag(name, revision, commit_message(manifest))
        yield Fault(name, "git", "its tag is missing, or is on another commit", mended)
    if record.commit and record.tag and not git.is_shallow():
        first = git.blob(record.commit, manifest_path(name))
        if first not in (None, manifest.as_bytes()):
            problem = f"its manifest is not the one first committed, in {record.commit[:12]}"
            yield Fault(name, "git", problem)


def _in_folder(git: Git, seal: Seal, scratch: Path, repair: bool) -> Iterator[Fault]:
    """seals/NAME/ as it is checked out, which is what a reader would hash."""
    manifest, good = seal.manifest, scratch / "good"
    for path in (manifest_path(manifest.name), *seal.paths("engine")):
        if path not in manifest.files:
            good.write_bytes(manifest.as_bytes())
        elif seal.fault(path, good):
            continue
        if (git.root / path).is_file() and digest_of(git.root / path) != digest_of(good):
            if repair:
                good.replace(git.root / path)
            yield Fault(manifest.name, "the folder", f"{path} is damaged", repair)


def _in_stores(
    keeper: _Keeper, seals: Sequence[Seal], repair: bool, found: Verification
) -> Iterator[Fault]:
    """A file that several seals share is read once, and reported for each."""
    owners: dict[str, list[tuple[str, _Object]]] = {}
    for seal in seals:
        for own in _objects(seal.manifest):
            owners.setdefault(f"{own.md5} {own.sha256}", []).append((seal.manifest.name, own))
    cache = keeper.storage.stores[0]
    for uses in owners.values():
        own, states = uses[0][1], {}
        for store in keeper.reachable():
            with keeper.trying(store):
                states[store] = keeper.state(store, own)
        for store in [store for store, state in states.items() if state != WHOLE]:
            mended = False
            with keeper.trying(store):
                mended = repair and store in keeper.reachable() and keeper.mend(store, own)
            if store is cache and states[store] == MISSING and WHOLE in states.values():
                found.unfetched += not mended
            else:
                for name, use in uses:
                    yield Fault(name, store.name, f"{use.path} is {states[store]}", mended)


def _restored(keeper: _Keeper, repair: bool) -> Iterator[Fault]:
    """Inputs that DVC copied from damage. They are known by it, so they come before the cache."""
    with open_repository(keeper.root) as repository:
        damaged = restored_damaged(keeper.root, repository)
    for path, md5 in damaged.items():
        if good := repair and keeper.good_copy(_Object(md5, path, None)):
            good.replace(keeper.root / path)
            keeper.storage.stores[0].put(md5, keeper.root / path)
        yield Fault("", "the folder", f"{path} was restored from a damaged copy", bool(good))


def _check_claims(seal: Seal, folder: Path, scratch: Path) -> str:
    """Returns who signed."""
    shutil.rmtree(scratch, ignore_errors=True)
    seal.extract(witnesses(seal.manifest), scratch)
    refuse_false_claims(seal.manifest, scratch)
    return signer(seal.signature, seal.manifest, folder)


def verify(root: Path, repair: bool, exports: Sequence[Seal] = ()) -> Verification:
    """``exports`` are further copies to mend from."""
    root, found, seals = root.resolve(), Verification(), []
    git = git_of(root)
    with alone_in(root), tempfile.TemporaryDirectory(dir=root / ".pbr") as scratch:
        keeper, known = _Keeper(root, Path(scratch), exports), records(git)
        found.places = ["git", *(store.name for store in keeper.storage.stores)]
        found.faults += _restored(keeper, repair)
        for record in known.values():
            try:
                seals.append(seal := opened_seal(record, git, keeper.storage))
            except VerificationError as error:
                found.faults.append(Fault(record.name, "git", str(error)))
                continue
            found.faults += _in_git(git, record, seal.manifest, repair)
            found.faults += _in_folder(git, seal, keeper.scratch, repair)
        found.faults += _in_stores(keeper, seals, repair, found)
        for seal in seals:
            name = seal.manifest.name
            try:
                found.signers[name] = _check_claims(seal, root, keeper.scratch / "claims")
            except VerificationError as error:
                found.faults.append(Fault(name, "its manifest", " ".join(str(error).split("\n"))))
    if (prior := last_seal(root)) and prior["name"] not in known:
        problem = (
            "it is lost, though data/last_seal/ is a copy from it. Fetch it from another clone"
        )
        found.faults.append(Fault(prior["name"], "git", problem))
    found.faults += [Fault("", name, str(e)) for name, e in keeper.storage.failures.items()]
    return found


def verify_export(seal: Seal) -> str:
    """Without running any of it. Returns who signed."""
    with tempfile.TemporaryDirectory(prefix="pbr-verify-") as scratch:
        files, environment = Path(scratch, "files"), Path(scratch, "environment")
        seal.extract(seal.manifest.files, files)
        refuse_false_claims(seal.manifest, files)
        if seal.environment:
            seal.environment(environment)
            needs = Dependencies.sealed(seal.manifest.engine, files)
            needs.unvouched(needs.wheels_in(environment / "wheels"))
    return signer(seal.signature, seal.manifest, Path.cwd())
