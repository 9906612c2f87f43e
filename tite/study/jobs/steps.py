"""What each kind of job runs. `tite.commands.step` runs it, and the code hashes start from it."""

from typing import NamedTuple

RUNNER = "tite.commands.step"


class Step(NamedTuple):
    """Its function goes by name, so that a job imports only its own."""

    stage: str  # whose hash covers the code
    function: str  # as module:function
    levels_up: int = 0  # it is given the job's first output, or a folder this far above it
    reads_request: bool = False  # and then the JSON on standard input
    for_users: bool = False  # users may edit the outputs, so their checksums are recorded


_CALIBRATE = "tite.study.jobs.calibrate_job:calibrate"
_PAGES = "tite.reporting.study"
STEPS = {
    "calibrate": Step("calibrate", _CALIBRATE, reads_request=True),
    "calibrate-under": Step("simulate", _CALIBRATE, reads_request=True),
    "simulate": Step("simulate", "tite.study.jobs.simulate_job:simulate", reads_request=True),
    "stamp": Step("tables", "tite.study.runner.stamps:start_stage", reads_request=True),
    "aggregate": Step("tables", "tite.study.tables.aggregate:aggregate", 1, for_users=True),
    "figures": Step("pages", f"{_PAGES}.report:write_figures_and_report", 1, for_users=True),
    "protocol": Step("pages", f"{_PAGES}.protocol:write_protocol", 1, for_users=True),
    "index": Step("pages", f"{_PAGES}.index:write_index", 1, reads_request=True, for_users=True),
    "claims": Step(
        "claims", "tite.replication.claims:write_claims", 2, reads_request=True, for_users=True
    ),
}

# The stages in order, each with the packages that it never runs. Its code may still import them
# inside a function: `Rule.plot` draws, and `calibrate_under` simulates.
_NOT_COMPUTING = ("tite.reporting", "tite.monitoring")
STAGES = {
    "calibrate": (*_NOT_COMPUTING, "tite.simulation"),
    "simulate": _NOT_COMPUTING,
    "tables": _NOT_COMPUTING,
    "pages": (),
    "claims": (),
}
