"""What we use of Snakemake, DVC and numba beyond their public interfaces, and where."""

import ast
import hashlib
import os
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import NumbaError
from packaging.requirements import Requirement
from packaging.version import Version

from pbrlib.numerics.jit import in_place, inlined, kernel
from pbrlib.sources import source_hash
from pbrlib.workspace.repository import create_repository, dvc_error, open_repository
from tests.support.company import CHECKOUT

HOMES = {
    "dvc": "pbrlib/workspace/repository.py",
    "numba": "pbrlib/numerics/jit.py",
    "snakemake": "pbrlib/workspace/snakemake_internals.py",
}
SNAKEFILE = """
from pbrlib.workspace.snakemake_internals import is_main_process, log_errors_to, quote_python_path

quote_python_path()
assert is_main_process(workflow)
log_errors_to("errors.log")

rule works:
    output: "python.txt"
    script: "script.py"

rule fails:
    input: "misspelt.txt"
"""


def _imported(file):
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.split(".")[0] for name in names}


@pytest.mark.parametrize("package", HOMES)
def test_one_module_imports_it_and_its_next_minor_version_is_barred(package):
    files = [f for part in ("pbrlib", "scripts", "tools") for f in (CHECKOUT / part).rglob("*.py")]
    assert [file for file in files if package in _imported(file)] == [CHECKOUT / HOMES[package]]
    for file in (CHECKOUT / "Snakefile", *CHECKOUT.glob("rules/*.smk")):
        assert not any(
            f"{word} {package}" in file.read_text("utf-8") for word in ("from", "import")
        )

    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    allowed = {r.name: r.specifier for r in map(Requirement, project["dependencies"])}[package]
    tested = Version(metadata.version(package))
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed


@pytest.mark.skipif(os.name != "posix", reason="it links to the environment")
def test_snakemake_runs_a_python_with_a_space_in_its_path_and_logs_its_errors(tmp_path):
    (tmp_path / "an environment").symlink_to(sys.prefix)
    python = tmp_path / "an environment" / Path(sys.executable).relative_to(sys.prefix)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "script.py").write_text("import sys; open('python.txt', 'w').write(sys.executable)")

    def status(rule):
        command = [python, "-m", "snakemake", rule, "--cores", "1", "--quiet", "all"]
        variables = os.environ | {"PYTHONPATH": str(CHECKOUT)}
        return subprocess.run(command, cwd=tmp_path, env=variables).returncode

    assert status("works") == 0
    assert (tmp_path / "python.txt").read_text() == str(python)
    assert status("fails") == 1
    assert "misspelt.txt" in (tmp_path / "errors.log").read_text()


def test_dvc_runs_records_and_stores_a_stage(tmp_path, monkeypatch):
    root, remote, copy = tmp_path / "workspace", tmp_path / "remote", tmp_path / "copy"
    subprocess.run(["git", "init", "--quiet", root], check=True)
    monkeypatch.chdir(root)
    create_repository(root)
    with (root / ".dvc" / "config").open("a") as config:
        config.write(f"    remote = r\n['remote \"r\"']\n    url = {remote.as_posix()}\n")
    Path("params.yaml").write_text("day: 2024-12-31", "utf-16")  # DVC could not parse it.
    Path("given").write_bytes(b"first")
    Path("dvc.yaml").write_text(
        "stages:\n"
        "  fails: {cmd: exit 1}\n"
        "  works:\n"
        "    cmd: git hash-object given > made && git hash-object made > small\n"
        "    deps: [given]\n"
        "    outs: [made, {small: {cache: false}}]\n"
    )
    with open_repository(root) as repository:
        repository.add("given")
        assert not repository.has_changed("given.dvc")
        (claims := root / ".dvc" / "tmp" / "rwlock").write_text('{"cut sh')
        repository.clear_broken_claims()
        assert not claims.exists()
        with repository.stages() as stages:
            with pytest.raises(dvc_error()):
                stages["fails"].reproduce(force=False)
            stages["works"].reproduce(force=False)
        made = Path("made").read_bytes()
        with repository.stages() as stages:
            assert stages["works"].changes() == {}
            stages["works"].remove_outputs()
            assert stages["works"].changes()["changed outs"]["made"] == "deleted"
        Path("given").write_bytes(b"second")
        assert repository.has_changed("given.dvc")
        assert repository.uncached_outputs() == {"small"}
        repository.push()
        md5 = hashlib.md5(made).hexdigest()
        assert repository.cached(md5).read_bytes() == made
        repository.cached(md5).chmod(0o600)
        repository.cached(md5).unlink()
    assert repository.remotes()[0].fetch(md5, copy)
    assert copy.read_bytes() == made
    assert not repository.cache().fetch(md5, copy)


def test_numba_caches_by_source_and_processor_and_not_by_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    folders = set()
    for name in ("installed", "sealed"):
        (file := tmp_path / name / "doubling.py").parent.mkdir()
        file.write_text("def doubled(x):\n    return 2 * x\n")
        exec(compile(file.read_text(), file, "exec"), module := {"__name__": __name__})
        compiled = kernel(module["doubled"])
        assert compiled(2) == 4
        folders.add(Path(compiled.stats.cache_path))
    assert compiled.stats.cache_hits
    assert [f.parent for f in folders] == [tmp_path / "cache/kernels" / source_hash(__name__)[:24]]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["emptied", "cut short", "one bit", "swapped"])
def test_a_damaged_kernel_is_compiled_anew(tmp_path, monkeypatch, suffix, damage):
    def doubled(x):
        return 2 * x

    def hits():
        compiled = kernel(doubled)
        assert (compiled(2), compiled(0.75)) == (4, 1.5)
        return sum(compiled.stats.cache_hits.values())

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert hits() == 0
    file, *_, other = [*sorted(tmp_path.rglob(f"*.{suffix}")), max(tmp_path.rglob("*.nbc"))]
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    changed = {"emptied": b"", "cut short": content[:40], "one bit": content}
    if damage == "swapped" and suffix == "nbi":
        other.write_bytes(min(tmp_path.rglob("*.nbc")).read_bytes())
    else:
        file.write_bytes(changed.get(damage, other.read_bytes()))
    assert hits() < 2
    assert hits() == 2


def test_numba_honours_the_options_of_kernels_that_count_no_references(tmp_path, monkeypatch):
    def first(values):
        return values[0]

    def allocating(count):
        return np.zeros(count)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.raises(NumbaError):
        in_place(allocating)(3)
    assert kernel(allocating)(3).tolist() == [0, 0, 0]
    assert (compiled := inlined(first))(np.ones(1)) == 1
    assert "alwaysinline" in compiled.inspect_llvm(compiled.signatures[0])
