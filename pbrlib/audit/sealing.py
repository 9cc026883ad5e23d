"""Sealing a valuation. Until its tag exists there is no seal, so a failure midway leaves none."""

import hashlib
import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.audit import engine
from pbrlib.audit.claims import facts_in
from pbrlib.audit.dependencies import dependency_records
from pbrlib.audit.verification import send
from pbrlib.errors import InputError, StageError, VerificationError
from pbrlib.frames.findings import failures
from pbrlib.settings import calibration
from pbrlib.settings.load import FILE, read_yaml
from pbrlib.store.files import read_frame
from pbrlib.store.stamps import STAGES, WALK_FILE
from pbrlib.workspace.creation import PROFILE_PATTERNS, WORKFLOW_PATTERNS
from pbrlib.workspace.data_folder import recorded_data
from pbrlib.workspace.git import Git
from pbrlib.workspace.manifest import Manifest, Stored, manifest_path, portable, valid_name
from pbrlib.workspace.prior import last_seal
from pbrlib.workspace.runner import Session
from pbrlib.workspace.seals import history, records
from pbrlib.workspace.signatures import commit_message
from pbrlib.workspace.storage import digest_of
from pbrlib.workspace.versions import git_of

_CHECKED = ("results/inputs", "results")
_INPUTS_IN_GIT = (FILE, calibration.FILE, WALK_FILE)
# Committed so that a clone is a workspace, though reproducing needs none of them.
_BOOKKEEPING = (
    *("dvc.lock", "data.dvc", ".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitattributes"),
    *PROFILE_PATTERNS,
    *(".workflow.json", ".gitignore", "results/**/.gitignore", "reports/**/.gitignore"),
)


def _found(root: Path, *patterns: str) -> list[str]:
    return [p.relative_to(root).as_posix() for each in patterns for p in sorted(root.glob(each))]


def _refuse_taken(git: Git, name: str) -> None:
    try:
        valid_name(name)
    except ValueError as error:
        raise InputError(f"{name!r} cannot name a seal: {error}") from None
    if not portable(name):
        raise InputError(f"{name!r} cannot name a seal: Windows allows no folder of that name")
    used = [*git.tags(), *records(git), last_seal(git.root).get("name", "")]
    if taken := [own for own in used if own.casefold() == name.casefold()]:
        raise InputError(
            f"the name {taken[0]} is taken, and a seal is never replaced; choose another"
        )


def _in_yaml(code: str) -> str:
    return code if re.fullmatch(r"[\w.]+", code) else json.dumps(code, ensure_ascii=False)


def _refuse_failed_checks(root: Path, on: str) -> None:
    found = pd.concat(read_frame(root / path / "findings.csv") for path in _CHECKED)
    failed = found[~found["passed"]].to_dict("records")
    if blocking := [row for row in failed if row["stops_seal"]]:
        listed = "".join(f"  {said}\n" for said in failures(found[found["stops_seal"]]))
        lines = "".join(
            f'\n  - {{check: {_in_yaml(r["code"])}, valuation_date: "{on}", reason: }}'
            for r in blocking
        )
        raise VerificationError(
            f"these checks failed, so nothing is sealed:\n{listed}Mend the data, or give a reason "
            f"for each in params.yaml and run pbr run:\nwaivers:{lines}"
        )


def _recorded_by_dvc(session: Session) -> Iterator[tuple[str, str | None, str]]:
    """Each input and result, the stage that made it, and the MD5 that DVC holds for it."""
    yield from (
        (p, None, md5) for p, md5 in recorded_data(session.root, session.repository).items()
    )
    locked = read_yaml(session.root / "dvc.lock")["stages"]
    for stage in ("stamps", *STAGES):
        yield from ((out["path"], stage, out["md5"]) for out in locked[stage]["outs"])


def _inputs_and_results(session: Session, in_git: dict[str, bytes]) -> Iterator[tuple[str, Stored]]:
    """Each is read again, in case it changed after DVC had looked."""
    root, uncached = session.root, session.repository.uncached_outputs()
    for path, stage, md5 in _recorded_by_dvc(session):
        if digest_of(root / path, "md5") != md5:
            raise VerificationError(f"{path} has changed since the last run; run: pbr run")
        if kept_by_git := str(Path(path)) in uncached:
            in_git[path] = (root / path).read_bytes()
        elif digest_of(session.repository.cached(md5), "md5") != md5:
            raise VerificationError(f"DVC's stored copy of {path} is damaged; run: pbr run")
        yield (
            path,
            Stored(
                role="result" if stage else "input",
                stage=stage,
                size=(root / path).stat().st_size,
                sha256=digest_of(root / path),
                md5=None if kept_by_git else md5,
            ),
        )


