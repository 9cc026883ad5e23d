"""pbr scenarios."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from pbrlib.cli.output import warn


class Kind(StrEnum):
    sert = "sert"
    representative = "representative"
    stochastic = "stochastic"
    level = "level"
    ny7 = "ny7"


def scenarios(
    kind: Annotated[
        Kind, Option(help="sert is the exclusion test's 16; ny7 is those of cash flow testing.")
    ],
    out: Annotated[Path, Option(metavar="FILE.csv", help="The file to write, CSV or Parquet.")],
    settings: Annotated[
        Path, Option(metavar="FILE", help="The settings; paths in it start from its folder.")
    ] = Path("params.yaml"),
    count: Annotated[int | None, Option(metavar="N", help="In place of scenarios.count.")] = None,
    years: Annotated[int | None, Option(metavar="N", help="In place of scenarios.years.")] = None,
    percentile: Annotated[
        list[float] | None,
        Option(
            metavar="P",
            help="In place of simplified.percentile, such as 0.88. Repeat it for a set at each.",
        ),
    ] = None,
    product: Annotated[
        str | None,
        Option(metavar="NAME", help="With the chance variation of this product or modeled group."),
    ] = None,
    charts: Annotated[
        bool,
        Option("--charts", help="Also write FILE.percentiles.csv and fan charts in FILE.html."),
    ] = False,
) -> None:
    """Write a scenario file, with FILE.index.csv beside it."""
    from pbrlib import api

    source = api.scenarios(
        kind.value, settings, count=count, years=years, percentile=percentile, product=product
    )
    written = source.write(out, charts=charts)
    warn(source.notices)
    print(f"Wrote {', '.join(map(str, written))}")
