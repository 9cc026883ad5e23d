"""One process that runs all the commands of a run, so that Snakemake and the library load once.

It reads a command a line, and answers each with an exit status. Being a new process, it has the
library as that now is, and it can be stopped in the middle of a kernel.
"""

import contextlib
import gc
import os
import shlex
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable

STAMPS_COMMAND = "python -P -m pbrlib.store.stamps"


class Worker:
    """It starts at once, and imports while its caller finds out what is stale."""

    def __init__(self) -> None:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8")

    def run(self, command: str) -> int | None:
        """Its exit status. None for a command that a user has changed, which needs a shell."""
        ours = command.startswith("snakemake ") and shlex.join(command.split()) == command
        if not ours and command != STAMPS_COMMAND:
            return None
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError):  # It has died, and gives no answer.
            print(command, file=self._process.stdin, flush=True)
        return int(self._process.stdout.readline() or self._process.wait() or 1)

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.communicate()


def _status(work: Callable[[], object]) -> int:
    try:
        work()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Its caller is told too, and ends it.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    # Imports make millions of objects that last, and each search for garbage would visit them all.
    gc.disable()
    from pbrlib.store import job, stamps  # noqa: F401
    from pbrlib.workspace.snakemake_internals import run_in_this_process

    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    for line in sys.stdin:
        if (command := line.strip()) == STAMPS_COMMAND:
            status = _status(stamps.refresh)
        else:
            status = _status(lambda: run_in_this_process(command.split()[1:], _status))
        with contextlib.suppress(BrokenPipeError):
            print(status, file=answers, flush=True)
        gc.collect()
        gc.freeze()


if __name__ == "__main__":
    _serve()
