"""Numba types that hold one value for each of WIDTH independent chains, and their operators.

Each type is an LLVM vector, so plain arithmetic on it is vector code on any CPU, with nothing
left to the auto-vectoriser. Every operation is correctly rounded IEEE arithmetic and none is
fused or reordered, so a lane's bits depend neither on its neighbours nor on the CPU.
"""

import operator
from collections.abc import Iterable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 16  # two AVX2 registers: one hides the other's latency, and more would spill

type Floats = Any  # float32 in each lane
type Words = Any  # uint32 in each lane
type Mask = Any  # true or false in each lane


class LaneType(types.Type):
    def __init__(self, scalar: types.Type, element: ir.Type) -> None:
        self.scalar = scalar
        self.vector = ir.VectorType(element, WIDTH)
        super().__init__(f"lanes({scalar})")


FLOATS = LaneType(types.float32, ir.FloatType())
WORDS = LaneType(types.uint32, ir.IntType(32))
MASK = LaneType(types.boolean, ir.IntType(1))


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lane_type: LaneType) -> None:
        super().__init__(manager, lane_type, lane_type.vector)


def lane_numbers(numbers: Iterable[int]) -> ir.Constant:
    """The constant by which LLVM's shuffle picks lanes."""
    picked = list(numbers)
    return ir.Constant(ir.VectorType(ir.IntType(32), len(picked)), picked)


def widen(context: Any, builder: Any, value: Any, given: types.Type, wanted: LaneType) -> Any:
    """Emit a value as lanes: a scalar is copied to all of them."""
    if given == wanted:
        return value
    scalar = context.cast(builder, value, given, wanted.scalar)
    blank = ir.Constant(wanted.vector, ir.Undefined)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, lane_numbers([0] * WIDTH))


def _instruction(
    operands: tuple[LaneType, ...], result: LaneType, emit: Any, given: tuple[types.Type, ...]
) -> Any:
    """Numba's signature and code generator for a call, if each argument is lanes or a scalar."""
    for kind, wanted in zip(given, operands, strict=True):
        if kind != wanted and not isinstance(kind, types.Number | types.Boolean):
            return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        triples = zip(values, signature.args, operands, strict=True)
        return emit(builder, *(widen(context, builder, *triple) for triple in triples))

    return result(*given), generate


def _define_operator(
    function: Any, arity: int, forms: dict[LaneType, tuple[LaneType, Any]]
) -> None:
    """`forms` gives, for each type of operand, the type of the result and its instruction."""

    def resolve(given: tuple[types.Type, ...]) -> Any:
        lanes = next((kind for kind in given if isinstance(kind, LaneType)), None)
        return _instruction((lanes,) * arity, *forms[lanes], given) if lanes in forms else None

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, given: tuple[types.Type, ...], _: Any) -> Any:
            return found[0] if (found := resolve(given)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return resolve(signature.args)[1](context, builder, signature, values)

    mixed = [(LaneType, types.Number), (types.Number, LaneType)] if arity == 2 else []
    for pattern in [(LaneType,) * arity, *mixed]:
        lower_builtin(function, *pattern)(lower)


def _call(name: str, builder: Any, *values: Any) -> Any:
    kind = ir.FunctionType(FLOATS.vector, [FLOATS.vector] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, values)


def _compare(symbol: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(symbol, left, right)


def _pick(symbol: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(symbol, builder, left, right), left, right)


_IR = ir.IRBuilder
_BINARY: dict[str, dict[LaneType, tuple[LaneType, Any]]] = {
    "add": {FLOATS: (FLOATS, _IR.fadd), WORDS: (WORDS, _IR.add)},
    "sub": {FLOATS: (FLOATS, _IR.fsub)},
    "mul": {FLOATS: (FLOATS, _IR.fmul)},
    "truediv": {FLOATS: (FLOATS, _IR.fdiv)},
    "and": {WORDS: (WORDS, _IR.and_), MASK: (MASK, _IR.and_)},
    "or": {WORDS: (WORDS, _IR.or_), MASK: (MASK, _IR.or_)},
    "xor": {WORDS: (WORDS, _IR.xor)},
    "lshift": {WORDS: (WORDS, _IR.shl)},
    "rshift": {WORDS: (WORDS, _IR.lshr)},
}
for _name, _forms in _BINARY.items():
    _define_operator(getattr(operator, f"__{_name}__"), 2, _forms)
    _define_operator(getattr(operator, f"__i{_name}__"), 2, _forms)
_define_operator(operator.lt, 2, {FLOATS: (MASK, partial(_compare, "<"))})
_define_operator(operator.gt, 2, {FLOATS: (MASK, partial(_compare, ">"))})
_define_operator(operator.neg, 1, {FLOATS: (FLOATS, _IR.fneg)})
_define_operator(abs, 1, {FLOATS: (FLOATS, partial(_call, "fabs"))})


def _function(operands: tuple[LaneType, ...], result: LaneType, emit: Any) -> Any:
    resolve = partial(_instruction, operands, result, emit)
    by_arity: list[Any] = [
        lambda _, a: resolve((a,)),
        lambda _, a, b: resolve((a, b)),
        lambda _, a, b, c: resolve((a, b, c)),
    ]
    return intrinsic(by_arity[len(operands) - 1])


floats = _function((FLOATS,), FLOATS, lambda _, value: value)
where = _function((MASK, FLOATS, FLOATS), FLOATS, _IR.select)
sqrt = _function((FLOATS,), FLOATS, partial(_call, "sqrt"))
fma = _function((FLOATS,) * 3, FLOATS, partial(_call, "fma"))  # a * b + c, rounded once
# Both give their second argument where the first is not a number.
minimum = _function((FLOATS,) * 2, FLOATS, partial(_pick, "<"))
maximum = _function((FLOATS,) * 2, FLOATS, partial(_pick, ">"))
to_bits = _function((FLOATS,), WORDS, lambda builder, x: builder.bitcast(x, WORDS.vector))
from_bits = _function((WORDS,), FLOATS, lambda builder, x: builder.bitcast(x, FLOATS.vector))
# For values from 0 to 2³¹, where the signed instructions, which every CPU has, are right.
to_whole = _function((FLOATS,), WORDS, lambda builder, x: builder.fptosi(x, WORDS.vector))
from_whole = _function((WORDS,), FLOATS, lambda builder, x: builder.sitofp(x, FLOATS.vector))
