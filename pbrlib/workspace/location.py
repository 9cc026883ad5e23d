"""Places where a workspace would come to harm: too deep for Windows, or in a synced folder."""

import re
import shutil
import tempfile
from pathlib import Path

from pbrlib.errors import InputError

_WINDOWS_LIMIT, _DEEPEST = 259, 170
"""In characters. DVC's record of a run is the deepest file in a workspace."""
_SYNCED = re.compile(r"(?i)(OneDrive|Dropbox|Google ?Drive|My Drive|iCloud ?Drive|Box)( ?[-(].*)?")


def refuse_deep_folder(root: Path) -> None:
    """By trial, since Windows may have been told to allow long paths."""
    if len(str(root)) + _DEEPEST <= _WINDOWS_LIMIT or not root.is_dir():
        return
    trial = Path(tempfile.mkdtemp(prefix=".", dir=root))
    try:
        (trial / ("x" * _DEEPEST)).touch()
    except OSError:
        raise InputError(
            f"{root} is too deep a folder: paths in it would pass Windows' limit. Use one of under "
            f"{_WINDOWS_LIMIT - _DEEPEST} characters, or have long paths enabled"
        ) from None
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def sync_notices(root: Path) -> list[str]:
    return [
        f"this workspace is inside {part}. Syncing can damage its history, above all if two "
        "machines use it. Keep it in a local folder, and send seals there: see docs/windows.md."
        for part in root.resolve().parts
        if _SYNCED.fullmatch(part)
    ][:1]
