"""Run one job: `step.py STEP PATH [STUDY...]`. Each step imports only what it needs."""

import gc
import json
import os
import sys
from pathlib import Path

from tite.inputs.errors import InputError


def run(step: str, path: Path, studies: list[str]) -> None:
    if step in ("calibrate", "simulate"):
        from tite.study import jobs

        if step == "simulate":  # numba would spend a fifth of a short job looking for BLAS there
            sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        getattr(jobs, step)(json.load(sys.stdin), path)
    elif step == "stamp":
        from tite.study.layout import start_stage

        start_stage(path, json.load(sys.stdin))
    elif step == "aggregate":
        from tite.study.aggregate import aggregate
        from tite.study.config import stamped_study

        aggregate(stamped_study(path), path.parents[2])
    elif step == "figures":
        from tite.reporting.figures import write_figures

        write_figures(path.parent)
    elif step == "documents":
        from tite.reporting.protocol import write_protocol
        from tite.reporting.report import write_report

        write_report(path.parent)
        write_protocol(path.parent)
    elif step == "index":
        from tite.reporting.index import write_index
        from tite.study.layout import warnings

        write_index(path.parent)
        for text in warnings(path.parent, studies):
            print(text, file=sys.stderr)
    elif step == "claims":
        from tite.replication.claims import write_claims

        write_claims(path.parents[1], studies)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
    try:
        run(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
    except InputError as error:
        sys.exit(f"Error: {error}.")
    except OSError as error:
        sys.exit(f"Error: {error}. Nothing partial was kept: mend the cause and run again.")
    # All is written and closed. Unloading numba or pandas would add a fifth to a short job.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
