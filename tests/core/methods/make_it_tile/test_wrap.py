"""Make It Tile keeps the photo, wraps, and knows what it did."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jobs import run_tile, source_of
from samples import grain, needs_shared, read_image, seam_ratio, shared_photos
from scipy import ndimage
from snapshots import bricks, frozen, gravel, tiles

from texton.core import TextonError, analyze, synthesize
from texton.core.methods.make_it_tile.seamless import is_seamless
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

AS_IT_IS = {"even_light": 0, "straighten": False, "find_surface": False}


def wrapped(photo, shape, **more):
    return run_tile(Job(source_of(frozen(photo)), Settings("wrap", shape[1], shape[0], **more)))


def kept(photo, tile):
    """The share of the tile that is the photo's, at the place of its middle pixel."""
    middle = np.array(tile.shape[:2]) // 2
    corners = np.argwhere((photo == tile[tuple(middle)]).all(axis=2)) - middle
    parts = [photo[y : y + len(tile), x : x + tile.shape[1]] for y, x in corners]
    return max((part == tile).all(axis=2).mean() for part in parts if part.shape == tile.shape)


def periodic(shape=(96, 128)):
    noise = np.random.RandomState(0).standard_normal((*shape, 3))
    return (0.5 + ndimage.gaussian_filter(noise, (2, 2, 0), mode="wrap")).astype(np.float32)


@pytest.mark.quick
@pytest.mark.parametrize("shape", [(216, 270), (240, 300), (240, 200), (100, 90)])
def test_the_photo_stays_in_place_and_wraps(shape):
    photo = gravel((300, 400))[:240, :300]
    tile, choice = wrapped(photo, shape, **AS_IT_IS)
    assert kept(photo, tile) > 0.7 and seam_ratio(tile) < 1 and is_seamless(tile)
    assert not is_seamless(photo[: shape[0], : shape[1]])
    assert choice.extent == pytest.approx((shape[1] / 300, shape[0] / 300), rel=1e-3)


def test_a_step_of_tone_is_spread():
    photo = grain((200, 200)) + np.linspace(-0.3, 0.3, 200, dtype=np.float32)[:, None]
    columns = wrapped(photo, (180, 180), **AS_IT_IS)[0].mean(axis=(0, 2))
    assert abs(columns - np.roll(columns, 1)).max() < 0.1 and np.ptp(columns) > 0.25


@pytest.mark.parametrize(
    ("shape", "fit"), [((100, 150), True), ((150, 150), True), ((400, 600), False)]
)
def test_fit_and_a_larger_tile_show_all_of_it(shape, fit):
    photo = grain((200, 300), blur=4)
    tile, choice = wrapped(photo, shape, fit=fit, **AS_IT_IS)
    whole = ndimage.zoom(photo, (shape[0] / 200, shape[1] / 300, 1), grid_mode=True, mode="nearest")
    assert (abs(tile - whole) < 0.01).mean() > 0.7 and seam_ratio(tile) < 1
    assert choice.extent == pytest.approx((1, 2 / 3), rel=0.01)
    assert ("Stretched by 50%; 150x100 px" in str(choice)) == (shape == (150, 150))
    assert ("Enlarged to 200%" in str(choice)) == (not fit)


@pytest.mark.parametrize("more", [{}, {"fit": True}, {"feature_size": 1.5}], ids=str)
@pytest.mark.parametrize("shape", [(300, 310), (350, 430)])
def test_a_pattern_has_whole_periods_at_their_true_size(shape, more):
    tile, choice = wrapped(bricks((350, 430)), shape, **more)
    assert choice.on_lattice and len(choice.periods) == 2
    joints = tile[..., 2] > 0.45
    for period in choice.periods:
        moved = np.roll(joints, np.rint(np.multiply(period, shape)).astype(int), (0, 1))
        assert (joints & moved).sum() > 0.7 * joints.sum()
    cell = abs(np.linalg.det(choice.periods)) * np.prod(choice.extent) * 430**2
    assert cell == pytest.approx(24 * 72 * more.get("feature_size", 1) ** 2, rel=0.03)


def test_a_motif_seen_under_twice_is_kept_whole():
    photo = np.tile(periodic((100, 100)), (2, 2, 1))[:150, :160]
    tile, choice = wrapped(photo, (135, 135), **AS_IT_IS)
    assert choice.on_lattice and choice.extent == pytest.approx((100 / 160,) * 2, rel=0.01)
    assert is_seamless(tile)
    assert kept(photo, wrapped(photo, (135, 135), keep_pattern=False, **AS_IT_IS)[0]) > 0.7


def test_a_source_that_tiles_comes_back_and_says_so():
    photo = (
        periodic((160, 192)) + 0.2 * np.sin(np.arange(192, dtype=np.float32) * np.pi / 96)[:, None]
    )
    tile, choice = wrapped(photo, (160, 192))
    np.testing.assert_array_equal(tile, photo)
    assert str(choice) == "Make It Tile: the photo already tiles, so it is unchanged"
    tile, choice = wrapped(photo, (80, 96), fit=True)
    np.testing.assert_allclose(tile, photo.reshape(80, 2, 96, 2, 3).mean(axis=(1, 3)), atol=0.03)
    assert "only resized" in str(choice)
    assert "turn on Fit to Tile" in str(wrapped(photo, (80, 96))[1])


def test_borders_that_meet_but_cut_a_pattern_short_do_not_tile():
    rows, columns = np.indices((220, 220)) + 20
    lines = ((rows % 48 < 4) | (columns % 48 < 4))[..., None]
    photo = np.where(lines, np.float32(0.1), periodic((220, 220)))
    assert is_seamless(photo) and "whole periods" in str(wrapped(photo, (220, 220))[1])


def test_a_marked_period_is_kept():
    corners = np.divide([20, 20, 68, 20, 20, 68], [230, 200] * 3)
    choice = wrapped(tiles((200, 230)), (180, 180), period=tuple(corners))[1]
    assert abs(np.linalg.det(choice.periods)) * np.prod(choice.extent) * 230**2 == pytest.approx(
        48**2, rel=0.02
    )


def test_all_maps_follow():
    photo = tiles((200, 230))
    tile = wrapped(np.concatenate([photo, 1 - photo[..., :2]], axis=2), (180, 230))[0]
    np.testing.assert_allclose(tile[..., 3:], 1 - tile[..., :2], atol=0.01)


@settings(max_examples=25)
@given(*[st.tuples(st.integers(low, 90), st.integers(low, 90)) for low in (16, 1)], st.booleans())
def test_any_photo_gives_any_size_within_its_range(size, shape, is_pattern):
    photo = grain(size)
    if is_pattern:
        photo[::7], photo[:, ::9] = 0, 0
    tile = synthesize(photo, shape, method="wrap", **AS_IT_IS)
    assert tile.shape == (*shape, 3)
    assert photo.min() - 1e-6 <= tile.min() <= tile.max() <= photo.max() + 1e-6


def test_a_model_is_refused():
    with pytest.raises(TextonError, match="needs the photo"):
        run_job(Job(Source(model=analyze(grain())), Settings("wrap")), print)


@needs_shared
@pytest.mark.parametrize("name", ["macro_gravel_gray.png", "micro_wood_oak.png"])
def test_real_photos_keep_most_of_their_pixels(name):
    photo = read_image(*shared_photos(name))[0]
    tile = synthesize(photo, (461, 461), method="wrap")
    assert kept(photo, tile) * 0.81 > 0.6 and seam_ratio(tile) < 1
