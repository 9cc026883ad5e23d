"""pbr explain."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pbrlib.cli.output import warn
from pbrlib.cli.workspace import require_workspace
from pbrlib.errors import InputError
from pbrlib.workspace.versions import keep_out_of_git


def explain(
    policy_id: Annotated[
        str,
        Argument(
            metavar="ID",
            help="A policy's or a holding's. Where both have it, asset:ID is the holding.",
        ),
    ],
    scenario: Annotated[
        str,
        Option(
            metavar="NAME",
            help="dr, or the Nth of a set: sert:N, sr:N, stochastic:N (every risk varies) or "
            "representative:N.",
        ),
    ] = "dr",
    months: Annotated[int, Option(metavar="N", min=1, help="How many months to print.")] = 24,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.xlsx", help="Write every month as a workbook of live formulas instead."
        ),
    ] = None,
) -> None:
    """Show one policy's net premium reserve and monthly projection, or one holding's, step by step."""
    root = require_workspace()
    if out and out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: a workbook's name ends in .xlsx")
    from pbrlib.reporting.explain import holding
    from pbrlib.reporting.explain.spreadsheet import as_workbook
    from pbrlib.reporting.explain.terminal import as_text
    from pbrlib.tasks import explain as explaining

    warn(
        f"{name} has changed since the results, and the change is not shown. Run: pbr run"
        for name in explaining.stale_inputs(root)
    )
    if held := explaining.explain_holding(root, policy_id, scenario):
        if out:
            raise InputError("--out is for a policy; print a holding's months with --months")
        print(holding.as_text(held, months))
        return
    explanation = explaining.explain(root, policy_id, scenario)
    if out is None:
        print(as_text(explanation, months))
        return
    content = as_workbook(explanation)
    keep_out_of_git(out)
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    print(f"Wrote {out}")
