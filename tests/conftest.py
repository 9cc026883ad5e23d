import pytest

from tests.support.company import TERM, Company

LONG = [
    "test_audit_years",
    "test_workflow",
    "test_last_release",
    "test_cluster",
    "test_new_product",
    "test_elected_years",
    "test_grouped_years",
    "test_complete_export",
    "test_windows",
]
# One worker compiles the kernels while the other does what needs few. The longest files follow.
FIRST = [
    *LONG,
    "test_elected",
    "test_audit_guards",
    "test_records",
    "test_bad_input",
    "test_study",
    "test_assumptions",
    "test_elections",
]


def pytest_itemcollected(item):
    if item.path.stem in LONG:
        item.add_marker("long")


def pytest_collection_modifyitems(items):
    rank = {name: i for i, name in enumerate(FIRST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


@pytest.fixture
def company(tmp_path):
    return Company(tmp_path)


@pytest.fixture
def term_company(tmp_path):
    return Company(tmp_path, TERM)


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    """The small sample, with its whole census."""
    return Company(tmp_path_factory.mktemp("model"), census_step=1).model()


@pytest.fixture
def bare(tmp_path):
    """Every plan of the sample, with no experience and no reinsurance."""
    return Company(tmp_path).set({"files.experience": None, "risks": {}, "reinsurance": {}})
