"""Columns, sheets and values of the files that were given and not used."""

import json
from collections.abc import Iterator, Mapping, Sequence

from pbrlib.checks.controls import DATE_COLUMNS
from pbrlib.frames.findings import Finding, some_rows
from pbrlib.inputs import ledger
from pbrlib.inputs.input_files import InputFiles, kind_of
from pbrlib.inputs.tabular.fields import Table
from pbrlib.settings.model import Settings
from pbrlib.settings.scope import HoldingsRule
from pbrlib.text.names import folded

_CHECK = "Every column that holds data is read, or is listed under ignored_columns"


def _read_by_settings(kind: str, settings: Settings) -> set[str]:
    if kind == "experience":
        return set(settings.filing.vm51.columns.values())
    aside = settings.set_aside
    rules: dict[str, Mapping[str, HoldingsRule]] = {
        "inforce": aside.policies,
        "assets": aside.holdings,
    }
    if kind not in rules:
        return set()
    return {
        *(name for _, name in ledger.columns_of(rules[kind])),
        *settings.control_totals.columns,
        *DATE_COLUMNS,
    }


def _unread(name: str, columns: Sequence[str], settings: Settings) -> list[str]:
    kind = kind_of(name)
    listed = dict[str, Sequence[str]](settings.ignored_columns.items()).get(kind, ())
    passed = {folded(column) or column for column in (*listed, *_read_by_settings(kind, settings))}
    return [column for column in columns if (folded(column) or column) not in passed]


def _to_paste(unread: Mapping[str, Sequence[str]], settings: Settings) -> str:
    """One line that serves for every file, so that it need be pasted only once."""
    merged = {str(kind): list(columns) for kind, columns in settings.ignored_columns.items()}
    for name, columns in unread.items():
        own = merged.setdefault(kind_of(name), [])
        own += [column for column in columns if column not in own]
    lists = (
        f"{kind}: {json.dumps(own, ensure_ascii=False)}" for kind, own in merged.items() if own
    )
    verb = (
        "replace ignored_columns in params.yaml with"
        if settings.ignored_columns
        else "add to params.yaml"
    )
    return f"If none bears on the reserve, {verb}:\nignored_columns: {{{', '.join(lists)}}}"


def column_findings(
    columns: Mapping[str, tuple[str, Sequence[str]]], settings: Settings
) -> Iterator[Finding]:
    """``columns`` has, for each input, its file and the columns with data that were not read."""
    unread = {name: _unread(name, own, settings) for name, (_, own) in columns.items()}
    advice = _to_paste(unread, settings)
    for name, (file, _) in columns.items():
        if unread[name] or name in ("inforce", "assets"):
            found = f"unread columns: {', '.join(unread[name]) or 'none'}"
            yield Finding(
                file, f"{name}.unread_columns", _CHECK, not unread[name], found, advice=advice
            )


def _doubt_finding(name: str, table: Table) -> Finding:
    return Finding(
        table.file,
        f"{name}.doubtful_values",
        "Nothing has two readings",
        False,
        f"{len(table.doubts):,} that would be refused in format 2, first: {table.doubts[0]}",
        some_rows(doubt.row for doubt in table.doubts if doubt.row),
    )


def file_findings(files: InputFiles) -> Iterator[Finding]:
    """What each file's reader found."""
    for name, table in files.tables.items():
        yield from (own._replace(code=f"{name}.{own.code}") for own in table.findings)
        if table.doubts:
            yield _doubt_finding(name, table)
