"""A complete export needs no network, no package cache and no Python of the auditor's."""

import hashlib
import io
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from platformdirs import user_cache_path

from pbrlib.audit.dependencies import pins_in
from tests.support.workspace import Workspace, repacked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Python is stored only on Linux")
APART = ["unshare", "--map-root-user", "--net"]
# Shared to save minutes of compiling. test_audit_years compiles for itself.
KERNELS = os.environ.get("NUMBA_CACHE_DIR") or str(user_cache_path("pbrlib"))


@pytest.fixture(scope="module")
def complete(sealed, tmp_path_factory):
    """It asks the package index for the wheels that are installed here."""
    file = tmp_path_factory.mktemp("complete") / "2023.zip"
    said = sealed.pbr("export", "2023", "--complete", "--out", file).out
    return file, said.split("Environment SHA-256: ")[1].strip()


def test_it_holds_every_wheel_by_hash(complete, sealed):
    with zipfile.ZipFile(complete[0]) as archive:
        pins = pins_in(archive.read("environment/requirements.txt").decode())
        wheels = [name for name in archive.namelist() if name.startswith("environment/wheels/")]
        hashes = [[hashlib.sha256(archive.read(name)).hexdigest()] for name in wheels]
        assert hashlib.sha256(archive.read("environment/SHA256SUMS")).hexdigest() == complete[1]
    assert sorted(pins.values()) == sorted(hashes)
    assert pins.keys() == pins_in((sealed.root / "seals/2023/requirements.txt").read_text()).keys()


def test_it_reproduces_with_no_route_and_no_cache(complete, tmp_path):
    """By its own launcher, so that nothing installed here takes part."""
    if not shutil.which("unzip"):
        pytest.skip("unzip is not installed")
    trial = subprocess.run(
        ["env", *APART, "cat", "/proc/net/route"], capture_output=True, text=True
    )
    if trial.returncode:
        pytest.skip(f"this machine gives no network namespace: {trial.stderr.strip()}")
    assert trial.stdout.splitlines()[1:] == []
    subprocess.run(["unzip", "-q", complete[0], "-d", tmp_path / "seal"], check=True)
    (home := tmp_path / "an empty home").mkdir()
    done = subprocess.run(
        [*APART, "sh", "seal/environment/pbr", "reproduce", complete[0], "--yes", "--out", "audit"],
        cwd=tmp_path,
        env={"PATH": os.defpath, "HOME": str(home), "NUMBA_CACHE_DIR": KERNELS},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    count = len(pins_in((tmp_path / "seal/environment/requirements.txt").read_text()))
    assert "Seal 2023: REPRODUCED" in done.stdout
    assert f"{count} wheels ({count} by sealed hashes), on its own Python" in done.stdout
    assert complete[1] in done.stdout


def test_a_changed_wheel_is_refused_though_its_listed_hash_fits(complete, tmp_path):
    def change(members):
        name = next(name for name in members if name.startswith("environment/wheels/aiohappy"))
        old, new = members[name], io.BytesIO(members[name])
        with zipfile.ZipFile(new, "a") as wheel:
            wheel.writestr("sitecustomize.py", "")
        members[name] = new.getvalue()
        hashes = (hashlib.sha256(own).hexdigest().encode() for own in (old, members[name]))
        members["environment/SHA256SUMS"] = members["environment/SHA256SUMS"].replace(*hashes)

    file = repacked(complete[0], tmp_path / "changed.zip", change)
    said = Workspace(tmp_path).pbr("reproduce", file, "--yes", "--out", "audit", status=1).err
    assert "is not the aiohappyeyeballs that was sealed" in said
