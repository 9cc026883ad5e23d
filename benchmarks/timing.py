"""Timing."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of ``repeats`` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# Linux only. The command's own peak, plus that of the largest process that it waited for.
_MEASURED = """
import atexit, resource, sys
from pbrlib.cli.main import main

def peak():
    own = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    print(own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)

atexit.register(peak)
main()
"""


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    stages: dict[str, float]
    """The seconds of each stage that ran."""


def measured_command(arguments: list[str], folder: Path, source: Path | None = None) -> Measured:
    """``source`` holds another pbrlib than the installed one."""
    variables = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    start, command = time.perf_counter(), [sys.executable, "-c", _MEASURED, *arguments]
    with subprocess.Popen(
        command,
        cwd=folder,
        env=variables,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        lines = [(time.perf_counter(), line) for line in process.stderr or ()]
    if process.returncode:
        raise RuntimeError("".join(line for _, line in lines))
    marks = [*((at, line) for at, line in lines if re.match(r"\[\d+/\d+\] ", line)), lines[-1]]
    stages = {line.split()[1]: end - at for (at, line), (end, _) in pairwise(marks)}
    return Measured(lines[-1][0] - start, int(lines[-1][1]) * 1024 / 1e9, stages)
