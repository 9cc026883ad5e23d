# Generated from the Snakefile's rules. DVC decides what is stale; Snakemake runs it.
stages:
  stamps:
    cmd: python -P -m pbrlib.store.stamps
    always_changed: true
    outs:
    - results/stamps/ingest.json
    - results/stamps/experience.json
    - results/stamps/assumptions.json
    - results/stamps/scenarios.json
    - results/stamps/npr.json
    - results/stamps/projection.json
    - results/stamps/reserves.json
    - results/stamps/sensitivities.json
    - results/stamps/cft.json
    - results/stamps/simplified.json
    - results/stamps/demonstration.json
    - results/stamps/statement.json
    - results/stamps/summary.json
    - results/stamps/report.json
  ingest:
    cmd: snakemake ingest --force --allowed-rules ingest --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/ingest.smk
    - scripts/run_rule.py
    - data
    - results/stamps/ingest.json
    outs:
    - results/inputs/inforce.parquet
    - results/inputs/later_inforce.parquet
    - results/inputs/later_account.json
    - results/inputs/experience.parquet
    - results/inputs/assets.parquet
    - results/inputs/treasury.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/historical_improvement.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/post_level_lapses.parquet
    - results/inputs/risk_correlations.csv
    - results/inputs/asset_shares.parquet
    - results/inputs/asset_flows.parquet
    - results/inputs/valuation_rates.csv
    - results/inputs/table_rates.parquet
    - results/inputs/tables.csv
    - results/inputs/files.csv
    - results/inputs/scenario_files.csv
    - results/inputs/sources.csv
    - results/inputs/findings.csv
    - results/inputs/unused.json
    - results/inputs/reconciliation.csv
    - results/inputs/not_valued.csv
    - results/inputs/year_end.json
    - results/inputs/prior.json
    - results/inputs/notes.json
    - results/inputs/notices.json
  experience:
    cmd: snakemake experience --force --allowed-rules experience --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/experience.smk
    - scripts/run_rule.py
    - results/stamps/experience.json
    - results/inputs/experience.parquet
    - results/inputs/table_rates.parquet
    - results/inputs/historical_improvement.parquet
    outs:
    - results/experience/mortality_cells.parquet
    - results/experience/lapse_cells.parquet
    - results/experience/mortality.csv
    - results/experience/lapse.csv
    - results/experience/trends.csv
    - results/experience/scope.json
    - results/experience/notices.json
  assumptions:
    cmd: snakemake assumptions --force --allowed-rules assumptions --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/assumptions.smk
    - scripts/run_rule.py
    - results/stamps/assumptions.json
    - results/inputs/inforce.parquet
    - results/inputs/table_rates.parquet
    - results/inputs/historical_improvement.parquet
    - results/inputs/post_level_lapses.parquet
    - results/experience/mortality_cells.parquet
    - results/experience/lapse_cells.parquet
    outs:
    - results/assumptions/mortality_pools.csv
    - results/assumptions/mortality_segments.csv
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_bands.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/ulsg_lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/assumptions/shock_fit.csv
    - results/assumptions/expenses.csv
    - results/assumptions/study_ratios.csv
    - results/assumptions/risks.csv
    - results/assumptions/distributions.json
    - results/assumptions/product_risks.csv
    - results/assumptions/product_distributions.json
    - results/assumptions/notices.json
  scenarios:
    cmd: snakemake scenarios --force --allowed-rules scenarios --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/scenarios.smk
    - scripts/run_rule.py
    - results/stamps/scenarios.json
    - results/inputs/treasury.parquet
    - results/inputs/scenario_files.csv
    - results/assumptions/distributions.json
    - results/assumptions/product_distributions.json
    outs:
    - results/scenarios/stochastic.parquet
    - results/scenarios/stochastic.index.csv
    - results/scenarios/exclusion_test.parquet
    - results/scenarios/exclusion_test.index.csv
    - results/scenarios/representative.parquet
    - results/scenarios/representative.index.csv
    - results/scenarios/capital.parquet
    - results/scenarios/capital.index.csv
    - results/scenarios/objectivity.parquet
    - results/scenarios/objectivity.index.csv
    - results/scenarios/percentiles.csv
    - results/scenarios/generator.json
    - results/scenarios/notices.json
  npr:
    cmd: snakemake npr --force --allowed-rules npr --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/npr.smk
    - scripts/run_rule.py
    - results/stamps/npr.json
    - results/inputs/inforce.parquet
    - results/inputs/table_rates.parquet
    - results/inputs/valuation_rates.csv
    - results/assumptions/mortality_rates.csv
    outs:
    - results/npr/npr.parquet
    - results/npr/notices.json
  projection:
    cmd: snakemake projection --force --allowed-rules projection projection_plan projection_shard --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/projection.smk
    - scripts/run_rule.py
    - rules/shards.smk
    - results/stamps/projection.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/table_rates.parquet
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/scenarios/stochastic.parquet
    - results/scenarios/exclusion_test.parquet
    - results/inputs/risk_correlations.csv
    - results/inputs/scenario_files.csv
    - results/assumptions/distributions.json
    - results/assumptions/product_distributions.json
    - results/scenarios/generator.json
    - results/npr/npr.parquet
    outs:
    - results/projection/modeled.json
    - results/projection/starting_assets.csv
    - results/projection/scenario_reserves.csv
    - results/projection/cash_flows.csv
    - results/assets.csv
    - results/projection/asset_run_off.csv
    - results/projection/exclusion_test.csv
    - results/projection/lapse_margins.csv
    - results/projection/prudent_lapse_rates.csv
    - results/projection/notices.json
  reserves:
    cmd: snakemake reserves --force --allowed-rules reserves --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/reserves.smk
    - scripts/run_rule.py
    - results/stamps/reserves.json
    - results/inputs/inforce.parquet
    - results/npr/npr.parquet
    - results/projection/modeled.json
    outs:
    - results/policy_reserves.csv
    - results/reserves/minimum.json
    - results/reserves/notices.json
  sensitivities:
    cmd: snakemake sensitivities --force --allowed-rules sensitivities --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/sensitivities.smk
    - scripts/run_rule.py
    - results/stamps/sensitivities.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/table_rates.parquet
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/scenarios/exclusion_test.parquet
    - results/projection/modeled.json
    - results/projection/lapse_margins.csv
    - results/projection/starting_assets.csv
    outs:
    - results/sensitivities/traces.csv
    - results/sensitivities/sensitivities.csv
  cft:
    cmd: snakemake cft --force --allowed-rules cft --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/cft.smk
    - scripts/run_rule.py
    - results/stamps/cft.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/treasury.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/table_rates.parquet
    - results/inputs/asset_shares.parquet
    - results/inputs/asset_flows.parquet
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/projection/lapse_margins.csv
    - results/reserves/minimum.json
    outs:
    - results/cft/cft.json
    - results/cft/seriatim.csv
    - results/cft/asset_share.csv
    - results/cft/closed_block.csv
    - results/cft/notices.json
  simplified:
    cmd: snakemake simplified --force --allowed-rules simplified simplified_shard --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/simplified.smk
    - scripts/run_rule.py
    - rules/shards.smk
    - results/stamps/simplified.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/table_rates.parquet
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/inputs/risk_correlations.csv
    - results/scenarios/exclusion_test.parquet
    - results/assumptions/distributions.json
    - results/assumptions/product_distributions.json
    - results/scenarios/generator.json
    - results/projection/lapse_margins.csv
    - results/assumptions/product_risks.csv
    - results/reserves/minimum.json
    - results/assumptions/study_ratios.csv
    - results/scenarios/stochastic.parquet
    - results/scenarios/representative.parquet
    - results/scenarios/representative.index.csv
    - results/scenarios/capital.parquet
    - results/scenarios/capital.index.csv
    - results/scenarios/objectivity.parquet
    - results/scenarios/objectivity.index.csv
    outs:
    - results/simplified/methods.json
    - results/simplified/fully_stochastic.csv
    - results/simplified/representative.csv
    - results/simplified/risk_margins.csv
    - results/simplified/capital_margins.csv
    - results/simplified/notices.json
  demonstration:
    cmd: snakemake demonstration --force --allowed-rules demonstration demonstration_plan demonstration_shard --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/demonstration.smk
    - scripts/run_rule.py
    - rules/shards.smk
    - results/stamps/demonstration.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/table_rates.parquet
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_rates.csv
    - results/assumptions/shock_curve.json
    - results/inputs/risk_correlations.csv
    - results/scenarios/exclusion_test.parquet
    - results/reserves/minimum.json
    - results/inputs/valuation_rates.csv
    - results/inputs/scenario_files.csv
    - results/assumptions/distributions.json
    - results/assumptions/product_distributions.json
    - results/scenarios/stochastic.parquet
    - results/projection/lapse_margins.csv
    - results/scenarios/generator.json
    - results/npr/npr.parquet
    - results/projection/scenario_reserves.csv
    - results/sensitivities/sensitivities.csv
    - results/simplified/methods.json
    - results/simplified/fully_stochastic.csv
    outs:
    - results/demonstration/conclusions.json
    - results/demonstration/tests.csv
    - results/demonstration/dates.csv
    - results/demonstration/method1.csv
    - results/demonstration/pool.parquet
    - results/demonstration/reduction.csv
    - results/demonstration/picks.csv
    - results/demonstration/notices.json
  statement:
    cmd: snakemake statement --force --allowed-rules statement --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/statement.smk
    - scripts/run_rule.py
    - results/stamps/statement.json
    - results/inputs/inforce.parquet
    - results/inputs/later_inforce.parquet
    - results/inputs/later_account.json
    - results/inputs/table_rates.parquet
    - results/inputs/valuation_rates.csv
    - results/inputs/historical_improvement.parquet
    - results/experience/mortality_cells.parquet
    - results/npr/npr.parquet
    - results/projection/modeled.json
    outs:
    - results/policy_listing.csv
    - results/statement/carried.json
    - results/statement/largest.csv
    - results/statement/lines.csv
    - results/statement/by_plan.csv
    - results/statement/by_basis.csv
  summary:
    cmd: snakemake summary --force --allowed-rules summary --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/summary.smk
    - scripts/run_rule.py
    - results/stamps/summary.json
    - results/inputs/files.csv
    - results/inputs/tables.csv
    - results/inputs/sources.csv
    - results/inputs/reconciliation.csv
    - results/inputs/prior.json
    - results/reserves/minimum.json
    - results/statement/carried.json
    - results/simplified/methods.json
    - results/demonstration/conclusions.json
    - results/inputs/notices.json
    - results/experience/notices.json
    - results/assumptions/notices.json
    - results/scenarios/notices.json
    - results/npr/notices.json
    - results/projection/notices.json
    - results/reserves/notices.json
    - results/cft/notices.json
    - results/simplified/notices.json
    - results/demonstration/notices.json
    outs:
    - results/summary.json
    - results/findings.csv
    metrics:
    - results/metrics.json:
        cache: false
  report:
    cmd: snakemake report --force --allowed-rules report --cores all --nolock --rerun-incomplete --quiet all
    deps:
    - Snakefile
    - rules/report.smk
    - scripts/run_rule.py
    - data
    - results/stamps/report.json
    - results/inputs/inforce.parquet
    - results/inputs/assets.parquet
    - results/inputs/spreads.parquet
    - results/inputs/default_costs.parquet
    - results/inputs/swap_spreads.parquet
    - results/inputs/asset_cash_flows.parquet
    - results/inputs/historical_improvement.parquet
    - results/inputs/future_improvement.parquet
    - results/inputs/files.csv
    - results/inputs/tables.csv
    - results/inputs/sources.csv
    - results/inputs/findings.csv
    - results/inputs/unused.json
    - results/inputs/reconciliation.csv
    - results/inputs/not_valued.csv
    - results/inputs/year_end.json
    - results/inputs/notes.json
    - results/experience/mortality.csv
    - results/experience/mortality_cells.parquet
    - results/experience/lapse.csv
    - results/experience/trends.csv
    - results/assumptions/mortality_pools.csv
    - results/assumptions/mortality_segments.csv
    - results/assumptions/mortality_rates.csv
    - results/assumptions/lapse_bands.csv
    - results/assumptions/ulsg_lapse_rates.csv
    - results/assumptions/expenses.csv
    - results/assumptions/study_ratios.csv
    - results/assumptions/shock_curve.json
    - results/assumptions/shock_fit.csv
    - results/assumptions/risks.csv
    - results/assumptions/product_risks.csv
    - results/scenarios/percentiles.csv
    - results/scenarios/generator.json
    - results/npr/npr.parquet
    - results/projection/starting_assets.csv
    - results/projection/scenario_reserves.csv
    - results/projection/cash_flows.csv
    - results/assets.csv
    - results/projection/asset_run_off.csv
    - results/projection/exclusion_test.csv
    - results/projection/lapse_margins.csv
    - results/projection/prudent_lapse_rates.csv
    - results/sensitivities/sensitivities.csv
    - results/simplified/fully_stochastic.csv
    - results/simplified/risk_margins.csv
    - results/simplified/capital_margins.csv
    - results/demonstration/tests.csv
    - results/demonstration/dates.csv
    - results/demonstration/method1.csv
    - results/demonstration/reduction.csv
    - results/cft/cft.json
    - results/cft/seriatim.csv
    - results/cft/asset_share.csv
    - results/statement/lines.csv
    - results/statement/by_plan.csv
    - results/statement/largest.csv
    - results/sensitivities/traces.csv
    - results/statement/by_basis.csv
    - results/experience/scope.json
    - results/findings.csv
    - results/summary.json
    outs:
    - reports/index.html
    - reports/demonstration.pdf
    - reports/pbr_actuarial_report.pdf
    - reports/assumptions.xlsx
    - reports/vm20_supplement.xlsx
    - reports/vm31_templates.xlsx
    - reports/annual_statement.xlsx
params:
- params.yaml
