rule ingest:
    input:
        stamp="results/stamps/ingest.json",
        data=sorted(path.as_posix() for path in Path("data").rglob("*") if path.is_file()),
    output:
        inforce="results/inputs/inforce.parquet",
        experience="results/inputs/experience.parquet",
        assets="results/inputs/assets.parquet",
        treasury="results/inputs/treasury.parquet",
        spreads="results/inputs/spreads.parquet",
        default_costs="results/inputs/default_costs.parquet",
        historical_improvement="results/inputs/historical_improvement.parquet",
        future_improvement="results/inputs/future_improvement.parquet",
        post_level_lapses="results/inputs/post_level_lapses.parquet",
        risk_history="results/inputs/risk_correlations.csv",
        valuation_rates="results/inputs/valuation_rates.csv",
        table_rates="results/inputs/table_rates.parquet",
        tables="results/inputs/tables.csv",
        files="results/inputs/files.csv",
        scenario_files="results/inputs/scenario_files.csv",
        sources="results/inputs/sources.csv",
        findings="results/inputs/findings.csv",
        prior="results/inputs/prior.json",
        notes="results/inputs/notes.json",
        notices="results/inputs/notices.json",
    script:
        "../scripts/run_ingest.py"
