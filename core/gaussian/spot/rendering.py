"""A job's spot noise: any rectangle of it, at any moment."""

import math
from dataclasses import replace

from ...base.limits import Shape
from ...base.pixels import Pixels
from ...base.progress import Progress
from ...base.threads import for_each, spans
from ...maps.layout import Layout, unstack
from ...maps.map import Role
from ...maps.normals import turn_normals
from ...pipeline import udim
from ...pipeline.job import Job
from ...pipeline.settings import Settings
from .field import Field
from .model import Model, field_of
from .steered import SteeredField
from .turning import turned
from .weights import Moment


def render_spots(
    job: Job,
    models: tuple[Model, ...],
    number: int = 0,
    progress: Progress = None,
) -> tuple[Pixels, Layout]:
    """The job's tile, or its UDIM tile or frame of that number. 0 stands for the first."""
    settings, layout = job.settings, models[0].layout
    origin, moment = (0, 0), _moment(settings, number)
    if job.udim_tiles:
        origin = udim.origin_of(number or job.udim_tiles[0], settings.shape)
    steered = SteeredField(models, job.controls, settings, _period(job), moment)
    field = steered if job.controls else plain_field(job, models[0], number)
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


def plain_field(job: Job, model: Model, frame: int = 0) -> Field:
    """The field of a job that has no control images."""
    settings = job.settings
    model = turned(model, math.radians(settings.rotation), settings.feature_size)
    field = field_of(model, _period(job), settings.seed, settings.impacts, settings.match_colors)
    return replace(field, moment=_moment(settings, frame))


def _moment(settings: Settings, frame: int) -> Moment | None:
    if settings.frames == 1:
        return None
    return Moment(max(frame - 1, 0) / settings.frames, 1 / settings.speed)


def _period(job: Job) -> Shape | None:
    return None if job.udim_tiles else job.settings.shape
