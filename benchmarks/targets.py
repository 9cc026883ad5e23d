"""Whole commands beside release 0.1, taken from git's history. The two run in turn, on one Python."""

import io
import re
import subprocess
import tarfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Measured, measured_command

RELEASE = "af3fc5f"
CHECKOUT = Path(__file__).parents[1]
Rows = Iterator[tuple[str, Measured]]


@dataclass(frozen=True)
class Version:
    source: Path

    def pbr(self, folder: Path, *arguments: str) -> Measured:
        return measured_command(list(arguments), folder, self.source)

    def made(self, folder: Path, policies: int, scenarios: int = 1000) -> Measured:
        made = self.pbr(folder, "init", ".", "--policies", str(policies))
        _edit(folder, "count: 1000", f"count: {scenarios}")
        return made


def _edit(folder: Path, pattern: str, new: str) -> None:
    text, count = re.subn(pattern, new, (folder / "params.yaml").read_text("utf-8"), count=1)
    assert count, pattern
    (folder / "params.yaml").write_text(text, "utf-8")


def _compile(version: Version, folder: Path) -> Rows:
    version.made(folder, 400, 128)
    yield "a run that compiles whatever is not cached", version.pbr(folder, "run")


def _sample(version: Version, folder: Path) -> Rows:
    yield "pbr init --sample", version.pbr(folder, "init", ".", "--sample", "2024")
    yield "pbr check", version.pbr(folder, "check")
    yield "the whole sample", version.pbr(folder, "run")
    if version.source == CHECKOUT:
        changed = version.pbr(folder, "what-if", "--set", "expenses.margin=0.1")
    else:
        _edit(folder, r"(?<=\W)margin: 0.05", "margin: 0.1")
        changed = version.pbr(folder, "run", "reserves")
    yield "one changed assumption, to a reserve", changed


def _sized(label: str, policies: int, last: str) -> Callable[[Version, Path], Rows]:
    def rows(version: Version, folder: Path) -> Rows:
        version.made(folder, policies)
        yield label, version.pbr(folder, "run", last)

    return rows


SMALL = (_compile, _sample, _sized("a whole run of 400 policies", 400, "report"))
LARGE = (
    _sized("100,000 policies, to their reserves", 100_000, "reserves"),
    _sized("a million policies, to their NPRs", 1_000_000, "npr"),
)


def _measured(work: Callable[[Version, Path], Rows], version: Version) -> dict[str, Measured]:
    with TemporaryDirectory() as folder:
        return dict(work(version, Path(folder)))


def run(large: bool = False) -> None:
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        print(f"{'':44}{'0.1, s':>8}{'now, s':>8}{'ratio':>7}{'0.1, GB':>9}{'now, GB':>9}")
        for work in (_compile, *LARGE) if large else SMALL:
            before, after = (_measured(work, Version(own)) for own in (Path(folder), CHECKOUT))
            for label, now in after.items():
                then, stages = before[label], (f"{n} {s:.0f}" for n, s in now.stages.items())
                ratio = then.seconds / now.seconds
                print(
                    f"{label:44}{then.seconds:>8.1f}{now.seconds:>8.1f}{ratio:>7.1f}"
                    f"{then.gigabytes:>9.2f}{now.gigabytes:>9.2f}  {', '.join(stages)}",
                    flush=True,
                )
