# Snakemake applies this profile by itself; it looks for it here, beside the Snakefile.
__use_yte__: true
__definitions__:
  - import os, psutil

# `--cores 8` would start eight grids on two cores too, so the machine's size caps them.
resources:
  busy_cores: ?len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
  mem_mb: ?max(psutil.virtual_memory().total // 2**20, 2000)

scheduler: greedy
rerun-incomplete: true
nolock: true # the Snakefile takes a lock of its own, which no kill leaves behind
quiet: [reason]
