"""Synthetic plans with each contract feature alone and in seeded combinations, and their policies.

Periods are short, so that policies issued since 2017 are found in every stage of their contracts.
"""

from datetime import date, timedelta
from random import Random

from tests.reference.contract_npr import contract_of
from tests.reference.contract_terms import TABLES
from tests.reference.npr import _add_months

TODAY = date(2024, 12, 31)
VALUATION_RATES = {
    band: {year: rate - (0.005 if year > 2020 else 0) for year in range(2017, 2025)}
    for band, rate in (("over_20", 0.035), ("over_10_to_20", 0.04), ("up_to_10", 0.045))
}
SHARED = {
    "age_basis": "ALB",
    "policy_fee": 40,
    "modal_factors": {2: 0.52, 4: 0.265, 12: 0.0875, 26: 0.04},
    "modal_fees": {12: 0.5},
    "industry_lapse": [0.05],
    "expenses": {"per_policy": 50, "premium_tax": 0.02, "commission": [0.05]},
}
TERM = {**SHARED, "product": "term", "level_years": 20, "post_level": None}


def renewal(level_years=(1,), multiple=3.0):
    terms = {"expiry_age": 85, "premium_table": "2017_cso_ultimate", "premium_multiple": multiple}
    return {**terms, "level_years": list(level_years), "industry_lapse": [0.2]}


def minimum_values(interest, **terms):
    return {"nonforfeiture": {"table": "2017_cso_ultimate", "interest": interest, **terms}}


WHOLE_LIFE = {**SHARED, "product": "nonpar_wl", "valuation_table": "2017_cso_ultimate"}
WHOLE_LIFE |= minimum_values(0.045)
PRINTED = {"cash_values": [0, 5, 20, 45, 80, 120, 160, 200], "nonforfeiture": None}
RETURNED = {"endowment": {"of_premiums": 1.0}}
SHORT_RETURN = {**RETURNED, "cash_values_of_premiums": [0, 0.2, 0.4, 0.6, 1]}
SHORT_RETURN |= {"level_to_age": None, "premium_years": None}
CONVERSION = {"share": 0.2, "cost_per_thousand": [8, 12], "to_age": 60}
# In each of these, a plan takes at most one choice from a group.
WHOLE_LIFE_FEATURES = [
    {
        "five_pay": {"premium_years": 5},
        "twenty_pay": {"premium_years": 20},
        "single_premium": {"premium_years": 1},
        "pay_to_65": {"premium_to_age": 65},
    },
    {"endowment_at_70": {"maturity_age": 70}, "eight_year_endowment": {"maturity_years": 8}},
    {
        "graded": {"death_benefits": [0.3, 0.7, 1]},
        "refund": {"death_benefits": [0, 0, 1], "premium_refunds": [1.1, 1.1], **PRINTED},
        "halving": {"death_benefits": [1, 1, 1, 1, 1, 0.5]},
    },
    {
        "printed_values": PRINTED,
        "rich_values": minimum_values(0.02),
        "standard_values": minimum_values(0.02, rated=False),
    },
    {"select": {"valuation_table": "2017_cso"}},
]
TERM_FEATURES = [
    {
        "to_70": {"level_years": None, "level_to_age": 70},
        "ten_pay": {"premium_years": 10},
        "three_pay": {"premium_years": 3},
        "renewable": {"level_years": 10, "post_level": renewal()},
        "annual": {"level_years": 1, "post_level": {**renewal(), "industry_lapse": None}},
        "five_and_five": {"level_years": 5, "post_level": renewal([5])},
        "three_then_ten": {"level_years": 3, "post_level": renewal([10, 1])},
        "six_ten_one": {"level_years": 6, "post_level": renewal([10, 1], 2.0)},
        "fifteen_then_five": {"level_years": 15, "post_level": renewal([5, 1])},
        "twelve_and_twelve": {"level_years": 12, "post_level": renewal([12])},
        "seven_years": {"level_years": 7},
    },
    {
        "mortgage": {"decreasing": {"interest": 0.06}},
        "straight_line": {"decreasing": {"interest": 0.0}},
        "stepped": {"death_benefits": [1, 1, 0.8, 0.8, 0.6]},
    },
    {
        "return_of_premium": RETURNED,
        "half_with_fee": {"endowment": {"of_premiums": 0.5, "with_fee": True}},
        "returned_by_shares": {**RETURNED, "cash_values_of_premiums": [0, 0.2, 0.4, 0.6, 0.8, 1]},
        "returned_in_seven": {**SHORT_RETURN, "level_years": 7, "post_level": None},
        "returned_in_five": {**SHORT_RETURN, "level_years": 5, "post_level": renewal([5, 1], 6.0)},
        "cash_values": {"cash_values": [0, 2, 5, 9, 14, 6]},
    },
    {"convertible": {"convertible": True, "conversion": CONVERSION}},
]
WAIVER = {"disablement": 0.004, "termination": [0.3, 0.2, 0.1], "interest": 0.03}
RIDERS = {
    "accidental_death": {"premium": 0.9, "to_age": 70, "claims": "accidents"},
    "children": {"premium": 5.5, "to_age": 65, "claims": 1.5},
    "spouse": {"premium": 4.0, "to_age": 70, "years": 15, "claims": "2017_cso"},
    "term_rider": {"premium": 3.0, "years": 7},
    "waiver": {"premium": 0.3, "to_age": 60, "disabled_mortality": 3, **WAIVER},
}
ANY_PRODUCT = [
    {"first_to_die": {"joint": "first_to_die"}, "last_to_die": {"joint": "last_to_die"}},
    {
        **{name: {"riders": {name: terms}} for name, terms in RIDERS.items()},
        "all_riders": {"riders": RIDERS},
        "riders_beside": {"riders": RIDERS, "premium_includes_extras": False},
        "free_rider": {"riders": {"accidental_death": {"premium": 0, "to_age": 70, "claims": 0.5}}},
    },
]


