"""Make docs/api.md from the docstrings: `python tests/api_page.py`."""

import inspect
import re
import textwrap
from pathlib import Path

import tite
from tite.monitoring.status import Status

PATH = Path(__file__).parents[1] / "docs/api.md"
ORDER = [
    "calibrate", "Rule", "load_rule", "exact", "evaluate", "simulate", "calibrate_family",
    "evaluate_family", "monitor", "snakefile",
]  # fmt: skip


def call(name, function):
    """The signature, without annotations."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return name + str(found.replace(parameters=bare, return_annotation=found.empty))


def markdown(docstring):
    """A NumPy-style docstring, with its terms as lists."""
    text = re.sub(r"(?m)^(\w+)\n-{3,}\n", r"**\1**\n\n", docstring)
    text = re.sub(
        r"(?m)^(\S.*)\n((?:    .*\n?)+)", lambda m: f"- `{m[1]}`: {' '.join(m[2].split())}\n", text
    )
    return re.sub(r"(?ms)^(>>> .*?)(\n\n|\Z)", r"```pycon\n\1\n```\2", text).strip()


def section(name, thing):
    lines = [f"## `{name}`", ""]
    if inspect.isfunction(thing):
        signature = textwrap.fill(call(f"tite.{name}", thing), 96, subsequent_indent="    ")
        lines += ["```text", signature, "```", ""]
    lines += [markdown(inspect.getdoc(thing)), ""]
    if inspect.isclass(thing):
        lines += ["**Members**", ""]
        for key, member in vars(thing).items():
            if not key.startswith("_") and (isinstance(member, property) or callable(member)):
                about = " ".join((inspect.getdoc(member) or "").split())
                title = call(key, member) if callable(member) else key
                lines.append(f"- `{title}`: {about}" if about else f"- `{title}`")
        lines.append("")
    return lines


def page():
    assert sorted(ORDER) == sorted(tite.__all__)
    lines = ["# Python reference", "", "All that `import tite` offers, from its docstrings.", ""]
    for name in ORDER:
        lines += section(name, getattr(tite, name))
        lines += section("Status", Status) if name == "monitor" else []
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
