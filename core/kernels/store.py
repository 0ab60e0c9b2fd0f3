"""Compiled kernels on disk: one short-named file for each signature, led by its checksum.

Numba's own cache has paths too long for Windows, and fails the call when a file cannot be
written or is damaged. Whatever goes wrong here only costs a compilation.
"""

import gc
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from ..base.files import writing
from ..base.kernel_cache import cache_folder
from .fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelStore(caching.NullCache):
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @contextmanager
    def compiling(self, signature: Any, target_context: Any) -> Iterator[None]:
        """The block in which a signature is loaded, or else compiled and saved."""
        was_collecting = gc.isenabled()
        gc.disable()  # Compiling makes millions of objects, and little garbage.
        try:
            yield
        finally:
            if was_collecting:
                gc.enable()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own cache first imports all that compiling needs, which takes longer than a small
        # job does. A finished kernel needs only the memory manager.
        rtsys.initialize(target_context)
        try:
            data = self._path(sig, target_context.codegen()).read_bytes()
            checksum, body = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if hashlib.sha256(body).digest() != checksum:  # Damaged machine code would crash.
                return None
            return compiler.CompileResult._rebuild(target_context, *pickle.loads(body))
        except Exception:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # Addresses that hold in this process only.
            return
        try:
            body = serialize.dumps(_only_for_calling(cres))
            with writing() as draft_for:
                draft = draft_for(self._path(sig, cres.codegen))
                draft.write_bytes(hashlib.sha256(body).digest() + body)
        except Exception:
            _say_once_that_nothing_is_kept()

    def _path(self, signature: Any, codegen: Any) -> Path:
        folder = cache_folder()
        if folder is None:
            raise FileNotFoundError("There is no cache folder.")
        versions = [each.__version__ for each in (numba, llvmlite, np)]
        target = codegen.magic_tuple(), sys.implementation.cache_tag, numba.config.BOUNDSCHECK
        # The fingerprint has the package's name: a kept kernel fails under another.
        key = repr((fingerprint(self._function), signature, target, versions))
        return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"


def _only_for_calling(cres: Any) -> tuple[Any, ...]:
    """What Numba would store, without what only linking and object mode need.

    Loading is three times as fast for it. The bitcode would be parsed for the entry's name,
    and the callees' environments would import much of Numba's library.
    """
    (name, kind, (machine_code, _bitcode)), *others, _environments = cres._reduce()
    entry = ir.Module()
    function = ir.Function(
        entry, ir.FunctionType(ir.VoidType(), []), cres.fndesc.llvm_cpython_wrapper_name
    )
    ir.IRBuilder(function.append_basic_block()).ret_void()
    bitcode = binding.parse_assembly(str(entry)).as_bitcode()
    return (name, kind, (machine_code, bitcode)), *others, ()


@cache
def _say_once_that_nothing_is_kept() -> None:
    print("Texton cannot write to its cache folder, so each start is slower.", file=sys.stderr)
