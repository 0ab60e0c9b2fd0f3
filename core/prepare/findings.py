"""What a look at a small copy of a photo finds: its surface, its plane and its flaws."""

from dataclasses import dataclass

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..imaging.gray import luma
from ..imaging.resample import cell_means, downscale
from ..imaging.summed_area import largest_sum_rectangle
from .cells import VIEW, Described, clipped, describe, grid_over
from .geometry import warp, warp_nearest
from .perspective.camera import Camera, box_homography
from .perspective.plane import Plane, find_plane
from .preparation import Preparation
from .surface.flaws import blurred_parts, hot_spots
from .surface.segmentation import find_parts

_SMALLEST = 112  # Below this side, a photo has too few features to tell anything.
_LEAST_KEPT = 0.3
_MOST_DOUBT, _MOST_IN_DOUBT = 0.12, 0.2  # Beyond the first, the second is all that may go.
_ASKEW = 2.0  # Degrees.
_SCENE = "The photo may show more than one surface; crop it to the one you want"
_TILTED = "The photo looks tilted, but Texton cannot tell how far; pick its corners"


@dataclass(frozen=True, eq=False)
class Findings:
    """Masks and maps are coarse grids over the whole of the photo that was surveyed."""

    homography: Array  # The part to learn from.
    shape: Shape  # Of that part, at the photo's own scale.
    turn: float = 0.0  # In degrees, if it is straightened.
    left_out: Array | None = None
    shade: Array | None = None  # The log of the light in cast shadows.
    advice: str = ""
    seen: Described | None = None

    @property
    def is_snapshot(self) -> bool:
        """Whoever tilts the camera or frames the sky has not evened the light."""
        is_trimmed = not (self.turn or np.array_equal(self.homography, np.eye(3)))
        return self.turn > _ASKEW or is_trimmed or self.shade is not None


def inspect_photo(
    image: Pixels, valid: Array | None, camera: Camera, wanted: Preparation, is_color: bool
) -> Findings:
    """Take the steps that are wanted, on a photo's first map."""
    shape = shape_of(image)
    finds, evens = wanted.find_surface, bool(wanted.even_light) and is_color
    if min(shape) < _SMALLEST or not (wanted.straighten or finds or evens):
        return Findings(np.eye(3), shape)
    view = downscale(image, VIEW)
    view = clipped(view, 2 * max(float(np.percentile(view[::4, ::4], 99)), 1.0))  # HDR glints.
    grid = grid_over(view)
    usable = np.ones(grid, bool) if valid is None else cell_means(valid, grid) > 0.9
    if usable.mean() < 0.1:
        return Findings(np.eye(3), shape)

    left_out, shade, advice = np.zeros(grid, bool), None, ""
    seen = Described(view, describe(view))
    if finds or evens:
        found = find_parts(seen.cells, usable)
        if evens and found.shade.any():
            shade, left_out = found.shade, found.penumbra.copy()
        if evens:
            left_out |= hot_spots(view, usable)
        if finds:
            left_out |= found.foreign
            advice = _SCENE * (found.doubt > _MOST_DOUBT)
    if _is_too_much(left_out, usable) or (advice and left_out.mean() > _MOST_IN_DOUBT):
        left_out[:], shade, advice = False, None, _SCENE

    plane = Plane()
    if wanted.straighten:
        is_part = any(wanted.crop) or bool(left_out.any())
        plane = find_plane(luma(view), usable & ~left_out, camera, is_part)
    homography = np.eye(3) if plane.homography is None else plane.homography
    if finds:
        blurred = _blurred(seen, usable & ~left_out, homography, camera)
        left_out |= blurred & (not _is_too_much(left_out | blurred, usable))
    turn = 0.0 if plane.homography is None else camera.turn(homography)
    shape = shape if plane.homography is None else camera.frontal_shape(homography)
    left_out &= usable
    if left_out.any():
        homography, shape = _trimmed(homography, shape, left_out)
    advice = advice or _TILTED * plane.is_doubtful
    return Findings(
        homography, shape, turn, left_out if left_out.any() else None, shade, advice, seen
    )


def _is_too_much(left_out: Array, usable: Array) -> bool:
    return bool((usable & ~left_out).sum() < _LEAST_KEPT * usable.sum())


def _blurred(seen: Described, valid: Array, homography: Array, camera: Camera) -> Array:
    """Blur is judged from the front. At an angle, the near part would seem to lack fine grain."""
    if not homography[2, :2].any():
        return blurred_parts(seen.cells, valid)
    zoom = 0.55 * len(seen.view) / camera.shape[0]  # So that the far part is not enlarged.
    height, width = (max(round(side * zoom), 16) for side in camera.frontal_shape(homography))
    front = warp(seen.view, homography, (height, width))
    inside = warp_nearest(valid, homography, grid_over(front))
    if not inside.any():
        return np.zeros_like(valid)
    return valid & warp_nearest(
        blurred_parts(describe(front), inside), np.linalg.inv(homography), shape_of(valid), False
    )


def _trimmed(homography: Array, shape: Shape, left_out: Array) -> tuple[Array, Shape]:
    """Without the margins that are mostly left out, to a whole number of pixels."""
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
