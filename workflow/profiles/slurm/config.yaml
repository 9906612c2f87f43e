# Slurm, through its Snakemake executor plugin (the extra `slurm`). See docs/cluster.md.
executor: slurm
jobs: 100 # in the queue at once
retries: 2 # each retry asks for more time and memory
latency-wait: 60 # seconds for a shared file system to show a new file
max-status-checks-per-second: 2
rerun-incomplete: true
scheduler: greedy
