#!/bin/sh
# Print running, success or failed for a Slurm job id. Replace this for another scheduler.
id=${1%%;*} # sbatch --parsable may add ";cluster"
if ! state=$(squeue --noheader --states=all --format=%T --jobs="$id" 2>&1); then
    case $state in
        # The controller forgets a job some minutes after its end; accounting may know it still.
        *"Invalid job id"*) state=$(sacct -nXP -o State -j "$id" 2>/dev/null) ;;
        *) state=UNREACHABLE ;;
    esac
fi
case $state in
    COMPLETED) echo success ;;
    "" | BOOT_FAIL | CANCELLED* | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT)
        echo failed ;;
    *) echo running ;;
esac
