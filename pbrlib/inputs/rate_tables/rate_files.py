"""Rate tables from the SOA's collection, from XTbML files, and from users' own spreadsheets."""

import importlib.util
from dataclasses import replace
from pathlib import Path

import numpy as np

from pbrlib.errors import InputError, Problem
from pbrlib.frames.rates import RateTable, select_and_ultimate
from pbrlib.inputs.rate_tables.built_in import ULTIMATE_FROM_25
from pbrlib.inputs.rate_tables.rate_sheets import from_spreadsheet
from pbrlib.inputs.rate_tables.table_site import as_xtbml
from pbrlib.inputs.rate_tables.xtbml import parse_xtbml, table_in
from pbrlib.settings.files import TableSource
from pbrlib.text.decoding import content_of, encoding_of


def _soa_file(soa_id: int) -> Path:
    spec = importlib.util.find_spec("pymort")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("pymort, which holds the SOA's tables, is not installed")
    path = Path(spec.origin).parent / "table_xml" / f"t{soa_id}.xml"
    if not path.is_file():
        raise InputError(f"there is no SOA table {soa_id}; give its XTbML file instead")
    return path


def _read(path: Path, name: str, source: TableSource) -> RateTable:
    content = content_of(path, name)
    start = content[:200].decode(encoding_of(content) or "utf-8", "ignore")
    if start.lstrip().startswith("<"):
        table = parse_xtbml(content, name, ultimate=source.ultimate, part=source.part)
    elif (export := as_xtbml(content, name, source.sheet)) is not None:
        table = table_in(export, name, ultimate=source.ultimate, part=source.part)
    else:
        table = from_spreadsheet(path, name, source)
        idle = [f"{name} is not XTbML, so its part setting has no effect."] * bool(source.part)
        return replace(table, notes=(*table.notes, *idle))
    if source.columns or source.last_year_holds:
        message = "columns and last_year_holds are for a grid or a list, and not the SOA's layouts"
        raise InputError(Problem(message, name))
    return replace(table, rates=table.rates / 100) if source.percent else table


def load_table(source: TableSource, root: Path) -> RateTable:
    name = source.path or f"SOA table {source.soa_id}"
    table = _read(
        root / source.path if source.path else _soa_file(source.soa_id or 0), name, source
    )
    if source.ultimate and source.soa_id in ULTIMATE_FROM_25:
        from_birth = load_table(TableSource(soa_id=source.soa_id), root).rates
        table = replace(table, rates=select_and_ultimate(from_birth[:, :0], from_birth[0]))
    return in_our_units(table, name, source)


def in_our_units(table: RateTable, name: str, source: TableSource) -> RateTable:
    """Annual, for a dollar, and checked."""
    table = replace(
        table,
        rates=table.rates * (12 if source.monthly else 1) / (1000 if source.per_thousand else 1),
    )
    if np.isnan(table.rates).all():
        raise InputError(Problem("the table has no rates", name))
    if len(outside := np.argwhere((table.rates < 0) | (table.rates > 1))):
        age, year = outside[0]
        message = (
            f"the rate for issue age {age} in policy year {year + 1} is not from 0 to 1; "
            "for rates per 1,000, set per_thousand, and for rates in percent, percent"
        )
        raise InputError(Problem(message, name, value=f"{table.rates[age, year]:g}"))
    if source.sha256 and source.sha256.lower() != table.sha256:
        message = f"the rates are not the pinned ones: their sha256 is {table.sha256}"
        raise InputError(Problem(message, name, value=source.sha256))
    return table
