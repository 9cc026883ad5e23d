"""The asset kernel's share of a run and of the SR's passes: 2,000 holdings, 100,000 policies."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.blocks import sample_company
from pbrlib.assets.credit import TABLES, Credit
from pbrlib.assets.kernel import advance_assets
from pbrlib.errors import Problems
from pbrlib.inputs.input_files import read_files
from pbrlib.numerics.sums import total
from pbrlib.projection import driver
from pbrlib.sample import market
from pbrlib.sample.company import DEFAULT_YEAR, sample_files, small_mutual_files
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.load import FILE, load_settings
from pbrlib.store.files import write_frame
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.workflow import run_stages

POLICIES, HOLDINGS, SCENARIOS = 100_000, 2_000, 64
# Of the face amount: three trials of starting assets, for each strategy.
TRIALS = (0.02, 0.03, 0.04)


def _holdings() -> tuple[pd.DataFrame, Credit]:
    """The small mutual's, half of which are not bullets, repeated with other coupons."""
    with TemporaryDirectory() as folder:
        root, problems = Path(folder), Problems()
        _write(root, small_mutual_files())
        settings = load_settings(root / FILE)
        files = read_files(root, settings, problems)
        problems.raise_any()
    own = files.frame("assets")
    held = own.iloc[np.arange(HOLDINGS) % len(own)].reset_index(drop=True)
    held["coupon"] += 1e-6 * np.arange(HOLDINGS)
    return held, Credit.from_frames(*map(files.given, TABLES))


class _Clock:
    """Processor time, so that other work on the machine counts for little."""

    seconds = 0.0

    def timed(self, work: Callable[..., Any], *arguments: Any) -> Any:
        start = time.process_time()
        result = work(*arguments)
        self.seconds += time.process_time() - start
        return result


def _timing(clock: _Clock) -> AbstractContextManager[object]:
    return mock.patch.object(driver, "advance_assets", lambda *a: clock.timed(advance_assets, *a))


def _write(root: Path, files: Mapping[str, str | bytes]) -> None:
    (root / "data").mkdir()
    for name, content in files.items():
        (root / name).write_bytes(content.encode() if isinstance(content, str) else content)


def whole_run(held: pd.DataFrame) -> None:
    """Through the minimum reserve. The holdings take the sample's place once its files are read."""
    files, kernel, whole = sample_files(DEFAULT_YEAR, POLICIES), _Clock(), _Clock()
    files[FILE] = files[FILE].replace("count: 1000", f"count: {2 * SCENARIOS}")
    with TemporaryDirectory() as folder, _timing(kernel):
        _write(root := Path(folder), files)
        whole.timed(run_stages, root, ["ingest"])
        write_frame(root / "results/inputs/assets.parquet", held)
        write_frame(root / "results/inputs/swap_spreads.parquet", market.swap_spreads())
        whole.timed(run_stages, root, STAGES[1 : STAGES.index("reserves") + 1])
    share = kernel.seconds / whole.seconds
    print(f"{2 * SCENARIOS} scenarios: {kernel.seconds:.1f} s of {whole.seconds:.0f}, {share:.1%}")


def run() -> None:
    held, credit = _holdings()
    passes_alone(held, credit)
    whole_run(held)


def passes_alone(held: pd.DataFrame, credit: Credit) -> None:
    """What the share tends to, as scenarios are added."""
    company = sample_company(POLICIES)
    scenarios = stochastic_set(company.generator, np.arange(1, SCENARIOS + 1)).economic()
    basis, kernel, passes, tables = (
        company.assumptions.basis("prudent"),
        _Clock(),
        _Clock(),
        _Clock(),
    )
    print(f"{'segment':12}{'policies':>10}{'passes, s':>12}{'assets, s':>12}{'share':>8}")
    for segment in company.segments:
        segment = replace(segment, bonds=held, credit=credit)
        few = replace(segment, bonds=held[:50])
        block, face = segment.block(basis), total(segment.policies["face_amount"])
        driver.Projector(block, scenarios[:2], {}).after(1, few.assets(basis), face)  # Compiles.
        projector, before = driver.Projector(block, scenarios, {}), (passes.seconds, kernel.seconds)
        with _timing(kernel):
            for strategy in ("company", "alternative"):
                assets = tables.timed(segment.assets, basis, strategy)
                for share in TRIALS:
                    passes.timed(projector.run, assets, share * face)
        label = f"{segment.name:12}{len(segment.policies):>10,}"
        whole, own = passes.seconds - before[0], kernel.seconds - before[1]
        print(f"{label}{whole:>12.1f}{own:>12.2f}{own / whole:>8.1%}")
    share = kernel.seconds / passes.seconds
    print(f"{'all':22}{passes.seconds:>12.1f}{kernel.seconds:>12.2f}{share:>8.1%}")
    print(f"Making the holdings ready, whatever the number of scenarios: {tables.seconds:.1f} s")
