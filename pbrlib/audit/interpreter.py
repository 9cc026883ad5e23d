"""A copy of a Python that runs from any folder, on any Linux whose C library is as new."""

import json
import re
import shutil
import subprocess
from pathlib import Path

_ASK = (
    "import json, os, sys, sysconfig; print(json.dumps([os.path.realpath("
    "sys._base_executable), sysconfig.get_path('stdlib'), sys.platlibdir]))"
)
_UNNEEDED = shutil.ignore_patterns(
    *("site-packages", "dist-packages", "__pycache__", "config-*", "sitecustomize.py", "test"),
    *("ensurepip", "idlelib", "lib2to3", "tkinter", "turtledemo", "_tkinter.*", "_test*", "nis.*"),
)
_OF_THE_SYSTEM = re.compile(
    r"lib(c|m|dl|rt|util|pthread|resolv|tinfow?|ncursesw?|panelw?|readline)\."
)
"""The C library must be the system's, and so must what the system's own shell loads."""

LAUNCHER = """\
#!/bin/sh
# The sealed pbr, on a machine that has no Python: sh environment/pbr reproduce FILE
set -eu
here=$(cd "$(dirname "$0")" && pwd)
(cd "$here" && sha256sum --check --quiet SHA256SUMS)
packages=$(mktemp -d)
trap 'rm -rf "$packages"' EXIT
for wheel in "$here"/wheels/*.whl "$here"/../files/seals/*/*.whl; do
    unzip -qo "$wheel" -d "$packages"
done
PYTHONHOME="$here/python" LD_LIBRARY_PATH="$here/python/shared" PYTHONPATH="$packages" \\
    PYTHONNOUSERSITE=1 PYTHONPYCACHEPREFIX="$packages/.cache" \\
    "$here/python/bin/python" -P -c 'from pbrlib.cli.main import main; main()' "$@"
"""


def copy_python(python: str, folder: Path) -> None:
    """The program, its standard library, and the shared libraries that they load."""
    program, library, home = json.loads(subprocess.check_output([python, "-I", "-c", _ASK]))
    (folder / "bin").mkdir(parents=True)
    shutil.copyfile(program, folder / "bin" / "python")
    copy = folder / home / Path(library).name
    shutil.copytree(library, copy, ignore=_UNNEEDED, ignore_dangling_symlinks=True)
    modules = [Path(library, own.relative_to(copy)) for own in copy.rglob("*.so")]
    loaded = subprocess.run(["ldd", program, *modules], capture_output=True, text=True).stdout
    (folder / "shared").mkdir()
    for name, path in dict(re.findall(r"(?m)^\s*([^/\s]+) => (/.*) \(0x", loaded)).items():
        if not _OF_THE_SYSTEM.match(name):
            shutil.copyfile(path, folder / "shared" / name)


def stored_python(folder: Path) -> tuple[str, dict[str, str]]:
    """The program of such a copy, and the variables that it needs."""
    (program := folder / "bin" / "python").chmod(0o755)
    return str(program), {"PYTHONHOME": str(folder), "LD_LIBRARY_PATH": str(folder / "shared")}
