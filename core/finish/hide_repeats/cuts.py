"""What a shader must know to shuffle a tile that has shapes, without fading any of them.

Patches overlap, and at each point the nearest shows. A patch measures that from the middle of
the piece that the point lies in, so it holds a stone or a brick wholly or not at all, and every
border between patches follows an outline in one of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self, runtime_checkable

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.filters import gaussian_blur
from ...imaging.morphology import dilate_by_cross
from ...imaging.resample import block_means, resize
from ...maps.map import Map, MapFormat, Role
from .pieces import to_middles

Periods = Sequence[Sequence[float]]  # None, one or two, in tile heights down and widths across.
KnownUnits = tuple[Array, float]  # As from `to_middles`, and half a joint in the same pixels.

STEPS = 512  # In a tile. A cut map counts whole steps, so that 8 bits hold a piece exactly.
ZERO = 128
WIDEST_PIECE = 0.4  # In tiles.
_WIDEST_JOINT = 0.05
_SCALES = (1, 2, 4)  # Of outlines, in the cut map's pixels.
_BINS = 64
_SPREADINGS = 40
_FAINT = 1.6  # Times the lower quartile of strengths: what is weaker is no outline.
_PLAIN = 0.3  # Of the tile's contrast: stronger detail would ghost, however common it is.
_SHUT = 0.02  # Of calm.
_THIN = 3  # Pixels on each side of a joint's middle.


@runtime_checkable
class LaidTile(Protocol):
    """A field that knows the units in its tile."""

    @property
    def joint_width(self) -> float:
        """In pixels of the tile."""

    def steps_to_middles(self, side: int) -> Array:
        """As `to_middles`, for the tile reduced to a square of `side` pixels."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """The map's red and green lead right and up to a piece's middle, in steps from ZERO.

    They change gradually across a border that follows no outline. Blue is how far that has
    taken them from the middle, and lets the shader fade there. On an outline it is far below
    ZERO, which forbids that to the other patch too.
    """

    map: Map
    periods: Array  # (2, 2): a lattice's, right and up in tiles. Zero for those that it lacks.
    waves: Array  # (2, 2): their products with a shift count the periods in it.
    half_joint: float  # Of the width of the outlines, in tiles.


@dataclass(frozen=True, eq=False)
class Shapes:
    """A tile in small. Finding its cuts takes a while, so that waits until they are asked for."""

    images: list[Array]  # The first map and the height, which show where the outlines are.
    shifts: Array
    waves: Array
    units: KnownUnits | None = None  # The pieces, if they need not be found.

    @classmethod
    def of(cls, maps: Sequence[Map], periods: Periods, field: object = None) -> Self:
        shape = shape_of(maps[0].pixels)
        side = min(STEPS, 2 ** max(max(shape) - 1, 15).bit_length())
        shown = [maps[0], *(each for each in maps[1:] if each.format.role is Role.HEIGHT)]
        units = None
        if isinstance(field, LaidTile):
            units = field.steps_to_middles(side), field.joint_width / 2 * side / min(shape)
        return cls(
            [_reduced(each.pixels, side) for each in shown], *_lattice(periods, shape), units
        )

    @cached_property
    def cuts(self) -> Cuts:
        if self.units is None:
            return _cuts(*_found_pieces(self.images, self.waves), self.shifts, self.waves)
        steps, half_joint = self.units
        no_fade = np.zeros(shape_of(steps), np.float32)
        return _cuts(steps, half_joint, no_fade, self.shifts, self.waves)


def _found_pieces(images: list[Array], waves: Array) -> tuple[Array, float, Array]:
    """The steps to each piece's middle, half a joint's width in pixels, and the `_calm`."""
    side = len(images[0])
    finest, strength = np.mean([_outlines(each) for each in images], axis=0)
    # A pattern's joints may be fainter than the marks on its bricks, but not in its mean motif.
    joints = _outlines(_mean_motif(images[0], waves))[1] if len(waves) else 0
    steps = to_middles(strength + joints, WIDEST_PIECE * side)
    if (half_joint := _half_joint(images[0], steps)) > _THIN:
        # Such a joint has an outline along each side. Blurred, they become one along its middle.
        blurred = gaussian_blur(strength + joints, 0.7 * half_joint, wrap=True)
        steps = to_middles(blurred, WIDEST_PIECE * side)
        half_joint = _half_joint(images[0], steps)
    # Where joints lie close together, only the finest scale tells them from the faces between.
    # The blur fills in the middles of their crossings.
    calm = np.minimum(_calm(strength), _calm(gaussian_blur(finest, 1.5, wrap=True), _PLAIN))
    return steps, half_joint, calm


def _cuts(steps: Array, half_joint: float, calm: Array, shifts: Array, waves: Array) -> Cuts:
    side, soft = len(steps), _spread(steps, calm)
    softness = np.linalg.norm(soft - steps, axis=2) - (calm < _SHUT) * WIDEST_PIECE * side / 2
    codes = np.rint(np.dstack([soft[..., 1], -soft[..., 0], softness]) * (STEPS // side)) + ZERO
    pixels = (codes.clip(0, 255) / 255).astype(np.float32)
    upright = np.zeros((2, 2, 2))
    upright[:, : len(waves)] = np.stack([shifts, waves])[..., ::-1] * (1, -1)
    return Cuts(
        Map(MapFormat("cuts", Role.OTHER, 3, 8), pixels),
        upright[0],
        upright[1],
        half_joint / side,
    )


def has_choice(periods: Periods) -> bool:
    """Whether a lattice leaves more than one way to lay its tile."""
    return len(periods) < 2 or bool(abs(np.linalg.det(periods)) < 0.75)


def _lattice(periods: Periods, shape: tuple[int, int]) -> tuple[Array, Array]:
    """Periods and waves in tiles. Lines are square to their period in pixels, not in tiles."""
    if not len(periods):
        return np.zeros((0, 2)), np.zeros((0, 2))
    waves = np.rint(np.linalg.pinv(np.multiply(periods, shape)).T * shape)
    return np.linalg.pinv(waves / shape).T / shape, waves


def _reduced(pixels: Array, side: int) -> Array:
    height, width = shape_of(pixels)
    if height == width and height % side == 0:
        pixels = block_means(pixels, height // side)
    return resize(pixels, (side, side), wrap=True)


def _outlines(image: Array) -> Array:
    """Local energy. Unlike a gradient it peaks in the middle of a joint.

    First that of the finest scale, over the image's contrast; then that of all, 1 on average.
    """
    image = np.nan_to_num(image).astype(np.float32, copy=False)
    energies = np.zeros((len(_SCALES), *shape_of(image)), np.float32)
    for scale, energy in zip(_SCALES, energies, strict=True):
        smooth = gaussian_blur(image, scale, wrap=True).transpose(2, 0, 1)
        bend = np.zeros_like(smooth)
        for axis in (1, 2):
            before, after = np.roll(smooth, 1, axis), np.roll(smooth, -1, axis)
            energy += np.square((after - before) * (scale / 2)).sum(axis=0)
            bend += before + after - 2 * smooth
        energy += 2 * np.square(bend * scale**2).sum(axis=0)
    finest, strength = np.sqrt([energies[0], energies.sum(axis=0)])
    contrast = np.sqrt(sum(plane.var() for plane in image.transpose(2, 0, 1)))
    return np.stack([finest / (contrast + 1e-6), strength / (strength.mean() + 1e-6)])


def _mean_motif(image: Array, waves: Array) -> Array:
    """Each pixel as the mean of those at the same place in their periods."""
    side = len(image)
    phases = np.tensordot(waves, np.indices((side, side)), 1) / side
    bins = np.clip(side / np.linalg.norm(waves, axis=1), 1, _BINS).astype(np.intp)
    places = np.rint(phases * bins[:, None, None]).astype(np.intp)
    index = np.ravel_multi_index(tuple(places), tuple(bins), mode="wrap").ravel()
    sums = np.column_stack([np.bincount(index, each) for each in image.reshape(side**2, -1).T])
    return (sums / np.maximum(np.bincount(index), 1)[:, None])[index].reshape(image.shape)


def _half_joint(image: Array, steps: Array) -> float:
    """The pixels from the borders at which the mean colour is halfway to that of the pieces."""
    middles = (steps + np.indices(shape_of(steps)).transpose(1, 2, 0)) % len(steps)
    moves = [(shift, axis) for shift in (-1, 1) for axis in (0, 1)]
    ring = np.any([(np.roll(middles, *move) != middles).any(axis=2) for move in moves], axis=0)
    seen = ring
    contrasts: list[Array] = []
    while ring.any() and len(contrasts) < _WIDEST_JOINT * len(steps) / 2:
        contrasts.append(image[ring].mean(axis=0) - image.mean(axis=(0, 1)))
        ring = dilate_by_cross(ring, wrap=True) & ~seen
        seen = seen | ring
    is_joint = [each @ contrasts[0] > contrasts[0] @ contrasts[0] / 2 for each in contrasts]
    return float(np.cumprod(is_joint).sum())


def _calm(strength: Array, most_faint: float = np.inf) -> Array:
    """Near 1 on the faces of stones, and 0 on their outlines."""
    height = strength / (min(_FAINT * float(np.quantile(strength, 0.25)), most_faint) + 1e-3)
    return np.exp(-(height.clip(0, 2) ** 4))


def _spread(steps: Array, calm: Array) -> Array:
    """Let the middles diffuse across borders, as far as no outline stops them."""
    soft = steps.transpose(2, 0, 1).astype(np.float32)
    gates = [0.25 * np.minimum(calm, np.roll(calm, -1, axis)) for axis in (0, 1)]
    for open_gates in [gates] * _SPREADINGS + [[0.2, 0.2]]:  # The last rounds off the pixels.
        for axis, gate in enumerate(open_gates):
            flow = np.roll(soft, -1, axis + 1) - soft
            flow[axis] += 1  # The neighbour's steps start one pixel further on.
            flow *= gate
            soft += flow - np.roll(flow, 1, axis + 1)
    return soft.transpose(1, 2, 0)
