"""A hash of all that a kernel is compiled from, so that an edit recompiles only what it changes."""

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, str, bytes, np.generic)  # Their repr says everything.
_NAMED = (ModuleType, type, BuiltinFunctionType, FunctionType)
_LIBRARIES = {"builtins", "math", "numba", "numpy"}  # The store's key has their versions.


def fingerprint(function: Callable[..., Any]) -> bytes:
    """Of a function's bytecode, the constants and functions that it uses, and the compiler.

    For anything else that it uses, such as an intrinsic, its whole file counts, with the imports.
    """
    parts = repr(list(_parts(function, function, set())))
    return hashlib.sha256(parts.encode() + _compiler_digest()).digest()


def _parts(value: Any, user: Any, seen: set[Any]) -> Iterator[object]:
    """Plain values that together determine `value`, which the function `user` refers to."""
    yield type(value).__name__
    value = getattr(value, "py_func", value)  # Of a kernel.
    if isinstance(value, _PLAIN):
        yield value
    elif isinstance(value, tuple):
        yield len(value)
        for each in value:
            yield from _parts(each, user, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_names, value.co_argcount)
        used = (user.__globals__[name] for name in value.co_names if name in user.__globals__)
        yield from _parts((value.co_consts, *used), user, seen)
    elif isinstance(value, _NAMED) and _library_of(value) in _LIBRARIES:
        yield value.__name__
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            cells = (cell.cell_contents for cell in value.__closure__ or ())
            yield from _parts((value.__code__, value.__defaults__, *cells), value, seen)
    else:
        yield _file_digest(Path(user.__code__.co_filename))


def _library_of(value: Any) -> str:
    """The package that defines a module, class or function."""
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return str(module).partition(".")[0]


@cache
def _file_digest(source: Path) -> str:
    """Of a file, and of the neighbors that it imports."""
    text = source.read_bytes() if source.is_file() else b""
    imports = re.findall(r"(?m)^from \.(\w*) import (.*)", text.decode())
    names = (name for module, listed in imports for name in re.findall(r"\w+", module or listed))
    neighbors = (_file_digest(source.with_name(f"{name}.py")) for name in names if name != "jit")
    return hashlib.sha256(text + "".join(neighbors).encode()).hexdigest()


@cache
def _compiler_digest() -> bytes:
    folder = Path(fingerprint.__code__.co_filename).parent
    sources = [folder / "jit.py", *sorted(folder.glob("compiler/*.py"))]
    texts = [each.read_bytes() for each in sources if each.is_file()]
    return hashlib.sha256(b"".join(texts)).digest()
