"""A company whose few policies have every contract feature between them."""

import pandas as pd

from tests.support.company import Company

RIDERS = {
    "accidental_death": {"premium": 0.9, "to_age": 70, "claims": 0.5},
    "children": {"premium": 5.5, "to_age": 65, "claims": 1.5},
    "spouse": {"years": 15, "claims": "2015_vbt"},
    "term_rider": {"premium": 2.4, "years": 12},
    "other_rider": {"carried": True},
    "waiver": {
        "premium": 0.3,
        "to_age": 60,
        "disablement": 0.003,
        "termination": [0.3, 0.1],
        "interest": 0.03,
        "disabled_mortality": 4,
    },
}
_MODES = {"modal_factors": {2: 0.52, 4: 0.265, 12: 0.0875}, "modal_loading": True}
_COLUMNS = {
    "issue_date": "2019-04-20",
    "issue_age": 40,
    "sex": "M",
    "smoker": "NS",
    "face_amount": 100_000,
    "annual_premium": 2400,
    "premium_mode": 12,
    "status": "active",
}
_SECOND = {"second_issue_age": 36, "second_sex": "F", "second_smoker": "SM"}
_ALL_RIDERS = {
    "accidental_death_amount": 50_000,
    "children_amount": 10_000,
    "spouse_amount": 25_000,
    "spouse_premium": 60,
    "spouse_issue_age": 38,
    "spouse_sex": "F",
    "spouse_smoker": "NS",
    "term_rider_amount": 80_000,
    "waiver": "Y",
    "flat_extra": 2.5,
    "flat_extra_years": 8,
}
_DISABLED = {**_ALL_RIDERS, "status": "waiver", "status_date": "2023-02-01"}
POLICIES = {
    "plain": {"plan": "NONPAR"},
    "riders": {"plan": "NONPAR", **_ALL_RIDERS, "due_premium": 200},
    "disabled": {"plan": "NONPAR", **_DISABLED},
    "reduced": {"plan": "NONPAR", "status": "rpu", "face_amount": 9000},
    "extended": {"plan": "NONPAR", "status": "eti", "expiry_date": "2031-11-03"},
    "ten pay": {"plan": "NONPAR", "premium_years": 10, "issue_date": "2021-07-02"},
    "endowment": {"plan": "ENDOW20", "loan_balance": 2000},
    "pure endowment": {"plan": "ENDOW20", "status": "eti", "expiry_date": "2039-04-20",
                       "endowment_amount": 7000},
    "graded": {"plan": "GRADED", "issue_date": "2024-03-05"},
    "refund": {"plan": "REFUND", "issue_date": "2024-03-05"},
    "par riders": {"plan": "PAR", **_DISABLED, "dividend_option": "premium"},
    "par reduced": {"plan": "PAR", "status": "rpu", "dividend_option": "additions"},
    "par extended": {"plan": "PAR", "status": "eti", "expiry_date": "2025-02-10"},
    "survivorship": {"plan": "LAST", **_SECOND, "mortality_rating": 2},
    "survivor": {"plan": "LAST", **_SECOND, "first_death_date": "2024-01-05", "first_death_life": "F"},
    "first to die": {"plan": "FIRST", **_SECOND, "annual_premium": 500},
    "yearly": {"plan": "ART", "annual_premium": 300},
    "decreasing": {"plan": "MORTGAGE", "annual_premium": 300, "original_amount": 120_000},
    "stepped": {"plan": "STEPS", "annual_premium": 200},
    "returning": {"plan": "ROP", "annual_premium": 700, "loan_balance": 300},
    "values only": {"plan": "VALUES", "annual_premium": 700},
    "returning, reduced": {"plan": "ROP", "status": "rpu", "face_amount": 3000},
    "term riders": {"plan": "TERM", **_ALL_RIDERS, "annual_premium": 900},
    "term disabled": {"plan": "TERM", **_DISABLED, "annual_premium": 900},
    "apart": {"plan": "WITH_TERM", "term_rider_amount": 250_000, "term_rider_premium": 420,
              "waiver": "Y"},
}  # fmt: skip


def plans_from(sample):
    par, term = (
        sample[name] | {"riders": RIDERS, "age_basis": "ALB"} for name in ("PARWL", "TERM20")
    )
    nonpar = par | {"product": "nonpar_wl", "dividends": None} | _MODES
    renewal, short = term["post_level"], term | {"post_level": None}
    converts = {
        "convertible": True,
        "conversion": {"share": 0.2, "cost_per_thousand": 9, "to_age": 65},
    }
    return {
        "PAR": par,
        "NONPAR": nonpar,
        "ENDOW20": nonpar | {"maturity_years": 20},
        "GRADED": nonpar | {"death_benefits": [0.3, 0.7, 1], "premium_to_age": 65},
        "REFUND": nonpar
        | {"death_benefits": [0, 0, 1], "premium_refunds": [1.1, 1.1]}
        | {"nonforfeiture": None, "cash_values": [min(11.0 * t, 900) for t in range(90)]},
        "LAST": par | {"joint": "last_to_die"},
        "WITH_TERM": nonpar
        | {"riders": {"term_rider": {"plan": "TERM"}, "waiver": RIDERS["waiver"]}},
        "TERM": term | converts | _MODES,
        "FIRST": term | {"joint": "first_to_die"},
        "ART": term | {"level_years": 1, "post_level": renewal | {"industry_lapse": None}},
        "MORTGAGE": short | {"decreasing": {"interest": 0.06}, "premium_years": 16},
        "STEPS": term | {"level_years": 10, "post_level": renewal | {"level_years": [10, 5, 1]}},
        "VALUES": short | {"cash_values_of_premiums": [t / 19 for t in range(20)]},
        "ROP": term
        | {"endowment": {"of_premiums": 1}, "loans": {"rate": 0.06}, "on_default": "NONPAR"}
        | {"cash_values_of_premiums": [max(t - 3, 0) / 16 for t in range(20)]},
    }


def inforce_text(policies):
    rows = [{"policy_id": name, **_COLUMNS, **own} for name, own in policies.items()]
    return pd.DataFrame(rows).to_csv(index=False)


def featured_company(root, policies=POLICIES):
    company = Company(root)
    plans = plans_from(company.params["plans"])
    return company.holding("inforce", inforce_text(policies)).set({
        "plans": plans,
        "reinsurance": {},
        "files.experience": None,
        "risks": {},
        "npr.valuation_rates.over_10_to_20": dict.fromkeys(range(2017, 2025), 0.0375),
    })  # fmt: skip
