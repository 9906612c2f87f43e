"""Turn a document that a template wrote, in a small part of XHTML, into a Word file."""

import base64
import re
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

import docx
import numpy as np
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

from tite import __version__

_TEXT_WIDTH = 6.5  # inches
_LONGEST_UNBROKEN_TABLE = 20  # rows
_STYLES = {
    "title": "Title",
    "h1": "Heading 1",
    "h2": "Heading 2",
    "h3": "Heading 3",
    "p": "Normal",
    "li": "List Bullet",
    "td": "Table Text",
    "table": "Table Grid",
}
# Text is written as XML, because run by run through python-docx it took most of the time.
_PARAGRAPH = '<w:p {}><w:pPr><w:pStyle w:val="{}"/>{}</w:pPr>{}</w:p>'
_RUN = '<w:r><w:rPr>{}</w:rPr><w:t xml:space="preserve">{}</w:t></w:r>'
_LOOKS = {
    "mark": '<w:highlight w:val="yellow"/>',
    "strong": "<w:b/>",
    "code": '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/><w:sz w:val="18"/>',
}
_ROW = "<w:tr {}><w:trPr><w:cantSplit/>{}</w:trPr>{}</w:tr>"
_CELL = (
    '<w:tc><w:tcPr><w:tcW w:type="dxa" w:w="{twips}"/></w:tcPr><w:p>'
    '<w:pPr><w:pStyle w:val="{style}"/>{with_next}<w:jc w:val="{side}"/></w:pPr>'
    "<w:r><w:rPr>{bold}</w:rPr><w:t>{text}</w:t></w:r></w:p></w:tc>"
)


def as_word(xhtml: str) -> bytes:
    """The file. Each h1 after the first starts a page, and `mark` is highlighted."""
    writer, content = _Writer(), BytesIO()
    writer.add(ElementTree.fromstring(xhtml))
    writer.document.save(content)
    return content.getvalue()


class _Writer:
    def __init__(self) -> None:
        self.document = _new_document()
        # By id, because the public setter searches all styles each time.
        self.styles = {tag: self.document.styles[name].style_id for tag, name in _STYLES.items()}
        self.end = self.document.element.body.sectPr
        self.sections, self.after_table = 0, False

    def add(self, element: Element) -> None:
        if element.tag == "table":
            self._table(element)
        elif element.tag == "img":
            picture = base64.b64decode(element.attrib["src"].partition(",")[2])
            shape = self.document.add_picture(BytesIO(picture), width=Inches(5.6))
            shape._inline.docPr.set("descr", element.attrib["alt"])
        elif element.tag in self.styles:
            self._paragraph(element)
        else:
            for child in element:
                self.add(child)

    def _paragraph(self, element: Element) -> None:
        layout = [
            # A lead-in stays on the page of what it introduces.
            "<w:keepNext/>" if element.get("class") == "lead-in" else "",
            "<w:pageBreakBefore/>" if element.tag == "h1" and self.sections else "",
            '<w:spacing w:before="160"/>' if self.after_table and element.tag == "p" else "",
        ]
        parts = nsdecls("w"), self.styles[element.tag], "".join(layout), "".join(_runs(element))
        self.end.addprevious(parse_xml(_PARAGRAPH.format(*parts)))
        self.sections += element.tag == "h1"
        self.after_table = False

    def _table(self, element: Element) -> None:
        if self.after_table:  # Word joins tables that touch
            self.document.add_paragraph().paragraph_format.space_after = Pt(0)
        rows = list(element.iter("tr"))
        table = self.document.add_table(0, len(rows[0]))
        table._tbl.tblStyle_val = self.styles["table"]
        table.autofit, widths = False, _widths(rows)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Inches(width)
        for index, row in enumerate(rows):
            with_next = index == 0 or index + 1 < len(rows) <= _LONGEST_UNBROKEN_TABLE
            cells = [
                self._cell(cell, width, index == 0, with_next)
                for cell, width in zip(row, widths, strict=True)
            ]
            repeated = "<w:tblHeader/>" if index == 0 else ""  # on each page
            table._tbl.append(parse_xml(_ROW.format(nsdecls("w"), repeated, "".join(cells))))
        self.after_table = True

    def _cell(self, cell: Element, width: float, in_header: bool, with_next: bool) -> str:
        return _CELL.format(
            twips=Inches(width).twips,
            style=self.styles["td"],
            with_next="<w:keepNext/>" if with_next else "",
            side="left" if cell.get("class") == "text" else "right",
            bold="<w:b/>" if in_header or cell.get("class") == "flagged" else "",
            text=escape(cell.text or "").replace("\n", "</w:t><w:br/><w:t>"),
        )


def _runs(element: Element) -> Iterator[str]:
    """A template's line breaks and indents are single spaces, as in a browser."""
    pieces = [("", element.text or "")]
    for child in element:
        pieces += [(child.tag, "".join(child.itertext())), ("", child.tail or "")]
    for index, (tag, given) in enumerate(pieces):
        text = re.sub(r"[ \n]+", " ", given)
        text = text.lstrip() if index == 0 else text
        text = text.rstrip() if index == len(pieces) - 1 else text
        yield _RUN.format(_LOOKS.get(tag, ""), escape(text))


def _widths(rows: list[Element]) -> list[float]:
    """Inches for each column: from its longest line, but never less than its longest word."""

    def longest(parting: str) -> np.ndarray:
        texts = [[cell.text or "" for cell in cells] for cells in zip(*rows, strict=True)]
        letters = [max(map(len, re.split(parting, "\n".join(cells)))) for cells in texts]
        return 0.2 + 0.063 * np.array(letters)

    wanted, least = longest("\n"), longest("[ \n]")
    if rows[0][0].get("class") == "text":  # a label can wrap, and a number should not
        wanted[0] = min(wanted[0], max(_TEXT_WIDTH - wanted[1:].sum(), 1.1))
    return np.maximum(wanted * min(_TEXT_WIDTH / wanted.sum(), 1.25), least).tolist()


def _new_document() -> Document:
    document = docx.Document()
    properties, styles = document.core_properties, document.styles
    properties.author, properties.comments = "", f"Written by tite {__version__}"
    section = document.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    page_number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    footer = section.footer.paragraphs[0]
    page_number.append(footer.add_run("1")._r)
    footer._p.append(page_number)
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    for name, size in {"Title": 20, "Heading 1": 14, "Heading 2": 12, "Heading 3": 10}.items():
        font = styles[name].font
        font.color.rgb, font.size = RGBColor(0, 0, 0), Pt(size)
        # A theme's font would win over a named one.
        font.element.rPr.remove(font.element.rPr.rFonts)
        font.name = "Arial"
    cell = styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    cell.base_style, cell.font.size = styles["Normal"], Pt(8.5)
    cell.paragraph_format.space_before = cell.paragraph_format.space_after = Pt(1)
    cell.paragraph_format.line_spacing = 1
    return document
