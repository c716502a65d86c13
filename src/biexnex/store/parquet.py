"""Parquet files that say what they are, so that a damaged or misplaced one is refused by name.

Arrays cross by their buffers, because pyarrow's own conversions import pandas.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from biexnex.support.errors import InputError
from biexnex.support.output import atomic

FORMAT_VERSION = 1

# A string stands for a column that holds it in every row.
Columns = Mapping[str, NDArray | str]


def write_parquet(path: Path, groups: Iterable[Columns]) -> None:
    """Write each mapping of columns as a row group."""
    tables = (_table(columns) for columns in groups)
    first = next(tables)
    metadata = {"biexnex.format_version": str(FORMAT_VERSION), "biexnex.name": _name(path)}
    floats = [field.name for field in first.schema if pa.types.is_floating(field.type)]
    with (
        atomic(path) as temporary,
        pq.ParquetWriter(
            temporary,
            first.schema.with_metadata(metadata),
            compression="zstd",
            use_byte_stream_split=floats,
            use_dictionary=[name for name in first.column_names if name not in floats],
            write_statistics=False,
            write_page_checksum=True,
        ) as writer,
    ):
        for table in chain([first], tables):
            writer.write_table(table, row_group_size=table.num_rows)


def read_parquet(path: Path, columns: Sequence[str], group: int = 0) -> dict[str, NDArray]:
    """Some columns of one row group."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            _check_identity(path, file.metadata.metadata or {})
            table = file.read_row_group(group, columns, use_threads=False)
        return {name: _to_numpy(table[name].combine_chunks()) for name in columns}
    except (FileNotFoundError, PermissionError):
        raise
    except (pa.ArrowException, OSError, KeyError, IndexError) as error:
        raise _refusal(path, f"is truncated or damaged ({str(error).strip()})") from None


def _name(path: Path) -> str:
    """The kind of file, its cohort, its replicates and its models, as its path gives them."""
    return "/".join(path.parts[-3:])


def _check_identity(path: Path, metadata: dict[bytes, bytes]) -> None:
    version, name = (
        metadata.get(key, b"").decode(errors="replace")
        for key in (b"biexnex.format_version", b"biexnex.name")
    )
    if not version:
        raise _refusal(path, "was not written by biexnex")
    if version != str(FORMAT_VERSION):
        raise _refusal(path, f"has format {version}, and this biexnex reads {FORMAT_VERSION}")
    if name != _name(path):
        raise _refusal(path, f"does not belong here: it was written as {name}")


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(f"{path} {cause}. Delete it and run again: the workflow will remake it")


def _table(columns: Columns) -> pa.Table:
    rows = next(values.size for values in columns.values() if not isinstance(values, str))
    arrays = [_to_arrow(values, rows) for values in columns.values()]
    return pa.Table.from_arrays(arrays, names=list(columns))


def _to_arrow(values: NDArray | str, rows: int) -> pa.Array:
    if isinstance(values, str):
        text = values.encode()
        offsets = np.array([0, len(text)], np.int32)
        word = pa.Array.from_buffers(pa.string(), 1, [None, *map(pa.py_buffer, (offsets, text))])
        return pa.DictionaryArray.from_arrays(_to_arrow(np.zeros(rows, np.int8), rows), word)
    flat = np.ascontiguousarray(values).ravel()
    buffer = np.packbits(flat, bitorder="little") if flat.dtype == bool else flat
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(flat.dtype), rows, [None, pa.py_buffer(buffer)]
    )


def _to_numpy(array: pa.Array) -> NDArray:
    if pa.types.is_boolean(array.type):
        bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
        return bits[array.offset : array.offset + len(array)].view(bool)
    return np.from_dlpack(array)
