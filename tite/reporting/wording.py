"""Conditions and rules in plain words. The sentences themselves are in templates/."""

from collections.abc import Callable, Mapping
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.endpoints import ENDPOINT_KEYS
from tite.design.methods import METHODS
from tite.design.rule import Rule
from tite.design.setting import moved
from tite.reporting.formats import count, distribution, number, ratio
from tite.reporting.pages import macros, plain
from tite.study.keys import STUDY_KEYS

CITATION = (
    "Martens MJ, Lian Q, Logan BR. "
    "TITE-Safety: Time-to-event Safety Monitoring for Clinical Trials."
)

# Given a key and its days, how the user wrote them if not in days: "12 weeks".
Written = Callable[[str, float], str | None]


def in_days(key: str, days: float) -> None:
    """The `Written` of a user who gave no other units."""


def condition(key: str, value: Any, written: Written = in_days) -> str:
    """One key and its value, in a few words."""
    if key in ("endpoint", "rule"):
        return value
    if key.startswith("default_"):
        return f"{condition(key.removeprefix('default_'), value)} by default"
    if key == "approach":
        return f"{APPROACHES[value].title} rules"
    if key == "event_time":
        return f"{distribution(value)} times"
    if key == "allocation":
        return f"allocation {ratio(value)}"
    if key == "dependence":
        named = {"0": "independent", "exclusive": "exclusive"}
        return named.get(value, f"correlation {value}")
    if key == "accrual_rate" and isinstance(value, str):
        return plain(macros("setting.html").schedule(value))
    declared = STUDY_KEYS.get(key)
    if declared and declared.off and (not value or value != value):
        return declared.off
    form = (declared and declared.brief) or key + " = {}"
    text = form.format(number(value))
    own = written(key, value) if form.endswith(" d") else None
    return f"{text} ({own})" if own else text


def conditions(values: Mapping[str, Any], written: Written = in_days) -> str:
    return ", ".join(condition(key, value, written) for key, value in values.items())


def telling(values: Mapping[str, Any], varying: list[str]) -> dict[str, Any]:
    """Leave out the rarer keys where a study never moves them from their defaults."""
    always = {*varying, *ENDPOINT_KEYS, *moved(values)}
    return {key: value for key, value in values.items() if key in always}


def length(key: str, days: float, written: Written) -> str:
    """`84 days (12 weeks)`."""
    return plain(macros("setting.html").length(key, days, written))


def assumptions(setting: Mapping[str, Any], written: Written = in_days) -> str:
    """A simulated setting, in full sentences."""
    return plain(macros("setting.html").assumptions(setting, written))


def rule_name(rule: Rule) -> str:
    return f"{METHODS[rule.method].title}, {APPROACHES[rule.approach].title} approach"


def overview(config: Mapping[str, Any]) -> str:
    """A validated study in two sentences."""

    def given(key: str) -> str:
        found = config[key] if isinstance(config[key], list | tuple) else [config[key]]
        unit = " days" if key == "window" else ""
        texts = [value if isinstance(value, str) else number(value) + unit for value in found]
        if len(texts) > 5:
            return f"{len(texts)} values from {texts[0]} to {texts[-1]}"
        return ", ".join(texts)

    labels = list(config["rules"])
    rules = ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")
    level = "family_alpha" if config.get("family_alpha") else "alpha"
    design = [f"{key} = {given(key)}" for key in ("n", "p0", level, "window") if config.get(key)]
    if config.get("endpoints"):
        design.append(f"endpoints {', '.join(config['endpoints'])}")
    return (
        f"Rules {rules} ({', '.join(APPROACHES[name].title for name in config['approach'])}) for "
        f"{'; '.join(design)}. {count(config['replicates'], 'simulated trial')} per scenario."
    )
