"""Naming one value among the settings, and what the schema allows there."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from pbrlib.settings.model import Settings

Place = tuple[Any, ...]
"""Keys, and a list's positions as ``Item``."""
Schema = dict[str, Any]
OPEN = "FILL_IN"
"""Stands for a value that has yet to be given."""
_PART = re.compile(r'\s*(?:\[(\d+)\]|\.?\s*("(?:[^"\\]|\\.)*"|[^."\[\]]+))')


class Item(int):
    """A position in a list, from 0. It is written from 1."""


def _key_text(key: object) -> str:
    plain = not isinstance(key, str) or re.fullmatch(r"(?!\d+$)[\w-]+( [\w-]+)*", key)
    return f".{key}" if plain else f".{json.dumps(key, ensure_ascii=False)}"


def place_text(place: Place) -> str:
    """As in ``investments.reinvestment[1].rating``."""
    return "".join(f"[{p + 1}]" if isinstance(p, Item) else _key_text(p) for p in place)[1:]


def place_from(text: str) -> Place | None:
    parts, end = list[Any](), 0
    while found := _PART.match(text, end):
        key, end = (found[2] or "").strip(), found.end()
        if found[1]:
            parts.append(Item(int(found[1]) - 1))
        elif key.startswith('"'):
            parts.append(json.loads(re.sub(r'\\(?![\\"nu])', r"\\\\", key), strict=False))
        else:
            parts.append(int(key) if re.fullmatch(r"0|[1-9]\d{0,17}", key) else key)
    return tuple(parts) if parts and not text[end:].strip() else None


def leaves(content: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """A list of plain values is one leaf."""
    if isinstance(content, Mapping) and content:
        for key, value in content.items():
            yield from leaves(value, (*place, key))
    elif isinstance(content, list) and any(isinstance(own, Mapping) for own in content):
        for i, value in enumerate(content):
            yield from leaves(value, (*place, Item(i)))
    else:
        yield place, content


def as_in_errors(place: Place) -> str:
    return ".".join(map(str, place))


def nearest_place(content: Any, setting: str) -> Place:
    """As much of an error's setting as the content has. A plan's name may hold a dot."""
    keys = map(Item, range(len(content))) if isinstance(content, list) else ()
    known = [
        key
        for key in (content if isinstance(content, Mapping) else keys)
        if f"{setting}.".startswith(f"{key}.")
    ]
    if not known:
        return ()
    key = max(known, key=lambda own: len(str(own)))
    return key, *nearest_place(content[key], setting[len(str(key)) + 1 :])


@cache
def whole_schema() -> Schema:
    return Settings.model_json_schema()


def forms_of(schema: Schema) -> Iterator[Schema]:
    """Each form that a value may take, with the description of the setting itself."""
    about = {"description": schema["description"]} if "description" in schema else {}
    if "$ref" in schema:
        yield whole_schema()["$defs"][schema["$ref"].rpartition("/")[2]] | about
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        yield from (form | about for option in options for form in forms_of(option))
    else:
        yield schema


def _inside(form: Schema, part: Any) -> Any:
    if isinstance(part, Item):
        return form.get("items") or dict(enumerate(form.get("prefixItems", ()))).get(part)
    return form.get("properties", {}).get(part) or form.get("additionalProperties")


def forms_at(place: Place) -> list[Schema]:
    """Empty where there is no such setting."""
    forms = [whole_schema()]
    for part in place:
        found = (_inside(form, part) for form in forms)
        forms = [form for own in found if isinstance(own, dict) for form in forms_of(own)]
    return forms


def meaning_of(place: Place) -> str:
    said = (form.get("description", "") for form in forms_at(place))
    return " ".join(next(filter(None, said), "").split())


def settings_under(forms: Sequence[Schema], place: Place = ()) -> Iterator[Place]:
    """Those whose names are fixed."""
    inner = [pair for form in forms for pair in form.get("properties", {}).items()]
    for key, schema in inner:
        yield from settings_under([*forms_of(schema)], (*place, key))
    named_freely = any(isinstance(form.get("additionalProperties"), dict) for form in forms)
    of_sections = any("$ref" in form.get("items", ()) for form in forms)
    if not (inner or named_freely or of_sections):
        yield place
