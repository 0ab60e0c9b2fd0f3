"""Compiled kernels on disk: one short-named file for each signature, led by its checksum.

Numba's own cache has paths too long for Windows, and fails the call when a file cannot be
written or is damaged. Whatever goes wrong here only costs a compilation.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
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
        self._fingerprint: bytes | None = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own cache first imports all that compiling needs, which takes longer than a small
        # job does. A finished kernel needs only the memory manager.
        rtsys.initialize(target_context)
        if (path := self.path(sig, target_context.codegen())) is None:
            return None
        try:
            data = path.read_bytes()
            checksum, body = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if hashlib.sha256(body).digest() != checksum:  # Damaged machine code would crash.
                return None
            return compiler.CompileResult._rebuild(target_context, *pickle.loads(body))
        except Exception:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # Addresses that hold in this process only.
            return
        if (path := self.path(sig, cres.codegen)) is None:
            _say_once_that_nothing_is_kept()
            return
        try:
            body = serialize.dumps(_only_for_calling(cres))
            with writing() as draft_for:
                draft_for(path).write_bytes(hashlib.sha256(body).digest() + body)
        except Exception:
            _say_once_that_nothing_is_kept()

    def path(self, signature: Any, codegen: Any) -> Path | None:
        """The signature's file, or None without a cache folder."""
        folder = cache_folder()
        return folder and folder / self._file_name(signature, codegen)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = [each.__version__ for each in (numba, llvmlite, np)]
        target = codegen.magic_tuple(), sys.implementation.cache_tag, numba.config.BOUNDSCHECK
        if self._fingerprint is None:  # Not before the first call: its callees may come later.
            self._fingerprint = fingerprint(self._function)
        # The fingerprint has the package's name: a kept kernel fails under another.
        key = repr((self._fingerprint, signature, target, versions))
        return f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"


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
