"""pbr diff."""

import base64
import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pbrlib.cli.options import Cores, Profile
from pbrlib.cli.output import print_table, say, warn
from pbrlib.cli.workspace import require_workspace
from pbrlib.errors import InputError


def _print_changes(title: str, changes: list[tuple[str, Any, Any]]) -> None:
    print(f"\n{title}:" + " none" * (not changes))
    for name, *values in changes:
        old, new = (v if isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values)
        print(f"  {name}: {old} -> {new}")


def _print_walk(walk: dict[str, Any], last: str) -> None:
    products = list(dict.fromkeys(name for step in walk["steps"] for name in step["by_product"]))

    def row(step: dict[str, Any]) -> list[str]:
        amounts = [step["change"], *(step["by_product"].get(name, 0.0) for name in products)]
        return [step["label"], *(f"{amount:,.2f}" for amount in amounts)]

    print()
    print_table(
        ["Step", ">Total", *(f">{name}" for name in products)],
        [
            [f"From {walk['from']}", f"{walk['start']:,.2f}"],
            *map(row, walk["steps"]),
            [f"To {last}", f"{walk['end']:,.2f}"],
        ],
    )


def diff(
    first: Annotated[str, Argument(metavar="A", help="A seal's name, or: working.")],
    second: Annotated[str, Argument(metavar="B", help="The same.")] = "working",
    walk: Annotated[bool, Option(help="Rerun the valuation for each step between the two.")] = True,
    chart: Annotated[
        Path | None, Option(metavar="FILE.svg", help="The waterfall; .pbr/walk.svg unless set.")
    ] = None,
    cores: Cores = None,
    profile: Profile = None,
) -> None:
    """Show what changed between two valuations, and walk from one's reserve to the other's."""
    from pbrlib.audit import diff as comparing
    from pbrlib.workspace import runner

    if chart and (chart.suffix.lower() != ".svg" or not chart.parent.is_dir()):
        raise InputError(f"{chart}: the chart is an .svg file, in a folder that exists")
    with runner.opened(require_workspace(), cores=cores, profile=profile, say=say) as session:
        found = comparing.diff(session, (first, second), walk)
    print(
        f"From {first} to {second}\n\nEngine: {'changed' if found.engine_changed else 'the same'}"
    )
    print("\nInput files:" + " the same" * (not found.files))
    for name, change in found.files.items():
        print(f"  {name}: {change}")
    print(f"\nRate tables that changed: {', '.join(found.tables) or 'none'}")
    _print_changes("Changed settings", found.settings)
    _print_changes("Changed assumptions", found.assumptions)
    warn(found.notes)
    if found.walk:
        from pbrlib.reporting.methods import in_a_walk
        from pbrlib.reporting.walk_chart import waterfall

        _print_walk(found.walk, second)
        for said in in_a_walk(found.walk):
            print(said)
        chart = chart or Path(".pbr") / "walk.svg"
        chart.write_bytes(base64.b64decode(waterfall(found.walk).uri.partition(",")[2]))
        print(f"\nChart: {chart.resolve()}")
