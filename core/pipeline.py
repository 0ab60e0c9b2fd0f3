"""The one road from decoded maps to finished ones, whichever front end asks."""

from dataclasses import dataclass

from .maps.layout import unstack
from .maps.map import Map
from .methods import find_method
from .progress import Progress
from .settings import Settings
from .source import Source


@dataclass(frozen=True)
class Job:
    source: Source
    settings: Settings


def make_tile(job: Job, progress: Progress = None) -> list[Map]:
    pixels = find_method(job.settings.method).run(job.source, job.settings, progress)
    return unstack(pixels, job.source.analyzed(job.settings).layout)
