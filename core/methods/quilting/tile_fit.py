"""How a photo is turned, resized and fitted for one field. Working this out is cheap."""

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
from .poses import turning

# On the plane a lattice is fitted to a tile of this size. Its phase is then exact at any distance.
_PLANE = (2**24, 2**24)
_MOST_TILT = 0.2  # Radians. Levelling a photo by more would cut much of it away.


@dataclass(frozen=True, eq=False)
class TileFit:
    angle: float
    zoom: float
    bending: Steering | None  # Control images that are not the same all over.
    repeat: Shape  # Of the lattice.
    lattice: Lattice | None = None  # In the stock, if the field keeps to it.
    matrix: Array | None = None  # From a shift in the stock to one in the resized photo.

    @classmethod
    def of(
        cls, settings: FieldSettings, lattice: Lattice | None, size: float, grain: float
    ) -> Self:
        """For a photo that is at feature `size` already, and whose `grain` runs at that angle."""
        steering, controls = settings.steering, settings.steering.controls
        angle = steering.rotation - (0 if controls.direction_map is None else grain)
        zoom, repeat = steering.feature_size / size, settings.period or _PLANE
        if controls.bends:
            return cls(angle, zoom, steering, repeat)
        anywhere = np.zeros(1), np.zeros(1)
        angle += round(float(controls.angle(*anywhere)[0]) / np.pi, 5) * np.pi
        zoom *= round(float(controls.size(*anywhere)[0]), 3)
        plain = cls(angle, zoom, None, repeat)
        if lattice is None or not settings.keep_pattern:
            return plain
        fit = fit_lattice(Lattice.of(lattice.periods * zoom), repeat, turning(angle))
        return plain if fit is None else replace(plain, lattice=fit[0], matrix=fit[1])

    def levelled(self) -> Self | None:
        """The same field from a stock whose courses follow an axis; None if they are far off."""
        if self.lattice is None or self.matrix is None or len(self.lattice.vectors) > 1:
            return None
        (down, across), spacing = self.lattice.vectors[0], self.lattice.spacing
        tilt = (math.atan2(across, down) + math.pi / 4) % (math.pi / 2) - math.pi / 4
        if abs(tilt) > _MOST_TILT:
            return None
        if not (down and across):
            return self
        period = np.sign(np.round(turning(tilt) @ (down, across) / spacing)) * spacing
        matrix, lattice = self.matrix @ turning(-tilt), Lattice.of(period[None])
        return replace(self, angle=self.angle + tilt, lattice=lattice, matrix=matrix)

    @property
    def cycles(self) -> Array:
        """How many of each period fit into the repeat, down and across."""
        assert self.lattice is not None
        return np.rint(self.lattice.waves @ turning(self.angle) * self.repeat).astype(np.int64)

    @property
    def periods(self) -> tuple[tuple[float, float], ...]:
        """The shifts that repeat the pattern, as shares of the repeat."""
        return () if self.lattice is None else periods_in_tile(self.cycles, self.repeat)

    @property
    def stretch(self) -> Array:
        """Pixels of the resized photo to one of the field, down and across."""
        return np.ones(2) if self.matrix is None else np.hypot(*(self.matrix @ turning(self.angle)))
