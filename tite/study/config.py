"""The config model. A config that passes is safe to expand into jobs."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from itertools import product
from math import ceil, prod
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, ValidationInfo

from tite.design import approaches, rule_keys
from tite.design.approaches import APPROACHES
from tite.design.critical_value import calibrate_exactly
from tite.design.definition import Definition
from tite.design.rule_keys import RULE_KEYS, define
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located, suggest
from tite.simulation import scenario
from tite.simulation.scenario import BLOCK, MAX_SCENARIOS, READERS, Setting
from tite.study.layout import damaged

MAX_RULES = 100
MAX_JOBS = 100_000
DEFAULTS = {"seed": 1, "replicates": 10_000}
RESERVED_NAMES = ("jobs", "logs", "replication", "index.html", "readme.md")


def _one(read: Callable[[str, Any], Any]) -> PlainValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        return read(str(info.field_name), value)

    return PlainValidator(validate)


def _axis(read: Callable[[str, Any], Any], order: Callable[[Any], Any] | None = None) -> Any:
    """One value or a list. It is sorted, so that the order written changes nothing."""
    return _one(lambda key, value: tuple(sorted(values.several(key, value, read), key=order)))


def _name(key: str, value: Any) -> str:
    name = unicodedata.normalize("NFC", str(value))
    plain = re.fullmatch(r"\w([\w .+-]{0,58}\w)?", name) and ".." not in name
    if value is None or not plain:
        allowed = "use up to 60 letters and digits, with spaces and . _ + - between them"
        raise bad(key, value, f"names a folder in results/, so {allowed}")
    if name.lower() in RESERVED_NAMES:
        raise bad(key, value, f"is taken in results/; use none of {', '.join(RESERVED_NAMES)}")
    return name


def _excess(key: str, value: Any) -> float:
    return values.between(key, values.number(key, value, percent=True), -1, 1)


def _rules(key: str, value: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(value, Mapping) or not 1 <= len(value) <= MAX_RULES:
        example = "as in OBF: {method: obrien-fleming}"
        raise bad(key, value, f"must map 1 to {MAX_RULES} labels to definitions, {example}")
    rules = {}
    for label, given in value.items():
        text = str(label).strip()
        if not 1 <= len(text) <= 60 or not text.isprintable() or text in rules:
            raise bad("rule label", repr(label), "must be 1 to 60 printable characters, used once")
        with located(f"rule {text}"):
            keys = {"method": given} if isinstance(given, str) else given
            if not isinstance(keys, Mapping):
                raise bad("definition", given, "must be keys and values, as in {method: pocock}")
            _refuse_unknown(keys, list(RULE_KEYS))
            rules[text] = {
                name: RULE_KEYS[name](name, keys[name]) for name in RULE_KEYS if name in keys
            }
            if "limits" in keys:
                rules[text]["limits"] = {str(d): size for d, size in rules[text]["limits"]}
    return rules


class Design(NamedTuple):
    """What a rule is calibrated for."""

    n: int
    p0: float
    alpha: float


class Study(BaseModel):
    """One grid. config/README.md explains each key."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Annotated[str, _one(_name)]
    seed: Annotated[int, _one(scenario.seed)]
    replicates: Annotated[int, _one(scenario.replicates)]
    n: Annotated[tuple[int, ...], _axis(rule_keys.patients)]
    p0: Annotated[tuple[float, ...], _axis(values.probability)]
    alpha: Annotated[tuple[float, ...], _axis(rule_keys.level)] = (0.05,)
    window: Annotated[tuple[float, ...], _axis(READERS["window"])]
    accrual: Annotated[tuple[float, ...], _axis(READERS["accrual"])]
    p: Annotated[tuple[float, ...], _axis(READERS["p"])] = ()
    p_excess: Annotated[tuple[float, ...], _axis(_excess)] = ()
    p_competing: Annotated[tuple[float, ...], _axis(READERS["p_competing"])] = (0.0,)
    event_time: Annotated[
        tuple[str, ...], _axis(READERS["event_time"], lambda name: (name != "uniform", name))
    ] = ("uniform",)
    report_delay: Annotated[tuple[float, ...], _axis(READERS["report_delay"])] = (0.0,)
    review_every: Annotated[tuple[float, ...], _axis(READERS["review_every"])] = (0.0,)
    accrual_ramp: Annotated[tuple[float, ...], _axis(READERS["accrual_ramp"])] = (1.0,)
    contact_every: Annotated[tuple[float, ...], _axis(READERS["contact_every"])] = (0.0,)
    p_dropout: Annotated[tuple[float, ...], _axis(READERS["p_dropout"])] = (0.0,)
    approach: Annotated[tuple[str, ...], _axis(rule_keys.approach, list(APPROACHES).index)] = (
        approaches.DEFAULT,
    )
    rules: Annotated[dict[str, dict[str, Any]], _one(_rules)]

    def as_dict(self) -> dict[str, Any]:
        """The study with its defaults filled in, as a study file could give it."""
        return {key: value for key, value in self if value != ()}

    def designs(self) -> Iterator[Design]:
        return (Design(*cell) for cell in product(self.n, self.p0, self.alpha))

    def settings(self) -> Iterator[Setting]:
        return (Setting(*cell) for cell in product(*(getattr(self, k) for k in Setting._fields)))

    def probabilities(self, p0: float) -> tuple[float, ...]:
        """The values of `p`. Rounding makes 0.1 + 0.2 the 0.3 that a user would write."""
        ps = (round(p0 + excess, 12) if excess else p0 for excess in self.p_excess)
        return self.p or tuple(dict.fromkeys(ps))

    def count_settings(self) -> int:
        """Designs times settings: the simulation jobs of one block."""
        return prod(len(getattr(self, key)) for key in Design._fields + Setting._fields)

    def definitions(
        self, design: Design, window: float, accrual: float
    ) -> dict[tuple[str, str], Definition]:
        """Each (label, approach). A key that an approach has no use for is left out of it."""
        found = {}
        for approach, (label, keys) in product(self.approach, self.rules.items()):
            own = {key: keys[key] for key in keys if approach in approaches.taking(key)}
            shared = design._asdict() | {"approach": approach, "window": window, "accrual": accrual}
            with located(f"rule {label}"):
                found[label, approach] = define(own | shared)
        return found


