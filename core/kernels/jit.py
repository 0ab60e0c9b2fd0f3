"""The decorator that turns a function into a cached kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ..kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk if possible."""
    folder = cache_folder()
    config: Any = numba.config
    theirs = config.CACHE_DIR
    # Numba reads the folder while decorating. Other add-ons share the setting.
    config.CACHE_DIR = str(folder) if folder else theirs
    try:
        compile_lazily = numba.njit(nogil=True, cache=folder is not None, error_model="numpy")
        return cast(Function, compile_lazily(function))
    finally:
        config.CACHE_DIR = theirs
