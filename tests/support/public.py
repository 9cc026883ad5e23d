"""Other people's data files, read in place where they are at hand."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"


def public(name, folder="public"):
    path = SHARED / folder / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data that is not shipped; it is read from ../shared")
    return path
