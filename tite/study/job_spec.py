"""What a job is, and which calibrations a set of rules needs. Both planning and jobs use it."""

from typing import Any, NamedTuple

from tite.study.keys import code, digest


class Job(NamedTuple):
    """`path` is within the results folder; `spec` is all that the job is told."""

    path: str
    spec: dict[str, Any]
    inputs: tuple["Job", ...] = ()


def calibration_jobs(rules: dict[str, dict[str, Any]]) -> tuple[Job, ...]:
    """One job for the exact rules of a design, and one for each that is simulated."""
    exact = {key: rule for key, rule in rules.items() if "calibrate_under" not in rule}
    batches = [(exact, "calibrate")] if exact else []
    batches += [({key: rule}, "simulate") for key, rule in rules.items() if key not in exact]
    jobs = []
    for batch, stage in batches:
        spec, first = {"code": code(stage), "rules": batch}, next(iter(batch.values()))
        name = slug(first) + ("_simulated" if stage == "simulate" else "")
        jobs.append(Job(f"jobs/calibrate/{name}_{digest(spec)}.jsonl", spec))
    return tuple(jobs)


def slug(design: dict[str, Any]) -> str:
    """The readable start of a job's name."""
    return f"n{design['n']}_p{design['p0']:g}_a{design['alpha']:g}"
