"""CDISC Dataset-JSON: version 1.0, and 1.1 as one object or as a line for each row."""

import json
import re
from typing import Any

from biexnex.reading.codings import coding_in
from biexnex.reading.formats.sheet import FORMATS, Sheet, check_shape, reading
from biexnex.support.errors import InputError


def is_json(text: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*"', text) is not None


def sheet_of_json(text: str, encoding_question: str | None) -> Sheet:
    with reading("Dataset-JSON file"):
        text = text.lstrip()
        content, end = json.JSONDecoder().raw_decode(text)
        data_set = _data_set(content)
        columns = data_set.get("columns") or data_set["items"]
        rows = data_set.get("rows") or data_set.get("itemData") or []
        rows += [json.loads(line) for line in text[end:].split("\n") if line.strip()]
        check_shape(len(rows), len(columns))
        if (stated := data_set.get("records", len(rows))) != len(rows):
            raise InputError(f"this data set should have {stated} records, but has {len(rows)}")
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) != len(columns):
                raise InputError(f"row {number} does not have {len(columns)} values")
        names = [column["name"] for column in columns]
        labels = {column["name"]: coding_in(column.get("label") or "") for column in columns}
    return Sheet(
        lambda: enumerate([names, *rows]), encoding_question=encoding_question, value_labels=labels
    )


def _data_set(content: Any) -> dict[str, Any]:
    if isinstance(content, dict):
        if "columns" in content and "datasetJSONVersion" in content:
            return content
        for part in ("clinicalData", "referenceData"):
            if len(found := content.get(part, {}).get("itemGroupData", {})) == 1:
                return next(iter(found.values()))
    raise InputError(f"this JSON is not one CDISC data set; save the table as {FORMATS}")
