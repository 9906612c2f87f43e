#!/usr/bin/env bash
# `make test-cluster`: install and start a real Slurm, then run check.py against it.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
[ "$(id -u)" = 0 ] || { echo "This test starts Slurm, so it needs root on Debian or Ubuntu." >&2; exit 1; }
if [ ! -x /usr/sbin/slurmctld ] || [ ! -x /usr/sbin/munged ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurm-wlm munge >/dev/null
fi

. "$here/slurm.sh"
work=$(mktemp -d /tmp/tite-cluster.XXXXXX)
chmod 755 "$work" # munged refuses a socket in a closed folder
trap 'status=$?; stop_slurm; if [ $status = 0 ]; then rm -rf "$work"; else echo "Logs: $work" >&2; fi' EXIT

# An environment of its own: once installed, the Slurm plugin calls Slurm on every Snakemake run.
"${PYTHON:-python3}" -m venv "$work/venv"
"$work/venv/bin/python" -m pip install --quiet "$here/../..[slurm,cluster-generic]"
start_slurm "$work/daemons"
"$work/venv/bin/python" "$here/check.py" "$work"
