"""A data frame, and a Parquet file. Their rows count from 1, below the headings."""

import io
from typing import Any

import pandas as pd

from biexnex.reading.formats.sheet import Rows, Sheet, check_shape, check_unpacked, reading


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    check_shape(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Rows:
        levels = frame.columns.nlevels
        for level in range(levels):
            yield level + 1 - levels, list(frame.columns.get_level_values(level))
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [_plain(value) for value in values]

    return Sheet(rows)


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT:
        return None
    return value.item() if getattr(value, "shape", None) == () else value


def sheet_of_parquet(data: bytes) -> Sheet:
    import pyarrow as pa
    from pyarrow import parquet

    with reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        check_unpacked(sum(about.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        texts = [c.path for c in file.schema if c.physical_type == "BYTE_ARRAY" and c.path in flat]
        # Kept as a dictionary, a text that is repeated in every row takes its space once.
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read(flat)
        for i, field in enumerate(table.schema):
            if pa.types.is_date(field.type) or pa.types.is_timestamp(field.type):
                # Python has no date for the year 0, which databases write for "none".
                table = table.set_column(i, field.name, table[i].cast(pa.string()))
        return sheet_of_frame(table.to_pandas())
