from pbrlib.pipeline import ingest
from pbrlib.pipeline.job import run_rule

run_rule(ingest.run, globals()["snakemake"])
