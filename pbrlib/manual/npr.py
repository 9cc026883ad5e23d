"""Prescribed terms of the net premium reserve: VM-20 Section 3, 2024 edition."""

from pbrlib.numerics.jit import kernel

# 3.B.4.a
FIRST_YEAR_ALLOWANCE_PER_DOLLAR = 2.50 / 1000
SHOCK_LAPSE_THRESHOLD = 0.25
POST_SHOCK_PREMIUM_LIMIT = 1.35
# 3.B.4.b.ii
EARLY_PREMIUM_SHARE = 0.90
EARLY_PREMIUM_LAST_YEAR = 5
# 3.B.5.c.i.3 and 3.B.5.d.iii; z is the first-year allowance above.
RENEWAL_ALLOWANCE_SHARE = 0.10
RENEWAL_ALLOWANCE_LAST_YEAR = 5
# 3.C.3.b.iii, for the first half of the level period
ENDOWMENT_LAPSE = 0.06
# 3.C.3.c.ii
UNFUNDED_LAPSE, FUNDED_LAPSE = 0.01, 0.005
# 3.B.6, by way of VM-A-820: the premium period of the plan that limits the CRVM allowance.
CRVM_LIMIT_YEARS = 19
# Actuarial Guideline XVII, unverified: that plan's amount is the mean of years 2 to this one.
CRVM_AMOUNT_LAST_YEAR = 10
# 3.C.1.b
FIRST_YEAR_OF_2017_CSO = 2020


@kernel
def level_period_lapse(period_years: int, initial_period_years: int) -> float:
    """3.C.3.b.i, ii and iv."""
    return 0.10 if period_years < 5 or initial_period_years < 5 else 0.06


@kernel
def shock_lapse(years_before: int, years_after: int, increase: float) -> float:
    """3.C.3.b.vi, for a level period of more than a year. An ``increase`` of 4.0 is 400%."""
    if years_before <= 5:
        return 0.50 if years_after == 1 else 0.25
    if years_after == 1:
        return 0.80 if increase >= 4.0 else 0.70
    if years_before <= 10:
        return 0.50 if years_after <= 5 else 0.25
    return 0.70 if years_after <= 5 else 0.50
