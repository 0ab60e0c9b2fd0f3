"""Fourier transforms along one axis, in the precision of their input.

They are ducc0's, on the calling thread. Where that will not load, numpy's are a few times slower.
"""

from typing import Literal

import numpy as np

from .pixels import Array
from .wheels import accelerator

Norm = Literal["backward", "forward"]  # The direction that divides by the length.


def rfft(values: Array, length: int, axis: int = -1, norm: Norm = "backward") -> Array:
    """Of real values, padded with zeros to `length`."""
    if ducc := accelerator("ducc0"):
        return ducc.fft.r2c(_padded(values, length, axis), [axis], True, 2 * (norm == "forward"))
    return np.fft.rfft(values, length, axis, norm).astype(np.result_type(values.dtype, "c8"))


def fft(values: Array, length: int, axis: int = -1, norm: Norm = "backward") -> Array:
    """Of complex values, padded with zeros to `length`."""
    if ducc := accelerator("ducc0"):
        whole = _padded(values, length, axis)
        out = None if whole is values else whole
        return ducc.fft.c2c(whole, [axis], True, 2 * (norm == "forward"), out)
    return np.fft.fft(values, length, axis, norm).astype(values.dtype, copy=False)


def ifft(values: Array, axis: int = -1, norm: Norm = "backward") -> Array:
    """In memory, the result has the last two axes swapped if `axis` is the last."""
    values = values.astype(np.result_type(values.dtype, "c8"), copy=False)
    if ducc := accelerator("ducc0"):
        out = None
        if axis == -1:  # The next pass runs across, and ducc0 then takes many lines at a time.
            out = np.empty(values.swapaxes(-1, -2).shape, values.dtype).swapaxes(-1, -2)
        return ducc.fft.c2c(values, [axis], False, 2 * (norm == "backward"), out)
    return np.fft.ifft(values, None, axis, norm).astype(values.dtype, copy=False)


def irfft(values: Array, length: int, axis: int = -1, norm: Norm = "backward") -> Array:
    """The `length` real values that have these `length // 2 + 1` frequencies."""
    if ducc := accelerator("ducc0"):
        return ducc.fft.c2r(values, [axis], length, False, 2 * (norm == "backward"))
    return np.fft.irfft(values, length, axis, norm).astype(values.real.dtype, copy=False)


def quick_length_within(most: int) -> int:
    """The longest length without a prime factor above 11. Others take several times as long."""
    return next(n for n in range(most, 0, -1) if pow(2 * 3 * 5 * 7 * 11, n.bit_length(), n) == 0)


def _padded(values: Array, length: int, axis: int) -> Array:
    if values.shape[axis] == length:
        return values
    shape = list(values.shape)
    shape[axis] = length
    whole, kept = np.zeros(shape, values.dtype), slice(min(values.shape[axis], length))
    whole.swapaxes(0, axis)[kept] = values.swapaxes(0, axis)[kept]
    return whole
