"""Finding studs: many separate marks of one size on a plain ground, as on a tread plate.

A stud may be lighter or darker than its plate, and is usually both. So it is traced by its edges,
which show from any direction of light.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array, central_part
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing, dilate, erode
from .color_pyramid import ColorPyramid
from .lines import smoothstep
from .shading import measure_octave

# Pyramid levels, each with radii of the closing in its cells, from the widest closing in pixels to
# the narrowest. Edges that are up to two radii apart enclose one stud.
_SCALES = {4: (3, 2), 3: (3, 2), 2: (3, 2), 1: (3, 2), 0: (3, 2, 1)}
_WINDOW, _SMALLEST = (192, 192), 32  # Cells.
_LONGEST = 56  # Cells. A longer mark is a line.
_FEWEST = 9  # Studs in the window. Fewer may be alike by chance.
_LEAST_ALIKE = 0.65  # The share of the marks' area that lies in marks of the usual size.
_PLATE, _TOP = 0.2, 0.8  # Heights.


@dataclass(frozen=True)
class Studs:
    """How to trace the studs in any image of a surface."""

    level: int  # Of the pyramid.
    radius: int  # Of the closing, in cells.
    threshold: float  # The gradient of an edge, in brightness per cell.

    @property
    def reach(self) -> int:
        """No height depends on a pixel that is farther away than this."""
        return int((2 * self.radius + 10) * 2**self.level)

    def height(self, pyramid: ColorPyramid) -> Array:
        """A height from 0 to 1 for each cell of the level."""
        edges = closing(_edges(pyramid.gray(self.level)), self.radius, wrap=True)
        inside = smoothstep(edges, 0.7 * self.threshold, 1.3 * self.threshold)
        # An edge's gradient spreads a cell beyond the stud.
        return _PLATE + (_TOP - _PLATE) * binomial_blur(erode(inside, wrap=True), 4, wrap=True)


def find_studs(pyramid: ColorPyramid) -> Studs | None:
    """The studs, if there are any.

    Too narrow a closing leaves rings, and too wide a one joins neighbors, which makes the marks
    differ. So the widest is taken at which they are about as alike as they get.
    """
    found: list[tuple[float, Studs]] = []
    for level, radii in _SCALES.items():
        gray = central_part(pyramid.gray(level), _WINDOW)
        if min(gray.shape) >= _SMALLEST:
            found += _candidates(gray, level, radii)
    best = max((share for share, _ in found), default=0)
    if best < _LEAST_ALIKE:
        return None
    return next(studs for share, studs in found if share > best - 0.05)


def _candidates(gray: Array, level: int, radii: tuple[int, ...]) -> Iterator[tuple[float, Studs]]:
    """The closings that give shaded marks on a plain ground, each with its `_alike_share`."""
    edges = _edges(gray)
    for radius in radii:
        filled = closing(edges, radius, wrap=True)
        ground, peak = np.quantile(filled, (0.25, 0.97))
        threshold = float(ground + (peak - ground) / 4)
        marks = filled > threshold
        # Edges must stand out from the ground's own grain, and from 8-bit rounding.
        is_plain = peak > 2.8 * ground + 0.006 and 0.04 < marks.mean() < 0.65
        if is_plain and _is_shaded(gray, marks):
            yield _alike_share(marks), Studs(level, radius, threshold)


def _edges(gray: Array) -> Array:
    """The size of the gradient. Once closed, it is high all over a stud."""
    down, across = (np.roll(gray, -1, axis) - np.roll(gray, 1, axis) for axis in (0, 1))
    return binomial_blur(np.sqrt(down * down + across * across) / 2, wrap=True)


def _alike_share(marks: Array) -> float:
    """The share of a mask, away from its border, that lies in short parts of about one area."""
    kind = np.min_scalar_type(marks.size + 1)
    labels = np.arange(1, marks.size + 1, dtype=kind).reshape(marks.shape)
    labels[[0, -1]] = labels[:, [0, -1]] = border = marks.size + 1
    labels *= marks
    for _ in range(_LONGEST):  # Each short part takes on its largest label.
        labels = dilate(labels) * marks
    inner = labels[marks & (labels < border)]
    if inner.size < 0.4 * marks.sum():
        return 0.0
    areas = np.bincount(inner, minlength=border + 1)
    areas[labels[dilate(labels) * marks != labels]] = 0  # Parts of long marks.
    usual = np.median(areas[inner])
    alike = areas[(areas > usual / 1.8) & (areas < usual * 1.8)]
    return float(alike.sum() / inner.size) if len(alike) >= _FEWEST else 0.0


def _is_shaded(gray: Array, marks: Array) -> bool:
    """Whether marks have light and dark parts, or a lit side. Holes and printed dots have not."""
    contrast = gray[marks] - np.median(gray[~marks])
    light_share = contrast.clip(0).sum() / (abs(contrast).sum() + 1e-9)
    return bool(0.12 < light_share < 0.9 or abs(measure_octave(gray).gradient_skew) > 0.05)
