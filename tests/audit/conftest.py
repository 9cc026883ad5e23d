import shutil

import pytest

from pbrlib.stages import report
from tests.support.workspace import Workspace


@pytest.fixture(scope="session")
def sealed(tmp_path_factory):
    """With the seal 2023 and no remote. A test that changes it takes a copy."""
    workspace = Workspace.made(tmp_path_factory.mktemp("sealed") / "company", 2023)
    workspace.pbr("run")
    assert "no DVC remote" in workspace.pbr("seal", "2023").err
    return workspace


@pytest.fixture
def old_reports(sealed, monkeypatch):
    """For tests that run several times and read no report."""

    def copy(job):
        for path in job.outputs.values():
            shutil.copyfile(sealed.root / path, path)

    monkeypatch.setattr(report, "run", copy)
