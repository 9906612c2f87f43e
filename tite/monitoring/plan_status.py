"""One verdict on all the endpoints of a plan."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from tite.inputs.errors import InputError, bad, spelling
from tite.inputs.mistakes import MistakesError
from tite.inputs.tables.source import Source, open_source
from tite.monitoring.judge import judge
from tite.monitoring.plan import Plan
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status
from tite.monitoring.verdict.state import Verdict


@dataclass(frozen=True)
class PlanStatus:
    """Each endpoint is in `endpoints` or, if its input is bad, in `errors`."""

    plan: Plan = field(repr=False)
    endpoints: dict[str, Status]
    failures: dict[str, InputError] = field(repr=False)

    @property
    def errors(self) -> dict[str, str]:
        return {name: str(error) for name, error in self.failures.items()}

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.as_of, {name: self.endpoints.get(name) for name in self.plan.endpoints})

    @property
    def as_of(self) -> date:
        return self.plan.as_of

    @property
    def crossed(self) -> list[str]:
        return self.verdict.having("crossed")

    @property
    def decision(self) -> str | None:
        """`stop` if any endpoint has crossed; `continue` only if all could be judged."""
        return self.verdict.decision

    @property
    def error_text(self) -> str:
        """Every crossing, and then every error once."""
        alike: dict[str, list[str]] = {}
        for name, error in self.errors.items():
            alike.setdefault(error, []).append(name)
        lines = [f"no verdict on {', '.join(names)}: {error}" for error, names in alike.items()]
        for name in self.crossed:
            day = self.endpoints[name].first_crossed
            lines.append(f"STOP all the same: the boundary of {name} was crossed on {day}.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """What `tite monitor plan.yaml --format json` prints."""
        found = {name: status.to_dict() for name, status in self.endpoints.items()}
        found |= {name: {"decision": None, "error": text} for name, text in self.errors.items()}
        return {
            "decision": self.decision,
            "as_of": self.as_of.isoformat(),
            "endpoints": {name: found[name] for name in self.plan.endpoints},
        }


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's search for garbage goes over every row again and again, and finds none."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collection()
def judge_plan(plan: Plan) -> PlanStatus:
    """Every file is read once, so that all endpoints see the same data."""
    opened: dict[object, Source | InputError] = {}

    def source(key: str, given: Any, code_page: str | None) -> Source:
        is_path = isinstance(given, str | os.PathLike)
        if not (is_path or hasattr(given, "itertuples")):
            raise bad(key, given, "must be a path or a pandas DataFrame")
        file = (os.path.realpath(given), code_page) if is_path else key
        if file not in opened:
            try:
                opened[file] = open_source(given, code_page, f"the table of {key}")
            except InputError as error:
                opened[file] = InputError(str(error), key)
        if isinstance(found := opened[file], InputError):
            raise found
        return found

    def status(name: str) -> Status:
        if not (endpoint := plan.endpoints[name]):
            mistakes = MistakesError(plan.mistakes[name])
            raise InputError(f"{plan.path}: {mistakes}", mistakes.key)
        options, remarks = endpoint.options, Remarks()
        patients, events = source("patients", endpoint.patients, options.encoding), None
        if options.events is not None:
            events = source("events", options.events, options.encoding)
        if plan.doubt:
            remarks.warn(plan.doubt)
        return judge(endpoint.rule, patients, events, options, remarks)

    statuses, failures = {}, {}
    for name in plan.endpoints:
        try:
            statuses[name] = status(name)
        except InputError:
            if not plan.path:
                raise
            # Notes are spelt as the caller writes, so that a plan gives a single rule's JSON. An
            # error is mended in the plan, so it is raised again with the plan's keys.
            try:
                with spelling(None):
                    status(name)
            except InputError as error:
                failures[name] = error
    return PlanStatus(plan, statuses, failures)
