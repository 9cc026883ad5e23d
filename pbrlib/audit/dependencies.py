"""The hashes by which a seal knows its dependencies, and wheels checked against them.

requirements.txt has the hashes of the published files, where pbrlib's lock knows them all.
contents.json has a hash of each package's installed files, which also tells a wheel that was built
from source or that the lock does not know.
"""

import base64
import csv
import hashlib
import json
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging.utils import InvalidWheelFilename, parse_wheel_filename
from packaging.version import Version

from pbrlib.errors import InputError, VerificationError
from pbrlib.sources import workflow_home
from pbrlib.text.archives import DAMAGED, chunks, refuse_oversized, room_for
from pbrlib.workspace.manifest import Engine
from pbrlib.workspace.storage import digest_of

REQUIREMENTS, CONTENTS = "requirements.txt", "contents.json"
Pin = tuple[str, str]


def pins_in(text: str) -> dict[Pin, list[str]]:
    """Each name and version of a requirements file, with its hashes."""
    lines = re.findall(r"(?m)^([\w.-]+)==([\w.+!-]+)(.*)", text.replace("\\\n", " "))
    return {(name, own): re.findall(r"--hash=sha256:(\w+)", rest) for name, own, rest in lines}


def requirements_text(versions: Mapping[str, str], hashes: Mapping[Pin, list[str]]) -> bytes:
    """Pip takes hashes for every package or for none."""
    known = hashes if all(hashes.get(pin) for pin in versions.items()) else {}
    lines = (
        ["==".join(pin), *(f"--hash=sha256:{own}" for own in known.get(pin, ()))]
        for pin in versions.items()
    )
    return "".join(" \\\n    ".join(line) + "\n" for line in lines).encode()


def _is_code(path: str) -> bool:
    """Not metadata or a program, which each installer writes in its own way."""
    return not (path.startswith("../") or path.partition("/")[0].endswith(".dist-info"))


def _contents_sha256(files: Iterable[tuple[str, str]]) -> str:
    return hashlib.sha256(json.dumps(sorted(files)).encode()).hexdigest()


@cache
def _installed_contents(name: str) -> str | None:
    """None for a package that did not come from a wheel, such as one of conda's."""
    package = metadata.distribution(name)
    if (package.read_text("INSTALLER") or "").strip() not in ("pip", "uv"):
        return None
    rows = csv.reader((package.read_text("RECORD") or "").splitlines())
    return _contents_sha256((path, own) for path, own, _ in rows if own and _is_code(path))


def dependency_records(folder: str, versions: Mapping[str, str]) -> dict[str, bytes]:
    """What a new seal keeps beside its engine."""
    lock = workflow_home() / "requirements.lock"
    published = pins_in(lock.read_text("utf-8")) if lock.exists() else {}
    contents = {name: _installed_contents(name) for name in versions}
    return {
        f"{folder}/{REQUIREMENTS}": requirements_text(versions, published),
        f"{folder}/{CONTENTS}": json.dumps(contents, indent=1).encode() + b"\n",
    }


def _installed_as(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    """Each file of a wheel that goes among the packages, and where."""
    for part in archive.infolist():
        path = re.sub(r"^[^/]+\.data/(purelib|platlib)/", "", part.filename)
        if not part.is_dir() and not path.partition("/")[0].endswith(".data"):
            yield path, part


def _wheel_contents(file: Path) -> str:
    def recorded(part: zipfile.ZipInfo) -> str:
        digest = hashlib.sha256()
        for chunk in chunks(archive, part):
            digest.update(chunk)
        return f"sha256={base64.urlsafe_b64encode(digest.digest()).decode().rstrip('=')}"

    with zipfile.ZipFile(file) as archive:
        found = _installed_as(archive)
        return _contents_sha256((path, recorded(part)) for path, part in found if _is_code(path))


def _refuse_oversized(wheels: list[Path]) -> None:
    room = room_for(sum(file.stat().st_size for file in wheels))
    for file in wheels:
        with zipfile.ZipFile(file) as archive:
            refuse_oversized(archive, room, file.name)
            room -= sum(part.file_size for part in archive.infolist())


def unpack(wheels: Iterable[Path], folder: Path) -> None:
    """All that installing them takes, so that neither pip nor a build tool is needed."""
    for file in wheels:
        with zipfile.ZipFile(file) as archive:
            for path, part in _installed_as(archive):
                part.filename = path
                written = Path(archive.extract(part, folder))
                if part.external_attr >> 16 & 0o100:
                    written.chmod(0o755)


@dataclass(frozen=True)
class Dependencies:
    versions: Mapping[str, str]
    published: Mapping[Pin, list[str]]
    contents: Mapping[str, str | None]

    @classmethod
    def sealed(cls, engine: Engine, stored: Path) -> "Dependencies":
        """``stored`` holds the seal's files. Release 0.1 sealed no hashes."""
        folder = (stored / engine.wheel).parent
        published = pins_in((folder / REQUIREMENTS).read_text("utf-8"))
        known = json.loads((folder / CONTENTS).read_bytes()) if (folder / CONTENTS).exists() else {}
        return cls(engine.requirements, published, dict(known))

    def requirements(self) -> bytes:
        return requirements_text(self.versions, self.published)

    def wheels_in(self, folder: Path) -> dict[str, Path]:
        """By name. There must be one of each sealed version, and no other."""
        files = sorted(folder.glob("*"))
        try:
            found = {parse_wheel_filename(file.name)[:2]: file for file in files}
        except InvalidWheelFilename as error:
            raise VerificationError(str(error)) from None
        wanted = {(name, Version(own)) for name, own in self.versions.items()}
        if odd := sorted(wanted ^ found.keys()):
            listed = ", ".join(f"{name} {own}" for name, own in odd)
            raise VerificationError(f"the wheels are not of the sealed versions: {listed}")
        return {name: file for (name, _), file in found.items()}

    def unvouched(self, wheels: Mapping[str, Path]) -> list[str]:
        """Those for which the seal has no hash. One that differs from its hash is an error."""
        names = []
        try:
            _refuse_oversized(list(wheels.values()))
            for name, file in wheels.items():
                if digest_of(file) in self.published.get((name, self.versions[name]), ()):
                    continue
                if not (sealed := self.contents.get(name)):
                    names.append(name)
                elif _wheel_contents(file) != sealed:
                    raise VerificationError(f"{file.name} is not the {name} that was sealed")
        except DAMAGED as error:
            if isinstance(error, VerificationError):
                raise
            raise InputError(f"a wheel cannot be read: {error}") from None
        return names
