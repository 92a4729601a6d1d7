"""A Numba type for `LANES` numbers, which kernels add, multiply and index as if they were one.

The compiler does not vectorise the filters' short nested loops, nor any loop that calls `exp`. With this type
each operation is a few vector instructions, of whatever width the processor has. In NumPy, an array of
vectors has `LANES` as its last axis.

Numba's cache does not notice edits to this file: delete the kernels' `__pycache__` after one.
"""

import ctypes
import math
import operator
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from hvcore.support.arrays import Floats

LANES = 16
Vector: TypeAlias = Any
Vectors: TypeAlias = Any
"""A contiguous array of them. It has a length, and takes whole indices from 0, unchecked."""

_NUMBERS = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_LINE = 64
"""Bytes. A vector that straddles the cache's lines takes twice as long to load."""
_FUSED = ("contract",)
_LEAST_EXPONENT = -150.0
_intrinsic: Any = intrinsic  # Its stub does not know that a kernel leaves out the first argument.


def empty(*shape: int) -> Floats:
    """An array of vectors."""
    return _aligned(np.empty, [shape])[0]


def zeros(*shapes: tuple[int, ...]) -> list[Floats]:
    """Arrays of vectors, in one piece of memory."""
    return _aligned(np.zeros, shapes)


def _aligned(allocate: Callable[[int], Floats], shapes: Sequence[tuple[int, ...]]) -> list[Floats]:
    sizes = [math.prod(shape) * LANES * 8 for shape in shapes]
    memory = allocate((sum(sizes) + _LINE) // 8)
    offsets = accumulate(sizes, initial=-ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % _LINE)
    return [
        np.ndarray((*shape, LANES), float, memory.data, at)
        for shape, at in zip(shapes, offsets, strict=False)
    ]


class _VectorType(types.Type):
    """A plain number stands for the same in every lane."""

    def __init__(self) -> None:
        super().__init__("Vector")

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _ArrayType(types.Type):
    def __init__(self, ndim: int) -> None:
        self.ndim = ndim
        super().__init__(f"Vectors({ndim})")


_vector: Any = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _NUMBERS))


@register_model(_ArrayType)
def _array_model(manager: Any, kind: _ArrayType) -> Any:
    members = [("data", types.CPointer(_vector)), ("shape", types.UniTuple(types.intp, kind.ndim))]
    return models.StructModel(manager, kind, members)


@lower_cast(types.Number, _VectorType)
def _broadcast(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    number, lane = context.cast(builder, value, kind, types.float64), ir.IntType(32)
    first = builder.insert_element(_NUMBERS(ir.Undefined), number, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, LANES)(None))


def _arithmetic(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda a, b: _vector(_vector, _vector) if _vector in (a, b) else None

    @lower_builtin(function, _VectorType, _VectorType)
    def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FUSED)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _arithmetic(getattr(operator, _name), _instruction)
    _arithmetic(getattr(operator, f"i{_name}"), _instruction)


def _call(builder: Any, name: str, x: Any) -> Any:
    kind = ir.FunctionType(_NUMBERS, [_NUMBERS])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), [x])


def _all(number: float) -> Any:
    return _NUMBERS([number] * LANES)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _exp(builder: Any, x: Any) -> Any:
    """2^n e^r, where n is written into the exponent's bits, and |r| < 0.35 goes into Taylor's series."""
    x = _larger(builder, _all(_LEAST_EXPONENT), x)
    n = _call(builder, "rint", builder.fmul(x, _all(1 / math.log(2)), flags=_FUSED))
    r = builder.fsub(x, builder.fmul(n, _all(math.log(2)), flags=_FUSED), flags=_FUSED)
    series = _all(1 / math.factorial(11))
    for power in range(10, -1, -1):
        term = _all(1 / math.factorial(power))
        series = builder.fadd(builder.fmul(series, r, flags=_FUSED), term, flags=_FUSED)
    bits = builder.bitcast(builder.fadd(n, _all(2.0**52 + 1023), flags=_FUSED), _BITS)
    return builder.fmul(
        series, builder.bitcast(builder.shl(bits, _BITS([52] * LANES)), _NUMBERS), flags=_FUSED
    )


