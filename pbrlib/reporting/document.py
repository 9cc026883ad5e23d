"""What a report is made of. The page, the PDFs and the workbooks each set these in their own way.

No string here is ever read as markup, so users' text stays text.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from pbrlib.reporting.cells import Cell, Flagged, Number, PageOf
from pbrlib.reporting.figures import Chart


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str = ""
    number: str = ""


@dataclass(frozen=True)
class Bullets:
    entries: Sequence[str]


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    source: str = ""
    """The section of the Manual, and the files that hold the figures."""
    totalled: bool = False
    """Whether the last row is a total."""
    folded: bool = False
    """Whether the page shows it only when asked."""

    def or_else(self, text: str) -> "Table | str":
        return self if self.rows else text

    @property
    def numeric(self) -> list[bool]:
        """By column. Where the first has no heading it holds labels, and the rest figures."""
        return [
            (i > 0 and not self.headings[0])
            or any(isinstance(row[i], Number | PageOf) for row in self.rows)
            for i in range(len(self.headings))
        ]


@dataclass(frozen=True)
class Figures:
    charts: Sequence[Chart]
    source: str


@dataclass(frozen=True)
class Note:
    """A paragraph set apart: a warning, the actuary's own words, or a place for them."""

    tone: Literal["warning", "narrative", "open"]
    title: str
    paragraphs: Sequence[str]


@dataclass(frozen=True)
class Signature:
    """Blank lines, by their labels."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Contents:
    depth: int


@dataclass(frozen=True)
class Fold:
    """What the page shows only when asked."""

    title: str
    blocks: Sequence["Block"]


Block = str | Heading | Bullets | Table | Figures | Note | Signature | Contents | Fold
"""A string is a paragraph."""


def _cell(cell: Cell) -> dict[str, Any]:
    if isinstance(cell, PageOf):
        return {"page": cell.anchor}
    value = cell.value if isinstance(cell, Number) else None
    exact = "" if value is None or not math.isfinite(value) else f"{value + 0.0:.12g}"
    return {"text": str(cell), "flagged": isinstance(cell, Flagged), "value": exact}


def _fields(block: Block, image: Literal["uri", "svg"]) -> dict[str, Any]:
    if isinstance(block, str):
        return {"text": block}
    if isinstance(block, Table):
        rows = [[_cell(cell) for cell in row] for row in block.rows]
        return vars(block) | {"rows": rows, "numeric": block.numeric}
    if isinstance(block, Fold):
        return {"title": block.title, "blocks": plain(block.blocks, image)}
    if isinstance(block, Figures):
        charts = [{"title": c.title, "image": getattr(c, image)} for c in block.charts]
        return {"charts": charts, "source": block.source}
    return asdict(block)


def plain(blocks: Iterable[Block], image: Literal["uri", "svg"]) -> list[dict[str, Any]]:
    """As a template takes them. A set of no charts is left out."""
    return [
        {
            "kind": "paragraph" if isinstance(b, str) else type(b).__name__.lower(),
            **_fields(b, image),
        }
        for b in blocks
        if not isinstance(b, Figures) or b.charts
    ]
