"""Lay out text for a terminal."""

import textwrap

from tite.reporting.pages import Table


def aligned(table: Table) -> str:
    heading = [name.split("\n") for name in table.header]
    depth = max(map(len, heading))
    lines = zip(*([""] * (depth - len(parts)) + parts for parts in heading), strict=True)
    rows = [*lines, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < table.labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )


def fill(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 88, subsequent_indent=indent, break_on_hyphens=False)
