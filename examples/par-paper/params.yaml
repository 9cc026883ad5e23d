# The participating block of Dorothy L. Andrews, "Simplified Cash Flow Testing of Traditional
# Participating Whole Life Insurance", Actuarial Research Clearing House 1996, volume 2.
# data/ holds the figures of its Tables 3, 12A and 13A. To test it, run here: pbr cft

valuation_date: "1993-12-31"
company:
  name: The block of Andrews (1996)

cft:
  asset_share:
    shares: data/asset_shares.csv
    asset_flows: data/asset_flows.csv
    # The paper prints the asset flows of two scenarios only.
    borrowed_flows: {rising: level, falling: pop_down}
    unit: millions
    statement:  # Table 8
      reserves: 7490
      dividends: 296
      gains: [29, 58, 98]
      assets: [10280, 10600, 10865]
      capital_losses: 0.0035
      portfolio_yield: 0.0678
    new_money_rate: 0.0593
    minimum_rate: 0.0391
    investment_expense: 0.002
    dividend_yield: 0.0672  # Table 12B
    inflation:
      # The paper's dividends give back inflation before it is scaled up by 7,490 / 4,497.
      recovered: 0.6004
    loans:  # Table 10A
      balance: 1733
      fixed: [{rate: 0.05, share: 0.56}, {rate: 0.06, share: 0.21}, {rate: 0.08, share: 0.13}]
      in_asset_flows: true
    taxes: {income: 0.35, surplus: 0.7, dac: 0.077, dac_unamortized: 51}

  scenarios:  # Tables 14A and 14B
    Pop-down, no minimum: -300 for 1, level
    One huge shock: -330.8 for 1, level
    Two down shocks: -300 for 1, -50 for 1, level
    Up-up-up: {shifts: "100 for 5, 100 for 5, 100 for 5, level", stressed_lapse_factor: 3}
    Extreme up 1: 200 for 5, 100 for 5, level
    Extreme up 2: 300 for 5, 200 for 5, level
    Extreme up 3: 400 for 1, 300 for 4, 200 for 5, level
    Extreme up 4: 400 for 5, 100 for 5, 50 for 5, level
    Up-down-up: 400 for 5, -50 for 5, +50 for 5, level
    Down-up-down: -100 for 5, +50 for 5, -50 for 5, level
    Down-down-down: -50 for 5, -25 for 5, -12.5 for 5, level
    Extreme down: -75 for 5, -25 for 5, -12.5 for 5, level
    Moderate down-up 1: -100 for 5, +40 for 5, level
    Moderate down-up 2: -118 for 5, +60 for 5, level
