"""The last seal's policies and reserves, which pbr run copies into the data folder."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from pbrlib.errors import InputError, Problem

PRIOR_FOLDER = "data/last_seal"
FILES = ("seal.json", "inforce.parquet")
YEAR_END = "year_end.json"
FIXED_COLUMNS = ["issue_date", "issue_age", "sex"]


@dataclass(frozen=True)
class Prior:
    record: dict[str, Any]
    valuation_date: date
    policies: pd.DataFrame


def read_prior(root: Path, folder: str, today: date) -> Prior | None:
    """None where there is none of an earlier date."""
    record_file, policy_file = (root / folder / name for name in FILES)
    if not record_file.exists():
        return None
    try:
        record = json.loads(record_file.read_bytes())
        columns = ["policy_id", "plan", "face_amount", *FIXED_COLUMNS]
        columns += ["count"] * ("count" in pq.read_schema(policy_file).names)
        then = date.fromisoformat(record["valuation_date"])
        prior = Prior(record, then, pd.read_parquet(policy_file, columns=columns))
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"cannot be read ({error}); delete the folder, and pbr run makes it again"
        raise InputError(Problem(message, folder)) from None
    return prior if then < today else None


def read_year_end(root: Path) -> dict[str, Any] | None:
    """The reserves reported for the last 31 December, where pbr run has had to copy them too."""
    try:
        found = json.loads((root / PRIOR_FOLDER / YEAR_END).read_bytes())["reported"]
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"cannot be read ({error}); delete it, and pbr run makes it again"
        raise InputError(Problem(message, f"{PRIOR_FOLDER}/{YEAR_END}")) from None
    return dict(found) if found else None
