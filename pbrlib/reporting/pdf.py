"""Setting a document as a PDF, whose bytes depend on its content alone."""

import json
from collections.abc import Iterable, Iterator
from importlib import resources
from pathlib import Path

import matplotlib
import typst

from pbrlib import __version__
from pbrlib.reporting.document import Block, Note, Table, plain
from pbrlib.reporting.narrative import Narrative
from pbrlib.reporting.results import Results, cautions_of, page_mark, stamp_of

_MATPLOTLIB_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"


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


def typeset(r: Results, title: str, subtitle: str, blocks: Iterable[Block]) -> bytes:
    """In Typst's own fonts and Matplotlib's, so that the machine's make no difference."""
    summary = r.summary
    document = {
        "title": title,
        "subtitle": subtitle,
        "company": dict(stamp_of(summary))["Company"],
        "footer": f"Valuation date {summary['valuation_date']} · pbrlib {__version__} · "
        f"inputs {summary['inputs_hash'][:12]}" + page_mark(summary),
        "blocks": plain(blocks, "svg"),
    }
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(_MATPLOTLIB_FONTS)])
    return typst.compile(
        (resources.files("pbrlib.reporting") / "templates" / "document.typ").read_bytes(),
        font_paths=fonts,
        ignore_system_fonts=True,
        sys_inputs={"document": json.dumps(document)},
    )
