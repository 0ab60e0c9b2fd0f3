"""UDIM tiles, loops, and views from afar."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jobs import run_series
from samples import assert_same_picture, correlation, grain

from texton.core import TextonError, analyze
from texton.core.methods.endless.controls import Controls
from texton.core.methods.endless.field import FieldSettings
from texton.core.pipeline import udim
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

WAVE = np.float32(0.5 + 0.4 * np.sin(np.indices((32, 32)).sum(axis=0) * np.pi / 16))[..., None]


@pytest.fixture(scope="module")
def model():
    return analyze(grain(blur=2))


def series(model, tiles=(), controls=None, **settings):
    job = Job(Source(model=model), Settings(**settings), None, controls or Controls(), tiles)
    return run_series(job)[0]


@pytest.mark.parametrize("controls", [None, Controls(WAVE, WAVE)])
def test_udim_tiles_adjoin_with_rows_going_up(model, controls):
    options = {"controls": controls, "width": 150, "height": 110, "control_span": (2, 2)}
    tiles = series(model, udim.tile_range(2, 2), **options)
    whole = np.concatenate([np.concatenate([tiles[n], tiles[n + 1]], axis=1) for n in (1011, 1001)])
    for image, edge in [(whole, 109), (whole.swapaxes(0, 1), 149)]:
        steps = (np.diff(image, axis=0) ** 2).mean(axis=(1, 2))
        assert steps[edge] < 1.5 * np.median(steps)
    assert abs(correlation(tiles[1001][..., 0], tiles[1002][..., 0])) < 0.2
    np.testing.assert_array_equal(series(model, (1012,), **options)[1012], tiles[1012])


@pytest.mark.parametrize(
    ("triangles", "expected"),
    [
        ([[(0, 0), (1, 0), (1, 1)]], (1001,)),
        ([[(2.2, 1.2), (2.8, 1.2), (2.5, 1.9)], [(0, 0), (0, 0), (0, 0)]], (1013,)),
        ([[(0, 0), (2, 0), (0, 2)]], (1001, 1002, 1011)),
        ([[(0.5, 0.5), (0.5, 0.6), (3.5, 0.5)]], (1001, 1002, 1003, 1004)),
    ],
)
def test_tiles_under_uvs(triangles, expected):
    assert udim.tiles_touched(np.array(triangles, np.float32)) == expected


def test_uvs_outside_the_grid_are_refused():
    with pytest.raises(TextonError, match="outside the UDIM grid"):
        udim.tiles_touched(np.array([[(-0.5, 0), (1, 0), (1, 1)]]))


@pytest.mark.parametrize("controls", [None, Controls(WAVE)])
def test_a_loop_closes_smoothly_with_constant_statistics(model, controls):
    made = series(model, controls=controls, frames=24, width=384, height=384)
    frames = np.array([made[number][..., 0] for number in range(1, 25)])
    steps = (np.roll(frames, -1, axis=0) - frames).std(axis=(1, 2))
    assert steps[-1] == pytest.approx(np.median(steps), rel=0.1)
    assert 0.1 * frames.std() < steps.min() and steps.max() < 0.45 * frames.std()
    assert np.ptp(frames.std(axis=(1, 2))) < 0.12 * frames.std()
    assert np.ptp(frames.mean(axis=(1, 2))) < 0.15 * frames.std()
    assert abs(correlation(frames[0], frames[12])) < 0.1


@given(st.integers(1, 7), st.integers(-99, 99))
def test_a_view_from_afar_is_the_mean_of_the_same_pixels(model, step, corner):
    field = model.field(FieldSettings(3, (210, 420), match_colors=False))
    near = field.render((corner, -corner), (20 * step, 30 * step))
    far = field.render((corner, -corner), (20, 30), step=step)
    expected = near.reshape(20, step, 30, step, 3).mean(axis=(1, 3))
    assert_same_picture(far, expected, atol=0.2 / 255)  # Each rounds its own spots.
