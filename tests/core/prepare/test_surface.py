"""What is left out of a photo, and what belongs to its surface."""

import logging
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import (
    grain,
)
from scipy import ndimage
from snapshots import (
    bricks,
    fractions,
    gravel,
    laid,
    planks,
    prepared,
    smooth_noise,
    with_object,
)

from texton.core import synthesize
from texton.core.prepare.cells import describe_cells
from texton.core.prepare.perspective.camera import quad_corners
from texton.core.prepare.surface.segmentation import segment

SHAPE = (360, 480)
BLUE = (0.1, 0.25, 0.8)


def blue_share(pixels):
    return (pixels[..., 2] > pixels[..., 0] + 0.2).mean()


@pytest.mark.parametrize("method", ["auto", "spot", "rpn"])
@pytest.mark.parametrize("surface", [bricks, gravel])
def test_a_pasted_object_does_not_show_on_the_tile(surface, method):
    photo = with_object(surface(SHAPE), BLUE)
    assert blue_share(photo) == pytest.approx(0.04, abs=0.002)
    tile = synthesize(photo, (512, 512), method=method)
    assert blue_share(tile) < 0.0002
    assert tile[..., 0].std() == pytest.approx(surface(SHAPE)[..., 0].std(), rel=0.2)


@given(st.floats(0.12, 0.88), st.floats(0.15, 0.85), st.sampled_from([BLUE, 0.5, 0.05, 0.95]))
@settings(max_examples=12)
def test_an_object_is_found_anywhere_and_in_any_color(x, y, color):
    photo = with_object(gravel(SHAPE), color, (x, y))
    exemplar, report = prepared(photo, even_light=0)
    assert not (exemplar.pixels == np.float32(color)).all(axis=2).any()
    assert report.left_out.mean() < 0.1


@pytest.mark.quick
@pytest.mark.parametrize("square", [12, 30])
def test_a_checkered_card_is_left_out(square):
    photo, (y, x) = gravel(SHAPE), np.indices((90, 120)) // square
    photo[150:240, 200:320] = np.where((y + x) % 2, 0.95, 0.05)[..., None]
    assert not np.isin(prepared(photo, even_light=0)[0].pixels, np.float32([0.95, 0.05])).any()


@pytest.mark.parametrize("degrees", [0, 25, 70])
def test_a_card_of_the_surfaces_own_color_is_left_out(degrees):
    photo, (y, x) = gravel(SHAPE), np.indices(SHAPE)
    place = (x - 300 + 1j * (y - 150)) * np.exp(1j * np.radians(degrees))
    card = (abs(place.real) < 40) & (abs(place.imag) < 26)
    color = np.percentile(photo, 70, axis=(0, 1)).astype(np.float32)
    photo[card] = color
    photo[card & (abs(place.imag - 8) < 5) & (abs(place.real) < 32) & (place.real % 16 < 8)] = 0.2
    exemplar, report = prepared(photo, even_light=0)
    assert not (exemplar.pixels == color).all(axis=2).any() and report.share_left_out < 0.08


@pytest.mark.parametrize(("width", "is_mixed"), [(0.45, False), (0.6, False), (0.5, True)])
def test_a_surface_between_two_parts_of_another_is_taken(width, is_mixed):
    y, x = fractions(SHAPE)
    leaves = (1 + 0.2 * smooth_noise(SHAPE, 2)) * (0.25, 0.45, 0.15)
    if is_mixed:  # Out of focus toward the top.
        leaves += np.clip(2 - 4 * y, 0, 1)[..., None] * (leaves.mean(axis=(0, 1)) - leaves)
    is_trunk = abs(x - 0.48 + 0.05 * y) < width / 2
    exemplar, report = prepared(np.where(is_trunk[..., None], gravel(SHAPE), leaves), even_light=0)
    assert (exemplar.pixels[..., 1] < exemplar.pixels[..., 0]).all()
    assert width - 0.15 < 1 - report.share_left_out < width and "central" in report.lines[1]


def test_a_patch_with_a_ragged_edge_is_no_second_surface():
    y, x = fractions(SHAPE)
    is_rusty = y < 0.4 + 0.16 * np.sin(11 * x)
    cells = describe_cells(gravel(SHAPE) * np.where(is_rusty[..., None], (1, 0.8, 0.7), 1))
    valid = np.ones(cells.shape[:2], bool)
    assert segment(cells, valid).foreign.mean() < 0.1


