"""Pasting one patch: the best match, cut where it shows least, with its color offset removed."""

import math
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.filters import binomial_blur, box_blur
from ...imaging.morphology import dilate, erode
from ...imaging.resample import any_in_blocks, block_means, resize_linear
from .canvas import Box, Canvas, box_shape
from .cuts import cut_around
from .descriptors import block_size, cut_cost, feather_width, interpolate_offsets, offset_weights
from .search import PatchSearch
from .source_box import SourceBox

_LONGEST_FADE = 5  # Cells on each side.
_POINTS = 700  # Pixels at which a warp is fitted.
_RESIDUAL_WEIGHT = 2.0  # How strongly offsets that disagree hold back the broad correction.
_CELLS = 52  # Along the side of the window in which a cut is made.


class Patch(NamedTuple):
    """A match with its cut."""

    source_box: SourceBox
    cost: float  # Of its cut, summed over pixels of length.
    inside: Array  # These two by cells.
    costs: Array


class _Match(NamedTuple):
    """A candidate patch before it is cut."""

    source_box: SourceBox
    error: float  # Over all that is known of the window.
    features: Array  # These three by cells.
    costs: Array
    usable: Array


class PatchWindow:
    """A window of a canvas. A patch must cover its `hole`, and may cover `margin` more pixels."""

    def __init__(self, canvas: Canvas, window: Box, hole: Array, margin: int) -> None:
        self._canvas, self._window, self._hole = canvas, window, hole
        self._pixels, self._known = canvas.read(window)
        self._known = self._known & ~hole
        self._shape, self._origin = box_shape(window), np.array([part.start for part in window])
        self._cell = block_size(min(math.sqrt(hole.size) / _CELLS, min(self._shape) / 8))
        self._allowed = dilate(hole, margin)

    def best_patch(
        self, search: PatchSearch, tries: int, *, may_warp: bool = False
    ) -> Patch | None:
        """The best of `tries` matches. None if no usable piece of the source covers the hole."""
        ours = search.descriptor.features(self._pixels, self._cell)
        known = erode(~self._cells(~self._known))
        source_boxes = self._source_boxes(search, self._allowed, tries)
        if may_warp:
            points = search.descriptor.sample_points(self._pixels, self._known, _POINTS)
            arguments = search.source, search.usable, self._pixels, points, search.descriptor
            warped = [each.fitted(*arguments) for each in source_boxes]
            source_boxes += [each for each in warped if each.affine is not None]
        matches = filter(None, (self._match(search, each, ours, known) for each in source_boxes))
        closest = sorted(matches, key=lambda match: match.error)[: tries // 2 + 1]
        # A cut can slip between joints that do not line up, so the surroundings count too.
        patches = [(self._cut(each, _contrast(ours, known)), each.error) for each in closest]
        return (
            min(patches, key=lambda pair: round(pair[0].cost * pair[1], 4))[0] if patches else None
        )

    def _match(
        self, search: PatchSearch, source_box: SourceBox, ours: Array, known: Array
    ) -> _Match | None:
        theirs, usable = source_box.read(search.source, search.usable, exact=False)
        if (self._hole & ~usable).any():
            return None
        features = search.descriptor.features(theirs, self._cell)
        costs = cut_cost(ours, features, known)
        error = float(costs[known].mean(dtype=np.float64)) if known.any() else 1.0
        error *= search.lattice_penalty(source_box.corner - self._origin)
        return _Match(source_box, round(error, 5), features, costs, ~self._cells(~usable))

    def _cut(self, match: _Match, contrast: float) -> Patch:
        # Beside the hole, the features hold some of what is not known.
        hole, allowed = dilate(self._cells(self._hole), 1), ~self._cells(~self._allowed)
        inside, cost = cut_around(match.costs, hole, allowed & match.usable)
        lost = float((allowed & ~match.usable).mean())
        # A dull patch is cheap to cut, but it would wipe out the joints.
        dullness = max(contrast / (_contrast(match.features, inside) + 1e-6), 1) ** 0.5
        cost *= self._cell * (1 + 10 * lost) * dullness
        return Patch(match.source_box, cost, inside, match.costs)

    def paste(self, search: PatchSearch, patch: Patch) -> None:
        """Blend the patch into the canvas along its cut."""
        theirs, usable = patch.source_box.read(search.source, search.usable, exact=True)
        share = self._blend_weights(search.descriptor.components(theirs), patch)
        share = np.where(self._known, share, share > 0.5) * (usable & self._allowed)
        share[self._hole] = 1
        theirs = search.descriptor.add_offset(theirs, self._color_offsets(theirs, usable, patch))
        mixed = theirs + (self._pixels - theirs) * (1 - share[..., None]).repeat(theirs.shape[2], 2)
        self._canvas.write(self._window, mixed, share > 0)
        search.mark_used(patch.source_box.corner, self._shape)

    def copy_partial_matches(self, search: PatchSearch, tries: int) -> None:
        """Copy what the best matches have of the hole, where none has all of it."""
        missing = self._hole.copy()
        for source_box in self._source_boxes(search, missing, tries):
            theirs, usable = source_box.read(search.source, search.usable, exact=True)
            self._canvas.write(self._window, theirs, missing & usable)
            missing &= ~usable

    def _source_boxes(self, search: PatchSearch, needed: Array, count: int) -> list[SourceBox]:
        corners = search.corners(self._pixels, self._known, needed, self._origin, count)
        return [SourceBox(corner, self._shape) for corner in corners]

    def _blend_weights(self, components: Array, patch: Patch) -> Array:
        """The patch's weight in each pixel. It fades most slowly along the grain."""
        rim = dilate(patch.inside, 1) & ~patch.inside
        cost, cell = float(patch.costs[rim].mean()) if rim.any() else 0.0, self._cell
        feathers = [
            feather_width(each[..., ::cell], cost)
            for each in (components, components.swapaxes(1, 2))
        ]
        share = patch.inside.astype(np.float32)
        hole, barred = self._cells(self._hole), self._cells(~self._allowed)
        for feather in feathers:
            # The fade must lie between the hole and the pixels that may not change.
            if reach := min(int((feather / min(feathers)) ** 2 / 2), _LONGEST_FADE):
                width = 2 * reach + 1
                inside = (share > 0.5) & (box_blur(barred, width) == 0)
                share = box_blur(inside | (box_blur(hole, width) > 0), width)
            share, hole, barred = share.T, hole.T, barred.T
        steepness = np.float32(max(2 * cell / min(feathers), 1))
        return ((self._enlarged(binomial_blur(share), cell) - 0.5) * steepness + 0.5).clip(0, 1)

    def _color_offsets(self, theirs: Pixels, usable: Array, patch: Patch) -> Array:
        """A membrane over the patch that takes up the color offsets along its cut."""
        seen = ~self._cells(~(self._known & usable))
        near = dilate(patch.inside, 3) & dilate(~patch.inside, 3) & seen
        weights = offset_weights(patch.costs, near)
        steps = block_means(self._pixels - theirs, self._cell) * weights[..., None]
        steps, weights = block_means(steps, 2), block_means(weights, 2)
        steps /= weights[..., None] + 1e-9
        offsets = interpolate_offsets(steps, weights, math.sqrt(weights.size) / 5, 1e-3)
        # Where the steps disagree they come from shapes, and must not tint the whole patch.
        agreed, rest = (
            float((np.square(each).sum(axis=2) * weights).sum(dtype=np.float64))
            for each in (offsets, interpolate_offsets(steps - offsets, weights, 1.5, 0.1))
        )
        offsets *= np.float32(round(agreed / (agreed + _RESIDUAL_WEIGHT * rest + 1e-12), 3))
        offsets += interpolate_offsets(steps - offsets, weights, 2.6, 0.1)
        return self._enlarged(offsets, 2 * self._cell)

    def _cells(self, mask: Array) -> Array:
        rows, columns = (side // self._cell for side in self._shape)
        return any_in_blocks(mask, self._cell)[:rows, :columns]

    def _enlarged(self, image: Array, block: int) -> Array:
        rows, columns = (side * block for side in shape_of(image))
        rest = (0, self._shape[0] - rows), (0, self._shape[1] - columns), (0, 0)
        return np.pad(resize_linear(image, (rows, columns)), rest[: image.ndim], "edge")


def _contrast(features: Array, where: Array) -> float:
    return float(features[:, where].var(axis=1, dtype=np.float64).sum()) if where.any() else 0.0
