"""Render an HTML page. Every value is escaped, and a page needs no other file."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from tite import __version__


class Table(NamedTuple):
    """Text for a table in a page or a document. The first `labels` columns are not numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    flagged: frozenset[tuple[int, int]] = frozenset()  # (row, column) of cells to stress


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("tite.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["png"] = lambda data: (
        f"data:image/png;base64,{base64.b64encode(data).decode()}"
    )
    return environment.get_template(template).render(version=__version__, **values)
