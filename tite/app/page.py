"""The page and its parts, as HTML. templates/ has the words, and escapes every value."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment
from markupsafe import Markup, escape

from tite.app import charts, form
from tite.app.results import HOLD_RISKS, Result
from tite.design.approaches import taking
from tite.design.rule_file import rule_checksum
from tite.reporting import wording
from tite.reporting.pages import macros, new_environment
from tite.reporting.stopping_table import stopping

PINS = "ABCD"
# Each part of the results, and what it waits for. Until then the last one stays, greyed.
PARTS = {
    "summary": "rule",
    "stopping": "rule",
    "boundary": "rule",
    "curve": "curve",
    "pins": "rule",
    "holds": "holds",
    "basis": "simulated",
}


def whole_page(texts: form.Texts, remark: str) -> str:
    return _environment().get_template("page.html").render(texts=texts, remark=remark)


def part(name: str, serial: int, result: Result, pins: Mapping[str, Result]) -> str:
    """`serial` is that of the inputs which gave the result."""
    parts: Any = _environment().get_template("results.html").module
    return str(getattr(parts, name)(serial, result, pins))


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`([^`]*)`", r"<code>\1</code>", str(escape(text))))


def _help(name: str) -> Markup:
    """Without the methods or approaches that take the key, which its input shows by appearing."""
    text = form.KEYS[name].help
    text = text.partition(":")[0] if name in ("method", "approach") else text
    text = re.sub(r"^(`[\w-]+`, )*`[\w-]+`: ", "", text)
    return _with_code(text[0].upper() + text[1:])


def _differing(results: Mapping[str, Result]) -> list[str]:
    """The inputs in which designs differ."""
    return [
        name
        for name in dict.fromkeys([*form.QUESTIONS, *form.KEYS])
        if len({repr(each.design.read.get(name)) for each in results.values()}) > 1
    ]


@cache
def _environment() -> Environment:
    environment = new_environment("tite.app")
    environment.filters.update(chance=charts.chance, code=_with_code)
    environment.globals.update(
        HOLD_RISKS=HOLD_RISKS,
        PINS=PINS,
        form=form,
        charts=charts,
        wording=wording,
        shared=macros,
        taking=taking,
        help=_help,
        differing=_differing,
        stopping_table=stopping,
        checksum=rule_checksum,
    )
    return environment
