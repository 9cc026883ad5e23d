from pbrlib.pipeline import reserves
from pbrlib.pipeline.job import run_rule

run_rule(reserves.run, globals()["snakemake"])
