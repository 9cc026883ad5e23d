"""Every refusal that a run could meet before it projects, found without writing anything."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pbrlib.assumptions.derive import Derived, company_studies, derive_assumptions
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import InputError, Problems
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.input_files import READING_SECTIONS, read_files
from pbrlib.reporting.narrative import read_narrative
from pbrlib.settings.load import FILE, read_yaml, settings_from
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Checked:
    extracts: Extracts
    derived: Derived
    notices: list[str]


def checked_settings(root: Path) -> Settings:
    """Where they are refused, the files' problems are listed too, if the files can still be read."""
    content = read_yaml(root / FILE)
    try:
        return settings_from(content)
    except InputError as error:
        problems = Problems(error.problems)
    with problems.gather():
        needed = {name: content[name] for name in READING_SECTIONS if name in content}
        sections = list(READING_SECTIONS)
        if not any((problem.setting or "").startswith("investments") for problem in problems):
            needed["investments"] = content["investments"]
            sections.append("investments")
        read_files(root, settings_from(needed, sections), problems)
    raise InputError(problems)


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
