"""Make the files that follow from the source: the Python reference, schemas and key tables."""

import inspect
import json
import re
import textwrap
from functools import cached_property
from pathlib import Path

import tite
from tite.design.endpoints import ENDPOINT_KEYS
from tite.design.rule_keys import RULE_KEYS
from tite.monitoring import layers, plan
from tite.monitoring.plan_status import Cohorts, PlanStatus
from tite.monitoring.status import Status
from tite.study.config import FILE_KEYS
from tite.study.keys import STUDY_KEYS

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]
TABLES = {
    "file": FILE_KEYS,
    "study": STUDY_KEYS,
    "endpoint": ENDPOINT_KEYS,
    "rule": RULE_KEYS,
    "plan": plan.PLAN_KEYS,
}
CRITERION_KEYS = {name: plan.PLAN_KEYS[name] for name in layers.CRITERION_KEYS}
# The members of each result that are offered, and so must keep working.
_OF_PARTS = ["decision", "as_of", "enrolment", "held_until", "alert", "to_dict"]
RESULTS = {
    Status: None,  # all
    Cohorts: ["groups", "chance", *_OF_PARTS],
    PlanStatus: ["endpoints", *_OF_PARTS],
}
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


def member_text(docstring):
    """For an item of a list: the prose on one line, and any parameters as a list within it."""
    prose, _, terms = markdown(docstring).partition("**Examples**")[0].partition("**Parameters**")
    return "\n  ".join([" ".join(prose.split()), *filter(None, terms.splitlines())])


def section(name, thing):
    lines = [f"## `{name}`", ""]
    if inspect.isfunction(thing):
        signature = textwrap.fill(call(f"tite.{name}", thing), 96, subsequent_indent="    ")
        lines += ["```text", signature, "```", ""]
    lines += [markdown(inspect.getdoc(thing)), ""]
    if inspect.isclass(thing):
        lines += ["**Members**", ""]
        for key in RESULTS.get(thing) or (key for key in vars(thing) if key[0] != "_"):
            member = getattr(thing, key)
            if isinstance(member, property | cached_property) or callable(member):
                about = member_text(inspect.getdoc(member) or "")
                title = call(key, member) if callable(member) else key
                lines.append(f"- `{title}`: {about}" if about else f"- `{title}`")
        lines.append("")
    return lines


def reference():
    assert sorted(ORDER) == sorted(tite.__all__)
    lines = ["# Python reference", "", "All that `import tite` offers, from its docstrings.", ""]
    for name in ORDER:
        lines += section(name, getattr(tite, name))
        for result in RESULTS if name == "monitor" else ():
            lines += section(result.__name__, result)
    return "\n".join(lines)


def key_table(marker):
    rows = [
        f"| `{name}` | {'' if key.default is None else shown(key.default)} | {key.help} |"
        for name, key in TABLES[marker[1]].items()
    ]
    head = [f"<!-- keys: {marker[1]} -->", "| Key | Default | Meaning |", "|---|---|---|"]
    return "\n".join([*head, *rows, ""])


def shown(default):
    return f"`{default}`" if isinstance(default, str) else f"{default:g}"


def value_schema(key):
    """Values are read as text, so any scalar may be one of our spellings. Choices are offers."""
    schema = {"title": key.label, "description": key.help}
    schema |= {} if key.default is None else {"default": key.default}
    schema["type"] = ["string", "number", "boolean", "null", *dict.fromkeys(key.shapes)]
    if key.choices:
        offers = {"anyOf": [{"enum": list(key.choices)}, {}]}
        schema |= offers | ({"items": offers} if "array" in key.shapes else {})
    return schema


def mapping_schema(keys, required=(), **within):
    """`within` adds, for some keys, what their values hold."""
    return {
        "properties": {name: value_schema(k) | within.get(name, {}) for name, k in keys.items()},
        "patternProperties": {"^<<$": {}},
        "additionalProperties": False,
        "required": list(required),
    }


def each(schema):
    return {"additionalProperties": schema}


def schemas():
    rule = mapping_schema(RULE_KEYS, ["method"]) | {"type": ["object", "string"]}
    endpoint = mapping_schema(ENDPOINT_KEYS, ["p0", "window"], rule=rule)
    study = mapping_schema(STUDY_KEYS, ["name", "n"], rules=each(rule), endpoints=each(endpoint))
    criteria = each(mapping_schema(CRITERION_KEYS) | {"type": "object", "minProperties": 1})
    monitored = each(mapping_schema(plan.ENDPOINT_KEYS, criteria=criteria))
    found = {
        "study": mapping_schema(FILE_KEYS, ["studies"], studies={"items": study}),
        "plan": mapping_schema(
            plan.PLAN_KEYS, ["endpoints"], endpoints=monitored, criteria=criteria
        ),
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "type": "object"}
    return {name: head | {"title": f"A tite {name} file"} | s for name, s in found.items()}


def files():
    """The text that each file should have."""
    marked = re.compile(r"<!-- keys: (\w+) -->\n(?:\|.*\n)*")
    found = {page: marked.sub(key_table, page.read_text(encoding="utf-8")) for page in PAGES}
    for name, schema in schemas().items():
        text = json.dumps(schema, indent=1, ensure_ascii=False)
        # A line for each list of plain values.
        text = re.sub(r"\[[^][{}]*\]", lambda found: re.sub(r"\n *", " ", found[0]), text)
        found[ROOT / f"workflow/schemas/{name}.schema.json"] = text + "\n"
    return found | {ROOT / "docs/api.md": reference()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
