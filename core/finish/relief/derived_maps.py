"""Normals, roughness and occlusion from one height, so that they agree with each other."""

from collections.abc import Collection

import numpy as np

from ...base.pixels import Array, Pixels, new_pixels, shape_of
from ...base.progress import Progress
from ...base.threads import for_each
from ...imaging.bands import bands_of, with_margin
from ...imaging.pyramid import doubled_rows, halved, pyramid_blur
from ...maps.map import Role
from .height_sources import ReliefParameters, soft_clip
from .shading import COARSEST_CELL

_ROUGHNESS_SWING = 0.2  # Added in the deepest hollows, and taken off the highest peaks.


def margin_of(parameters: ReliefParameters) -> int:
    """No map depends on a pixel of the source that is farther away than this."""
    return parameters.reach + 3 * 2**parameters.octaves


def grid_of(parameters: ReliefParameters) -> int:
    """The largest cell. Two images of a surface agree if they lie a multiple of it apart."""
    return int(max(COARSEST_CELL, 2**parameters.octaves))


def maps_from_height(
    height: Array,
    parameters: ReliefParameters,
    roles: Collection[Role],
    relief: float,
    roughness: float,
    progress: Progress = None,
) -> dict[Role, Pixels]:
    """Of OpenGL normals, roughness, occlusion and the height itself, those in `roles`.

    The normals are the exact gradient of the height, times `relief` and the depth.
    """
    shape = shape_of(height)
    surroundings = pyramid_blur(halved(height), parameters.octaves - 1)
    maps = {role: new_pixels(shape, 1 + 2 * role.is_normal) for role in {*roles} - {Role.HEIGHT}}
    per_height = 0.5 / parameters.deviation
    swing = np.float32(_ROUGHNESS_SWING * parameters.strength)
    shade = np.float32(relief * parameters.strength)

    def fill(rows: slice) -> None:
        if Role.NORMAL_GL in maps:
            normals = maps[Role.NORMAL_GL][rows]
            _write_normals(
                with_margin(height, rows, 1, wrap=True), relief * parameters.depth, normals
            )
        below = doubled_rows(surroundings, shape, rows) - height[rows]
        hollow = 2 * soft_clip(below, per_height) - 1
        if Role.ROUGHNESS in maps:  # Hollows gather dust, and what stands out is worn smooth.
            np.clip(roughness + swing * hollow, 0, 1, out=maps[Role.ROUGHNESS][rows, :, 0])
        if Role.AO in maps:
            np.divide(1, 1 + shade * np.maximum(hollow, 0), out=maps[Role.AO][rows, :, 0])

    for_each(bands_of(shape), fill, progress)
    return {role: maps.get(role, height[..., None]) for role in roles}


def _write_normals(height: Array, depth: float, out: Pixels) -> None:
    """By central differences of a height that has a margin of one pixel."""
    x = (height[1:-1, :-2] - height[1:-1, 2:]) * np.float32(depth / 2)
    y = (height[2:, 1:-1] - height[:-2, 1:-1]) * np.float32(depth / 2)
    half = 0.5 / np.sqrt(x * x + y * y + 1)
    out[..., 0], out[..., 1], out[..., 2] = 0.5 + x * half, 0.5 + y * half, 0.5 + half
