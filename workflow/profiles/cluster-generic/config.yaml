# Any scheduler with a submit command (the extra `cluster-generic`). See docs/cluster.md.
# The three commands are Slurm's: copy this folder and put your scheduler's in their place.
executor: cluster-generic
# Prints the job's id. Memory is in megabytes and run time in minutes.
cluster-generic-submit-cmd: >-
  mkdir -p results/logs/cluster &&
  sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=results/logs/cluster/%j.log
# Given that id, prints running, success or failed. Snakemake looks for scripts beside this file.
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: cancel.sh
jobs: 100 # in the queue at once
retries: 2 # each retry asks for more time and memory
latency-wait: 60 # seconds for a shared file system to show a new file
max-status-checks-per-second: 2
rerun-incomplete: true
scheduler: greedy
