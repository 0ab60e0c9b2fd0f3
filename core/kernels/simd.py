"""Vectors of float32 that stay in registers across a loop.

Numba vectorizes loops over arrays, but then every partial sum goes through memory. These
types hand LLVM the vector itself, which it splits to fit whatever CPU it runs on.
No access is bounds-checked.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model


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
    vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), lanes.count)
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


@intrinsic(prefer_literal=True)
def load(_typing: Any, array: Any, start: Any, count: Any) -> Any:
    """`count` values of a contiguous float32 or int16 array, from the flat index `start` on."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = Lanes(count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_address(context, builder, signature, arguments, lanes), align=2)
        is_float = array.dtype == types.float32
        return values if is_float else builder.sitofp(values, context.get_value_type(lanes))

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
        first = builder.insert_element(vector(ir.Undefined), arguments[1], ir.IntType(32)(0))
        zeros = ir.VectorType(ir.IntType(32), total.count)(None)
        spread = builder.shuffle_vector(first, first, zeros)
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
