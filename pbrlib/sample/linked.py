"""The policies of the preset that shows indexed and variable life: copies of the sample's."""

import numpy as np
import pandas as pd

POLICIES = 600
_SHARES = (0.5, 0.75, 1.0)
_REQUIRED = 0.8
"""Of the planned premium, by the guarantee."""


def _copy(inforce: pd.DataFrame, of: str, plan: str) -> pd.DataFrame:
    own = inforce[inforce["plan"] == of]
    return own.assign(plan=plan, policy_id=own["policy_id"] + f"-{plan}")


def _linked(inforce: pd.DataFrame, plan: str, year: int) -> pd.DataFrame:
    own = _copy(inforce, "ACCUL", plan)
    own["account_allocation"] = share = np.resize(_SHARES, len(own))
    value = share * (own["account_value"] - own["loan_balance"])
    parts = {"indexed_value": 1.0} if "I" in plan else {"subaccount_1": 0.7, "subaccount_2": 0.3}
    own = own.assign(**{name: np.floor(100 * part * value) / 100 for name, part in parts.items()})
    if plan.endswith("SG"):
        issued, premium, mode = own["issue_date"].dt, own["annual_premium"], own["premium_mode"]
        paid = (12 * (year - issued.year) + 12 - issued.month) * mode // 12 + 1
        own["cumulative_premium"] = (premium * paid / mode).round(2)
        own["guarantee_premium"] = (_REQUIRED * premium).round(2)
    return own


def with_linked(inforce: pd.DataFrame, year: int) -> pd.DataFrame:
    linked = (_linked(inforce, plan, year) for plan in ("IUL", "IULSG", "VUL", "VULSG"))
    return pd.concat([inforce, *linked, _copy(inforce, "TERM20", "THEIRS")], ignore_index=True)