def test_the_face_of_a_plain_tile_is_no_border():
    photo = np.roll(laid("stack"), 70, (0, 1))[:360, :480]
    photo = np.where(photo < 0.4, 0.3, 0.7) + 0.004 * smooth_noise(SHAPE, 1)
    assert prepared(photo)[1].border == 0


@pytest.mark.parametrize("share", [0.08, 0.25, 0.42])
def test_sky_is_cut_off(share):
    photo = bricks(SHAPE)
    photo[: round(share * SHAPE[0])] = (0.55, 0.7, 0.95)
    exemplar, report = prepared(photo)
    assert blue_share(exemplar.pixels) == 0
    assert len(exemplar.pixels) > (0.9 - share) * SHAPE[0]
    assert re.search(r"\d+% left out", report.lines[0])


def test_a_knot_a_crack_and_an_odd_brick_belong():
    y, x = np.indices(SHAPE)
    knotted, cracked, odd = planks(SHAPE), grain(SHAPE), bricks(SHAPE)
    knotted[np.hypot(y - 150, (x - 200) * 1.4) < 22] *= 0.35
    cracked[abs(x - 240 - 40 * np.sin(y / 50)) < 4] *= 0.2
    odd[144:168, 216:288] *= (1.2, 1.8, 0.9)
    assert [prepared(photo)[1].left_out is None for photo in (knotted, cracked, odd)] == [True] * 3


def test_a_blurred_part_is_left_out():
    sharp = gravel(SHAPE)
    share = np.clip((0.4 - fractions(SHAPE)[0]) * 10, 0, 1)[..., None]
    photo = sharp + share * (ndimage.gaussian_filter(sharp, (2.5, 2.5, 0)) - sharp)
    report = prepared(photo)[1]
    assert report.turn == 0 and 0.2 < quad_corners(report.homography)[0, 1] < 0.45


def test_a_mask_and_the_switch_win():
    photo, mask = with_object(gravel(SHAPE), BLUE), np.ones((*SHAPE, 1), np.float32)
    mask[:20, :20] = 0
    for chosen in ({"mask": mask}, {"find_surface": False}):
        assert blue_share(prepared(photo, **chosen)[0].pixels) > 0.035


def test_a_patchwork_is_left_alone_with_advice():
    colors = np.random.RandomState(0).uniform(0.2, 1.6, (3, 4, 3))
    photo = grain(SHAPE) * np.kron(colors, np.ones((120, 120, 1)))
    exemplar, report = prepared(photo, even_light=0)
    assert "Choose Part" in report.lines[-1] and exemplar.pixels.shape == photo.shape


def test_the_picture_shows_the_outline_and_the_red_part_where_they_are():
    photo = with_object(gravel(SHAPE), BLUE, (0.6, 0.5))
    picture = prepared(photo, crop=(0.25, 0, 0, 0))[1].drawn_on(photo)
    assert picture[180, 288, 0] > 0.45 and picture[:, :118].max() < 0.4
    np.testing.assert_allclose(picture[100, 120], (1, 0.85, 0.1))
    np.testing.assert_array_equal(picture[20:60, 400:440], photo[20:60, 400:440])


def test_the_library_logs_what_it_did(caplog):
    with caplog.at_level(logging.INFO, "texton"):
        synthesize(with_object(gravel(SHAPE), BLUE), (64, 64), method="rpn")
    assert re.search(r"\d% left out", caplog.text)


@given(st.integers(100, 260), st.integers(100, 700), st.sampled_from([1, 3]), st.integers(0, 999))
def test_any_picture_can_be_prepared(height, width, channels, seed):
    """Sharp shapes in few colors, some of them black, white or beyond."""
    random = np.random.RandomState(seed)
    photo = np.full((height, width, channels), random.choice([0, 0.5, 1]), np.float32)
    y, x = fractions(photo.shape)
    for a, b, c, d in random.uniform(-1, 1, (random.randint(6), 4)):
        inside = np.sin(90 * d**3 * (a * x + b * y) / (1.5 + c * y)) > c
        photo[inside] = random.choice([-0.2, 0, 0.3, 0.6, 1, 40], channels)
    exemplar, report = prepared(photo, mask=(x > 0.8)[..., None] * 1.0 if seed % 7 == 0 else None)
    assert np.isfinite(exemplar.pixels).all() and min(exemplar.pixels.shape[:2]) >= 16
    assert abs(quad_corners(report.rectangle) - 0.5).max() < 0.5001
