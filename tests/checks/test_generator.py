"""The Academy's generator is not prescribed from 2026."""

import pytest

from pbrlib.checks.generator import superseded_scenarios
from pbrlib.settings.changes import changed
from pbrlib.settings.load import read_yaml, settings_from
from pbrlib.workspace.workflow import job_of
from tests.support.reports import pdf_pages

GOES, ACADEMY = ({"path": "data/s", "layout": layout} for layout in ("goes", "academy"))
LATER, BOTH = {"valuation_date": "2026-03-31"}, ["stochastic", "exclusion test"]


@pytest.mark.parametrize(
    ("changes", "sets"),
    [
        ({"valuation_date": "2025-12-31"}, []),
        (LATER, BOTH),
        (LATER | {"edition": 2024}, BOTH),
        ({"edition": 2026}, BOTH),
        (LATER | {"scenarios.stochastic_file": GOES}, ["exclusion test"]),
        (
            LATER | {"scenarios.stochastic_file": ACADEMY, "scenarios.exclusion_test_file": GOES},
            ["stochastic"],
        ),
        (LATER | {"scenarios.stochastic_file": GOES, "scenarios.exclusion_test_file": GOES}, []),
    ],
)
def test_which_sets_are_superseded(term_company, changes, sets):
    content = changed(read_yaml(term_company.root / "params.yaml"), changes)
    assert superseded_scenarios(settings_from(content)) == sets


def test_it_stops_a_seal_and_shows_on_the_first_screen_and_every_page(term_company):
    assert term_company.set({"edition": 2026}).failed()["scenarios.generator"]["stops_seal"]
    reports = term_company.run_to("report").root / "reports"
    assert (
        "Scenarios not prescribed"
        in (reports / "index.html").read_text("utf-8").partition("<nav")[0]
    )
    for name in ("actuarial_report", "demonstration"):
        pages = pdf_pages(job_of("report", term_company.root).outputs[name])
        assert pages
        assert all("Scenarios not prescribed" in page for page in pages)
