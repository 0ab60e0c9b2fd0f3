"""Adding the normal, roughness, height and occlusion maps that a set lacks."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ..base.errors import TextonError
from ..base.limits import Shape, check_flag, check_memory, check_number
from ..base.pixels import shape_of
from ..base.progress import Progress, stage
from ..io.sets.names import set_name
from ..maps.conventions import composed
from ..maps.layout import Layout
from ..maps.map import Map, MapFormat, Role, supplied_roles
from .finishes import FINISHES, NO_FINISH, roughness_exponent
from .relief.derived_maps import grid_of, maps_from_height, margin_of
from .relief.from_color import HeightFromColor
from .relief.height_sources import HeightFromNormals, HeightMap, HeightSource, ReliefParameters
from .relief.known_joints import HeightFromJoints, LaidSurface

Point = tuple[int, int]
Render = Callable[[Point, Shape, Progress], list[Map]]  # A rectangle of an endless surface.

_log = logging.getLogger("texton")

# Raise this whenever estimates change. Add Tiles then makes those of the stored tiles again.
ESTIMATES_VERSION = 2
MAX_RELIEF = 10
_ORDER = (Role.NORMAL_GL, Role.ROUGHNESS, Role.HEIGHT, Role.AO)  # The library's channels.
_SAMPLE_SIDE = 1536  # Pixels of the window in which an endless surface is measured.


@dataclass(frozen=True)
class EstimateSettings:
    """The settings of these names, with the library's defaults."""

    estimate_maps: bool = False
    relief: float = 1.0
    invert_relief: bool = False
    roughness: float = 0.7
    occlusion: bool = False
    finish: str = NO_FINISH

    def __post_init__(self) -> None:
        if not isinstance(self.finish, str) or self.finish not in FINISHES:
            raise TextonError(
                f"The finish must be one of {', '.join(FINISHES)}; not {self.finish!r}."
            )
        for name in ("estimate_maps", "invert_relief", "occlusion"):
            check_flag(name.replace("_", " "), getattr(self, name))
        for name, high in (("relief", MAX_RELIEF), ("roughness", 1)):
            object.__setattr__(self, name, check_number(name, getattr(self, name), 0, high))

    @property
    def roughness_level(self) -> float:
        """That of the finish, unless `roughness` has been changed from its default."""
        if self.finish == NO_FINISH or self.roughness != EstimateSettings.roughness:
            return self.roughness
        return FINISHES[self.finish].roughness

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        if unknown := sorted(values.keys() - {each.name for each in fields(cls)}):
            raise TextonError(f"There is no setting named {', '.join(unknown)}.")
        settings = cls(**values)
        settings.warn_of_idle_finish()
        return settings

    def warn_of_idle_finish(self) -> None:
        """An array has no shader, so a finish can act only on its estimated channels."""
        if self.finish != NO_FINISH and not self.estimate_maps:
            _log.warning("The finish has no effect on an array without estimate_maps=True")


