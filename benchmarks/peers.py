"""Other open engines on comparable work, in policy-scenario-months a second on one thread."""

import os
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import lifelib
import modelx

from benchmarks.timing import seconds

PEER_PYTHON = "PEER_PYTHON"
"""The environment variable that names a Python with gaspatchio, which needs 3.12 or later, or with
the packages that fastcashflow needs."""


def _lifelib(library: str, model: str) -> float:
    space: Any = modelx.read_model(
        Path(lifelib.__file__).parent / "libraries" / library / model
    ).Projection

    def project() -> None:
        space.clear_all()
        space.result_pv()

    with warnings.catch_warnings(action="ignore"):
        return float(1 / seconds(project, 2) * space.proj_len().sum())


def _apart(script: str, source: Path | None = None) -> list[float] | None:
    """The rates that a script prints. None where what it imports is not installed."""
    alone = dict.fromkeys(("POLARS_MAX_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    done = subprocess.run(
        [os.environ.get(PEER_PYTHON, sys.executable), "-P", Path(__file__).with_name(script)],
        env=os.environ | alone | ({"PYTHONPATH": str(source)} if source else {}),
        capture_output=True,
        text=True,
    )
    if "No module named" in done.stderr and not source:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [float(rate) for rate in done.stdout.splitlines()[-1].split()]


def fastcashflow_rates(checkout: Path) -> list[float]:
    """For term, then universal life."""
    return _apart("fastcashflow_peer.py", checkout / "src") or []


def peer_rates() -> dict[str, float | None]:
    return {
        "lifelib BasicTerm_ME": _lifelib("basiclife", "BasicTerm_ME"),
        "lifelib CashValue_ME_EX4": _lifelib("savings", "CashValue_ME_EX4"),
        "gaspatchio account roll-forward": max(_apart("roll_forward_peer.py") or (), default=None),
    }
