"""Built-in functions as intrinsics. Numba compiles a function for each signature of theirs."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, ir, ir_utils, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.cpython.builtins import do_minmax
from numba.extending import intrinsic
from numba.np import arrayobj, numpy_support


def _extreme(is_better: Callable[..., Any]) -> Any:
    """`min` or `max` of two numbers."""

    @intrinsic
    def extreme(typing: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return do_minmax(context, builder, signature.args, arguments, is_better)

        return typing.unify_types(one, other)(one, other), generate

    return extreme


@intrinsic
def _int(_typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], signature.return_type)

    return (number if isinstance(number, types.Integer) else types.intp)(number), generate


def _allocators(function: Callable[..., Any]) -> dict[tuple[Any, int], Any]:
    """`np.empty` or `np.zeros`, without a dtype and with one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, shape = arrayobj._parse_empty_args(context, builder, signature, arguments)
        array = arrayobj._empty_nd_impl(context, builder, kind, shape)
        if function is np.zeros:
            cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
        return array._getvalue()

    @intrinsic
    def of_float64(_typing: Any, shape: Any) -> Any:
        return types.Array(types.float64, arrayobj.ty_parse_shape(shape), "C")(shape), generate

    @intrinsic
    def of_dtype(_typing: Any, shape: Any, dtype: Any) -> Any:
        if isinstance(dtype, types.Function):  # Such as `bool`.
            item = numpy_support.from_dtype(np.dtype(dtype.typing_key))
        else:
            item = arrayobj.ty_parse_dtype(dtype)
        return types.Array(item, arrayobj.ty_parse_shape(shape), "C")(shape, dtype), generate

    return {(function, 1): of_float64, (function, 2): of_dtype}


_INTRINSICS = {  # By function and number of arguments.
    (min, 2): _extreme(operator.lt),
    (max, 2): _extreme(operator.gt),
    (int, 1): _int,
    **_allocators(np.empty),
    **_allocators(np.zeros),
}


@register_pass(mutates_CFG=False, analysis_only=False)
class InlineBuiltins(FunctionPass):
    """Redirects each call that has an intrinsic in `_INTRINSICS`."""

    _name = f"{__spec__.name}.inline"  # Two copies of the package may be loaded.

    def __init__(self) -> None:
        super().__init__()  # It is abstract.

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for call in list(block.find_exprs("call")):
                replacement = _INTRINSICS.get((_callee(code, call), len(call.args)))
                if replacement is not None and not (call.kws or call.vararg):
                    call.func = block.scope.redefine("$intrinsic", call.loc)
                    value = ir.Global("intrinsic", replacement, call.loc)
                    block.prepend(ir.Assign(value, call.func, call.loc))
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _callee(code: Any, call: Any) -> Any:
    """The global function, or numpy's, that is called. Otherwise None."""
    found = ir_utils.guard(ir_utils.get_definition, code, call.func)
    if isinstance(found, ir.Expr) and found.op == "getattr":
        owner = ir_utils.guard(ir_utils.get_definition, code, found.value)
        if isinstance(owner, ir.Global) and owner.value is np:
            return getattr(np, found.attr)
    return found.value if isinstance(found, ir.Global) else None
