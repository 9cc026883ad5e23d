"""What differs on Windows, as far as any system can show it."""

import contextlib
import os
import shutil
from pathlib import Path
from unittest import mock

import pytest

from pbrlib.store.holding import patiently
from tests.support.company import pbr
from tests.support.workspace import PERSON, Workspace, quick_reproduction

WHO = "Test Identity <test@example.invalid>"


@contextlib.contextmanager
def without_git():
    which = shutil.which
    with (
        mock.patch(
            "shutil.which", lambda name, *a, **k: None if name == "git" else which(name, *a, **k)
        ),
        mock.patch("pbrlib.workspace.git.Git._run", side_effect=AssertionError("git was run")),
    ):
        yield


@pytest.fixture(scope="module")
def sealed(tmp_path_factory):
    """In a folder whose name no one code page holds."""
    with without_git():
        name = "Actuari\N{LATIN SMALL LETTER E WITH DIAERESIS} \N{GREEK SMALL LETTER PI} (2023)"
        workspace = Workspace.made(tmp_path_factory.mktemp("windows") / name, 2023)
        workspace.pbr("run")
        workspace.pbr("seal", "2023", "--by", WHO)
    return workspace


@pytest.fixture
def workspace(sealed, tmp_path):
    return sealed.copy(tmp_path / "own")


def test_a_seal_made_without_git_is_whole_to_git(workspace):
    assert workspace.tool("git", "fsck", "--strict", "--no-dangling") == ""
    assert workspace.tool("git", "status", "--porcelain") == ""
    assert workspace.tool("git", "log", "--format=%an <%ae>", "2023").strip() == WHO
    workspace.pbr("verify")
    workspace.pbr("seal", "again")
    with without_git(), quick_reproduction():
        assert all(name in workspace.pbr("history").out for name in ("2023", "again"))
        workspace.pbr("reproduce", "again")
        workspace.pbr("seal", "third")
        workspace.pbr("export", "third", "--out", "kept.zip")
    assert workspace.tool("git", "status", "--porcelain") == ""
    assert len(workspace.tool("git", "log", "--oneline").splitlines()) == 3


def test_without_git_a_lost_tag_is_found_and_restored(workspace):
    workspace.tool("git", "tag", "--delete", "2023")
    with without_git():
        assert "its tag is missing" in "".join(
            vars(workspace.pbr("verify", status=1)).get(k) for k in ("out", "err")
        )
        workspace.pbr("verify", "--repair")
    assert workspace.tool("git", "tag") == "2023\n"


def test_a_seal_needs_a_person(workspace):
    with without_git(), mock.patch.dict(PERSON, GIT_AUTHOR_NAME=""), mock.patch.dict(os.environ):
        workspace.tool("git", "config", "user.name", "")
        assert "--by" in workspace.pbr("seal", "next", status=2).err
    assert "give a name and an address" in workspace.pbr("seal", "x", "--by", "Me", status=2).err


def test_a_report_that_excel_has_open_stops_a_run_before_it_starts(workspace):
    replace = Path.replace

    def refusing(path, target):
        if path.name == "assumptions.xlsx":
            raise PermissionError(13, "The file is being used by another process")
        return replace(path, target)

    reserve = workspace.set("expenses", margin=0.5).reserve()
    with mock.patch.object(Path, "replace", refusing), mock.patch("time.sleep"):
        said = workspace.pbr("run", status=2).err
    assert "reports/assumptions.xlsx: cannot be replaced" in said
    assert workspace.reserve() == reserve


def test_a_file_that_is_held_for_a_moment_is_waited_for():
    change = mock.Mock(side_effect=[PermissionError, PermissionError, None])
    patiently(change)
    assert change.call_count == 3


def test_what_excel_and_a_syncing_program_leave_changes_nothing(sealed, tmp_path):
    workspace = sealed.copy(tmp_path / "OneDrive - Prairie" / "own")
    for name in ("~$inforce.csv", "desktop.ini", "Thumbs.db"):
        (workspace.root / "data" / name).write_bytes(b"x")
    said = workspace.pbr("run").err
    assert "Everything is up to date" in said
    assert "data/inforce.csv seems to be open" in said
    assert "inside OneDrive - Prairie" in said
    assert "desktop.ini" not in said


def test_a_folder_that_is_too_deep_is_refused_at_once(tmp_path):
    (deep := tmp_path / ("d" * 90)).mkdir()
    with mock.patch.object(Path, "touch", side_effect=FileNotFoundError):
        assert "too deep" in pbr("init", deep / "own").err
    assert list(deep.iterdir()) == []
    assert pbr("init", deep / "own").status == 0


def test_no_file_or_message_depends_on_the_code_page(sealed):
    legacy = {"LC_ALL": "C.UTF-8", "PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    said = sealed.process("run", variables=legacy) + sealed.process("check", variables=legacy)
    assert sealed.root.name in said
    assert [
        own for own in said.splitlines() if "EncodingWarning" in own and "/pbrlib/" in own
    ] == []
