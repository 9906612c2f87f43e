#!/bin/sh
# Print running, success or failed for a Slurm job id. Replace this for another scheduler.
id=${1%%;*}
clusters=
case $1 in *";"*) clusters=--clusters=${1#*;} ;; esac # sbatch --parsable may add ";cluster"

# Run a command. Its messages, with any warning, are kept apart from the states that it prints.
ask() {
    answer=$({ states=$("$@"); printf '\n|%s|%s' $? "$states"; } 2>&1)
    states=${answer##*|} answer=${answer%|*}
    status=${answer##*|} message=${answer%|*}
}

# Snakemake asks again later, which is right for a fault that passes.
no_answer() {
    echo "Warning: tite cannot get the state of jobs from $1, and will keep asking." >&2
    echo running
    exit
}

ask_squeue() { ask squeue ${clusters:+"$clusters"} --noheader --states=all --format="$1" --jobs="$id"; }

ask_squeue "%T %r"
squeue_status=$status
case $status:$message in
    0:* | 127:* | *"Invalid job id"*) ;;
    *) no_answer squeue ;;
esac

# Of several lines the last counts. A federation revokes a job's copies on the other clusters.
last_state() {
    state= reason=
    while read -r word rest; do
        case $word in
            "" | CLUSTER:) ;;
            REVOKED) state=${state:-REVOKED} ;;
            *) state=${word%+} reason=$rest ;;
        esac
    done <<STATES
$states
STATES
}

last_state
if [ -z "$state" ]; then
    # The controller forgets a job some minutes after its end; accounting may know it still.
    ask sacct ${clusters:+"$clusters"} --noheader --allocations --parsable2 --format=State --jobs="$id"
    case $status:$message in
        0:*) [ -n "$states" ] || [ "$squeue_status" != 127 ] || states=PENDING ;; # not yet recorded
        127:* | *"accounting storage is disabled"*)
            if [ "$squeue_status" = 127 ]; then
                echo "Error: $0 needs squeue or sacct, and neither works here." >&2
                exit 1
            fi ;;
        *) no_answer sacct ;;
    esac
    last_state
fi

warn() { echo "Warning: tite is waiting for jobs that Slurm has as $state ($1)." >&2; }

# Whether the job's start (%S) or end (%e) was over five minutes ago.
long_after() (
    export SLURM_TIME_FORMAT=%s
    ask_squeue "$1"
    last_state
    [ "$state" -lt $(($(date +%s) - 300)) ]
) 2>/dev/null

case $state:$reason in
    PENDING: | PENDING:None | PENDING:Priority | PENDING:Resources) ;; # its turn will come
    PENDING:* | SUSPENDED:* | STOPPED:* | *_HOLD:* | SPECIAL_EXIT:*) warn "${reason:-None}" ;;
    # These pass in moments, unless a node, its prolog or its epilog hangs.
    CONFIGURING:* | POWER_UP_NODE:*) long_after %S && warn "for over five minutes" ;;
    COMPLETING:* | STAGE_OUT:*) long_after %e && warn "for over five minutes" ;;
esac

case $state in
    # A job that nobody remembers has ended. Snakemake retries it if its outputs are not there.
    COMPLETED | "") echo success ;;
    PENDING | CONFIGURING | POWER_UP_NODE | RUNNING | COMPLETING | STAGE_OUT | SIGNALING | \
        RESIZING | SUSPENDED | STOPPED | REQUEUE* | RESV_DEL_HOLD | SPECIAL_EXIT | UPDATE_DB | \
        EXPEDITING) echo running ;;
    *) echo failed ;;
esac
