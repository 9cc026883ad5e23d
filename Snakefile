# The valuation's stages. `pbr run` runs them through DVC, which also notices edited results.
#
# Rules name their inputs by path, never as rules.NAME.output: Snakemake follows such a reference
# even under --allowed-rules, and would rerun earlier stages behind DVC's back.

import os
from pathlib import Path

from pbrlib.pipeline.stages import refresh

refresh()

THREADS = int(os.environ.get("PBR_CORES", os.cpu_count() or 1))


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
include: "rules/simplified.smk"
include: "rules/demonstration.smk"
include: "rules/summary.smk"
include: "rules/report.smk"
