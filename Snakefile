# The valuation's stages. `pbr run` runs them through DVC, which also notices edited results.
#
# Rules name their inputs by path, never as rules.NAME.output: Snakemake follows such a reference
# even under --allowed-rules, and would rerun earlier stages behind DVC's back.

import sys

# Snakemake puts this folder first on the path, from where a file of data/ could be imported.
if sys.path[0] == str(workflow.basedir):
    del sys.path[0]

import itertools
import json
import os
import shutil
from pathlib import Path

from pbrlib.workspace.snakemake_internals import is_main_process, log_errors_to, quote_python_path

quote_python_path()

THREADS = int(os.environ.get("PBR_CORES", os.cpu_count() or 1))


scattergather:
    scenarios=1,


SHARDS = scatter.scenarios("{scatteritem}")

# A cluster's jobs read this file again, and must leave the run's files alone.
if is_main_process(workflow):
    shutil.rmtree(".pbr/shards", ignore_errors=True)
    if not os.environ.get("PBR_STAMPS_WRITTEN"):
        from pbrlib.store.stamps import refresh
        from pbrlib.workspace.times import date_current_results

        refresh()
        date_current_results(Path())
    else:
        # pbr runs Snakemake silently, and shows these errors if a stage gives no reason of its own.
        log_errors_to(".pbr/snakemake.log")


def shards_of(stage):
    items = enumerate(SHARDS if len(SHARDS) > 1 else ())
    return {f"shard_{i}": f".pbr/shards/{stage}/{item}.pickle" for i, item in items}


def files_in(folder):
    """For plain snakemake, which goes by times. pbr leaves data/ to DVC, which goes by content."""
    found = () if os.environ.get("PBR_STAMPS_WRITTEN") else Path(folder).rglob("*")
    return sorted(p.as_posix() for p in found if p.is_file() and not {"{", "}"} & set(str(p)))


rule all:
    input:
        "reports/index.html",


include: "rules/ingest.smk"
include: "rules/experience.smk"
include: "rules/assumptions.smk"
include: "rules/scenarios.smk"
include: "rules/npr.smk"
include: "rules/projection.smk"
include: "rules/reserves.smk"
include: "rules/sensitivities.smk"
include: "rules/cft.smk"
include: "rules/simplified.smk"
include: "rules/demonstration.smk"
include: "rules/statement.smk"
include: "rules/summary.smk"
include: "rules/report.smk"
include: "rules/shards.smk"
