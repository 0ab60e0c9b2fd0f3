"""Real 2-D Fourier transforms on all cores.

A spectrum is stored as (channels, width // 2 + 1, height): both passes of a transform then
run along contiguous memory, in pieces that fit the cache.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from ..base.progress import Progress, stage
from ..base.threads import for_each, spans
from .fft import Norm, fft, ifft, irfft, rfft

Pieces = Callable[[slice], Array]  # A spectrum, by slices of its horizontal frequencies.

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
    pieces = forward(image, period, out.dtype)
    backward(lambda columns: change(pieces(columns), columns), period, out, progress)


def forward(image: Array, period: Shape, precision: DTypeLike, norm: Norm = "backward") -> Pieces:
    """Transform an image's rows now, and its columns as they are asked for."""
    height, _, channels = image.shape
    kind = np.result_type(precision, np.complex64)
    along_rows = np.empty((channels, period[1] // 2 + 1, height), kind)

    def transform(rows: slice) -> None:
        planes = image[rows].astype(precision, copy=False).transpose(2, 1, 0)
        along_rows[..., rows] = rfft(planes, period[1], 1, norm)

    for_each(spans(height, 2 * _PIECE // (period[1] * channels)), transform)
    return lambda columns: fft(along_rows[:, columns], period[0], norm=norm)


def backward(
    pieces: Pieces, period: Shape, out: Array, progress: Progress = None, norm: Norm = "backward"
) -> None:
    """Fill `out` with the top left corner of the image that has this spectrum."""
    wanted_height, wanted_width, channels = out.shape
    halfway = _Halfway(out, period[1])

    def restore_columns(columns: slice) -> None:
        halfway.put(columns, ifft(pieces(columns), norm=norm).swapaxes(1, 2)[:, :wanted_height])

    def restore_rows(rows: slice) -> None:
        for channel, piece in enumerate(halfway.take(rows)):
            out[rows, :, channel] = irfft(piece, period[1], norm=norm)[:, :wanted_width]

    for_each(column_pieces(period, channels), restore_columns, stage(progress, 0.0, 0.6))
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
        self._inside = bands[:, :size].reshape(count, channels, self.band, self._kept)
        self._last = np.empty((channels, self._split, 1), kind)
        self._rest = np.empty((channels, height - self._split, self._kept + 1), kind)

    def put(self, columns: slice, piece: Array) -> None:
        """Store some frequencies of every row, given as (channels, rows, frequencies)."""
        self._rest[..., columns] = piece[:, self._split :]
        kept = piece[:, : self._split, : self._kept - columns.start]
        bands = kept.reshape(len(kept), len(self._inside), self.band, kept.shape[2])
        self._inside[..., columns] = bands.swapaxes(0, 1)
        if columns.stop > self._kept:
            self._last[:] = piece[:, : self._split, -1:]

    def take(self, rows: slice) -> Array:
        """One band with all its frequencies, apart from the rows that it will become."""
        if rows.start >= self._split:
            return self._rest[:, rows.start - self._split : rows.stop - self._split]
        return np.concatenate([self._inside[rows.start // self.band], self._last[:, rows]], 2)


def spectrum_of(image: Array, period: Shape | None = None, precision: DTypeLike = float) -> Array:
    """The spectrum of an image, padded with zeros to `period` if one is given."""
    period, channels = period or shape_of(image), image.shape[2]
    pieces = forward(image, period, precision)
    spectrum = np.empty((channels, period[1] // 2 + 1, period[0]), np.result_type(precision, "c8"))
    for_each(column_pieces(period, channels), lambda at: np.copyto(spectrum[:, at], pieces(at)))
    return spectrum


def frequencies(shape: Shape) -> tuple[Array, Array]:
    """Vertical and horizontal frequencies in cycles per pixel, to broadcast on a spectrum."""
    return np.fft.fftfreq(shape[0]), np.fft.rfftfreq(shape[1])[:, None]


def column_pieces(period: Shape, channels: int) -> list[slice]:
    """The slices of horizontal frequencies that one task each transforms."""
    return spans(period[1] // 2 + 1, _PIECE // (period[0] * channels))
