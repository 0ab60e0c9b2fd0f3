"""A sample taken apart into what units are made of: whole units, grain, edges and tones."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...base import limits
from ...base.limits import Shape
from ...base.pixels import Array, Pixels, channel_range, shape_of
from ...imaging.resample import resize
from ...maps.layout import Layout
from ...maps.map import Role
from ..endless.laying import Laying
from ..quilting.source_image import normal_channels
from .design import own_joint_width
from .edges import (
    Edges,
    allowed_flips,
    edge_depth,
    even_out_thin_joints,
    face_cover,
    photo_edges,
    plain_edges,
    side_band,
    with_joint_color,
    with_joint_width,
)
from .grain import quilted_sheet, sheet_shape
from .sample import Sample, area_of, without_slope

_PLAIN_ROOM = 1.25  # In units. From a smaller plain photo, all faces would be nearly the same.
# How much brightness varies from unit to unit, either way: of stone, of wood, and what is added to
# a photo's own tones, so that two units with one of them still differ.
_STONE_VARIATION, _WOOD_VARIATION, _ADDED_VARIATION = 0.03, 0.1, 0.02
_HAIRLINE = 1.5  # Pixels of the gap between units that are butted together.
_UPRIGHT = 1.25  # Times the bond's width, from which a unit's side is known to be its long one.
_LEAST_FACE = 4  # Pixels along each side.
_SLIVER = 0.15  # Of the largest face. A smaller one tells neither its tone nor its grain.
_INWARD = np.array([1, 1, -1, -1])  # For the sides of a box.


@dataclass(frozen=True, eq=False)
class Parts:
    """Images whose last channel is the share of face in a pixel, and not of joint.

    A unit's tone times that share has been taken from the other channels, so that any tone can
    be added again. The X and Y of normals lie around 0.
    """

    photo: Pixels
    boxes: Array  # (n, 4): the whole units in `photo`.
    box_tones: Array  # (n,): for each, its row of `tones`.
    mirrors: Array  # (n, 2): the ways in which they may be flipped. 1 flips the rows or columns.
    sheets: Array  # (colors, height, width, channels + 1): grain that runs across.
    sheets_wrap: bool
    edges: Edges
    reframes: bool  # Whether whole units get `edges` too, as their own joints no longer fit.
    tones: Array  # (n, channels)
    colors: Array  # (n,): for each tone, its color in the alternation.
    variation: Array  # (channels,): the share by which a tone is varied, either way.
    bounds: Array  # (2, channels): the range to which output is clipped.
    joint_width: float


def parts_of(sample: Sample, laying: Laying, zoom: tuple[float, float], unit: Shape) -> Parts:
    """The parts of a sample that is resized by `zoom`, for lying units of at most that size."""
    layout, (pixels, valid) = sample.exemplar.layout, _resized(sample, zoom)
    own_width = own_joint_width(sample) * (zoom[0] + zoom[1]) / 2
    width = min(own_width * laying.joint_width, max(own_width, min(unit) / 2))
    photo = np.ones((*valid.shape, pixels.shape[2] + 1), np.float32)
    np.subtract(pixels, neutral_of(layout), out=photo[..., :-1])
    if faces := _Faces.of(sample, photo, valid, own_width):
        sheets, sheets_wrap = _sheets(faces.grains(), faces.tones, faces.colors, layout, unit), True
        tones, colors, variation = faces.tones + faces.shifts, faces.colors, _ADDED_VARIATION
        whole = np.flatnonzero(faces.is_whole)
        if sample.is_butted:
            faces.remove_tones()
            edges, boxes = None, faces.inner[whole]
            width = min(_HAIRLINE * laying.joint_width * zoom[0], min(unit) / 2)
        else:
            edges = faces.take_apart(sheets)
            boxes = faces.boxes[whole] + (own_width - width) / 2 * _INWARD
    else:
        tones, colors = _tone(photo, valid, layout)[None], np.zeros(1, np.int64)
        sheets, sheets_wrap = _plain_sheets(photo, valid, tones, layout, unit)
        variation = _WOOD_VARIATION if sample.has_grain else _STONE_VARIATION
        edges, whole, boxes = None, np.zeros(0, np.int64), np.zeros((0, 4))
    tone = tones.mean(axis=0)
    if edges is None:
        edges = plain_edges(pixels, tone, layout, width, sample.has_grain or sample.is_butted)
    elif width != own_width:
        edges = with_joint_width(edges, own_width, width)
    color_channels = layout[0].color_channels if layout[0].role is Role.COLOR else 0
    if any(laying.joint_color) and color_channels:
        edges = with_joint_color(edges, laying.joint_color, color_channels)
    flips = allowed_flips(edges, tone[: layout[0].color_channels])
    low, high = channel_range(pixels)
    return Parts(
        photo=photo,
        boxes=np.rint(boxes).astype(np.int64),
        box_tones=whole,
        mirrors=flips[:1] if sample.is_printed else flips,
        sheets=sheets,
        sheets_wrap=sheets_wrap,
        edges=edges,
        reframes=sample.is_butted or width != own_width or any(laying.joint_color),
        tones=tones,
        colors=colors,
        variation=variation * (np.arange(len(tone)) < color_channels),
        bounds=np.array([np.minimum(low, 0), np.maximum(high, 1)], np.float32),
        joint_width=width,
    )


@dataclass(frozen=True, eq=False)
class _Faces:
    """The units of a resized sample that show enough of a face. Arrays have a row for each."""

    photo: Pixels
    valid: Array
    layout: Layout
    joint_width: float
    depth: int  # See `edge_depth`.
    boxes: Array
    inner: Array  # The boxes without their joints and worn edges.
    is_joint: Array
    is_whole: Array
    is_upright: Array
    colors: Array
    shifts: Array  # Added to the tones that are laid.

    @classmethod
    def of(cls, sample: Sample, photo: Pixels, valid: Array, joint_width: float) -> Self | None:
        if sample.bond is None:
            return None
        zoom = np.divide(valid.shape, shape_of(sample.exemplar.pixels))
        boxes, width = sample.boxes * np.tile(zoom, 2), sample.bond.width * zoom[0]
        depth = edge_depth(joint_width, min(width, *valid.shape))
        inner = boxes + np.where(sample.is_joint, depth, 1) * _INWARD
        masks = [valid[area_of(box)] for box in inner]
        areas = np.array([each.sum() * (min(each.shape) >= _LEAST_FACE) for each in masks])
        if not (kept := areas > _SLIVER * areas.max(initial=0)).any():
            return None
        heights, lengths = (boxes[:, 2:] - boxes[:, :2]).T
        is_upright = heights >= np.minimum(_UPRIGHT * width, lengths)
        is_upright &= sample.bond.name in ("herringbone", "basket")
        shifts = np.zeros((len(boxes), photo.shape[2] - 1), np.float32)
        if sample.tone_shifts is not None:
            shifts[:, : sample.tone_shifts.shape[1]] = sample.tone_shifts
        rows = boxes, inner, sample.is_joint, sample.is_whole, is_upright, sample.colors, shifts
        layout = sample.exemplar.layout
        return cls(photo, valid, layout, joint_width, depth, *(each[kept] for each in rows))

    @cached_property
    def tones(self) -> Array:
        areas = [area_of(box) for box in self.inner]
        return np.array([_tone(self.photo[each], self.valid[each], self.layout) for each in areas])

    def grains(self) -> list[tuple[Pixels, Array]]:
        """Each face's grain around 0 with the unit's long side across, and its valid pixels."""
        grains = []
        for box, is_upright in zip(self.inner, self.is_upright, strict=True):
            grain, mask = self.photo[area_of(box)][..., :-1], self.valid[area_of(box)]
            if not mask.all():
                grain = np.where(mask[..., None], grain, grain[mask].mean(axis=0))
            grain = without_slope(grain)
            if is_upright:
                for channel, down in normal_channels(self.layout):
                    grain[..., channel : channel + 2] = grain[..., [channel + 1, channel]] * down
                grain, mask = grain.swapaxes(0, 1), mask.T
            grains.append((grain, mask))
        return grains

    def take_apart(self, sheets: Array) -> Edges | None:
        """Bring the photo into the form of `Parts`, in place. Returns its edges, if any."""
        tones, depth, channels = self.tones, self.depth, self.layout[0].color_channels
        sides = np.argwhere(self.is_joint).tolist()
        bands = [side_band(self.photo, self.boxes[unit], side, depth) for unit, side in sides]
        if not bands:
            self.remove_tones()
            return None
        joint = np.median(np.concatenate([band[0, :, :channels] for band in bands]), axis=0)
        grain = math.sqrt(sheets[:, ::3, ::3, :channels].var((0, 1, 2), np.float64).sum())
        pieces: list[list[Pixels]] = [[], [], [], []]
        corner = math.ceil(self.joint_width / 2)  # Where another joint crosses.
        for (unit, side), band in zip(sides, bands, strict=True):
            colors, tone = band[..., :channels], tones[unit, :channels]
            cover, is_crossed = face_cover(colors, tone, joint, grain, self.joint_width)
            np.minimum(band[..., -1], cover, out=band[..., -1])
            seen = side_band(self.valid, self.boxes[unit], side, depth).all(axis=0) & ~is_crossed
            seen[:corner] = seen[len(seen) - corner :] = False
            runs = np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
            pieces[side] += [band[:, a:b] for a, b in runs if b - a > 2 * depth]
        self.remove_tones()
        for each in pieces:
            even_out_thin_joints(each, self.joint_width)
        unworn = [[piece[:, depth - corner : corner - depth] for piece in each] for each in pieces]
        return photo_edges(unworn, self.joint_width, self.layout) if any(pieces) else None

    def remove_tones(self) -> None:
        """Take each unit's tone from its box in the photo, in place."""
        has_tone = np.ones(self.valid.shape, np.float32)  # Boxes may overlap.
        for box, tone in zip(self.boxes, self.tones, strict=True):
            part, share = self.photo[area_of(box)], has_tone[area_of(box)]
            part -= (share * part[..., -1])[..., None] * np.append(tone, np.float32(0))
            share[:] = 0


