"""How a photo is rotated, resized and fitted to a tile. Working this out touches no pixels."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from ...patterns.lattice import Lattice
from ...patterns.whole_periods import fit_lattice, periods_in_tile
from ..endless.field import FieldSettings
from ..endless.steering import Steering
from .transforms import rotation_matrix

# On the plane a lattice is fitted to a tile of this size. Its phase is then exact at any distance.
_PLANE = (2**24, 2**24)
_MAX_TILT = 0.2  # Radians. Leveling a photo by more would cut much of it away.


@dataclass(frozen=True, eq=False)
class TileFit:
    """The geometry from a model's photo to one field."""

    angle: float  # Radians, counterclockwise, from the patch source to the field.
    zoom: float  # The factor by which the photo is resized.
    warp_controls: Steering | None  # Set only if the control images vary from place to place.
    period: Shape  # The tile, which holds whole periods of the lattice.
    lattice: Lattice | None = None  # In the patch source, if the field keeps to it.
    matrix: Array | None = None  # From a shift in the patch source to one in the resized photo.

    @classmethod
    def of(
        cls, settings: FieldSettings, lattice: Lattice | None, size: float, grain: float
    ) -> Self:
        """For a photo that is at feature `size` already, and whose `grain` runs at that angle."""
        steering, controls = settings.steering, settings.steering.controls
        angle = steering.rotation - (0 if controls.direction_map is None else grain)
        zoom, period = steering.feature_size / size, settings.period or _PLANE
        if controls.bends:
            return cls(angle, zoom, steering, period)
        anywhere = np.zeros(1), np.zeros(1)
        angle += round(float(controls.angle(*anywhere)[0]) / np.pi, 5) * np.pi
        zoom *= round(float(controls.size(*anywhere)[0]), 3)
        unfitted = cls(angle, zoom, None, period)
        if lattice is None or not settings.keep_pattern:
            return unfitted
        fit = fit_lattice(Lattice.of(lattice.periods * zoom), period, rotation_matrix(angle))
        return unfitted if fit is None else replace(unfitted, lattice=fit[0], matrix=fit[1])

    def leveled(self) -> Self | None:
        """The same fit with the source's courses along an axis; None unless they nearly are."""
        if self.lattice is None or self.matrix is None or len(self.lattice.vectors) > 1:
            return None
        (down, across), spacing = self.lattice.vectors[0], self.lattice.spacing
        tilt = (math.atan2(across, down) + math.pi / 4) % (math.pi / 2) - math.pi / 4
        if abs(tilt) > _MAX_TILT:
            return None
        if not (down and across):
            return self
        vector = np.sign(np.round(rotation_matrix(tilt) @ (down, across) / spacing)) * spacing
        matrix, lattice = self.matrix @ rotation_matrix(-tilt), Lattice.of(vector[None])
        return replace(self, angle=self.angle + tilt, lattice=lattice, matrix=matrix)

    @property
    def cycles(self) -> Array:
        """How many of each period fit into the tile, down and across."""
        assert self.lattice is not None
        return np.rint(self.lattice.waves @ rotation_matrix(self.angle) * self.period).astype(
            np.int64
        )

    @property
    def periods(self) -> tuple[tuple[float, float], ...]:
        """The shifts that repeat the pattern, as shares of the tile."""
        return () if self.lattice is None else periods_in_tile(self.cycles, self.period)

    @property
    def stretch(self) -> Array:
        """Pixels of the resized photo to one of the field, down and across."""
        return (
            np.ones(2)
            if self.matrix is None
            else np.hypot(*(self.matrix @ rotation_matrix(self.angle)))
        )
