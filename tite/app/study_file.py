"""From a study file to the page's inputs, and from its results back to a study file."""

import re
from collections.abc import Mapping
from typing import Any

import yaml

from tite.app.form import KEYS, LIMITS, MENUS, ONE_ARM, OPENING, applies
from tite.app.results import HOLD_RISKS, OWN, Result
from tite.design.approaches.curtailed import HOLD_KEYS
from tite.design.setting import SCENARIO_KEYS
from tite.inputs import values
from tite.inputs.errors import InputError
from tite.inputs.keys import from_text
from tite.reporting.formats import percent
from tite.simulation.scenario import raised
from tite.study.config import validate
from tite.study.keys import AXIS_KEYS, SHARED_KEYS


def first_design(content: Mapping[str, Any]) -> tuple[dict[str, str], str]:
    """The first study's first rule and the first of each list, as written; and a remark."""
    study, given = validate(content)[0], content["studies"][0]
    if study.endpoints or study.approach[0] not in ONE_ARM:
        kind = "endpoints of its own" if study.endpoints else "two arms"
        raise InputError(
            f"study {study.name} has {kind}, and the page takes one endpoint in one arm. "
            "Use tite run for it, or start tite app without a file"
        )
    label, rule = next(iter(given["rules"].items()))
    first = {k: v[0] if values.is_list(v) else v for k, v in given.items() if k in AXIS_KEYS}
    keys = first | (dict(rule) if isinstance(rule, Mapping) else {"method": rule})
    keys |= {"name": study.name, "seed": study.seed}
    keys["replicates"] = min(study.replicates, LIMITS["replicates"])
    keys.setdefault("approach", study.approach[0])
    keys |= {name: KEYS[name].read(name, keys[name]) for name in keys if name in MENUS}
    if not {"p1", "power"} & set(keys):
        p0 = KEYS["p0"].read("p0", keys["p0"])
        listed = values.several("p", given.get("p", 0), SCENARIO_KEYS["p"].read)
        rates = [*listed, *(raised(p0, excess) for excess in study.p_excess)]
        keys["p1"] = percent(next((p for p in rates if p > p0), min(2 * p0, (1 + p0) / 2)))
    spare = {k: v for k, v in OPENING.items() if not applies(k, keys["method"], keys["approach"])}
    texts = spare | {name: _line(value) for name, value in keys.items() if name in KEYS}
    remark = f"Opened on rule {label} of study {study.name}, with the first value of each list."
    if study.replicates > keys["replicates"]:
        remark += f" The page simulates {keys['replicates']:,} of its {study.replicates:,} trials."
    return texts, remark


def _line(value: Any) -> str:
    """What `from_text` reads back."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_line(item)}" for key, item in value.items())
    if values.is_list(value):
        return ", ".join(map(_line, value))
    return "" if value is None else str(value)


def study_text(result: Result) -> str:
    """A study with all that the page shows: this design's rule first, then the other holds."""
    design = result.design
    given = from_text(design.texts, KEYS)
    rules = {OWN: dict(design.rule_keys)}
    bare = {key: value for key, value in design.rule_keys.items() if key not in HOLD_KEYS}
    for label in result.other_holds:
        rules[label] = bare | ({"hold_risk": risk} if (risk := HOLD_RISKS[label]) else {})
    keys = {key: given[key] for key in given if key in AXIS_KEYS}
    study = {key: design.read[key] for key in ("name", *SHARED_KEYS)}
    rates = list(
        dict.fromkeys([result.rule.p0, design.p1, *result.rates])
    )  # as `first_design` reads
    study |= _unquoted(keys | {"p": rates, "rules": rules})
    text = yaml.safe_dump(
        {"studies": [study]}, sort_keys=False, allow_unicode=True, default_flow_style=None, width=99
    )
    return f"# A study file from tite app, for tite run. Its first rule is the design.\n{text}"


def _unquoted(value: Any) -> Any:
    """A number for text that is one exactly, so that the file reads as if written by hand."""
    if isinstance(value, Mapping):
        return {_unquoted(key): _unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"\d{1,9}(\.\d+)?", value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else value
    return value
