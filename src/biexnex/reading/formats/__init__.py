"""Any supported file as numbered rows of values. The format is told by content, not by name."""

from pathlib import Path

from biexnex.reading.formats import dataset_json, frames, statistical, workbook
from biexnex.reading.formats.encodings import decode
from biexnex.reading.formats.sheet import FORMATS, Sheet
from biexnex.reading.formats.text import sheets_of_text
from biexnex.reading.options import Remarks
from biexnex.support.errors import InputError

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "a compressed file (gzip, or R's .rds)",
    b"%PDF": "a PDF",
    b"**COMPRESSED**": "a SAS CPORT file, not an XPORT one",
}


def sheets_of_file(data: bytes, path: Path, encoding: str | None, remarks: Remarks) -> list[Sheet]:
    if data.startswith(b"PK\x03\x04"):
        return workbook.worksheets(data)
    if data.startswith(b"PAR1"):
        return [frames.sheet_of_parquet(data)]
    if package := statistical.package_of(data):
        return [statistical.sheet_of_data_set(data, package, path, encoding, remarks)]
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}; save the table as {FORMATS}")
    text, question = decode(data, encoding, remarks)
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    if dataset_json.is_json(text):
        return [dataset_json.sheet_of_json(text, question)]
    return sheets_of_text(text, question)
