"""Read documents back as their readers would."""

import html
import re
from decimal import Decimal
from typing import NamedTuple

import docx
from docx.table import Table

from tite.reporting.pages import macros


class Section(NamedTuple):
    heading: str
    paragraphs: list[str]
    marked: list[str]  # highlighted
    code: list[str]
    tables: list[list[list[str]]]

    @property
    def text(self):
        return "\n".join(self.paragraphs)

    @property
    def stopping_tables(self):
        """The rows of each, with those of an appendix put back."""
        found = [table[1:] for table in self.tables_with("cross the boundary")]
        return [found[0] + found[1]] if "goes on in the appendix" in self.text else found

    def tables_with(self, heading):
        return [table for table in self.tables if any(heading in cell for cell in table[0])]


def sections(path):
    """A Word file, cut at each top heading."""
    found = [Section("", [], [], [], [])]
    document = docx.Document(path)
    top = document.styles["Heading 1"].style_id
    for block in document.iter_inner_content():
        if isinstance(block, Table):
            rows = block._tbl.tr_lst  # `row.cells` takes ten times as long
            found[-1].tables.append([[cell.p_lst[0].text for cell in row.tc_lst] for row in rows])
        elif block._p.style == top:
            found.append(Section(block.text, [], [], [], []))
        else:
            found[-1].paragraphs.append(block.text)
            found[-1].marked.extend(run.text for run in block.runs if run.font.highlight_color)
            found[-1].code.extend(run.text for run in block.runs if run.font.name == "Courier New")
    return found[1:]


_MEANINGS = {
    r"any": lambda size: True,
    r"first #": lambda size, k: size <= k,
    r"#": lambda size, x: size == x,
    r"# to #": lambda size, low, high: low <= size <= high,
    r"above #": lambda size, x: size > x,
    r"from #": lambda size, x: size >= x,
    r"# or above": lambda size, x: size >= x,
    r"below #": lambda size, x: size < x,
    r"up to #": lambda size, x: size <= x,
}


def _condition(words):
    for pattern, holds in _MEANINGS.items():
        if match := re.fullmatch(pattern.replace("#", r"([\d.]+)"), words.lower()):
            return holds, [Decimal(number) for number in match.groups()]
    raise AssertionError(f"cannot read {words!r}")


class PrintedTable:
    """A stopping table, from the text of its rows."""

    def __init__(self, rows):
        self.rows = [
            (
                [_condition(words) for words in sizes.split(", ")],
                None if count == "Cannot be crossed" else int(count.removesuffix(" or more")),
            )
            for sizes, count in rows
        ]
        self.nested = rows[0][0].startswith("First")
        self.ends = [end for conditions, _ in self.rows for _, ends in conditions for end in ends]

    def count_at(self, size):
        """The count of the one row that holds this size; of rows on the first k, the lowest."""
        counts = [
            count
            for conditions, count in self.rows
            if all(holds(size, *ends) for holds, ends in conditions)
        ]
        if self.nested:
            return min(counts, default=None)
        (count,) = counts
        return count


def sentences(macro, rule):
    """What one of the macros on a rule says, as plain text."""
    text = re.sub("<.*?>", "", str(getattr(macros("rule.html"), macro)(rule)))
    return html.unescape(" ".join(text.split()))
