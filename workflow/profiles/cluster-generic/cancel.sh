#!/bin/sh
# Cancel Slurm jobs by their ids. Replace this for another scheduler.
here=
for job; do
    case $job in
        *";"*) scancel --clusters="${job#*;}" "${job%%;*}" ;; # sbatch --parsable may add ";cluster"
        *) here="$here $job" ;;
    esac
done
[ -z "$here" ] || scancel $here
