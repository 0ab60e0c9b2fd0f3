"""Flattening a checked, striped or printed cloth that lies in waves."""

from dataclasses import dataclass

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..imaging.resample import resize_linear, sample_linear
from ..maps.layout import unstack
from ..maps.map import Role
from ..maps.normals import turn_normals
from ..patterns.exact_lattice import on_exact_lattice, source_mesh
from ..patterns.waves import Waves, find_waves
from .exemplar import Exemplar
from .geometry import warp_nearest


@dataclass(frozen=True, eq=False)
class Flattening:
    """The waves that were taken out of a photo of that `shape`."""

    waves: Waves
    shape: Shape

    def moved(self, points: Array) -> Array:
        """Where (n, 2) rows and columns of the wavy photo lie once it is flat, but for the crop."""
        shifts = self.waves.drift.shifts
        nodes = points * (np.array(shape_of(shifts)) - 1) / (np.array(self.shape) - 1)
        moves = [sample_linear(shifts[..., axis], *nodes.T) for axis in (0, 1)]
        return np.linalg.solve(self.waves.matrix, points.T + moves).T


def lies_in_waves(photo: Pixels, usable: Array) -> bool:
    """Whether a photo will be flattened. `usable` is a grid of cells over it."""
    return find_waves(photo, warp_nearest(usable, np.eye(3), shape_of(photo))) is not None


def flattened(exemplar: Exemplar) -> tuple[Exemplar, Flattening | None]:
    """The exemplar with its pattern's lines straight, and what was done. Others stay as they are.

    The waves are found in the first map, and all maps are warped alike.
    """
    pixels, layout, valid = exemplar.pixels, exemplar.layout, exemplar.valid
    waves = find_waves(pixels[..., : layout[0].color_channels], valid)
    flat = waves and on_exact_lattice(pixels, valid, *waves)
    if not waves or not flat:
        return exemplar, None
    result = Exemplar(flat[0], layout, flat[1])
    _turn_normals(result, source_mesh(*waves, shape_of(pixels))[0])
    return result, Flattening(waves, shape_of(pixels))


def _turn_normals(flat: Exemplar, mesh: Array) -> None:
    """Rotate the normals in place by the warp's local rotation, as `rotate_normals` does."""
    # With y down, this is how far clockwise the result lies in the photo.
    down, across = np.gradient(mesh, axis=(0, 1))
    angles = np.arctan2(across[..., 0] - down[..., 1], across[..., 1] + down[..., 0])
    for each in unstack(flat.pixels, flat.layout):
        if each.format.role.is_normal:
            angle = resize_linear(angles.astype(np.float32), shape_of(flat.pixels))
            turn_normals(each.pixels, -angle if each.format.role is Role.NORMAL_DX else angle)
