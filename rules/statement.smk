rule statement:
    input:
        stamp="results/stamps/statement.json",
        inforce="results/inputs/inforce.parquet",
        later_inforce="results/inputs/later_inforce.parquet",
        later_account="results/inputs/later_account.json",
        table_rates="results/inputs/table_rates.parquet",
        valuation_rates="results/inputs/valuation_rates.csv",
        historical_improvement="results/inputs/historical_improvement.parquet",
        mortality_cells="results/experience/mortality_cells.parquet",
        npr="results/npr/npr.parquet",
        modeled="results/projection/modeled.json",
    output:
        policy_listing="results/policy_listing.csv",
        carried="results/statement/carried.json",
        largest="results/statement/largest.csv",
        lines="results/statement/lines.csv",
        by_plan="results/statement/by_plan.csv",
        by_basis="results/statement/by_basis.csv",
    threads: THREADS
    script:
        "../scripts/run_rule.py"
