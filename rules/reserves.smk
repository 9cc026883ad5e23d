rule reserves:
    input:
        stamp="results/stamps/reserves.json",
        inforce=rules.ingest.output.inforce,
        table_rates=rules.ingest.output.table_rates,
        modeled=rules.projection.output.modeled,
    output:
        policy_reserves="results/policy_reserves.csv",
        groups="results/reserves/groups.json",
    script:
        "../scripts/run_reserves.py"
