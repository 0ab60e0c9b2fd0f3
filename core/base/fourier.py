"""Real 2-D Fourier transforms on all cores, with numpy alone.

A spectrum is stored as (channels, width // 2 + 1, height): both passes of a transform then
run along contiguous memory, in pieces that fit the cache.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from .limits import Shape
from .pixels import Array
from .progress import Progress, stage
from .threads import for_each, spans

_PIECE = 2**16  # Samples that one task transforms.


def filter_spectrum(
    image: Array,
    period: Shape,
    change: Callable[[Array, slice], Array],
    out: Array,
    progress: Progress = None,
) -> None:
    """Transform `image`, padded with zeros to `period`; change its spectrum; transform back.

    `change` gets a piece of the spectrum with its slice of horizontal frequencies, and
    returns the new piece. `out` takes the top left corner of the result. Padding and rows
    that are not wanted cost nothing. Precision follows the dtype of `out`.
    """
    height, width = period
    wanted_height, wanted_width, channels = out.shape
    along_rows = _transform_rows(image, width, out.dtype)
    halfway = _Halfway(out, width)

    def change_columns(columns: slice) -> None:
        piece = change(np.fft.fft(along_rows[:, columns], height), columns)
        halfway.put(columns, np.fft.ifft(piece)[..., :wanted_height])

    def restore_rows(rows: slice) -> None:
        for channel, piece in enumerate(halfway.take(rows)):
            out[rows, :, channel] = np.fft.irfft(piece, width)[:, :wanted_width]

    for_each(_column_pieces(period, channels), change_columns, stage(progress, 0.0, 0.6))
    for_each(spans(wanted_height, halfway.band), restore_rows, stage(progress, 0.6, 1.0))


class _Halfway:
    """A result between the two inverse passes, in bands of rows.

    A band's spectrum, less its last column, fits in the rows that it will become. Keeping it
    there halves the memory, and fresh memory is a large part of a large transform's time.
    """

    def __init__(self, out: Array, width: int) -> None:
        height, _, channels = out.shape
        kind, self._kept = np.result_type(out.dtype, np.complex64), width // 2
        self.band = max(_PIECE // width // 2 * 2, 2)
        count = height // self.band if out.flags.c_contiguous and out.shape[1] == width else 0
        self._split = count * self.band
        bands = out[: self._split].reshape(count, self.band * out.shape[1] * channels).view(kind)
        size = channels * self._kept * self.band
        self._inside = bands[:, :size].reshape(count, channels, self._kept, self.band)
        self._last = np.empty((channels, 1, self._split), kind)
        self._rest = np.empty((channels, self._kept + 1, height - self._split), kind)

    def put(self, columns: slice, piece: Array) -> None:
        self._rest[:, columns] = piece[..., self._split :]
        kept = piece[:, : self._kept - columns.start, : self._split]
        bands = kept.reshape(*kept.shape[:2], len(self._inside), self.band)
        self._inside[:, :, columns] = bands.transpose(2, 0, 1, 3)
        if columns.stop > self._kept:
            self._last[:] = piece[:, -1:, : self._split]

    def take(self, rows: slice) -> Array:
        """A copy of one band, as (channels, rows, frequencies)."""
        if rows.start >= self._split:
            band = self._rest[..., rows.start - self._split : rows.stop - self._split]
        else:
            band = np.concatenate([self._inside[rows.start // self.band], self._last[..., rows]], 1)
        return np.ascontiguousarray(band.transpose(0, 2, 1))


def spectrum_of(image: Array, period: Shape | None = None) -> Array:
    """The complex128 spectrum of an image, padded with zeros to `period` if one is given."""
    height, width = period or image.shape[:2]
    along_rows = _transform_rows(image, width, np.float64)
    spectrum = np.empty((*along_rows.shape[:2], height), np.complex128)

    def transform_columns(columns: slice) -> None:
        spectrum[:, columns] = np.fft.fft(along_rows[:, columns], height)

    for_each(_column_pieces((height, width), len(spectrum)), transform_columns)
    return spectrum


def image_of(spectrum: Array, width: int) -> Array:
    """The inverse of `spectrum_of`."""
    return np.fft.irfft2(spectrum, (spectrum.shape[2], width), axes=(2, 1)).T


def frequencies(shape: Shape) -> tuple[Array, Array]:
    """Vertical and horizontal frequencies in cycles per pixel, to broadcast on a spectrum."""
    return np.fft.fftfreq(shape[0]), np.fft.rfftfreq(shape[1])[:, None]


def _column_pieces(period: Shape, channels: int) -> list[slice]:
    return spans(period[1] // 2 + 1, _PIECE // (period[0] * channels))


def _transform_rows(image: Array, width: int, precision: DTypeLike) -> Array:
    height, _, channels = image.shape
    result = np.empty((channels, width // 2 + 1, height), np.result_type(precision, np.complex64))

    def transform(rows: slice) -> None:
        planes = np.ascontiguousarray(image[rows].transpose(2, 0, 1), precision)
        result[..., rows] = np.fft.rfft(planes, width).transpose(0, 2, 1)

    for_each(spans(height, 2 * _PIECE // (width * channels)), transform)
    return result
