"""The quilt model: a prepared photo with its lattice, and how that is stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...base import limits
from ...base.pixels import Array, central_part, shape_of
from ...imaging.resample import block_means, resize
from ...io.model_file import Archive, check_engine, compact, require
from ...maps.layout import Layout, unstack
from ...patterns.drift import Drift
from ...patterns.exact_lattice import on_exact_lattice
from ...patterns.features import known_blocks
from ...patterns.lattice import Lattice
from ...prepare.exemplar import Exemplar
from ..endless.field import FieldSettings
from ..endless.grain import grain_angle
from ..endless.model import Model
from .field import QuiltField
from .patch_source import PatchSource
from .tile_fit import TileFit
from .walls.bricks import Bricks
from .walls.field import WallField

# A stored model keeps its pictures. Any change to them needs a new number, beside the old engine.
ENGINE = 1

_FINEST_PERIOD = 6  # Pixels. A reduced model drops a finer lattice, which it could not resample.


@dataclass(frozen=True, eq=False, repr=False)
class QuiltModel(Model):
    """All that is stored of a quilt. The rest is derived from the photo for each field."""

    method = "quilt"

    exemplar: Exemplar
    lattice: Lattice | None = None
    drift: Drift | None = None  # Given with a lattice.
    size: float = 1.0  # The feature size that the exemplar has already.

    @property
    def layout(self) -> Layout:  # type: ignore[override]
        return self.exemplar.layout

    def tile_fit(self, settings: FieldSettings) -> TileFit:
        is_directed = settings.steering.controls.direction_map is not None
        return TileFit.of(settings, self.lattice, self.size, self._grain if is_directed else 0)

    def field(self, settings: FieldSettings) -> QuiltField | WallField:
        """A wall of whole bricks if the photo has such and they fit the tile; else a quilt."""
        tile_fit = self.tile_fit(settings)
        if settings.patch_size == 0 and (horizontal := tile_fit.leveled()):
            cached = self._cached_source(horizontal)
            if (
                cached.bricks
                and (wall := WallField(cached.source, cached.bricks, horizontal, settings)).fits
            ):
                return wall
        return QuiltField(self._cached_source(tile_fit).source, tile_fit, settings)

    def reduced(self, block: int) -> "QuiltModel":
        first, valid = self.layout[0], self.exemplar.valid
        pixels = block_means(self.exemplar.pixels[..., : first.channels], block)
        exemplar = Exemplar(pixels, (first,), None if valid is None else known_blocks(valid, block))
        if not (self.lattice and self.drift and self.lattice.spacing >= _FINEST_PERIOD * block):
            return QuiltModel(exemplar, size=self.size / block)
        lattice, drift = Lattice.of(self.lattice.periods / block), self.drift.scaled(1 / block)
        return QuiltModel(exemplar, lattice, drift, self.size / block)

    def _cached_source(self, tile_fit: TileFit) -> "_CachedSource":
        """The source for a fit. The last two are kept, since previews ask again for every seed."""
        key = tile_fit.zoom, tile_fit.lattice, round(tile_fit.angle, 9) if tile_fit.lattice else 0
        if key not in self._sources:
            for old in list(self._sources)[:-1]:
                del self._sources[old]
            self._sources[key] = _CachedSource(self._new_source(tile_fit))
        return self._sources[key]

    def _new_source(self, tile_fit: TileFit) -> PatchSource:
        """Resize the photo to the feature size, and resample it onto the fitted lattice."""
        pixels, valid, zoom = self.exemplar.pixels, self.exemplar.valid, tile_fit.zoom
        height, width = (max(round(side * zoom), 1) for side in shape_of(pixels))
        limits.check_image_size(height, width)
        limits.check_memory((12 + 8 * pixels.shape[2]) * height * width)
        if (height, width) != shape_of(pixels):
            pixels = resize(pixels, (height, width))
            valid = (
                None if valid is None else resize(valid[..., None], (height, width))[..., 0] > 0.9
            )
        if tile_fit.matrix is not None and self.drift is not None:
            drift = self.drift.scaled(zoom)
            if exact := on_exact_lattice(pixels, valid, drift, tile_fit.matrix):
                return PatchSource(_contiguous(exact[0]), self.layout, exact[1], tile_fit.lattice)
        return PatchSource(_contiguous(pixels), self.layout, valid)

    @cached_property
    def _sources(self) -> dict[object, "_CachedSource"]:
        return {}

    @cached_property
    def _grain(self) -> float:
        """The direction of the photo's grain in radians, from which a direction map turns it."""
        middle = central_part(self.exemplar.pixels, (1024, 1024))[..., : self.layout[0].channels]
        return round(grain_angle(middle - middle.mean(axis=(0, 1), dtype=np.float64)), 3)

    def arrays(self) -> dict[str, Any]:
        arrays = {
            "engine": np.int64(ENGINE),
            "size": np.float64(self.size),
            **exemplar_arrays(self.exemplar),
        }
        if self.lattice is not None and self.drift is not None:
            arrays |= {"periods": self.lattice.periods, "drift": self.drift.shifts}
        return arrays

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        check_engine(archive, "quilting", ENGINE)
        exemplar, size = exemplar_in(archive), float(archive.array("size").item())
        shape = shape_of(exemplar.pixels)
        require(min(shape) >= limits.MIN_PHOTO_SIDE, "map_0")
        require(1e-3 <= size <= 1e3, "size")
        return cls(exemplar, *_lattice_in(archive, max(shape)), size)

    def __repr__(self) -> str:
        height, width, channels = self.exemplar.pixels.shape
        return f"<Model: {width}x{height} px quilt, {channels} channels>"


