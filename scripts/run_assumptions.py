from pbrlib.pipeline import assumptions
from pbrlib.pipeline.job import run_rule

run_rule(assumptions.run, globals()["snakemake"])
