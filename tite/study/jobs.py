"""Run a calibration or a simulation job."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tite.calibration import build
from tite.design.rule import Rule
from tite.design.rule_file import from_json, to_json
from tite.design.rule_keys import define
from tite.inputs.errors import located
from tite.simulation.scenario import Setting
from tite.study import job_file
from tite.study.job_spec import Job, calibration_jobs


def calibrate(spec: dict[str, Any], output: Path) -> None:
    """Calibrate the rules of one design."""
    rules = {}
    for key, keys in spec["rules"].items():
        with located(f"method {keys['method']}, approach {keys['approach']}"):
            rules[key] = to_json(build(define(keys)))
    job_file.write(output, spec, rules)


def read_rules(results: Path, calibrations: Iterable[Job]) -> dict[str, Rule]:
    """The rules that some calibration jobs made, by hash."""
    rules: dict[str, Rule] = {}
    for job in calibrations:
        found = job_file.read(results / job.path, job.spec)["result"]
        if found.keys() != job.spec["rules"].keys():
            raise job_file.damaged(results / job.path, "a rule is missing")
        rules |= {key: from_json(content) for key, content in found.items()}
    return rules


def simulate(spec: dict[str, Any], output: Path) -> None:
    """Simulate one block of replicates, for every `p` and rule of one design and setting."""
    from tite.simulation.simulator import Simulator
    from tite.simulation.summarise import parts, summarise  # loads numba
    from tite.simulation.sums import total

    rules, keys = (
        read_rules(output.parents[2], calibration_jobs(spec["rules"])),
        list(spec["rules"]),
    )
    simulator, setting = Simulator([rules[key] for key in keys]), Setting(**spec["setting"])
    pairs = [(keys.index(a), keys.index(b)) for a, b in spec["pairs"]]
    design, (start, stop) = spec["design"], spec["block"]
    sums = total(
        summarise(simulator, spec["ps"], setting, spec["seed"], part, pairs, null=design["p0"])
        for part in parts(start, stop, design["n"])
    )
    job_file.write(output, spec, {name: array.tolist() for name, array in sums._asdict().items()})
