"""The pbr command. Each command imports what it needs as it runs, so that help comes at once."""

import gc
import io
import sys
from typing import Annotated

import typer

from pbrlib import __version__
from pbrlib.cli import (
    audit,
    cft,
    diff,
    explain,
    filing,
    methods,
    recalibrate,
    scenarios,
    study,
    what_if,
    workspace,
)
from pbrlib.cli.output import say
from pbrlib.errors import ConvergenceError, InputError, StageError, VerificationError, file_failure

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    workspace.init,
    workspace.check,
    workspace.convert,
    workspace.run,
    what_if.what_if,
    explain.explain,
    cft.cft,
    recalibrate.recalibrate,
    diff.diff,
    filing.phase_in,
    filing.exemption,
    filing.narrative,
    filing.vm51,
    audit.seal,
    audit.history,
    audit.export,
    audit.reproduce,
    audit.verify,
    workspace.upgrade,
    study.study,
    scenarios.scenarios,
    methods.methods,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pbrlib {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Principle-based reserves for US life insurance (NAIC VM-20).

    Exit status: 0 done; 1 a verification or a stage failed; 2 bad input or usage.
    """


def main() -> None:
    gc.set_threshold(100_000)  # The usual search for garbage takes a fifth of the imports' time.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        app(prog_name="pbr")
    except InputError as error:
        say(
            f"error: {error}"
            if len(error.problems) == 1
            else f"{len(error.problems):,} problems:\n{error}"
        )
        sys.exit(2)
    except (ConvergenceError, StageError, VerificationError) as error:
        say(f"error: {error}")
        sys.exit(1)
    except OSError as error:
        say(f"error: {file_failure(error)}")
        sys.exit(1)
