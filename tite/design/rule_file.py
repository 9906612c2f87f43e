"""The rule file: versioned JSON with a checksum. docs/rule-file.md describes the format."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tite import __version__, files
from tite.design import format_1
from tite.design.format_1 import REMAKE, edited
from tite.design.rule import Rule
from tite.design.rule_keys import RULE_KEYS, restore
from tite.inputs import json_file, overwrite, values
from tite.inputs.errors import InputError, bad, located, spelling

FORMAT_VERSION = 3
_SINCE_FORMAT_3 = {"accrual_rate", "hold_risk", "max_pending", "stagger", "historical", "amended"}
_MAX_BYTES = 20_000_000


def _decisive(rule: Rule) -> dict[str, Any]:
    return {
        "definition": rule.definition.as_dict(),
        "critical_value": rule.critical_value,
        "attained_alpha": rule.attained_alpha,
        "exact_alpha": rule.exact_alpha,
        "limits": {str(count): limit for count, limit in rule.limits.items()},
    }


def rule_checksum(rule: Rule) -> str:
    """The SHA-256 that documents cite. It is the same in every file format and release."""
    return _digest(_decisive(rule))


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(_canonical(content), sort_keys=True).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    """Programs that rewrite JSON turn 30.0 into 30 or "30", which changes nothing."""
    if isinstance(value, dict):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    try:
        return value if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return value


def _oldest_format(rule: Rule) -> int:
    """A rule that uses nothing newer keeps format 2, so that release 0.2.0 can read it."""
    return (
        3 if rule.definition.ends_early or _SINCE_FORMAT_3 & set(rule.definition.as_dict()) else 2
    )


def to_json(rule: Rule) -> dict[str, Any]:
    """The content of a rule file."""
    content = {
        "format": "tite-rule",
        "format_version": _oldest_format(rule),
        "tite_version": __version__,
        **_decisive(rule),
        "rule_checksum": rule_checksum(rule),
    }
    return content | {"checksum": _digest(content)}


def as_bytes(rule: Rule) -> bytes:
    """The rule file itself."""
    return (json.dumps(to_json(rule), indent=2) + "\n").encode()


def _version(content: Any) -> int:
    if not isinstance(content, dict) or content.get("format") != "tite-rule":
        raise InputError(f"is not a rule file; {REMAKE}")
    version = _canonical(content.get("format_version"))
    if version not in range(1, FORMAT_VERSION + 1):
        allowed = f"this version of tite reads formats 1 to {FORMAT_VERSION}; upgrade tite"
        raise bad("format_version", content.get("format_version"), allowed)
    return int(version)


def from_json(content: Any) -> Rule:
    """The rule in a file's content. Its stored limits decide; nothing is calibrated again."""
    _version(content)
    for key in ("definition", "critical_value", "attained_alpha", "exact_alpha", "limits"):
        if key not in content:
            raise InputError(f"{key} is missing; {REMAKE}")
    if not isinstance(content["definition"], dict):
        raise bad("definition", content["definition"], f"must hold the rule's keys; {REMAKE}")
    critical = content["critical_value"]
    return Rule(
        restore(content["definition"]),
        None if critical is None else values.number("critical_value", critical),
        values.probability("attained_alpha", content["attained_alpha"], ends=True),
        values.probability("exact_alpha", content["exact_alpha"], ends=True),
        RULE_KEYS["limits"].read("limits", content["limits"]),
    )


def write_rule(rule: Rule, path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> str | None:
    """Write a rule file. If the old one had to be kept, return a sentence that says so."""
    path, data = Path(path), as_bytes(rule)
    same = _holds(path, rule)
    if same and "rule_checksum" in json_file.parse(files.decode(old := path.read_bytes())):
        data = old  # with any comment in it; only format 1 has something to gain
    kind = overwrite.Kind("a rule file", _is_rule_file, can_go=lambda _: False)
    if not (kept := overwrite.replace(path, data, kind, inputs)):
        return None
    held = "this rule in format 1" if same else "a different rule"
    return f"{path} held {held}, which is kept as {kept}."


def save_rule(rule: Rule, path: str | os.PathLike[str]) -> None:
    """`write_rule` for Python, where the sentence about a backup is a warning."""
    if remark := write_rule(rule, path):
        warnings.warn(remark, stacklevel=3)


def _is_rule_file(data: bytes) -> bool:
    """A damaged one is too: making it again is the cure."""
    text = files.decode(data)
    try:
        return bool(json_file.parse(text)["format"] == "tite-rule")
    except (KeyError, TypeError):
        return False
    except InputError:
        return text.lstrip().startswith("{") and '"tite-rule"' in text[:200]


def _holds(path: Path, rule: Rule) -> bool:
    try:
        return path.is_file() and load_rule(path) == rule
    except InputError:
        return False


def load_rule(path: str | os.PathLike[str]) -> Rule:
    """Read a rule that `Rule.save`, `tite rule --out` or the workflow wrote."""
    with located(str(path)), spelling(None):
        try:
            with Path(path).open("rb") as file:
                data = file.read(_MAX_BYTES + 1)
            if len(data) > _MAX_BYTES:
                raise InputError("it is too large")
            content = json_file.parse(files.decode(data))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (InputError, UnicodeError) as error:
            raise InputError(f"is not a rule file, or is damaged ({error}); {REMAKE}") from None
        if _version(content) > 1 or "checksum" in content or "rule_checksum" in content:
            if content.pop("checksum", None) != _digest(content):
                raise edited("its checksum does not match its content")
            return from_json(content)
        rule = from_json(content)
        format_1.check(rule)
        return rule