@dataclass(frozen=True, eq=False)
class _CachedSource:
    """A patch source and its bricks, which are found when first asked for."""

    source: PatchSource

    @cached_property
    def bricks(self) -> Bricks | None:
        return Bricks.of(self.source) if self.source.lattice else None


def exemplar_arrays(exemplar: Exemplar) -> dict[str, Any]:
    """A photo's maps and valid pixels, for a model file."""
    maps = unstack(exemplar.pixels, exemplar.layout)
    arrays = {f"map_{index}": compact(each.pixels) for index, each in enumerate(maps)}
    if exemplar.valid is not None:
        arrays["valid"] = np.packbits(exemplar.valid)
    return arrays


def exemplar_in(archive: Archive) -> Exemplar:
    """The inverse of `exemplar_arrays`."""
    layout = archive.layout()
    maps = [archive.image(f"map_{index}", form.channels) for index, form in enumerate(layout)]
    pixels = maps[0] if len(maps) == 1 else np.concatenate(maps, axis=2)
    shape, valid = shape_of(pixels), None
    if "valid" in archive:
        valid = np.unpackbits(archive.array("valid"))[: shape[0] * shape[1]].reshape(shape) > 0
    return Exemplar(pixels, layout, valid)


def _contiguous(pixels: Array) -> Array:
    """Kernels would be compiled again for any other kind of array."""
    return np.require(pixels, np.float32, ["C", "W"])


def _lattice_in(archive: Archive, side: int) -> tuple[Lattice | None, Drift | None]:
    """The stored lattice and drift, checked against the photo's longer `side`."""
    if "periods" not in archive:
        return None, None
    periods, shifts = (archive.array(name).astype(np.float64) for name in ("periods", "drift"))
    require(periods.shape in ((1, 2), (2, 2)) and bool((abs(periods) <= 2 * side).all()), "periods")
    require(np.linalg.svd(periods)[1].min() >= 1, "periods")
    require(
        shifts.ndim == 3
        and shifts.shape[2] == 2
        and 2 <= min(shifts.shape) <= max(shifts.shape) <= 64,
        "drift",
    )
    require(bool((abs(shifts) <= side).all()), "drift")
    return Lattice.of(periods), Drift(shifts, 1.0)
