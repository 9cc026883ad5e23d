"""All that we use of Snakemake beyond its documented interface. pyproject.toml bounds its version."""

import logging
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake.script import PythonScript, ScriptBase


def quote_python_path() -> None:
    """Snakemake leaves Python's own path unquoted, so a space in it would stop every script."""

    def execute(script: Any, command: str, **values: object) -> Any:
        return ScriptBase._execute_cmd(
            script, command.replace("{py_exec}", "{py_exec:q}"), **values
        )

    PythonScript._execute_cmd = execute


def run_in_this_process(
    arguments: list[str], status_of: Callable[[Callable[[], object]], int]
) -> None:
    """The snakemake command, with its rules' scripts run here too. It ends in SystemExit."""

    def execute(script: Any, file: str, edit: bool = False) -> None:
        if status := status_of(lambda: runpy.run_path(file)):
            raise WorkflowError(f"its script ended with status {status}")

    PythonScript.execute_script, path = execute, list(sys.path)
    try:
        cli.main(arguments)
    finally:
        sys.path[:] = path


def is_main_process(workflow: Any) -> bool:
    """False in a cluster's job, which reads the Snakefile again."""
    return bool(workflow.is_main_process)


def log_errors_to(file: str) -> None:
    """Even where Snakemake is told to be quiet."""
    errors = logging.FileHandler(file, "w", "utf-8")
    errors.setLevel(logging.ERROR)
    logger.addHandler(errors)


@contextmanager
def rules_of(snakefile: Path) -> Iterator[dict[str, Any]]:
    """By name. Each has its ``name``, ``input`` and ``output``."""
    from snakemake.api import SnakemakeApi
    from snakemake.settings.types import ResourceSettings

    with SnakemakeApi() as api:
        workflow = api.workflow(ResourceSettings(cores=1), snakefile=snakefile)
        yield {rule.name: rule for rule in workflow._workflow.rules}
