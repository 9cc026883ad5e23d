"""DVC, opened quietly and with nothing sent anywhere."""

import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from pbrlib.errors import InputError
from pbrlib.inputs.text import needs_a_guess

CONFIG = "[core]\n    analytics = false\n    check_update = false\n"


def _repo_class() -> Any:
    os.environ["DVC_NO_ANALYTICS"] = "1"
    import dvc.parsing
    from dvc.repo import Repo

    # DVC loads params.yaml to fill templates in dvc.yaml, and fails on an unquoted date or on
    # UTF-16. Our stages have no templates, so it need not look.
    dvc.parsing.DEFAULT_PARAMS_FILE = None
    logging.getLogger("dvc").setLevel(logging.CRITICAL)
    return Repo


def plain_dvc_notices(params: Path) -> list[str]:
    """What in params.yaml would stop the ``dvc`` command, though not ``pbr``."""
    content = params.read_bytes()
    notices = ["params.yaml is not UTF-8, and is read as Windows-1252."] * needs_a_guess(content)
    if notices or re.search(rb"(?m)^[^#\n]*:\s+\d{4}-\d\d-\d\d\b|\x00", content):
        notices.append(
            "For the dvc command to read params.yaml, put its dates in quotes and save it as UTF-8."
        )
    return notices


def create_repository(root: Path) -> None:
    _repo_class().init(str(root), subdir=not (root / ".git").exists()).close()
    (root / ".dvc" / "config").write_bytes(CONFIG.encode())


def open_repository(root: Path) -> Any:
    from dvc.exceptions import DvcException

    if not (root / ".dvc").is_dir() or not (root / "dvc.yaml").is_file():
        raise InputError(
            "this folder is not a workspace; make one with pbr init, and run pbr there"
        )
    try:
        return _repo_class()(str(root))
    except DvcException as error:
        raise InputError(f"DVC cannot open this workspace: {error}") from None


def clear_broken_claims(repository: Any) -> None:
    """DVC rewrites its list of paths in use in place, and refuses all work once that is cut short."""
    from dvc.rwlock import RWLOCK_FILE

    claims = Path(repository.tmp_dir) / RWLOCK_FILE
    try:
        json.loads(claims.read_bytes())
    except FileNotFoundError:
        return
    except ValueError:
        claims.unlink()
