"""Fourier transforms in the precision of their input, and the lengths at which they are fast.

They are ducc0's, on the calling thread. Where that will not load, numpy's are a few times slower.
`fourier.py` shares the transform of one large image among all cores.
"""

from itertools import count
from typing import Literal

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array
from ..base.wheels import accelerator

Norm = Literal["backward", "forward"]  # The direction that divides by the length.


def rfft(values: Array, length: int, axis: int = -1, norm: Norm = "backward") -> Array:
    """The `length // 2 + 1` frequencies of real values, padded with zeros to `length`."""
    if ducc := accelerator("ducc0"):
        return ducc.fft.r2c(_padded(values, length, axis), [axis], True, 2 * (norm == "forward"))
    return np.fft.rfft(values, length, axis, norm).astype(np.result_type(values.dtype, "c8"))


def fft(values: Array, length: int, axis: int = -1, norm: Norm = "backward") -> Array:
    """The transform of complex values, padded with zeros to `length`."""
    if ducc := accelerator("ducc0"):
        whole = _padded(values, length, axis)
        out = None if whole is values else whole
        return ducc.fft.c2c(whole, [axis], True, 2 * (norm == "forward"), out)
    return np.fft.fft(values, length, axis, norm).astype(values.dtype, copy=False)


def ifft(values: Array, axis: int = -1, norm: Norm = "backward") -> Array:
    """The inverse of `fft`. In memory, the last two axes are swapped if `axis` is the last."""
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


def rfft2(planes: Array, period: Shape) -> Array:
    """The transform of the last two axes of real values, padded with zeros to `period`."""
    return fft(rfft(planes, period[1]), period[0], -2)


def irfft2(spectra: Array, period: Shape, shape: Shape | None = None) -> Array:
    """The inverse of `rfft2`; or only its top left corner of that `shape`, which is quicker."""
    height, width = shape or period
    return irfft(ifft(spectra, -2)[..., :height, :], period[1])[..., :width]


def next_fast_length(least: int) -> int:
    """The length to pad to: the next without a prime factor above 5."""
    return next(n for n in count(int(least)) if _has_only_factors(n, 2 * 3 * 5))


def previous_fast_length(most: int) -> int:
    """The length to crop to. Factors up to 11 are still fast, and lose fewer pixels."""
    return next(n for n in range(most, 0, -1) if _has_only_factors(n, 2 * 3 * 5 * 7 * 11))


def _has_only_factors(length: int, primes: int) -> bool:
    """Whether `length` has only these prime factors, given as their product."""
    return pow(primes, length.bit_length(), length) == 0


def _padded(values: Array, length: int, axis: int) -> Array:
    if values.shape[axis] == length:
        return values
    shape = list(values.shape)
    shape[axis] = length
    whole, kept = np.zeros(shape, values.dtype), slice(min(values.shape[axis], length))
    whole.swapaxes(0, axis)[kept] = values.swapaxes(0, axis)[kept]
    return whole
