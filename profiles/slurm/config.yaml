# For: pbr run --profile slurm. The workspace and pbrlib must be on storage that every node sees.
executor: slurm
# For a Slurm with no accounting database:
# slurm-status-command: squeue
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
  runtime: 240  # minutes
  # slurm_partition: your-partition
  # slurm_account: your-account
