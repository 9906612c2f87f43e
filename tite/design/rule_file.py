"""The rule file: versioned JSON. docs/rules.md describes the format."""

import json
import math
import os
from pathlib import Path
from typing import Any

from tite import __version__, files
from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.rule_keys import RULE_KEYS, define
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located

FORMAT_VERSION = 1
_MAX_BYTES = 20_000_000
_REMAKE = "make the file again with `tite rule --out` or Rule.save"


def to_json(rule: Rule) -> dict[str, Any]:
    """The content of a rule file."""
    return {
        "format": "tite-rule",
        "format_version": FORMAT_VERSION,
        "tite_version": __version__,
        "definition": rule.definition.as_dict(),
        "critical_value": rule.critical_value,
        "attained_alpha": rule.attained_alpha,
        "exact_alpha": rule.exact_alpha,
        "limits": {str(count): limit for count, limit in rule.limits.items()},
    }


def from_json(content: Any) -> Rule:
    """The rule in a file's content. Its stored limits decide; nothing is calibrated again."""
    if not isinstance(content, dict) or content.get("format") != "tite-rule":
        raise InputError(f"is not a rule file; {_REMAKE}")
    if content.get("format_version") != FORMAT_VERSION:
        allowed = f"this version of tite reads format {FORMAT_VERSION}; upgrade tite"
        raise bad("format_version", content.get("format_version"), allowed)
    for key in ("definition", "critical_value", "attained_alpha", "exact_alpha", "limits"):
        if key not in content:
            raise InputError(f"{key} is missing; {_REMAKE}")
    if not isinstance(content["definition"], dict):
        raise bad("definition", content["definition"], f"must hold the rule's keys; {_REMAKE}")
    critical = content["critical_value"]
    return Rule(
        define(content["definition"]),
        None if critical is None else values.number("critical_value", critical),
        values.probability("attained_alpha", content["attained_alpha"], ends=True),
        values.probability("exact_alpha", content["exact_alpha"], ends=True),
        RULE_KEYS["limits"]("limits", content["limits"]),
    )


def save_rule(rule: Rule, path: str | os.PathLike[str]) -> None:
    """Write a rule file."""
    files.write_text(path, json.dumps(to_json(rule), indent=2) + "\n")


def load_rule(path: str | os.PathLike[str]) -> Rule:
    """Read a rule that `Rule.save`, `tite rule --out` or the workflow wrote."""
    with located(str(path)):
        try:
            if Path(path).stat().st_size > _MAX_BYTES:
                raise InputError(f"is too large to be a rule file; {_REMAKE}")
            content = json.loads(files.decode(Path(path).read_bytes()))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
            raise InputError(f"is not a rule file, or is damaged ({error}); {_REMAKE}") from None
        rule = from_json(content)
        _check_unedited(rule)
    return rule


def _check_unedited(rule: Rule) -> None:
    """A changed n, p0 or limit would otherwise run under an error rate that is not its own."""
    limits = rule.limits
    complete = len(limits) == max(limits) - min(limits) + 1
    if not (
        complete
        and limits[max(limits)] == rule.definition.max_size
        and math.isclose(
            APPROACHES[rule.approach].crossing(rule.definition, limits, rule.p0),
            rule.exact_alpha,
            rel_tol=1e-6,
        )
    ):
        raise InputError(
            f"its limits do not match its definition and exact_alpha, so it was edited or damaged; "
            f"{_REMAKE}. For limits of your own, use method table"
        )