def make_plans(seed, combinations):
    """Return plans by name: each feature alone, and so many combinations of each product."""
    random, plans = Random(seed), {}
    for prefix, plain, groups in (
        ("life", WHOLE_LIFE, WHOLE_LIFE_FEATURES + ANY_PRODUCT),
        ("term", TERM, TERM_FEATURES + ANY_PRODUCT),
    ):
        plans[prefix] = plain
        for group in groups:
            plans |= {f"{prefix}-{name}": plain | terms for name, terms in group.items()}
        wanted = len(plans) + combinations
        while len(plans) < wanted:
            name, plan = prefix, plain
            for group in groups:
                if random.random() < 0.6:
                    choice = random.choice(list(group))
                    name, plan = f"{name}-{choice}", plan | group[choice]
            if _can_be_sold(plan):
                plans[name] = plan
    return {name: _with_default(plan) for name, plan in plans.items()}


def _with_default(plan):
    if plan.get("nonforfeiture"):
        return plan
    return {**plan, "on_default": f"life-{plan['joint']}" if "joint" in plan else "life"}


def _can_be_sold(plan):
    if plan.get("cash_values") and plan.get("nonforfeiture"):
        return False
    if plan.get("level_years") == 1 and {"endowment", "cash_values"} & set(plan):
        return False
    return not (plan.get("decreasing") and plan["post_level"])  # Nothing is left to renew.


def make_policies(seed, plans, each):
    random = Random(seed)
    return [
        {"policy_id": f"{name}.{number}", **_policy(random, name, plans)}
        for name in plans
        for number in range(each)
    ]


def _life(random, prefix=""):
    return {
        f"{prefix}issue_age": random.randint(25, 58),
        f"{prefix}sex": random.choice("MF"),
        f"{prefix}smoker": random.choice(["NS", "SM"]),
    }


def _day_between(random, first, last):
    return first + timedelta(random.randint(0, (last - first).days))


