"""Cropping and four-corner perspective correction. Points are (x, y), with y down."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import TextonError
from ..limits import Shape, check_image_size
from ..pixels import Array, Pixels, new_pixels
from ..progress import Progress
from ..resample import resize, sample
from ..threads import for_each, spans

WHOLE_IMAGE = (0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0)

_BLOCK = 192
_RIM = 3  # The reach of the filter that shrinks a block, in output pixels.
_MAX_OVERSAMPLING = 8.0
# Sides that converge less than this say nothing about the lens.
_MIN_CONVERGENCE = 0.02
# Believable focal lengths, in image diagonals: 13 to 260 mm on a full-frame camera.
_FOCAL_RANGE = (0.3, 6.0)


def crop(pixels: Pixels, margins: Sequence[float]) -> Pixels:
    """A view without the (left, top, right, bottom) margins, each a fraction of the side."""
    if not any(margins):
        return pixels
    if not all(0 <= margin <= 1 for margin in margins):
        raise TextonError("Each crop margin must be from 0 to 1, a fraction of the image.")
    height, width, _ = pixels.shape
    left, top, right, bottom = margins
    rows = slice(round(top * height), round((1 - bottom) * height))
    columns = slice(round(left * width), round((1 - right) * width))
    if rows.start >= rows.stop or columns.start >= columns.stop:
        raise TextonError("The crop leaves nothing of the image. Make its margins smaller.")
    return pixels[rows, columns]


def straighten(pixels: Pixels, corners: Sequence[float], progress: Progress = None) -> Pixels:
    """A rectangle that was photographed at an angle, seen from the front.

    `corners` holds x and y of its top left, top right, bottom right and bottom left
    corners, as fractions of the image.
    """
    if np.array_equal(np.ravel(corners), WHOLE_IMAGE):
        return pixels
    size = np.array(pixels.shape[1::-1], np.float64)
    quad = np.reshape(corners, (4, 2)) * size
    _check_quad(quad)
    homography = _square_to_quad(quad)
    shape = _frontal_shape(quad, homography, size)
    check_image_size(*shape, min_side=1)
    out = new_pixels(shape, pixels.shape[2])
    from_output = homography / (shape[1], shape[0], 1)

    def fill(block: tuple[slice, slice]) -> None:
        out[block] = _warp_block(pixels, from_output, *block, shape)

    blocks = [(y, x) for y in spans(shape[0], _BLOCK) for x in spans(shape[1], _BLOCK)]
    for_each(blocks, fill, progress)
    return out


def _check_quad(quad: Array) -> None:
    if not np.isfinite(quad).all():
        raise TextonError("The perspective corners must be finite numbers.")
    sides = np.roll(quad, -1, axis=0) - quad
    following = np.roll(sides, -1, axis=0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    lengths = np.hypot(*sides.T)
    if lengths.min() < 1 or (np.abs(turns) < 0.02 * lengths * np.roll(lengths, -1)).any():
        raise TextonError("The perspective corners coincide or lie on a line. Move them apart.")
    if (turns < 0).any():
        raise TextonError(
            "The perspective corners are crossed or folded in. Place them in the order "
            "top left, top right, bottom right, bottom left."
        )


def _square_to_quad(quad: Array) -> Array:
    """The homography that takes the unit square's corners to the quad's."""
    origin, right, opposite, below = np.column_stack([quad, np.ones(4)])
    a, b, c = np.linalg.solve(np.column_stack([right, below, -origin]), opposite)
    return np.column_stack([a * right - c * origin, b * below - c * origin, c * origin]) / c


def _frontal_shape(quad: Array, homography: Array, size: Array) -> Shape:
    """The rectangle's proportions, with about as many pixels as the photo has of it."""
    top, right, bottom, left = np.hypot(*(np.roll(quad, -1, axis=0) - quad).T)
    width, height = (top + bottom) / 2, (left + right) / 2
    aspect = _true_aspect(homography, size) or width / height
    area = width * height
    return max(round(math.sqrt(area / aspect)), 1), max(round(math.sqrt(area * aspect)), 1)


def _true_aspect(homography: Array, size: Array) -> float | None:
    """Width over height, where two vanishing points give the focal length (Zhang and He 2007)."""
    depths = homography[2, :2]
    if np.abs(depths).min() < _MIN_CONVERGENCE:
        return None
    across, down = (homography[:2, :2] - np.outer(size / 2, depths)).T / np.hypot(*size)
    focal = math.sqrt(max(-(across @ down) / depths.prod(), 0))
    if not _FOCAL_RANGE[0] < focal < _FOCAL_RANGE[1]:
        return None
    return math.hypot(*across, focal * depths[0]) / math.hypot(*down, focal * depths[1])


def _project(homography: Array, x: Array, y: Array) -> Array:
    """Where a grid of columns `x` and rows `y` lands, as (2, rows, columns)."""
    points = np.stack([a * x + (b * y[:, None] + c) for a, b, c in homography])
    return points[:2] / points[2]


def _warp_block(
    pixels: Pixels, homography: Array, rows: slice, columns: slice, shape: Shape
) -> Pixels:
    """Sample as densely as the photo has pixels here, then shrink, so that nothing aliases."""
    top, bottom = max(rows.start - _RIM, 0), min(rows.stop + _RIM, shape[0])
    left, right = max(columns.start - _RIM, 0), min(columns.stop + _RIM, shape[1])
    ends = _project(homography, np.array([left, right]), np.array([top, bottom]))
    y = _sample_places(top, bottom, np.hypot(*np.diff(ends, axis=1)).max())
    x = _sample_places(left, right, np.hypot(*np.diff(ends, axis=2)).max())
    dense = _sample_nearby(pixels, *(_project(homography, x, y) - 0.5))
    block = resize(dense, (bottom - top, right - left))
    return block[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]


def _sample_places(start: int, stop: int, source_length: float) -> Array:
    length = stop - start
    count = round(min(max(source_length, length), _MAX_OVERSAMPLING * length))
    return start + (np.arange(count) + 0.5) * (length / count)


def _sample_nearby(pixels: Pixels, x: Array, y: Array) -> Pixels:
    """Read from a small window, since `sample` would copy all of a cropped view."""
    rows, columns = (
        slice(int(np.clip(at.min() - 2, 0, side - 1)), int(np.clip(at.max() + 3, 1, side)))
        for at, side in zip((y, x), pixels.shape, strict=False)
    )
    return sample(pixels[rows, columns], y - rows.start, x - columns.start)
