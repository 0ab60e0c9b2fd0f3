"""A photo, or its middle, reduced to the size at which patterns are looked for."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, central_part, shape_of
from ..imaging.resample import block_means
from .correlation import FAR, NEAR, Correlation
from .features import grain_features, known_blocks, pattern_features
from .guide import guide_of

_SIDE = 224  # Pixels at which a square photo is examined.
_OPPOSITE = -0.7  # The correlation of brightness below which a shift lays dark on light.
_ZOOM = 3  # From one view to the next.


class Cue(Enum):
    """What shows a pattern."""

    APPEARANCE = auto()  # Colors and edges.
    GRAIN = auto()  # The direction of the finest detail.


class View:
    """A reduced part of a photo: every `stride`th pixel, averaged in blocks.

    `scale` is the photo's pixels for one of its own. Its correlations have that `reach`.
    """

    def __init__(
        self, photo: "ViewSource", part: Shape, stride: int, block: int, reach: float
    ) -> None:
        self._photo, self._part, self._stride, self._block = photo, part, stride, block
        self._guide, self._valid = photo.sampled(part, stride)
        self._reach, self.scale = reach, stride * block
        self._known = None if self._valid is None else known_blocks(self._valid, block)

    @cached_property
    def appearance(self) -> Correlation:
        features = pattern_features(self._guide, self._valid, self._block, _SIDE // 8)
        return Correlation(features, self._known, self._reach)

    @cached_property
    def grain(self) -> Correlation:
        features = grain_features(self._guide, self._valid, self._block)
        return Correlation(features, self._known, self._reach)

    @cached_property
    def _brightness(self) -> Array:
        brightness = block_means(self._guide[..., 0], self._block, np.float64)
        return brightness if self._known is None else np.where(self._known, brightness, np.nan)

    def correlation(self, cue: Cue) -> Correlation:
        return self.grain if cue is Cue.GRAIN else self.appearance

    def inverts_brightness(self, periods: Array) -> bool:
        """Whether a period lays dark on light, as by a chessboard's square. Edges cannot tell."""
        for shift in np.rint(periods).astype(int):
            first, second = (
                self._brightness[tuple(slice(max(n, 0), min(n, 0) or None) for n in each)]
                for each in (shift, -shift)
            )
            pairs = np.stack([first, second])[:, np.isfinite(first + second)]
            a, b = pairs - pairs.sum(axis=1, keepdims=True) / max(pairs.shape[1], 1)
            if (a * b).sum() < _OPPOSITE * math.sqrt((a * a).sum() * (b * b).sum()):
                return True
        return False

    def resampled(self) -> "View":
        """The same part, a little coarser."""
        stride, block = self._stride, self._block
        other = (stride, block + 1) if stride == 1 else (stride + 1, block)
        return View(self._photo, self._part, *other, self._reach)


class ViewSource:
    """Makes the views of one photo, which share its guide images."""

    def __init__(self, pixels: Pixels, valid: Array | None) -> None:
        self._pixels, self._valid = pixels, valid
        self._guides: dict[int, Array] = {}

    def views(self, reach: float = FAR) -> Iterator[View]:
        """The whole photo, with that reach; then ever closer views of its middle."""
        height, width = shape_of(self._pixels)
        scale = max(min(round(math.sqrt(height * width) / _SIDE), min(height, width) // 16), 1)
        longest = 3 * _SIDE
        while True:
            stride = math.ceil(scale / 5)
            yield View(self, (longest * scale,) * 2, stride, math.ceil(scale / stride), reach)
            if scale == 1:
                return
            scale, longest, reach = math.ceil(scale / _ZOOM), _SIDE, NEAR

    def sampled(self, part: Shape, stride: int) -> tuple[Array, Array | None]:
        """The guide and mask of a part. Later parts must be no larger, and share its guide."""
        pixels = central_part(self._pixels, part)[::stride, ::stride]
        if stride not in self._guides:
            self._guides[stride] = guide_of(pixels)
        valid = None if self._valid is None else central_part(self._valid, part)[::stride, ::stride]
        return central_part(self._guides[stride], shape_of(pixels)), valid