def validate(config: Any) -> list[Study]:
    """Check a whole config. An InputError names the study, the key and the value."""
    if not isinstance(config, Mapping):
        raise bad("config", config, "must hold keys and values, with a list under `studies:`")
    _refuse_unknown(config, [*DEFAULTS, "studies"])
    shared = {key: getattr(scenario, key)(key, config.get(key, DEFAULTS[key])) for key in DEFAULTS}
    entries = config.get("studies")
    if not isinstance(entries, list | tuple) or not entries:
        raise bad("studies", entries, "must be a list of studies, each starting with `- name:`")
    studies: dict[str, Study] = {}
    for position, entry in enumerate(entries, 1):
        if not isinstance(entry, Mapping):
            raise bad(f"study {position}", entry, "must be keys and values, starting with name:")
        with located(f"study {entry.get('name') or position}"):
            study = _parse(shared | dict(entry))
            # Some file systems do not tell upper from lower case.
            if studies.setdefault(study.name.casefold(), study) is not study:
                raise bad("name", study.name, "is repeated; each study needs its own name")
            _check_size(list(studies.values()))
    for study in studies.values():
        with located(f"study {study.name}"):
            _check_probabilities(study)
            _check_rules(study)
    return list(studies.values())


def stamped_study(stamp: Path) -> Study:
    """The study that a `tables` stamp holds."""
    try:
        return _parse(json.loads(stamp.read_bytes()))
    except (ValueError, AttributeError):
        raise damaged(stamp) from None


def _parse(given: Mapping[str, Any]) -> Study:
    _refuse_unknown(given, list(Study.model_fields))
    try:
        return Study.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        message = first["ctx"]["error"] if "ctx" in first else f"{first['loc'][0]} is missing"
        raise InputError(str(message)) from None


def _refuse_unknown(given: Mapping[str, Any], known: list[str]) -> None:
    for key, value in given.items():
        if key in known:
            continue
        if key in Study.model_fields:
            raise bad(key, value, "belongs directly under a study, beside its name")
        if key in RULE_KEYS:
            raise bad(key, value, "belongs in a rule's definition, under rules")
        raise bad(key, value, f"unknown key; {suggest(key, known)}")


def _check_size(studies: list[Study]) -> None:
    scenarios = sum(s.count_settings() * len(s.p or s.p_excess) for s in studies)
    if scenarios > MAX_SCENARIOS:
        lists = [f"{len(v)} {k}" for k, v in studies[-1] if isinstance(v, tuple) and len(v) > 1]
        raise InputError(
            f"its lists ({' x '.join(lists)}) bring the config to {scenarios:,} scenarios; "
            f"the limit is {MAX_SCENARIOS:,}"
        )
    jobs = sum(s.count_settings() * ceil(s.replicates / BLOCK) for s in studies)
    if jobs > MAX_JOBS:
        allowed = f"brings the config to {jobs:,} simulation jobs; the limit is {MAX_JOBS:,}"
        raise bad("replicates", studies[-1].replicates, allowed)


def _check_probabilities(study: Study) -> None:
    if study.p and study.p_excess:
        raise bad("p_excess", list(study.p_excess), f"cannot go with p = {list(study.p)}")
    if not (study.p or study.p_excess):
        raise InputError("p is missing: give p, or p_excess to add to p0")
    for p0 in study.p0:
        ps = study.probabilities(p0)
        if not 0 <= ps[0] <= ps[-1] <= 1:
            raise bad("p_excess", list(study.p_excess), f"added to p0 = {p0} must be from 0 to 1")
        with nullcontext() if study.p else located(f"p0 = {p0}, p_excess = {study.p_excess[-1]}"):
            scenario.check_total(ps[-1], study.p_competing[-1])


def _check_rules(study: Study) -> None:
    in_days = next((name for name in study.approach if APPROACHES[name].exposure), None)
    for label, keys in study.rules.items():
        with located(f"rule {label}"):
            for key in keys:
                if not set(users := approaches.taking(key)) & set(study.approach):
                    raise bad(key, keys[key], f"needs approach {' or '.join(users)} in the study")
            for key in ("prior", "limits"):
                if key in keys and in_days and len(study.approach) > 1:
                    allowed = (
                        f"is in other units under {in_days}; give {in_days} a study of its own"
                    )
                    raise bad(key, keys[key], allowed)
    # Only with exposure does a rule's validity depend on the window, and none on the accrual.
    windows = study.window if in_days else study.window[:1]
    for design, window in product(study.designs(), windows):
        for (label, _), rule in study.definitions(design, window, study.accrual[0]).items():
            if _may_never_stop(rule):
                with located(f"rule {label}"):
                    calibrate_exactly(rule)


def _may_never_stop(rule: Definition) -> bool:
    """Whether only calibration, too slow to do for all rules here, shows that a count can stop."""
    given = (rule.p1_probability, rule.critical_value, rule.limits, rule.prior)
    return APPROACHES[rule.approach].may_never_stop(rule) or any(key is not None for key in given)
