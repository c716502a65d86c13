"""A text file's characters. Unicode marks itself; an older code page does not."""

import codecs
import re

from biexnex.reading.options import Remarks, quote
from biexnex.support.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "big5", "cp932", "cp949", "mac_roman")
# Bytes that were not UTF-8, as `surrogateescape` leaves them, to their Western European meaning.
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
# One or two accented letters inside a word, or a lone sign: other scripts come in longer runs.
_WESTERN = re.compile(
    r"(?<=[A-Za-z])[À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ]{1,2}|[À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ]{1,2}(?=[A-Za-z])"
    r"|(?<![^\x00-\x7f])[à’–—µ°±²\xa0](?![^\x00-\x7f])"
)


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> tuple[str, str | None]:
    """The text, and the question to ask if anything that matters in it is not ASCII."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding), None
        except LookupError:
            raise InputError(f"unknown encoding {quote(encoding)}") from None
        except UnicodeError as error:
            raise InputError(f"this is not {encoding} text: {error}") from None
    try:
        return data.decode("utf-8-sig"), None
    except UnicodeDecodeError as error:
        position = error.start
    text = data.decode("utf-8-sig", "surrogateescape").translate(_STRAY_BYTES)
    if _WESTERN.sub("", text).isascii():
        remarks.warnings.append(
            "the file is not UTF-8, and was read as Western European text (cp1252); "
            "if a name looks wrong, give --encoding"
        )
        return text, None
    return text, ask_for_encoding(data.removeprefix(codecs.BOM_UTF8), position)


def ask_for_encoding(data: bytes, position: int) -> str:
    """Show the cell at this position as each usual code page would have it."""
    start = max(data.rfind(mark, 0, position) for mark in b',;\t\r\n"') + 1
    cell = re.split(rb'[,;\t\r\n"]', data[start : position + 200])[0]
    readings = [
        f"{quote(text[:20])} in {page}"
        for page in _CODE_PAGES
        if "\ufffd" not in (text := cell.decode(page, "replace"))
    ]
    line = len(data[: position + 1].splitlines())
    return (
        f"the file is not UTF-8, and does not say what its encoding is. Line {line} reads "
        f"{', '.join(readings) or 'as nothing usual'}. Name the right one with --encoding, "
        "or save the file as UTF-8"
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte in each ASCII character.
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None
