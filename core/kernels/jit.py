"""The decorators that compile a function with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from .store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])
# A constant that is passed on as it is would compile its callee once more, for that value alone.
as_int64 = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk if possible."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    dispatcher._cache = KernelStore(function)  # Where `cache=True` would put Numba's own.
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """For a function that only kernels call and that allocates nothing: it compiles faster."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))
