"""Write dvc.yaml from Snakemake's rules, so that the pipeline's edges are declared once."""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pbrlib.store.stamps import STAGES, stamp_path
from pbrlib.workspace.snakemake_internals import rules_of
from pbrlib.workspace.worker import STAMPS_COMMAND

METRICS = "results/metrics.json"
"""Kept in git, so that dvc metrics diff works in any clone."""
HEADER = "# Generated from the Snakefile's rules. DVC decides what is stale; Snakemake runs it.\n"


def _stage(rule: Any, names: list[str]) -> dict[str, Any]:
    inputs = [str(path) for path in rule.input if str(path).startswith("results/")]
    own = [name for name in names if name.partition("_")[0] == rule.name]
    code = ["Snakefile", f"rules/{rule.name}.smk", "scripts/run_rule.py"]
    code += ["rules/shards.smk"] * (len(own) > 1)
    options = f"--force --allowed-rules {' '.join(own)} --cores all"
    options += " --nolock --rerun-incomplete --quiet all"
    return {
        "cmd": f"snakemake {rule.name} {options}",
        "deps": [*code, *["data"] * (rule.name in ("ingest", "report")), *inputs],
        "outs": [str(path) for path in rule.output if path != METRICS],
        **({"metrics": [{METRICS: {"cache": False}}]} if METRICS in rule.output else {}),
    }


def dvc_stages() -> str:
    """For the workspace in the current folder."""
    with rules_of(Path("Snakefile")) as rules:
        stamps = {
            "cmd": STAMPS_COMMAND,
            "always_changed": True,
            "outs": [stamp_path(Path(), stage).as_posix() for stage in STAGES],
        }
        stages = {"stamps": stamps} | {stage: _stage(rules[stage], list(rules)) for stage in STAGES}
    text = io.StringIO()
    yaml = YAML()
    yaml.width = 200
    yaml.dump({"stages": stages, "params": ["params.yaml"]}, text)
    return HEADER + text.getvalue()


if __name__ == "__main__":
    Path("dvc.yaml").write_bytes(dvc_stages().encode())
