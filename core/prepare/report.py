"""What was done to a photo, as the artist is told it."""

from dataclasses import dataclass

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..imaging.morphology import erode
from .flattening import Flattening
from .geometry import covered_cells, warp_nearest
from .perspective.camera import project

_SHARE_GRID = 128, 128  # Cells on which a share is counted.
_OUTSIDE_BRIGHTNESS = 0.35
_OUTLINE_COLOR, _LEFT_OUT_COLOR = (1.0, 0.85, 0.1), (0.9, 0.1, 0.15)


@dataclass(frozen=True, eq=False)
class PreparationReport:
    """What `prepare` did, and where the exemplar lies in the photo."""

    homography: Array  # Of the part of the whole photo that is learned from.
    shape: Shape  # That part's, once prepared.
    turn: float  # By how many degrees it was straightened.
    left_out: Array | None  # A coarse mask over the inspected part.
    inspected: Array  # The homography of the artist's corners and crop, within any border.
    is_evened: bool
    is_shadow_lifted: bool
    zoom: float  # By how much it was shrunk to fit the tile.
    advice: str
    border: float  # The share of the photo that was cut off as a frame or border.
    near: Array | None  # If the part reaches beyond the photo, the cells that are not too far.
    rectangle: Array  # The homography of the part, or else of its largest rectangle in the photo.
    flattening: Flattening | None = None  # It follows the homography, and crops a little more.

    @property
    def share_left_out(self) -> float:
        """The share of the artist's part that is not learned from, whether masked or cropped."""
        part = np.linalg.solve(self.inspected, self.homography)
        used = covered_cells(part, _SHARE_GRID)
        if self.near is not None:
            used &= warp_nearest(self.near, np.eye(3), _SHARE_GRID)
        if self.left_out is not None:
            used &= ~warp_nearest(self.left_out, np.eye(3), _SHARE_GRID)
        return 1 - (1 - self.border) * float(used.mean())

    @property
    def lines(self) -> tuple[str, ...]:
        """One sentence on what was done, and one on what would help, where there are any."""
        share = self.share_left_out
        steps = {
            "frame or border cut off": self.border > 0,
            f"straightened by {max(self.turn, 1):.0f}°": self.turn > 0,
            "waves flattened": self.flattening is not None,
            "light evened": self.is_evened,
            "shadow lifted": self.is_shadow_lifted,
            f"{max(share, 0.01):.0%} left out": share > 0,
            f"shrunk to {max(self.zoom, 0.01):.0%}": self.zoom < 0.995,
        }
        done = ", ".join(step for step, is_done in steps.items() if is_done)
        return tuple(filter(None, (done.capitalize(), self.advice)))

    def pixels_between(self, start: Array, end: Array) -> float:
        """The length in the prepared photo of a line between two (x, y) shares of the photo."""
        ends = project(np.linalg.inv(self.homography), *np.transpose([start, end]))
        return float(np.hypot(*(np.diff(ends)[:, 0] * self.shape[::-1])))

    @property
    def photo_width(self) -> float:
        """The whole photo's width in prepared pixels; in perspective, at its middle's scale."""
        middle, step = np.array([0.5, 0.5]), np.array([1e-4, 0])
        if np.linalg.solve(self.homography, [*middle, 1])[2] < 0.1 / (
            self.homography[2] @ [*middle, 1]
        ):
            middle = project(self.homography, *middle)  # The photo's middle lies near the horizon.
        return self.pixels_between(middle - step, middle + step) / (2 * step[0])

    def drawn_on(self, photo: Pixels) -> Pixels:
        """The small photo with the used part outlined, and red on what is left out."""
        shape = shape_of(photo)
        picture = np.broadcast_to(photo.clip(0, 1), (*shape, 3)).copy()
        if self.left_out is not None:
            red = warp_nearest(self.left_out, np.linalg.inv(self.inspected), shape, False)
            picture[red] = (picture[red] + _LEFT_OUT_COLOR) / 2
        inside = covered_cells(self.homography, shape)
        if self.near is not None:
            inside &= warp_nearest(self.near, np.linalg.inv(self.inspected), shape, False)
        picture[~inside] *= _OUTSIDE_BRIGHTNESS
        width = max(max(shape) // 350, 3)
        picture[inside & ~erode(np.pad(inside, 1), width)[1:-1, 1:-1]] = _OUTLINE_COLOR
        return picture
