"""The kernels that each kind of job calls, with their argument types, from `signatures.toml`.

In that file a number is "int64", an array "float32 3 C" (with "readonly" after it, if so), and a
tuple a list.
"""

import importlib
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from numba import from_dtype, types

Signature = tuple[Any, ...]


@cache
def table() -> dict[str, dict[str, list[Any]]]:
    """By group and then by kernel, its signatures as text. The largest come first."""
    file = resources.files(str(__package__)) / "signatures.toml"
    return tomllib.loads(file.read_text("utf-8"))


def name_of(kernel: Any) -> str:
    """Such as "quilt_cut.cheapest_cut"."""
    return f"{kernel.py_func.__module__.rpartition('.')[2]}.{kernel.py_func.__qualname__}"


def group_of(kernel: Any) -> str | None:
    return next((group for group, names in table().items() if name_of(kernel) in names), None)


def kernels_in(group: str | None) -> Iterator[tuple[Any, Signature]]:
    for name, signatures in table().get(group or "", {}).items():
        module, _, function = name.partition(".")
        try:
            kernel = getattr(importlib.import_module(f".{module}", __package__), function)
            found = [(kernel, tuple(map(type_from, each))) for each in signatures]
        except (ImportError, AttributeError, TypeError):  # An outdated table only costs time.
            continue
        yield from found


def type_from(text: Any) -> Any:
    if isinstance(text, list):
        return types.BaseTuple.from_types([type_from(each) for each in text])
    name, *array = text.split()
    item = types.none if name == "none" else from_dtype(np.dtype(name))
    if not array:
        return item
    return types.Array(item, int(array[0]), array[1], readonly="readonly" in array)


def text_of(kind: Any) -> Any:
    """The inverse of `type_from`."""
    if isinstance(kind, types.BaseTuple):
        return [text_of(each) for each in kind]
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}{'' if kind.mutable else ' readonly'}"
    return str(kind)
