"""The decorators that compile a function with Numba."""

import gc
import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from .store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])
# A constant that is passed on as it is would compile its callee once more, for that value alone.
as_int64 = cast(Callable[[Any], int], np.int64)

_LAST_TESTED_NUMBA = (0, 68)  # For `compiler/`. A later version compiles in its own way.


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk if possible."""
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function))


def subroutine(function: Function) -> Function:
    """For a function that only kernels call and that allocates nothing: it compiles faster."""
    decorate = register_jitable(error_model="numpy", _nrt=False, pipeline_class=_compiler)
    return cast(Function, decorate(function))


class Kernel(CPUDispatcher):
    """A function that Python calls as machine code, and that other kernels link in."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_options(nogil=True), pipeline_class=_compiler)
        self._cache = KernelStore(function)  # Where `cache=True` would put Numba's own.

    @cached_property
    def _numba_type_(self) -> Any:
        """What a calling kernel sees: a version that needs no machine code of its own."""
        options = _options(no_cpython_wrapper=True)
        self._callee = CPUDispatcher(self.py_func, targetoptions=options, pipeline_class=_compiler)
        return numba.typeof(self._callee)

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        """Numba calls this for each new signature."""
        path = self.missing_file(signature)
        if path is None:
            return self.load_or_compile(signature)
        from .sharing import turn_to_compile

        with turn_to_compile(self, signature, path):
            return self.load_or_compile(signature)

    def missing_file(self, signature: Any) -> Path | None:
        """Where the machine code belongs, if there is a cache and it lacks that."""
        path = self._cache.path(signature, self.targetctx.codegen())
        # Path.exists would raise in a folder that may not be read.
        return None if path is None or os.path.exists(path) else path  # noqa: PTH110

    def load_or_compile(self, signature: Any) -> Any:
        was_collecting = gc.isenabled()
        gc.disable()  # Compiling makes millions of objects, and little garbage.
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()


def _options(**others: bool) -> dict[str, Any]:
    return {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, **others}


def _compiler(*arguments: Any) -> Any:
    """Stands in for the pipeline's class, which is slow to import and seldom needed."""
    if numba.version_info.short > _LAST_TESTED_NUMBA:
        return Compiler(*arguments)
    from .compiler.pipeline import KernelCompiler

    return KernelCompiler(*arguments)
