"""From 2026 the scenarios are the NAIC's, or are shown to meet its criteria (7.G.3, Appendix 1)."""

from collections.abc import Iterator

from pbrlib.frames.findings import Finding
from pbrlib.manual.editions import edition_for
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings


def superseded_scenarios(settings: Settings) -> list[str]:
    """The sets that come from the Academy's generator, where it is no longer prescribed.

    Choosing an earlier edition does not bring it back.
    """
    editions = settings.rules, edition_for(settings.valuation_date, None)
    if all(edition.academy_generator_prescribed for edition in editions):
        return []
    own = settings.scenarios
    files = {"stochastic": own.stochastic_file, "exclusion test": own.exclusion_test_file}
    return [name for name, file in files.items() if not file or file.layout == "academy"]


def generator_findings(settings: Settings) -> Iterator[Finding]:
    if sets := superseded_scenarios(settings):
        yield Finding(
            FILE,
            "scenarios.generator",
            "From 2026, no scenario comes from the Academy's generator",
            False,
            f"the Academy's generator, which is not prescribed: {' and '.join(sets)} scenarios",
            advice="Import the NAIC's files as scenarios.stochastic_file and exclusion_test_file.",
        )
