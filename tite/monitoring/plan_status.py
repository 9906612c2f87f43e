"""One verdict on all the endpoints of a plan."""

from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from tite.inputs.errors import InputError
from tite.inputs.mistakes import MistakesError
from tite.inputs.tables.source import Source
from tite.monitoring.judge import judge, opened
from tite.monitoring.plan import Plan
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status


@dataclass(frozen=True)
class PlanStatus:
    """Each endpoint is in `endpoints` or, if its input is bad, in `errors`."""

    plan: Plan = field(repr=False)
    endpoints: dict[str, Status]
    errors: dict[str, str]

    @property
    def as_of(self) -> date:
        return self.plan.as_of

    @property
    def crossed(self) -> list[str]:
        return [name for name, status in self.endpoints.items() if status.crossing]

    @property
    def decision(self) -> str | None:
        """`stop` if any endpoint has crossed; `continue` only if all could be judged."""
        if self.crossed:
            return "stop"
        return None if self.errors else "continue"

    @property
    def error_text(self) -> str:
        """Every crossing, and then every error once."""
        alike: dict[str, list[str]] = {}
        for name, error in self.errors.items():
            alike.setdefault(error, []).append(name)
        lines = [f"no verdict on {', '.join(names)}: {error}" for error, names in alike.items()]
        if any("--" in error for error in alike):
            lines.append(
                "In a plan, --event-where is the key event_where, and --column is columns."
            )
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


def judge_plan(plan: Plan) -> PlanStatus:
    """Every file is read once, so that all endpoints see the same data."""
    first_name: dict[Path, Path] = {}

    @cache
    def attempt(path: Path, code_page: str | None) -> Source | InputError:
        try:
            return opened("patients", path, code_page)
        except InputError as error:
            return error

    def source(path: Path, code_page: str | None) -> Source:
        found = attempt(first_name.setdefault(path.resolve(), path), code_page)
        if isinstance(found, InputError):
            raise found
        return found

    statuses, errors = {}, {}
    for name, endpoint in plan.endpoints.items():
        if endpoint is None:
            errors[name] = f"{plan.path}: {MistakesError(plan.mistakes[name])}"
            continue
        try:
            patients = source(endpoint.patients, endpoint.code_page)
            events = source(endpoint.events, endpoint.code_page) if endpoint.events else None
            remarks = Remarks()
            if plan.doubt:
                remarks.warn(plan.doubt)
            statuses[name] = judge(endpoint.rule, patients, events, endpoint.options, remarks)
        except InputError as error:
            errors[name] = str(error)
    return PlanStatus(plan, statuses, errors)
