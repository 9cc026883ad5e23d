"""Reading and checking everything that a valuation starts from."""

from pathlib import Path

from pbrlib.checks.cft_inputs import read_cft_files
from pbrlib.errors import Problems
from pbrlib.inputs.extracts import Extracts, read_extracts
from pbrlib.scenarios.importing import imported_blocks
from pbrlib.scenarios.prescribed import NAMES
from pbrlib.scenarios.sources import check_correlations, economy_from, equity_notices
from pbrlib.scenarios.stochastic import correlation_factor
from pbrlib.settings.calibration import read_calibrations
from pbrlib.settings.model import Settings
from pbrlib.settings.scenarios import ECONOMIC_RISKS


def _check_scenario_files(root: Path, settings: Settings, problems: Problems) -> None:
    scenarios, funds = settings.scenarios, settings.funds_needed()
    for file, count, exact in (
        (scenarios.stochastic_file, scenarios.count, False),
        (scenarios.exclusion_test_file, len(NAMES), True),
    ):
        if file:
            with problems.gather():
                for block in imported_blocks(
                    root,
                    file,
                    count=count,
                    months=12 * scenarios.years,
                    risks=settings.risks,
                    notices=[],
                    exact_count=exact,
                ):
                    block.require_funds(funds, file.path)


def checked_extracts(root: Path, settings: Settings, problems: Problems) -> Extracts:
    extracts = read_extracts(root, settings, problems)
    if treasury := extracts.files.tables.get("treasury"):
        with problems.gather():
            economy_from(settings, treasury.frame, treasury.file, [])
    with problems.gather():
        check_correlations(settings)
    with problems.gather():
        names = [*ECONOMIC_RISKS, *settings.risks]
        correlation_factor(names, settings.simplified.correlations, "simplified.correlations")
    with problems.gather():
        read_calibrations(root)
    _check_scenario_files(root, settings, problems)
    extracts.notices.extend(equity_notices(settings))
    read_cft_files(root, settings, extracts.files, problems)
    problems.extend(extracts.files.refused_doubts(settings))
    return extracts
