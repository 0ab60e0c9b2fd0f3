"""What Texton accepts. Every check here runs before the allocation it guards."""

import ctypes
import numbers
import operator
import os
import sys
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from . import cgroups
from .errors import TextonError

MIN_PHOTO_SIDE = 16
MAX_PHOTO_PIXELS = 200_000_000
MAX_CHANNELS = 64
MAX_VALUE = 1e9  # Of a sample, when white is 1. Its fourth power fits float32.
MAX_SIDE = 16384
MAX_SUPPORT = 1024
MAX_ITERATIONS = 1000
MIN_IMPACTS = 0.001
MAX_IMPACTS = 10_000
MIN_FILL = 0.02  # See `Texton.fill`.
MAX_MARKS = 1_000_000
MAX_COORDINATE = 2**62
MAX_SEED = 2**64 - 1
MAX_MODEL_BYTES = 2**29

Shape = tuple[int, int]


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TextonError(f"The {name} must be a whole number, not {value!r}.") from None
    if not low <= number <= high:
        raise TextonError(f"The {name} must be from {low} to {high}, not {number}.")
    return number


def check_number(name: str, value: Any, low: float, high: float) -> float:
    if not isinstance(value, numbers.Real) or value < low or not value <= high:
        raise TextonError(f"The {name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_numbers(name: str, values: Any, count: int, low: float, high: float) -> tuple[float, ...]:
    try:
        items = list(islice(values, count + 1))
    except TypeError:
        items = []
    if len(items) != count:
        raise TextonError(f"The {name} must be {count} numbers, not {values!r}.")
    return tuple(check_number(name, item, low, high) for item in items)


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_):
        raise TextonError(f"The setting '{name}' must be True or False, not {value!r}.")
    return bool(value)


def check_seed(seed: Any) -> int:
    """Return the seed as 64 unsigned bits, so that negative seeds work too."""
    return check_integer("seed", seed, -(2**63), MAX_SEED) & MAX_SEED


def check_shape(shape: Any) -> Shape:
    try:
        height, width = shape
    except (TypeError, ValueError):
        raise TextonError(f"The shape must be (height, width), not {shape!r}.") from None
    return (
        check_integer("height in pixels", height, 1, MAX_SIDE),
        check_integer("width in pixels", width, 1, MAX_SIDE),
    )


def check_image_size(height: int, width: int, min_side: int = MIN_PHOTO_SIDE) -> None:
    if height == 0 or width == 0:
        raise TextonError("The image is empty. Choose one that has pixels.")
    if min(height, width) < min_side:
        raise TextonError(
            f"The image is too small, {width}x{height} px; it needs at least {min_side} px a side."
        )
    if height * width > MAX_PHOTO_PIXELS:
        raise TextonError(
            f"The image is too large, {width}x{height} px; the limit is "
            f"{MAX_PHOTO_PIXELS // 10**6} megapixels. Crop it or scale it down."
        )


def check_memory(needed: float) -> None:
    """Refuse work that needs more bytes than the machine can give."""
    if needed < 2**28:  # Small jobs are not worth a system call.
        return
    available = available_memory()
    if available is not None and needed > available:
        raise TextonError(
            f"This needs about {needed / 2**30:.1f} GB of memory and "
            f"{available / 2**30:.1f} GB is available. Choose a smaller size."
        )


def available_memory() -> int | None:
    """The bytes that both the machine and any container still allow, or None if unknown."""
    known = [each for each in (_machine_memory(), cgroups.memory_left()) if each is not None]
    return min(known, default=None)


def _machine_memory() -> int | None:
    """Free bytes on Linux and Windows, installed bytes on macOS, and None if unknown."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX: its size and the load in one word, then total and available bytes.
        status = (ctypes.c_uint64 * 8)(64)
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    try:
        for line in Path("/proc/meminfo").read_text().splitlines():
            if line.startswith("MemAvailable:"):
                return int(line.split()[1]) * 1024
    except OSError:
        pass
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return None
