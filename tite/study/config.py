"""Read a config into studies, finding all its mistakes. One that passes is safe to run."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.endpoints import ENDPOINT_KEYS, read_endpoints, read_rule
from tite.design.rule_keys import RULE_KEYS
from tite.design.setting import LENGTHS, SCENARIO_KEYS
from tite.inputs import durations, values, yaml_file
from tite.inputs.errors import InputError, bad
from tite.inputs.keys import Key
from tite.inputs.mistakes import Keys, Mistakes, line_of, read_keys
from tite.simulation.scenario import ARM_KEYS, BATCH, MAX_SCENARIOS
from tite.study.agreement import check_keys_agree, check_values_agree
from tite.study.keys import AXIS_KEYS, SHARED_KEYS, STUDY_KEYS
from tite.study.layout import damaged
from tite.study.study import Study

MAX_STUDIES = 1000
MAX_RULES = 100
MAX_UNITS = 100_000
DEFAULTS = {name: key.default for name, key in SHARED_KEYS.items()}
_ELSEWHERE = {
    **dict.fromkeys(ENDPOINT_KEYS, "belongs in an endpoint's keys, under endpoints"),
    **dict.fromkeys(RULE_KEYS, "belongs in a rule's definition, under rules"),
    **dict.fromkeys(STUDY_KEYS, "belongs directly under a study, beside its name"),
}


def read(path: str | Path, code_page: str | None = None) -> Keys:
    """A study file's keys and values, not yet validated."""
    return yaml_file.read(path, code_page, check=validate, longest=MAX_STUDIES)


def validate(config: Any) -> list[Study]:
    """Check a whole config. An InputError names each mistake's line, study, key and value."""
    if not isinstance(config, Mapping):
        raise bad("config", config, "must hold keys and values, with a list under `studies:`")
    mistakes, studies, names = Mistakes(), [], set()
    top = read_keys(config, FILE_KEYS, ["studies"], mistakes, _ELSEWHERE)
    entries = top.pop("studies", [])
    for position, entry in enumerate(entries, 1):
        if not isinstance(entry, Mapping):
            allowed = "must be keys and values, starting with name:"
            mistakes.add(line_of("studies", config), bad(f"study {position}", entry, allowed))
            continue
        own = mistakes.within(f"study {entry.get('name') or position}")
        study = _read_study(entry, DEFAULTS | top, own)
        # Some file systems do not tell upper from lower case.
        if study.name and study.name.casefold() in names:
            allowed = "is repeated; each study needs its own name"
            own.add(line_of("name", entry), bad("name", study.name, allowed))
        names.add(study.name.casefold())
        studies.append((study, entry, own))
    if _within_limits(studies):  # beyond them, the checks themselves could take hours
        for study, entry, own in studies:
            check_values_agree(study, entry, own)
    mistakes.raise_any()
    return [study for study, _, _ in studies]


def parse_study(given: Mapping[str, Any]) -> Study:
    """The study that `Study.as_dict` gave."""
    mistakes = Mistakes()
    study = _read_study(given, DEFAULTS, mistakes)
    mistakes.raise_any()
    return study


def stamped_study(stamp: Path) -> Study:
    """The study that a `tables` stamp holds."""
    try:
        return parse_study(json.loads(stamp.read_bytes()))
    except (ValueError, AttributeError):
        raise damaged(stamp) from None


