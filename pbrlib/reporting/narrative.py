"""The actuary's own words: one document in the workspace, or text files named for their places."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.interface import PRODUCTS
from pbrlib.reporting.narrative_document import read_document
from pbrlib.reporting.vm31.outline import outline
from pbrlib.text.decoding import content_of, decode

FOLDER = "data/narrative"
DOCUMENTS = ("vm31.docx", "vm31.md")
# What file managers and editors leave behind.
_CLUTTER = re.compile(r"[.~].*|.*~|thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass(frozen=True)
class Text:
    paragraphs: list[str]
    file: str
    sha256: str
    reviewed: date | None = None
    """The valuation date for which its document was last read through."""


Narrative = Mapping[str, Text]
"""By place: an item of VM-31 Section 3, or a product's demonstration. No text is blank."""


def _text(path: Path, name: str) -> Text:
    content = content_of(path, name)
    lines = "\n".join(line.rstrip() for line in decode(content, name).expandtabs(4).splitlines())
    paragraphs = [part for part in re.split(r"\n{2,}", lines.strip("\n")) if part]
    return Text(paragraphs, name, hashlib.sha256(content).hexdigest())


def places_for(groups: Iterable[str]) -> list[str]:
    return [*outline(), *(f"demonstration.{name}" for name in groups)]


def _texts(path: Path, name: str, places: list[str]) -> dict[str, Text]:
    if path.name.lower() in DOCUMENTS:
        content = content_of(path, name)
        document, digest = read_document(content, name, places), hashlib.sha256(content).hexdigest()
        return {
            p: Text(own, name, digest, document.reviewed) for p, own in document.paragraphs.items()
        }
    by_name = {f"{place}.txt".lower(): place for place in places}
    if (place := by_name.get(path.name.lower())) is None:
        near = get_close_matches(path.name.lower(), by_name, 1)
        example = by_name[near[0]] if near else "D.3.a"
        message = (
            f"no report has a place of this name; name it for one, as in {example}.txt, or call "
            f"the whole document {DOCUMENTS[0]}"
        )
        raise InputError(Problem(message, name))
    return {place: _text(path, name)}


def read_narrative(root: Path, groups: Iterable[str] = PRODUCTS) -> Narrative:
    """A file that belongs nowhere is refused, so that nothing written is left out unseen."""
    found: dict[str, Text] = {}
    problems, folder, places = Problems(), root / FOLDER, places_for(groups)
    if folder.is_file():
        raise InputError(Problem("must be a folder of text files", FOLDER))
    for path in sorted(folder.glob("*"), key=lambda path: path.name):
        if _CLUTTER.fullmatch(path.name):
            continue
        with problems.gather():
            for place, text in _texts(path, name := f"{FOLDER}/{path.name}", places).items():
                if place in found:
                    problems.append(
                        Problem(f"{found[place].file} also has the text of {place}; keep one", name)
                    )
                found[place] = text
    problems.raise_any()
    return {place: text for place, text in found.items() if text.paragraphs}
