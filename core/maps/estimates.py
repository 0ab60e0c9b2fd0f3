"""Height, normal and roughness maps, guessed from a colour tile on the rule "dark is deep"."""

import numpy as np

from ..base.fourier import filter_spectrum, frequencies
from ..base.limits import check_memory
from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.progress import Progress, stage
from ..base.threads import for_each, spans

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# Wavelengths in pixels. Broader changes of brightness are stains rather than shape, and
# finer ones count for less and less height.
_BROADEST, _BODY = 256, 24
_FULL_CONTRAST = 0.25  # Relative contrast that earns the whole of the next two.
_SLOPE = 0.45  # Root mean square.
_ROUGHNESS_SWING = 0.2
_ROUGHNESS = 0.7


def estimate_maps(
    color: Pixels, relief: float, progress: Progress = None
) -> tuple[Pixels, Pixels, Pixels]:
    """Height, OpenGL normal and roughness for an sRGB-encoded tile. All wrap as it does.

    Height fills 0..1 around 0.5. The normals are those of that height, scaled by `relief`
    and by the tile's contrast, so that a smooth surface stays smooth.
    """
    shape = shape_of(color)
    check_memory(32 * shape[0] * shape[1])
    bands = spans(shape[0], 2**16 // shape[1])
    grey, height, normal = new_pixels(shape, 1), new_pixels(shape, 1), new_pixels(shape, 3)
    for_each(
        bands, lambda rows: np.copyto(grey[rows], _brightness(color[rows])), stage(progress, 0, 0.1)
    )
    mean, spread = _mean_and_spread(grey, bands)
    # Below the floor lies rounding error, which must not be blown up into relief.
    textured = spread > 1e-5 * max(mean, 1e-3)
    strength = min(spread / (mean + 0.05) / _FULL_CONTRAST, 1) ** 0.5 if textured else 0.0
    grey -= np.float32(mean)
    grey *= np.float32(1 / spread if textured else 0)

    _shape_from_brightness(grey, height, stage(progress, 0.1, 0.6))
    gain = np.float32(0.4 / max(_mean_and_spread(height, bands)[1], 1e-3))

    def finish(rows: slice) -> None:
        height[rows] = 0.5 + 0.5 * np.tanh(height[rows] * gain)
        # Hollows gather dust, and what stands out is worn smooth.
        grey[rows] = _ROUGHNESS - _ROUGHNESS_SWING * strength * np.tanh(0.5 * grey[rows])

    for_each(bands, finish, stage(progress, 0.6, 0.7))
    scale = relief * strength * _SLOPE / max(_typical_slope(height, bands), 1e-6)
    for_each(
        bands,
        lambda rows: _write_normals(*_slopes(height, rows), scale, normal[rows]),
        stage(progress, 0.7, 1.0),
    )
    return height, normal, grey


def _brightness(color: Pixels) -> Array:
    """Luma, with HDR highlights compressed so that they do not become spikes."""
    luma = color if color.shape[2] == 1 else np.einsum("yxc,c->yx", color, _LUMA)[..., None]
    return np.clip(luma, 0, 1) + np.log(np.maximum(luma, 1))


def _mean_and_spread(values: Pixels, bands: list[slice]) -> tuple[float, float]:
    mean = float(values.mean(dtype=np.float64))
    squares = sum(np.square(values[rows] - mean).sum(dtype=np.float64) for rows in bands)
    return mean, float(np.sqrt(squares / values.size))


def _shape_from_brightness(grey: Pixels, out: Pixels, progress: Progress) -> None:
    vertical, horizontal = (each.astype(np.float32) for each in frequencies(shape_of(grey)))

    def weigh(spectrum: Array, columns: slice) -> Array:
        squared = vertical**2 + horizontal[columns] ** 2
        high_pass = squared / (squared + _BROADEST**-2)
        return spectrum * (high_pass / np.sqrt(1 + squared * _BODY**2))

    filter_spectrum(grey, shape_of(grey), weigh, out, progress)


def _slopes(height: Pixels, rows: slice) -> tuple[Array, Array]:
    """Central differences around the torus: to the right, and up the image."""
    band = height[np.arange(rows.start - 1, rows.stop + 1) % len(height), :, 0]
    middle = band[1:-1]
    return np.roll(middle, -1, axis=1) - np.roll(middle, 1, axis=1), band[:-2] - band[2:]


def _typical_slope(height: Pixels, bands: list[slice]) -> float:
    squares = sum(
        np.square(slope).sum(dtype=np.float64) for rows in bands for slope in _slopes(height, rows)
    )
    return float(np.sqrt(squares / height.size))


def _write_normals(right: Array, up: Array, scale: float, out: Pixels) -> None:
    x, y = right * np.float32(-scale), up * np.float32(-scale)
    half = 0.5 / np.sqrt(x * x + y * y + 1)
    out[..., 0], out[..., 1], out[..., 2] = 0.5 + x * half, 0.5 + y * half, 0.5 + half