def _policy(random, name, plans):
    plan = plans[name]
    edges = [TODAY, date(2019, 12, 31), date(2020, 2, 29), date(2018, 1, 1)]
    days = [_day_between(random, date(2017, 1, 1), TODAY) for _ in range(20)]
    face = 1000 * random.randint(20, 900)
    policy = {
        "plan": name,
        "issue_date": random.choice(edges + days),
        **_life(random),
        "face_amount": face,
        "original_amount": face,
        "premium_mode": random.choice([1, 2, 4, 12, 26]),
        "mortality_rating": random.choice([1, 1, 1.5, 3]),
        "status": "active",
    }
    if random.random() < 0.3:
        policy["flat_extra"] = random.choice([2.5, 7.5])
        policy["flat_extra_years"] = random.choice([1, 2, 5, 10, 99])
    if random.random() < 0.2:
        policy["policy_fee"] = 75
    if plan.get("joint"):
        policy |= _life(random, "second_") | {"second_mortality_rating": random.choice([1, 1, 2])}
    if plan.get("joint") == "last_to_die" and random.random() < 0.5:
        policy["first_death_date"] = _day_between(random, policy["issue_date"], TODAY)
        policy["first_death_life"] = random.choice("12")
    if plan.get("premium_years") == 1:
        policy["premium_mode"] = 1
    elif plan["product"] != "term" and random.random() < 0.2:
        policy["premium_years"] = random.choice([2, 3, 7, 12])
    if {"endowment", "maturity_age", "maturity_years"} & set(plan) and random.random() < 0.3:
        policy["endowment_amount"] = face * random.choice([0.1, 0.6, 1])
    for rider in plan.get("riders", {}):
        if rider == "waiver":
            policy["waiver"] = "Y"
        else:
            policy[f"{rider}_amount"] = 1000 * random.randint(5, 100)
        if plan["riders"][rider]["premium"] and random.random() < 0.2:
            policy[f"{rider}_premium"] = random.randint(10, 200)
        if rider == "spouse":
            policy |= _life(random, "spouse_")

    contract = contract_of(policy, plans, TABLES, TODAY)
    if contract.year >= contract.years:
        return _policy(random, name, plans)
    if contract.paying_years == 1 and contract.year == 0 and contract.riders():
        # In this one year the library opens a rider on two lives' rates, even after a death.
        policy = {name: value for name, value in policy.items() if "first_death" not in name}
    if plan.get("decreasing"):
        policy["face_amount"] = round(contract.benefits()[contract.year], 2)
    _price(random, policy, contract)
    _give_status(random, policy, contract)
    return policy


def _price(random, policy, contract):
    rate = random.uniform(2, 9) if contract.plan["product"] == "term" else random.uniform(15, 40)
    premium = contract.fee + contract.amount * rate / 1000
    if contract.plan.get("premium_includes_extras", True):
        premium += contract.last_billed_extras()
    factor = contract.plan["modal_factors"].get(policy["premium_mode"], 1)
    added = contract.plan["modal_fees"].get(policy["premium_mode"], 0)
    policy["modal_premium"] = round(premium * factor + added, 2)


def _give_status(random, policy, contract):
    draw, since = random.random(), _day_between(random, policy["issue_date"], TODAY)
    if contract.year >= contract.paying_years or contract.paying_years == 1:
        return
    if "waiver" in policy and draw > 0.7 and contract.year < contract.rider_years("waiver"):
        policy |= {"status": "waiver", "status_date": since}
    elif draw < 0.1:
        policy |= {"status": "reduced_paid_up", "status_date": since}
    elif draw < 0.2:
        last = min(
            _add_months(TODAY, random.choice([6, 200])), contract.anniversary(contract.years)
        )
        expiry = _day_between(random, TODAY + timedelta(1), last)
        policy |= {"status": "extended_term", "status_date": since, "expiry_date": expiry}
    elif draw < 0.3 and policy["premium_mode"] == 12 and contract.year:
        months = 12 * (TODAY.year - policy["issue_date"].year) + 12 - policy["issue_date"].month
        # Two instalments that come to half a cent could be rounded either way.
        if round(100 * contract.billed_premiums()[contract.year]) % 6 != 3:
            policy["paid_to_date"] = _add_months(policy["issue_date"], months - 1)
    elif draw < 0.35:
        policy["due_premium"] = 100
