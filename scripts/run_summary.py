from pbrlib.pipeline import summary
from pbrlib.pipeline.job import run_rule

run_rule(summary.run, globals()["snakemake"])
