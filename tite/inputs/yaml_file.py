"""Read a study file's YAML, keeping every value as the text that was written.

YAML's own typing would turn the label `NO` into false, `010` into 8 and `1:30` into 90, and would
let a repeated key replace the first without a word.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from tite import files
from tite.inputs.errors import InputError, located

MAX_BYTES = 2_000_000
_MAX_VALUES = 1_000_000  # aliases can multiply a small file


def read(path: str | Path, code_page: str | None = None) -> dict[str, Any]:
    """The file's keys and values. Errors name the file and the line."""
    with located(str(path)):
        try:
            if Path(path).stat().st_size > MAX_BYTES:
                raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes")
            # Word and web pages leave no-break spaces, which YAML does not take as indentation.
            text = (
                files.decode(Path(path).read_bytes(), code_page).replace("\xa0", " ").rstrip("\x1a")
            )
            root = yaml.compose(text, yaml.SafeLoader)
            if not isinstance(root, yaml.MappingNode):
                raise InputError("must hold keys and values, with a list under `studies:`")
            return _Builder().build(root, "")
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except yaml.MarkedYAMLError as error:
            raise InputError(_explain(error, text)) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError("is not a text file; save it as plain text in UTF-8") from None
        except RecursionError:
            raise InputError("is nested too deeply, or an alias refers to itself") from None


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    unclosed = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if unclosed else error.problem_mark
    number = mark.line if mark else 0
    line = (text.splitlines()[number:] or [""])[0]
    if "\t" in line:
        cure = "use spaces, not tabs"
    elif re.search(r"(weibull|power)\s*:\s+[\d.]", line, re.IGNORECASE) and "{" not in line:
        cure = "write the shape with no space after the colon, as in weibull:0.5"
    else:
        cure = "check the indentation and brackets, and put text with : # [ or { in quotes"
    return f"line {number + 1}, `{line.strip()[:80]}`: not valid YAML ({error.problem}); {cure}"


class _Builder:
    def __init__(self) -> None:
        self.count = 0

    def build(self, node: yaml.Node, where: str, key: str = "") -> Any:
        self.count += 1
        if self.count > _MAX_VALUES:
            raise InputError(f"holds more than the limit of {_MAX_VALUES:,} values")
        if isinstance(node, yaml.SequenceNode):
            _refuse_split_number(node, f"{where}line {node.start_mark.line + 1}: {key}")
            return [self.build(item, where, key) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, where)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, where: str) -> dict[str, Any]:
        names = [value.value for key, value in node.value if key.value == "name"]
        if names and isinstance(names[0], str) and not where:
            where = f"study {names[0]}: "
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"{where}line {line}: a key must be text; put it in quotes")
            value = self.build(value_node, where, key)
            if key in lines:
                raise InputError(
                    f"{where}line {line}: {key} = {str(value)[:80]} repeats the key of line "
                    f"{lines[key]}; give each key once"
                )
            lines[key] = line
            if not key_node.tag.endswith(":merge"):
                own[key] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise InputError(f"{where}line {line}: << must refer to keys and values")
                merged |= {name: item for name, item in other.items() if name not in merged}
        return merged | own


def _refuse_split_number(node: yaml.SequenceNode, where: str) -> None:
    """In `[730, 1,460]` YAML sees three numbers. `[30,100]` does mean two."""
    items = [item for item in node.value if isinstance(item, yaml.ScalarNode)]
    touching = [b.start_mark.index == a.end_mark.index + 1 for a, b in pairwise(items)]
    for (a, b), touches in zip(pairwise(items), touching, strict=True):
        grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}", f"{a.value},{b.value}")
        if touches and grouped and (len(a.value) == 1 or b.value[0] == "0" or not all(touching)):
            raise InputError(
                f"{where} = [... {a.value},{b.value} ...]: in a list, write {a.value}{b.value} for "
                "one number, or put a space after the comma for two"
            )
