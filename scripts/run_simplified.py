from pbrlib.pipeline import simplified
from pbrlib.pipeline.job import run_rule

run_rule(simplified.run, globals()["snakemake"])
