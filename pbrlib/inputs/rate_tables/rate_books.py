"""Rate books: many tables in one file, told apart by its sheets' names, titles and headings."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pbrlib.errors import InputError, Problem
from pbrlib.frames.rates import BAND, RateTable, band_label
from pbrlib.inputs.rate_tables import rate_sheets
from pbrlib.inputs.rate_tables.blocks import AXES, Block, blocks_of
from pbrlib.inputs.rate_tables.labels import Criteria, Labels, UnreadableError, joined
from pbrlib.inputs.rate_tables.rate_files import in_our_units
from pbrlib.inputs.rate_tables.rate_headings import SPELLINGS, columns_of, part_of, without_units
from pbrlib.inputs.tabular.grid import Grid, read_sheets, totals_note
from pbrlib.inputs.tabular.totals import totals_among
from pbrlib.settings.files import TableSource
from pbrlib.text.names import folded
from pbrlib.text.sheets import Rows

Found = tuple[Criteria, RateTable]
_CAPTION = re.compile(
    r"(?i)(\W|annual|monthly|gross|guaranteed|premiums?|rates?|cash|values?|end of|policy|years?)*"
)
_AGE = re.compile(r"(?i)(?:iss(?:ue|\.)? ?)?(?:age)? ?(\d{1,3})")


def _chosen(
    sheets: Collection[str], name: str, wanted: str | None, plans: Collection[str]
) -> Iterator[tuple[str, Criteria, Sequence[str]]]:
    """Each sheet that is meant, its plan, and what each * stands for in its name."""
    if wanted is None or list(sheets) == [""]:
        if len(sheets) > 1:
            message = f"set sheet to one of {', '.join(sheets)}; or use * in it, for several"
            raise InputError(Problem(message, name))
        yield from ((sheet, {}, ()) for sheet in sheets)
        return
    own_plans = plans if "{plan}" in wanted else [""]
    for plan in own_plans:
        pattern = "(.*)".join(re.escape(text.replace("{plan}", plan)) for text in wanted.split("*"))
        for sheet in sheets:
            if found := re.fullmatch(pattern, sheet.strip(), re.IGNORECASE):
                yield sheet, {"plan": plan} if plan else {}, found.groups()


def _block_labels(blocks: Sequence[Block], labels: Labels) -> list[list[str]]:
    """What the titles of a sheet's blocks say, less the words that they all have."""
    lines = min(block.own_lines for block in blocks) if len(blocks) > 1 else 0
    parts = [
        [
            part
            for line in block.titles[len(block.titles) - lines :]
            for part in map(str.strip, re.split(r"[;:|]|,(?!\d{3})|\. |\s-\s(?![$\d])", line))
            if part
        ]
        for block in blocks
    ]
    return [
        [part for part in own if labels.is_usual(part) or not all(part in rest for rest in parts)]
        for own in parts
    ]


@dataclass(frozen=True)
class _Reader:
    """Of one block."""

    block: Block
    whole: Grid
    """Its sheet, with no columns."""
    source: TableSource
    labels: Labels

    def _refusal(self, cause: UnreadableError, row: int, text: str) -> InputError:
        message = (
            f"{cause}. List its criterion under the table's by setting, or give its meaning under "
            "labels, where {} is none"
        )
        return InputError(Problem(message, self.whole.file, row, value=text))

    def meaning(self, texts: Sequence[str], *more: Criteria) -> Criteria:
        def said(text: str) -> Criteria:
            if self.labels.takes(text):
                return self.labels.meaning(text)
            bare = without_units(text)
            idle = (
                _CAPTION.fullmatch(bare)
                or part_of(text) in SPELLINGS
                or self.labels.column_of(text)
            )
            return {} if idle else self.labels.meaning(bare)

        try:
            return joined([*more, *map(said, texts)])
        except UnreadableError as cause:
            raise self._refusal(cause, self.block.header_row, " / ".join(texts)) from None

    def _row_groups(self) -> Iterator[tuple[Criteria, Sequence[str], list[int]]]:
        """Rows that have the same criteria in columns. A blank repeats the cell above it."""
        named = {name: place for name, place in self.block.keys.items() if name not in AXES}
        numbers, rows = list(self.block.rows), list(self.block.rows.values())
        totals = set(totals_among(rows, range(len(rows))))
        self.whole.notes.extend(totals_note(self.whole.file, [numbers[i] for i in sorted(totals)]))
        groups, held = dict[object, tuple[Criteria, Sequence[str], list[int]]](), [""] * len(named)
        for i in sorted(set(range(len(rows))) - totals):
            held = [rows[i][p] or above for p, above in zip(named.values(), held, strict=True)]
            try:
                pairs = zip(named, held, strict=True)
                criteria = joined(self.labels.value(*pair) for pair in pairs if pair[1])
            except UnreadableError as cause:
                raise self._refusal(cause, numbers[i], " / ".join(held)) from None
            key = tuple((name, value.casefold().rstrip(".")) for name, value in criteria.items())
            groups.setdefault(key, (criteria, held, []))[2].append(numbers[i])
        yield from groups.values()

    def _grid(self, rows: list[int], places: Mapping[int, str]) -> Grid:
        columns = [np.array([self.block.rows[n][p] for n in rows], dtype=object) for p in places]
        return replace(
            self.whole,
            header=list(places.values()),
            columns=columns,
            rows=np.array(rows, dtype=np.int64),
            header_row=self.block.header_row,
        )

    def _is_across(self, heading: str) -> bool:
        """Whether it is a policy year; or under policy years, an issue age."""
        if self.labels.takes(heading):
            return False
        if "policy_year" in self.block.keys:
            return bool(_AGE.fullmatch(heading))
        part = part_of(heading) or ""
        return part[:1].isdecimal() or part == "ultimate"

    def _tables(self, rows: list[int]) -> Iterator[tuple[tuple[str, ...], RateTable]]:
        """Each with its headings."""
        block, source = self.block, self.source
        axes = {key: block.headings[p][-1] for key, p in block.keys.items() if key in AXES}
        places = {block.keys[key]: heading for key, heading in axes.items()}
        wide, single = dict[tuple[str, ...], dict[int, str]](), dict[int, str]()
        for place, own in block.headings.items():
            if place not in block.keys.values() and not block.has_only_words(place):
                across = self._is_across(own[-1])
                into = wide.setdefault(own[:-1], {}) if across else single
                into[place] = own[-1] if across else " ".join(own)
        for names in (*wide.values(), single):
            if twice := [n for i, n in enumerate(names.values()) if n in list(names.values())[:i]]:
                message = "this column appears twice"
                raise InputError(Problem(message, self.whole.file, block.header_row, twice[0]))
        for texts, columns in wide.items():
            grid = self._grid(rows, places | columns)
            grid = replace(grid, title=" ".join([grid.title, *texts]))
            if "policy_year" in axes:
                ages = {h: int(re.sub(r"\D", "", h)) for h in columns.values()}
                yield texts, rate_sheets.from_years_down(grid, axes["policy_year"], ages, source)
            else:
                yield (
                    texts,
                    rate_sheets.from_years_across(grid, columns_of(grid, source.columns), source),
                )
        if single and "age" in axes:
            message = (
                "this may be the issue age or the attained age; say which, as in "
                f"columns: {{issue_age: {axes['age']}}}"
            )
            raise InputError(Problem(message, self.whole.file, block.header_row, axes["age"]))
        if single:
            grid = self._grid(rows, places | single)
            tables = rate_sheets.from_columns(grid, axes, list(single.values()), source)
            yield from zip((block.headings[place] for place in single), tables, strict=True)

    def found(self, titles: Sequence[str], known: Criteria) -> Iterator[Found]:
        remarks = tuple(
            own[-1]
            for place, own in self.block.headings.items()
            if place not in self.block.keys.values() and self.block.has_only_words(place)
        )
        for of_rows, cells, rows in self._row_groups():
            for headings, table in self._tables(rows):
                if np.isnan(table.rates).all():
                    continue
                texts = [Path(self.source.path or "").name, self.whole.sheet, *titles, *cells]
                name = ", ".join(filter(None, [*texts, " ".join(headings)]))
                where = ", ".join(filter(None, [self.whole.file, *titles, *cells, *headings]))
                table = in_our_units(replace(table, name=name, unread=remarks), where, self.source)
                yield self.meaning([*titles, *headings], known, of_rows), table


