"""Run one job of the workflow: `python -m tite.commands.step STEP CODE_HASH OUTPUT...`."""

import json
import pkgutil
import sys
from pathlib import Path

from tite.commands.startup import start_quickly
from tite.inputs.errors import InputError, printable
from tite.study.jobs import code_hash
from tite.study.jobs.steps import STEPS, Step
from tite.study.runner import own_files


def run(step: Step, code: str, outputs: list[Path]) -> None:
    code_hash.check(step.stage, code)
    arguments = [(outputs[0], *outputs[0].parents)[step.levels_up]]
    if step.reads_request:
        arguments.append(json.load(sys.stdin))
    for_users = outputs if step.for_users else []
    try:
        pkgutil.resolve_name(step.function)(*arguments)
    finally:
        # Also when interrupted, so that the next run does not take our files for a user's.
        for output in filter(Path.exists, for_users):
            own_files.record(output)
    code_hash.check(step.stage, code)
    for output in for_users:
        own_files.finish(output)


if __name__ == "__main__":
    start_quickly()
    try:
        run(STEPS[sys.argv[1]], sys.argv[2], [Path(path) for path in sys.argv[3:]])
    except InputError as error:
        sys.exit(printable(f"Error: {error}."))
    except OSError as error:
        sys.exit(f"Error: {error}. Nothing partial was kept: mend the cause and run again.")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
