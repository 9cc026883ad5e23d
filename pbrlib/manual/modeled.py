"""Prescribed terms of the modeled reserves: VM-20 Sections 4 to 7 and 9.F, 2024 edition."""

# 4.A.1
DETERMINISTIC_SCENARIO = 12
# 5.D
CTE_LEVEL = 0.70
# 6.A.1.a.ii and iii
EXCLUSION_RENEWAL_YEARS = 3
# 6.A.2.a
EXCLUSION_SCENARIOS = 16
BASELINE_SCENARIO = 9
EXCLUSION_RATIO_LIMIT = 0.06
# 7.D.3
COLLAR = 0.02
# 7.H.4
DEFICIENCY_DISCOUNT_MULTIPLE = 1.05
# 9.D.5
TERM_TO_100_GRADING_YEARS = 5
# 9.F.1.b, 9.F.1.c and 9.F.8.c: the weight on today's market in years 1, 2, 3, and 4 and after.
CURRENT_MARKET_WEIGHT = (1.0, 2 / 3, 1 / 3, 0.0)
# 9.F.1.b
SPREAD_RELATED_SHARE = 0.25
SPREAD_RELATED_LIMITS = (-1.0, 2.0)
# 9.F.1.c
NET_SPREAD_WEIGHT_YEARS = 3.0
THRESHOLD_RATING = 9
THRESHOLD_EXPENSE = 0.0010
# 9.F.2.c
LONGEST_WAL = 30
# 9.F.3.a
WORST_RATING = 21
# 9.F.5: the cap on a net yield is this multiple of the Treasury yield at purchase, plus this spread.
UNDESIGNATED_CAP = (1.04, 0.0025)
# Appendix 2.A.1 and 2.B.8: default costs are tabulated to this WAL and level beyond.
LONGEST_DEFAULT_WAL = 10
# Appendix 1.D: weight, months of history, and statistic.
MEAN_REVERSION_TERMS = ((0.2, 600, "median"), (0.3, 120, "mean"), (0.5, 36, "mean"))
MEAN_REVERSION_STEP = 0.0025
MOST_MONTHS_CARRIED = 3
"""2.E: how long before the valuation date the DR and the SR may be found."""

YEARS_AT_OPTION_COST, LATER_OPTION_RETURN = 20, 1.08
"""7.F.4.a: after so many years, the DR's options return this multiple of their cost."""
REVENUE_SHARING_FACTORS = (1.0, 0.95, 0.90, 0.85, 0.80)
"""9.G.8.b, by projection year. The last holds for later years."""
