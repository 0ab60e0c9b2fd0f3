"""Choosing the field of spot noise: plain, or steered by control images."""

from dataclasses import dataclass

from ....base.limits import Shape
from ....base.pixels import Pixels
from ....base.progress import Progress
from ....base.threads import for_each, spans
from ....maps.layout import unstack
from ....maps.map import Role
from ....maps.normals import turn_normals
from ...endless.field import Field, FieldSettings
from .plain import PlainField
from .steered import SteeredField
from .texton import Texton
from .turning import turned
from .weights import LoopTime


def spot_field(textons: tuple[Texton, ...], settings: FieldSettings) -> Field:
    """The field of one texton, or of two with a blend map."""
    steering, steered = settings.steering, SteeredField(textons, settings, _loop_time(settings))
    field = steered if steering.controls else plain_field(textons[0], settings)
    is_turned = steering.rotation or steering.controls.direction_map is not None
    return _WithTurnedNormals(field, steered) if is_turned else field


def plain_field(texton: Texton, settings: FieldSettings) -> PlainField:
    """The field without its control images."""
    texton = turned(texton, settings.steering.rotation, settings.steering.feature_size)
    return PlainField(
        texton,
        settings.match_colors,
        settings.period,
        settings.seed,
        settings.impacts / texton.fill,
        _loop_time(settings),
    )


@dataclass(frozen=True, eq=False)
class _WithTurnedNormals:
    """A field whose normal vectors are rotated along with the texture."""

    field: Field
    steered: SteeredField

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        pixels = self.field.render(origin, shape, progress)

        def turn(rows: slice) -> None:
            corner, part = (origin[0] + rows.start, origin[1]), pixels[rows]
            for each in unstack(part, self.steered.models[0].layout):
                if each.format.role.is_normal and each.format.channels == 3:
                    angle = self.steered.turn(corner, (len(part), shape[1]))
                    turn_normals(
                        each.pixels, -angle if each.format.role is Role.NORMAL_DX else angle
                    )

        for_each(spans(shape[0], 64), turn)
        return pixels


def _loop_time(settings: FieldSettings) -> LoopTime | None:
    return None if settings.time is None else LoopTime(settings.time, 1 / settings.speed)
