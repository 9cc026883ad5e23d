"""Whole valuations of the sample through pbr, at several sizes. It takes about an hour."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import measured_command

# Policies, scenarios and the last stage.
SIZES = (
    (5_000, 128, "reserves"),
    (50_000, 128, "reserves"),
    (500_000, 128, "reserves"),
    (100_000, 500, "reserves"),
    (100_000, 1000, "reserves"),
    (1_000_000, 128, "npr"),
)


def row(policies: int, scenarios: int, last: str) -> str:
    with TemporaryDirectory() as folder:
        root = Path(folder)
        measured_command(["init", ".", "--policies", str(policies)], root)
        params = (root / "params.yaml").read_text("utf-8")
        (root / "params.yaml").write_text(
            params.replace("count: 1000", f"count: {scenarios}"), "utf-8"
        )
        run = measured_command(["run", last], root)
    stages = "".join(f"{run.stages.get(name, 0):>12.0f}" for name in ("npr", "projection"))
    return f"{policies:>10,}{scenarios:>11,}{stages}{run.seconds:>12.0f}{run.gigabytes:>7.2f}"


def run() -> None:
    row(*SIZES[0])  # Compiles the kernels.
    print(
        f"{'policies':>10}{'scenarios':>11}{'NPR, s':>12}{'DR, SR, s':>12}{'in all, s':>12}{'GB':>7}"
    )
    for size in SIZES:
        print(row(*size), flush=True)
