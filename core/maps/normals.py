"""Tangent-space normal maps, encoded as 0..1."""

import numpy as np

from ..base.pixels import Array, Pixels, central_part, is_gray
from ..base.threads import for_each, spans

_UNIT_ERROR = 0.02  # Of a normal's length. Rounding to 8 bits leaves up to 0.007.


def with_all_axes(stored: Pixels) -> Pixels | None:
    """A new array of X, Y and Z, however an engine has stored them. None for a gray image."""
    axes = _x_and_y_channels(stored)
    if axes is None:
        return None
    normals = np.ascontiguousarray(stored[..., [*axes, min(2, stored.shape[2] - 1)]])
    if np.mean(normals[::3, ::3, :2] < -0.01) > 0.1:  # A float file of the vectors themselves.
        normals += 1
        normals /= 2
    if has_axis_in_alpha(stored) or _lacks_z(normals[::3, ::3]):
        normals[..., 2] = _implied_z(normals)
    return normals


def looks_like_normals(pixels: Pixels) -> bool:
    """Whether an image is a normal map, by its pixels.

    X and Y must average to level. Either Z points up, or they are less correlated than a photo's
    channels.
    """
    axes = _x_and_y_channels(pixels)
    if axes is None or not _is_level(pixels[..., axes]):
        return False
    (xx, xy), (_, yy) = np.cov(pixels[::3, ::3][..., axes].reshape(-1, 2).T, bias=True)
    faces_up = pixels.shape[2] > 2 and pixels[::3, ::3, 2].mean() > 0.7
    return bool(faces_up or xy * xy < 0.3 * xx * yy)


def zero_of_unit_vectors(stored: Pixels, *, is_named: bool) -> float | None:
    """The value that stands for 0, if the first three channels are the X, Y and Z of normals.

    It is 0.5, or 0 in a float file of the vectors themselves. None for any other image, also for
    normals without Z. One that `is_named` as a normal map need not have unit length yet.
    """
    sample = stored[::3, ::3]
    normals = with_all_axes(sample)
    if normals is None or stored.shape[2] < 3:
        return None
    errors = abs(np.linalg.norm(2 * normals - 1, axis=2) - 1)
    if not (is_named or (np.quantile(errors, 0.9) < _UNIT_ERROR and looks_like_normals(normals))):
        return None
    for zero in (0.5, 0.0):
        if np.allclose(zero + (1 - zero) * (2 * normals - 1), sample[..., :3], atol=1e-4):
            return zero
    return None


def has_axis_in_alpha(stored: Pixels) -> bool:
    return stored.shape[2] % 2 == 0 and stored.shape[2] - 1 in (_x_and_y_channels(stored) or ())


def _x_and_y_channels(stored: Pixels) -> tuple[int, int] | None:
    """The channels that hold a normal's X and Y. None for a gray image."""
    last = stored.shape[2] - 1
    if last % 2 and _is_level(stored[..., last:]):
        if is_gray(stored) and _is_level(stored[..., :1]):  # Two channels read as gray and alpha.
            return 0, last
        if last == 3 and np.ptp(stored[::3, ::3, 0]) < 0.05:  # Unity's DXT5nm.
            return 3, 1
    return (0, 1) if last >= 2 else None


def _is_level(slopes: Pixels) -> bool:
    return bool(np.all(np.abs(slopes[::3, ::3].mean(axis=(0, 1), dtype=np.float64) - 0.5) < 0.1))


def _lacks_z(normals: Pixels) -> bool:
    """Whether blue is a filler or another map: it points into the surface, or ignores slopes."""
    implied = _implied_z(normals)
    possible = implied > 0.5  # Not the black around the islands of a baked map.
    blue, implied = normals[..., 2][possible], implied[possible]
    if blue.size == 0:
        return False
    steep = implied <= np.quantile(implied, 0.02)  # Where even a JPEG's noise hides no slope.
    expected, found = 1 - implied[steep].mean(), 1 - np.median(blue[steep])
    return bool((expected > 0.01 and found < 0.4 * expected) or np.mean(blue < 0.52) > 0.1)


def _implied_z(normals: Pixels) -> Array:
    x, y = normals[..., 0] - np.float32(0.5), normals[..., 1] - np.float32(0.5)
    return 0.5 + np.sqrt(np.maximum(0.25 - x * x - y * y, 0))


def is_directx(normals: Pixels) -> bool:
    """Whether green points down the image, by the sign under which the slopes have no curl."""
    part = central_part(normals, (512, 512)).astype(np.float64)
    red_downward = part[2:, 1:-1, 0] - part[:-2, 1:-1, 0]
    green_rightward = part[1:-1, 2:, 1] - part[1:-1, :-2, 1]
    scale = np.sqrt((red_downward**2).sum() * (green_rightward**2).sum())
    return bool((red_downward * green_rightward).sum() > 0.1 * scale)


def normalize(normals: Pixels) -> None:
    """Restore unit length, in place."""

    def fix(rows: slice) -> None:
        x, y, z = (normals[rows, :, axis] - np.float32(0.5) for axis in range(3))
        z = np.maximum(z, 1e-4)
        scale = 0.5 / np.sqrt(x * x + y * y + z * z)
        for axis, values in enumerate((x, y, z)):
            normals[rows, :, axis] = values * scale + 0.5

    for_each(spans(len(normals), 2**16 // normals.shape[1]), fix)


def turn_normals(normals: Pixels, angle: Array) -> None:
    """Turn OpenGL normals counterclockwise, in place, as the surface under them was turned."""
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = normals[..., 0] - 0.5, normals[..., 1] - 0.5
    normals[..., 0], normals[..., 1] = 0.5 + cos * x - sin * y, 0.5 + sin * x + cos * y
