from pbrlib.pipeline import demonstration
from pbrlib.pipeline.job import run_rule

run_rule(demonstration.run, globals()["snakemake"])
