# The settings of a synthetic company. docs/settings.md describes every one.
# Rates are decimals. In a list by policy year, the last value holds for all later years.
# Keep dates in quotes: the dvc command cannot read a bare one.

format: 1
valuation_date: "2024-12-31"
seed: 20170101

company:
  name: Sample Life
  synthetic: true  # Remove this once data/ holds real policies.

# Files are read from data/ under their usual names. To read your own as they are:
# files:
#   inforce:
#     path: data/extract.xlsx
#     columns: {policy_id: Pol No, face_amount: Sum Assured}
#     codes: {sex: {"1": M, "2": F}}
#   experience: null  # for a company with no experience
# control_totals: {policies: 5000, face_amount: 2000000000}

plans:
  TERM10:
    product: term
    age_basis: ALB
    level_years: 10
    policy_fee: 75
    valuation_table: 2017_cso
    industry_lapse: [0.07, 0.05]
    post_level:
      expiry_age: 95
      premium_table: 2001_cso_ultimate
      industry_lapse: [0.5, 0.2]
    expenses:
      per_policy: 50
      per_death: 120
      per_lapse: 20
      premium_tax: 0.025
      commission: [0.6, 0]
  TERM20:
    product: term
    age_basis: ALB
    level_years: 20
    policy_fee: 75
    valuation_table: 2017_cso
    industry_lapse: [0.07, 0.05]
    post_level:
      expiry_age: 95
      premium_table: 2001_cso_ultimate
      industry_lapse: [0.5, 0.2]
    expenses:
      per_policy: 50
      per_death: 120
      per_lapse: 20
      premium_tax: 0.025
      commission: [1.2, 0]
  TERM30:
    product: term
    age_basis: ALB
    level_years: 30
    policy_fee: 75
    valuation_table: 2017_cso
    industry_lapse: [0.07, 0.05]
    post_level:
      expiry_age: 95
      premium_table: 2001_cso_ultimate
      industry_lapse: [0.5, 0.2]
    expenses:
      per_policy: 50
      per_death: 120
      per_lapse: 20
      premium_tax: 0.025
      commission: [1.2, 0]

study:
  start: "2015-01-01"
  end: "2024-12-31"

mortality:
  industry_table: 2015_vbt
  credibility_method: limited_fluctuation  # or buhlmann

lapse:
  industry_source: Stand-in, from the pricing assumptions of the SOA's simplified methods report
  # Fitted to tenth-year lapses by amount in the SOA's 2014 post-level term study.
  shock: {ceiling: 0.943, midpoint: 2.99, steepness: 2.31}

expenses:
  inflation: 0.025
  margin: 0.05
  inflation_margin: 0.005

investments:
  expense: 0.001
  reinvestment:  # PBR credit rating 3 is Aa2, 6 is A2 and 9 is Baa2.
    - {rating: 3, years: 5, share: 0.2}
    - {rating: 6, years: 10, share: 0.5}
    - {rating: 9, years: 20, share: 0.3}

npr:
  valuation_rates:
    # Statutory rates by issue year. Those of 2018 to 2023 are unverified.
    over_20:
      {2017: 0.035, 2018: 0.035, 2019: 0.035, 2020: 0.035, 2021: 0.03, 2022: 0.03, 2023: 0.03,
       2024: 0.03, 2025: 0.035}

scenarios:
  count: 1000
  years: 100
  mean_reversion_point: 0.0375

risks:
  Mortality: {applies_to: mortality, distribution: binomial, from_study: death, lives: inforce}
  Lapse: {applies_to: lapse, distribution: binomial, from_study: lapse, lives: inforce}
  # These points are the examples in Tables 21 and 22 of the SOA's report.
  MortImpr:
    applies_to: improvement
    distribution: points
    period: lifetime
    points: [0.5, 0.83, 1.0, 1.17, 1.5]
  SpreadDefault:
    applies_to: default_cost
    distribution: points
    period: lifetime
    years: 20
    points: [0.35, 0.66, 1.02, 1.47, 2.4]

simplified:
  method1_counts: [30, 50, 100, 200]
  percentile: 0.88
