"""What a stage is given: the files that its rule declares, and nothing else."""

import functools
import os
import pickle
import shutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from pbrlib.errors import ConvergenceError, InputError, StageError, file_failure
from pbrlib.frames.rates import Tables, tables_from_frame
from pbrlib.numerics.types import Floats
from pbrlib.settings.calibration import Calibration
from pbrlib.settings.model import Settings
from pbrlib.store.files import read_frame, read_json, write_frame, write_json
from pbrlib.store.holding import patiently
from pbrlib.store.stamps import FAILURE_FILE, stamped_settings


@dataclass(frozen=True)
class Job:
    inputs: Mapping[str, Path]
    outputs: Mapping[str, Path]
    threads: int = 1
    root: Path = Path()

    @functools.cached_property
    def settings(self) -> Settings:
        return stamped_settings(self.inputs["stamp"])

    @functools.cached_property
    def calibration(self) -> Calibration | None:
        record = self.json("stamp").get("calibration")
        return Calibration.model_validate(record) if record else None

    def frame(self, name: str) -> pd.DataFrame:
        return read_frame(self.inputs[name])

    def json(self, name: str) -> Any:
        return read_json(self.inputs[name])

    def tables(self) -> Tables:
        return tables_from_frame(self.frame("table_rates"))

    def scratch(self, name: str) -> Any:
        """What an earlier job of this run left for this one. No result is stored this way."""
        return pickle.loads(self.inputs[name].read_bytes())

    def leave(self, name: str, content: object) -> None:
        self.outputs[name].write_bytes(pickle.dumps(content))

    def share_of(self, count: int) -> slice:
        """A shard's. Shard 3 of 8 is called 3-of-8, and takes the third eighth."""
        number, shards = map(int, self.outputs["shard"].stem.split("-of-"))
        return slice(count * (number - 1) // shards, count * number // shards)

    def shards(self) -> list[Any]:
        """What each left, in order."""
        count = sum(name.startswith("shard_") for name in self.inputs)
        return [self.scratch(f"shard_{i}") for i in range(count)]

    def gathered(self) -> dict[Any, Floats]:
        """The shards' arrays, joined in the order of their scenarios. Empty with no shards."""
        shards = self.shards()
        keys = dict.fromkeys(key for shard in shards for key in shard)
        return {key: np.concatenate([own[key] for own in shards if key in own]) for key in keys}

    def write(self, **results: object) -> None:
        """Frames as their files' suffixes say; anything else as JSON."""
        for name, result in results.items():
            if isinstance(result, pd.DataFrame):
                write_frame(self.outputs[name], result)
            else:
                write_json(self.outputs[name], result)


def _whole_or_not_at_all(stage: Callable[[Job], None], job: Job, name: str) -> None:
    """Results take their places only once all are written.

    A job that outlived a killed run still holds the lock, so it cannot write after this one.
    """
    partial = Path(".pbr") / "partial" / name
    partial.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(partial.with_name(f"{name}.lock")):
        outputs = {key: partial / path for key, path in job.outputs.items()}
        try:
            for path in outputs.values():
                path.parent.mkdir(parents=True, exist_ok=True)
            stage(replace(job, outputs=outputs))
            for key, path in outputs.items():
                patiently(functools.partial(shutil.move, path, job.outputs[key]))
        finally:
            shutil.rmtree(partial, ignore_errors=True)


def run_rule(stage: Callable[[Job], None], snakemake: Any) -> None:
    """Run a stage from a Snakemake script. A failure that the user can mend has no traceback."""
    inputs = {name: Path(path) for name, path in snakemake.input.items() if isinstance(path, str)}
    outputs = {name: Path(path) for name, path in snakemake.output.items()}
    try:
        name = "-".join([snakemake.rule, *snakemake.wildcards])
        _whole_or_not_at_all(stage, Job(inputs, outputs, snakemake.threads), name)
    except (InputError, ConvergenceError, OSError) as error:
        failure = StageError(file_failure(error)) if isinstance(error, OSError) else error
        try:
            reason = {"kind": type(failure).__name__, "message": str(failure)}
            write_json(Path(os.environ[FAILURE_FILE]), reason)
        except (KeyError, OSError):
            print(failure, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
