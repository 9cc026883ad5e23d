"""What a stage is given: the files that its rule declares, and nothing else."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.errors import ConvergenceError, InputError
from pbrlib.inputs.calibration import Calibration
from pbrlib.inputs.rates import Tables, tables_from_frame
from pbrlib.inputs.settings.model import Settings
from pbrlib.inputs.store import read_frame, read_json, write_frame, write_json
from pbrlib.pipeline.stages import FAILURE_FILE, stamped_settings


@dataclass(frozen=True)
class Job:
    inputs: Mapping[str, Path]
    outputs: Mapping[str, Path]
    threads: int = 1
    root: Path = Path()

    @cached_property
    def settings(self) -> Settings:
        return stamped_settings(self.inputs["stamp"])

    @cached_property
    def calibration(self) -> Calibration | None:
        record = self.json("stamp").get("calibration")
        return Calibration.model_validate(record) if record else None

    def frame(self, name: str) -> pd.DataFrame:
        return read_frame(self.inputs[name])

    def json(self, name: str) -> Any:
        return read_json(self.inputs[name])

    def tables(self) -> Tables:
        return tables_from_frame(self.frame("table_rates"))

    def write(self, **results: object) -> None:
        """Frames as their files' suffixes say; anything else as JSON."""
        for name, result in results.items():
            if isinstance(result, pd.DataFrame):
                write_frame(self.outputs[name], result)
            else:
                write_json(self.outputs[name], result)


def run_rule(stage: Callable[[Job], None], snakemake: Any) -> None:
    """Run a stage from a Snakemake script. A failure that the user can mend has no traceback."""
    inputs = {name: Path(path) for name, path in snakemake.input.items() if isinstance(path, str)}
    outputs = {name: Path(path) for name, path in snakemake.output.items()}
    try:
        stage(Job(inputs, outputs, snakemake.threads))
    except (InputError, ConvergenceError) as error:
        status = 2 if isinstance(error, InputError) else 1
        if file := os.environ.get(FAILURE_FILE):
            write_json(Path(file), {"status": status, "message": str(error)})
        else:
            print(error, file=sys.stderr)
        sys.exit(status)
