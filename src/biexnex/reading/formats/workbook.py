"""An xlsx workbook, as it shows and not only as it stores."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from biexnex.reading.cells import Percent
from biexnex.reading.formats.sheet import FORMATS, Rows, Sheet, check_unpacked, reading
from biexnex.reading.options import MAX_COLUMNS, quote
from biexnex.support.errors import InputError

type Formulas = dict[int, dict[int, str]]  # by row number, then by the column's position

_LAST_ROW = 1_048_576
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRUE = rb"""=["'](?:1|true)["']"""


def worksheets(data: bytes) -> list[Sheet]:
    import openpyxl

    with reading("xlsx workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        if not books:
            raise InputError(f"this archive is no xlsx workbook; save the table as {FORMATS}")
        settings = archive.read(books[0])
        if _STRICT.search(settings):
            data = _transitional(archive)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        is_stale = re.search(b"fullCalcOnLoad" + _TRUE, settings) is not None
        # openpyxl's quick mode tells nothing of merged or hidden cells, so the XML is asked.
        return [
            _sheet(sheet, archive.read(sheet._worksheet_path), is_stale)
            for sheet in book.worksheets
        ]


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A strict Open XML workbook under the usual namespaces, the only ones that openpyxl knows."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            usual = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, usual)
    return packed.getvalue()


def _sheet(sheet: Any, xml: bytes, is_stale: bool) -> Sheet:
    from openpyxl.utils import range_boundaries

    def tags(name: bytes, having: bytes = b"") -> Iterator[dict[bytes, bytes]]:
        if re.search(having or name, xml):
            for tag in re.findall(rb"<(?:\w+:)?" + name + rb"\s[^<>]*" + having + rb"[^<>]*>", xml):
                yield dict(re.findall(rb"""(\w+)=["']([^"']*)""", tag))

    merged = (range_boundaries(tag[b"ref"].decode()) for tag in tags(b"mergeCell"))
    hidden = b"hidden" + _TRUE
    has_formulas = re.search(rb"<(?:\w+:)?f[\s>/]", xml)
    return Sheet(
        partial(_rows, sheet, _never_calculated(xml, is_stale) if has_formulas else {}),
        sheet.title,
        is_hidden=sheet.sheet_state != "visible",
        hidden_rows=frozenset(int(tag[b"r"]) for tag in tags(b"row", hidden) if b"r" in tag),
        hidden_columns=[range(int(t[b"min"]) - 1, int(t[b"max"])) for t in tags(b"col", hidden)],
        merges=[(x - 1, range(top, end + 1)) for x, top, _, end in merged if end > top],
    )


def _never_calculated(xml: bytes, is_stale: bool) -> Formulas:
    """Some libraries store no result. Others store 0, and ask the spreadsheet to recalculate."""
    from openpyxl.utils import coordinate_to_tuple

    unworked, zeros, worked_columns, number = [], [], set(), 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            formula, stored = cell.find("{*}f"), cell.find("{*}v")
            if formula is None:
                continue
            found = number, column - 1, f"={formula.text or place}"
            if stored is None or (not stored.text and cell.get("t") != "str"):
                unworked.append(found)
            elif is_stale and stored.text in ("0", None):
                zeros.append(found)
            else:
                worked_columns.add(column - 1)
        row.clear()
    formulas: Formulas = {}
    for number, position, text in unworked + [f for f in zeros if f[1] not in worked_columns]:
        formulas.setdefault(number, {})[position] = text
    return formulas


def _rows(sheet: Any, formulas: Formulas) -> Rows:
    sheet.reset_dimensions()  # some programs write the wrong size
    rows = sheet.iter_rows()
    for number in range(1, _LAST_ROW + 1):
        with reading(f"worksheet ({quote(sheet.title)}, row {number})"):
            row = next(rows, None)
            if row is None:
                return
            unworked = formulas.get(number, {})
            values = [unworked.get(i) or _shown(c) for i, c in enumerate(row[: MAX_COLUMNS + 1])]
        yield number, values


def _shown(cell: Any) -> Any:
    if type(cell.value) not in (int, float):
        return cell.value
    form = cell.number_format or ""
    if "%" in form and "%" in re.sub(r'"[^"]*"|[\\_*].', "", form):  # in quotes it is only a sign
        return Percent(cell.value)
    if type(cell.value) is int and re.fullmatch("00+", form):
        return str(cell.value).zfill(len(form))
    return cell.value
