"""How much a workbook would take to read, found as a stream before any reader lays it out.

Calamine holds a sheet as a rectangle out to its last cell, with a copy of the text in each, and
ends the process where memory fails it.
"""

import io
import re
import zipfile
from array import array
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, reduce
from xml.parsers import expat

from pbrlib.errors import InputError, Problem
from pbrlib.text.archives import DAMAGED, chunks, refuse_oversized, room_for
from pbrlib.text.decoding import MOST_BYTES

MOST_CELLS = 100_000_000
CELLS_ALWAYS_ALLOWED = 20_000_000
_SPAN_FOR_EACH_FILLED = 10
_BINARY_CELLS = range(2, 12)


@cache
def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters.upper(), 0)


@dataclass
class _Extent:
    """Of all the sheets. Rows and columns count from 1."""

    filled: int = 0
    spanned: int = 0
    text: int = 0
    farthest: tuple[int, int] = (0, 0)
    lengths: "array[int]" = field(default_factory=lambda: array("q"))
    """Of the shared strings, and ``uses`` is how many cells hold each."""
    uses: Counter[int] = field(default_factory=Counter)
    _rows: int = 0
    _columns: int = 0

    def fill(self, row: int, column: int, count: int = 1) -> None:
        self.filled += count
        if row > self._rows:
            self._rows = row
        if column > self._columns:
            self._columns = column

    def end_sheet(self) -> None:
        self.spanned += self._rows * self._columns
        self.farthest = max(self.farthest, (self._rows, self._columns), key=lambda e: e[0] * e[1])
        self._rows = self._columns = 0

    def characters(self) -> int:
        known = range(len(self.lengths))
        return self.text + sum(self.lengths[i] * n for i, n in self.uses.items() if i in known)


class _Xml:
    """One part of an .xlsx or .ods file. A cell that has only a format takes no room."""

    def __init__(self, extent: _Extent) -> None:
        self._extent, self._row, self._column = extent, 0, 0
        self._down, self._copies = 1, 0
        self._shared, self._reading = False, ""
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self._entity

    def _entity(self, *_: object) -> None:
        raise ValueError("it defines XML entities, as no spreadsheet does")

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            place = given.get("r", "")
            letters = place.rstrip("0123456789")
            self._column = _column(letters) if letters else self._column + 1
            self._row = int(place[len(letters) :] or self._row)
            self._shared, self._reading = given.get("t") == "s", ""
        elif tag in ("v", "is", "f") and self._column:
            self._extent.fill(self._row, self._column, tag != "f")
            self._reading = "index" if self._shared and tag == "v" else ""
        elif tag == "row":
            self._row, self._column = int(given.get("r", self._row + 1)), 0
        elif tag == "si":
            self._extent.lengths.append(0)
            self._reading = "string"
        else:
            # A formula of a sheet's formats follows its last cell, and is no string's index.
            self._reading = self._reading.replace("index", "")
            self._open_document(tag, {key.rpartition(":")[2]: own for key, own in given.items()})

    def _open_document(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table":
            self._extent.end_sheet()
            self._row = 0
        elif tag == "table-row":
            self._down = int(given.get("number-rows-repeated", 1))
            self._row, self._column = self._row + self._down, 0
        elif tag.endswith("table-cell"):
            across = int(given.get("number-columns-repeated", 1))
            self._column, self._copies = self._column + across, across * self._down
            if any(key.endswith(("value", "value-type")) for key in given):
                self._extent.fill(self._row, self._column)
                self._extent.text += self._copies * len(given.get("string-value", ""))
        elif tag == "s" and self._copies:
            self._extent.text += self._copies * int(given.get("c", 1))

    def _characters(self, text: str) -> None:
        if self._reading == "string":
            self._extent.lengths[-1] += len(text)
        elif self._reading == "index" and text.strip():
            self._extent.uses[int(text)] += 1
        else:
            self._extent.text += self._copies * len(text)


def _binary(content: bytes, extent: _Extent) -> None:
    """A part of an .xlsb file: records, each after its type and size in seven bits to a byte."""
    place = row = 0

    def number() -> int:
        nonlocal place
        value = 0
        for shift in range(0, 28, 7):
            value, place = value | (content[place] & 127) << shift, place + 1
            if content[place - 1] < 128:
                break
        return value

    def word(at: int) -> int:
        return int.from_bytes(content[place + at : place + at + 4], "little")

    while place < len(content):
        kind, size = number(), number()
        if kind == 0:
            row = word(0) + 1
        elif kind == 19:
            extent.lengths.append(word(1))
        elif kind in _BINARY_CELLS:
            extent.fill(row, word(0) + 1)
            extent.uses.update([word(8)] * (kind == 7))
        place += size


def _measured(archive: zipfile.ZipFile) -> _Extent:
    extent = _Extent()
    for part in archive.infolist():
        pieces = chunks(archive, part)
        if re.search(r"(?i)(worksheets/[^/]*sheet[^/]*|sharedStrings)\.bin$", part.filename):
            _binary(b"".join(pieces), extent)
        else:
            parser = _Xml(extent).parser
            try:
                for piece in pieces:
                    parser.Parse(piece)
            except expat.ExpatError:
                # Pictures and the like are no XML. A sheet that is none must not pass unmeasured.
                if re.search(r"(?i)(worksheets/[^/]*|content|sharedStrings)\.xml$", part.filename):
                    raise
        for _ in pieces:
            pass
        extent.end_sheet()
    return extent


def refuse_oversized_workbook(content: bytes, name: str) -> None:
    """For those that are ZIP files: .xlsx, .xlsb and .ods."""
    room = min(MOST_BYTES, room_for(len(content)))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_oversized(archive, room, name)
            extent = _measured(archive)
    except InputError:
        raise
    except (*DAMAGED, expat.ExpatError, ValueError, IndexError) as error:
        raise InputError(Problem(f"cannot be read as a workbook: {error}", name)) from None
    most = min(MOST_CELLS, max(CELLS_ALWAYS_ALLOWED, _SPAN_FOR_EACH_FILLED * extent.filled))
    if extent.spanned > most:
        row, column = extent.farthest
        message = (
            f"its sheets span {extent.spanned:,} cells, over the limit of {most:,}. One reaches "
            f"row {row:,} and column {column:,}; delete any stray cell, or save the table as CSV"
        )
        raise InputError(Problem(message, name))
    if (characters := extent.characters()) > room:
        message = f"its cells hold {characters:,} characters, over the limit of {room:,}"
        raise InputError(Problem(message, name))
