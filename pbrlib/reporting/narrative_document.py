"""The actuary's words in one document, Word or Markdown, with a heading for each place."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.text.archives import DAMAGED, refuse_oversized, room_for
from pbrlib.text.decoding import decode

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_NOT_TEXT = {
    "tracked changes; accept or reject them": "ins del moveFrom moveTo",
    "a picture, chart or text box, which the report cannot show": "drawing pict object",
    (
        "a footnote, which the report cannot show; move it into the text"
    ): "footnoteReference endnoteReference",
}
_CHARACTERS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_PROMPT = re.compile(r"\[Prompt:[^\]]*\]")
_REVIEWED = re.compile(r"(?i)last reviewed for:\s*(.*)")
_PLACE = re.compile(r"(?i)([A-F]\.\d[\w.]*?|[B-E](?=\.\s)|demonstration\.[\w-]+)\.?(\s|$)")
_HOW = (
    "[Prompt: Write under each heading, and keep the number that starts it. Text in brackets like "
    "these is left out. Each year, read it all again, and then change the date below.]"
)


class Line(NamedTuple):
    text: str
    is_heading: bool = False


class Document(NamedTuple):
    paragraphs: dict[str, list[str]]
    """By place."""
    reviewed: date | None


def _word_text(element: Any) -> str:
    tags = (
        (node.tag.rpartition("}")[2], node.text)
        for node in element.iter()
        if isinstance(node.tag, str)
    )
    return "".join(
        text or "" if tag == "t" else _CHARACTERS.get(tag, "") for tag, text in tags
    ).strip()


def _word_lines(content: bytes, name: str) -> Iterator[Line]:
    import docx
    from docx.opc.exceptions import OpcError

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_oversized(archive, room_for(len(content)), name)
        document = docx.Document(io.BytesIO(content))
    except (*DAMAGED, OpcError, KeyError, ValueError, SyntaxError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            Problem("is no Word document that can be read; save it as .docx", name)
        ) from None
    styles = {style.style_id: (style.name or "").lower() for style in document.styles}
    heading = "the title"
    for block in document.element.body.iter(f"{_W}p", f"{_W}tr"):
        if next(block.iterancestors(f"{_W}tr"), None) is not None:
            continue
        for what, tags in _NOT_TEXT.items():
            if next(block.iter(*(_W + tag for tag in tags.split())), None) is not None:
                raise InputError(Problem(f"the text under {heading} has {what}", name))
        if block.tag == f"{_W}tr":
            cells = (
                " ".join(map(_word_text, own.iter(f"{_W}p")))
                for own in block.iterchildren(f"{_W}tc")
            )
            yield Line(" | ".join(cells))
            continue
        style, text = styles.get(block.style, ""), _word_text(block)
        listed = style.startswith("list") or block.find(f"{_W}pPr/{_W}numPr") is not None
        if style.startswith("heading"):
            yield Line(heading := text, is_heading=True)
        elif style != "title" and not style.startswith("toc"):
            yield Line("\N{BULLET} " * (listed and bool(text)) + text)


def _markdown_lines(content: bytes, name: str) -> Iterator[Line]:
    text = "\n".join(line.rstrip() for line in decode(content, name).expandtabs(4).splitlines())
    for part in re.split(r"\n{2,}|^(#+ .*)$", text, flags=re.MULTILINE):
        if part and (part := part.strip("\n")):
            yield Line(re.sub("^#+ +", "", part), bool(re.match("#+ ", part)))


def _reviewed(text: str, name: str) -> date:
    if not (said := _REVIEWED.fullmatch(text)):
        raise InputError(
            Problem(
                "this comes before the first heading, so no item would show it",
                name,
                value=text[:60],
            )
        )
    try:
        return date.fromisoformat(said[1].strip())
    except ValueError:
        raise InputError(
            Problem("write the date of the review as in 2026-12-31", name, value=said[1])
        ) from None


def read_document(content: bytes, name: str, places: Sequence[str]) -> Document:
    lines = (_word_lines if name.lower().endswith(".docx") else _markdown_lines)(content, name)
    by_name, problems = {place.lower(): place for place in places}, Problems()
    found: dict[str, list[str]] = {}
    current: list[str] | None = None
    reviewed = None
    for line in lines:
        numbered = _PLACE.match(line.text + " ")
        place = by_name.get(numbered[1].lower()) if numbered else None
        if line.is_heading and numbered:
            current = []
            if place is None or place in found:
                message = "comes twice" if place else "names no place in the reports"
                problems.append(Problem(f"this heading {message}", name, value=line.text))
            else:
                found[place] = current
        elif (
            place
            and place.count(".")
            and place not in found
            and len(line.text) < 120
            and not line.text.endswith(".")
        ):
            problems.append(
                Problem(
                    "this looks like an item's heading; make it a heading again",
                    name,
                    value=line.text,
                )
            )
        elif text := _PROMPT.sub("", line.text).strip():
            if current is not None:
                current.append(text)
            elif not line.is_heading:
                with problems.gather():
                    reviewed = _reviewed(text, name)
    problems.raise_any()
    return Document({place: own for place, own in found.items() if own}, reviewed)


def new_document(
    items: Mapping[str, tuple[str, str, Sequence[str]]], reviewed: date, *, word: bool
) -> bytes:
    """``items`` has each place's header, what is asked there, and what is already written."""
    parts: list[tuple[int, str]] = [(0, _HOW), (0, f"Last reviewed for: {reviewed}")]
    for place, (header, ask, written) in items.items():
        parts.append((min(1 + place.count("."), 3), f"{place}{'.' * ('.' not in place)} {header}"))
        parts += [(0, f"[Prompt: {ask}]")] * bool(ask)
        parts += [(0, text) for text in written or [""] * bool(ask)]
    if not word:
        lines = (f"{'#' * level} {text}".lstrip() for level, text in parts if text)
        return ("\n\n".join(lines) + "\n").encode()
    import docx

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.add_heading("PBR Actuarial Report: the actuary's words", 0)
    for level, text in parts:
        if level:
            document.add_heading(text, level)
        else:
            document.add_paragraph().add_run(text).italic = bool(_PROMPT.fullmatch(text)) or None
    document.save(file := io.BytesIO())
    return file.getvalue()
