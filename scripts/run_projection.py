from pbrlib.pipeline import projection
from pbrlib.pipeline.job import run_rule

run_rule(projection.run, globals()["snakemake"])
