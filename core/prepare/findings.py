"""Inspecting a small copy of a photo for its surface, its plane and its flaws."""

from dataclasses import dataclass

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..imaging.gray import luma
from ..imaging.resample import cell_means, downscale
from ..imaging.summed_area import largest_sum_rectangle
from .cells import EXAMINED_SIDE, CellDescriptors, cell_grid, clipped, describe_cells
from .flattening import lies_in_waves
from .geometry import warp, warp_nearest
from .perspective.camera import Camera, box_homography
from .perspective.plane import Plane, find_plane, whole_area
from .preparation import Preparation
from .surface.cards import find_card
from .surface.flaws import blurred_parts, hot_spots
from .surface.segmentation import segment

_SMALLEST_SIDE = 112  # Pixels. A smaller photo has too few features to tell anything.
_LEAST_KEPT = 0.3  # Of the photo. If less would be left, the wrong part was taken for the surface.
# With a larger share of unexplained cells, a photo shows several surfaces. Little may be left
# out of one, or a patchwork would lose half of its patches.
_MOST_UNEXPLAINED, _MOST_LEFT_OUT_OF_SCENE = 0.12, 0.2
_SECOND_SURFACE = 0.2  # Of the photo. Less is an object or a verge.
_SNAPSHOT_TURN = 2.0  # Degrees. A scan or a finished texture is turned by less.
_SEVERAL_SURFACES = "The photo may show more than one surface; mark one with Choose Part"
_TOOK_CENTRAL = "The photo shows more than one surface; Texton took the central one"
_UNKNOWN_TILT = "The photo looks tilted, but it is unclear how far; set corners in Choose Part"


@dataclass(frozen=True, eq=False)
class Findings:
    """What `inspect_photo` found. Masks and maps are grids of cells over all that it was given."""

    homography: Array  # Of the part to learn from.
    shape: Shape  # Of that part, at the photo's own scale.
    turn: float = 0.0  # In degrees, if it is straightened.
    left_out: Array | None = None  # True on other things, blur and burnt spots.
    shade: Array | None = None  # The log of the light in cast shadows.
    advice: str = ""  # For the artist.
    descriptors: CellDescriptors | None = None
    # Where the part reaches beyond the photo: the cells that are near enough to be used, and the
    # homography of the largest rectangle within them.
    near: Array | None = None
    rectangle: Array | None = None

    @property
    def is_snapshot(self) -> bool:
        """Whether the photo had to be straightened, trimmed or relit, so its light is uneven too.

        In the trial, 3 of 18 snapshots were evened for this reason alone.
        """
        is_trimmed = not (self.turn or np.array_equal(self.homography, np.eye(3)))
        return self.turn > _SNAPSHOT_TURN or is_trimmed or self.shade is not None


