"""Plans and seeded random policies that reach the branches which the sample does not."""

import copy
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tests.support.company import Company

TODAY = date(2024, 12, 31)
_SHADOW_CHARGES = {
    "premium_load": [0.6, 0.08],
    "per_policy": [900, 20],
    "per_thousand": [0.5],
    "coi_table": "2015_vbt",
}


def _plans(sample):
    def like(name, **changes):
        return copy.deepcopy(sample[name]) | changes

    dynamic = {"sensitivity": 25, "threshold": 0.004, "least": 0.7, "most": 2}
    costs = {
        "per_policy": 60,
        "per_death": 150,
        "per_lapse": 25,
        "premium_tax": 0.02,
        "commission": [0.8, 0.1, 0.03],
    }
    cumulative = {"kind": "cumulative_premium", "to_age": 90, "interest": 0.04}
    shadow = {"kind": "shadow_account", "to_age": 100, "interest": 0.05, "charges": _SHADOW_CHARGES}
    renewal = sample["TERM10"]["post_level"]
    current = {
        "premium_load": [0.1],
        "per_policy": [60],
        "per_thousand": [1.2, 0.3],
        "coi_table": "2015_vbt",
    }
    richer = {
        "crediting": {"spread": 0.012, "lag_years": 3},
        "charges": current,
        "guaranteed_charges": current | {"coi_table": "2017_cso"},
        "surrender_charge": {"per_thousand": [15, 12, 9, 6, 3, 0]},
        "loans": {"rate": 0.06, "credited_rate": 0.045},
        "dynamic_lapse": dynamic,
        "expenses": costs,
    }
    plans = {
        "TERM3": like(
            "TERM10", level_years=3, post_level=renewal | {"expiry_age": 80, "premium_multiple": 2}
        ),
        "TERM5": like("TERM10", level_years=5, dynamic_lapse=dynamic, expenses=costs),
        "TERM15": like("TERM10", level_years=15, post_level=None, age_basis="ANB"),
        "SHORT": like("ULSG", guarantee=shadow, premium_to_age=85, **richer),
        "CUMUL": like("ULSG", guarantee=cumulative, maturity_age=105, **richer),
        "EXPIRING": like("ULSG", guarantee=cumulative | {"to_age": 56, "interest": 0}, **richer),
        "LENDING": like(
            "ACCUL",
            corridor=False,
            loans={"rate": 0.06, "credited_rate": 0.04, "utilization": 0.3},
            expenses=costs,
        ),
        "PAIDBY65": like("ACCUL", premium_to_age=65, maturity_age=95),
        "PAY5": like("PARWL", premium_years=5, maturity_age=100, expenses=costs),
        "MODIFIED": like(
            "PARWL",
            premium_scale=[0.5, 0.5, 0.5, 1],
            premium_years=30,
            loans={"rate": 0.06, "utilization": 0.25},
        ),
        "LISTED": like(
            "PARWL",
            nonforfeiture=None,
            cash_values=[min(12.0 * t, 950) for t in range(90)],
            loans={"rate": 0.08},
        ),
    }
    for pattern in ("minimum", "none", "single", "prepaid"):
        plans[f"SG_{pattern}"] = plans["SHORT"] | {
            "premium_pattern": pattern,
            "prepayment_years": 7,
        }
        plans[f"UL_{pattern}"] = like("ACCUL", premium_pattern=pattern)
    plans["CUMUL_minimum"] = plans["CUMUL"] | {"premium_pattern": "minimum"}
    return sample | plans


def _issue_date(random):
    special = (
        date(2020, 2, 29),
        date(2024, 12, 31),
        date(2019, 12, 20),
        date(2020, 1, 5),
        date(2021, 8, 31),
    )
    if random.random() < 0.3:
        return special[random.integers(len(special))]
    return TODAY - timedelta(days=int(random.integers(0, 2900)))


def random_policy(random, name, plan):
    face = 1000.0 * random.integers(25, 1500)
    policy = {
        "plan": name,
        "issue_date": _issue_date(random),
        "issue_age": int(random.integers(45 if plan["product"] != "term" else 25, 56)),
        "sex": random.choice(["M", "F"]),
        "smoker": random.choice(["NS", "SM"]),
        "face_amount": face,
        "annual_premium": round(90 + face * random.uniform(0.008, 0.035), 2),
        "premium_mode": random.choice([1, 1, 2, 4, 12]),
        "mortality_rating": random.choice([1, 1, 1, 1.5, 2.5]),
    }
    if plan["product"] == "term":
        return policy | {"annual_premium": round(80 + face * random.uniform(0.0004, 0.005), 2)}
    value = round(face * random.choice([0, 0.01, 0.06, 0.2, 0.7]) * random.random(), 2)
    if plan.get("loans") and random.random() < 0.5:
        policy["loan_balance"] = round(0.3 * min(value, 0.05 * face), 2)
    if plan["product"] == "par_wl":
        option = random.choice(["cash", "premium", "deposit", "additions"])
        return policy | {
            "dividend_option": option,
            "paid_up_additions": value / 10,
            "dividend_deposit": value / 50,
        }
    policy |= {"account_value": value, "death_benefit_option": random.choice(["A", "A", "B"])}
    guarantee = round(face * random.choice([0.02, 0.15, 0.6]) * random.uniform(-0.1, 1), 2)
    if plan.get("guarantee", {}).get("kind") == "cumulative_premium":
        return policy | {
            "cumulative_premium": abs(guarantee),
            "guarantee_premium": round(face * 0.012, 2),
        }
    return policy | ({"shadow_value": guarantee} if plan.get("guarantee") else {})


def varied_company(root, seed, each):
    """``each`` random policies of every plan."""
    company, random = Company(root), np.random.default_rng(seed)
    plans = _plans(company.params["plans"])
    rows = [random_policy(random, name, plan) for name, plan in plans.items() for _ in range(each)]
    company.write("inforce", pd.DataFrame(rows).reset_index(names="policy_id"))
    short, points = dict.fromkeys(range(2017, 2025), 0.0375), [0.7, 0.9, 1, 1.1, 1.5]
    return company.set({
        "plans": plans,
        "reinsurance": {},
        "npr.valuation_rates.over_10_to_20": short,
        "investments.cash_share": 0.03,
        "investments.fund_shares": {"US": 0.04, "SMALL": 0.01},
        "investments.borrowing_limit": 0.1,
        "investments.borrowing_spread": 0.004,
        "risks.Expense": {"applies_to": "expense", "distribution": "points", "points": points},
        "risks.Premium": {"applies_to": "premium", "distribution": "points", "points": points},
    })  # fmt: skip


def plain_policies(model, policies):
    """The policies as the reference calculations take them."""
    records = policies.to_dict("records")
    rows = {name: table.rows(policies).tolist() for name, table in model.tables.items()}
    for i, record in enumerate(records):
        record["issue_date"] = record["issue_date"].date()
        record["tables"] = {name: rates[i] for name, rates in rows.items()}
    return records


def plain_plans(model):
    return {name: plan.model_dump() for name, plan in model.settings.plans.items()}
