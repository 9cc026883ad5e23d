from pbrlib.pipeline import scenarios
from pbrlib.pipeline.job import run_rule

run_rule(scenarios.run, globals()["snakemake"])
