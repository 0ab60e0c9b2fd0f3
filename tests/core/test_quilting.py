"""Quilting: tiles that wrap, made of the photo's own pixels."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import grain, two_tone

from texton.core import TextonError, limits
from texton.core.kernels.quilt_cut import cheapest_cut
from texton.core.kernels.quilt_match import fill_pyramid, overlap_error
from texton.core.kernels.quilt_wear import means_under
from texton.core.quilting.layout import Axis
from texton.core.quilting.quilt import quilt
from texton.core.quilting.search import Search, new_pyramid


def source_pixels(tile, photo):
    """Where each pixel of a tile came from, as flat indices. Fails if one came from nowhere."""
    index = {pixel.tobytes(): place for place, pixel in enumerate(np.concatenate(photo))}
    return np.array([[index[pixel.tobytes()] for pixel in row] for row in tile])


def pyramid_of(guide, levels):
    pyramid, words = new_pyramid(guide.shape[:2])
    words[:] = guide.view(np.uint32)[..., 0]
    fill_pyramid(pyramid, levels)
    return pyramid


@given(
    st.tuples(st.integers(16, 50), st.integers(16, 50)),
    st.tuples(st.integers(1, 90), st.integers(1, 90)),
    st.sampled_from([1, 2, 3, 7, 64]),
    st.sampled_from([0, 1, 9, 1000]),
    st.integers(0, 2**64 - 1),
)
def test_any_tile_is_made_of_whole_pixels_of_the_photo(size, shape, channels, patch, seed):
    photo = grain(size, channels)[::-1]
    tile = quilt(photo, shape, seed, patch_size=patch)
    assert tile.shape == (*shape, channels) and tile.dtype == np.float32
    assert source_pixels(tile, photo).shape == shape


@given(st.integers(1, 3000), st.integers(4, 700), st.floats(0, 500))
def test_patches_cover_a_side_and_never_meet_themselves(side, patch, period):
    axis = Axis.around(side, patch, period)
    covered = np.zeros(side, bool)
    for index in range(axis.count):
        places = np.arange(axis.start(index), axis.start(index) + axis.length(index)) % side
        before, after = axis.overlaps(index)
        assert before + after < len(places) <= min(patch, side)
        assert np.flatnonzero(covered[places]).tolist() == [
            *range(before),
            *range(len(places) - after, len(places)),
        ]
        covered[places] = True
    assert covered.all()


@pytest.mark.parametrize("seed", range(3))
def test_no_line_of_the_torus_is_a_seam(seed):
    photo = grain((128, 128), blur=2)
    tile = quilt(photo, (201, 260), seed)
    for axis in (0, 1):
        steps = ((np.roll(tile, 1, axis) - tile) ** 2).mean(axis=(1 - axis, 2))
        # A straight border between unrelated patches steps 17 times as far as the photo.
        assert steps.max() < 5 * (np.diff(photo, axis=axis) ** 2).mean()


def test_the_wrap_avoids_joints():
    photo = grain((96, 96))
    photo[::4] = 0
    for seed in range(8):
        tile = quilt(photo, (64, 64), seed)
        assert ((tile[0] - tile[-1]) ** 2).mean() < 0.05


def test_a_seed_fixes_the_tile_on_any_number_of_threads(monkeypatch):
    photo, tiles = two_tone(), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        tiles.append(quilt(photo, (400, 400), 5))
    np.testing.assert_array_equal(*tiles)
    assert (quilt(photo, (400, 400), 6) != tiles[0]).mean() > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_landmark_shows_about_as_often_as_the_area_asks(seed):
    photo = grain((128, 128))
    photo[58:70, 58:70] += 1
    shown = (quilt(photo, (512, 512), seed)[..., 0] > 1).sum() / 12**2
    assert shown < 1.5 * 16


@pytest.mark.parametrize("side", [160, 512])
def test_colours_keep_their_shares(side):
    photo = two_tone()
    shares = [(quilt(photo, (side, side), seed)[..., 0] > 0.5).mean() for seed in range(4)]
    np.testing.assert_allclose(shares, (photo[..., 0] > 0.5).mean(), atol=0.02)


def test_patch_size_bounds_what_is_copied_whole():
    photo = grain((128, 128))
    small, large = (
        source_pixels(quilt(photo, (200, 200), 0, patch_size=n), photo) for n in (16, 80)
    )
    assert (np.diff(small) != 1).mean() > 3 * (np.diff(large) != 1).mean()


def test_masked_pixels_are_left_out():
    photo, valid = grain((128, 128)), np.ones((128, 128), bool)
    valid[40:80, 50:90] = valid[10, 10] = False
    used = source_pixels(quilt(photo, (256, 256), 0, valid=valid), photo)
    assert valid.ravel()[used].all()


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_masked_pixels_serve_when_no_patch_is_clean(share):
    photo = grain()
    valid = np.random.RandomState(0).rand(96, 96) < share
    used = source_pixels(quilt(photo, (128, 128), 0, valid=valid), photo)
    assert len(np.unique(used)) > 96**2 / 4


def test_flat_and_very_bright_photos_are_quilted():
    assert (quilt(np.full((16, 16, 3), 0.25, np.float32), (40, 40), 0) == 0.25).all()
    photo = grain()
    np.testing.assert_array_equal(
        quilt(photo * np.float32(2**20), (99, 99), 0), quilt(photo, (99, 99), 0) * 2**20
    )


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    quilt(grain(), (400, 400), 0, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and np.diff(seen).max() < 0.1

    def cancel(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quilt(grain(), (400, 400), 0, progress=cancel)


def test_a_tile_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2**30)
    with pytest.raises(TextonError, match="memory"):
        quilt(grain(), (16384, 16384), 0)


@pytest.mark.parametrize("corner", [(0, 0), (13, 37), (59, 6)])
def test_search_finds_the_patch_that_an_overlap_came_from(corner):
    guide = (grain((128, 128), 4, blur=3) * 255).astype(np.uint8)
    search = Search(guide, np.zeros((0, 0), np.int32), (64, 64), None, np.random.RandomState(0))
    window = pyramid_of(guide[corner[0] :, corner[1] :][:64, :64].copy(), 0)
    impartial = SimpleNamespace(handicaps=lambda corners: 1, echoes=lambda corners, within: 1)
    assert search.best_corner(window, (0, 0), (12, 0, 12, 0), impartial) == corner


@given(st.tuples(*[st.integers(0, 9)] * 4), st.integers(0, 2), st.integers(0, 4), st.integers(0, 4))
def test_overlap_error_is_the_mean_over_the_strips(strips, level, row, column):
    rng = np.random.RandomState(0)
    photo, window = (rng.randint(256, size=(*n, 4)).astype(np.uint8) for n in ((47, 53), (23, 29)))
    pyramids = pyramid_of(photo, 2), pyramid_of(window, 2)
    found = overlap_error(*pyramids, strips, level, row << level, column << level)

    def halved(image):
        height, width = len(image) // 2, image.shape[1] // 2
        return (
            image[: 2 * height, : 2 * width].reshape(height, 2, width, 2, 4).sum((1, 3), int) + 2
        ) // 4

    for _ in range(level):
        photo, window = halved(photo), halved(window)
    height, width, _ = window.shape
    top, bottom, left, right = (strip >> level for strip in strips)
    filled = np.ones((height, width), bool)
    filled[top : height - bottom, left : width - right] = False
    gaps = photo[row : row + height, column : column + width].astype(int) - window
    assert found == pytest.approx((gaps[filled] ** 2).sum() / max(filled.sum(), 1))


def cost_of_cut(errors, cut):
    """Each row's step down, reached straight, diagonally, or after a run between the rows."""
    total = errors[0, cut[0] - 1 : cut[0] + 1].sum()
    for y in range(1, len(cut)):
        step = errors[y, cut[y] - 1 : cut[y] + 1].sum()
        total += min(
            errors[y - 1 : y + 1, min(turn, cut[y - 1]) : max(turn, cut[y - 1])].sum()
            + step * (1 if turn == cut[y] else 1.4)
            for turn in range(max(cut[y] - 1, 1), min(cut[y] + 2, errors.shape[1]))
        )
    return total


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(2, 6))
def test_the_cut_is_the_cheapest_of_all(seed, height, width):
    errors = np.random.RandomState(seed).rand(height, width).astype(np.float32) ** 4
    cut, cost = cheapest_cut(errors)
    least = min(cost_of_cut(errors, each) for each in product(range(1, width), repeat=height))
    assert cost == pytest.approx(least, rel=1e-4)
    assert cost_of_cut(errors, cut) == pytest.approx(least, rel=1e-4)


def test_means_under_patches_agree_with_slices():
    planes = np.random.RandomState(0).rand(2, 9, 11)
    corners = np.array([(0, 0), (8, 20), (24, 28)])
    expected = [planes[:, y : y + 3, x : x + 4].mean(axis=(1, 2)) for y, x in corners // 4]
    np.testing.assert_allclose(means_under(planes, 4, corners, (12, 16)).T, expected)
