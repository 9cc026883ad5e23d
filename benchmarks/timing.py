"""Timing."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of ``repeats`` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# Linux only. VmHWM, unlike the figure from getrusage, leaves out what a child inherits.
_MEASURED = """
import atexit, sys
from pbrlib.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main()
"""


def measured_command(arguments: list[str], folder: Path) -> tuple[float, float]:
    """The seconds and the peak gigabytes of one pbr command."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _MEASURED, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    kilobytes = int(done.stderr.split("VmHWM:")[1].split()[0])
    return time.perf_counter() - start, kilobytes * 1024 / 1e9
