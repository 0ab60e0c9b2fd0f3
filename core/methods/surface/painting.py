"""Filling an image on a mesh's UVs from its patches, with margins and tangent-space normals."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, channel_range
from ...base.progress import Progress
from ...base.threads import for_each, spans
from ...color.palette import channel_runs
from ...maps.map import Role
from .geometry import signed_areas
from .growing import Tile
from .patches import Patches

_MARGIN = 2.0  # Pixels beyond an island in which the texture goes on, for filtering to read.
_SCORES = np.linspace(-3.5, 3.5, 34)  # Standard scores at which a channel's histogram is held.
_SAMPLES = 2**16
_BAND = 32  # Rows that one task paints.
_SOFTNESS = 0.1  # The range of blend amounts over which a pixel changes surface.


@dataclass(frozen=True, eq=False)
class Raster:
    """Which triangle shows in each pixel of an image."""

    owners: Array  # (height, width): an index into the two others, or -1.
    triangles: Array
    places: Array  # Their corners, as column + 1j * row.


@dataclass(frozen=True, eq=False)
class GrownSurface:
    """A tile with the patches of it that cover a mesh."""

    tile: Tile
    patches: Patches

    def raster(self, shape: Shape, corner: complex | None) -> Raster:
        """For the UDIM tile with that lower left corner, or with None for an image that repeats."""
        from ...kernels.mesh_paint import rasterize

        uvs, (height, width) = self.patches.geometry.uvs, shape
        slack = _MARGIN / min(shape)
        low, high = (
            [pick(part, axis=1) for part in (uvs.real, uvs.imag)] for pick in (np.min, np.max)
        )
        indices, places = [], []
        for at in [0, 1, -1, 1j, -1j] if corner is None else [corner]:
            is_near = (high[0] > at.real - slack) & (low[0] < at.real + 1 + slack)
            is_near &= (high[1] > at.imag - slack) & (low[1] < at.imag + 1 + slack)
            near = np.flatnonzero(is_near)
            indices.append(near[self.patches.has_layers(near)])
            own = uvs[indices[-1]] - at
            places.append(own.real * width - 0.5 + 1j * ((1 - own.imag) * height - 0.5))
        in_image = np.concatenate(places).astype(np.complex64)
        owners, distances = np.full(shape, -1, np.int32), np.full(shape, _MARGIN**2, np.float32)
        for margin in (0.0, _MARGIN):  # The first pass spares the second most of its work.
            rasterize(in_image, margin, owners, distances)
        return Raster(owners, np.concatenate(indices), in_image)

    def paint(self, raster: Raster, progress: Progress = None) -> Pixels:
        """The tile's channels in every pixel. Those far from the islands copy a near one."""
        from ...kernels.mesh_paint import fill_from_nearest

        shape, tile, (low, high) = raster.owners.shape, self._centered, self._range
        check_memory((4 * tile.shape[2] + 12) * math.prod(shape))
        out = np.zeros((*shape, tile.shape[2]), np.float32)
        firsts = np.array([first for first, _ in self._normals], np.int64)
        quantiles, geometry = (
            None if self.tile.has_shapes else self._quantiles,
            self.patches.geometry,
        )
        # Blender shades a face that is seen from behind with the opposite of its mapped normal.
        across = np.where(geometry.is_flipped, -1, 1).astype(np.float32)[raster.triangles]
        upward = across * np.sign(signed_areas(geometry.uvs[raster.triangles]))

        def fill(rows: slice) -> None:
            owners, triangles, part = raster.owners, raster.triangles, out[rows]
            self.patches.paint(out, owners, rows, triangles, raster.places, tile, firsts, quantiles)
            for first, green in self._normals if len(triangles) else ():
                part[..., first] = 0.5 + part[..., first] * across[owners[rows]]
                part[..., first + 1] = 0.5 + part[..., first + 1] * (green * upward[owners[rows]])
            np.clip(part, low, high, out=part)  # Cubic interpolation overshoots.

        for_each(spans(shape[0], _BAND), fill, progress)
        fill_from_nearest(out, raster.owners)
        return out

    def coverage(self, raster: Raster, pixels: Pixels) -> Pixels:
        """A second surface's share of each of this one's `pixels`, by the mesh's blend amounts.

        It fills the hollows first, or without a height map the dark parts.
        """
        from ...kernels.mesh_paint import fill_from_nearest

        runs = channel_runs([form.channels for form in self.tile.layout])
        roles = [form.role for form in self.tile.layout]
        channel = runs[roles.index(Role.HEIGHT)].start if Role.HEIGHT in roles else 0
        out = np.zeros((*raster.owners.shape, 1), np.float32)

        def fill(rows: slice) -> None:
            y, x = np.nonzero(raster.owners[rows] >= 0)
            y += rows.start
            owners = raster.owners[y, x]
            toward = raster.places[owners] - (x + 1j * y)[:, None]
            weights = (np.roll(toward, -1, axis=1).conj() * np.roll(toward, 1, axis=1)).imag
            blend = self.patches.geometry.blend[raster.triangles[owners]]
            amounts = (weights * blend).sum(axis=1) / weights.sum(axis=1)
            ranks = np.interp(pixels[y, x, channel], self._quantiles[channel], _shares())
            out[y, x, 0] = ((amounts * (1 + _SOFTNESS) - ranks) / _SOFTNESS).clip(0, 1)

        for_each(spans(len(out), _BAND), fill)
        fill_from_nearest(out, raster.owners)
        return out

    @cached_property
    def _normals(self) -> list[tuple[int, int]]:
        """Each normal map's first channel, and 1 if its green is up or else -1."""
        layout = self.tile.layout
        runs = channel_runs([form.channels for form in layout])
        return [
            (run.start, -1 if form.role is Role.NORMAL_DX else 1)
            for form, run in zip(layout, runs, strict=True)
            if form.role.is_normal and form.channels >= 3
        ]

    @cached_property
    def _centered(self) -> Pixels:
        """The tile, with the X and Y of its normals as a vector that can be turned."""
        pixels = np.array(self.tile.pixels, np.float32, order="C")
        for first, green in self._normals:
            pixels[..., first : first + 2] -= 0.5
            pixels[..., first + 1] *= green
        return pixels

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        low, high = (np.array(each, np.float32) for each in channel_range(self.tile.pixels))
        for first, _ in self._normals:
            low[first : first + 2], high[first : first + 2] = 0, 1
        return low, high

    @cached_property
    def _quantiles(self) -> Array:
        """(channels, scores), rising strictly. Those of normals only keep the variance."""
        values = self._centered.reshape(-1, self._centered.shape[2])
        values = values[:: len(values) // _SAMPLES | 1]
        quantiles = np.quantile(values, _shares(), axis=0).T
        for first, _ in self._normals:  # A turned normal has another histogram.
            quantiles[first : first + 2] = _SCORES / 7
        ramp = 1e-6 * (abs(quantiles).max(axis=1, keepdims=True) + 1e-3) * np.arange(len(_SCORES))
        return np.ascontiguousarray(quantiles + ramp, np.float32)


def _shares() -> Array:
    """The share of a Gaussian that lies below each of the scores."""
    return np.array([(1 + math.erf(score / math.sqrt(2))) / 2 for score in _SCORES])
