rule experience:
    input:
        stamp="results/stamps/experience.json",
        experience="results/inputs/experience.parquet",
        table_rates="results/inputs/table_rates.parquet",
        historical_improvement="results/inputs/historical_improvement.parquet",
    output:
        mortality_cells="results/experience/mortality_cells.parquet",
        lapse_cells="results/experience/lapse_cells.parquet",
        mortality="results/experience/mortality.csv",
        lapse="results/experience/lapse.csv",
        trends="results/experience/trends.csv",
        scope="results/experience/scope.json",
        notices="results/experience/notices.json",
    script:
        "../scripts/run_rule.py"
