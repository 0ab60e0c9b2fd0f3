"""Pyramids as banks of filters on a spectrum.

Subsampling crops the spectrum. Unlike dropping every other pixel, that treats the wrap like
any other place when a side is odd. A spectrum here is one channel in the layout of
`fourier`, divided by the area so that cropping keeps the size of the values.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...base.threads import for_each
from ...imaging.fourier import backward, column_pieces, forward

_COARSEST = 8  # Pixels a side. Fewer give no histogram.


@dataclass(frozen=True, eq=False)
class Band:
    """A band's size, and its real filters on the spectrum of an image of that size."""

    shape: Shape
    analysis: Array
    synthesis: Array
    phase: complex = 1  # A unit factor of the analysis filter, which synthesis undoes.


def level_count(photo: Shape, tile: Shape) -> int:
    """How often photo and tile can both be halved. A thin tile counts by its longer side."""
    return max((min(*photo, max(tile)) // _COARSEST).bit_length() - 1, 0)


def level_shape(shape: Shape, level: int) -> Shape:
    return -(-shape[0] >> level), -(-shape[1] >> level)


def level_frequencies(shape: Shape, level: int) -> tuple[Array, Array]:
    """A level's vertical and horizontal frequencies, in cycles per 2**level pixels."""
    height, width = level_shape(shape, level)
    rows = np.fft.ifftshift(np.arange(height) - height // 2)
    columns = np.arange(width // 2 + 1)[:, None]
    return rows * 2**level / shape[0], columns * 2**level / shape[1]


def decompose(plane: Array, bands: Iterable[Band]) -> Iterator[Array]:
    """The bands of a (height, width) image that wraps, one at a time to spare memory."""
    spectrum = to_spectrum(plane)
    for band in bands:
        spectrum = _crop(spectrum, band.shape)
        yield from_spectrum(spectrum, band.shape, band.analysis, band.phase)


def collapse(planes: Iterable[Array], bands: list[Band]) -> Array:
    """The inverse of `decompose`."""
    shape = bands[0].shape
    spectrum = _empty_spectrum(shape)
    for plane, band in zip(planes, bands, strict=True):
        _add_spectrum(spectrum, plane, band.synthesis, band.phase.conjugate())
    return from_spectrum(spectrum, shape)


def to_spectrum(plane: Array) -> Array:
    """The complex64 spectrum of a (height, width) image."""
    spectrum = _empty_spectrum(shape_of(plane))
    _add_spectrum(spectrum, plane, None, 1)
    return spectrum


def from_spectrum(
    spectrum: Array, shape: Shape, gain: Array | None = None, phase: complex = 1
) -> Array:
    """The float32 image of spectrum * gain * turn."""
    plane = np.empty(shape, np.float32)

    def pieces(columns: slice) -> Array:
        return _filter(spectrum[None, columns], gain, columns, phase)

    backward(pieces, shape, plane.reshape(*shape, 1), norm="forward")
    return plane


def _add_spectrum(total: Array, plane: Array, gain: Array | None, phase: complex) -> None:
    """Add an image's filtered spectrum to that of an image at least as large."""
    shape, positive = shape_of(plane), (len(plane) + 1) // 2
    pieces = forward(plane[..., None], shape, np.float32, "forward")

    def add(columns: slice) -> None:
        piece = _filter(pieces(columns)[0].astype(np.complex64, copy=False), gain, columns, phase)
        total[columns, :positive] += piece[:, :positive]
        total[columns, total.shape[1] - len(plane) // 2 :] += piece[:, positive:]

    for_each(column_pieces(shape, 2), add)


def _filter(piece: Array, gain: Array | None, columns: slice, phase: complex) -> Array:
    return piece if gain is None else piece * (gain[columns] * np.complex64(phase))


def _crop(spectrum: Array, shape: Shape) -> Array:
    height, width = shape
    kept = spectrum[: width // 2 + 1]
    if kept.shape[1] == height:
        return kept
    return np.hstack([kept[:, : (height + 1) // 2], kept[:, kept.shape[1] - height // 2 :]])


def _empty_spectrum(shape: Shape) -> Array:
    return np.zeros((shape[1] // 2 + 1, shape[0]), np.complex64)
