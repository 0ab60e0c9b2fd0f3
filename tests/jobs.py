"""Bare arrays as the pipeline's inputs, and its results as bare arrays."""

import numpy as np

from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.map import Map, MapFormat, Role
from texton.core.pipeline.run import run_job
from texton.core.pipeline.source import Source


def as_map(pixels, role=Role.COLOR):
    return Map(MapFormat("photo.png", role, pixels.shape[2]), np.asarray(pixels, np.float32))


def source_of(photo):
    pixels = np.asarray(np.atleast_3d(photo), np.float32)
    return Source(tuple(unstack(pixels, plain_layout(pixels.shape[2]))))


def run_series(job):
    """Each UDIM tile or frame by its number, with its maps stacked, and the choice of method."""
    made = {}

    def keep(number, maps, _progress):
        made[number] = np.dstack([each.pixels for each in maps])

    return made, run_job(job, keep)


def run_tile(job):
    """The one tile of a job, with its maps stacked, and the choice of method."""
    made, choice = run_series(job)
    (tile,) = made.values()
    return tile, choice
