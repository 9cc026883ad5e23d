# For: pbr run --profile cluster. The workspace and pbrlib must be on storage that every node sees.
executor: cluster-generic
# An example for PBS. Snakemake adds the job's script to the end of your scheduler's command.
cluster-generic-submit-cmd: "qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb"
cluster-generic-cancel-cmd: qdel
# A job that the scheduler kills is retried only if this command, given its id, prints "failed".
# It prints "running" or "success" otherwise.
# cluster-generic-status-cmd: your-status-command
jobs: 16
latency-wait: 60
set-scatter:
  scenarios: 8
set-threads:
  npr: 4
  projection: 4
  projection_plan: 4
  projection_shard: 4
  sensitivities: 4
  cft: 4
  simplified: 4
  simplified_shard: 4
  demonstration: 4
  demonstration_plan: 4
  demonstration_shard: 4
  walk_step: 4
default-resources:
  mem_mb: 4000
