"""The time and memory of pbr study, by the size of the census."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.timing import measured_command

SIZES = (250_000, 500_000, 1_000_000)


def _census(count: int) -> pd.DataFrame:
    """Synthetic, with nearly every policy exposed for most of the ten years."""
    random = np.random.default_rng(1)
    issued = np.datetime64("2000-01-01") + random.integers(0, 6000, count)
    status = random.choice(["active", "death", "lapse"], count, p=[0.7, 0.02, 0.28])
    ended = np.datetime64("2016-07-01") + random.integers(0, 3100, count)
    return pd.DataFrame({
        "policy_id": np.arange(count),
        "plan": "TERM20",
        "issue_date": issued,
        "issue_age": random.integers(20, 66, count),
        "sex": random.choice(["M", "F"], count),
        "smoker": random.choice(["NS", "SM"], count),
        "face_amount": 1000 * random.integers(50, 2000, count),
        "status": status,
        "termination_date": np.where(status == "active", np.datetime64("NaT"), ended),
    })  # fmt: skip


def run() -> None:
    print("pbr study of ten years against the 2015 VBT, by policy year and sex, from a CSV file")
    print(f"{'policies':>10}{'seconds':>10}{'GB':>8}")
    options = [
        "--start",
        "2015-01-01",
        "--end",
        "2024-12-31",
        "--table",
        "2015_vbt",
        "--by",
        "policy_year,sex",
    ]
    with TemporaryDirectory() as folder:
        for count in SIZES:
            _census(count).to_csv(Path(folder) / "census.csv", index=False)
            time, memory, _ = measured_command(["study", "census.csv", *options], Path(folder))
            print(f"{count:>10,}{time:>10.1f}{memory:>8.2f}")
