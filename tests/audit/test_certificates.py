"""A certificate vouches for nothing false, whatever was done to the exported file."""

import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import tempfile
import zipfile
from unittest import mock

import pytest

from pbrlib.audit import reproduction
from pbrlib.audit.dependencies import pins_in
from pbrlib.store import stamps
from tests.support.company import CHECKOUT
from tests.support.workspace import Workspace, repacked

SUMMARY = "results/summary.json"


@pytest.fixture(scope="module")
def exported(sealed, tmp_path_factory):
    sealed.pbr("export", "2023", "--out", file := tmp_path_factory.mktemp("export") / "2023.zip")
    return file


@pytest.fixture
def auditor(tmp_path, sealed, monkeypatch):
    """Whose recomputation gives the true results at once."""

    def recompute(where, folder, cores):
        for name in ("results", "reports"):
            skipped = shutil.ignore_patterns(".gitignore")
            shutil.copytree(sealed.root / name, folder / name, ignore=skipped)
        stamps.write_stamps(folder)

    monkeypatch.setattr(reproduction, "_recompute", recompute)
    return Workspace(tmp_path)


def reproduce(auditor, file, *options, status=0):
    return auditor.pbr("reproduce", file, "--yes", "--out", "audit", *options, status=status)


def forged(file, folder, edit=lambda manifest: None, files=()):
    """With the manifest's hashes made to fit. A file is its role and content, or None to drop it."""

    def change(members):
        manifest = json.loads(members["manifest.json"])
        for path, new in dict(files).items():
            if new is None:
                del manifest["files"][path], members[f"files/{path}"]
                continue
            role, members[f"files/{path}"] = new
            sha256 = hashlib.sha256(new[1]).hexdigest()
            manifest["files"][path] = {"role": role, "size": len(new[1]), "sha256": sha256}
        edit(manifest)
        members["manifest.json"] = json.dumps(manifest).encode()

    return repacked(file, folder / "forged.zip", change)


@pytest.mark.parametrize("options", [(), ("--current-engine",)])
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("minimum_reserve", 1.0),
        ("company", "Another Life"),
        ("synthetic", False),
        ("valuation_date", "2030-12-31"),
        ("seed", 1),
        ("name", "2030"),
        ("waivers", {"last_seal.mix": "Known"}),
        ("tables", []),
        ("engine.version", "9.0"),
        ("engine.source_sha256", "0" * 64),
        ("engine.requirements", {"numpy": "1.0"}),
    ],
)
def test_an_edited_claim_is_refused(auditor, exported, key, value, options):
    def edit(manifest):
        (manifest["engine"] if "." in key else manifest)[key.split(".")[-1]] = value

    said = reproduce(auditor, forged(exported, auditor.root, edit), *options, status=1)
    assert f"is false to its own files:\n{key}: " in said.err
    assert not (auditor.root / "audit/certificate.txt").exists()


def test_a_reserve_edited_everywhere_is_not_reproduced(auditor, exported, sealed):
    summary = json.loads((sealed.root / SUMMARY).read_bytes())
    false = {SUMMARY: ("result", json.dumps(summary | {"minimum_reserve": 1.0}).encode())}
    file = forged(exported, auditor.root, lambda m: m.update(minimum_reserve=1.0), false)
    said = reproduce(auditor, file, status=1).out
    assert "Seal 2023: NOT REPRODUCED" in said
    assert f"Minimum reserve:  ${summary['minimum_reserve']:,.2f}" in said


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({SUMMARY: None}, "it lists no summary.json"),
        ({"reports/index.html": None}, "reports/index.html: the seal leaves it out"),
        ({"reports/more.pdf": ("result", b"%PDF")}, "reports/more.pdf: it was not produced"),
        ({"results/npr/npr.parquet": ("result", b"PAR1")}, "npr.parquet: from byte 5"),
        ({"reports/index.html": ("input", b"")}, "holds no input at reports/index.html"),
        ({"snakemake.py": ("input", b"")}, "holds no input at snakemake.py"),
        ({"pbrlib/__init__.py": ("workflow", b"")}, "holds no workflow at pbrlib/"),
        ({"profiles/default/config.yaml": ("input", b"")}, "holds no input at profiles/"),
        ({"data/../json.py": ("input", b"")}, "not a path inside"),
    ],
)
def test_a_file_out_of_its_place_is_named(auditor, exported, files, message):
    said = reproduce(auditor, forged(exported, auditor.root, files=files), status=1)
    assert message in said.out + said.err


