"""The engine that is running, as a wheel and the versions of all that it needs."""

import base64
import hashlib
import io
import platform
import zipfile
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from pbrlib import __version__
from pbrlib.errors import VerificationError
from pbrlib.sources import ROOT
from pbrlib.store.packages import versions_with_needs
from pbrlib.text.archives import ALWAYS_ALLOWED, DAMAGED, chunks, refuse_oversized
from pbrlib.workspace.creation import workflow_files
from pbrlib.workspace.manifest import Engine

WORKFLOW = "pbrlib/_workflow/"


@cache
def _package_files() -> dict[str, bytes]:
    files = {
        path.relative_to(ROOT.parent).as_posix(): path.read_bytes()
        for path in ROOT.rglob("*")
        if path.is_file() and not {"__pycache__", "_workflow"} & set(path.relative_to(ROOT).parts)
    }
    files |= {WORKFLOW + name: text.encode() for name, text in workflow_files().items()}
    return dict(sorted(files.items()))


def source_sha256(files: Mapping[str, bytes] | None = None) -> str:
    """Of these files, or else of the running engine."""
    digest = hashlib.sha256()
    for name, content in sorted((_package_files() if files is None else files).items()):
        digest.update(name.encode() + b"\0" + hashlib.sha256(content).digest())
    return digest.hexdigest()


def files_of(sealed_wheel: Path) -> dict[str, bytes]:
    """All but its metadata."""
    try:
        with zipfile.ZipFile(sealed_wheel) as archive:
            refuse_oversized(archive, ALWAYS_ALLOWED, sealed_wheel.name)
            return {
                part.filename: b"".join(chunks(archive, part))
                for part in archive.infolist()
                if not part.filename.partition("/")[0].endswith(".dist-info")
            }
    except DAMAGED as error:
        raise VerificationError(f"{sealed_wheel.name} is not a whole wheel: {error}") from None


def wheel() -> bytes:
    """Made from the installed files, so that it is the code that ran, however it was installed."""
    info = f"pbrlib-{__version__}.dist-info"
    needs = "".join(
        f"Requires-Dist: {line}\n"
        for line in metadata.requires("pbrlib") or ()
        if "extra ==" not in line
    )
    texts = {
        "METADATA": f"Metadata-Version: 2.1\nName: pbrlib\nVersion: {__version__}\n{needs}",
        "WHEEL": "Wheel-Version: 1.0\nGenerator: pbrlib\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\npbr = pbrlib.cli.main:main\n",
    }
    files = _package_files() | {f"{info}/{name}": text.encode() for name, text in texts.items()}
    record = "".join(
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip('=')},{len(content)}\n"
        for name, content in files.items()
    )
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as made:
        for name, content in files.items():
            made.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def installed_requirements() -> dict[str, str]:
    """The version of each package that pbrlib needs here, at any depth."""
    return {name: own for name, own in versions_with_needs(["pbrlib"]).items() if name != "pbrlib"}


def this_platform() -> str:
    return f"{platform.system()} {platform.machine()}"


def this_engine(folder: str) -> Engine:
    return Engine(
        version=__version__,
        source_sha256=source_sha256(),
        wheel=f"{folder}/pbrlib-{__version__}-py3-none-any.whl",
        python=platform.python_version(),
        platform=this_platform(),
        requirements=installed_requirements(),
    )
