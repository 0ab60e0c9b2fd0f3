"""Running a job: the one path from decoded maps to finished ones, for every front end."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from ..base.limits import Shape
from ..base.progress import Progress, report, share, stage
from ..finish.estimates import EstimateSettings, Estimator, Point
from ..finish.finishes import notes_on_own_maps
from ..maps.map import Map, Role, supplied_roles
from ..methods.endless.field import Field
from . import udim
from .choice import Choice, choose_method, with_remarks
from .clips import learned_clip, loop_of, plays_clip
from .finishing import finished_maps
from .job import Job
from .methods import METHODS
from .models import field_of, models_of

TileMaker = Callable[[int, Progress], list[Map]]  # From one of `image_numbers` to its maps.


def image_numbers(job: Job) -> tuple[int, ...]:
    """The UDIM tiles or the frames that a job makes. A single tile has the number 0."""
    frames = job.settings.frames
    return job.udim_tiles or (tuple(range(1, frames + 1)) if frames > 1 else (0,))


def run_job(
    job: Job, deliver: Callable[[int, list[Map], Progress], object], progress: Progress = None
) -> Choice:
    """Make a job's images, and return its choice of method with all remarks.

    `deliver` gets each UDIM tile's or frame's number and maps. They are not kept here.
    """
    choice = choose_method(job, stage(progress, 0.0, 0.05))
    numbers = image_numbers(job)
    start = 0.05 + (0.5 / len(numbers) if METHODS[choice.method].learn else 0)
    estimator = Estimator(job.settings.estimates)
    make = tile_maker(job, choice, stage(progress, 0.05, start), estimator)
    made = 0.4 if METHODS[choice.method].learn else 0.8
    supplied: set[Role] = set()
    for index, number in enumerate(numbers):
        part = share(stage(progress, start, 1.0), index, len(numbers))
        maps = make(number, stage(part, 0.0, made))
        supplied = supplied_roles(each.format for each in maps)
        deliver(number, maps, stage(part, made, 1.0))
        del maps
    report(progress, 1.0)
    on_finish = notes_on_own_maps(job.settings.finish, supplied - set(estimator.estimated))
    remarks = (*choice.remarks, *estimator.remarks, *on_finish)
    return with_remarks(replace(choice, remarks=remarks, estimated=estimator.estimated), job)


def tile_maker(
    job: Job, choice: Choice, progress: Progress = None, estimator: Estimator | None = None
) -> TileMaker:
    """Learn the job's models, and return a function that makes one tile or frame from them.

    Without an estimator, no map is added.
    """
    estimates = estimator or Estimator(EstimateSettings())
    if plays_clip(job):
        return _frame_maker(job, estimates)
    method, settings = METHODS[choice.method], job.settings
    models = () if method.tile else models_of(job, choice.method, progress)

    @lru_cache(maxsize=1)  # UDIM tiles share a field, and so the patches along their edges.
    def field_for(frame: int) -> Field:
        return field_of(models, job.field_settings(frame))

    def render(origin: Point, shape: Shape, progress: Progress) -> list[Map]:
        return finished_maps(field_for(0).render(origin, shape, progress), models[0].layout)

    def make(number: int, progress: Progress) -> list[Map]:
        if job.udim_tiles:
            origin, layout = udim.origin_of(number, settings.shape), models[0].layout
            return estimates.window(
                render, layout, origin, settings.shape, progress, job.center, field_for(0)
            )
        part = stage(progress, 0.0, 0.9)
        if method.tile:
            options = dict(settings.values(method.settings))
            pixels, layout = method.tile(job.source, settings, part, options)
        else:
            pixels = field_for(number).render((0, 0), settings.shape, part)
            layout = models[0].layout
        field = field_for(number) if models else None
        return estimates.completed(finished_maps(pixels, layout), stage(progress, 0.9, 1.0), field)

    return make


def _frame_maker(job: Job, estimator: Estimator) -> TileMaker:
    """For a clip's loop. The estimator measures only one frame, so its maps do not flicker."""
    loop, layout = loop_of(job), learned_clip(job).layout

    def make(number: int, progress: Progress) -> list[Map]:
        return estimator.completed(finished_maps(loop.frame(max(number - 1, 0)), layout), progress)

    return make