def neutral_of(layout: Layout) -> Array:
    """For each channel, what `Parts` takes from it everywhere: 0.5 from the X and Y of normals."""
    neutral = np.zeros(sum(form.channels for form in layout), np.float32)
    for channel, _ in normal_channels(layout):
        neutral[channel : channel + 2] = 0.5
    return neutral


def _resized(sample: Sample, zoom: tuple[float, float]) -> tuple[Pixels, Array]:
    pixels, valid = sample.exemplar.pixels, sample.exemplar.valid
    height, width = (max(round(a * b), 1) for a, b in zip(shape_of(pixels), zoom, strict=True))
    limits.check_image_size(height, width)
    limits.check_memory(16 * (pixels.shape[2] + 1) * height * width)
    if (height, width) != shape_of(pixels):
        pixels = resize(pixels, (height, width))
        valid = None if valid is None else resize(valid[..., None], (height, width))[..., 0] > 0.9
    return pixels, valid if valid is not None and valid.any() else np.ones((height, width), bool)


def _tone(face: Pixels, valid: Array, layout: Layout) -> Array:
    """The mean of a part of `Parts.photo`. A tone has no direction, so normals get none."""
    step = 1 + min(valid.shape) // 64
    seen = face[::step, ::step][valid[::step, ::step]]
    mean = (seen if len(seen) else face[valid]).mean(axis=0, dtype=np.float64)[:-1]
    return (mean * (neutral_of(layout) == 0)).astype(np.float32)


