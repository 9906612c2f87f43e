# Slurm, through its Snakemake executor plugin (the extra `slurm`). See docs/cluster.md.
executor: slurm
jobs: 100 # in the queue at once
cores: 2 # the most CPUs that one group of small jobs asks for
retries: 2 # each retry asks for more time and memory
latency-wait: 60 # seconds for a shared file system to show a new file
rerun-incomplete: true
scheduler: greedy
group-components: # small jobs per submission
  calibrate: 10
  simulate: 10
