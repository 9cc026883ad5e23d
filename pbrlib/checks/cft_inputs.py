"""Reading the asset-share model's files, and every refusal that the model could meet."""

from pathlib import Path

from pbrlib.cashflow_testing.closed_block import closed_block
from pbrlib.errors import Problem, Problems
from pbrlib.inputs.asset_shares import par_bonds, read_asset_flows, read_asset_shares
from pbrlib.inputs.dated_paths import found
from pbrlib.inputs.input_files import InputFiles
from pbrlib.settings.model import Settings
from pbrlib.settings.shifts import REGULATORY


def read_cft_files(root: Path, settings: Settings, files: InputFiles, problems: Problems) -> None:
    """Add ``asset_shares`` and ``asset_flows``, where the settings name them and they can be read."""
    own, today = settings.cft.asset_share, settings.valuation_date
    if own is None:
        return
    with problems.gather():
        files.tables["asset_shares"] = read_asset_shares(root, found(root, own.shares, today))
        closed_block(files.frame("asset_shares"), own)
    if own.asset_flows:
        with problems.gather():
            names, file = (
                [*REGULATORY, *settings.cft.scenarios],
                found(root, own.asset_flows, today),
            )
            files.tables["asset_flows"] = read_asset_flows(root, file, own, names)
    elif "assets" in files.tables and par_bonds(files.frame("assets"), settings).empty:
        message = (
            "has no bonds to run off for the participating block; add some, or give "
            "cft.asset_share.asset_flows"
        )
        problems.append(Problem(message, files.tables["assets"].file))
