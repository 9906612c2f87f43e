#!/usr/bin/env bash
# Source this to get start_slurm DIR and stop_slurm: Slurm with two nodes and accounting, which
# listens on 127.0.0.1 only and keeps all its state in DIR. DIR holds sockets, so keep it short.

start_slurm() {
    local dir=$1 port=${SLURM_TEST_PORT:-16817} tool node
    # With NoInAddrAny, a daemon listens on the address of the host's name.
    [ "$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')" = 127.0.0.1 ] ||
        { echo "The name $(hostname) must stand for 127.0.0.1." >&2; return 1; }
    mkdir -p "$dir"/{bin,state,spool/{a,b}}
    export SLURM_CONF=$dir/slurm.conf
    cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=$port
SlurmUser=root
# A requeued job waits until its credential has expired.
AuthInfo=socket=$dir/munge.socket,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool/%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
EnforcePartLimits=ALL
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort=$((port + 1))
AccountingStoragePass=$dir/munge.socket
# The controller forgets a job almost at once, which leaves only accounting to know of it.
MinJobAge=2
NodeName=a NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 2)) CPUs=1 RealMemory=8000
NodeName=b NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 3)) CPUs=1 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    (umask 077 && cat >"$dir/slurmdbd.conf") <<CONF
DbdHost=localhost
DbdAddr=127.0.0.1
DbdPort=$((port + 1))
CommunicationParameters=NoInAddrAny
SlurmUser=root
AuthInfo=socket=$dir/munge.socket
PidFile=$dir/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=localhost
StorageUser=root
CONF
    # Snakemake's plugin unsets SLURM_CONF within a job, and a client without it asks DNS for a
    # controller. So each client gets a wrapper that sets it again.
    for tool in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun sshare; do
        printf '#!/bin/sh\nSLURM_CONF=%s exec /usr/bin/%s "$@"\n' "$SLURM_CONF" "$tool" >"$dir/bin/$tool"
        chmod +x "$dir/bin/$tool"
    done
    export PATH=$dir/bin:$PATH:/usr/sbin

    mungekey --create --keyfile="$dir/munge.key"
    daemon "$dir/munged" munged --foreground --origin=127.0.0.1 --socket="$dir/munge.socket" \
        --key-file="$dir/munge.key" --pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed"
    # The database has no port at all, and only root can reach its socket.
    mkdir -m 700 "$dir/db"
    local database=(--no-defaults --user=root --datadir="$dir/db" --skip-networking)
    mariadb-install-db "${database[@]}" --skip-test-db >"$dir/install-db.log" 2>&1
    daemon "$dir/mariadbd" mariadbd "${database[@]}" --socket="$dir/db/socket"
    wait_for "$dir" test -S "$dir/munge.socket" -a -S "$dir/db/socket"
    daemon "$dir/slurmdbd" env MYSQL_UNIX_PORT="$dir/db/socket" slurmdbd -D
    wait_for "$dir" sh -c 'sacctmgr list cluster >/dev/null 2>&1'
    daemon "$dir/slurmctld" slurmctld -D -c
    for node in a b; do
        daemon "$dir/$node" slurmd -D -c -N $node
    done
    wait_for "$dir" sh -c '[ "$(sinfo --noheader --format=%T:%D 2>/dev/null)" = idle:2 ]'
    # Fail if any daemon listens elsewhere.
    ! ss --no-header --listening --tcp --numeric --processes |
        grep -E "pid=($(IFS='|' && echo "${daemons[*]}"))," | awk '{ print $4 }' | grep -v '^127.0.0.1:'
}

daemons=()
daemon() {
    "${@:2}" >"$1.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

wait_for() {
    local dir=$1 deadline=$((SECONDS + 90))
    shift
    until "$@"; do
        [ $SECONDS -lt $deadline ] || { tail "$dir"/*.log >&2; return 1; }
        sleep 0.3
    done
}

stop_slurm() {
    local pid
    [ ${#daemons[@]} -gt 0 ] || return 0
    [ ${#daemons[@]} -lt 6 ] || scancel --partition=test || true
    # check.py restarts the nodes that it takes down.
    for pid in $(cat "${SLURM_CONF%/*}"/[ab].pid 2>/dev/null) "${daemons[@]}"; do
        kill "$pid" 2>/dev/null && wait "$pid" 2>/dev/null || true
    done
}
