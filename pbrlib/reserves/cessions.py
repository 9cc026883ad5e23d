"""The treaties of a modeled group, as the projection takes them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.rates import Tables
from pbrlib.frames.treaties import is_assumed, is_unprojected, shares_by_treaty
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import rated
from pbrlib.projection.treaties import Cession
from pbrlib.settings.model import Settings

_A_YEAR = 365.25


def _of_treaties(
    policies: pd.DataFrame, tables: Tables, settings: Settings, assumed: bool
) -> Iterator[Cession]:
    for name, shares in shares_by_treaty(policies, settings.reinsurance).items():
        treaty = settings.reinsurance[name]
        if treaty.assumed != assumed or treaty.kind == "yrt" or not shares.any():
            continue
        own = Cession(-shares if assumed else shares, treaty.allowance)
        if treaty.settles or treaty.impaired or treaty.premium_table:
            own = own._replace(treaty=treaty)
        if treaty.recapture:
            days = (treaty.recapture.day - settings.valuation_date).days
            own = own._replace(recapture_year=max(round(days / _A_YEAR), 1))
        if treaty.premium_table:
            cell, cells = life_cells(policies[shares > 0])
            rates = rated(treaty.premium_table, cells, tables, treaty.premium_multiple)
            (rows := 0 * shares.astype(cell.dtype))[shares > 0] = cell
            own = own._replace(cell=rows, rates=rates)
        yield own


def ceded(policies: pd.DataFrame, tables: Tables, settings: Settings) -> tuple[Cession, ...]:
    """YRT that is not guaranteed is not projected (8.C.18)."""
    return tuple(_of_treaties(policies, tables, settings, assumed=False))


def assumed(policies: pd.DataFrame, tables: Tables, settings: Settings) -> tuple[Cession, ...]:
    """Another company's policy is first taken out whole, and each treaty then brings in its share.

    The plan's expenses stay as the company's own, except on YRT that is not projected.
    """
    treaties = settings.reinsurance
    others = is_assumed(policies, treaties)
    unprojected = is_unprojected(policies, treaties)
    removed = (
        Cession(np.where(others & ~unprojected, 1.0, 0.0), None),
        Cession(np.where(unprojected, 1.0, 0.0), None, with_expenses=True),
    )
    brought = _of_treaties(policies, tables, settings, assumed=True)
    return *(own for own in removed if own.shares.any()), *brought


def on_basis(cession: Cession, basis: Basis) -> Cession:
    if cession.treaty is None or "counterparty default" in basis.margins:
        return cession
    return cession._replace(treaty=cession.treaty.model_copy(update={"impaired": None}))
