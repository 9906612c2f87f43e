"""Print the table of docs/performance.md: `python -m benchmarks [GROUP...]`."""

import sys

from benchmarks import commands, simulation

GROUPS = {
    "kernel": simulation.kernel,
    "r": simulation.against_r,
    "calibration": simulation.calibration,
    "paper": commands.paper,
    "grid": commands.grid,
    "scale": commands.scale,
    "monitor": commands.monitoring,
}

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"No group {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
print("| Work | Measured | Target |\n|---|---|---|")
for name in sys.argv[1:] or GROUPS:
    for line in GROUPS[name]():
        print(f"| {' | '.join(line)} |", flush=True)