def _sheets(
    faces: list[tuple[Pixels, Array]], tones: Array, colors: Array, layout: Layout, unit: Shape
) -> Array:
    """`Parts.sheets`, from faces around 0."""
    shape = sheet_shape(unit)
    sheets = np.ones((colors.max() + 1, *shape, tones.shape[1] + 1), np.float32)
    for color, sheet in enumerate(sheets):
        own = np.flatnonzero(colors == color) if color in colors else np.arange(len(colors))
        tone = tones[own].mean(axis=0) + neutral_of(layout)
        toned = [(faces[index][0] + tone, faces[index][1]) for index in own]
        np.subtract(quilted_sheet(toned, layout, shape), tone, out=sheet[..., :-1])
    return sheets


def _plain_sheets(
    photo: Pixels, valid: Array, tones: Array, layout: Layout, unit: Shape
) -> tuple[Array, bool]:
    """A plain photo as `Parts.sheets`, and whether it was quilted for lack of room, so wraps."""
    sheet = photo - np.append(tones[0], np.float32(0))
    if valid.all() and (np.multiply(unit, _PLAIN_ROOM) <= valid.shape).all():
        return sheet[None], False
    return _sheets([(sheet[..., :-1], valid)], tones, np.zeros(1, np.int64), layout, unit), True
