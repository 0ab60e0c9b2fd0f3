"""Tangent-space normal maps, encoded as 0..1."""

import numpy as np

from ..pixels import Array, Pixels, central_part
from ..threads import for_each, spans


def is_directx(normals: Pixels) -> bool:
    """Whether green points down the image. The slopes of a real surface have no curl."""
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
    """Turn OpenGL normals anticlockwise, in place, as the surface under them was turned."""
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = normals[..., 0] - 0.5, normals[..., 1] - 0.5
    normals[..., 0], normals[..., 1] = 0.5 + cos * x - sin * y, 0.5 + sin * x + cos * y
