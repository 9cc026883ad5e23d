"""The actuary's own words: plain text files in the workspace, each named for its place."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.interface import PRODUCTS
from pbrlib.reporting.vm31.outline import outline
from pbrlib.text.decoding import content_of, decode

FOLDER = "data/narrative"
# What file managers and editors leave behind.
_CLUTTER = re.compile(r"[.~].*|.*~|thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass(frozen=True)
class Text:
    paragraphs: list[str]
    sha256: str


Narrative = Mapping[str, Text]
"""By place: an item of VM-31 Section 3, or a product's demonstration. No text is blank."""


def file_for(place: str) -> str:
    return f"{FOLDER}/{place}.txt"


def _text(path: Path, name: str) -> Text:
    content = content_of(path, name)
    lines = "\n".join(line.rstrip() for line in decode(content, name).expandtabs(4).splitlines())
    paragraphs = [part for part in re.split(r"\n{2,}", lines.strip("\n")) if part]
    return Text(paragraphs, hashlib.sha256(content).hexdigest())


def read_narrative(root: Path, groups: Iterable[str] = PRODUCTS) -> Narrative:
    """A file that belongs nowhere is refused, so that nothing written is left out unseen."""
    places = [*outline(), *(f"demonstration.{name}" for name in groups)]
    by_name = {f"{place}.txt".lower(): place for place in places}
    found: dict[str, Text] = {}
    problems, folder = Problems(), root / FOLDER
    if folder.is_file():
        raise InputError(Problem("must be a folder of text files", FOLDER))
    for path in sorted(folder.glob("*"), key=lambda path: path.name):
        name, place = f"{FOLDER}/{path.name}", by_name.get(path.name.lower())
        if _CLUTTER.fullmatch(path.name):
            continue
        if place is None:
            near = get_close_matches(path.name.lower(), by_name, 1)
            example = by_name[near[0]] if near else "D.3.a"
            message = f"no report has a place of this name; name it for one, as in {example}.txt"
            problems.append(Problem(message, name))
        elif place in found:
            problems.append(Problem(f"another file is also named for {place}; keep one", name))
        else:
            with problems.gather():
                found[place] = _text(path, name)
    problems.raise_any()
    return {place: text for place, text in found.items() if text.paragraphs}
