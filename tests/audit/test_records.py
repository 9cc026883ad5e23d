"""Damage, loss and clones: no year is lost unnoticed, and no damage becomes a reserve."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pypdfium2
import pytest

from pbrlib import api
from tests.support.workspace import flip, rewrite

INFORCE, NPR = "data/inforce.csv", "results/npr/npr.parquet"


@pytest.fixture
def company(sealed, tmp_path):
    return sealed.copy(tmp_path / "copy")


@pytest.fixture(scope="module")
def years(sealed, tmp_path_factory):
    """2024 too, with two remotes that were added after 2023, and a policy that has vanished."""
    home = tmp_path_factory.mktemp("records")
    company = sealed.copy(home / "company").take(2024)
    company.add_remote("first", home / "first", default=True).add_remote("second", home / "second")
    rows = pd.read_csv(company.root / INFORCE, dtype=str).sort_values("issue_date")
    rows[1:].to_csv(company.root / INFORCE, index=False)
    company.ids = list(rows["policy_id"])
    reason = f"{company.ids[0]} was sold"
    waiver = {"check": "last_seal.vanished", "valuation_date": "2024-12-31", "reason": reason}
    assert company.ids[0] in company.set(waivers=[waiver]).pbr("run").err
    company.pbr("seal", "2024")
    return company


@pytest.fixture
def kept(years, tmp_path):
    """A copy of that with remotes of its own."""
    for name in ("first", "second"):
        shutil.copytree(years.root.with_name(name), tmp_path / name)
    company = years.copy(tmp_path / "company")
    config = company.root / ".dvc/config"
    config.write_text(config.read_text().replace(years.root.parent.as_posix(), tmp_path.as_posix()))
    return company


def faults(company, *options, status=1):
    return re.findall(r"(?m)^FAULT: (.*)", company.pbr("verify", *options, status=status).out)


def with_more_face(content):
    """Of the same size."""
    changed = re.sub(rb",[1-8](\d?0000)\b", rb",9\1", content)
    assert changed != content
    return changed


def test_an_edit_that_keeps_its_size_and_time_is_valued(company, old_reports):
    company.pbr("run")
    before, file = company.reserve(), company.root / INFORCE
    rewrite(file, with_more_face(file.read_bytes()))
    assert "run: pbr run" in company.pbr("seal", "next", status=1).err
    company.pbr("run", "reserves")
    assert company.reserve() > before


def test_such_an_edit_of_a_result_is_undone(company):
    company.pbr("run")
    before = company.files()
    flip(company.root / "results/policy_reserves.csv")
    assert "policy_reserves.csv is not as the reserves stage left it" in company.pbr("run").err
    assert company.files() == before
    company.pbr("seal", "next")


def test_a_damaged_result_in_the_cache_is_recomputed(company):
    before, path = company.files(), "results/reserves/minimum.json"
    file = company.stored(path)
    rewrite(file, re.sub(rb'(reserve": )\d', rb"\g<1>9", file.read_bytes()))
    flip(company.stored(INFORCE))
    (company.root / path).unlink()
    company.pbr("run")
    assert company.files() == before
    assert faults(company, status=0) == []


def test_what_read_an_altered_result_runs_again(company):
    flip(company.root / "results/npr/notices.json")
    assert re.findall(r"\] (\w+)", company.pbr("run", "npr").err) == ["npr"]
    assert "not up to date (summary)" in company.pbr("seal", "next", status=1).err
    assert re.findall(r"/\d+\] (\w+)", company.pbr("run").err) == ["summary"]


def test_an_input_restored_from_damage_is_not_valued(kept):
    whole = (kept.root / INFORCE).read_bytes()
    rewrite(kept.stored(INFORCE, seal="2024"), with_more_face(whole))
    (kept.root / INFORCE).unlink()
    kept.tool("dvc", "checkout", "data.dvc")
    for _ in range(2):
        assert f"restored {INFORCE} from a damaged copy" in kept.pbr("run", status=1).err
    kept.pbr("verify", "--repair")
    assert (kept.root / INFORCE).read_bytes() == whole
    assert "Everything is up to date" in kept.pbr("run").err


def test_remotes_added_later_hold_every_seal(years, tmp_path):
    clone = years.clone(tmp_path / "clone")
    said = clone.pbr("verify")
    assert "Looked in: git, the cache, the remote first, the remote second." in said.out
    assert "on a remote alone" in said.err
    clone.tool("git", "checkout", "--quiet", "2023", "--", "data.dvc")
    clone.tool("dvc", "pull", "--remote", "second", "data.dvc")
    assert (clone.root / INFORCE).read_bytes() == years.stored(INFORCE).read_bytes()


def test_repair_fills_a_new_remote(company, tmp_path):
    company.add_remote("new", tmp_path / "new")
    assert f"2023, the remote new: {NPR} is missing" in faults(company)
    company.pbr("verify", "--repair")
    shutil.rmtree(company.root / ".dvc/cache")
    assert faults(company, status=0) == []


def test_each_damaged_copy_is_named_passed_over_and_mended(kept, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    for file in (kept.stored(INFORCE), kept.stored(INFORCE, first), kept.stored(NPR, second)):
        flip(file)
    kept.stored(NPR, first).unlink()
    assert faults(kept) == [
        f"2023, the cache: {INFORCE} is damaged",
        f"2023, the remote first: {INFORCE} is damaged",
        f"2023, the remote first: {NPR} is missing",
        f"2023, the remote second: {NPR} is damaged",
    ]
    kept.pbr("export", "2023")
    assert kept.pbr("verify", "--repair").out.count("Mended") == 4
    assert faults(kept, status=0) == []

    for store in (None, first, second):
        kept.stored(NPR, store).unlink()
    flip(kept.root / "seals/2023/requirements.txt")
    assert len(faults(kept)) == 4
    assert len(faults(kept, "--repair")) == 3
    kept.pbr("verify", "--repair", "--from", "2023.seal.zip")
    assert faults(kept, status=0) == []


def test_a_remote_that_fails_hides_no_other(kept, tmp_path):
    shutil.rmtree(tmp_path / "second")
    (tmp_path / "second").write_text("a file")
    flip(kept.stored(INFORCE, tmp_path / "first", "2024"))
    assert "warning: cannot write to the remote second" in kept.pbr("seal", "next").err
    found = faults(kept, "--repair")
    assert found
    assert all("the remote second" in fault for fault in found)


def test_a_lost_seal_is_noticed(kept):
    commit = kept.tool("git", "rev-parse", "2023^{commit}")
    kept.tool("git", "tag", "--delete", "2023")
    kept.tool("git", "rm", "-rq", "seals/2023")
    kept.tool("git", "commit", "-qm", "Tidy")
    assert faults(kept) == ["2023, git: its tag is missing, or is on another commit"]
    kept.pbr("verify", "--repair")
    assert kept.tool("git", "rev-parse", "2023^{commit}") == commit

    shutil.rmtree(kept.root / ".git")
    kept.tool("git", "init", "--quiet")
    assert [fault[:26] for fault in faults(kept)] == [
        "2024, git: its commit is m",
        "2023, git: it is lost, tho",
    ]
    assert "was sold" in kept.pbr("check").err
    assert "is taken" in kept.pbr("seal", "2023", status=2).err


@pytest.mark.parametrize("options", [["--no-tags"], ["--depth=1"], ["--depth=1", "--no-tags"]])
def test_a_partial_clone_knows_every_seal(years, tmp_path, options):
    clone = years.clone(tmp_path / "clone", *options)
    assert api.history(clone.root) == api.history(years.root)
    for name in ("2023", "2024"):
        assert "is taken" in clone.pbr("seal", name, status=2).err
    shutil.copytree(years.root / "data", clone.root / "data", ignore=lambda *_: ["last_seal"])
    assert f"from policies {years.ids[0]}." in clone.pbr("check").err
    if "--depth=1" in options:
        assert "git fetch --unshallow --tags" in clone.pbr("export", "2023", status=1).err
    else:
        clone.pbr("export", "2023")


def test_an_edited_copy_of_last_year_is_made_again(kept):
    whole = (file := kept.root / "data/last_seal/inforce.parquet").read_bytes()
    pd.read_parquet(file)[1:].to_parquet(file)
    kept.pbr("check")
    assert file.read_bytes() == whole


def test_snakemake_has_nothing_to_do_after_a_clone_and_pull(years, tmp_path):
    clone = years.clone(tmp_path / "clone")
    clone.tool("dvc", "pull", "--quiet")
    for name in (NPR, INFORCE, "scripts/run_rule.py"):  # As the worst order would leave them.
        (clone.root / name).touch()
    assert "Nothing to be done" in clone.tool("snakemake", "--dry-run")
    (clone.root / INFORCE).write_bytes(with_more_face((clone.root / INFORCE).read_bytes()))
    assert "rule reserves:" in clone.tool("snakemake", "--dry-run")


def test_the_reports_show_no_policy_id(years):
    reports = years.root / "reports"
    texts = [(reports / "index.html").read_text("utf-8")]
    for file in reports.glob("*.pdf"):
        texts.append(
            "".join(p.get_textpage().get_text_range() for p in pypdfium2.PdfDocument(file))
        )
    with zipfile.ZipFile(reports / "assumptions.xlsx") as book:
        texts.append("".join(book.read(name).decode() for name in book.namelist()))
    assert "[ids withheld] was sold" in texts[0]
    assert [own for own in years.ids for text in texts if own in text] == []
    assert years.ids[0] in (years.root / "results/inputs/findings.csv").read_text("utf-8")


def test_git_ignores_what_holds_policy_data(company):
    """In a workspace of the last release too, whose .gitignore names none of it."""
    (company.root / ".gitignore").write_text("/data\n.pbr/\n/reports\n")
    (company.root / "to send").mkdir()
    policy = pd.read_csv(company.root / INFORCE)["policy_id"][0]
    company.pbr("export", "2023")
    company.pbr("export", "2023", "--out", "to send/year [1].bin")
    company.pbr("explain", policy, "--out", "to send/policy.xlsx")
    company.pbr("reproduce", "2023", "--out", "audit", "--python", "none", status=1)
    assert (company.root / "audit/sealed" / INFORCE).exists()
    untracked = company.tool("git", "ls-files", "--others", "--exclude-standard").split()
    assert untracked == ["audit/.gitignore", "audit/requirements.txt"]


def test_a_claim_lapses_when_its_process_id_is_reused(company):
    command = [sys.executable, "-c", "import sys; sys.stdin.read()", "repro"]
    (file := company.root / ".dvc/tmp/rwlock").parent.mkdir(exist_ok=True)

    def claim(cmd):
        file.write_text(
            json.dumps({"write": {str(company.root / NPR): {"pid": other.pid, "cmd": cmd}}})
        )

    with subprocess.Popen(command, stdin=subprocess.PIPE) as other:
        claim("/bin/dvc repro")
        assert "is busy" in company.pbr("run", status=1).err
        os.utime(file, (1e9, 1e9))  # Before that process began.
        company.pbr("run")
        claim("/bin/pbr run")
        company.pbr("seal", "next")
