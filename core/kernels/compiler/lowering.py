"""Short LLVM code for what kernels do most. Numba's takes long to build, print and optimize."""

import operator
from typing import Any

from numba.core import cgutils, lowering, types
from numba.np import arrayobj


class KernelLower(lowering.Lower):
    """Lowers arithmetic, and the elements and flat views of C-contiguous arrays, directly."""

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        is_plain = all(type(each) in (types.Integer, types.Float) for each in signature.args)
        # Numba first looks for special code for a constant operand, which only a power has.
        if op is operator.pow or not is_plain:
            return super().lower_binop(resty, expr, op)
        operands = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        result = self.context.get_function(op, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        pointer, kind = self._element_pointer(value, index), self.typeof(value.name)
        if pointer is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        element = arrayobj.load_item(self.context, self.builder, kind, pointer)
        return self.context.cast(self.builder, element, kind.dtype, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        pointer, kind = self._element_pointer(target, index), self.typeof(target.name)
        if pointer is None:
            return super().lower_setitem(target, index, value, signature)
        given = signature.args[2]
        element = self.context.cast(self.builder, self._cast_var(value, given), given, kind.dtype)
        return arrayobj.store_item(self.context, self.builder, kind, element, pointer)

    def lower_call(self, resty: Any, expr: Any) -> Any:
        function, given = self.typeof(expr.func.name), [self.typeof(e.name) for e in expr.args]
        if not (
            isinstance(function, types.BoundFunction)
            and function.typing_key == "array.reshape"
            and _is_contiguous(function.this)
            and given == [types.literal(-1)]
        ):
            return super().lower_call(resty, expr)
        context, builder, kind = self.context, self.builder, function.this.copy(ndim=1)
        array = context.make_array(function.this)(context, builder, self.loadvar(expr.func.name))
        flat = arrayobj.make_view(
            context, builder, None, array, kind, array.data, [array.nitems], [array.itemsize]
        )._getvalue()
        self.incref(kind, flat)
        return context.cast(builder, flat, kind, resty)

    def _element_pointer(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, or None unless that is one element."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        if (
            self.context.enable_boundscheck
            or not (_is_contiguous(kind) and kind.ndim == len(axes) > 0)
            or not all(isinstance(each, types.Integer) for each in axes)
        ):
            return None
        builder, field = self.builder, self.context.data_model_manager[kind].get_field_position
        struct, value, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for axis, place in enumerate(cgutils.unpack_tuple(builder, value) if is_tuple else [value]):
            place = self.context.cast(builder, place, axes[axis], types.intp)
            length = builder.extract_value(struct, [field("shape"), axis])
            if axes[axis].signed and getattr(axes[axis], "literal_value", -1) < 0:
                is_from_end = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(is_from_end, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(builder.extract_value(struct, field("data")), [offset])


def _is_contiguous(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C"
