"""The decorator that turns a function into a cached kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk if possible."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = KernelStore(function)  # Where `cache=True` would put Numba's own.
    return cast(Function, dispatcher)
