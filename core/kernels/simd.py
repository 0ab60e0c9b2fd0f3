"""Vectors of numbers that stay in registers across a loop.

Numba vectorizes loops over arrays, but then every partial sum goes through memory. These
types hand LLVM the vector itself, which it splits to fit whatever CPU it runs on.
Kernels call the intrinsics, which check no bounds. The plain functions help to write intrinsics.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BYTES, WIDTH = 32, 8  # Of an AVX register, or of two of NEON's; and the floats in it.
FLOATS, INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(64)


class Lanes(types.Type):
    """A vector. It takes +, - and *, with its like or with a number."""

    def __init__(self, count: int, dtype: Any = types.float32) -> None:
        self.count, self.dtype, self.is_float = count, dtype, isinstance(dtype, types.Float)
        super().__init__(name=f"Lanes({count}, {dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each number spread to a vector of the result's type."""
    lanes = signature.return_type
    return [
        value
        if isinstance(kind, Lanes)
        else splat(builder, context.cast(builder, value, kind, lanes.dtype), lanes.count)
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _define(operation: Callable[..., Any], on_integers: str, on_floats: str) -> None:
    def result(one: Any, other: Any) -> Any:
        vectors = {each for each in (one, other) if isinstance(each, Lanes)}
        return vectors.pop() if len(vectors) == 1 else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        instruction = getattr(builder, on_floats if signature.return_type.is_float else on_integers)
        return instruction(*_operands(context, builder, signature, arguments))

    type_callable(operation)(lambda _context: result)
    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *kinds)(generate)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")


def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For an intrinsic whose first arguments are an array and a flat index: that element's."""
    kind, data = signature.args[0], arguments[0]
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError("Vectors need a contiguous array.")
        data = context.make_array(kind)(context, builder, data).data
    return builder.gep(data, [arguments[1]])


def read(builder: Any, pointer: Any, count: int) -> Any:
    vector = ir.VectorType(pointer.type.pointee, count)
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)


def write(builder: Any, pointer: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), 1)


def pick(builder: Any, one: Any, other: Any, indices: Iterable[int]) -> Any:
    """A vector of lanes from two others, numbered through both."""
    chosen = list(indices)
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(chosen))(chosen))


def join(builder: Any, vectors: Sequence[Any]) -> Any:
    """Vectors of one length end to end. Their number is a power of two."""
    while len(vectors) > 1:
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [pick(builder, *pair, range(2 * pair[0].type.count)) for pair in pairs]
    return vectors[0]


def splat(builder: Any, value: Any, count: int) -> Any:
    empty = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def multiply_add(builder: Any, one: Any, other: Any, total: Any) -> Any:
    return _call(builder, f"fmuladd.v{one.type.count}f32", one.type, one, other, total)


def prefetch(builder: Any, pointer: Any) -> None:
    """Start fetching the cache line at an address, which need not be valid."""
    reading, second_level, data = map(ir.IntType(32), (0, 2, 1))
    place = builder.bitcast(pointer, cgutils.voidptr_t)
    _call(builder, "prefetch.p0", ir.VoidType(), place, reading, second_level, data)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [each.type for each in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments)


def _is_less(builder: Any, lanes: Lanes, one: Any, other: Any) -> Any:
    if lanes.is_float:
        return builder.fcmp_ordered("<", one, other)
    return (builder.icmp_signed if lanes.dtype.signed else builder.icmp_unsigned)("<", one, other)


@intrinsic(prefer_literal=True)
def load(_typing: Any, array: Any, start: Any, count: Any) -> Any:
    """`count` numbers from a contiguous array, from the flat index `start` on."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return read(builder, address(context, builder, signature, arguments), count.literal_value)

    return Lanes(count.literal_value, array.dtype)(array, types.intp, count), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write a vector into a contiguous array, from the flat index `start` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        write(builder, address(context, builder, signature, arguments), arguments[2])
        return context.get_dummy_value()

    return types.void(array, types.intp, lanes), generate


@intrinsic(prefer_literal=True)
def on_stack(_typing: Any, count: Any, dtype: Any) -> Any:
    """Room for `count` numbers, on a cache line's start, until the kernel returns."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(context.get_value_type(dtype.dtype), count.literal_value)
        room.align = 64
        return room

    return types.CPointer(dtype.dtype)(count, dtype), generate


@intrinsic
def aligned(_typing: Any, array: Any) -> Any:
    """The first index of an array that is at a multiple of BYTES in memory."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        spare = builder.and_(builder.neg(builder.ptrtoint(data, INDEX)), INDEX(BYTES - 1))
        return builder.udiv(spare, INDEX(array.dtype.bitwidth // 8))

    return types.intp(array), generate


@intrinsic(prefer_literal=True)
def broadcast(_typing: Any, value: Any, count: Any) -> Any:
    """A number as a float, `count` times."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return splat(builder, arguments[0], count.literal_value)

    return Lanes(count.literal_value)(types.float32, count), generate


@intrinsic
def add_scaled(_typing: Any, total: Any, weight: Any, term: Any) -> Any:
    """total + weight * term, for a vector `term`. Floats are rounded once, where the CPU can."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        before, weights, terms = _operands(context, builder, signature, arguments)
        if term.is_float:
            return multiply_add(builder, weights, terms, before)
        return builder.add(before, builder.mul(weights, terms))

    return term(total, weight, term), generate


@intrinsic
def if_less(_typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """`then if one < other else otherwise`, lane by lane. All but `one` may be numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, *choices = _operands(context, builder, signature, arguments)
        return builder.select(_is_less(builder, one, left, right), *choices)

    return one(one, other, then, otherwise), generate


@intrinsic
def minimum(_typing: Any, one: Any, other: Any) -> Any:
    """Lane by lane. `other` may be a number, and is taken where `one` is NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = _operands(context, builder, signature, arguments)
        return builder.select(_is_less(builder, one, *pair), *pair)

    return one(one, other), generate


@intrinsic
def maximum(_typing: Any, one: Any, other: Any) -> Any:
    """As `minimum`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = _operands(context, builder, signature, arguments)
        return builder.select(_is_less(builder, one, *pair[::-1]), *pair)

    return one(one, other), generate


@intrinsic
def floor(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _call(builder, f"floor.v{lanes.count}f32", arguments[0].type, *arguments)

    return lanes(lanes), generate


@intrinsic
def convert(_typing: Any, lanes: Any, dtype: Any) -> Any:
    """Integers as floats, or floats as integers, rounded toward 0."""
    result = Lanes(lanes.count, dtype.dtype)
    instruction = "sitofp" if result.is_float else "fptosi"

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if result == lanes:
            return arguments[0]
        return getattr(builder, instruction)(arguments[0], context.get_value_type(result))

    return result(lanes, dtype), generate
