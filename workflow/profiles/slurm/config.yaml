# snakemake --profile workflow/profiles/slurm
# It adds to profiles/default. The rules state their threads, memory and run time. See docs/cluster.md.
executor: slurm
jobs: 50 # in the queue at once
local-cores: 2 # for downloads, cleaning and the report, which stay on the login node
latency-wait: 60 # seconds for a node's output to appear on a shared file system

# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
