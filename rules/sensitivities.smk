rule sensitivities:
    input:
        stamp="results/stamps/sensitivities.json",
        inforce="results/inputs/inforce.parquet",
        assets="results/inputs/assets.parquet",
        spreads="results/inputs/spreads.parquet",
        default_costs="results/inputs/default_costs.parquet",
        swap_spreads="results/inputs/swap_spreads.parquet",
        asset_cash_flows="results/inputs/asset_cash_flows.parquet",
        future_improvement="results/inputs/future_improvement.parquet",
        table_rates="results/inputs/table_rates.parquet",
        mortality_rates="results/assumptions/mortality_rates.csv",
        lapse_rates="results/assumptions/lapse_rates.csv",
        shock_curve="results/assumptions/shock_curve.json",
        exclusion_set="results/scenarios/exclusion_test.parquet",
        modeled="results/projection/modeled.json",
        lapse_margins="results/projection/lapse_margins.csv",
        starting_assets="results/projection/starting_assets.csv",
    output:
        traces="results/sensitivities/traces.csv",
        sensitivities="results/sensitivities/sensitivities.csv",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
