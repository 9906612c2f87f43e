"""Expand a study into jobs, each at a path that is set by its inputs and its code.

Nothing here loads SciPy: Snakemake plans on every run, and again in every cluster job.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.definition import Definition
from tite.design.event_time import EventTime
from tite.simulation.scenario import BLOCK, Setting, split
from tite.study import job_file
from tite.study.config import Design, Study
from tite.study.job_spec import Job, calibration_jobs, slug
from tite.study.keys import code, digest

# The approaches that `comparisons` sets against each other, for each rule label.
PAIRS = [(name, other) for name, approach in APPROACHES.items() for other in approach.versus]


@dataclass(frozen=True)
class Members:
    """What one simulation job covers. Labels are no part of it: a rule goes by its hash."""

    ps: list[float]
    rules: dict[str, dict[str, Any]]
    pairs: list[list[str]]

    @cached_property
    def key(self) -> str:
        return digest([self.ps, self.rules, self.pairs])

    @cached_property
    def calibrations(self) -> tuple[Job, ...]:
        return calibration_jobs(self.rules)

    def covers(self, other: "Members") -> bool:
        return (
            set(other.ps) <= set(self.ps)
            and other.rules.keys() <= self.rules.keys()
            and all(pair in self.pairs for pair in other.pairs)
        )


class Cell(NamedTuple):
    """One design in one setting, with the jobs that hold its blocks of replicates."""

    design: Design
    setting: Setting
    ps: tuple[float, ...]
    rules: dict[tuple[str, str], str]  # (label, approach): the rule's hash
    jobs: list[Job]


class Planner:
    """Finds the jobs of studies, given the outputs that a results folder holds already."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self.jobs: dict[str, Job] = {}  # every job that was considered, by path
        self._members: dict[str, Members] = {}
        self._finished: dict[str, list[str]] = defaultdict(list)
        if (folder := results / "jobs/simulate").is_dir():
            for name in sorted(os.listdir(folder)):
                stem, _, key = name.removesuffix(".jsonl").rpartition("-")
                self._finished[stem].append(key)

    def cells(self, study: Study) -> Iterator[Cell]:
        """The study's cells, in the order of its tables."""
        blocks = split(0, study.replicates, BLOCK)
        for design in study.designs():
            ps, known = study.probabilities(design.p0), {}
            some = study.definitions(design, study.window[0], study.accrual[0]).values()
            by_window = any(APPROACHES[each.approach].depends_on_window(each) for each in some)
            by_accrual = any(each.accrual for each in some)
            for setting in study.settings():
                window, accrual = setting.window, setting.accrual
                timing = (window if by_window else None, accrual if by_accrual else None)
                if timing not in known:
                    known[timing] = _members(study.definitions(design, window, accrual), ps)
                rules, members = known[timing]
                jobs = [self._job(design, setting, study.seed, block, members) for block in blocks]
                yield Cell(design, setting, ps, rules, jobs)

    def _job(
        self, design: Design, setting: Setting, seed: int, block: tuple[int, int], members: Members
    ) -> Job:
        """The job for these members, or a finished one that covers them and more.

        A result does not depend on what else its job held, so taking a `p` or a rule out of a
        study needs no new simulation.
        """
        setting = setting._replace(event_time=EventTime.named(setting.event_time).name)
        trials = {
            "code": code("simulate"),
            "design": design._asdict(),
            "setting": setting._asdict(),
            "seed": seed,
            "block": list(block),
        }
        stem = (
            f"{slug(design._asdict())}_w{setting.window:g}_{setting.event_time.replace(':', '')}"
            f"_b{block[0] // BLOCK}_{digest(trials)}"
        )
        job = self._add(stem, trials, members)
        if members.key not in (finished := self._finished.get(stem, [])):
            for key in finished:
                if (other := self._read_members(stem, key)) and other.covers(members):
                    return self._add(stem, trials, other)
        return job

    def _add(self, stem: str, trials: dict[str, Any], members: Members) -> Job:
        spec = trials | {"ps": members.ps, "rules": members.rules, "pairs": members.pairs}
        job = Job(f"jobs/simulate/{stem}-{members.key}.jsonl", spec, members.calibrations)
        self.jobs.update((each.path, each) for each in (job, *job.inputs))
        return job

    def _read_members(self, stem: str, key: str) -> Members | None:
        if key not in self._members:
            spec = job_file.read_spec(self.results / f"jobs/simulate/{stem}-{key}.jsonl")
            if not isinstance(spec, dict):
                return None
            members = Members(spec.get("ps", []), spec.get("rules", {}), spec.get("pairs", []))
            if members.key != key:
                return None  # damaged: the job that was asked for runs instead
            self._members[key] = members
        return self._members[key]


def _members(
    definitions: dict[tuple[str, str], Definition], ps: tuple[float, ...]
) -> tuple[dict[tuple[str, str], str], Members]:
    keys, rules = {}, {}
    for name, rule in definitions.items():
        if not APPROACHES[rule.approach].depends_on_window(rule):
            rule = replace(rule, window=None)  # one calibration serves all windows
        keys[name] = digest(rule.as_dict())
        rules[keys[name]] = rule.as_dict()
    pairs = sorted({(keys[label, a], keys[label, b]) for label, a, b in compared(keys)})
    return keys, Members(list(ps), dict(sorted(rules.items())), [list(pair) for pair in pairs])


def compared(rules: dict[tuple[str, str], str]) -> list[tuple[str, str, str]]:
    """The (label, approach, other approach) of each comparison among some rules."""
    return [
        (label, a, b)
        for a, b in PAIRS
        for label, approach in rules
        if approach == a and (label, b) in rules
    ]
