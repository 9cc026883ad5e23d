rule projection:
    input:
        stamp="results/stamps/projection.json",
        inforce=rules.ingest.output.inforce,
        assets=rules.ingest.output.assets,
        spreads=rules.ingest.output.spreads,
        default_costs=rules.ingest.output.default_costs,
        future_improvement=rules.ingest.output.future_improvement,
        table_rates=rules.ingest.output.table_rates,
        mortality_rates=rules.assumptions.output.mortality_rates,
        lapse_rates=rules.assumptions.output.lapse_rates,
        shock_curve=rules.assumptions.output.shock_curve,
        stochastic_set=rules.scenarios.output.stochastic,
        exclusion_set=rules.scenarios.output.exclusion_test,
    output:
        modeled="results/projection/modeled.json",
        starting_assets="results/projection/starting_assets.csv",
        scenario_reserves="results/projection/scenario_reserves.csv",
        cash_flows="results/projection/cash_flows.csv",
        exclusion_test="results/projection/exclusion_test.csv",
        lapse_margins="results/projection/lapse_margins.csv",
        prudent_lapse_rates="results/projection/prudent_lapse_rates.csv",
        notices="results/projection/notices.json",
    threads: THREADS
    script:
        "../scripts/run_projection.py"
