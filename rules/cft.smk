rule cft:
    input:
        stamp="results/stamps/cft.json",
        inforce="results/inputs/inforce.parquet",
        assets="results/inputs/assets.parquet",
        treasury="results/inputs/treasury.parquet",
        spreads="results/inputs/spreads.parquet",
        default_costs="results/inputs/default_costs.parquet",
        swap_spreads="results/inputs/swap_spreads.parquet",
        asset_cash_flows="results/inputs/asset_cash_flows.parquet",
        future_improvement="results/inputs/future_improvement.parquet",
        table_rates="results/inputs/table_rates.parquet",
        asset_shares="results/inputs/asset_shares.parquet",
        asset_flows="results/inputs/asset_flows.parquet",
        mortality_rates="results/assumptions/mortality_rates.csv",
        lapse_rates="results/assumptions/lapse_rates.csv",
        shock_curve="results/assumptions/shock_curve.json",
        lapse_margins="results/projection/lapse_margins.csv",
        minimum="results/reserves/minimum.json",
    output:
        cft="results/cft/cft.json",
        seriatim="results/cft/seriatim.csv",
        asset_share="results/cft/asset_share.csv",
        closed_block="results/cft/closed_block.csv",
        notices="results/cft/notices.json",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
