from pbrlib.pipeline import experience
from pbrlib.pipeline.job import run_rule

run_rule(experience.run, globals()["snakemake"])
