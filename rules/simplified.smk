SIMPLIFIED_INPUTS = dict(
    stamp="results/stamps/simplified.json",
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
    risk_correlations="results/inputs/risk_correlations.csv",
    exclusion_set="results/scenarios/exclusion_test.parquet",
    distributions="results/assumptions/distributions.json",
    product_distributions="results/assumptions/product_distributions.json",
    generator="results/scenarios/generator.json",
    lapse_margins="results/projection/lapse_margins.csv",
    product_risks="results/assumptions/product_risks.csv",
    minimum="results/reserves/minimum.json",
    study_ratios="results/assumptions/study_ratios.csv",
    stochastic_set="results/scenarios/stochastic.parquet",
    representative_set="results/scenarios/representative.parquet",
    representative_index="results/scenarios/representative.index.csv",
    capital_set="results/scenarios/capital.parquet",
    capital_index="results/scenarios/capital.index.csv",
    objectivity_set="results/scenarios/objectivity.parquet",
    objectivity_index="results/scenarios/objectivity.index.csv",
)


rule simplified:
    input:
        **shards_of("simplified"),
        **SIMPLIFIED_INPUTS,
    output:
        methods="results/simplified/methods.json",
        fully_stochastic="results/simplified/fully_stochastic.csv",
        representative="results/simplified/representative.csv",
        risk_margins="results/simplified/risk_margins.csv",
        capital_margins="results/simplified/capital_margins.csv",
        notices="results/simplified/notices.json",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