def _entries(key: str, value: Any) -> list[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise bad(key, value, "must be a list of studies, each starting with `- name:`")
    if len(value) > MAX_STUDIES:
        limit = f"the limit is {MAX_STUDIES:,}, so put the rest in another file"
        raise InputError(f"studies has {len(value):,} entries; {limit}")
    return list(value)


FILE_KEYS = SHARED_KEYS | {
    "studies": Key(_entries, "Studies", "A list of studies", shapes=("array",))
}


def _read_study(given: Mapping[str, Any], shared: dict[str, Any], mistakes: Mistakes) -> Study:
    """The study, in which a key that has a mistake is empty."""
    listed = given["endpoints"].values() if isinstance(given.get("endpoints"), Mapping) else []
    all_own = bool(listed) and all(isinstance(own, Mapping) and "rule" in own for own in listed)
    shared = shared | ({"rules": {"Own rules": {}}} if all_own else {})
    required = ["name", "n"] if all_own else ["name", "n", "rules"]
    required += [] if "endpoints" in given else ["p0", "window"]
    required += [] if "accrual_rate" in given else ["accrual"]
    keys = shared | read_keys(given, STUDY_KEYS, required, mistakes, _ELSEWHERE)
    readers: dict[str, Callable[[Any, Mistakes], Any]] = {
        "endpoints": partial(read_endpoints, shared="family_alpha" in given),
        "rules": partial(_read_rules, unused=all_own),
    }
    for key, read_named in readers.items():
        if key in keys:
            named, keys[key] = keys[key], {}
            with mistakes.caught(given, key=key):
                keys[key] = read_named(named, mistakes)
    check_keys_agree(keys, given, mistakes)
    for key, axis in AXIS_KEYS.items():
        if key not in given and axis.default is not None and _applies(key, given, keys):
            keys[key] = axis.read(key, axis.default)
    return Study(
        name=keys.get("name", ""),
        seed=keys["seed"],
        replicates=keys["replicates"],
        axes={name: keys[name] for name in AXIS_KEYS if name in keys},
        endpoints=keys.get("endpoints", {}),
        rules=keys.get("rules", {}),
        in_units=_in_units(keys, given),
    )


def _applies(name: str, given: Mapping[str, Any], keys: dict[str, Any]) -> bool:
    """Whether a study has this key, if only at its default."""
    return {
        "alpha": "family_alpha" not in given,
        "dependence": "endpoints" in given,
        "allocation": any(APPROACHES[each].arms > 1 for each in keys.get("approach", ())),
    }.get(name, name not in ARM_KEYS)


def _in_units(keys: dict[str, Any], given: Mapping[str, Any]) -> dict[tuple[str, float], str]:
    lengths = [(key, given[key]) for key in LENGTHS if key in keys and key in given]
    if keys.get("endpoints"):
        named = {str(name).strip(): own for name, own in given["endpoints"].items()}
        lengths += [("window", named[name]["window"]) for name in keys["endpoints"]]
    return {
        (key, SCENARIO_KEYS[key].read(key, item)): text
        for key, value in lengths
        for item in (value if values.is_list(value) else [value])
        if (text := durations.as_written(item))
    }


def _read_rules(given: Any, mistakes: Mistakes, unused: bool) -> dict[str, dict[str, Any]]:
    """The rules that have no mistakes, by label."""
    if not isinstance(given, Mapping) or not 1 <= len(given) <= MAX_RULES:
        example = "as in OBF: {method: obrien-fleming}"
        raise bad("rules", given, f"must map 1 to {MAX_RULES} labels to definitions, {example}")
    rules, labels = {}, [str(label).strip() for label in given]
    for text, (label, keys) in zip(labels, given.items(), strict=True):
        own, before = mistakes.within(f"rule {text}"), len(mistakes.found)
        line = line_of(label, given)
        if not 1 <= len(text) <= 60 or not text.isprintable() or labels.count(text) > 1:
            allowed = "must be 1 to 60 printable characters, used once"
            mistakes.add(line, bad("rule label", repr(label), allowed))
            continue
        # A label is all that is needed where every endpoint has its own rule.
        found = {} if unused and not keys else read_rule(keys, line, own, _ELSEWHERE)
        if len(mistakes.found) == before:
            rules[text] = found
    return rules


def _within_limits(studies: list[tuple[Study, Mapping[str, Any], Mistakes]]) -> bool:
    scenarios = simulated = 0
    for study, given, mistakes in studies:
        scenarios += study.count_settings() * len(study.p or study.p_excess)
        simulated += study.count_settings() * ceil(study.replicates / BATCH)
        if scenarios > MAX_SCENARIOS:
            lists = " x ".join(f"{len(v)} {key}" for key, v in study.axes.items() if len(v) > 1)
            mistakes.add(
                line_of("name", given),
                f"its lists ({lists}) bring the config to {scenarios:,} scenarios; "
                f"the limit is {MAX_SCENARIOS:,}",
            )
            return False
        if simulated > MAX_UNITS:
            allowed = (
                f"brings the config to {simulated:,} batches of trials; the limit is {MAX_UNITS:,}"
            )
            mistakes.add(line_of("replicates", given), bad("replicates", study.replicates, allowed))
            return False
    return True
