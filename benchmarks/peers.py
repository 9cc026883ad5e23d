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
"""The environment variable that names a Python with gaspatchio, which needs 3.12 or later."""


def _lifelib(library: str, model: str) -> float:
    space: Any = modelx.read_model(
        Path(lifelib.__file__).parent / "libraries" / library / model
    ).Projection

    def project() -> None:
        space.clear_all()
        space.result_pv()

    with warnings.catch_warnings(action="ignore"):
        return float(1 / seconds(project, 2) * space.proj_len().sum())


def _gaspatchio() -> float | None:
    """None where it is not installed."""
    done = subprocess.run(
        [
            os.environ.get(PEER_PYTHON, sys.executable),
            Path(__file__).with_name("roll_forward_peer.py"),
        ],
        env=os.environ | {"POLARS_MAX_THREADS": "1", "RAYON_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if "No module named" in done.stderr:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return float(done.stdout.split()[-1])


def peer_rates() -> dict[str, float | None]:
    return {
        "lifelib BasicTerm_ME": _lifelib("basiclife", "BasicTerm_ME"),
        "lifelib CashValue_ME_EX4": _lifelib("savings", "CashValue_ME_EX4"),
        "gaspatchio account roll-forward": _gaspatchio(),
    }
