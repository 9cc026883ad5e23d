"""The stages, and the stamps that make each depend on its own settings and code.

``results/stamps/STAGE.json`` holds the settings that a stage may read, a hash of the library
source that it imports, and the versions of Python, of the packages that it imports and of all that
they need. A stage depends on that file, so it goes stale with any of them, wherever the library is
installed.
"""

import contextlib
import json
import platform
import sys
from pathlib import Path

from pbrlib import __version__
from pbrlib.errors import InputError
from pbrlib.settings.calibration import Calibration, in_effect
from pbrlib.settings.filing import Filing
from pbrlib.settings.load import FILE, load_settings, settings_from
from pbrlib.settings.model import Settings
from pbrlib.settings.pruning import holders
from pbrlib.sources import packages_used, source_hash
from pbrlib.store.packages import versions_with_needs

_MODEL = "valuation_date edition plans groups mortality lapse expenses investments reinsurance"
_ALL = " ".join(Settings.model_fields)
SECTIONS = {
    "ingest": _ALL.replace(" seed company", "").replace(" expenses", ""),
    "experience": "files plans study mortality",
    "assumptions": "valuation_date edition files plans groups study mortality lapse expenses risks",
    "scenarios": "valuation_date edition seed scenarios risks simplified",
    "npr": "valuation_date edition plans npr reinsurance",
    "projection": f"{_MODEL} reserves",
    "reserves": "valuation_date edition plans groups reinsurance reserves",
    "sensitivities": f"{_MODEL} reserves",
    "cft": f"{_MODEL} cft",
    "simplified": f"{_MODEL} reserves seed scenarios risks simplified",
    "demonstration": f"{_MODEL} npr reserves seed scenarios risks simplified demonstration",
    "statement": (
        "valuation_date edition files plans groups study mortality npr "
        "reinsurance reserves carried_to"
    ),
    "summary": _ALL,
    "report": _ALL,
}
STAGES = tuple(SECTIONS)
_OF_PLANS = "plans.*.expenses plans.*.industry_lapse"
_OF_MORTALITY = (
    "mortality.anticipated_multiple mortality.future_improvement mortality.additional_margin "
    "mortality.industry_test_interest"
)
UNREAD = {
    "ingest": f"{_OF_PLANS} {_OF_MORTALITY} investments.expense lapse.bands lapse.anticipated "
    "lapse.anticipated_multiple lapse.margin_percentile lapse.least_margin lapse.greatest_margin "
    + " ".join(f"filing.{name}" for name in Filing.model_fields if name != "vm51"),
    "experience": f"plans.*.expenses {_OF_MORTALITY}",
    "npr": _OF_PLANS,
}
"""Assumptions within those sections that a stage does not read, and that its stamp leaves out."""
_TO_VALIDATE = {
    "expenses": {"per_policy": 0, "premium_tax": 0, "commission": [0]},
    "industry_lapse": [0],
    "expense": 0,
}
"""In place of those that are required, until the rest have been checked."""
_CALIBRATED = {"scenarios", "simplified", "demonstration", "summary"}
_WITH_AN_ELECTION = {"ingest": "", "projection": " seed scenarios risks simplified demonstration"}
"""These then read the calibration too, and some more sections."""
_READ_COMPARISONS = {"ingest", "summary"}
WALK_FILE = "walk.json"

FAILURE_FILE = "PBR_FAILURE_FILE"
"""The environment variable in which ``pbr run`` names a file for a failed stage's reason."""
_DISTRIBUTIONS = {"ruamel": "ruamel.yaml", "pydantic_core": "pydantic", "docx": "python-docx"}


def stamp_path(root: Path, stage: str) -> Path:
    return root / "results" / "stamps" / f"{stage}.json"


def _stamp(stage: str, settings: Settings, calibration: Calibration | None, walk: object) -> bytes:
    module = f"pbrlib.stages.{stage}"
    packages = packages_used(module) - sys.stdlib_module_names | (
        {"pymort"} if stage == "ingest" else set()
    )
    names = sorted({_DISTRIBUTIONS.get(name, name) for name in packages})
    more = _WITH_AN_ELECTION if settings.reserves.elects else {}
    sections = SECTIONS[stage] + more.get(stage, "")
    sections += " cft" * (stage == "projection" and settings.reserves.tests_cash_flows)
    sections += " groups reserves" * (stage == "npr" and settings.npr_follows_exclusions)
    content: dict[str, object] = {
        "engine": __version__,
        "code": source_hash(module),
        "packages": {"python": platform.python_version()} | versions_with_needs(names),
        "settings": settings.model_dump(mode="json", include=set(sections.split())),
    }
    if stage in UNREAD:
        content["unread"] = UNREAD[stage].split()
        for name in UNREAD[stage].split():
            for section, key in holders(content["settings"], name):
                del section[key]
    if calibration and stage in {*_CALIBRATED, *more}:
        unread = set() if stage in _READ_COMPARISONS else {"elections"}
        content["calibration"] = calibration.model_dump(mode="json", exclude=unread)
    if walk and stage == "summary":
        content["walk"] = walk
    return json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"


def _walk(root: Path) -> object:
    if not (root / WALK_FILE).exists():
        return None
    with contextlib.suppress(ValueError, KeyError, TypeError):
        stored = json.loads((root / WALK_FILE).read_bytes())
        if stored["format"] == 1 and stored["reserves_sha256"] and stored["walk"]["from"]:
            return stored
    raise InputError(f"{WALK_FILE} is not as pbr diff wrote it; delete it, or run pbr diff again")


def stamps_of(root: Path, settings: Settings) -> dict[str, bytes]:
    calibration, walk = in_effect(root, settings), _walk(root)
    return {stage: _stamp(stage, settings, calibration, walk) for stage in STAGES}


def write_stamps(root: Path) -> None:
    """A stamp that has not changed is left alone, so that Snakemake sees no change either."""
    for stage, content in stamps_of(root, load_settings(root / FILE)).items():
        path = stamp_path(root, stage)
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def stamped_settings(path: Path) -> Settings:
    """The stage's own settings. Reading any other raises AttributeError."""
    stamp = json.loads(path.read_bytes())
    sections, unread = stamp["settings"], stamp.get("unread", ())
    if "investments" in sections:  # A stamp from before there were groups has none.
        sections.setdefault("groups", {})
    for section, key in (own for name in unread for own in holders(sections, name)):
        section |= {key: _TO_VALIDATE[key]} if key in _TO_VALIDATE else {}
    settings = settings_from(sections, list(sections))
    for section, key in (own for name in unread for own in holders(settings, name)):
        del section[key]
    return settings


def refresh() -> None:
    """Write the stamps of the workspace here, or exit with status 2 on bad settings."""
    try:
        write_stamps(Path())
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    refresh()
