"""A Word document with real headings, captions and tables, in which all text stays text."""

import re
from pathlib import Path

import docx
import numpy as np
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph

from biexnex.documents.manuscript.cells import Part, Table
from biexnex.support.output import atomic

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CELL = "Table Text"
_TEXT_MM, _PADDING_MM, _LETTER_MM = 166, 4.5, 1.65
_ROWS_KEPT_TOGETHER = 16


class WordDocument:
    def __init__(self, title: str) -> None:
        self._document = document = docx.Document()
        self._tables = 0
        about, page, styles = document.core_properties, document.sections[0], document.styles
        about.title, about.author, about.comments = _clean(title)[:255], "biexnex", ""
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(22)
        _add_field(footer := page.footer.paragraphs[0], "PAGE", "1")
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        styles["Normal"].font.size, styles["Title"].font.size = Pt(10.5), Pt(20)
        styles["Normal"].font.name = "Arial"
        styles["Normal"].paragraph_format.space_after = Pt(0)
        styles["Normal"].paragraph_format.space_before = Pt(6)
        styles["Normal"].paragraph_format.line_spacing = 1.1
        styles["Caption"].paragraph_format.keep_with_next = True
        styles["Caption"].paragraph_format.space_after = Pt(3)
        styles["Heading 1"].paragraph_format.space_before = Pt(14)
        cell = styles.add_style(_CELL, WD_STYLE_TYPE.PARAGRAPH)
        cell.base_style, cell.font.size = styles["Normal"], Pt(8)
        cell.paragraph_format.space_before = cell.paragraph_format.space_after = Pt(1)
        self.heading(title, 0)

    def heading(self, text: str, level: int = 1) -> None:
        self._document.add_heading(_clean(text), level)

    def say(self, *sentences: str, strong: bool = False) -> None:
        """One paragraph, of those that are not empty."""
        if text := " ".join(filter(None, sentences)):
            paragraph = self._document.add_paragraph()
            paragraph.add_run(_clean(text), "Strong" if strong else None)
            paragraph.paragraph_format.keep_with_next = text.endswith(":") or None

    def table(self, parts: Table, *caption: str) -> None:
        """A table with no parts is left out, with its caption."""
        for part in parts:
            self._tables += 1
            paragraph = self._document.add_paragraph("Table ", "Caption")
            _add_field(paragraph, r"SEQ Table \* ARABIC", str(self._tables))
            paragraph.add_run(_clean(f". {' '.join(filter(None, caption))}"))
            self._add_rows(part)

    def save(self, path: Path) -> None:
        with atomic(path) as temporary:
            self._document.save(str(temporary))

    def _add_rows(self, part: Part) -> None:
        lines = [part["header"], *part["rows"]]
        table = self._document.add_table(0, len(lines[0]), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, _widths(part), strict=True):
            column.width = width
        style = self._document.styles[_CELL]
        for number, line in enumerate(lines):
            row = table.add_row()
            for flag in ["w:cantSplit"] if number else ["w:cantSplit", "w:tblHeader"]:
                row._tr.get_or_add_trPr().append(OxmlElement(flag))  # which python-docx lacks
            for place, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.style = style
                paragraph.add_run(_clean(text)).bold = number == 0 or None
                if place >= part["labels"]:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if number + 1 < len(lines) <= _ROWS_KEPT_TOGETHER or number == 0:
                    paragraph.paragraph_format.keep_with_next = True


def _widths(part: Part) -> list[Mm]:
    """Each column first gets room for its longest word, and then for its longest cell."""
    columns = list(zip(part["header"], *part["rows"], strict=True))
    words = [max(len(word) for cell in own for word in cell.split(" ")) for own in columns]
    least = _PADDING_MM + _LETTER_MM * (np.minimum(words, 20) + 1)
    wanted = _PADDING_MM + _LETTER_MM * np.array([max(map(len, own[1:])) for own in columns])
    lacking = np.maximum(wanted - least, 0)
    widths = least + lacking * np.clip((_TEXT_MM - least.sum()) / max(lacking.sum(), 1), 0, 1)
    return [Mm(width) for width in widths * _TEXT_MM / widths.sum()]


def _add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date. python-docx has no fields of its own."""
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def _clean(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
