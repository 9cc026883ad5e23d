import pytest

from tests.support.company import TERM, Company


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
