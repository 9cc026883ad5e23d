"""The asset kernel's share of a run of 100,000 policies and 2,000 holdings, on one thread."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from pbrlib.assets.kernel import advance_assets
from pbrlib.errors import Problems
from pbrlib.inputs.input_files import read_files
from pbrlib.projection import driver
from pbrlib.sample import market
from pbrlib.sample.company import DEFAULT_YEAR, sample_files, small_mutual_files
from pbrlib.settings.load import FILE, load_settings
from pbrlib.store.files import write_frame
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.workflow import run_stages

POLICIES, HOLDINGS = 100_000, 2_000


def _holdings() -> pd.DataFrame:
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
    return held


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


def run() -> None:
    """Through the minimum reserve. The holdings take the sample's place once its files are read."""
    held, files, kernel, whole = (
        _holdings(),
        sample_files(DEFAULT_YEAR, POLICIES),
        _Clock(),
        _Clock(),
    )
    with TemporaryDirectory() as folder, _timing(kernel):
        _write(root := Path(folder), files)
        whole.timed(run_stages, root, ["ingest"])
        write_frame(root / "results/inputs/assets.parquet", held)
        write_frame(root / "results/inputs/swap_spreads.parquet", market.swap_spreads())
        whole.timed(run_stages, root, STAGES[1 : STAGES.index("reserves") + 1])
    share = kernel.seconds / whole.seconds
    print(f"The asset kernel: {kernel.seconds:.1f} s of {whole.seconds:.0f}, {share:.1%}")
