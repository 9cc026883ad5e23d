"""The Python in which a seal is recomputed: this one, one built for it, or one stored with it."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path

from pbrlib import __version__
from pbrlib.audit import engine
from pbrlib.audit.dependencies import REQUIREMENTS, Dependencies, requirements_text, unpack
from pbrlib.audit.interpreter import LAUNCHER, copy_python, stored_python
from pbrlib.errors import InputError, StageError
from pbrlib.workspace.manifest import Engine
from pbrlib.workspace.seals import Seal
from pbrlib.workspace.storage import digest_of

Say = Callable[[str], None]
_PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


@dataclass(frozen=True)
class Environment:
    python: str
    description: str = ""
    own: Mapping[str, str] = field(default_factory=dict)
    """The variables that it needs."""

    def variables(self) -> dict[str, str]:
        """Without whatever in the caller's could change how the workflow runs."""
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("PBR_", "SNAKEMAKE_"))}
        # A relative entry would come to mean the folder of the seal's files.
        folders = filter(None, kept.pop("PYTHONPATH", "").split(os.pathsep))
        if self.python == sys.executable:
            kept["PYTHONPATH"] = os.pathsep.join(str(Path(own).resolve()) for own in folders)
        else:
            kept.pop("PYTHONHOME", None)
        return kept | {"PYTHONSAFEPATH": "1"} | dict(self.own)

    def said(self, failure: str, *arguments: str | Path) -> str:
        try:
            done = subprocess.run(
                [self.python, *arguments], capture_output=True, env=self.variables()
            )
        except OSError as error:
            raise StageError(f"{failure}\n{error}") from None
        if done.returncode:
            lines = (done.stdout + done.stderr).decode(errors="replace").strip().splitlines()
            raise StageError("\n".join([failure, *lines[-8:]]))
        return done.stdout.decode(errors="replace").strip()

    def version(self, failure: str) -> str:
        return self.said(failure, "-c", "import platform; print(platform.python_version())")


