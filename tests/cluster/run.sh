#!/usr/bin/env bash
# `make test-cluster`: install and start a real Slurm, then run check.py against it.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

if [ "${1:-}" = check ]; then # the last step below
    work=$2
    . "$here/slurm.sh"
    trap stop_slurm EXIT
    start_slurm "$work/daemons"
    "$work/venv/bin/python" "$here/check.py" "$work"
    "$work/venv/bin/python" "$here/endless_waits.py" "$work/mocks"
    exit
fi

[ "$(id -u)" = 0 ] || { echo "This test starts Slurm, so it needs root on Debian or Ubuntu." >&2; exit 1; }
packages=(slurmctld slurmd slurmdbd slurm-client munge mariadb-server-core mariadb-client-core iproute2)
if ! dpkg --status "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -qq
    ( # Debian starts a package's service on installing it, unless this script forbids that.
        policy=/usr/sbin/policy-rc.d
        if [ ! -e $policy ]; then
            trap 'rm $policy' EXIT
            printf '#!/bin/sh\nexit 101\n' >$policy && chmod +x $policy
        fi
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
    )
fi

work=$(mktemp -d /tmp/tite-cluster.XXXXXX)
chmod 755 "$work" # munged refuses a socket in a closed folder
trap 'if [ $? = 0 ]; then rm -rf "$work"; else echo "Logs: $work" >&2; fi' EXIT

# An environment of its own: once installed, the Slurm plugin calls Slurm on every Snakemake run.
"${PYTHON:-python3}" -m venv "$work/venv"
"$work/venv/bin/python" -m pip install --quiet "$here/../..[slurm,cluster-generic]"

# srun listens on every address, so where the system allows it there is no address but loopback.
# The resolver returns no IPv4 address unless the machine has one besides 127.0.0.1.
apart='hostname localhost && ip link set lo up && ip address add 127.0.0.2/8 dev lo && exec "$@"'
if unshare --net --uts true 2>/dev/null; then
    unshare --net --uts sh -c "$apart" sh bash "$0" check "$work"
else
    bash "$0" check "$work"
fi
