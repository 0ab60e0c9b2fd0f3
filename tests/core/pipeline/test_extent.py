"""A tile knows how much of the world it covers."""

import numpy as np
import pytest
from jobs import run_tile, source_of
from samples import grain
from snapshots import bricks, photographed, prepared

from texton.core import analyze
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source
from texton.core.prepare.perspective.camera import project


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"width": 250, "height": 110},
        {"scale": 0.6, "crop": (0.2, 0, 0.1, 0.1)},
        {"fit": True},
        {"feature_size": 1.5},
    ],
    ids=str,
)
def test_courses_are_as_far_apart_in_the_extent_as_in_the_photo(settings):
    chosen = Settings(**{"width": 300, "height": 300, **settings})
    tile, choice = run_tile(Job(source_of(bricks((360, 480))), chosen))
    rows = tile[..., 2].mean(axis=1)
    courses = abs(np.fft.rfft(rows - rows.mean()))[: len(rows) // 13].argmax()
    wanted = 24 / 480 * settings.get("feature_size", 1)
    assert choice.extent[1] / courses == pytest.approx(wanted, rel=0.01)


def test_lengths_on_a_tilted_photo_are_those_on_its_plane():
    photo, homography = photographed(bricks(), 0, 30, 0)
    report = prepared(photo)[1]
    ends = project(homography, np.array([-50, 10]), np.array([-60, 20])).T / (560, 420)
    assert report.pixels_between(*ends) / report.photo_width == pytest.approx(100 / 560, rel=0.02)


def test_a_model_alone_has_no_extent():
    job = Job(Source(model=analyze(grain())), Settings(width=8, height=8, real_width=1))
    assert run_job(job, lambda *_: None).extent is None