@_intrinsic
def _exp_intrinsic(context: Any, x: Any) -> Any:
    return _vector(_vector), lambda context, builder, signature, arguments: _exp(builder, *arguments)


@_intrinsic
def _sqrt_intrinsic(context: Any, x: Any) -> Any:
    return _vector(_vector), lambda context, builder, signature, arguments: _call(builder, "sqrt", *arguments)


@_intrinsic
def _larger_intrinsic(context: Any, a: Any, b: Any) -> Any:
    signature = _vector(_vector, _vector)
    return signature, lambda context, builder, signature, arguments: _larger(builder, *arguments)


@_intrinsic
def _exceeds_intrinsic(context: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(_vector, _vector), build


def _array(context: Any, builder: Any, kind: _ArrayType, data: Any, shape: list[Any]) -> Any:
    result = context.make_helper(builder, kind)
    result.data, result.shape = (
        builder.bitcast(data, _NUMBERS.as_pointer()),
        cgutils.pack_array(builder, shape),
    )
    return result._getvalue()


@_intrinsic
def _as_vectors_intrinsic(context: Any, array: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = context.make_array(array)(context, builder, arguments[0])
        shape = cgutils.unpack_tuple(builder, given.shape)[:-1]
        return _array(context, builder, signature.return_type, given.data, shape)

    is_fit = array.dtype == types.float64 and array.layout == "C"
    return (_ArrayType(array.ndim - 1)(array), build) if is_fit else None


exp: Callable[[Vector], Vector] = _exp_intrinsic
"""For exponents up to 0, to 13 digits. It never falls below exp(-150), so that products do not underflow."""
sqrt: Callable[[Vector], Vector] = _sqrt_intrinsic
larger: Callable[[Vector, Vector], Vector] = _larger_intrinsic
exceeds: Callable[[Vector, Vector], bool] = _exceeds_intrinsic
"""Whether the first is larger in any lane."""
as_vectors: Callable[[Floats], Vectors] = _as_vectors_intrinsic


def _item_type(array: Any, index: Any) -> Any:
    if not isinstance(array, _ArrayType):
        return None
    left = array.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return _ArrayType(left) if left else _vector


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """The address of an item, and its shape."""
    # Loops over vectors are short, and unrolling them costs more than their arithmetic. This turns it off.
    builder.function.attributes.add("optsize")
    array, kind = context.make_helper(builder, signature.args[0], arguments[0]), signature.args[1]
    given = [(arguments[1], kind)]
    if isinstance(kind, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, arguments[1]), signature.args[1], strict=True))
    shape, offset = cgutils.unpack_tuple(builder, array.shape), context.get_constant(types.intp, 0)
    for axis, length in enumerate(shape):
        offset = builder.mul(offset, length)
        if axis < len(given):
            offset = builder.add(offset, context.cast(builder, *given[axis], types.intp))
    return builder.gep(array.data, [offset]), shape[len(given) :]


type_callable(operator.getitem)(lambda context: _item_type)
type_callable(len)(lambda context: lambda array: types.intp if isinstance(array, _ArrayType) else None)


@type_callable(operator.setitem)
def _type_setting(context: Any) -> Any:
    def typer(array: Any, index: Any, value: Any) -> Any:
        return types.none(array, index, _vector) if _item_type(array, index) == _vector else None

    return typer


@lower_builtin(operator.getitem, _ArrayType, types.Any)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, shape = _locate(context, builder, signature, arguments)
    if shape:
        return _array(context, builder, signature.return_type, address, shape)
    return builder.load(address, align=8)


@lower_builtin(operator.setitem, _ArrayType, types.Any, _VectorType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _locate(context, builder, signature, arguments)[0], align=8)
    return context.get_dummy_value()


@lower_builtin(len, _ArrayType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(context.make_helper(builder, signature.args[0], arguments[0]).shape, 0)
