"""Read JSON that has been through an editor or an email."""

import json
import re
from typing import Any

from tite.inputs.errors import InputError

# Each pattern matches strings first, so that nothing within one is touched.
_STRING = r'("(?:[^"\\\n]|\\.)*+")'
_COMMENT = re.compile(rf"{_STRING}|(?://|#|```)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[}}\]])")
_TYPOGRAPHY = str.maketrans("“”\xa0", '"" ')


def parse(text: str) -> Any:
    """JSON, allowing comments, a code fence, curly quotes and a comma after the last item."""
    if not text.strip():
        raise InputError("it is empty")
    try:
        try:
            return json.loads(text, object_pairs_hook=_once_each)
        except json.JSONDecodeError:
            plain = _LAST_COMMA.sub(r"\1", _COMMENT.sub(r"\1", text.translate(_TYPOGRAPHY)))
            return json.loads(plain, object_pairs_hook=_once_each)
    except (ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read the first of a repeated key, and a program the last."""
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"{key} is given twice")
        content[key] = value
    return content
