"""The decorators that compile a function with Numba."""

from collections.abc import Callable
from functools import cached_property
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
        with self._cache.compiling(signature, self.targetctx):
            return super().compile(signature)


def _options(**others: bool) -> dict[str, Any]:
    return {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, **others}


def _compiler(*arguments: Any) -> Any:
    """Stands in for the pipeline's class, which is slow to import and seldom needed."""
    if numba.version_info.short > _LAST_TESTED_NUMBA:
        return Compiler(*arguments)
    from .compiler.pipeline import KernelCompiler

    return KernelCompiler(*arguments)
