"""Keeping policy ids out of the reports, which leave the company. The results keep them."""

import re
from collections.abc import Collection, Iterator

WITHHELD = "[ids withheld]"
_LONGEST_ID = 64
_STARTS, _ENDS = re.compile(r"(?<![\w$.])(?<!\d,)\S"), re.compile(r"\S(?!\w|[.,]\d|%)")
_INTRODUCED = re.compile(r"(?i)\b(polic(y|ies)|ids?|numbers?|no\.)[:_, ]+(value )?['\"#]?$")


def _lists(text: str, ids: Collection[str]) -> Iterator[tuple[int, int]]:
    """Where each id, or run of them with commas between, starts and ends."""
    ends, run = {found.end() for found in _ENDS.finditer(text)}, (0, 0)
    for start in (found.start() for found in _STARTS.finditer(text)):
        reach = range(start + _LONGEST_ID, start, -1) if start >= run[1] else ()
        if end := next((e for e in reach if e in ends and text[start:e] in ids), 0):
            joined = run[1] and text[run[1] : start] in (", ", " and ", ", and ")
            if run[1] and not joined:
                yield run
            run = (run[0] if joined else start, end)
    if run[1]:
        yield run


def without_ids(text: str, ids: Collection[str]) -> str:
    """An id such as 12 or 2024 may be a count or a year, so it goes only where ids are listed."""
    for start, end in reversed(list(_lists(text, ids))):
        before, own, after = text[:start], text[start:end], text[end:].removeprefix(", ...")
        distinctive = len(own) > 4 and re.search(r"\d", own)
        if before.endswith("(") and after.startswith(")"):
            text = f"{before}{WITHHELD[1:-1]}{after}"
        elif distinctive or _INTRODUCED.search(before):
            text = f"{before}{WITHHELD}{after}"
    return text