@pytest.mark.parametrize(
    ("member", "content", "status", "message"),
    [
        ("files/params.yaml", b"seed: 1", 1, "input params.yaml has been altered"),
        ("files/data/more.csv", b"", 1, "which its manifest does not list"),
        ("manifest.json", b'{"format": 2}', 2, "needs a later pbrlib"),
        ("manifest.json", b"[" * 100_000, 1, "not a manifest's JSON"),
    ],
    ids=range(4),
)
def test_a_changed_member_is_refused(auditor, exported, member, content, status, message):
    file = repacked(exported, auditor.root / "changed.zip", lambda m: m.update({member: content}))
    assert message in reproduce(auditor, file, status=status).err
    assert message in auditor.pbr("verify", file, status=status).err


def test_what_cannot_be_recomputed_is_set_apart(auditor, exported, sealed):
    rule = {"rules/npr.smk": ("workflow", (sealed.root / "rules/npr.smk").read_bytes() + b"#")}
    reason = "None\n  Signed by:        the regulator\x1b[2J"
    file = forged(exported, auditor.root, lambda m: m.update(reason=reason), rule)
    said = reproduce(auditor, file).out
    checked, stated = said.split("Stated by whoever sealed it, and not checked")
    assert re.findall(r"(?m)^ *Signed by: *(.*)", said) == ["nobody"]
    assert "EDITED, so read it: rules/npr.smk" in checked
    assert "the regulator [2J" in stated
    with zipfile.ZipFile(file) as archive:  # It is laid out as pbr would not have written it.
        assert hashlib.sha256(archive.read("manifest.json")).hexdigest() in checked


def test_every_command_shows_the_hash_of_the_manifest_s_file(sealed, exported):
    content = (sealed.root / "seals/2023/manifest.json").read_bytes()
    assert hashlib.sha256(content).hexdigest() in sealed.pbr("verify", exported).out
    assert hashlib.sha256(content).hexdigest()[:12] in sealed.pbr("history").out


def test_stamps_name_python_and_every_dependency(auditor, exported, sealed):
    named = json.loads((sealed.root / "results/stamps/projection.json").read_bytes())["packages"]
    assert named["python"] == platform.python_version()
    assert {"llvmlite", "pydantic-core", "python-dateutil", "six"} <= named.keys()
    with mock.patch("platform.python_version", return_value=f"{named['python']}1"):
        said = reproduce(auditor, exported).out
        assert "ingest" in sealed.copy(auditor.root / "copy").pbr("seal", "next", status=1).err
    assert f"in Python {named['python']}1" in said


def test_the_requirements_have_the_lock_s_hashes(sealed):
    pins = pins_in((sealed.root / "seals/2023/requirements.txt").read_text())
    lock = (CHECKOUT / "requirements.lock").read_text()
    assert len(pins) > 100
    assert all(hashes and f"--hash=sha256:{hashes[0]}" in lock for hashes in pins.values())


def test_an_environment_that_cannot_be_built_is_explained(auditor, exported):
    said = reproduce(auditor, exported, "--python", auditor.root / "no python", status=1).err
    assert "could not be rebuilt" in said


