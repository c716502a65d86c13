"""Delimited text. Each usual separator gives a sheet, and the headings decide among them."""

import csv
import io
import re
from functools import partial

from biexnex.reading.formats.sheet import FORMATS, Rows, Sheet
from biexnex.support.errors import InputError


def sheets_of_text(text: str, encoding_question: str | None) -> list[Sheet]:
    if not text.strip("\x00 \t\r\n"):
        raise InputError("the file is empty")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 3 or "\x00" * 8 in text[:20]:
        raise InputError(f"this is neither text nor a known format; save the table as {FORMATS}")
    marks = [mark for mark in ",;\t| " if mark in text] or [","]
    return [Sheet(partial(_split, text, m), None, m, text, encoding_question) for m in marks]


def _split(text: str, separator: str) -> Rows:
    """A row that cannot be split comes as its error: in a title, that does no harm."""
    # Strict, or a quote left open would swallow the rows below it. Strict takes no padding.
    padding = re.compile(rf'" +(?=[{separator.strip(" ")}\r\n]|$)')
    lines = (padding.sub('"', line) for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield number, [csv.Error(f"a quotation mark is left open or misplaced ({error})")]
