"""Filling an image on a mesh's UVs from its patches, with margins and tangent-space normals.

A noise is summed while it is Gaussian, and gets its true values afterwards: spot noise's colors
from its tables, and any other channel from its own histogram.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, channel_range
from ...base.progress import Progress
from ...base.threads import Block, for_each, spans
from ...color.palette import channel_runs
from ...maps.map import Role
from .geometry import signed_areas
from .patches import Paintable, Patches
from .raster import Raster
from .tile import Tile

# The shares of a Gaussian below evenly spaced standard scores, at which a histogram is held.
SHARES = np.array([(1 + math.erf(score / math.sqrt(2))) / 2 for score in np.linspace(-4, 4, 34)])
_SAMPLES = 2**16  # Pixels by which a tile is measured.
_BAND = 32  # Rows that one task paints.


@dataclass(frozen=True, eq=False)
class GrownSurface:
    """A tile with the patches of it that cover a mesh."""

    tile: Tile
    patches: Patches

    def raster(self, shape: Shape, corner: complex | None) -> Raster:
        """For the UDIM tile with that lower left corner, or with None for an image that repeats."""
        uvs = self.patches.geometry.uvs
        return Raster.of_uvs(uvs, self.patches.shows(slice(None)), shape, corner)

    def paint(self, raster: Raster, progress: Progress = None) -> Pixels:
        """The tile's channels in every pixel. Those beyond the margins get a middle value."""
        from ...kernels.mesh_paint import from_scores

        (height, width), channels = raster.owners.shape, self.tile.pixels.shape[2]
        check_memory((4 * channels + 12) * height * width)
        out, geometry = np.empty((height, width, channels), np.float32), self.patches.geometry
        paintable, recolor = self._paintable, self._recolor
        # Blender shades a face that is seen from behind with the opposite of its mapped normal.
        across = np.where(geometry.is_flipped, -1, 1).astype(np.float32)[raster.triangles]
        upward = across * np.sign(signed_areas(geometry.uvs[raster.triangles]))
        across, upward = (np.append(each, np.float32(0)) for each in (across, upward))  # No owner.

        def fill(rows: slice) -> None:
            owners, part = raster.owners[rows], out[rows]
            self.patches.paint(out, raster, rows, paintable)
            for channel in self._scored:
                from_scores(part, channel, self.quantiles[channel])
            if recolor:
                recolor(out, (rows.start, 0, len(part), width))
            for first, green in self._normals:
                part[..., first] = 0.5 + part[..., first] * across[owners]
                part[..., first + 1] = 0.5 + part[..., first + 1] * (green * upward[owners])

        for_each(spans(height, _BAND), fill, progress)
        return out

    @cached_property
    def quantiles(self) -> Array:
        """The tile's values at `SHARES`, as (channels, shares). They rise strictly."""
        quantiles = np.quantile(_sample_of(self.tile.pixels), SHARES, axis=0).T
        ramp = 1e-6 * (abs(quantiles).max(axis=1, keepdims=True) + 1e-3) * np.arange(len(SHARES))
        return np.ascontiguousarray(quantiles + ramp, np.float32)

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
    def _scored(self) -> list[int]:
        """The channels that keep their own histogram. A turned normal has another one."""
        if self.tile.has_shapes:
            return []
        colors = self.tile.spots[0].shape[2] if self.tile.spots else 0
        turned = {first + axis for first, _ in self._normals for axis in (0, 1)}
        return [each for each in range(colors, self.tile.pixels.shape[2]) if each not in turned]

    @cached_property
    def _paintable(self) -> Paintable:
        """The tile with its normals as vectors that can be turned, and a noise as a Gaussian."""
        from ...kernels.mesh_paint import to_scores

        tile, quantiles = self.tile, self.quantiles
        paintable = Paintable.of(tile.pixels, [first for first, _ in self._normals])
        pixels, levels = paintable.pixels[:-1], paintable.levels
        if tile.has_shapes:  # Cubic interpolation overshoots.
            levels[:] = _sample_of(pixels).mean(axis=0), *channel_range(pixels)
        for first, _ in self._normals:
            levels[:, first : first + 2] = [[0], [-0.5], [0.5]]
        noise = tile.spots[0] if tile.spots else pixels[..., :0]
        means = _sample_of(noise).mean(axis=0) if tile.spots else ()

        def convert(rows: slice) -> None:
            part = pixels[rows]
            for channel, mean in enumerate(means):
                np.subtract(noise[rows, :, channel], mean, out=part[..., channel])
            for channel in self._scored:
                to_scores(part, channel, quantiles[channel])
            for first, green in self._normals:
                part[..., first] -= 0.5
                part[..., first + 1] = (part[..., first + 1] - 0.5) * green

        for_each(spans(len(pixels), _BAND), convert)
        return paintable

    @cached_property
    def _recolor(self) -> Callable[[Pixels, Block], None] | None:
        if self.tile.spots is None:
            return None
        noise, palette = self.tile.spots
        covariance = np.atleast_2d(np.cov(_sample_of(noise).T))
        return palette.matcher(np.zeros(len(covariance)), covariance)


def _sample_of(pixels: Pixels) -> Array:
    """Evenly spread pixels, as rows."""
    values = pixels.reshape(-1, pixels.shape[2])
    return values[:: len(values) // _SAMPLES | 1]