class Estimator:
    """Adds estimated maps. It measures a surface once, so that all tiles or frames agree."""

    def __init__(self, settings: EstimateSettings) -> None:
        self._settings = settings
        self._parameters: ReliefParameters | None = None
        self.remarks: tuple[str, ...] = ()  # For the artist, once it has seen the surface.
        self.estimated: tuple[Role, ...] = ()  # The roles of the maps that it has added.

    def completed(
        self,
        maps: list[Map],
        progress: Progress = None,
        field: object = None,
        origin: Point = (0, 0),
    ) -> list[Map]:
        """The given maps, which must wrap, followed by estimates of the missing ones.

        They show `field` from `origin` on. If that is a `LaidSurface`, its joints are not guessed.
        """
        settings, roles = self._settings, self._missing(tuple(each.format for each in maps))
        self.estimated = tuple(roles)
        if not roles:
            return maps
        source = self._height_source(maps, field, origin, stage(progress, 0.0, 0.2))
        parameters = self._parameters or self._measure(source)
        height = source.height(parameters, stage(progress, 0.3, 0.6))
        if settings.invert_relief and isinstance(source, HeightFromColor | HeightFromJoints):
            np.subtract(1, height, out=height)
        relief = settings.relief
        if isinstance(source, HeightFromColor):
            relief *= FINISHES[settings.finish].color_relief
        del source
        rest = stage(progress, 0.6, 1.0)
        made = maps_from_height(height, parameters, roles, relief, settings.roughness, rest)
        if Role.ROUGHNESS in made and settings.roughness_level != settings.roughness:
            made[Role.ROUGHNESS] **= roughness_exponent(
                settings.roughness, settings.roughness_level
            )
        return maps + [Map(_format_of(role, maps[0].format), made[role]) for role in roles]

    def window(
        self,
        render: Render,
        layout: Layout,
        origin: Point,
        shape: Shape,
        progress: Progress = None,
        center: Point = (0, 0),
        field: object = None,
    ) -> list[Map]:
        """A rectangle of an endless surface, with estimates that continue into its neighbors.

        The surface is measured around `center`, whichever rectangles are asked for.
        """
        if not self._missing(layout):
            return render(origin, shape, progress)
        parameters = self._parameters
        if parameters is None:
            corner = center[0] - _SAMPLE_SIDE // 2, center[1] - _SAMPLE_SIDE // 2
            sample = render(corner, (_SAMPLE_SIDE, _SAMPLE_SIDE), stage(progress, 0.0, 0.2))
            parameters = self._measure(self._height_source(sample, field, corner))
            progress = stage(progress, 0.2, 1.0)
            del sample
        margin, grid = margin_of(parameters), grid_of(parameters)
        top, left = ((at - margin) // grid * grid for at in origin)
        y, x = origin[0] - top, origin[1] - left
        height, width = (-(-(end + margin) // grid) * grid for end in (y + shape[0], x + shape[1]))
        wider = render((top, left), (height, width), stage(progress, 0.0, 0.7))
        return [
            each.with_pixels(each.pixels[y : y + shape[0], x : x + shape[1]])
            for each in self.completed(wider, stage(progress, 0.7, 1.0), field, (top, left))
        ]

    def _missing(self, layout: Layout) -> list[Role]:
        if not self._settings.estimate_maps:
            return []
        if layout[0].role is not Role.COLOR:
            self.remarks = ("No maps were estimated, because there is no color map",)
            return []
        present = supplied_roles(layout) | (set() if self._settings.occlusion else {Role.AO})
        return [role for role in _ORDER if not role.supplies() <= present]

    def _measure(self, source: HeightSource) -> ReliefParameters:
        self._parameters = source.measure()
        if self._parameters.remark:
            self.remarks = (self._parameters.remark,)
        elif self._settings.invert_relief and not isinstance(
            source, HeightFromColor | HeightFromJoints
        ):
            self.remarks = ("The relief is the set's own, so it was not inverted",)
        return self._parameters

    def _height_source(
        self, maps: list[Map], field: object, origin: Point, progress: Progress = None
    ) -> HeightSource:
        """The map that says most about the surface's shape."""
        color = maps[0]
        height, width = shape_of(color.pixels)
        check_memory(44 * height * width)
        if Role.HEIGHT in supplied_roles(tuple(each.format for each in maps)):
            holders = [each for each in maps if Role.HEIGHT in each.format.role.supplies()]
            return HeightMap(composed(Role.HEIGHT, holders, {}).pixels)
        for each in maps:
            if each.format.role.is_normal and each.format.channels >= 3:
                return HeightFromNormals(
                    each.pixels, is_green_up=each.format.role is not Role.NORMAL_DX
                )
        pixels = color.pixels[..., : color.format.color_channels]
        if isinstance(field, LaidSurface):
            cover, finish = (
                field.face_cover(origin, (height, width)),
                FINISHES[self._settings.finish],
            )
            return HeightFromJoints(pixels, cover, field.joint_width, finish.color_relief)
        return HeightFromColor(pixels, progress)


def _format_of(role: Role, color: MapFormat) -> MapFormat:
    depth = 16 if role is Role.HEIGHT else min(color.depth, 16)
    return MapFormat(f"{set_name(color.name)}_{role}.png", role, 1 + 2 * role.is_normal, depth)
