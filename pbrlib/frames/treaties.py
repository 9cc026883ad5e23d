"""The share of each policy that each treaty takes."""

from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from pbrlib.frames.policies import contract_dates
from pbrlib.numerics.dates import as_dates
from pbrlib.numerics.types import Flags, Floats
from pbrlib.settings.treaties import Kind, Treaty

Treaties = Mapping[str, Treaty]
CESSIONS = [(f"cession_treaty{end}", f"cession_amount{end}") for end in ("", "_2", "_3")]
"""The in-force columns that name a treaty, and the face amount that it takes."""


def covered(policies: pd.DataFrame, treaty: Treaty) -> Flags:
    issued = as_dates(contract_dates(policies))
    in_period = (issued >= as_dates(treaty.issued_from)) & (issued <= as_dates(treaty.issued_to))
    return np.asarray(policies["plan"].isin(treaty.plans).to_numpy() & in_period)


def _listed(policies: pd.DataFrame, name: str) -> Floats:
    shares = np.zeros(len(policies))
    for treaty, amount in CESSIONS:
        if treaty in policies:
            shares += np.where(policies[treaty] == name, policies[f"{amount}_share"], 0.0)
    return shares


def _one_way(policies: pd.DataFrame, treaties: Treaties, held: Floats) -> dict[str, Floats]:
    face, shares = policies["face_amount"].to_numpy(), dict[str, Floats]()
    order = TopologicalSorter({name: own.net_of for name, own in sorted(treaties.items())})
    for name in order.static_order():
        if (own := treaties[name]).share is None:
            shares[name] = covered(policies, own) * _listed(policies, name)
            continue
        left = held - sum((shares[other] for other in own.net_of), start=0.0)
        layer = np.clip(left * face - own.retention, 0.0, own.limit)
        shares[name] = covered(policies, own) * own.share * layer / face
    return dict(sorted(shares.items()))


def is_assumed(policies: pd.DataFrame, treaties: Treaties) -> Flags:
    plans = {plan for own in treaties.values() if own.assumed for plan in own.plans}
    return np.asarray(policies["plan"].isin(plans))


def is_unprojected(policies: pd.DataFrame, treaties: Treaties) -> Flags:
    """Assumed as YRT that is not guaranteed (8.C.18)."""
    return is_assumed(policies, {name: own for name, own in treaties.items() if own.kind == "yrt"})


def _assumed(policies: pd.DataFrame, treaties: Treaties) -> dict[str, Floats]:
    own = {name: treaty for name, treaty in treaties.items() if treaty.assumed}
    return _one_way(policies, own, np.ones(len(policies)))


def held_share(policies: pd.DataFrame, treaties: Treaties) -> Floats:
    """Before anything is ceded: all of a direct policy, and what is assumed of another company's."""
    direct = 1.0 - is_assumed(policies, treaties)
    return np.asarray(sum(_assumed(policies, treaties).values(), start=direct))


def shares_by_treaty(policies: pd.DataFrame, treaties: Treaties) -> dict[str, Floats]:
    """Each is of the whole policy. What is ceded onward comes out of what is assumed."""
    ceding = {name: own for name, own in treaties.items() if not own.assumed}
    ceded = _one_way(policies, ceding, held_share(policies, treaties))
    return _assumed(policies, treaties) | ceded


def total_ceded(
    policies: pd.DataFrame, treaties: Treaties, kinds: Collection[Kind] | None = None
) -> Floats:
    """Of the whole policy, under all treaties or those of some kinds."""
    shares = np.zeros(len(policies))
    for name, own in shares_by_treaty(policies, treaties).items():
        if not treaties[name].assumed and (kinds is None or treaties[name].kind in kinds):
            shares += own
    return shares


def retained_share(policies: pd.DataFrame, treaties: Treaties) -> Floats:
    return held_share(policies, treaties) - total_ceded(policies, treaties)
