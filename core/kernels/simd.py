"""Vectors of float32 that stay in registers across a loop.

Numba vectorizes loops over arrays, but then every partial sum goes through memory. These
types hand LLVM the vector itself, which it splits to fit whatever CPU it runs on.
Only `read_texels` checks its bounds.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

RUN = 8


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Lanes({count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.FloatType(), lanes.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, lanes: Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    vector = context.get_value_type(lanes)
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _spread(builder: Any, value: Any, count: int) -> Any:
    empty = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


@intrinsic(prefer_literal=True)
def load(_typing: Any, array: Any, start: Any, count: Any) -> Any:
    """`count` floats from a contiguous array, from the flat index `start` on."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = Lanes(count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, lanes), align=4)

    return lanes(array, types.intp, count), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write a vector into a contiguous array, from the flat index `start` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, lanes), 4)
        return context.get_dummy_value()

    return types.void(array, types.intp, lanes), generate


@intrinsic
def add_scaled(_typing: Any, total: Any, weight: Any, term: Any) -> Any:
    """total + weight * term, for two vectors and a scalar."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        spread = _spread(builder, arguments[1], total.count)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{total.count}f32"
        )
        return builder.call(multiply_add, [spread, arguments[2], arguments[0]])

    return total(total, types.float32, term), generate


@intrinsic
def lane(_typing: Any, lanes: Any, index: Any) -> Any:
    """One float of a vector."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float32(lanes, types.int32), generate


@intrinsic
def read_texels(_typing: Any, texels: Any, frame: Any, place: Any, step: Any) -> Any:
    """RUN texels along a line, as floats, and zeros where the line is outside the frame.

    A texel is four int16 packed in an int64, and the very first must be 0. `frame` is
    (start, height, width). `place` and `step` are (row, column), with 32 bits of fraction.
    """
    lanes = Lanes(4 * RUN)
    integers = ir.VectorType(ir.IntType(64), RUN)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (start, *sides), places, steps = (
            [_spread(builder, each, RUN) for each in cgutils.unpack_tuple(builder, argument)]
            for argument in arguments[1:]
        )
        along = integers(list(range(RUN)))
        row, column = (
            builder.lshr(builder.add(first, builder.mul(onward, along)), integers([32] * RUN))
            for first, onward in zip(places, steps, strict=True)
        )
        inside = builder.and_(
            builder.icmp_unsigned("<", row, sides[0]), builder.icmp_unsigned("<", column, sides[1])
        )
        width = builder.and_(sides[1], integers([2**32 - 1] * RUN))  # Allows a 32-bit multiply.
        index = builder.add(start, builder.add(builder.mul(row, width), column))
        index = builder.select(inside, index, integers(None))
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        packed = integers(ir.Undefined)
        for at in map(ir.IntType(32), range(RUN)):
            texel = builder.load(builder.gep(data, [builder.extract_element(index, at)]))
            packed = builder.insert_element(packed, texel, at)
        values = builder.bitcast(packed, ir.VectorType(ir.IntType(16), lanes.count))
        return builder.sitofp(values, context.get_value_type(lanes))

    pair = types.UniTuple(types.int64, 2)
    return lanes(texels, types.UniTuple(types.int64, 3), pair, pair), generate
