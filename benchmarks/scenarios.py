"""The rate model beside pyesg's, and the memory that a large scenario file takes to write."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pyesg import AcademyRateModel

from benchmarks.timing import measured_command, seconds
from pbrlib.sample.company import DEFAULT_YEAR, sample_files
from pbrlib.sample.market import CURVES
from pbrlib.scenarios.academy import stochastic_yields
from pbrlib.scenarios.rates import RateModel

COUNT, MONTHS = 10_000, 1200


def _compared(batch: int) -> str:
    """Each side draws its shocks and returns an array of ten yields a month, a batch at a time."""
    model = RateModel(np.array(CURVES[DEFAULT_YEAR]) / 100, 0.0375)
    stochastic_yields(model, 1, np.arange(2), MONTHS)

    def ours() -> None:
        for first in range(0, COUNT, batch):
            stochastic_yields(model, 1, np.arange(first, first + batch), MONTHS)

    def theirs() -> None:
        for first in range(0, COUNT, batch):
            AcademyRateModel().scenarios(
                dt=1 / 12, n_scenarios=batch, n_steps=MONTHS, random_state=first
            )

    own, other = seconds(ours, 2), seconds(theirs, 2)
    return (
        f"  {batch:>6,} at a time: pbrlib {own:.2f} s, pyesg {other:.2f} s, ratio {other / own:.1f}"
    )


def run() -> None:
    print(f"Treasury yields, {COUNT:,} scenarios of {MONTHS:,} months on one thread")
    for batch in (1000, COUNT):
        print(_compared(batch))
    with TemporaryDirectory() as folder:
        (Path(folder) / "data").mkdir()
        for name, text in sample_files(DEFAULT_YEAR, 100).items():
            (Path(folder) / name).write_bytes(text.encode())
        options = f"scenarios --kind stochastic --count {COUNT} --out set.parquet --charts".split()
        time, memory, _ = measured_command(options, Path(folder))
    print(
        f"  pbr scenarios, with funds, four risks and charts, to Parquet: {time:.0f} s, {memory:.2f} GB"
    )