def _installed(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _minor(version: str) -> str:
    return ".".join(version.split(".")[:2])


def _base(sealed: Engine, python: str | None) -> Environment:
    """The Python that was named, or else the nearest to the sealed one."""
    if python:
        return Environment(str(Path(shutil.which(python) or python).absolute()))
    same = _minor(sealed.python) == _minor(platform.python_version())
    return Environment(
        (None if same else shutil.which(f"python{_minor(sealed.python)}")) or sys.executable
    )


def _of_the_sealed_version(sealed: Engine, where: Environment) -> str:
    """Compiled wheels serve one minor version."""
    need = f"the seal needs Python {_minor(sealed.python)}; give one with --python"
    if _minor(version := where.version(need)) != _minor(sealed.python):
        raise InputError(f"{need}. {where.python} is {version}")
    return version


def _with_pip(base: Environment, folder: Path, failure: str) -> Environment:
    base.said(failure, "-m", "venv", folder)
    return Environment(str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")))


def _built(sealed: Engine, stored: Path, folder: Path, python: str | None) -> Environment:
    pins, hashed = (
        folder.with_name(REQUIREMENTS),
        Dependencies.sealed(sealed, stored).requirements(),
    )
    failure = (
        f"the sealed environment could not be rebuilt. It needs Python {_minor(sealed.python)} "
        f"(give one with --python) and a package index that has the versions in {pins}."
    )
    pins.write_bytes(hashed)
    own = _with_pip(_base(sealed, python), folder, failure)
    # Another system needs other packages, which pip then chooses.
    if by_hash := b"--hash" in hashed and sealed.platform == engine.this_platform():
        own.said(failure, *_PIP, "install", "--no-deps", "--requirement", pins)
    pins.write_bytes(requirements_text(sealed.requirements, {}))
    own.said(failure, *_PIP, "install", "--constraint", pins, stored / sealed.wheel)
    how = "by their sealed hashes" if by_hash else "by version alone"
    words = f"the sealed wheel and dependencies, installed {how} in Python {own.version(failure)}"
    return replace(own, description=words)


def complete(sealed: Engine, python: str | None, say: Say, stored: Path, folder: Path) -> None:
    """Fill ``folder`` with all that recomputing the seal needs besides its own files."""
    if sealed.platform != engine.this_platform():
        raise InputError(f"the seal was made on {sealed.platform}; make its complete export there")
    base, needs = _base(sealed, python), Dependencies.sealed(sealed, stored)
    version = _of_the_sealed_version(sealed, base)
    say(f"fetching {len(needs.versions)} wheels from your package index")
    failure = "the wheels could not be fetched. A complete export needs a package index, once."
    with tempfile.TemporaryDirectory() as scratch:
        (pins := Path(scratch, REQUIREMENTS)).write_bytes(needs.requirements())
        options = ["--no-deps", "--requirement", str(pins), "--wheel-dir", str(folder / "wheels")]
        _with_pip(base, Path(scratch, "pip"), failure).said(failure, *_PIP, "wheel", *options)
    wheels = needs.wheels_in(folder / "wheels")
    if names := needs.unvouched(wheels):
        say(
            f"note: the seal has no hash for {len(names)} of them, which are known by version alone."
        )
    hashes = {(name, needs.versions[name]): [digest_of(file)] for name, file in wheels.items()}
    (folder / REQUIREMENTS).write_bytes(requirements_text(needs.versions, hashes))
    if sys.platform == "linux":
        say(f"storing Python {version}")
        copy_python(base.python, folder / "python")
        (folder / "pbr").write_bytes(LAUNCHER.encode())
    else:
        say(
            f"warning: Python is stored only on Linux. Keep an installer of {version} with the file."
        )


def _stored(
    sealed: Engine, stored: Path, folder: Path, listed: str, python: str | None
) -> Environment:
    needs = Dependencies.sealed(sealed, stored)
    wheels = needs.wheels_in(folder / "wheels")
    vouched = len(wheels) - len(needs.unvouched(wheels))
    unpack([*wheels.values(), stored / sealed.wheel], folder / "packages")
    if held := not python and (folder / "python").is_dir():
        program, own = stored_python(folder / "python")
    else:
        program, own = _base(sealed, python).python, {}
    own |= {"PYTHONPATH": str(folder / "packages"), "PYTHONNOUSERSITE": "1"}
    version = _of_the_sealed_version(sealed, Environment(program, "", own))
    words = (
        f"the export's {len(wheels)} wheels ({vouched} by sealed hashes), on "
        f"{'its own' if held else 'your'} Python {version}; environment SHA-256 {listed}"
    )
    return Environment(program, words, own)


def current() -> Environment:
    words = f"today's engine, pbrlib {__version__}, in Python {platform.python_version()}"
    return Environment(sys.executable, words)


def sealed_environment(
    seal: Seal, stored: Path, folder: Path, python: str | None, say: Say
) -> Environment:
    """``stored`` holds the seal's verified files, and ``folder`` is where to build."""
    sealed, running = seal.manifest.engine, platform.python_version()
    if seal.environment and sealed.platform == engine.this_platform():
        say("unpacking the stored environment")
        return _stored(sealed, stored, folder, seal.environment(folder), python)
    differing = [
        name for name, version in sealed.requirements.items() if _installed(name) != version
    ]
    if _minor(sealed.python) != _minor(running):
        differing.insert(0, "Python")
    if differing or python:
        say(
            f"rebuilding the sealed environment; what differs here: {', '.join(differing) or 'nothing'}"
        )
        return _built(sealed, stored, folder, python)
    if sealed.source_sha256 == engine.source_sha256():
        return Environment(
            sys.executable, f"as installed, which is the sealed one, in Python {running}"
        )
    say("the installed engine is not the sealed one, so the sealed wheel is used")
    unpack([stored / sealed.wheel], folder)
    words = (
        f"the sealed wheel, on installed dependencies of the sealed versions, in Python {running}"
    )
    return Environment(sys.executable, words, {"PYTHONPATH": str(folder)})