def _closed(found: Sequence[Found]) -> Iterator[Found]:
    """Of bands such as $100,000+ and $250,000+, each ends where the next begins."""
    for criteria, table in found:
        least, _, most = criteria.get(BAND, "0 to 0").split()
        if most == "over":
            alike = (
                own for own, _ in found if BAND in own and own | {BAND: criteria[BAND]} == criteria
            )
            later = [start for own in alike if (start := int(own[BAND].split()[0])) > int(least)]
            if later:
                yield criteria | {BAND: band_label(int(least), min(later) - 1)}, table
                continue
        yield criteria, table


def _of_sheet(
    rows: Rows, whole: Grid, named: Sequence[str], known: Criteria, source: TableSource
) -> Iterator[Found]:
    labels, chosen = Labels(source), {folded(h): key for key, h in source.columns.items()}

    def key_of(heading: str) -> str | None:
        if not heading or heading[0].isdecimal():
            return None
        axis = part_of(heading)
        return chosen.get(folded(heading)) or (axis if axis in AXES else labels.column_of(heading))

    blocks = blocks_of(rows, whole.file, key_of)
    for block, titles in zip(blocks, _block_labels(blocks, labels), strict=True):
        title = " ".join([*blocks[0].titles, *block.titles])
        reader = _Reader(block, replace(whole, title=title), source, labels)
        yield from reader.found(titles, reader.meaning(named, known))


def read_book(root: Path, source: TableSource, plans: Collection[str]) -> list[Found]:
    """Every table of a source that has ``by``. ``plans`` are those that name its set."""
    name, notes = source.path or "", list[str]()
    ages = [*(n for axis in AXES for n in SPELLINGS[axis]), *source.columns.values()]
    sheets, delimiter = read_sheets(root / name, name, ages, notes)
    return tables_in(sheets, source, plans, delimiter, notes)


def tables_in(
    sheets: Mapping[str, Rows],
    source: TableSource,
    plans: Collection[str],
    delimiter: str | None,
    notes: list[str],
) -> list[Found]:
    """The same, once the file has been read."""
    name, found = source.path or "", list[Found]()
    for sheet, known, named in _chosen(sheets, name, source.sheet, plans):
        file = f"{name}, sheet {sheet}" if sheet else name
        whole = Grid(file, [], [], np.zeros(0, dtype=np.int64), 1, delimiter, notes, sheet=sheet)
        found += _of_sheet(sheets[sheet], whole, named, known, source)
    if not found:
        message = f"no sheet of this name has rates; there are {', '.join(sheets)}"
        raise InputError(
            Problem(message if source.sheet else "it has no rates", name, value=source.sheet)
        )
    for criterion in Labels(source).criteria:
        if all(criterion not in criteria for criteria, _ in found):
            message = (
                f"the table's by setting has {criterion}, but no heading, block title or * in the "
                "sheet's name gives it. If it is the same throughout, give it as a setting"
            )
            raise InputError(Problem(message, name, value=source.sheet))
    return list(_closed(found))
