"""Print the figures of docs/performance.md, and more: `python -m benchmarks [GROUP...]`."""

import sys

from benchmarks import app, commands, design, monitoring, reading, simulation

GROUPS = {
    "kernel": simulation.kernel,
    "cores": simulation.two_cores,
    "holds": simulation.holds,
    "approaches": simulation.approaches,
    "r": simulation.against_r,
    "calibration": simulation.calibration,
    "design": design.design,
    "readme": commands.readme,
    "paper": commands.paper,
    "grid": commands.grid,
    "scale": commands.scale,
    "monitor": monitoring.monitoring,
    "criteria": reading.criteria,
    "app": app.design_page,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"No group {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
    print("| Work | Measured |\n|---|---|")
    for name in sys.argv[1:] or GROUPS:
        for line in GROUPS[name]():
            print(f"| {line.work} | {line.measured} |", flush=True)
