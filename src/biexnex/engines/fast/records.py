"""Memory laid out by lane: NumPy structured arrays whose fields kernels read and write as lanes.

A record is declared as a class with annotations. `allocate` makes an array of them, in which each
field has a last axis of WIDTH. In a kernel, `records(array)[i].field` is that field's lanes, and
a field declared with `row(n)` is indexed once more. As in C, no index is checked.
"""

import operator
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.core.typing.templates import infer_getattr as infer_attributes
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)
from numpy.typing import NDArray

from biexnex.engines.fast.lanes import FLOATS, WIDTH, WORDS, Words, lane_numbers, widen

type Row = Any  # several Floats, indexed from 0

_CACHE_LINE = 64
_LANES_BYTES = 4 * WIDTH
_POINTER = FLOATS.vector.as_pointer()
_intrinsic: Callable[[Any], Any] = intrinsic  # callers leave out the first argument


def row(length: int) -> Row:
    return length


@cache
def _layout(record: type) -> np.dtype:
    return np.dtype(
        [
            (
                name,
                np.uint32 if kind is Words else np.float32,
                (getattr(record, name), WIDTH) if kind is Row else (WIDTH,),
            )
            for name, kind in record.__annotations__.items()
        ]
    )


def allocate(record: type, *shape: int) -> NDArray[np.void]:
    """Zeroed records that start on a cache line, so that no vector straddles two."""
    dtype = _layout(record)
    size = dtype.itemsize * prod(shape)
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def words_of(records: NDArray[np.void]) -> NDArray[np.uint32]:
    """A view of records whose first axis is over blocks, indexed [block, lane, …, word]."""
    words = records.reshape(-1).view(np.uint32)
    words = words.reshape(*records.shape, records.itemsize // _LANES_BYTES, WIDTH)
    return words.transpose(0, -1, *range(1, words.ndim - 1))


class _Pointer(types.Type):
    """The address of a row of Floats or, given a layout, of the first of some records."""

    def __init__(self, layout: types.Record | None = None) -> None:
        self.layout = layout
        super().__init__(f"lanes_at({layout.dtype.names if layout else 'row'})")


_ROW = _Pointer()


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, _POINTER)


@_intrinsic
def records(_: Any, array: Any) -> Any:
    """The records of an array from `allocate`, numbered as in its flattened form."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(context.make_array(array)(context, builder, *values).data, _POINTER)

    return (_Pointer(array.dtype)(array), generate) if array.layout == "C" else None


def _field_type(pointer: Any, name: str) -> Any:
    field = pointer.layout.typeof(name)
    return _ROW if field.ndim == 2 else WORDS if field.dtype == types.uint32 else FLOATS


def _field_address(builder: Any, pointer: Any, address: Any, name: str) -> Any:
    return builder.gep(address, [ir.IntType(64)(pointer.layout.offset(name) // _LANES_BYTES)])


@infer_attributes
class _Fields(AttributeTemplate):
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:  # type: ignore[override]
        known = pointer.layout and name in pointer.layout.fields
        return _field_type(pointer, name) if known else None


@lower_getattr_generic(_Pointer)
def _read_field(context: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    field, kind = _field_address(builder, pointer, address, name), _field_type(pointer, name)
    if kind == _ROW:
        return field
    return builder.bitcast(builder.load(field, align=4), kind.vector)


@lower_setattr_generic(_Pointer)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    pointer, given = signature.args
    lanes = widen(context, builder, values[1], given, _field_type(pointer, name))
    field = _field_address(builder, pointer, values[0], name)
    builder.store(builder.bitcast(lanes, FLOATS.vector), field, align=4)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, given: tuple[types.Type, ...], _: Any) -> Any:
        if isinstance(given[0], _Pointer):
            return (given[0] if given[0].layout else FLOATS)(given[0], types.intp)
        return None


@lower_builtin(operator.getitem, _Pointer, types.Integer)
def _read_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (address, index), layout = values, signature.args[0].layout
    if layout:
        return builder.gep(address, [builder.mul(index, index.type(layout.size // _LANES_BYTES))])
    return builder.load(builder.gep(address, [index]), align=4)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, given: tuple[types.Type, ...], _: Any) -> Any:
        return types.none(_ROW, types.intp, FLOATS) if given[0] == _ROW else None


@lower_builtin(operator.setitem, _Pointer, types.Integer, FLOATS)
def _write_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, index, lanes = values
    builder.store(lanes, builder.gep(address, [index]), align=4)
    return context.get_dummy_value()


@_intrinsic
def look_up(_: Any, table: types.Array, rows: Any) -> Any:
    """The four columns of a float32 table, each lane from its own row.

    One short load a lane and a transposition cost less than one hardware gather.
    """
    result = types.UniTuple(FLOATS, 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        start = builder.bitcast(data, ir.VectorType(ir.FloatType(), 4).as_pointer())
        numbers = (builder.extract_element(values[1], ir.IntType(32)(i)) for i in range(WIDTH))
        parts = [builder.load(builder.gep(start, [number]), align=4) for number in numbers]
        while len(parts) > 1:
            both = lane_numbers(range(2 * parts[0].type.count))
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [builder.shuffle_vector(left, right, both) for left, right in pairs]
        columns = [
            builder.shuffle_vector(parts[0], parts[0], lane_numbers(range(column, 4 * WIDTH, 4)))
            for column in range(4)
        ]
        return context.make_tuple(builder, result, columns)

    return result(table, WORDS), generate
