"""The checkout's main jobs, with no need of make: python tools/do.py run, test or test-long.

Each first sets up .venv from a lock. Running the sample needs none of the tests' packages.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_PYTEST = ("-m", "pytest", "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder", "-m")
_PIP = ("-m", "pip", "install", "--quiet", "--no-deps")
JOBS = {"test": (*_PYTEST, "not long"), "test-long": (*_PYTEST, "long"), "setup": ()}
WHOLE, TO_RUN = "requirements.lock", "requirements-run.lock"


def python(*arguments: str) -> None:
    if status := subprocess.run([PYTHON, *arguments], cwd=ROOT).returncode:
        sys.exit(status)


def _mark(lock: str) -> Path:
    content = b"".join((ROOT / name).read_bytes() for name in (lock, "pyproject.toml"))
    return ROOT / ".venv" / f"ready-{hashlib.sha256(content).hexdigest()[:12]}"


def set_up(lock: str) -> None:
    if _mark(lock).exists() or _mark(WHOLE).exists():
        return
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    for earlier in (ROOT / ".venv").glob("ready*"):
        earlier.unlink()
    python(*_PIP, "--require-hashes", "--requirement", lock)
    python(*_PIP, "--no-build-isolation", "--editable", ".")
    python("-m", "compileall", "-q", "pbrlib")
    _mark(lock).touch()


def main(job: str) -> None:
    if job == "run":
        set_up(TO_RUN)
        if not (ROOT / "data" / "inforce.csv").exists():
            python("tools/write_sample_data.py")
        python("-c", "from pbrlib.cli.main import main; main()", "run")
    elif job in JOBS:
        set_up(WHOLE)
        if JOBS[job]:
            python(*JOBS[job])
    else:
        sys.exit(f"choose one of: run, {', '.join(JOBS)}")


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
