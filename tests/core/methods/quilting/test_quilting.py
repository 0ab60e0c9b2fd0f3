"""Quilting: tiles that wrap, made of the photo's own pixels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quilts import quilt, sources
from samples import grain, two_tone
from scipy import ndimage

from texton.core import TextonError
from texton.core.base import limits


@given(
    st.tuples(st.integers(16, 50), st.integers(16, 50)),
    st.tuples(st.integers(1, 90), st.integers(1, 90)),
    st.sampled_from([1, 2, 3, 7, 64]),
    st.sampled_from([0, 1, 9, 1000]),
    st.integers(0, 2**64 - 1),
)
def test_any_tile_keeps_to_the_range_of_the_photo(size, shape, channels, patch, seed):
    photo = grain(size, channels)[::-1]
    tile = quilt(photo, shape, seed, patch_size=patch)
    assert tile.shape == (*shape, channels) and tile.dtype == np.float32
    assert (tile >= photo.min(axis=(0, 1))).all() and (tile <= photo.max(axis=(0, 1))).all()
    assert sources(photo, shape, seed, patch_size=patch).shape == shape


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(3))
def test_no_line_of_the_torus_is_a_seam(seed):
    photo = grain((128, 128), blur=2)
    tile = quilt(photo, (201, 260), seed)
    for axis in (0, 1):
        steps = ((np.roll(tile, 1, axis) - tile) ** 2).mean(axis=(1 - axis, 2))
        # A straight border between unrelated patches steps 17 times as far as the photo.
        assert 1 < steps.max() / (np.diff(photo, axis=axis) ** 2).mean() < 5


def test_tone_is_blended_across_cuts_in_every_map():
    """Steep ramps, along another axis in each map, leave no two patches the same tone."""
    y, x = np.indices((128, 128, 1))[:2] / 128
    photo = (grain((128, 128), 2, blur=0.6) * 0.1 + np.concatenate([x, y], 2) / 4).astype("f4")
    plain = photo.reshape(-1, 2)[sources(photo, (256, 256), 0)]

    def roughness(tile):
        smooth = ndimage.gaussian_filter(tile, (1.5, 1.5, 0), mode="wrap")
        return np.percentile(np.hypot(*np.gradient(smooth, axis=(0, 1))), 95, axis=(0, 1))

    blended = quilt(photo, (256, 256), 0)
    assert (roughness(blended) < 0.6 * roughness(plain)).all()
    assert np.median(abs(np.diff(blended, axis=0))) == pytest.approx(
        np.median(abs(np.diff(photo, axis=0))), rel=0.2
    )


def test_blending_shows_no_ghosts_and_keeps_maps_in_register():
    shapes = (grain((128, 128), 1, blur=3) > 0.55).astype(np.float32)
    fine = 0.3 * grain((128, 128), 1, seed=1)
    tile = quilt(np.concatenate([shapes, fine, 1 - fine], axis=2), (300, 300), 0)
    assert np.isin(tile[..., 0], (0, 1)).all()
    rough = quilt(shapes + fine / 4, (300, 300), 0)
    assert ((rough > 0.2) & (rough < 0.9)).mean() < 0.005
    assert (rough > 0.9).mean() == pytest.approx(shapes.mean(), abs=0.05)
    np.testing.assert_allclose(tile[..., 1], 1 - tile[..., 2], atol=1e-5)


def test_the_wrap_avoids_joints():
    photo = grain((96, 96))
    photo[::4] = 0
    for seed in range(8):
        tile = quilt(photo, (64, 64), seed)
        assert ((tile[0] - tile[-1]) ** 2).mean() < 0.08  # A joint's step is 0.25.
        assert (tile < 0.15).mean() == pytest.approx(1 / 4, abs=0.05)


def test_a_seed_fixes_the_tile_on_any_number_of_threads(monkeypatch):
    photo, tiles = two_tone(), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        tiles.append(quilt(photo, (400, 400), 5))
    np.testing.assert_array_equal(*tiles)
    assert (quilt(photo, (400, 400), 6) != tiles[0]).mean() > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_landmark_shows_and_not_much_more_often_than_the_area_asks(seed):
    photo = grain((128, 128))
    photo[58:70, 58:70] += 1
    shown = (quilt(photo, (512, 512), seed)[..., 0] > 1).sum() / 12**2
    assert 16 / 4 < shown < 1.5 * 16  # The tile has 16 times the area. Landmarks are thinned.


@pytest.mark.parametrize("side", [160, 512])
def test_colours_keep_their_shares(side):
    photo = two_tone()
    shares = [(quilt(photo, (side, side), seed)[..., 0] > 0.5).mean() for seed in range(4)]
    np.testing.assert_allclose(shares, (photo[..., 0] > 0.5).mean(), atol=0.02)


def test_patch_size_bounds_what_is_copied_whole():
    photo = grain((128, 128))
    small, large = (sources(photo, (200, 200), 0, patch_size=n) for n in (16, 80))
    assert (np.diff(small) != 1).mean() > 3 * (np.diff(large) != 1).mean()


def test_masked_pixels_are_left_out():
    photo, valid = grain((128, 128)), np.ones((128, 128), bool)
    valid[40:80, 50:90] = valid[10, 10] = False
    used = sources(photo, (256, 256), 0, valid=valid)
    assert valid.ravel()[used].all() and len(np.unique(used)) > valid.sum() / 4


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_masked_pixels_serve_when_no_patch_is_clean(share):
    photo = grain()
    valid = np.random.RandomState(0).rand(96, 96) < share
    used = sources(photo, (128, 128), 0, valid=valid)
    assert len(np.unique(used)) > 96**2 / 4


def test_flat_and_very_bright_photos_are_quilted():
    assert (quilt(np.full((16, 16, 3), 0.25, np.float32), (40, 40), 0) == 0.25).all()
    photo = grain()
    np.testing.assert_array_equal(
        quilt(photo * np.float32(2**20), (99, 99), 0), quilt(photo, (99, 99), 0) * 2**20
    )


def test_progress_rises_to_one_and_can_cancel(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")  # Other threads finish tasks between reports.
    seen = []
    quilt(grain(), (400, 400), 0, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and np.diff(seen).max() < 0.15

    def cancel(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quilt(grain(), (400, 400), 0, progress=cancel)


def test_a_tile_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2**30)
    with pytest.raises(TextonError, match="memory"):
        quilt(grain(), (16384, 16384), 0)