def inspect_photo(
    image: Pixels, valid: Array | None, camera: Camera, wanted: Preparation, is_color: bool
) -> Findings:
    """Find the part of a photo's first map to learn from, by the steps that are `wanted`.

    `valid` marks the pixels that the artist allows. No pixels are changed here.
    """
    shape = shape_of(image)
    finds_surface, evens_light = wanted.find_surface, bool(wanted.even_light) and is_color
    if min(shape) < _SMALLEST_SIDE or not (wanted.straighten or finds_surface or evens_light):
        return Findings(np.eye(3), shape)
    small = downscale(image, EXAMINED_SIDE)
    small = clipped(small, 2 * max(float(np.percentile(small[::4, ::4], 99)), 1.0))  # HDR glints.
    grid = cell_grid(small)
    usable = np.ones(grid, bool) if valid is None else cell_means(valid, grid) > 0.9
    if usable.mean() < 0.1:
        return Findings(np.eye(3), shape)

    left_out, shade, advice = np.zeros(grid, bool), None, ""
    descriptors, gray = CellDescriptors(small, describe_cells(small)), luma(small)
    has_surroundings = False
    if finds_surface or evens_light:
        found = segment(descriptors.cells, usable)
        if evens_light and found.shade.any():
            shade, left_out = found.shade, found.penumbra.copy()
        if evens_light:
            left_out |= hot_spots(small, usable)
        if finds_surface:
            left_out |= found.foreign
            if is_color:  # In a data map, a smooth rectangle is a flat brick.
                left_out |= find_card(gray, usable)
            has_surroundings = found.foreign.mean() > _SECOND_SURFACE
            if found.unexplained > _MOST_UNEXPLAINED:
                advice = _SEVERAL_SURFACES
    if _is_too_much(left_out, usable) or (advice and left_out.mean() > _MOST_LEFT_OUT_OF_SCENE):
        left_out[:], shade, advice = False, None, _SEVERAL_SURFACES
    elif has_surroundings and not advice:
        advice = _TOOK_CENTRAL

    plane = Plane()
    if wanted.straighten:
        is_part = any(wanted.crop) or bool(left_out.any())
        plane = find_plane(gray, usable & ~left_out, camera, is_part)
        is_tilted = plane.homography is not None or plane.is_doubtful
        if is_tilted and lies_in_waves(small, usable & ~left_out):
            plane = Plane()  # Waves pass for perspective. Flattening undoes both.
    homography = np.eye(3) if plane.homography is None else plane.homography
    near = rectangle = None
    is_rectangle = plane.homography is None or wanted.shows_holes
    if not is_rectangle and (whole := whole_area(homography, usable & ~left_out, camera)):
        homography, near, rectangle = whole.homography, whole.near, homography
    if finds_surface:
        examined = usable & ~left_out if near is None else usable & ~left_out & near
        blurred = _find_blur(descriptors, examined, homography, camera)
        if not _is_too_much(left_out | blurred, usable):
            left_out |= blurred
    turn = 0.0 if plane.homography is None else camera.turn(homography)
    shape = shape if plane.homography is None else camera.frontal_shape(homography)
    left_out &= usable
    if left_out.any() and near is None:
        homography, shape = _trimmed(homography, shape, left_out)
    if plane.is_doubtful and not advice:
        advice = _UNKNOWN_TILT
    mask = left_out if left_out.any() else None
    return Findings(homography, shape, turn, mask, shade, advice, descriptors, near, rectangle)


def _is_too_much(left_out: Array, usable: Array) -> bool:
    return bool((usable & ~left_out).sum() < _LEAST_KEPT * usable.sum())


def _find_blur(
    descriptors: CellDescriptors, valid: Array, homography: Array, camera: Camera
) -> Array:
    """The cells that are out of focus, judged in the straightened photo.

    At an angle, the near part would seem to lack fine detail: in the trial, 10 tilted photos lost
    up to 63% to that.
    """
    if not homography[2, :2].any():
        return blurred_parts(descriptors.cells, valid)
    zoom = 0.55 * len(descriptors.small) / camera.shape[0]  # So that the far part is not enlarged.
    height, width = (max(round(side * zoom), 16) for side in camera.frontal_shape(homography))
    front = warp(descriptors.small, homography, (height, width))
    inside = warp_nearest(valid, homography, cell_grid(front), False)
    if not inside.any():
        return np.zeros_like(valid)
    return valid & warp_nearest(
        blurred_parts(describe_cells(front), inside),
        np.linalg.inv(homography),
        shape_of(valid),
        False,
    )


def _trimmed(homography: Array, shape: Shape, left_out: Array) -> tuple[Array, Shape]:
    """The homography and shape of the part without the margins that are mostly left out."""
    grid = shape_of(left_out)
    cells = largest_sum_rectangle(np.where(warp_nearest(left_out, homography, grid), -1.5, 1))
    rows, columns = (
        slice(-(-part.start * side // count), part.stop * side // count)
        for part, side, count in zip(cells, shape, grid, strict=True)
    )
    trimmed = int(rows.stop - rows.start), int(columns.stop - columns.start)
    if min(trimmed) < min(shape) // 4:
        return homography, shape
    return homography @ box_homography(rows, columns, shape), trimmed
