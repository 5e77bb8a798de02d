# Snakemake applies this profile by itself; it looks for it here, beside the Snakefile.
__use_yte__: true
__definitions__:
  - import os, psutil
  - cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
  - fitting_in_memory = psutil.virtual_memory().total // (2000 * 2**20)

# `--cores 8` would start eight grids on two cores too, so the machine's size caps them.
# A cap on mem_mb itself would also cut what a job may ask of a cluster.
resources:
  busy_cores: ?max(min(cores, fitting_in_memory), 1)

scheduler: greedy
rerun-incomplete: true
nolock: true # the Snakefile takes a lock of its own, which no kill leaves behind
