DEMONSTRATION_INPUTS = dict(
    stamp="results/stamps/demonstration.json",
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
    minimum="results/reserves/minimum.json",
    valuation_rates="results/inputs/valuation_rates.csv",
    scenario_files="results/inputs/scenario_files.csv",
    distributions="results/assumptions/distributions.json",
    product_distributions="results/assumptions/product_distributions.json",
    stochastic_set="results/scenarios/stochastic.parquet",
    lapse_margins="results/projection/lapse_margins.csv",
    generator="results/scenarios/generator.json",
    npr="results/npr/npr.parquet",
    scenario_reserves="results/projection/scenario_reserves.csv",
    sensitivities="results/sensitivities/sensitivities.csv",
    methods="results/simplified/methods.json",
    fully_stochastic="results/simplified/fully_stochastic.csv",
)


rule demonstration:
    input:
        **({"plan": ".pbr/shards/demonstration/plan.pickle"} if len(SHARDS) > 1 else {}),
        **shards_of("demonstration"),
        **DEMONSTRATION_INPUTS,
    output:
        conclusions="results/demonstration/conclusions.json",
        tests="results/demonstration/tests.csv",
        dates="results/demonstration/dates.csv",
        method1="results/demonstration/method1.csv",
        pool="results/demonstration/pool.parquet",
        reduction="results/demonstration/reduction.csv",
        picks="results/demonstration/picks.csv",
        notices="results/demonstration/notices.json",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
