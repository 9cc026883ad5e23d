from pbrlib.pipeline import cft
from pbrlib.pipeline.job import run_rule

run_rule(cft.run, globals()["snakemake"])
