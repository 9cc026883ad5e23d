from pbrlib.pipeline import report
from pbrlib.pipeline.job import run_rule

run_rule(report.run, globals()["snakemake"])
