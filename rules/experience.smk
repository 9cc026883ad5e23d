rule experience:
    input:
        stamp="results/stamps/experience.json",
        experience=rules.ingest.output.experience,
        table_rates=rules.ingest.output.table_rates,
        historical_improvement=rules.ingest.output.historical_improvement,
    output:
        mortality_cells="results/experience/mortality_cells.parquet",
        lapse_cells="results/experience/lapse_cells.parquet",
        mortality="results/experience/mortality.csv",
        lapse="results/experience/lapse.csv",
        trends="results/experience/trends.csv",
        notices="results/experience/notices.json",
    script:
        "../scripts/run_experience.py"
