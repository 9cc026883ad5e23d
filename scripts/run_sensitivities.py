from pbrlib.pipeline import sensitivities
from pbrlib.pipeline.job import run_rule

run_rule(sensitivities.run, globals()["snakemake"])
