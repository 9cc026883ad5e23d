"""From 2026 the scenarios are the NAIC's, or are shown to meet its criteria (7.G.3, Appendix 1)."""

from collections.abc import Iterator

from pbrlib.frames.findings import Finding
from pbrlib.manual.editions import edition_for
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings


def _sources(settings: Settings) -> dict[str, str]:
    """For each set that no file gives, or that is in the Academy's layout: what made it."""
    own = settings.scenarios
    files = {"stochastic": own.stochastic_file, "exclusion test": own.exclusion_test_file}
    return {
        name: "academy" if file else settings.generator
        for name, file in files.items()
        if not file or file.layout == "academy"
    }


def superseded_scenarios(settings: Settings) -> list[str]:
    """The sets that come from the stand-in, or from the Academy's generator once it is superseded.

    Choosing an earlier edition does not bring it back.
    """
    editions = settings.rules, edition_for(settings.reporting_date, None)
    academy_serves = all(edition.academy_generator_prescribed for edition in editions)
    return [
        name for name, by in _sources(settings).items() if by != "academy" or not academy_serves
    ]


def generator_findings(settings: Settings) -> Iterator[Finding]:
    if sets := superseded_scenarios(settings):
        words = {"academy": "the Academy's generator", "stand_in": "the stand-in generator"}
        made_by = " and ".join(sorted({words[_sources(settings)[name]] for name in sets}))
        yield Finding(
            FILE,
            "scenarios.generator",
            "The scenarios come from the prescribed generator",
            False,
            f"{made_by}, which is not prescribed: {' and '.join(sets)} scenarios",
            advice="Import the NAIC's files as scenarios.stochastic_file and exclusion_test_file.",
        )
