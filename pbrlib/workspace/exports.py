"""A seal as one ZIP file. docs/audit.md describes its layout."""

import hashlib
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from pbrlib.errors import InputError, Problem, VerificationError
from pbrlib.text.archives import DAMAGED, chunks, refuse_oversized, room_for
from pbrlib.workspace.manifest import MOST_RECORD_BYTES, Stored, inside, parse_manifest
from pbrlib.workspace.seals import Seal
from pbrlib.workspace.storage import digest_of
from pbrlib.workspace.versions import keep_out_of_git

_MANIFEST, _SIGNATURE, _ENVIRONMENT = "manifest.json", "signed-commit.txt", "environment"
_SUMS = f"{_ENVIRONMENT}/SHA256SUMS"


def _record(archive: zipfile.ZipFile, member: str, name: str) -> bytes | None:
    if not (part := archive.NameToInfo.get(member)):
        return None
    if part.file_size > MOST_RECORD_BYTES:
        raise InputError(Problem(f"its {member} is over the limit of 10 MB", name))
    return b"".join(chunks(archive, part))


def _unpacked(archive: zipfile.ZipFile, member: str, target: Path) -> Iterator[Path]:
    if part := archive.NameToInfo.get(member):
        with target.open("wb") as written:
            try:
                written.writelines(chunks(archive, part))
            except DAMAGED:
                written.write(b"damaged")  # Its hash now reports it as altered.
        yield target


def _lay_out_environment(archive: zipfile.ZipFile, sums: bytes, folder: Path) -> str:
    for line in sums.decode(errors="replace").splitlines():
        try:
            sha256, path = line.split("  ", 1)
            member, target = f"{_ENVIRONMENT}/{path}", folder / inside(path)
        except ValueError:
            raise VerificationError(f"{_SUMS} is damaged at: {line[:200]!r}") from None
        target.parent.mkdir(parents=True, exist_ok=True)
        if [digest_of(copy) for copy in _unpacked(archive, member, target)] != [sha256]:
            raise VerificationError(f"the stored {member} is missing or has been altered")
    return hashlib.sha256(sums).hexdigest()


def exported_seal(file: Path) -> Seal:
    """The file stays open for as long as the seal is in use."""
    try:
        archive = zipfile.ZipFile(file)
        refuse_oversized(archive, room_for(file.stat().st_size), file.name)
        text, signature, sums = (
            _record(archive, member, file.name) for member in (_MANIFEST, _SIGNATURE, _SUMS)
        )
        if text is None or len(archive.NameToInfo) != len(archive.filelist):
            raise zipfile.BadZipFile("it holds a name twice" if text else "it has no manifest")
    except (OSError, *DAMAGED) as error:
        raise InputError(f"{file} is not a whole file from pbr export: {error}") from None
    manifest = parse_manifest(text, file.name)
    # Whoever unpacks it would take such a file for a part of the seal.
    listed = {_MANIFEST, _SIGNATURE, _SUMS, *(f"files/{path}" for path in manifest.files)}
    listed |= {
        f"{_ENVIRONMENT}/{path}"
        for path in re.findall(r"(?m)^\w+  (.*)", (sums or b"").decode(errors="replace"))
    }
    for name in archive.namelist():
        if name not in listed and name.startswith(("files/", _ENVIRONMENT)) and name[-1] != "/":
            raise VerificationError(f"{file.name} holds {name!r}, which its manifest does not list")

    def copies(path: str, stored: Stored, target: Path) -> Iterator[Path]:
        return _unpacked(archive, f"files/{path}", target)

    def environment(folder: Path) -> str:
        return _lay_out_environment(archive, sums or b"", folder)

    return Seal(manifest, signature, copies, environment=None if sums is None else environment)


def _files_under(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _pack(folder: Path, file: Path) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for member in _files_under(folder):
            entry, runs = zipfile.ZipInfo(member), "/python/bin/" in member
            entry.compress_type = zipfile.ZIP_STORED if ".whl" in member else zipfile.ZIP_DEFLATED
            entry.external_attr = (0o100755 if runs else 0o100644) << 16
            with (
                (folder / member).open("rb") as source,
                archive.open(entry, "w", force_zip64=True) as target,
            ):
                shutil.copyfileobj(source, target)


def export(seal: Seal, file: Path, complete: Callable[[Path, Path], None] | None) -> str | None:
    """The manifest and every file that it lists.

    ``complete`` is given those files and a folder to fill with their environment. The hash of that
    folder's list is then returned.
    """
    if file.exists():
        raise InputError(f"{file} already exists; choose another name with --out")
    if not file.parent.is_dir():
        raise InputError(f"there is no folder {file.parent}")
    keep_out_of_git(file)
    with tempfile.TemporaryDirectory(prefix=".pbr-export-", dir=file.parent) as name:
        scratch = Path(name).resolve()
        (scratch / ".gitignore").write_bytes(b"*\n")
        seal.extract(seal.manifest.files, (folder := scratch / "seal") / "files")
        (folder / _MANIFEST).write_bytes(seal.manifest.as_bytes())
        if seal.signature:
            (folder / _SIGNATURE).write_bytes(seal.signature)
        if complete:
            complete(folder / "files", own := folder / _ENVIRONMENT)
            sums = "".join(f"{digest_of(own / path)}  {path}\n" for path in _files_under(own))
            (folder / _SUMS).write_bytes(sums.encode())
        _pack(folder, scratch / "whole.zip")
        (scratch / "whole.zip").replace(file)
        return digest_of(folder / _SUMS) if complete else None
