"""Threads over tiles of scenarios. A tile writes its own slice, so order cannot matter."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from pbrlib.progress import tracked


@dataclass(frozen=True)
class Workers:
    """How work is spread. No result depends on it."""

    threads: int = 1
    lanes: int = 64
    """Scenarios in a tile. Kernels are compiled once for each width."""
    label: str | None = None
    """The title of the progress bar."""

    def run(self, count: int, work: Callable[[slice], None]) -> None:
        tiles = [slice(i, min(i + self.lanes, count)) for i in range(0, count, self.lanes)]
        if len(tiles) == 1:
            work(tiles[0])
            return
        with ThreadPoolExecutor(self.threads) as pool:
            for _ in tracked(pool.map(work, tiles), len(tiles), self.label):
                pass


SERIAL = Workers()
