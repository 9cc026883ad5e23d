"""What reinsurance does to each policy's NPR, and adds to a modeled reserve (VM-20 3.B.8, 8.B, 8.C)."""

import numpy as np
import pandas as pd

from pbrlib.frames.treaties import is_assumed, shares_by_treaty
from pbrlib.numerics.types import Floats
from pbrlib.reserves.policy_year import position
from pbrlib.settings.model import Settings
from pbrlib.settings.treaties import MOVES_THE_RESERVE, YRT, Treaty

PROVISIONS = ("assumed_provision", "ceded_provision")
"""Added to the DR and the SR: the first on both sides of reinsurance, the second after it."""
_SEPARATE = ("separate_value", "separate_cash_value")
_SHARED = ("deferred_premium", "future_net_premiums", "future_gross_premiums")


def _years_ahead(policies: pd.DataFrame, treaty: Treaty, settings: Settings) -> Floats:
    """8.B.1: the part of a year for which a YRT premium is paid ahead."""
    payments = np.full(len(policies), treaty.premium_mode)
    if settings.npr.interpolation == "mean":
        return np.asarray(0.5 / payments)
    return position(policies, settings.valuation_date, payments).paid_ahead


def _loss(treaty: Treaty) -> float:
    """On YRT that is not projected, where what is owed runs off within a year."""
    return treaty.impaired.loss(1 - treaty.impaired.default_rate) if treaty.impaired else 0.0


def with_treaties(steps: pd.DataFrame, policies: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """``steps`` are of whole policies. The result has the company's part, and its credits."""
    treaties, cost = settings.reinsurance, steps["annual_cost"].to_numpy()
    whole, deferred = steps["npr"].to_numpy(), steps["deferred_premium"].to_numpy()
    assumed = is_assumed(policies, treaties)
    as_yrt = is_assumed(policies, {n: own for n, own in treaties.items() if own.kind in YRT})
    reserved = 1.0 - assumed
    yrt_assumed, coinsured, ahead, added, added_after = np.zeros((5, len(steps)))
    for name, share in shares_by_treaty(policies, treaties).items():
        own = treaties[name]
        if own.kind in MOVES_THE_RESERVE:
            (reserved if own.assumed else coinsured)[:] += share
        elif own.kind not in YRT:  # The modco reserve is a deposit, which the model lacks (8.C.14).
            added -= own.assumed * share * (whole - deferred)
            added_after += (not own.assumed) * share * (whole - deferred)
        elif own.assumed:
            yrt_assumed += share
            added += (own.kind == "yrt") * (1 + _loss(own)) * share * cost / 2
        else:
            # What is assumed as YRT is ceded onward on the basis of its own reserve.
            years = share * np.where(as_yrt, 0.5, _years_ahead(policies, own, settings))
            ahead += years
            # A guaranteed treaty is projected, so its credit must not come off as well.
            added_after += (_loss(own) if own.kind == "yrt" else 1.0) * years * cost
    steps = steps.drop(columns="annual_cost").assign(
        coinsurance_credit=coinsured * whole,
        yrt_credit=ahead * cost,
        net_deferred_premium=(reserved - coinsured) * deferred,
    )
    for name in (name for name in _SEPARATE if name in steps):
        steps[name] *= reserved - coinsured
    if assumed.any():
        shared = {name: reserved * steps[name] for name in _SHARED if name in steps}
        held = reserved * whole + yrt_assumed * cost / 2
        steps = steps.assign(**shared, whole_npr=whole, npr=held, reserved_share=reserved)
    if added.any() or added_after.any():
        steps = steps.assign(**dict(zip(PROVISIONS, (added, added_after), strict=True)))
    return steps
