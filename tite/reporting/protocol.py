"""A study's protocol.docx: a section for each rule, ready to edit into a protocol."""

from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import docx
import pandas as pd
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.shared import Inches, Pt, RGBColor

from tite import __version__, files
from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.reporting import tables, wording
from tite.reporting.pages import Table
from tite.reporting.results import DESIGN, Results, select, varying
from tite.reporting.style import image
from tite.reporting.wording import number, percent
from tite.reporting.worked_example import worked_example
from tite.study.inflation import inflated

MAX_SECTIONS = 12  # but always one whole design
MAX_SETTINGS = 4


def write_protocol(folder: Path) -> None:
    results, document = Results(folder), _new_document()
    designs = results.designs
    shown = designs[: max(MAX_SECTIONS * len(designs) // len(results["rules"]), 1)]
    document.add_heading(f"Safety stopping rules: {results.config['name']}", 0)
    document.add_paragraph(
        "Each section below describes one candidate rule and stands alone. Keep the one that you "
        "choose, and name the toxicity, the competing events and what follows a stop."
    )
    if len(shown) < len(designs):
        document.add_paragraph(
            f"The study has {len(designs):,} designs, and this document covers the first"
            f"{f' {len(shown)}' * (len(shown) > 1)}. To choose another, add a study to your study "
            "file with only its n, p0, alpha and window, and run again: the simulations are reused."
        )
    if results.warning:
        document.add_paragraph().add_run(results.warning.replace("`", "")).bold = True
    first, keys = True, varying(results["rules"], [*DESIGN, "accrual"])
    for design in shown:
        rows = select(results["operating_characteristics"], **design)
        for row in select(results["rules"], **design).itertuples():
            rule = results.rule(row)
            own = select(rows, rule=row.rule, approach=row.approach)
            if rule.definition.accrual:
                own = select(own, accrual=rule.definition.accrual)
            which = wording.conditions({k: v for k in keys if (v := getattr(rule.definition, k))})
            title = f"{row.rule}: {wording.rule_name(rule)}" + f" ({which})" * bool(which)
            heading = document.add_heading(title, 1)
            heading.paragraph_format.page_break_before, first = not first, False
            _describe(document, rule)
            _characteristics(document, own, results.provenance)
    with files.atomic(folder / "protocol.docx") as partial:
        document.save(str(partial))


def _new_document() -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.author, properties.comments = "", f"Written by tite {__version__}"
    for section in document.sections:
        section.left_margin = section.right_margin = Inches(1)
    document.styles["Normal"].font.name, document.styles["Normal"].font.size = "Arial", Pt(10)
    for name in ("Title", "Heading 1", "Heading 2"):
        document.styles[name].font.color.rgb = RGBColor(0, 0, 0)
    document.styles["Title"].font.size = Pt(20)
    cell = document.styles.add_style("Table Text", 1)
    cell.base_style, cell.font.size = document.styles["Normal"], Pt(9)
    cell.paragraph_format.space_after, cell.paragraph_format.line_spacing = Pt(1), 1
    return document


def _describe(document: Document, rule: Rule) -> None:
    assert rule.window
    document.add_heading("Hypotheses", 2)
    document.add_paragraph(
        f"Up to {rule.n:,} patients will be monitored for toxicity within {number(rule.window)} "
        "days of starting treatment. Let p be the probability of a toxicity in that time. The rule "
        f"tests the null hypothesis p = {percent(rule.p0)} against the alternative "
        f"p > {percent(rule.p0)}, with a nominal one-sided type I error of {percent(rule.alpha)} "
        "over the whole trial."
    )
    document.add_heading("Method", 2)
    document.add_paragraph(
        f"{wording.method_description(rule)} {wording.calibration_description(rule)}"
    )
    document.add_heading(APPROACHES[rule.approach].size_name, 2)
    example, conclusion = worked_example(rule)
    _lead_in(document, f"{wording.size_definition(rule)} For example, with synthetic patients:")
    _add_table(document, example, widths=[3.2, 0.9, 1.2, 1.0])
    document.add_paragraph(conclusion).paragraph_format.space_before = Pt(8)

    document.add_heading("Stopping table", 2)
    rounding = (
        " Upper ends are rounded down; for a size between two rows, the exact limits in the rule's "
        "file decide."
    )
    _lead_in(
        document,
        "This table is the rule: the trial stops if the number of toxicities reaches the count for "
        "the current size." + rounding * (not APPROACHES[rule.approach].whole_sizes),
    )
    _add_table(document, tables.stopping(rule), widths=[2.3, 2.3])
    document.add_heading("Stopping boundary", 2)
    picture = image(lambda ax: rule.plot(ax, color="black"), height=2.8)
    document.add_picture(BytesIO(picture), width=Inches(6))
    document.add_paragraph(
        f"A count on or above {'a point' if rule.looks else 'the line'} stops the trial."
    )


def _characteristics(document: Document, rows: pd.DataFrame, provenance: dict[str, Any]) -> None:
    document.add_heading("Operating characteristics", 2)
    document.add_paragraph(
        f"Each row is the mean of {wording.count(rows.replicates.iloc[0], 'simulated trial')}, "
        "with Monte Carlo standard errors in brackets. Toxicities in all enrolled patients include "
        "those that occur after the stop. A trial that is never stopped lasts for the accrual "
        "period plus the window."
    )
    for setting, found in islice(tables.settings(rows), MAX_SETTINGS):
        _lead_in(document, wording.assumptions(setting))
        _add_table(
            document, tables.characteristics(found, named=False), [0.65, 1.25, *[1.1] * 3, 1.25]
        )
    notes, settings = [], len(rows) // rows.p.nunique()
    if settings > MAX_SETTINGS:
        notes.append(f"These are the first {MAX_SETTINGS} of {settings:,} simulated settings.")
    null = rows[rows.p == rows.p0]
    if null.empty:
        notes.append("The type I error was not simulated.")
    elif settings > 1 or inflated(null).any():
        worst = next(null.nlargest(1, "reject_prob").itertuples())
        notes.append(
            f"The highest simulated type I error is {wording.outcome(worst, 'reject_prob')}"
            f"{', which is above the nominal level' * bool(inflated(null).any())}."
        )
    notes.append(f"Computed with tite {provenance['versions']['tite']}, seed {provenance['seed']}.")
    document.add_paragraph(" ".join(notes)).paragraph_format.space_before = Pt(8)
    document.add_heading("Reference", 2)
    document.add_paragraph(wording.CITATION)


def _lead_in(document: Document, text: str) -> None:
    """A paragraph that stays on the page of what it introduces."""
    layout = document.add_paragraph(text).paragraph_format
    layout.keep_with_next, layout.space_before = True, Pt(8)


def _add_table(document: Document, content: Table, widths: list[float]) -> None:
    table = document.add_table(0, len(content.header), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Inches(width)
    style = document.styles["Table Text"].style_id
    for index, texts in enumerate([content.header, *content.rows]):
        row = table.add_row()
        if index == 0:  # repeat the header on each page
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # by id: the public setter searches all styles each time
            paragraph.add_run(text).bold = index == 0 or (index - 1, column) in content.flagged
            if column >= content.labels:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.keep_with_next = index < len(content.rows) <= 20
