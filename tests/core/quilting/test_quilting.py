"""Quilting: tiles that wrap, made of the photo's own pixels."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import grain, two_tone
from scipy import ndimage

from texton.core import TextonError
from texton.core.base import limits
from texton.core.kernels.quilt_cut import cheapest_cut
from texton.core.kernels.quilt_match import fill_pyramid, overlap_error
from texton.core.kernels.quilt_wear import means_under
from texton.core.quilting.grid import Axis
from texton.core.quilting.patches import owner_of
from texton.core.quilting.quilt import quilt
from texton.core.quilting.search import Search, new_pyramid
from texton.core.quilting.sewing import sew


def sources(photo, *arguments, **options):
    """Where each pixel of an unblended quilt came from. Fails if one came from nowhere."""
    tile = quilt(photo, *arguments, blend_tone=False, **options)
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
def test_any_tile_keeps_to_the_range_of_the_photo(size, shape, channels, patch, seed):
    photo = grain(size, channels)[::-1]
    tile = quilt(photo, shape, seed, patch_size=patch)
    assert tile.shape == (*shape, channels) and tile.dtype == np.float32
    assert (tile >= photo.min(axis=(0, 1))).all() and (tile <= photo.max(axis=(0, 1))).all()
    assert sources(photo, shape, seed, patch_size=patch).shape == shape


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


def test_tone_is_blended_across_cuts_in_every_map():
    """Steep ramps, along another axis in each map, leave no two patches the same tone."""
    y, x = np.indices((128, 128, 1))[:2] / 128
    photo = (grain((128, 128), 2, blur=0.6) * 0.1 + np.concatenate([x, y], 2) / 4).astype("f4")
    plain = photo.reshape(-1, 2)[sources(photo, (256, 256), 0)]

    def roughness(tile):
        smooth = ndimage.gaussian_filter(tile, (1.5, 1.5, 0), mode="wrap")
        return np.percentile(np.hypot(*np.gradient(smooth, axis=(0, 1))), 95, axis=(0, 1))

    assert (roughness(quilt(photo, (256, 256), 0)) < 0.6 * roughness(plain)).all()


def test_blending_shows_no_ghosts_and_keeps_maps_in_register():
    shapes = (grain((128, 128), 1, blur=3) > 0.55).astype(np.float32)
    fine = 0.3 * grain((128, 128), 1, seed=1)
    tile = quilt(np.concatenate([shapes, fine, 1 - fine], axis=2), (300, 300), 0)
    assert np.isin(tile[..., 0], (0, 1)).all()
    rough = quilt(shapes + fine / 4, (300, 300), 0)
    assert ((rough > 0.2) & (rough < 0.9)).mean() < 0.005
    np.testing.assert_allclose(tile[..., 1], 1 - tile[..., 2], atol=1e-5)


def test_sewing_agrees_with_a_plain_copy_where_patches_continue_each_other():
    photo = np.tile(grain((32, 32)), (4, 4, 1))
    y, x = np.indices((64, 96))
    axes = Axis.around(64, 48), Axis.around(96, 48)
    i, j = y * axes[0].count // 64, x * axes[1].count // 96
    positions = (y % 32 + 32 * (j % 2 + 1)) * 128 + x % 32 + 32 * (i % 2 + 1)
    owners = np.vectorize(lambda i, j: owner_of(axes, i, j))(i, j).astype(np.uint8)
    tile, plain = sew(photo, positions.astype(np.int32), owners, axes, True, None), photo[:64, :96]
    top, left = np.argwhere((abs(plain - tile[0, 0]) < 1e-6).all(axis=2))[0]
    np.testing.assert_allclose(tile, np.roll(plain, (-top, -left), (0, 1)), atol=1e-6)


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
    small, large = (sources(photo, (200, 200), 0, patch_size=n) for n in (16, 80))
    assert (np.diff(small) != 1).mean() > 3 * (np.diff(large) != 1).mean()


def test_masked_pixels_are_left_out():
    photo, valid = grain((128, 128)), np.ones((128, 128), bool)
    valid[40:80, 50:90] = valid[10, 10] = False
    used = sources(photo, (256, 256), 0, valid=valid)
    assert valid.ravel()[used].all()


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