def _refuse_unheld(root: Path, files: dict[str, Stored]) -> None:
    """Each file that was read must be sealed as it was read, under a name that any system allows."""
    if odd := [path for path in files if not portable(path)]:
        raise InputError(f"{odd[0]}: Windows allows no such name, so rename or remove the file")
    folded = {path.casefold(): path for path in files}
    if twin := next((path for path in files if folded[path.casefold()] != path), None):
        raise InputError(
            f"{twin} and {folded[twin.casefold()]} are one name on Windows, so rename or remove one"
        )
    for row in read_frame(root / "results" / "inputs" / "files.csv").to_dict("records"):
        if row["file"] not in files or files[row["file"]].sha256 != row["sha256"]:
            raise VerificationError(
                f"DVC does not hold {row['file']} as it was read. Check the case of its name in "
                "params.yaml, and that .dvcignore does not hide it; then run: pbr run"
            )


def _push(session: Session, manifest: Manifest) -> None:
    """To every remote, with the earlier seals. Only the default one's failure stops the seal."""
    if not (remotes := session.repository.remotes()):
        session.say(
            "warning: this workspace has no DVC remote, so the only copy of the sealed data is in "
            ".dvc/cache. To keep another, run: dvc remote add --default storage FOLDER\n"
            "and then: pbr verify --repair"
        )
        return
    session.say(f"pushing to {' and '.join(remote.name for remote in remotes)}")
    if default := session.repository.has_default_remote:
        session.repository.push()
    for name, error in send(session.root, manifest, history(session.root), session.say).items():
        if default and name == remotes[0].name:
            raise error
        session.say(f"warning: {error}\nWhen {name} is back, run: pbr verify --repair")


def _in_git(role: Any, files: dict[str, bytes]) -> dict[str, Stored]:
    return {
        path: Stored(role=role, size=len(content), sha256=hashlib.sha256(content).hexdigest())
        for path, content in files.items()
    }


def _retired(git: Git, workflow: dict[str, bytes]) -> list[str]:
    """Workflow files that git holds and the workspace no longer has, as after an upgrade."""
    return [
        path
        for path in git.committed()
        if path not in workflow and any(Path("/", path).match(f"/{p}") for p in WORKFLOW_PATTERNS)
    ]


def seal(session: Session, name: str, reason: str | None, sign: bool = True) -> Manifest:
    root, git = session.root, git_of(session.root)
    _refuse_taken(git, name)
    person = git.identity()

    def read(*patterns: str) -> dict[str, bytes]:
        return {path: (root / path).read_bytes() for path in _found(root, *patterns)}

    inputs, workflow = read(*_INPUTS_IN_GIT), read(*WORKFLOW_PATTERNS)
    if stale := session.stale():
        raise VerificationError(
            f"the results are not up to date ({', '.join(stale)}), so nothing is sealed; run: pbr run"
        )
    facts, own = facts_in(root), engine.this_engine(f"seals/{name}")
    del facts["engine.version"]
    _refuse_failed_checks(root, facts["valuation_date"])
    kept = {own.wheel: engine.wheel()} | dependency_records(f"seals/{name}", own.requirements)
    committed = read(*_BOOKKEEPING) | inputs | workflow
    files = _in_git("input", inputs) | _in_git("workflow", workflow) | _in_git("engine", kept)
    files |= dict(_inputs_and_results(session, committed))
    _refuse_unheld(root, files)
    now = datetime.now(UTC).replace(microsecond=0)
    stated = {"name": name, "sealed_by": person, "sealed_at": now, "reason": reason or None}
    manifest = Manifest.model_validate(facts | stated | {"engine": own, "files": files})
    kept[manifest_path(name)] = manifest.as_bytes()
    _push(session, manifest)
    message, signed = commit_message(manifest), sign and git.has_a_signing_key()
    index, retired = root / ".pbr" / "index", _retired(git, workflow)
    git.commit_and_tag(committed | kept, name, message, index, retired, signed)
    git.check_out(kept)
    if signed:
        try:
            options = ["--force", "--sign", "--cleanup=whitespace", "--file=-"]
            git.do(
                "tag", *options, name, f"refs/tags/{name}^{{commit}}", given=f"{message}\n".encode()
            )
        except StageError as error:
            session.say(f"warning: the seal's commit is signed, but its tag is not: {error}")
    return manifest
