"""Finding the blocks of rates on a sheet: each with its title, its rows of headings and its rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from pbrlib.errors import InputError, Problem
from pbrlib.text import values
from pbrlib.text.sheets import Rows

AXES = ("issue_age", "attained_age", "age", "policy_year")
_NO_AXIS = (
    "no column is headed Issue Age, Attained Age or Policy Year; name yours under the table's "
    "columns setting"
)
KeyOf = Callable[[str], str | None]
"""Of a heading: the axis or criterion that its column holds, if it holds no rates."""


@dataclass(frozen=True)
class Block:
    titles: list[str]
    """The lines of text between it and the block above, from the top."""
    own_lines: int
    """How many of the last of those stand together, with no blank row among them."""
    keys: dict[str, int]
    """The place in a row of each axis or criterion."""
    headings: dict[int, tuple[str, ...]]
    """Of every column that holds anything: its headings, from the top."""
    header_row: int
    rows: dict[int, list[str]]
    """By their numbers, as a spreadsheet shows them."""

    def has_only_words(self, place: int) -> bool:
        cells = [row[place] for row in self.rows.values() if row[place]]
        rates = (re.search(r"\d", cell) or values.is_error(cell) for cell in cells)
        return not any(rates) and any(cell[0].isalpha() for cell in cells)


def _is_number(cell: str) -> bool:
    return any(values.number(cell, mark) is not None for mark in ".,")


def _spans(row: Sequence[str], key_of: KeyOf) -> list[range]:
    """Blocks side by side each begin with the same key."""
    keys = [(place, key) for place, cell in enumerate(row) if (key := key_of(cell))]
    starts = [place for place, key in keys if key == keys[0][1]]
    return [range(a, b) for a, b in pairwise([0, *starts[1:], len(row)])]


def _headings(header: Rows, span: range, keys: Sequence[int]) -> dict[int, list[str]]:
    """A heading covers the blanks to its right, as a merged cell does, until one above changes."""
    filled = [place for place in span if place not in keys and any(row[place] for row in header)]
    found, held = {place: [row[place] for row in header] for place in keys}, [""] * len(header)
    # One that is alone in its row covers every column, wherever it stands.
    texts = [{row[place] for place in filled} - {""} for row in header[:-1]]
    alone = ["".join(own) if len(own) == 1 else "" for own in [*texts, set()]]
    for place in filled:
        cells = [whole or row[place] for whole, row in zip(alone, header, strict=True)]
        news = (
            level
            for level, cell in enumerate(cells)
            if cell and not alone[level] and cell != held[level]
        )
        first = next(news, len(cells) - 1)
        held = [
            whole or own for whole, own in zip(alone, [*held[:first], *cells[first:]], strict=True)
        ]
        found[place] = held
    return found


class _Sheet:
    def __init__(self, rows: Rows, name: str, key_of: KeyOf) -> None:
        width = max(map(len, rows), default=0)
        filled = {n: row for n, row in enumerate(rows, 1) if "".join(row).strip()}
        self.name, self.key_of, self.numbers = name, key_of, list(filled)
        self.rows = [
            [c.strip() for c in row] + [""] * (width - len(row)) for row in filled.values()
        ]

    def _axis(self, line: int) -> int | None:
        found = (i for i, cell in enumerate(self.rows[line]) if self.key_of(cell) in AXES)
        return next(found, None)

    def _header_lines(self) -> Iterator[int]:
        """A caption such as Policy Year, over the years' columns, has no numbers of its own."""
        for line in range(len(self.rows)):
            if (axis := self._axis(line)) is None:
                continue
            below = next((i for i in range(line + 1, len(self.rows)) if self.rows[i][axis]), None)
            if below is None or self._axis(below) is None:
                yield line

    def _is_record(self, line: int) -> bool:
        """Not a footnote, nor the title or a heading of the next block."""
        return any(_is_number(cell) or values.is_error(cell) for cell in self.rows[line])

    def _header(self, line: int, after: int) -> range:
        """The lines of headings around that which names the axis. A title starts further left."""
        axis = self._axis(line) or 0

        def heads(i: int) -> bool:
            return all(not cell or self.key_of(cell) for cell in self.rows[i][: axis + 1]) and any(
                self.rows[i][axis + 1 :]
            )

        above = takewhile(heads, range(line - 1, after - 1, -1))
        # Under a merged cell, the headings go on. A record has rates that are not 1, 2, 3.
        below = takewhile(
            lambda i: heads(i) and (not self._is_record(i) or self._counts_on(i)),
            range(line + 1, len(self.rows)),
        )
        return range(min(above, default=line), max(below, default=line) + 1)

    def _counts_on(self, line: int) -> bool:
        numbers = [cell for cell in self.rows[line] if _is_number(cell)]
        return all(map(str.isdecimal, numbers)) and len(set(numbers)) > 1

    def _block(self, titles: range, header: range, line: int, end: int, span: range) -> Block:
        keys: dict[str, int] = {}
        for place in span:
            # Over numbered columns, Policy Year is their caption.
            under = any(self.rows[i][place] for i in range(line + 1, header.stop))
            if not under and (key := self.key_of(self.rows[line][place])):
                keys.setdefault(key, place)
        rows = {
            self.numbers[i]: self.rows[i]
            for i in range(header.stop, end)
            if self._is_record(i) and any(self.rows[i][place] for place in span)
        }
        headings = _headings([self.rows[i] for i in header], span, list(keys.values()))
        for place in span:
            filled = next((number for number, row in rows.items() if row[place]), None)
            if filled and place not in headings:
                message = "this column has no heading"
                raise InputError(Problem(message, self.name, filled, value=rows[filled][place]))
        for place, own in headings.items():
            if place not in keys.values() and any(not a and b for a, b in pairwise(own)):
                message = "nothing heads this column's group; merge each heading over its columns"
                raise InputError(Problem(message, self.name, self.numbers[header[0]], own[-1]))
        named = {place: tuple(filter(None, own)) for place, own in headings.items() if any(own)}
        texts = {self.numbers[i]: self.rows[i][span.start : span.stop] for i in titles}
        lines = {n: " ".join(filter(None, cells)) for n, cells in texts.items() if any(cells)}
        own_lines = len(list(takewhile(lines.__contains__, range(max(lines, default=0), 0, -1))))
        return Block(list(lines.values()), own_lines, keys, named, self.numbers[header[-1]], rows)

    def blocks(self) -> Iterator[Block]:
        lines, headers, after = list(self._header_lines()), list[range](), 0
        for line in lines:
            headers.append(self._header(line, after))
            after = headers[-1].stop
        after = 0
        stray = [
            i for i in range(headers[0].start if headers else 0) if _is_number(self.rows[i][0])
        ]
        if len(stray) > 1:
            raise InputError(Problem(_NO_AXIS, self.name, self.numbers[stray[0]]))
        for k, (line, header) in enumerate(zip(lines, headers, strict=True)):
            end = headers[k + 1].start if k + 1 < len(lines) else len(self.rows)
            axis = self._axis(line) or 0
            aged = [i for i in range(header.stop, end) if _is_number(self.rows[i][axis])]
            for span in _spans(self.rows[line], self.key_of):
                if any(self.key_of(self.rows[line][place]) in AXES for place in span):
                    yield self._block(range(after, header.start), header, line, end, span)
            after = max(aged, default=header[-1]) + 1


def blocks_of(rows: Rows, name: str, key_of: KeyOf) -> list[Block]:
    """Each has a column of ages or policy years. They may lie under or beside each other."""
    found = list(_Sheet(rows, name, key_of).blocks())
    if not found:
        raise InputError(Problem(_NO_AXIS, name))
    for block in found:
        if not block.rows:
            raise InputError(
                Problem("there are no rates under these headings", name, block.header_row)
            )
    return found
