"""Cutting a part out of a photo, by margins or by a homography. See perspective/camera.py."""

from collections.abc import Sequence

import numpy as np

from ..base.errors import TextonError
from ..base.kernel_cache import lacks_kernels
from ..base.limits import Shape, check_image_size
from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.progress import Progress
from ..base.threads import for_each, spans
from ..imaging.resample import block_means, cell_centers, resize, sample
from ..maps.layout import Layout, unstack
from ..maps.map import Role
from ..maps.normals import turn_normals
from .perspective.camera import project, quad_corners


def crop_box(shape: Shape, margins: Sequence[float]) -> tuple[slice, slice]:
    """The rows and columns within (left, top, right, bottom) margins, each a share of its side."""
    left, top, right, bottom = margins
    rows = slice(round(top * shape[0]), round((1 - bottom) * shape[0]))
    columns = slice(round(left * shape[1]), round((1 - right) * shape[1]))
    if rows.start >= rows.stop or columns.start >= columns.stop:
        raise TextonError("The crop leaves nothing of the image. Make its margins smaller.")
    return rows, columns


def warp(pixels: Pixels, homography: Array, shape: Shape, progress: Progress = None) -> Pixels:
    """Resample the quadrilateral that a homography gives into a rectangle of that shape.

    The result is antialiased. A plain crop at its own size is a view of `pixels`.
    """
    check_image_size(*shape, min_side=1)
    quad = quad_corners(homography) * shape_of(pixels)[::-1]
    (left, top), _, (right, bottom), _ = np.rint(quad).astype(int)
    if np.allclose(quad, [(left, top), (right, top), (right, bottom), (left, bottom)], 0, 1e-6):
        return _shrink(pixels[top:bottom, left:right], shape)
    if lacks_kernels():
        return _warp_without_kernels(pixels, homography, shape)
    from ..kernels.perspective import project_rows

    image = np.require(pixels, requirements=["C", "W"])
    homography = (
        homography * [*np.array(shape_of(image))[::-1, None], [1]] / (shape[1], shape[0], 1)
    )
    out = new_pixels(shape, image.shape[2])
    bands = spans(shape[0], 2**16 // shape[1])
    for_each(
        bands, lambda rows: project_rows(image, homography, rows.start, rows.stop, out), progress
    )
    return out


def warp_nearest(
    image: Array, homography: Array, shape: Shape, outside: float | None = None
) -> Array:
    """Like `warp` for a mask or a grid of cells, by nearest neighbors.

    Beyond the image lies the value `outside`, or without one its border.
    """
    (height, width), matrix = shape_of(image), homography.astype(np.float32)
    across, down = _unit_coordinates(shape, slice(None))
    if outside is None and not _turns(homography):  # Whole rows and columns, which is far quicker.
        x, y = project(matrix, across, down[0])[0], project(matrix, across[0], down[:, 0])[1]
        return image.take(_nearest(x, width), axis=1).take(_nearest(y, height), axis=0)
    out = np.empty((*shape, *image.shape[2:]), image.dtype)

    def fill(rows: slice) -> None:
        x, y = project(matrix, across, down[rows])
        out[rows] = image[_nearest(y, height), _nearest(x, width)]
        if outside is not None:
            out[rows][np.maximum(abs(x - 0.5), abs(y - 0.5)) > 0.5] = outside

    for_each(spans(shape[0], 2**16 // shape[1]), fill)
    return out


def covered_cells(homography: Array, grid: Shape) -> Array:
    """A mask of the cells of a grid over an image that lie in a homography's quadrilateral."""
    return warp_nearest(np.ones((1, 1), bool), np.linalg.inv(homography), grid, False)


def rotate_normals(pixels: Pixels, layout: Layout, homography: Array, photo: Shape) -> None:
    """Rotate the normals of a warped photo in place, by the warp's local rotation.

    `photo` is its shape before the warp.
    """
    normals = [each for each in unstack(pixels, layout) if each.format.role.is_normal]
    shape = shape_of(pixels)

    def turn(rows: slice) -> None:
        places = _unit_coordinates(shape, rows)
        x, y = project(homography, *places)
        (xu, xv), (yu, yv) = (
            [
                (homography[row, axis] - at * homography[2, axis])
                * photo[1 - row]
                / shape[1 - axis]
                for axis in (0, 1)
            ]
            for row, at in enumerate((x, y))
        )
        # With y down, this is how far clockwise the result lies in the photo.
        angle = np.arctan2(yu - xv, xu + yv)
        for each in normals:
            turn_normals(each.pixels[rows], -angle if each.format.role is Role.NORMAL_DX else angle)

    if normals and _turns(homography):
        for_each(spans(shape[0], 2**16 // shape[1]), turn)


def _turns(homography: Array) -> bool:
    """Whether it does more than shift and scale each axis."""
    return bool(homography[2, :2].any() or homography[0, 1] or homography[1, 0])


def _nearest(shares: Array, side: int) -> Array:
    """The pixels at these shares of a side."""
    return (shares * side).clip(0, side - 1).astype(np.intp)


def _unit_coordinates(shape: Shape, rows: slice) -> tuple[Array, Array]:
    y, x = (((cell_centers(side) + 1) / 2).astype(np.float32) for side in shape)
    return x, y[rows, None]


def _shrink(pixels: Pixels, shape: Shape) -> Pixels:
    """`resize`, made quicker by block means down to twice the wanted size."""
    block = min(old // (2 * new) for old, new in zip(shape_of(pixels), shape, strict=True))
    return resize(block_means(pixels, max(block, 1)), shape)


def _warp_without_kernels(pixels: Pixels, homography: Array, shape: Shape) -> Pixels:
    """`warp` without Numba, with one width of filter for the whole result."""
    extent = np.ptp(quad_corners(homography), axis=0)[::-1]
    height, width = np.minimum(np.ceil(shape / extent).astype(int), shape_of(pixels))
    image = np.ascontiguousarray(resize(pixels, (height, width)))
    out = new_pixels(shape, image.shape[2])

    def fill(rows: slice) -> None:
        x, y = project(homography, *_unit_coordinates(shape, rows))
        out[rows] = sample(image, y * height - 0.5, x * width - 0.5)

    for_each(spans(shape[0], 2**15 // shape[1]), fill)
    return out
