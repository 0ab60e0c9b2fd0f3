"""Strips of joint and worn edge, from which any unit can be framed."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array, Pixels, channel_range
from ...color.palette import channel_runs
from ...imaging.filters import binomial_blur
from ...maps.layout import Layout
from ...maps.map import Role
from ..quilting.source_image import normal_channels
from .sample import area_of

# Of a unit's width, or else one joint's width: how far wear reaches into its face, and at most.
_WEAR, _MAX_WEAR = 0.05, 0.15
_LEAST_WEAR = 3  # Pixels.
_LONGEST_STRIP = 4096  # Pixels. More of the photo's joints would add no visible variety.
_OVERLAP = 8  # Pixels over which one piece of a strip fades into the next.
# The contrast between joint and face, over the grain's, from which color starts to tell them
# apart, and at which it does so fully.
_TELLING_CONTRAST = (2.0, 4.0)
_THIN_JOINT = (4, 8)  # Pixels, up to which joints are evened out fully, and from which not at all.
_ALIKE_EDGES = 0.05  # Where white is 1. Edges that differ more are lit from one side.
_GAP_SHADE, _GROUT_GRAY, _GROUT_CONTRAST = 0.35, 0.5, 0.2  # For a plain surface. White is 1.
_PLAIN_JOINT = {Role.ROUGHNESS: 0.9, Role.AO: 0.5, Role.METALLIC: 0.0}
_PLAIN_DEPTH = 0.3  # Below the lowest point of a set's height map, where 1 is white.
_PLAIN_BEVEL = 0.3  # The tilt of a cut edge in a normal map, where 0.5 is a right angle.


@dataclass(frozen=True, eq=False)
class Edges:
    """A strip for each side of a unit: top, left, bottom and right. Each wraps along its length.

    Row 0 lies at the joint's center. The channels are those of `Parts.photo`.
    """

    strips: Array  # (4, depth, length, channels + 1)
    opacity: Array  # (depth,): how much of the strip shows, and not the unit's own face.


def edge_depth(joint_width: float, unit_width: float) -> int:
    """The pixels from a joint's center to where a face is unworn."""
    wear = min(max(joint_width, _WEAR * unit_width), _MAX_WEAR * unit_width)
    return math.ceil(joint_width / 2 + max(wear, _LEAST_WEAR))


def side_band(image: Array, box: Array, side: int, depth: int) -> Array:
    """A view of the pixels along one side of a box, with row 0 on that side."""
    part = image[area_of(box)].swapaxes(0, side % 2)
    return (part[::-1] if side > 1 else part)[:depth]


def face_cover(
    band: Pixels, tone: Array, joint: Array, grain: float, joint_width: float
) -> tuple[Array, Array]:
    """The share of each pixel of a `side_band` that is face and not joint.

    Near the joint's nominal edge, color decides if it can. `grain` is the faces' deviation.
    Also returns the columns in which another joint or a crack crosses the band.
    """
    depth, half = len(band), joint_width / 2
    rows = np.arange(depth, dtype=np.float32)[:, None] + 0.5
    nominal = np.clip(rows - half + 0.5, 0, 1)
    contrast = tone - joint
    size = math.sqrt((contrast**2).sum()) + 1e-6
    trust = float(np.interp(size / (grain + 1e-6), _TELLING_CONTRAST, (0, 1)))
    along = ((band - joint) @ (contrast / size**2)).astype(np.float32)
    by_color = np.clip(2 * binomial_blur(along) - 0.5, 0, 1)
    zone = np.clip(np.minimum(2 * rows / max(half, 0.5) - 0.5, (depth - rows) / 2), 0, 1)
    is_crossed = (by_color[-2:] < 0.25).all(axis=0) & (trust == 1)
    return nominal + trust * zone * (by_color - nominal), is_crossed


def even_out_thin_joints(bands: list[Pixels], joint_width: float) -> None:
    """Give the bands of one side the same mean profile across the joint, in place.

    Their boxes are rounded to pixels, which would make a thin joint now double and now vanish.
    """
    share = float(np.interp(joint_width, _THIN_JOINT, (1, 0)))
    rows = math.ceil(joint_width / 2) + 1
    if bands and share:
        profiles = [_profile(band[:rows]) for band in bands]
        usual = _profile(np.concatenate([band[:rows] for band in bands], axis=1))
        for band, own in zip(bands, profiles, strict=True):
            band[:rows] += (share * (usual - own))[:, None].astype(np.float32)


def allowed_flips(edges: Edges, tone: Array) -> Array:
    """(n, 2): the flips, down and across, that swap edges which look alike beside that `tone`."""
    profiles = [_profile(each) for each in edges.strips]
    looks = [each[:, : len(tone)] + each[:, -1:] * tone for each in profiles]
    ways = [1 + (round(abs(looks[k] - looks[k + 2]).max(), 3) < _ALIKE_EDGES) for k in (0, 1)]
    return np.indices(ways).reshape(2, -1).T