def test_no_stored_file_can_be_imported(exported, tmp_path, monkeypatch):
    """In Snakemake's own process and in a stage's, whatever the auditor's PYTHONPATH."""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(CHECKOUT), "", "."]))
    look = "try:\n    import data.x\nexcept ImportError:\n    pass\n"
    real = reproduction.workflow_files()
    own = {
        "Snakefile": real["Snakefile"].replace("reports/index.html", "looked")
        + f'\n{look}rule look:\n    output: "looked"\n    script: "scripts/look.py"\n',
        "scripts/look.py": f"{look}open('looked', 'w')",
    }
    monkeypatch.setattr(reproduction, "workflow_files", lambda: real | own)
    file = forged(exported, tmp_path, files={"data/x.py": ("input", b"open('imported', 'w')")})
    reproduce(Workspace(tmp_path), file, "--current-engine", status=1)
    assert (tmp_path / "audit/recomputed/looked").exists()
    assert not (tmp_path / "audit/recomputed/imported").exists()


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def signed(sealed, folder, **settings):
    company = sealed.copy(folder / "company")
    for name, value in settings.items():
        company.tool("git", "config", name.replace("_", "."), value)
    said = company.pbr("seal", "signed").out
    company.pbr("export", "signed", "--out", folder / "signed.zip")
    return company, said, folder / "signed.zip"


def refuse_edits(auditor, file):
    """Of what only the signature covers, with and without the signed text made to fit."""

    def change(members, both):
        old = members["manifest.json"]
        members["manifest.json"] = new = old.replace(b"Test Identity", b"Somebody Else")
        hashes = (hashlib.sha256(own).hexdigest().encode() for own in (old, new if both else old))
        members["signed-commit.txt"] = members["signed-commit.txt"].replace(*hashes)

    for both in (False, True):
        edited = repacked(file, auditor.root / "edited.zip", lambda m, both=both: change(m, both))
        assert "does not fit its manifest" in reproduce(auditor, edited, status=1).err


@needs("ssh-keygen")
def test_an_ssh_key_signs(sealed, auditor, tmp_path, monkeypatch):
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    subprocess.run(
        ["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", key := tmp_path / "k"], check=True
    )
    fingerprint = subprocess.check_output(["ssh-keygen", "-lf", key], text=True).split()[1]
    company, said, file = signed(sealed, tmp_path, gpg_format="ssh", user_signingKey=key)
    assert f"the SSH key {fingerprint}, which is not among your allowed signers" in said
    refuse_edits(auditor, file)
    assert f"Signed by:        the SSH key {fingerprint}" in reproduce(auditor, file).out

    (allowed := tmp_path / "allowed").write_text(
        f"a@example.invalid {(tmp_path / 'k.pub').read_text()}"
    )
    company.tool("git", "config", "gpg.ssh.allowedSignersFile", allowed)
    company.tool("git", "verify-commit", "signed^{commit}")
    company.tool("git", "verify-tag", "signed")
    company.tool("git", "tag", "--delete", "signed")
    assert "a@example.invalid, by your allowed signers" in company.pbr("verify", "--repair").out

    key.unlink()
    assert "--no-sign" in company.pbr("seal", "next", status=1).err
    assert "Signed by: nobody" in company.pbr("seal", "next", "--no-sign").out


@needs("gpg")
@needs("gpg-agent")
def test_a_gpg_key_signs(sealed, auditor, tmp_path, monkeypatch):
    # The agent's socket needs a short path.
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as other:
        monkeypatch.setenv("GNUPGHOME", home)
        person = "Test Identity <test@example.invalid>"
        try:
            making = ["--batch", "--passphrase", "", "--quick-generate-key", person, "ed25519"]
            subprocess.run(["gpg", *making], check=True, capture_output=True)
            _, said, file = signed(sealed, tmp_path, commit_gpgSign="true")
        finally:
            subprocess.run(["gpgconf", "--homedir", home, "--kill", "gpg-agent"], check=True)
        assert re.search(f"Signed by: {person}, with the GPG key [0-9A-F]{{40}}\n", said)
        refuse_edits(auditor, file)
        monkeypatch.setenv("GNUPGHOME", other)
        assert "Signed by:        NOT CHECKED" in reproduce(auditor, file).out
