"""One setting's value as a spreadsheet's cell, and back."""

import json
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from pbrlib.settings.places import OPEN, Item, Place, Schema, forms_at
from pbrlib.text import values

_SEPARATOR = re.compile(r"\s*;\s*|,\s+")
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


def _kinds(forms: Sequence[Schema]) -> set[str]:
    return {str(form.get("type")) for form in forms}


def _plain(text: str, forms: Sequence[Schema]) -> Any:
    kinds = _kinds(forms)
    if "boolean" in kinds and text.casefold() in _TRUTHS:
        return _TRUTHS[text.casefold()]
    if any(form.get("format") == "date" for form in forms) and (day := values.day(text)):
        return text if "/" in text else day.isoformat()  # Its order would be a guess.
    if re.fullmatch(r"-?\d{1,18}", text) and kinds & {"number", "integer"}:
        return int(text)
    number = values.number(text) if kinds & {"number", "integer"} else None
    choices = [own for form in forms for own in form.get("enum", ()) if isinstance(own, str)]
    spelt = next((own for own in choices if own.casefold() == text.casefold()), text)
    return spelt if number is None else number


def value_of(text: str, place: Place) -> Any:
    """By what the schema allows there. Whatever it does not is left for validation to refuse."""
    if text[0] in '[{"':
        try:
            return YAML(typ="safe", pure=True).load(
                text if "*" not in re.sub('".*?"', "", text) else "["
            )
        except (YAMLError, ValueError, RecursionError):
            raise ValueError("a bracket or a quotation mark is left open") from None
    if text.casefold() == "null" or text == OPEN:
        return OPEN if text == OPEN else None
    forms, within = forms_at(place), forms_at((*place, Item(0)))
    whole = _plain(text, forms)
    if "array" not in _kinds(forms) or not isinstance(whole, str):
        return whole
    parts = [_plain(part, within) for part in _SEPARATOR.split(text)]
    names_a_table = "string" in _kinds(forms) and isinstance(parts[0], str)
    return whole if names_a_table else parts


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return str(value) if isinstance(value, str | date) else json.dumps(value, default=str)


def text_of(value: Any, place: Place) -> str:
    """The plainest text that reads back as this value."""
    exact = json.dumps(value, ensure_ascii=False, default=str)
    text = _text(value)
    plain = text and text == text.strip() and text[0] not in '[{"#' and not isinstance(value, dict)
    return text if plain and value_of(text, place) == json.loads(exact) else exact
