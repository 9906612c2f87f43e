#!/usr/bin/env bash
# Source this to get start_slurm DIR and stop_slurm: a one-node Slurm that listens on 127.0.0.1
# only and keeps all its state in DIR. DIR holds sockets, so its path must be short.

start_slurm() {
    local dir=$1 port=${SLURM_TEST_PORT:-16817} tool
    mkdir -p "$dir"/{bin,state,spool}
    export SLURM_CONF=$dir/slurm.conf
    cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=$port
SlurmdPort=$((port + 1))
SlurmUser=root
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
EnforcePartLimits=ALL
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    # Snakemake's plugin unsets SLURM_CONF within a job, and a client without it asks DNS for a
    # controller. So each client gets a wrapper that sets it again.
    for tool in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun; do
        printf '#!/bin/sh\nSLURM_CONF=%s exec /usr/bin/%s "$@"\n' "$SLURM_CONF" "$tool" >"$dir/bin/$tool"
        chmod +x "$dir/bin/$tool"
    done
    export PATH=$dir/bin:$PATH:/usr/sbin

    mungekey --create --keyfile="$dir/munge.key"
    munged --foreground --origin=127.0.0.1 --socket="$dir/munge.socket" --key-file="$dir/munge.key" \
        --pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed" >"$dir/munged.log" 2>&1 &
    daemons=($!)
    wait_for "$dir" test -S "$dir/munge.socket"
    slurmctld -D -c >"$dir/slurmctld.log" 2>&1 &
    daemons=($! "${daemons[@]}")
    slurmd -D -c -N localhost >"$dir/slurmd.log" 2>&1 &
    daemons=($! "${daemons[@]}")
    wait_for "$dir" sh -c 'sinfo --noheader --format=%T 2>/dev/null | grep -qx idle'
}

wait_for() {
    local dir=$1 deadline=$((SECONDS + 40))
    shift
    until "$@"; do
        [ $SECONDS -lt $deadline ] || { tail "$dir"/*.log >&2; return 1; }
        sleep 0.3
    done
}

daemons=()
stop_slurm() {
    local pid
    [ ${#daemons[@]} -lt 3 ] || scancel --partition=test || true
    for pid in "${daemons[@]}"; do
        kill "$pid" 2>/dev/null && wait "$pid" || true
    done
}
