"""The laid model: a leveled photo with what was found in it, and how that is stored."""

import json
import math
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Any, Self, get_args

import numpy as np

from ...base.errors import TextonError
from ...base.limits import MAX_SIDE, Shape
from ...base.pixels import shape_of
from ...io.model_file import Archive, check_engine, require
from ...maps.layout import Layout
from ...patterns.units.bonds import Bond, BondName
from ..endless.field import FieldSettings
from ..endless.laying import Laying
from ..endless.model import Model
from ..quilting.model import exemplar_arrays, exemplar_in
from .alternation import Alternation
from .bond_grid import grids_of
from .design import bond_to_lay, turn_of
from .field import LaidField
from .parts import Parts, parts_of
from .sample import Sample
from .tile_fit import BondFit, fit_bond

# A stored model keeps its pictures. Any change to them needs a new number, beside the old engine.
ENGINE = 1

_PHOTO_STRETCH = (0.5, 2.0)  # To fit a tile. Beyond it only the units change, not their grain.
_FINDINGS = (
    "eighths",
    "joint_width",
    "alternation",
    "is_printed",
    "has_grain",
    "is_butted",
    "is_doubtful",
)
_MAX_SLATS, _MAX_BOXES = 64, 4096


@dataclass(frozen=True, eq=False, repr=False)
class LaidModel(Model):
    """All that is stored of a laid surface. Nothing is searched for again."""

    method = "lay"

    sample: Sample
    size: float = 1.0  # The feature size that the sample has already.
    laying: Laying = field(
        default_factory=Laying
    )  # For the settings that a field leaves at their defaults.

    @property
    def layout(self) -> Layout:  # type: ignore[override]
        return self.sample.exemplar.layout

    def bond(self, settings: FieldSettings) -> Bond:
        zoom = settings.steering.feature_size / self.size
        return bond_to_lay(self.sample, settings.laying.over(self.laying), zoom)

    def tile_fit(self, settings: FieldSettings) -> BondFit:
        bond = self.bond(settings)
        angle = settings.steering.rotation + turn_of(self.sample, bond) * math.pi / 4
        return fit_bond(grids_of(bond, self.sample.alternation), angle, settings.period)

    def field(self, settings: FieldSettings) -> LaidField:
        controls = settings.steering.controls
        if controls.direction_map is not None or controls.size_map is not None:
            raise TextonError("Laid units cannot follow a direction or size map. Use Quilting.")
        fit = self.tile_fit(settings)
        stretch = fit.wall_stretch.clip(*_PHOTO_STRETCH) if self.sample.bond else np.ones(2)
        down, across = np.round(stretch * settings.steering.feature_size / self.size, 3).tolist()
        laying = settings.laying.over(self.laying)
        parts = partial(self._parts, laying, (down, across), fit.largest_unit)
        return LaidField(fit, parts, self.layout, self.sample.is_printed, settings.seed)

    def _parts(self, laying: Laying, zoom: tuple[float, float], unit: Shape) -> Parts:
        """The last parts are kept, since previews ask again for every seed."""
        key = laying, zoom, unit
        if (parts := self._last_parts.get(key)) is None:
            self._last_parts.clear()
            parts = self._last_parts[key] = parts_of(self.sample, *key)
        return parts

    @cached_property
    def _last_parts(self) -> dict[object, Parts]:
        return {}

    def arrays(self) -> dict[str, Any]:
        sample = self.sample
        findings = {name: getattr(sample, name) for name in _FINDINGS}
        findings["bond"] = sample.bond and asdict(sample.bond)
        return {
            "engine": np.int64(ENGINE),
            "size": np.float64(self.size),
            **exemplar_arrays(sample.exemplar),
            "findings": np.str_(json.dumps(findings, default=np.generic.item)),
            "laying": np.str_(json.dumps(asdict(self.laying))),
            "boxes": sample.boxes.astype(np.float64),
            "flags": np.column_stack([sample.is_joint, sample.is_whole, sample.colors > 0]),
            **({} if sample.tone_shifts is None else {"tone_shifts": sample.tone_shifts}),
        }

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        check_engine(archive, "laying", ENGINE)
        exemplar, size = exemplar_in(archive), float(archive.array("size").item())
        require(1e-3 <= size <= 1e3 and exemplar.pixels.size > 0, "size")
        boxes, flags = (
            archive.array("boxes").astype(np.float64),
            archive.array("flags").astype(bool),
        )
        require(boxes.shape[1:] == (4,) and flags.shape == (len(boxes), 6), "flags")
        is_inside = (boxes >= 0) & (boxes <= np.tile(shape_of(exemplar.pixels), 2))
        require(len(boxes) <= _MAX_BOXES and bool(is_inside.all()), "boxes")
        found = json.loads(archive.array("findings").item())
        require(found["alternation"] in get_args(Alternation), "findings")
        require(found["eighths"] in range(-16, 17), "findings")
        require(0 <= found["joint_width"] <= max(shape_of(exemplar.pixels)), "findings")
        bond = found["bond"] and _checked_bond(**found["bond"])
        require(bool(bond) or not len(boxes), "boxes")
        shifts = None
        if "tone_shifts" in archive:
            shifts = archive.numbers("tone_shifts", (len(boxes), exemplar.layout[0].color_channels))
        sample = Sample(
            exemplar,
            bond=bond or None,
            boxes=boxes,
            is_joint=flags[:, :4],
            is_whole=flags[:, 4],
            colors=flags[:, 5].astype(np.int64),
            tone_shifts=shifts,
            **{name: found[name] for name in _FINDINGS},
        )
        return cls(sample, size, Laying.checked(**json.loads(archive.array("laying").item())))

    def __repr__(self) -> str:
        height, width, channels = self.sample.exemplar.pixels.shape
        return f"<Model: {width}x{height} px of laid units, {channels} channels>"


def _checked_bond(lengths: list[float], widths: list[float], **values: Any) -> Bond:
    bond = Bond(lengths=tuple(lengths), widths=tuple(widths), **values)
    sizes = bond.length, bond.width, *lengths, *widths
    require(bond.name in get_args(BondName), "bond")
    require(all(0 < each <= 4 * MAX_SIDE for each in sizes), "bond")
    require(0 <= bond.header <= 4 * MAX_SIDE and abs(bond.offset) <= 1, "bond")
    require(bond.slats in range(1, _MAX_SLATS + 1), "bond")
    return bond