def photo_edges(pieces: list[list[Pixels]], joint_width: float, layout: Layout) -> Edges:
    """Join the `side_band`s of each side. A side that is nowhere in view borrows another's."""
    strips = []
    for side in range(4):
        donor = next(each for each in (side, side ^ 2, side ^ 1, side ^ 3) if pieces[each])
        strips.append(_for_side(_joined(pieces[donor]), donor, side, layout))
    length = max(each.shape[1] for each in strips)
    strips = [_joined([each] * (2 * length // each.shape[1] + 2), length) for each in strips]
    depth = len(strips[0])
    fade = (depth - 0.5 - np.arange(depth)) / (0.6 * (depth - joint_width / 2))
    return Edges(np.array(strips), fade.clip(0, 1).astype(np.float32))


def plain_edges(
    pixels: Pixels, tone: Array, layout: Layout, joint_width: float, is_gap: bool
) -> Edges:
    """Clean joints for a surface that has none: a dark gap, or else grout."""
    depth = math.ceil(joint_width / 2) + 1
    opacity = np.clip(joint_width / 2 - np.arange(depth), 0, 1).astype(np.float32)
    lines = pixels[np.arange(4 * depth) * 7 % len(pixels)].reshape(4, depth, -1, len(tone))
    grain, joint = (lines - np.roll(lines, 1, axis=2)) / 4, tone.copy()
    for run, form in zip(channel_runs([each.channels for each in layout]), layout, strict=True):
        own = slice(run.start, run.start + form.color_channels)
        if form.role is Role.COLOR:
            gray = min(_GROUT_GRAY, tone[own].mean() - _GROUT_CONTRAST)
            gray = gray if gray > _GROUT_CONTRAST else tone[own].mean() + _GROUT_CONTRAST
            grout = gray + (tone[own] - tone[own].mean()) / 3
            joint[own] = _GAP_SHADE * tone[own] if is_gap else grout
        elif form.role is Role.HEIGHT:
            joint[own] = channel_range(pixels[::4, ::4, own])[0] - _PLAIN_DEPTH
        elif form.role in _PLAIN_JOINT:
            joint[own] = _PLAIN_JOINT[form.role]
    strips = np.zeros((*grain.shape[:3], len(tone) + 1), np.float32)
    strips[..., :-1] = joint + grain
    slope = _PLAIN_BEVEL * np.clip(np.arange(depth) + 2.5 - joint_width / 2, 0, 1)[:, None]
    for channel, down in normal_channels(layout):
        strips[..., channel : channel + 2], strips[..., channel + 2] = 0, 1 - slope / 3
        for side, sign in enumerate((-down, -1, down, 1)):
            strips[side, ..., channel + 1 - side % 2] = sign * slope
    return Edges(strips, opacity)


def with_joint_width(edges: Edges, old: float, new: float) -> Edges:
    """Stretch the joint across, and move the worn edge with it."""
    depth = len(edges.opacity)
    rows = np.arange(max(math.ceil(depth + (new - old) / 2), 1)) + 0.5
    places = np.where(rows < new / 2, rows * old / max(new, 1e-6), rows + (old - new) / 2)
    sources = np.floor(np.round(places, 6)).astype(np.intp).clip(0, depth - 1)
    return Edges(np.ascontiguousarray(edges.strips[:, sources]), edges.opacity[sources])


def with_joint_color(edges: Edges, color: tuple[float, ...], channels: int) -> Edges:
    """Shift the joints' mean to a color, in the first `channels`. Their texture stays."""
    strips = edges.strips.copy()
    joint = 1 - strips[..., -1:]
    own = (strips[..., :channels] * joint).sum(axis=(0, 1, 2), dtype=np.float64)
    own /= (joint**2).sum(dtype=np.float64) + 1e-6
    wanted = np.array(color) if channels == 3 else np.mean(color)
    strips[..., :channels] += joint * (wanted - own).astype(np.float32)
    return Edges(strips, edges.opacity)


def _profile(band: Pixels) -> Array:
    return band.mean(axis=1, dtype=np.float64)


def _joined(pieces: list[Pixels], length: int = _LONGEST_STRIP) -> Pixels:
    """Pieces end to end up to a `length`, each fading into the next. The result wraps."""
    overlap = min(_OVERLAP, *(each.shape[1] // 3 for each in pieces))
    ramp = ((np.arange(overlap, dtype=np.float32) + 0.5) / max(overlap, 1))[:, None]
    parts: list[Pixels] = []
    tail, total = pieces[0][:, :0], 0
    for piece in pieces:
        end = min(piece.shape[1] - overlap, length - total)
        part = piece[:, :end].copy()
        if parts:
            part[:, :overlap] += (1 - ramp[:end]) * (tail[:, :end] - part[:, :overlap])
        parts.append(part)
        tail, total = piece[:, end : end + overlap], total + end
        if total >= length:
            break
    strip = np.concatenate(parts, axis=1)
    strip[:, :overlap] += (1 - ramp) * (tail - strip[:, :overlap])
    return strip


def _for_side(strip: Pixels, own: int, side: int, layout: Layout) -> Pixels:
    """Turn the normals of a strip from its `own` side to another."""
    for channel, down in normal_channels(layout):
        pair = strip[..., channel : channel + 2]
        if (own ^ side) & 1:
            pair[:] = pair[..., ::-1] * down
        if (own ^ side) & 2:
            pair[..., 1 - side % 2] *= -1
    return strip
