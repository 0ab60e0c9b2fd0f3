"""A job's spot noise: any rectangle of it, at any moment."""

import math
from dataclasses import replace

from .. import udim
from ..job import Job
from ..limits import Shape
from ..maps.layout import Layout, unstack
from ..maps.map import Role
from ..maps.normals import turn_normals
from ..model import Model, field_of
from ..pixels import Pixels
from ..progress import Progress
from ..settings import Settings
from ..steering.field import SteeredField
from ..steering.turning import turned
from ..threads import for_each, spans
from .field import Field
from .weights import Moment


def render_spots(
    job: Job,
    models: tuple[Model, ...],
    number: int = 0,
    progress: Progress = None,
) -> tuple[Pixels, Layout]:
    """The job's tile, or its UDIM tile or frame of that number. 0 stands for the first."""
    settings, layout = job.settings, models[0].layout
    origin, moment = (0, 0), moment_of(settings, number or 1)
    if job.udim_tiles:
        origin = udim.origin_of(number or job.udim_tiles[0], settings.shape)
    steered = SteeredField(models, job.controls, settings, _period(job), moment)
    field = steered if job.controls else replace(plain_field(job, models[0]), moment=moment)
    pixels = field.render(origin, settings.shape, progress)
    if settings.rotation or job.controls.direction_map is not None:

        def turn(rows: slice) -> None:
            corner, part = (origin[0] + rows.start, origin[1]), pixels[rows]
            for each in unstack(part, layout):
                if each.format.role.is_normal and each.format.channels == 3:
                    angle = steered.turn(corner, (len(part), settings.width))
                    turn_normals(
                        each.pixels, -angle if each.format.role is Role.NORMAL_DX else angle
                    )

        for_each(spans(settings.height, 64), turn)
    return pixels, layout


def plain_field(job: Job, model: Model) -> Field:
    """The field of a job that has no control images."""
    settings = job.settings
    model = turned(model, math.radians(settings.rotation), settings.feature_size)
    return field_of(model, _period(job), settings.seed, settings.impacts, settings.match_colors)


def moment_of(settings: Settings, frame: int) -> Moment | None:
    return (
        Moment((frame - 1) / settings.frames, 1 / settings.speed) if settings.frames > 1 else None
    )


def _period(job: Job) -> Shape | None:
    return None if job.udim_tiles else job.settings.shape
