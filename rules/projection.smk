PROJECTION_INPUTS = dict(
    stamp="results/stamps/projection.json",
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
    stochastic_set="results/scenarios/stochastic.parquet",
    exclusion_set="results/scenarios/exclusion_test.parquet",
    risk_correlations="results/inputs/risk_correlations.csv",
    scenario_files="results/inputs/scenario_files.csv",
    distributions="results/assumptions/distributions.json",
    product_distributions="results/assumptions/product_distributions.json",
    generator="results/scenarios/generator.json",
    npr="results/npr/npr.parquet",
)


def last_round(wildcards):
    """The plan, once a round of shards leaves it wanting no more passes."""
    for number in itertools.count(1) if len(SHARDS) > 1 else ():
        latest = checkpoints.projection_plan.get(round=str(number)).output
        if not json.loads(Path(latest.wanted).read_bytes()):
            return {"plan": latest.plan}
    return {}


rule projection:
    input:
        unpack(last_round),
        **PROJECTION_INPUTS,
    output:
        modeled="results/projection/modeled.json",
        starting_assets="results/projection/starting_assets.csv",
        scenario_reserves="results/projection/scenario_reserves.csv",
        cash_flows="results/projection/cash_flows.csv",
        holdings="results/assets.csv",
        asset_run_off="results/projection/asset_run_off.csv",
        exclusion_test="results/projection/exclusion_test.csv",
        lapse_margins="results/projection/lapse_margins.csv",
        prudent_lapse_rates="results/projection/prudent_lapse_rates.csv",
        notices="results/projection/notices.json",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
