"""The data sets of SAS, SPSS and Stata, with the labels of their values."""

import codecs
import io
import re
from pathlib import Path
from typing import Any

from biexnex.reading.cells import as_cell, as_code
from biexnex.reading.codings import Coding, coding_in
from biexnex.reading.formats.sheet import MAX_CELLS, Sheet, check_shape, reading
from biexnex.reading.options import MAX_PATIENTS, Remarks, quote
from biexnex.support.errors import InputError

type Values = dict[str, list[Any]]  # by column, with None for a blank

# By pyreadstat's name for each: how such a file starts, and what people call it.
_PACKAGES = {
    "xport": (rb"HEADER RECORD\*{7}LIB", "SAS transport file"),
    "sas7bdat": (rb"\x00{12}\xc2\xea\x81\x60", "SAS data set"),
    "sav": (rb"\$FL[23]", "SPSS file"),
    "dta": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata file"),
}
_NUMBER_FORMATS = {"", "BEST", "BESTD", "F", "Z", "D", "COMMA", "COMMAX", "NUMX"}
_RECORD = 80  # a transport file is made of records of this many bytes


def package_of(data: bytes) -> str | None:
    return next((name for name, (start, _) in _PACKAGES.items() if re.match(start, data)), None)


def sheet_of_data_set(
    data: bytes, package: str, path: Path, encoding: str | None, remarks: Remarks
) -> Sheet:
    import pyreadstat

    try:
        encoding = encoding and codecs.lookup(encoding).name
    except LookupError:
        raise InputError(f"unknown encoding {quote(encoding)}") from None
    # A transport file names no encoding. Latin-1 keeps its bytes, which are decoded below.
    is_raw = package == "xport" or encoding is not None
    read = getattr(pyreadstat, f"read_{package}")
    options = {"encoding": "ISO-8859-1" if is_raw else None, "disable_datetime_conversion": True}
    if package != "xport":
        options["user_missing"] = True  # or a declared missing value would come as a blank
    with reading(_PACKAGES[package][1]):
        _, about = read(io.BytesIO(data), metadataonly=True, **options)
        if package == "xport":
            _check_transport(data, sum(about.variable_storage_width.values()))
        check_shape(about.number_rows or 0, about.number_columns)
        most = min(MAX_PATIENTS, MAX_CELLS // about.number_columns) + 1
        # In pyreadstat's data frame, the blanks among Stata's integers and .a become any number.
        columns, about = read(io.BytesIO(data), row_limit=most, output_format="dict", **options)
    check_shape(max(map(len, columns.values())), len(columns))
    labels = about.variable_value_labels
    if package in ("xport", "sas7bdat"):
        labels = _from_catalogue(about, path, options["encoding"], remarks)
    if package == "sas7bdat":
        labels = _unlabelled_flags(columns, about) | labels

    declared = _declare_missing(columns, about, labels)
    undecoded = []

    def decoded(value: Any) -> Any:
        if not (is_raw and isinstance(value, str)) or value.isascii():
            return value
        try:
            return value.encode("latin-1").decode(encoding or "utf-8")
        except UnicodeError:
            undecoded.append(value)
            return value

    rows = [list(map(decoded, row)) for row in (columns, *zip(*columns.values(), strict=True))]
    codings: dict[str, Coding] = {
        decoded(name): coding_in(decoded(title or ""))
        | {as_code(as_cell(decoded(k))): decoded(v) for k, v in labels.get(name, {}).items()}
        for name, title in about.column_names_to_labels.items()
    }
    question = f"its text is not {encoding or 'UTF-8'}; give the --encoding, such as cp1252"
    return Sheet(
        lambda: enumerate(rows),
        value_labels=codings,
        declared_missing={decoded(name): codes for name, codes in declared.items()},
        encoding_question=question if undecoded else None,
    )


def _declare_missing(columns: Values, about: Any, labels: Any) -> dict[str, set[str]]:
    """The codes that the file declares to be missing, by column.

    pyreadstat gives SPSS's as ranges. It gives those of Stata and SAS as bare letters, to which
    this restores their full stop, in the columns and in the labels.
    """
    declared = {}
    for name, ranges in about.missing_ranges.items():
        values = set(columns[name]) - {None}
        inside = (x for x in values if any(each["lo"] <= x <= each["hi"] for each in ranges))
        declared[name] = {as_code(as_cell(value)) for value in inside}
    for name, letters in about.missing_user_values.items():
        marks = {letter: f".{letter}" for letter in letters}
        columns[name] = [marks.get(value, value) for value in columns[name]]
        labels[name] = {marks.get(k, k): label for k, label in labels.get(name, {}).items()}
        declared[name] = set(map(as_code, marks.values()))
    return declared


def _check_transport(data: bytes, row_bytes: int) -> None:
    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("this transport file holds several data sets; export the trial's alone")
    body = data[data.index(b"HEADER RECORD*******OBS") + _RECORD :]
    left_over = body[len(body) - len(body) % row_bytes :]
    if len(data) % _RECORD or left_over.strip(b" \x00") or len(left_over) >= _RECORD:
        raise InputError(
            f"this transport file is cut short, in row {len(body) // row_bytes + 1}; "
            "copy or export it again"
        )


def _from_catalogue(about: Any, path: Path, encoding: Any, remarks: Remarks) -> dict[str, Any]:
    """SAS keeps the labels of values in a file of their own, beside the data set."""
    import pyreadstat

    for catalogue in (path.parent / f"{stem}.sas7bcat" for stem in (path.stem, "formats")):
        if catalogue.is_file():
            with reading(f"SAS catalogue ({quote(catalogue.name)})"):
                _, found = pyreadstat.read_sas7bcat(catalogue, encoding=encoding)
            remarks.notes.append(f"the labels of values are from {quote(catalogue.name)}")
            by_format = {_format(name): labels for name, labels in found.value_labels.items()}
            forms = {name: _format(form) for name, form in about.original_variable_types.items()}
            return {name: by_format[form] for name, form in forms.items() if form in by_format}
    return {}


def _unlabelled_flags(columns: Values, about: Any) -> dict[str, Any]:
    """Under a format of the user's own, 1 need not be the treatment, nor a yes."""
    return {
        name: {code: f"{code} in the format {form}" for code in (0, 1)}
        for name, written in about.original_variable_types.items()
        if (form := _format(written)) not in _NUMBER_FORMATS
        and set(columns[name]) <= {0, 1, None, *about.missing_user_values.get(name, ())}
    }


def _format(written: str | None) -> str:
    return (written or "").upper().rstrip(".0123456789")
