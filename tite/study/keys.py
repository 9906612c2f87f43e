"""The keys of a study file. Most are a rule's or a scenario's, and here take a list."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tite.design import readers
from tite.design.approaches import APPROACHES
from tite.design.rule_keys import DEFINITION_KEYS
from tite.design.setting import SCENARIO_KEYS
from tite.inputs import rates, values
from tite.inputs.errors import bad
from tite.inputs.keys import Key, as_given
from tite.simulation import scenario

RESERVED_NAMES = ("jobs", "logs", "replication", "index.html", "readme.md")
# How an axis is sorted, if not by its values.
_ORDERS: dict[str, Callable[[Any], Any]] = {
    "event_time": lambda name: (name != "uniform", name),
    "accrual_rate": lambda rate: [(x.start, -x.per_day) for x in rates.pieces(rate)],
    "approach": list(APPROACHES).index,
}


def _axis(key: Key) -> Key:
    """One value or a list. It is sorted, so that the order written changes nothing."""

    def read(name: str, value: Any) -> tuple[Any, ...]:
        return tuple(sorted(values.several(name, value, key.reader), key=_ORDERS.get(name)))

    return replace(key, reader=read, shapes=(*key.shapes, "array"))


def in_words(text: str) -> str:
    """Text with `a` for each mark and joiner: in many scripts they are parts of letters."""
    return "".join(
        "a" if unicodedata.category(c)[0] == "M" or c in "\u200c\u200d" else c for c in text
    )


def _name(key: str, value: Any) -> str:
    name = unicodedata.normalize("NFC", str(value))
    plain = re.fullmatch(r"\w([\w .+-]{0,58}\w)?", name[:1] + in_words(name[1:]))
    if value is None or not plain or ".." in name:
        allowed = "use up to 60 letters and digits, with spaces and . _ + - between them"
        raise bad(key, value, f"names a folder in results/, so {allowed}")
    if name.lower() in RESERVED_NAMES:
        raise bad(key, value, f"is taken in results/; use none of {', '.join(RESERVED_NAMES)}")
    return name


_ONE_VALUE = {
    **{name: DEFINITION_KEYS[name] for name in ("n", "p0", "alpha")},
    "family_alpha": Key(
        readers.level, "Overall type I error",
        "In place of `alpha`: the error that the endpoints share, by `weight`",
        brief="overall alpha = {}",
    ),
    "allocation": DEFINITION_KEYS["allocation"],
    **{name: SCENARIO_KEYS[name] for name in ("window", "accrual", "accrual_rate", "p")},
    "p_excess": Key(
        scenario.excess, "Excess rate",
        "In place of `p`: amounts added to `p0`, or with two arms to `p_control`. Endpoints are "
        "raised by them one at a time, and all together",
    ),
    **SCENARIO_KEYS,
    "dependence": Key(
        scenario.dependence, "Dependence",
        "The correlation between endpoints, from 0 to 0.9999, or `exclusive`", default=0,
    ),
}  # fmt: skip
SHARED_KEYS = {"seed": scenario.SEED, "replicates": scenario.REPLICATES}
STUDY_KEYS = {
    "name": Key(
        _name, "Name",
        "The study's folder in `results/`: up to 60 letters of any script and digits, with spaces "
        "and `. _ + -` between them",
    ),
    **SHARED_KEYS,
    **{name: _axis(key) for name, key in _ONE_VALUE.items()},
    "endpoints": Key(
        as_given, "Endpoints", "In place of `p0` and `window`: names, each with keys of its own",
        shapes=("object",),
    ),
    "approach": _axis(DEFINITION_KEYS["approach"]),
    "rules": Key(
        as_given, "Rules", "Labels of up to 60 characters, each with a definition",
        shapes=("object",),
    ),
}  # fmt: skip
AXIS_KEYS = {name: key for name, key in STUDY_KEYS.items() if "array" in key.shapes}
