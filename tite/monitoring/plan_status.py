"""One verdict on all the parts of a trial: each endpoint of a plan, or each of its cohorts."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from tite.inputs.errors import InputError, bad, spelling
from tite.inputs.mistakes import MistakesError
from tite.inputs.tables.source import Source, open_source
from tite.monitoring.judge import judge
from tite.monitoring.plan import Plan
from tite.monitoring.reading import arms
from tite.monitoring.reading.groups import read_groups
from tite.monitoring.reading.trial import Opener
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status, attributes
from tite.monitoring.verdict import alert
from tite.monitoring.verdict.state import ALONE, Verdict


class Part(NamedTuple):
    """An endpoint, or one group of its patients. It has a status, or else an error."""

    endpoint: str
    group: str | None
    status: Status | None
    error: InputError | None = None

    def to_dict(self) -> dict[str, Any]:
        return (
            self.status.to_dict() if self.status else {"decision": None, "error": str(self.error)}
        )


@dataclass(frozen=True)
class _Parts:
    plan: Plan = field(repr=False)
    parts: Mapping[str, Part]  # by the names that a reader sees

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict(self.as_of, {name: part.status for name, part in self.parts.items()})

    @property
    def as_of(self) -> date:
        return self.plan.as_of

    @property
    def crossed(self) -> list[str]:
        return self.verdict.having("crossed")

    @property
    def decision(self) -> str | None:
        """`stop` if any part has crossed; `continue` only if all could be judged."""
        return self.verdict.decision

    @property
    def enrolment(self) -> str | None:
        """`closed` if any part has crossed or all are full, and `held` if any is."""
        return self.verdict.enrolment

    @property
    def held_until(self) -> date | None:
        return self.verdict.held_until

    @property
    def alert(self) -> date | None:
        return self.verdict.alert

    def _around(self, **inner: Any) -> dict[str, Any]:
        last = attributes(self, "enrolment", "held_until", "alert")
        return attributes(self, "decision", "as_of") | inner | last


@dataclass(frozen=True)
class Cohorts(_Parts):
    """One endpoint, whose rule applies to the patients of each value of a column on their own."""

    by: str

    @property
    def groups(self) -> dict[str, Status]:
        """The Status of each value."""
        return {str(part.group): part.status for part in self.parts.values() if part.status}

    @property
    def chance(self) -> float:
        """That some cohort crosses, if each enrols `n` patients at the acceptable rate."""
        endpoint = self.plan.endpoints[next(iter(self.parts.values())).endpoint]
        assert endpoint
        return 1 - (1 - endpoint.rule.attained_alpha) ** len(self.parts)

    def to_dict(self) -> dict[str, Any]:
        """What `tite monitor --format json` prints for them."""
        return self._around(groups={part.group: part.to_dict() for part in self.parts.values()})


@dataclass(frozen=True)
class PlanStatus(_Parts):
    """The result of `monitor` for a plan."""

    @cached_property
    def cohorts(self) -> dict[str, Cohorts]:
        found = {}
        for name, endpoint in self.plan.endpoints.items():
            own = {
                k: p for k, p in self.parts.items() if p.endpoint == name and p.group is not None
            }
            if own and endpoint and endpoint.options.by:
                found[name] = Cohorts(self.plan, own, endpoint.options.by)
        return found

    @property
    def endpoints(self) -> dict[str, Status | Cohorts]:
        """Each one by name: its Status, or with `by` its Cohorts."""
        # One whose input is bad is in `errors` instead, for the command; `monitor` raises.
        parts = self.parts.values()
        return {p.endpoint: self.cohorts.get(p.endpoint, p.status) for p in parts if p.status}

    @property
    def result(self) -> "Status | Cohorts | PlanStatus":
        """What was asked for: a single rule's verdict is not shown as a plan's."""
        return self.verdict.alone or self.cohorts.get(ALONE, self)

    @property
    def failures(self) -> dict[str, InputError]:
        return {name: part.error for name, part in self.parts.items() if part.error}

    @property
    def errors(self) -> dict[str, str]:
        return {name: str(error) for name, error in self.failures.items()}

    @property
    def error_text(self) -> str:
        """Every error once, and then every crossing."""
        alike: dict[str, list[str]] = {}
        for name, error in self.errors.items():
            alike.setdefault(error, []).append(name)
        lines = [f"no verdict on {', '.join(names)}: {error}" for error, names in alike.items()]
        for name in self.crossed:
            day = self.verdict.judged[name].first_crossed
            lines.append(f"STOP all the same: the boundary of {name} was crossed on {day}.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """What `tite monitor plan.yaml --format json` prints."""
        found = {p.endpoint: self.cohorts.get(p.endpoint, p) for p in self.parts.values()}
        return self._around(endpoints={name: each.to_dict() for name, each in found.items()})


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
    """Bad input in one part holds up no other. If there is no other, it is raised."""
    opener, parts = _opener(), {}
    for name, endpoint in plan.endpoints.items():
        found = _parts(plan, name, opener)
        if plan.path and any(part.error for part in found):
            # Notes are spelt as the caller writes, so that a plan gives a single rule's JSON. An
            # error is mended in the plan, so it is found again with the plan's keys.
            with spelling(None):
                again = _parts(plan, name, opener)
            found = [a._replace(error=b.error) for a, b in zip(found, again, strict=True)]
        for part in found:
            label = name
            if endpoint and part.group is not None:
                label = f"{name and f'{name}, '}{endpoint.options.by}={part.group}"
            while label in parts:  # an endpoint may be named as another's cohort is
                label += "*"
            parts[label] = part
    errors = [part.error for part in parts.values()]
    if not plan.path and errors[0] and len(set(map(str, errors))) == 1:
        raise errors[0]
    return PlanStatus(plan, parts)


def _parts(plan: Plan, name: str, opener: Opener) -> list[Part]:
    if not (endpoint := plan.endpoints[name]):
        mistakes = MistakesError(plan.mistakes[name])
        return [Part(name, None, None, InputError(f"{plan.path}: {mistakes}", mistakes.key))]
    rule, options, shared = endpoint.rule, endpoint.options, Remarks()
    if plan.doubt:
        shared.warn(plan.doubt)
    try:
        arms.check_option(rule, options)
        if options.alert:
            alert.check_fit(options.alert, rule)
        patients = opener("patients", endpoint.patients, options.encoding)
        groups = read_groups(patients, options, shared).items() if options.by else [(None, options)]
    except InputError as error:
        return [Part(name, None, None, error)]
    parts = []
    for group, own in groups:
        try:
            status = judge(rule, patients, opener, own, Remarks(list(shared.notes)))
            parts.append(Part(name, group, status))
        except InputError as error:
            parts.append(Part(name, group, None, error))
    return parts


def _opener() -> Opener:
    """Every file is read once, so that all parts see the same data."""
    opened: dict[tuple[str, object], Source | InputError] = {}

    def source(key: str, given: Any, code_page: str | None) -> Source:
        is_path = isinstance(given, str | os.PathLike)
        if not (is_path or hasattr(given, "itertuples")):
            raise bad(key, given, "must be a path or a pandas DataFrame")
        file = (os.path.realpath(given), code_page) if is_path else (key, id(given))
        if file not in opened:
            frames = sum(earlier[0] == key for earlier in opened)
            name = f"table {frames + 1} of {key}" if frames else f"the table of {key}"
            try:
                opened[file] = open_source(given, code_page, name)
            except InputError as error:
                opened[file] = InputError(str(error), key)
        if isinstance(found := opened[file], InputError):
            raise found
        return found

    return source
