"""The page's inputs: a line of text for each key, read as the command reads its options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tite.design.approaches import APPROACHES, taking
from tite.design.approaches.curtailed import HOLD_KEYS
from tite.design.definition import Definition
from tite.design.methods import FEWEST, METHODS
from tite.design.rule_keys import DEFINITION_KEYS, RULE_KEYS, define
from tite.design.setting import SCENARIO_KEYS, Setting, crossed
from tite.inputs import durations
from tite.inputs.errors import InputError, bad
from tite.inputs.keys import from_text
from tite.inputs.mistakes import Mistakes
from tite.simulation.scenario import check_setting
from tite.study.keys import SHARED_KEYS, STUDY_KEYS

Texts = Mapping[str, str]

# Beyond these a try takes minutes, which is work for `tite run`.
LIMITS = {"n": 300, "replicates": 100_000}
ONE_ARM = [name for name, approach in APPROACHES.items() if approach.arms == 1]
KEYS = {
    name: key
    for name, key in (DEFINITION_KEYS | SCENARIO_KEYS | SHARED_KEYS).items()
    if name != "p" and set(taking(name)) & set(ONE_ARM)
} | {"name": STUDY_KEYS["name"]}
# The keys that take nothing but their choices.
MENUS = {name: key.choices for name, key in KEYS.items() if key.choices and key.metavar == "TEXT"}
MENUS["approach"] = tuple(ONE_ARM)

# What a clinician is asked. Every other key is one click further in.
QUESTIONS = {
    "n": "How many, at most?",
    "accrual_rate": "How fast will they enrol?",
    "window": "How long is each one followed?",
    "p0": "What toxicity rate is acceptable?",
    "p1": "What rate should stop the trial?",
    "power": "How surely should it stop then?",
    "alpha": "How often may a safe trial stop?",
}
_LOOK_KEYS = ("looks", "min_events")
GROUPS = {
    "Method": [
        name
        for name in dict.fromkeys(["approach", *RULE_KEYS])
        if name in KEYS and name not in (*QUESTIONS, *_LOOK_KEYS, *HOLD_KEYS)
    ],
    "Looks": list(_LOOK_KEYS),
    "Holds": list(HOLD_KEYS),
    "Timing and late data": [n for n in SCENARIO_KEYS if n in KEYS and n not in QUESTIONS],
    "Simulation": list(SHARED_KEYS),
}
OPENING = {
    "name": "my-trial", "n": "30", "accrual_rate": "2 per month", "window": "100 days",
    "p0": "15%", "p1": "35%", "power": "80%", "alpha": "5%",
    "method": FEWEST, "approach": "curtailed",
    "replicates": "4000",  # comparing the holds takes most of a redraw, and longer with more
    # So that choosing another method gives a rule at once.
    "delta": "0.25", "prior_fraction": "0.25", "p1_probability": "50%",
}  # fmt: skip


@dataclass(frozen=True)
class Design:
    """The inputs, checked."""

    texts: Texts  # those that are filled in and apply
    read: Mapping[str, Any]  # their values, and the defaults of the simulation
    rule_keys: Mapping[str, Any]  # as a study file gives them
    definition: Definition
    setting: Setting
    p1: float  # the rate at which the power and the toxicities spared are shown

    @property
    def empty(self) -> list[str]:
        """The inputs that apply and were left empty."""
        chosen = self.read["method"], self.read["approach"]
        return [name for name in KEYS if name not in self.texts and applies(name, *chosen)]

    def written(self, key: str, days: float) -> str | None:
        """How a length of time was given, if not in days."""
        if key == "accrual" and not self.setting.accrual_rate and "accrual_rate" in self.read:
            return self.read["accrual_rate"]
        return durations.as_written(self.texts.get(key))


def methods_taking(key: str) -> list[str]:
    owners = [name for name, method in METHODS.items() if key in method.keys]
    return owners or list(METHODS)


def applies(key: str, method: str, approach: str) -> bool:
    """Whether an input is shown. A hidden one keeps its text, and is not read."""
    return key in QUESTIONS or (method in methods_taking(key) and approach in taking(key))


def read_design(given: Texts) -> Design:
    """The error for bad input holds every mistake, each with its key."""
    method = KEYS["method"].read("method", given.get("method"))
    approach = KEYS["approach"].read("approach", given.get("approach"))
    texts = {
        name: text
        for name in KEYS
        if (text := given.get(name, "").strip()) and applies(name, method, approach)
    }
    values, read = _each_alone(texts)
    own = {k: values[k] for k in RULE_KEYS if k in values and method in methods_taking(k)}
    if "p1" in own and ("p1", "power") in METHODS[method].needs:
        own.pop("power", None)  # the method takes one of the two, so the power is only a goal
    design = {k: v for k, v in values.items() if k in DEFINITION_KEYS and k not in RULE_KEYS}
    definition = define(design | own)
    p1 = read.get("p1") or APPROACHES[approach].parameters(definition).get("p1")
    if p1 is None:
        raise InputError("p1 is missing", "p1")
    if p1 <= definition.p0:
        raise bad("p1", p1, f"must be above p0 = {definition.p0}")
    (setting,) = crossed({k: (v,) for k, v in read.items() if k in SCENARIO_KEYS}, definition.n)
    try:
        check_setting(setting, [p1], None)
    except InputError as error:
        raise InputError(str(error), "p_competing") from None  # the page has no input `p`
    return Design(texts, read, own, definition, setting, p1)


def _each_alone(texts: Texts) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values as YAML would give them, and as they are read."""
    mistakes, values = Mistakes(), dict[str, Any]()
    read = {name: key.default for name, key in SHARED_KEYS.items()}
    for name, text in texts.items():
        with mistakes.caught():
            values |= from_text({name: text}, KEYS)
            read[name] = KEYS[name].read(name, values[name])
            if name in LIMITS and read[name] > LIMITS[name]:
                allowed = f"this page takes up to {LIMITS[name]:,}; for more, use tite run"
                raise bad(name, text, allowed)
    pace = "accrual" if "accrual" in texts else "accrual_rate"
    for name in ("name", "n", pace, "window", "p0"):
        if name not in texts:
            mistakes.add(0, InputError(f"{name} is missing", name))
    mistakes.raise_any()
    return values, read
