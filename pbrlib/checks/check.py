"""Every refusal that a run could meet before it projects, found without writing anything."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pbrlib.assumptions.derive import Derived, company_studies, derive_assumptions
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import Problems
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.extracts import Extracts
from pbrlib.reporting.narrative import read_narrative
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Checked:
    extracts: Extracts
    derived: Derived
    notices: list[str]


def check(root: Path, settings: Settings) -> Checked:
    problems = Problems()
    extracts = checked_extracts(root, settings, problems)
    with problems.gather():
        read_narrative(root, settings.modeled_groups)
    files, tables = extracts.files.tables, extracts.tables
    if tables and "historical_improvement" in files:
        improvement = extracts.frame("historical_improvement")
        with problems.gather():
            studies, notices = company_studies(
                files.get("experience"), tables, improvement, settings
            )
    problems.raise_any()
    jumps = (
        files["post_level_lapses"].frame
        if "post_level_lapses" in files
        else pd.DataFrame(columns=JUMP_COLUMNS)
    )
    derived = derive_assumptions(
        studies, extracts.frame("inforce"), tables, improvement, jumps, settings
    )
    return Checked(extracts, derived, extracts.notices + notices + derived.notices)
