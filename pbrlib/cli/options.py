"""Options that several commands take."""

from typing import Annotated

from typer import Option

Cores = Annotated[int | None, Option(metavar="N", min=1, help="Threads to use; all unless set.")]
Profile = Annotated[
    str | None,
    Option(metavar="P", help="A Snakemake profile, such as slurm or cluster in profiles/."),
]
