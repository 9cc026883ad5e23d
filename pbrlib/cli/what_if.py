"""pbr what-if."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pbrlib.cli.options import Cores
from pbrlib.cli.output import print_table, say, warn
from pbrlib.cli.workspace import require_workspace
from pbrlib.errors import InputError

_RESERVES = {"NPR": "npr", "DR": "dr", "SR": "sr", "Minimum": "minimum_reserve"}


def _compared(then: dict[str, Any] | None, now: dict[str, Any] | None, key: str) -> list[str]:
    old, new = (own[key] if own else None for own in (then, now))
    shown = [
        "" if own is None else "excluded" if value is None else f"{value:,.0f}"
        for own, value in ((then, old), (now, new))
    ]
    return [*shown, "" if old is None or new is None else f"{round(new - old):+,}"]


def _rows(last: dict[str, Any] | None, case: dict[str, Any]) -> Iterator[list[str]]:
    from pbrlib.frames.groups import modeled_in

    then, now = modeled_in(last) if last else {}, modeled_in(case)
    for name in dict.fromkeys([*now, *then]):
        for label, key in _RESERVES.items():
            yield [name * (key == "npr"), label, *_compared(then.get(name), now.get(name), key)]
    yield ["Total", "Minimum", *_compared(last, case, "minimum_reserve")]


def _print(found: dict[str, Any]) -> None:
    for case in found["cases"]:
        changes = ", ".join(f"{k} = {json.dumps(v, default=str)}" for k, v in case["set"].items())
        print(f"{case['name']}: " * bool(case["name"]) + (changes or "no change"))
        rows = list(_rows(found["last_run"], case))
        print_table(["", "Reserve", ">Last run", ">What if", ">Change"], rows)
        print("  The total is partial: the settings leave something out.\n" * case["partial"])


def what_if(
    changes: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Such as expenses.margin=0.1. Repeat it for more."
        ),
    ] = None,
    cases: Annotated[
        Path | None,
        Option(metavar="FILE", help="YAML: each case's name, then its keys and values."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    cores: Cores = None,
) -> None:
    """Show the reserves under other settings, beside the last run's. Nothing is changed."""
    root = require_workspace()
    if not (changes or cases):
        raise InputError("say what to change, as in: pbr what-if --set expenses.margin=0.1")
    from pbrlib.settings.changes import parsed, read_cases
    from pbrlib.tasks import what_if as task

    found = task.what_if(
        root, parsed(changes or ()), read_cases(cases) if cases else None, cores, say
    )
    if found["last_run"] is None:
        warn(["There is no last run to compare with."])
    elif not found["last_run"]["current"]:
        warn(
            [
                "The last run had other settings, files or code, and the change includes their effect."
            ]
        )
    for case in found["cases"]:
        warn(f"{case['name']}: " * bool(case["name"]) + notice for notice in case["notices"])
    if as_json:
        print(json.dumps(found, indent=1, ensure_ascii=False, default=str))
    else:
        _print(found)
