"""Write docs/settings.md and docs/columns.md from the definitions that the code checks against."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pbrlib.inputs import asset_shares, experience, published, treasury, valuation_rates
from pbrlib.inputs.holdings import columns, vendor
from pbrlib.inputs.policies import inforce
from pbrlib.inputs.tabular.fields import Field
from pbrlib.settings.model import Settings

Schema = dict[str, Any]

_GENERATED = "<!-- Written by `make generated`. -->\n"
_KINDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_FILES: dict[str, Sequence[Field]] = {
    "inforce": inforce.FIELDS,
    "experience, as a census": experience.CENSUS,
    "experience, as cells": experience.CELLS,
    "assets": columns.FIELDS,
    "asset_cash_flows": vendor.FIELDS,
    "treasury": treasury.FIELDS,
    "spreads": published.SPREADS,
    "default_costs": published.DEFAULT_COSTS,
    "swap_spreads": published.SWAP_SPREADS,
    "historical_improvement": published.HISTORICAL_IMPROVEMENT,
    "future_improvement": published.FUTURE_IMPROVEMENT,
    "corporate_yields": valuation_rates.FIELDS,
    "post_level_lapses": experience.JUMP_CELLS,
    "cft.asset_share.shares": asset_shares.SHARES,
    "cft.asset_share.asset_flows": asset_shares.ASSET_FLOWS,
}


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _kind(schema: Schema, reached: list[str]) -> str:
    """In words. Sections that it refers to are added to ``reached``."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        reached += [name] * (name not in reached)
        return f"[{name}](#{name.lower()})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_kind(option, reached) for option in options)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if "prefixItems" in schema:
        return f"[{', '.join(_kind(item, reached) for item in schema['prefixItems'])}]"
    if "items" in schema:
        return f"list of {_kind(schema['items'], reached)}"
    if schema["type"] == "object":
        keys = _kind(schema["propertyNames"], reached) if "propertyNames" in schema else "key"
        return f"{_kind(schema['additionalProperties'], reached)}, by {keys}"
    return str(schema.get("format") or _KINDS.get(schema["type"], schema["type"]))


def _default(name: str, section: Schema) -> str:
    if name in section.get("required", ()):
        return "**required**"
    value = section["properties"][name].get("default", {})
    if isinstance(value, dict):
        return f"`{value['path']}`" if "path" in value else ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _sections() -> Iterator[str]:
    schema = Settings.model_json_schema()
    sections, reached = {"Settings": schema, **schema["$defs"]}, ["Settings"]
    for title in reached:
        section = sections[title]
        rows = [
            (f"`{name}`", _kind(own, reached), _default(name, section), own.get("description", ""))
            for name, own in section["properties"].items()
        ]
        about = f"{section['description']}\n\n" if "description" in section else ""
        yield f"## {title}\n\n{about}{_table(['Setting', 'Value', 'Default', 'Meaning'], rows)}"


def _column(spec: Field) -> tuple[str, ...]:
    kind = ", ".join(f"`{code}`" for code in spec.codes) or spec.kind.replace("period_end", "date")
    if spec.least is not None:
        kind += f" from {spec.least:g}" + ("" if spec.most is None else f" to {spec.most:g}")
    blank = "refused" if spec.default is None else spec.default or "allowed"
    about = spec.about + " Each appears once." * spec.unique
    return f"`{spec.name}`", kind, blank, ", ".join(spec.aliases), about.strip()


def pages() -> dict[str, str]:
    header = ["Column", "Value", "Blank", "Other names", "Meaning"]
    files = [f"## {name}\n\n{_table(header, [*map(_column, own)])}" for name, own in _FILES.items()]
    settings = (
        "# Settings\n\nEverything in `params.yaml`, from the top level down. Rates are decimals. "
        "A list by policy year holds\nits last value. An unknown setting is refused. "
        "References such as 9.C.2 are to VM-20.\nAny section may instead be in "
        "[a workbook](workbook.md), which the setting `workbook` then names.\n"
    )
    columns = (
        "# Input columns\n\nBy file, under its name in the `files` setting. "
        "[Inputs](inputs.md) says how files are read. A column\nthat may be blank may also be absent.\n"
    )
    return {
        "settings.md": "\n".join([_GENERATED, settings, *_sections()]),
        "columns.md": "\n".join([_GENERATED, columns, *files]),
    }


if __name__ == "__main__":
    for page, text in pages().items():
        (Path("docs") / page).write_bytes(text.encode())
