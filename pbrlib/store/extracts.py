"""The extracts, as the calculations read them."""

from pathlib import Path

import pandas as pd

from pbrlib.checks import provenance
from pbrlib.frames.holdings import VENDOR_COLUMNS
from pbrlib.frames.market import SWAP_COLUMNS
from pbrlib.frames.rates import tables_frame
from pbrlib.inputs import asset_shares, risk_history
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.input_files import kind_of
from pbrlib.settings.model import Settings


def valuation_inputs(root: Path, extracts: Extracts, settings: Settings) -> dict[str, pd.DataFrame]:
    """By their names among the outputs of ingest."""
    frames = {"experience": pd.DataFrame(), "post_level_lapses": pd.DataFrame(columns=JUMP_COLUMNS)}
    frames["risk_history"] = pd.DataFrame(columns=risk_history.COLUMNS)
    frames["swap_spreads"] = pd.DataFrame(columns=SWAP_COLUMNS)
    frames["asset_cash_flows"] = pd.DataFrame(columns=VENDOR_COLUMNS)
    frames |= asset_shares.NOT_GIVEN
    tables = extracts.files.tables
    for name in dict.fromkeys(map(kind_of, tables)):
        frames[name] = extracts.frame(name).drop(columns="as_of", errors="ignore")
    for name in ("corporate_yields", "long_term_spreads", "default_margins", "rating_conversion"):
        frames.pop(name, None)
    for name in ("inforce", "experience"):
        frames[name] = frames[name].reset_index(names="row")
    return frames | {
        "valuation_rates": extracts.valuation_rates,
        "table_rates": tables_frame(extracts.tables),
        "scenario_files": provenance.file_hashes(root, provenance.scenario_files(settings)),
    }
