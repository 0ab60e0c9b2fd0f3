"""The artist's own corners, crop and size."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jobs import as_map, source_of
from samples import (
    bumps,
    grain,
    slope_agreement,
)
from scipy import ndimage
from snapshots import (
    fractions,
    frozen,
    gravel,
    photographed,
    prepared,
)

from texton.core import TextonError, analyze
from texton.core.maps.map import Role
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source
from texton.core.prepare import geometry
from texton.core.prepare.perspective.camera import project, quad_homography
from texton.core.prepare.steps import crop_and_scale


def crop(photo, margins):
    return crop_and_scale(photo, Settings(crop=margins).preparation)


def straighten(photo, corners):
    return crop_and_scale(photo, Settings(corners=corners).preparation)


def test_neutral_geometry_returns_the_input():
    photo = grain()
    result = crop_and_scale(photo, Settings().preparation)
    assert result.shape == photo.shape and np.shares_memory(result, photo)


def test_crop_cuts_each_margin_from_its_side():
    photo = grain((40, 100))
    np.testing.assert_array_equal(crop(photo, (0.1, 0.25, 0.3, 0.05)), photo[10:38, 10:70])


@pytest.mark.parametrize("margins", [(0.5, 0, 0.5, 0), (0, 0.7, 0, 0.7), (-0.1, 0, 0, 0)])
def test_impossible_crop_is_refused(margins):
    with pytest.raises(TextonError, match="crop"):
        crop(grain(), margins)


def test_straightening_an_upright_rectangle_is_a_crop():
    photo = frozen(grain((400, 500)))
    result = straighten(photo, (0.1, 0.25, 0.9, 0.25, 0.9, 0.8, 0.1, 0.8))
    np.testing.assert_allclose(result, photo[100:320, 50:450], atol=1e-5)


@given(st.floats(0.2, 0.7), st.floats(-0.6, -0.2), st.floats(0.6, 1.6))
def test_straightening_undoes_a_camera(pitch, yaw, aspect):
    def pattern(u, v):
        return np.sin(9 * u + 4 * v * v)[..., None]

    across = aspect * np.array([np.cos(yaw), 0, np.sin(yaw)])
    down = np.array([-np.sin(yaw) * np.sin(pitch), np.cos(pitch), np.cos(yaw) * np.sin(pitch)])
    lens = np.array([[1, 0, 0.5], [0, 4 / 3, 0.5], [0, 0, 1]])
    camera = lens @ np.column_stack([across, down, (0, 0, 2.6) - (across + down) / 2])
    y, x = fractions((240, 320))
    u, v, w = np.tensordot(np.linalg.inv(camera), [x, y, np.ones_like(x)], 1)
    corners = camera @ np.array([[0, 1, 1, 0], [0, 0, 1, 1], [1, 1, 1, 1]])

    result = straighten(frozen(pattern(u / w, v / w)), (corners[:2] / corners[2]).T.ravel())
    assert result.shape[1] / result.shape[0] == pytest.approx(aspect, rel=0.02)
    np.testing.assert_allclose(result, pattern(*fractions(result.shape)[::-1]), atol=0.03)


def test_straightening_does_not_alias():
    stripes = frozen(np.indices((300, 400))[1][..., None] % 2)
    result = straighten(stripes, (0.45, 0, 0.55, 0, 1, 1, 0, 1))
    assert result[-4:, 4:-4].std() < 0.03


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ((0, 0, 1, 0, 0, 1, 1, 1), "crossed"),
        ((0, 0, 0, 1, 1, 1, 1, 0), "order"),
        ((0, 0, 1, 0, 0.2, 0.2, 0, 1), "folded"),
        ((0, 0, 0.5, 0.5, 1, 1, 0, 1), "line"),
        ((0.5,) * 8, "coincide"),
        ((np.nan, 0, 1, 0, 1, 1, 0, 1), "corners must be a number"),
    ],
)
def test_bad_corners_are_refused(corners, cause):
    with pytest.raises(TextonError, match=cause):
        straighten(grain(), corners)


def test_a_floor_seen_straight_ahead_is_not_squashed():
    """Only one pair of sides converges, so the proportions rest on the lens."""
    photo, homography = photographed(gravel(), 0, 40, 0)
    corners = project(homography, np.array([-99, 99, 99, -99]), np.array([-99, -99, 99, 99]))
    height, width, _ = straighten(photo, (corners.T / photo.shape[1::-1]).ravel()).shape
    assert width / height == pytest.approx(1, abs=0.02)


def test_without_numba_the_result_is_much_the_same(monkeypatch):
    photo, homography = (
        grain((120, 160), blur=2),
        quad_homography((0.2, 0.1, 0.9, 0, 1, 0.9, 0, 1), (120, 160)),
    )
    compiled = geometry.warp(photo, homography, (140, 190))
    monkeypatch.setattr(geometry, "lacks_kernels", lambda: "It is missing")
    plain = geometry.warp(photo, homography, (140, 190))
    np.testing.assert_allclose(plain[2:-2, 2:-2], compiled[2:-2, 2:-2], atol=0.005)


@pytest.mark.parametrize("role", [Role.NORMAL_GL, Role.NORMAL_DX])
def test_normals_turn_with_the_photo(role):
    maps = bumps((200, 200))
    flip = (0, 1, 0) if role is Role.NORMAL_DX else (0, 0, 0)
    images = {Role.HEIGHT: maps["Displacement"], role: abs(flip - maps["NormalGL"])}
    source = Source(tuple(as_map(pixels, each) for each, pixels in images.items()))
    pixels = source.exemplar(
        Settings(corners=(0.35, 0.05, 0.95, 0.4, 0.6, 0.95, 0.05, 0.65))
    ).pixels
    assert min(slope_agreement(pixels[..., 3:], abs(flip - pixels[..., :3]))) > 0.98


@pytest.mark.parametrize(
    ("tile", "shape"), [((200, 200), (150, 200)), ((60, 400), (60, 80)), ((999, 999), (300, 400))]
)
def test_fit_shrinks_the_photo_until_the_tile_shows_it_all(tile, shape):
    exemplar, report = prepared(grain((300, 400)), fit=True, height=tile[0], width=tile[1])
    assert exemplar.pixels.shape[:2] == shape
    assert report.lines == ((f"Shrunk to {shape[0] / 300:.0%}",) if shape[0] < 300 else ())


def test_fit_makes_a_new_model_only_where_it_changes_the_photo():
    source = source_of(grain())
    keys = [source.key(Settings(fit=True, width=n, height=n), "spot") for n in (48, 64, 96, 512)]
    assert len(set(keys)) == 3 and keys[2] == keys[3] == source.key(Settings(), "spot")


def test_spot_noise_holds_the_features_of_a_large_close_up():
    def likeness_far_off(image):
        small = image[::8, ::8, 0] - image.mean()
        return (small[:, 16:] * small[:, :-16]).mean() / small.var()

    photo = ndimage.zoom(grain((200, 250), 1, blur=8)[..., 0], 10, order=1)[..., None]
    tile = analyze(photo, even_light=0, find_surface=False, straighten=False).tile((3000, 3000))
    assert likeness_far_off(photo) > 0.4
    assert likeness_far_off(tile) == pytest.approx(likeness_far_off(photo), abs=0.15)


def test_a_mask_is_cropped_by_whole_lines_as_it_is_by_pixels():
    cells = np.arange(35 * 41).reshape(35, 41)
    crop = np.array([[0.7, 0, 0.1], [0, 0.45, 0.3], [0, 0, 1]])
    by_pixels = geometry.warp_nearest(cells, crop, (90, 23), outside=-1)
    np.testing.assert_array_equal(geometry.warp_nearest(cells, crop, (90, 23)), by_pixels)
