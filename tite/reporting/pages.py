"""Render templates. Every value is escaped, and a page needs no other file."""

import base64
import html
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from tite import __version__
from tite.design.approaches import APPROACHES
from tite.design.methods import METHODS
from tite.design.table import bands, exact_decimals, printed_critical_value
from tite.inputs import rates
from tite.reporting import formats
from tite.reporting.power_curve import error_at_twice

if TYPE_CHECKING:
    from jinja2 import Environment


class Table(NamedTuple):
    """Text for a table in a page or a document. The first `labels` columns are not numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    flagged: frozenset[tuple[int, int]] = frozenset()  # (row, column) of cells to stress


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def macros(template: str) -> Any:
    """What a template defines, to call from Python."""
    return _environment().get_template(template).module


def plain(markup: str) -> str:
    """A macro's words, for where there is no HTML."""
    return html.unescape(" ".join(markup.split()))


@cache
def _environment() -> "Environment":
    return new_environment("tite.reporting")


def new_environment(package: str) -> "Environment":
    """For a package's folder of templates."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # most templates run once, so it would cost more than it saves
    )
    environment.filters.update(
        png=lambda data: f"data:image/png;base64,{base64.b64encode(data).decode()}",
        number=formats.number,
        rounded=formats.rounded,
        percent=formats.percent,
        opening=lambda text: text[:1].upper() + text[1:],
        ratio=formats.ratio,
        share=formats.share,
        counted=formats.count,
        days=formats.days,
        listed=formats.listed,
    )
    environment.globals.update(
        version=__version__,
        APPROACHES=APPROACHES,
        METHODS=METHODS,
        words=lambda rule: macros(f"approaches/{rule.approach}.html"),
        error_at_twice=error_at_twice,
        bands=bands,
        exact_decimals=exact_decimals,
        pieces=rates.pieces,
        printed_critical_value=printed_critical_value,
    )
    return environment
