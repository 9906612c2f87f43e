# Slurm, through its Snakemake executor plugin (the extra `slurm`). See docs/cluster.md.
executor: slurm
# sacct reports a cancelled job as "CANCELLED by 1000", which the plugin (2.8) takes for a running
# one. And without accounting, sacct reports nothing.
slurm-status-command: squeue
jobs: 100 # in the queue at once
retries: 2 # each retry asks for more time and memory
latency-wait: 60 # seconds for a shared file system to show a new file
rerun-incomplete: true
scheduler: greedy
