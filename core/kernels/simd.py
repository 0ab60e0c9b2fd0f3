"""Vectors of float32 that stay in registers across a loop.

Numba vectorizes loops over arrays, but then every partial sum goes through memory. These
types hand LLVM the vector itself, which it splits to fit whatever CPU it runs on.
Kernels call the intrinsics, which check no bounds. The plain functions help to write intrinsics.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

HAS_AVX512 = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")
WIDTH = 16 if HAS_AVX512 else 8  # The floats in a register, or in two that hold four each.
ROWS = 8  # Vectors that `load_rows` reads: the height of a block of sums in `summation.py`.
FLOATS, INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(64)


class Lanes(types.Type):
    """Vectors of one length can be added, subtracted and multiplied."""

    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Lanes({count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.FloatType(), lanes.count))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result(one: Any, other: Any) -> Any:
        return one if isinstance(one, Lanes) and one == other else None

    type_callable(operation)(lambda _context: result)
    lower_builtin(operation, Lanes, Lanes)(
        lambda _context, builder, _signature, pair: getattr(builder, instruction)(*pair)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For an intrinsic whose first arguments are an array and a flat index: that element's."""
    kind, data = signature.args[0], arguments[0]
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError("Vectors need a contiguous array.")
        data = context.make_array(kind)(context, builder, data).data
    return builder.gep(data, [arguments[1]])


def read(builder: Any, pointer: Any, count: int) -> Any:
    vector = ir.VectorType(ir.FloatType(), count)
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=4)


def write(builder: Any, pointer: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), 4)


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
    return call(builder, f"fmuladd.v{one.type.count}f32", one.type, one, other, total)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [each.type for each in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments)


@intrinsic(prefer_literal=True)
def load(_typing: Any, array: Any, start: Any, count: Any) -> Any:
    """`count` floats from a contiguous array, from the flat index `start` on."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return read(builder, address(context, builder, signature, arguments), count.literal_value)

    return Lanes(count.literal_value)(array, types.intp, count), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write a vector into a contiguous array, from the flat index `start` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        write(builder, address(context, builder, signature, arguments), arguments[2])
        return context.get_dummy_value()

    return types.void(array, types.intp, lanes), generate


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    first, pitch = address(context, builder, signature, arguments), arguments[2]
    return [builder.gep(first, [builder.mul(pitch, pitch.type(row))]) for row in range(ROWS)]


@intrinsic
def load_rows(_typing: Any, array: Any, start: Any, pitch: Any) -> Any:
    """ROWS times WIDTH floats, from rows that begin `pitch` floats apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _rows(context, builder, signature, arguments)
        return join(builder, [read(builder, row, WIDTH) for row in rows])

    return Lanes(ROWS * WIDTH)(array, types.intp, types.intp), generate


@intrinsic
def store_rows(_typing: Any, array: Any, start: Any, pitch: Any, lanes: Any) -> Any:
    """The inverse of `load_rows`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for index, row in enumerate(_rows(context, builder, signature, arguments)):
            part = range(index * WIDTH, (index + 1) * WIDTH)
            write(builder, row, pick(builder, arguments[3], arguments[3], part))
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, lanes), generate


@intrinsic
def prefetch(_typing: Any, array: Any, start: Any) -> Any:
    """Start fetching the cache line at a flat index, which may be outside the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = builder.bitcast(address(context, builder, signature, arguments), cgutils.voidptr_t)
        reading, second_level, data = map(ir.IntType(32), (0, 2, 1))
        call(builder, "prefetch.p0", ir.VoidType(), place, reading, second_level, data)
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@intrinsic(prefer_literal=True)
def on_stack(_typing: Any, count: Any) -> Any:
    """Room for `count` floats, on a cache line's start, until the kernel returns."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.FloatType(), count.literal_value)
        room.align = 64
        return room

    return types.CPointer(types.float32)(count), generate


@intrinsic
def aligned(_typing: Any, array: Any) -> Any:
    """The first index of an array of floats that is at a multiple of WIDTH in memory."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        floats = builder.lshr(builder.ptrtoint(data, INDEX), INDEX(2))
        return builder.and_(builder.neg(floats), INDEX(WIDTH - 1))

    return types.intp(array), generate


@intrinsic(prefer_literal=True)
def broadcast(_typing: Any, value: Any, count: Any) -> Any:
    """A number, `count` times."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return splat(builder, arguments[0], count.literal_value)

    return Lanes(count.literal_value)(types.float32, count), generate


@intrinsic
def add_scaled(_typing: Any, total: Any, weight: Any, term: Any) -> Any:
    """total + weight * term, for two vectors and a scalar."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        weights = splat(builder, arguments[1], total.count)
        return multiply_add(builder, weights, arguments[2], arguments[0])

    return total(total, types.float32, term), generate


@intrinsic
def if_less(_typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """`then if one < other else otherwise`, lane by lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return then(one, other, then, otherwise), generate


@intrinsic
def floor(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return call(builder, f"floor.v{lanes.count}f32", arguments[0].type, *arguments)

    return lanes(lanes), generate


@intrinsic
def as_indices(_typing: Any, lanes: Any) -> Any:
    """Whole numbers as int32, in lanes that are then only good for storing."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        integers = builder.fptosi(arguments[0], ir.VectorType(ir.IntType(32), lanes.count))
        return builder.bitcast(integers, arguments[0].type)

    return lanes(lanes), generate
