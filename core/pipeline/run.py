"""The one road from decoded maps to finished ones, whichever front end asks."""

from collections.abc import Callable

from ..base.progress import Progress, report, share, stage
from ..gaussian.spot.rendering import render_spots
from ..maps.map import Map
from .choice import Choice, choose_method, with_findings
from .finishing import finish, with_estimates
from .job import Job
from .methods import METHODS


def make_tile(job: Job, choice: Choice, progress: Progress = None) -> list[Map]:
    run = METHODS[choice.method].run
    assert run is not None
    maps = finish(*run(job, stage(progress, 0.0, 0.9)))
    return with_estimates(maps, job.settings, stage(progress, 0.9, 1.0))


def numbers_of(job: Job) -> tuple[int, ...]:
    """The UDIM tiles or the frames that a job makes. A single tile has the number 0."""
    frames = job.settings.frames
    return job.udim_tiles or (tuple(range(1, frames + 1)) if frames > 1 else (0,))


def run_job(
    job: Job, deliver: Callable[[int, list[Map], Progress], object], progress: Progress = None
) -> Choice:
    """Make a job's images one number at a time. Only `deliver` can keep them in memory."""
    choice = choose_method(job, stage(progress, 0.0, 0.05))
    numbers = numbers_of(job)
    if numbers == (0,):
        deliver(0, make_tile(job, choice, stage(progress, 0.05, 0.8)), stage(progress, 0.8, 1.0))
    else:
        start = 0.05 + 0.5 / len(numbers)
        models = job.models(stage(progress, 0.05, start))
        for index, number in enumerate(numbers):
            part = share(stage(progress, start, 1.0), index, len(numbers))
            maps = finish(*render_spots(job, models, number, stage(part, 0.0, 0.4)))
            deliver(number, with_estimates(maps, job.settings), stage(part, 0.4, 1.0))
            del maps  # Or it would still be held while the next one is made.
    report(progress, 1.0)
    return with_findings(choice, job)
