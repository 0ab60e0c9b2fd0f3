"""Auto's check of its own result."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from quality import read_photo
from samples import grain, needs_shared, shared_photos
from scipy import ndimage
from snapshots import gravel

from texton.core.base.kernel_cache import drafting
from texton.core.maps.layout import plain_layout, unstack
from texton.core.methods.quilting.model import QuiltModel
from texton.core.pipeline.checks.islands import islands_lost
from texton.core.pipeline.checks.lines import find_lines
from texton.core.pipeline.checks.outliers import Outlier
from texton.core.pipeline.choice import choose_method
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

ALL = np.ones((192, 192), bool)


def source_of(photo, mask=None):
    return Source(tuple(unstack(photo.astype(np.float32), plain_layout(photo.shape[2]))), mask)


def choice_for(source, **changes):
    as_it_is = {"straighten": False, "find_surface": False, "even_light": 0}
    return choose_method(Job(source, Settings(**as_it_is, **changes)))


def grid(side, degrees=0, contrast=-0.4, gaps=False):
    """Square tiles. With `gaps`, every other joint across stops halfway."""
    y, x = np.indices((side, side))
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    y, x = cos * y + sin * x + 20, cos * x - sin * y + 20
    is_gap = gaps & (y % 96 < 48) & (x % 48 > 24)
    is_joint = (x % 48 < 3) | (y % 48 < 3) & ~is_gap
    return (0.45 + grain((side, side)) / 10 + contrast * is_joint[..., None]).astype(np.float32)


def crazy_paving(side=300, count=14):
    """A few stones of any shape, whose joints no quilt can join."""
    empty = np.ones((side, side), bool)
    empty[tuple(np.random.RandomState(0).randint(side, size=(2, count)))] = False
    y, x = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    is_joint = ndimage.morphological_gradient(y * side + x, 4) > 0
    return 0.65 + grain((side, side)) / 10 - 0.5 * is_joint[..., None]


def breakage(photo, tile):
    return max(each.breakage(tile) for each in find_lines(photo, ALL))


def with_card(photo):
    """With a smooth card of the photo's own mean color."""
    photo = photo.copy()
    photo[70:105, 90:140] = photo.mean(axis=(0, 1))
    return photo


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0, 90), st.sampled_from([-0.4, -0.15, 0.3]))
def test_dark_or_pale_joints_that_stop_are_found_at_any_angle(degrees, contrast):
    photo = grid(192, degrees, contrast)
    assert breakage(photo, grid(256, degrees, contrast)) < 0.5
    assert breakage(photo, grid(256, degrees, contrast, gaps=True)) > 2


def test_edges_that_fade_out_are_found():
    y, x = np.indices((256, 256))
    checks = np.where((y // 64 + x // 64) % 2, 0.2, -0.2)[..., None]
    whole = 0.5 + checks + grain((256, 256)) / 10
    blurred = ndimage.gaussian_filter(whole, (12, 12, 0))
    smeared = whole + (blurred - whole) * np.clip(4 - abs(y % 64 - 32) / 3, 0, 1)[..., None]
    assert breakage(whole[:192, :192], whole) < 0.5
    assert breakage(whole[:192, :192], smeared) > 1


def test_lines_that_stop_in_the_photo_may_stop_in_the_tile():
    assert breakage(grid(192, gaps=True), grid(384, gaps=True)) < 1


@pytest.mark.parametrize("blur", [0.5, 2, (0.7, 12)])
def test_grain_has_neither_lines_nor_an_outlier(blur):
    photo = grain((192, 192), blur=blur)
    assert not find_lines(photo, ALL) and Outlier.of(photo, ALL) is None


def test_auto_warns_of_broken_joints_whatever_the_seed_and_size(monkeypatch):
    source = source_of(crazy_paving())
    (warning,) = choice_for(source).remarks
    assert "break off" in warning and "Mark Unit" in warning
    monkeypatch.setattr(QuiltModel, "reduced", None)  # A second trial would fail.
    assert choice_for(source, seed=5, width=300, height=2000).remarks == (warning,)


def test_joints_that_differ_only_in_hue_are_checked_too():
    def tinted(side, gaps=False):
        is_joint = grid(side, gaps=gaps)[..., :1] < 0.3
        hue = is_joint * np.float32([0.06, 0, -0.06])
        return 0.2 + grain((side, side), 1, blur=2) / 2 + grain((side, side)) / 50 + hue

    assert breakage(tinted(192), tinted(256)) < 0.5
    assert breakage(tinted(192), tinted(256, gaps=True)) > 2


def test_a_large_photo_is_judged_like_a_small_one():
    large = ndimage.zoom(crazy_paving(), (3, 3, 1), order=1)
    assert "break off" in str(choice_for(source_of(large)))


def test_whole_joints_get_no_warning():
    assert choice_for(source_of(grid(300))).remarks == ()


def test_only_auto_with_default_settings_is_checked_and_no_draft():
    source = source_of(crazy_paving())
    assert choice_for(source, method="quilt").remarks == ()
    assert choice_for(source, patch_size=40).remarks == ()
    with drafting():
        assert choice_for(source).remarks == ()


def test_a_card_of_the_stones_color_stands_out_until_it_is_masked():
    stones, mask = gravel((256, 256)), np.ones((256, 256, 1), np.float32)
    mask[66:109, 86:144] = 0
    assert "stands out" in str(choice_for(source_of(with_card(stones))))
    assert choice_for(source_of(with_card(stones), mask)).remarks == ()
    assert choice_for(source_of(stones)).remarks == ()


def test_several_things_alike_belong_to_the_surface():
    photo = grain((192, 192))
    photo[20:40, 20:40] = 1, 0, 0
    outlier = Outlier.of(photo, ALL)
    assert outlier.shows_in(photo) and not outlier.shows_in(grain((192, 192), seed=1))
    photo[120:140, 100:120] = 1, 0, 0
    assert Outlier.of(photo, ALL) is None


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(16, 300), st.integers(0, 99), st.sampled_from([0, 0.5, 1, 3]))
def test_noise_has_no_islands(side, seed, blur):
    assert islands_lost(grain((side, side), seed=seed, blur=blur) * 3) < 1


@pytest.mark.parametrize("sign", [1, -1])
def test_tiny_stones_are_islands(sign):
    seeds = np.random.RandomState(0).rand(256, 256) < 0.03
    stones = 0.5 + sign * (0.3 - 0.12 * ndimage.distance_transform_edt(~seeds))
    assert islands_lost(stones[..., None].astype(np.float32)) > 2


@needs_shared
def test_fine_gravel_keeps_its_stones_and_sand_stays_noise():
    (sand,) = shared_photos("micro_sand.*")
    stones = sand.parents[1] / "snapshots" / "fine_gravel.jpg"
    methods = [choice_for(source_of(read_photo(path))).method for path in (stones, sand)]
    assert methods == ["quilt", "spot"]
