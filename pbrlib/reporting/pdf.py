"""Setting a document as a PDF, whose bytes depend on its content alone."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import resources
from pathlib import Path

import matplotlib
import typst

from pbrlib import __version__
from pbrlib.reporting.document import Block, Note, Table, plain
from pbrlib.reporting.narrative import Narrative
from pbrlib.reporting.results import Results, cautions_of, page_mark, stamp_of

_MATPLOTLIB_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_MOST_COLUMNS = 5


def front_matter(r: Results) -> Iterator[Block]:
    yield Table("This valuation", ["Item", "Value"], stamp_of(r.summary))
    if cautions := cautions_of(r.summary):
        yield Note("warning", "Not for filing", cautions)


def actuary_s(narrative: Narrative, place: str, ask: str) -> Iterator[Block]:
    """The actuary's words for a place, or else what is asked of them, if anything is."""
    if place in narrative:
        yield Note("narrative", "From the actuary", narrative[place].paragraphs)
    elif ask:
        yield Note("open", f"For the actuary to write: item {place}", [ask])


def _within_the_page(block: Block) -> Iterator[Block]:
    """A table with a column for each of many groups is set in parts, each with the rows' labels."""
    if not (
        isinstance(block, Table)
        and block.headings[0] in ("", "Scenario")
        and len(block.headings) > _MOST_COLUMNS + 1
    ):
        yield block
        return
    count = len(block.headings) - 1
    size = math.ceil(count / math.ceil(count / _MOST_COLUMNS))
    for first in range(1, count + 1, size):
        part = slice(first, first + size)
        yield replace(
            block,
            title=block.title + ", continued" * (first > 1),
            headings=[block.headings[0], *block.headings[part]],
            rows=[[row[0], *row[part]] for row in block.rows],
        )


def typeset(r: Results, title: str, subtitle: str, blocks: Iterable[Block]) -> bytes:
    """In Typst's own fonts and Matplotlib's, so that the machine's make no difference."""
    summary = r.summary
    document = {
        "title": title,
        "subtitle": subtitle,
        "company": dict(stamp_of(summary))["Company"],
        "footer": f"Valuation date {summary['valuation_date']} · pbrlib {__version__} · "
        f"inputs {summary['inputs_hash'][:12]}" + page_mark(summary),
        "blocks": plain((part for block in blocks for part in _within_the_page(block)), "svg"),
    }
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(_MATPLOTLIB_FONTS)])
    return typst.compile(
        (resources.files("pbrlib.reporting") / "templates" / "document.typ").read_bytes(),
        font_paths=fonts,
        ignore_system_fonts=True,
        sys_inputs={"document": json.dumps(document)},
    )
