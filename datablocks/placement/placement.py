"""How a tile is laid on an object. Lengths are in Blender units, and angles in radians."""

import json
import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ...core.base.pixels import Array
from ...core.finish.depth import ReliefScale
from .anchors import Vector

UV, FACES, BOX = "uv", "faces", "box"
_USUAL_DEPTH = 0.01  # Of the photo's width, or the object's size, if no normal map gives another.


@dataclass(frozen=True)
class MeshFit:
    """The measures of an object that a placement depends on, and the projection it needs."""

    projection: str = UV
    size: float = 1.0  # The longest side of its box, in its own units.
    reach: float = 1.0  # The longest side of the box of the textured faces, in the world.
    uv_reach: Vector = (1.0, 1.0)  # How far their UVs spread.
    uv_size: Vector = (1.0, 1.0)  # The world length of one unit of U, and of V.
    uvs_are_true: bool = False  # Whether they give one size and direction everywhere.
    lift: float = 0.0  # Its scale along the normals, or 0 if that varies.
    longest: Vector = (1.0, 0.0, 0.0)  # The axis on which it is longest in the world.
    # Where the UVs' origin lies on the surface in texture space. With None, the tile starts there.
    uv_origin: Vector | None = None
    is_deforming: bool = False  # Whether a projection must go by the rest pose.
    has_cylinder: bool = True  # Without one to unroll, a projection renders faster.
    is_stretched: bool = False  # Whether the object's scale differs between its axes.


@dataclass(frozen=True)
class Relief:
    """How a material applies its normal and height maps."""

    scale: ReliefScale
    strength: float = 1.0  # The factor on the slopes and the depth that the maps imply.
    is_custom: bool = False  # Whether the artist has set the depth.
    is_displaced: bool = False

    @property
    def has_normal(self) -> bool:
        return self.scale.has_normal

    @property
    def has_height(self) -> bool:
        return self.scale.has_height


@dataclass(frozen=True)
class Placement:
    """The size, turn, offset and relief of a material's tile. It is stored as JSON."""

    fit: MeshFit
    no_repeat: bool = False
    aspect: float = 1.0  # The tile's width over its height, in pixels.
    extent: Vector | None = None  # Its width and height in widths of the photo, if known.
    width: float = 0.0  # Of the photo. With 0, one tile spans the object.
    turn: float = 0.0
    offset: Vector = (0.0, 0.0)
    unit_scale: float = 0.0  # That of the scene in which the lengths hold. 0 if it is not known.
    relief: Relief | None = None  # None in materials whose height is a bump on the normal map.
    # Whether the images were grown on one mesh. `fit.uv_size` is then the flat tile's size.
    is_grown: bool = False

    @property
    def is_projected(self) -> bool:
        """Whether it is projected, in either way."""
        return self.fit.projection != UV

    @property
    def is_displaced(self) -> bool:
        return self.relief is not None and self.relief.is_displaced

    @property
    def depth(self) -> float:
        """The length in the world that a height of 1 stands for."""
        relief = self.relief or Relief(ReliefScale())
        if relief.scale.height_scale:
            across, up = self.tile  # Its pixels may be a little oblong in the world.
            return (
                relief.strength * relief.scale.height_scale * math.sqrt(across * up * self.aspect)
            )
        return relief.strength * _USUAL_DEPTH * (self.width or self.fit.size * self._relief_unit)

    @property
    def displacement_scale(self) -> float:
        """The depth in `relief_space`."""
        return self.depth / self._relief_unit

    @property
    def _relief_unit(self) -> float:
        """The world length of one unit of `relief_space`, along the normal."""
        if self.relief_space == "WORLD":
            return 1.0
        fit = self.fit
        return fit.lift if fit.lift and not self.is_projected else fit.reach / fit.size

    @property
    def relief_space(self) -> str:
        """The object's own wherever that gives the true depth: USD knows no other."""
        return "WORLD" if self.width and (self.is_projected or not self.fit.lift) else "OBJECT"

    @property
    def tile(self) -> Array:
        """The tile's width and height in the world."""
        if self.width and self.extent:
            return np.multiply(self.extent, self.width)
        sides = (self.fit.reach,) * 2 if self.is_projected else self.fit.uv_size
        return np.divide(sides, (1, self.aspect))

    @property
    def repeats(self) -> float:
        """How many tiles lie along the object."""
        if self.width:
            return float(self.fit.reach / self.tile.min())
        return float(max(np.multiply(self.fit.uv_reach, (1, self.aspect))))

    @property
    def density(self) -> float:
        """Tiles per unit of a projection's coordinates."""
        return float(1 / (self.tile[0] if self.width else self.fit.size))

    @property
    def uv_offset(self) -> Array:
        """Where the tile starts, in lengths on the surface from the UVs' origin."""
        return np.subtract(self.offset, self.fit.uv_origin or 0.0)

    def to_tiles(self) -> Array:
        """The matrix from lengths on the surface, less the offset, to places in the image."""
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        return np.array([[cos, sin], [-sin, cos]]) / self.tile[:, None]

    def can_share_with(self, other: Self) -> bool:
        """Whether one material serves both, if they differ only in their objects."""
        if self.fit.projection != other.fit.projection:
            return False
        return bool(np.allclose(self._needs(), other._needs(), rtol=1e-3, atol=1e-4))

    def _needs(self) -> Vector:
        """The measures of the object that go into the nodes, and so must agree for sharing."""
        fit = self.fit
        if not self.is_projected:
            return (*fit.uv_size, fit.lift, *self.uv_offset) if self.width else ()
        return (fit.is_deforming,) if self.width else (fit.is_deforming, fit.size, *fit.longest)

    def in_units_of(self, scene: Any) -> Self:
        """The same true size, in the lengths of a scene that may have another unit scale."""
        unit_scale = float(scene.unit_settings.scale_length)
        factor = (self.unit_scale or unit_scale) / unit_scale if self.width else 1.0
        offset = tuple(each * factor for each in self.offset)
        return replace(self, width=self.width * factor, offset=offset, unit_scale=unit_scale)

    def placed_like(self, other: Self) -> Self:
        return replace(self, turn=other.turn, offset=other.offset)

    def with_relief(self, **changes: Any) -> Self:
        assert self.relief is not None
        return replace(self, relief=replace(self.relief, **changes))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text, object_hook=_with_tuples)
        if "fit" in stored:
            known = {each.name for each in fields(MeshFit)}  # Version 2 also held an anchor here.
            fit = MeshFit(**{name: value for name, value in stored["fit"].items() if name in known})
            if relief := stored.get("relief"):
                relief = Relief(**{**relief, "scale": ReliefScale(**relief["scale"])})
            return cls(**{**stored, "fit": fit, "relief": relief})
        fit = MeshFit(BOX if stored["triplanar"] else UV, stored["size"])  # Version 1.
        return cls(fit, stored["no_repeat"], stored["scale"][1] / stored["scale"][0])


def _with_tuples(values: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(each) if isinstance(each, list) else each for key, each in values.items()}


def meters_per_unit(scene: Any) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)
