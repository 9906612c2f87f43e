"""Read YAML, keeping every value as the text that was written.

YAML's own typing would turn the label `NO` into false, `010` into 8 and `1:30` into 90, and would
let a repeated key replace the first without a word.
"""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from tite import files
from tite.inputs.errors import InputError, located, spelling
from tite.inputs.mistakes import Keys, Mistakes, MistakesError

MAX_BYTES = 2_000_000
_MAX_VALUES = 1_000_000  # aliases can multiply a small file


def read(
    path: str | Path,
    code_page: str | None = None,
    check: Callable[[Keys], Any] | None = None,
    longest: int = 100_000,
) -> Keys:
    """The file's keys and values. Errors name the file and the line.

    If the YAML has mistakes that leave it readable, those that `check` finds in its content are
    reported with them. Reading stops at once at a top-level list of more than `longest` entries.
    """
    with located(str(path)), spelling(None):
        try:
            if Path(path).stat().st_size > MAX_BYTES:
                raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes")
            text = _as_typed(files.decode(Path(path).read_bytes(), code_page))
            root = _Loader(text, longest).get_single_node()
            if not isinstance(root, yaml.MappingNode):
                raise InputError(
                    "must hold keys and values, such as the file that tite init writes"
                )
            mistakes = Mistakes()
            content = _Builder().build(root, mistakes)
            if mistakes.found and check:
                try:
                    check(content)
                except MistakesError as error:
                    lines = {m.line for m in mistakes.found}  # misread, so of no further use
                    mistakes.found += [m for m in error.found if m.line not in lines]
            mistakes.raise_any()
            return content
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except yaml.MarkedYAMLError as error:
            raise InputError(_explain(error, text)) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError("is not a text file; save it as plain text in UTF-8") from None
        except RecursionError:
            raise InputError("is nested too deeply, or an alias refers to itself") from None


def _as_typed(text: str) -> str:
    """Undo what editors and pasting add. Every line keeps its number."""
    # Word and web pages leave no-break spaces, which YAML does not take as indentation.
    text = text.replace("\xa0", " ").rstrip("\x1a")
    text = re.sub(r"(?m)^```\w*[ \t]*(?=\r?$)", "", text)
    # Beside spaces, a tab's width would decide what belongs to what; alone, it cannot.
    if not re.search(r"(?m)^\t* +[^\s#]", text):
        text = re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)
    return text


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


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str, longest: int) -> None:
        super().__init__(text)
        self.longest = longest
        self.path: list[Any] = []

    def compose_node(self, parent: Any, index: Any) -> Any:
        if len(self.path) == 2 and index == self.longest:
            key = getattr(self.path[1], "value", "the list")
            raise InputError(
                f"line {parent.start_mark.line + 1}: {key} has more than the limit of "
                f"{self.longest:,} entries; put the rest in another file"
            )
        self.path.append(index)
        node = super().compose_node(parent, index)
        self.path.pop()
        return node


class _Builder:
    def __init__(self) -> None:
        self.count = 0

    def build(self, node: yaml.Node, mistakes: Mistakes, key: str = "") -> Any:
        self.count += 1
        if self.count > _MAX_VALUES:
            raise InputError(f"holds more than the limit of {_MAX_VALUES:,} values")
        if isinstance(node, yaml.SequenceNode):
            if doubt := _split_number(node):
                mistakes.add(node.start_mark.line + 1, f"{key} = {doubt}")
            return [self.build(item, mistakes, key) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, mistakes)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, mistakes: Mistakes) -> Keys:
        own, merged = Keys(), Keys(node.start_mark.line + 1)
        for (_, before), (after, _) in pairwise(node.value):
            if _touch(before, after) and re.fullmatch(
                r"\d+,\d+(%|\s*[dwmy][a-z]*)?", f"{before.value},{after.value}"
            ):
                a, b = before.value, after.value
                cure = f"inside braces, write {a}.{b} for a decimal, or {a}{b} for a whole number"
                mistakes.add(after.start_mark.line + 1, f"{a},{b}: {cure}")
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                mistakes.add(line, "a key must be text; put it in quotes")
                continue
            value = self.build(value_node, mistakes, key)
            if key in own.lines:
                repeat = f"repeats the key of line {own.lines[key]}; give each key once"
                mistakes.add(line, f"{key} = {str(value)[:80]} {repeat}")
                continue
            own.lines[key] = line
            if not key_node.tag.endswith(":merge"):
                own[key] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, Keys):
                    mistakes.add(line, "<< must refer to keys and values")
                    continue
                merged |= {name: item for name, item in other.items() if name not in merged}
                merged.lines = other.lines | merged.lines
        merged |= own
        merged.lines |= own.lines
        return merged


def _touch(a: yaml.Node, b: yaml.Node) -> bool:
    """Whether a bare comma is all that parts two values."""
    scalars = isinstance(a, yaml.ScalarNode) and isinstance(b, yaml.ScalarNode)
    return scalars and b.start_mark.index == a.end_mark.index + 1


def _split_number(node: yaml.SequenceNode) -> str | None:
    """In `[730, 1,460]` and `[0,5%, 1,5%]` YAML sees too many numbers. `[30,100]` does mean two."""
    touching = [_touch(a, b) for a, b in pairwise(node.value)]
    for (left, right), touches in zip(pairwise(node.value), touching, strict=True):
        if not touches:
            continue
        a, b, mixed = left.value, right.value, not all(touching)
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", f"{a},{b}"):
            one = f"{a}{b}" if len(a) == 1 or b[0] == "0" or mixed else None
        elif re.fullmatch(r"\d+,\d+(\s*[%a-z].*)?", f"{a},{b}") and not re.search(r"\de", b):
            # A unit or a leading zero after the comma, or a spacing that sets this comma apart.
            odd = not b.isdecimal() or b[0] == "0" or (mixed and (a == "0" or len(b) == 1))
            one = f"{a}.{b}" if odd else None
        else:
            one = None
        if one:
            return (
                f"[... {a},{b} ...] is ambiguous: in a list, write {one} for one number, or put a "
                "space after the comma for two"
            )
    return None
