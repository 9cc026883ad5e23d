from pbrlib.pipeline import npr
from pbrlib.pipeline.job import run_rule

run_rule(npr.run, globals()["snakemake"])
