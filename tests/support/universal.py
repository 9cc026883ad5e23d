"""Universal life plans with every optional feature, and seeded random policies of them."""

import numpy as np
import pandas as pd

from tests.support.variety import random_policy, varied_company


def _plans(varied):
    short, cumul, accum = varied["SHORT"], varied["CUMUL"], varied["ACCUL"]
    shadow, by_policy = short["guarantee"], {"kind": "cumulative_premium", "interest": 0.04}
    taking = {"rates": [0, 0.02, 0.06], "fee": 25, "least_face": 20_000}
    cheap = {"premium_load": [0.02], "coi_table": "2015_vbt", "coi_multiple": 0.6}
    several = [
        {"kind": "cumulative_premium", "years": 10, "to_age": 62, "interest": 0},
        shadow | {"interest": 0.035, "charges": cheap},
    ]
    plans = {
        "BYAGE": cumul | {"guarantee": by_policy, "crediting": None, "current_interest": 0.035},
        "SEVERAL": short | {"more_guarantees": several, "grace_months": 2},
        "TAKING": cumul | {"more_guarantees": [shadow], "withdrawals": taking, "grace_months": 1},
        "GRACE": accum | {"grace_months": 2},
        "INCOME": accum | {"withdrawals": taking, "surrender_charge": short["surrender_charge"]},
        "SAMEFACE": accum | {"withdrawals": {"rates": [0.1], "reduces_face": False}},
        "CHEAP": accum
        | {"guaranteed_interest": 0.04, "charges": cheap, "guaranteed_charges": None},
    }
    for pattern in ("minimum", "prepaid"):
        plans[f"SEVERAL_{pattern}"] = plans["SEVERAL"] | {"premium_pattern": pattern}
    return plans


def _policy(random, name, plan):
    policy = random_policy(random, name, plan)
    face, more = policy["face_amount"], plan.get("more_guarantees", [])
    if name == "BYAGE" or (more and random.random() < 0.5):
        policy["guarantee_age"] = random.choice([57, 80, 95, plan.get("maturity_age", 121)])
    for number, guarantee in enumerate(more, 2):
        value = round(face * random.choice([0.02, 0.15, 0.4]) * random.random(), 2)
        if random.random() < 0.2:
            policy[f"guarantee_age_{number}"] = 0
        elif guarantee["kind"] == "shadow_account":
            policy[f"shadow_value_{number}"] = value
        else:
            policy[f"cumulative_premium_{number}"] = value
            policy[f"guarantee_premium_{number}"] = face * 0.006
    if plan.get("withdrawals") and random.random() < 0.5:
        policy["annual_withdrawal"] = face * random.choice([0.002, 0.03])
    if plan.get("grace_months") and random.random() < 0.3:
        policy |= {"status": "grace", "account_value": -35.5, "loan_balance": 0}
    return {"status": "active"} | policy


def featured_company(root, seed, each):
    """``each`` random policies of every such plan."""
    company, random = varied_company(root, seed, 1), np.random.default_rng(seed)
    plans = _plans(company.params["plans"])
    rows = [_policy(random, name, plan) for name, plan in plans.items() for _ in range(each)]
    company.write("inforce", pd.DataFrame(rows).reset_index(names="policy_id"))
    return company.set({f"plans.{name}": plan for name, plan in plans.items()})
