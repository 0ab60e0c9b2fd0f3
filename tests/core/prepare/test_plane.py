"""Clean planes, photographed through a simulated lens."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from snapshots import (
    bricks,
    frozen,
    gravel,
    laid,
    photographed,
    planks,
    prepared,
    smooth_noise,
    tiles,
)

from texton.core import synthesize
from texton.core.prepare.perspective.alignment import aligned_point
from texton.core.prepare.perspective.camera import project, quad_corners

SURFACES = {"bricks": bricks, "tiles": tiles}
POSES = [(35, 35, 10), (-35, 20, -10), (0, -35, 0), (25, 0, 4), (0, 0, -8), (5, 3, 0)]


def seen_from_the_front(surface, pose, **camera):
    """What becomes of steps right and down on the plane, at five places of the result."""
    photo, homography = photographed(surface, *pose, **camera)
    exemplar, report = prepared(photo, lens=camera.get("lens", 0))
    height, width, _ = exemplar.pixels.shape
    to_photo = np.diag([*photo.shape[1::-1], 1]) @ report.homography / (width, height, 1)
    to_result = np.linalg.solve(to_photo, homography)
    inner = np.linalg.solve(report.homography, report.rectangle)
    places = project(inner, *np.array([[0, 1, 0, 1, 0.5], [0, 0, 1, 1, 0.5]])) * [[width], [height]]
    x, y = project(np.linalg.inv(to_result), *places)
    return project(to_result, x + 1, y) - places, project(to_result, x, y + 1) - places


def check_level_and_square(right, down):
    slopes, leans = np.degrees(np.arctan2(right[1], right[0])), np.degrees(np.arctan2(*down))
    assert abs(slopes).max() < 1 and abs(slopes + leans).max() < 3


@pytest.mark.parametrize("pose", POSES, ids=str)
@pytest.mark.parametrize("name", SURFACES)
def test_courses_come_out_level_and_joints_square(name, pose):
    right, down = seen_from_the_front(SURFACES[name](), pose)
    check_level_and_square(right, down)
    np.testing.assert_allclose(np.hypot(*right) / np.hypot(*down), 1, atol=0.08)


@given(st.floats(-35, 35), st.floats(-35, 35), st.floats(-10, 10))
@settings(max_examples=8)
def test_any_pose_of_a_wall_is_undone(yaw, pitch, roll):
    check_level_and_square(*seen_from_the_front(bricks(), (yaw, pitch, roll)))


@pytest.mark.parametrize("seed", range(15))
def test_a_few_joints_in_any_bond_give_the_plane(seed):
    random = np.random.RandomState(seed)
    bond = ("stack", "running", "planks", "herringbone", "basket")[seed % 5]
    floor = np.roll(laid(bond, random.randint(2, 9)), random.randint(576, size=2), (0, 1))
    tilt = random.uniform(5, 35) * np.exp(2j * np.pi * random.rand())
    pose = tilt.real, tilt.imag, random.uniform(-8, 8)
    right, down = seen_from_the_front(floor, pose, shape=(360, 480))
    check_level_and_square(right, down)
    np.testing.assert_allclose(np.hypot(*right) / np.hypot(*down), 1, atol=0.05)


@pytest.mark.parametrize("pose", [*POSES[:4], (12, 0, 0)], ids=str)
def test_gravel_is_the_same_size_near_and_far(pose):
    right, down = seen_from_the_front(gravel(), pose)
    sizes = np.sqrt(right[0] * down[1] - right[1] * down[0])
    assert sizes.max() < 1.15 * sizes.min()
    np.testing.assert_allclose(np.hypot(*right) / np.hypot(*down), 1, atol=0.15)


@pytest.mark.parametrize("pose", [*POSES[:4], (0, 30, 6)], ids=str)
def test_planks_without_ends_come_out_upright_and_equally_wide(pose):
    right, down = seen_from_the_front(planks(), pose)
    check_level_and_square(down[::-1], right[::-1])
    assert right[0].max() < 1.05 * right[0].min()


def test_a_stated_lens_gives_the_proportions():
    right, down = seen_from_the_front(tiles(), (0, 35, 0), lens=60)
    np.testing.assert_allclose(np.hypot(*right) / np.hypot(*down), 1, atol=0.03)


@pytest.mark.quick
def test_the_tile_itself_has_level_courses():
    tile = synthesize(photographed(bricks(), 30, -20, 7)[0], (384, 384))[..., 2]
    # Only in a level wall does a whole row of pixels lie in a joint.
    assert (tile > 0.45).mean(axis=1).max() > 0.95 and (tile > 0.45).mean() < 0.3


def test_the_angle_is_told_and_its_corners_give_the_same_picture():
    photo = photographed(tiles(), 0, 30, 0)[0]
    exemplar, report = prepared(photo, even_light=0, method="wrap")
    assert report.lines[0].startswith("Straightened by 30°")
    picked, told = prepared(photo, corners=quad_corners(report.rectangle).ravel(), even_light=0)
    assert told.lines == ()
    np.testing.assert_allclose(picked.pixels, exemplar.pixels, atol=1e-3)


def test_more_than_the_largest_rectangle_is_learned_from_at_its_true_size():
    photo, homography = photographed(tiles(), 28, 25, 8)
    (whole, report), (rectangle, cropped) = (prepared(photo, method=m) for m in ("auto", "wrap"))
    assert rectangle.valid is None and 0.6 < whole.valid.mean() < 0.95
    assert 0 < report.share_left_out < cropped.share_left_out - 0.15
    quad = quad_corners(cropped.homography)
    area = np.linalg.det([quad[2] - quad[0], quad[3] - quad[1]]) / 2
    assert f"{1 - area:.0%} left out" in cropped.lines[0]
    # The photo's width is measured along its middle row, at the scale of its middle.
    step = project(np.linalg.inv(homography), np.array([280, 281]), np.full(2, 210))
    width = 560 * np.hypot(*np.diff(step)[:, 0])
    ends = project(homography, np.array([0, 96]), np.zeros(2)).T / photo.shape[1::-1]
    share = report.pixels_between(*ends) / report.photo_width
    assert share == pytest.approx(96 / width, rel=0.02)


def test_the_far_part_of_a_steep_view_is_left_out():
    exemplar, report = prepared(photographed(tiles(), 0, -50, 8)[0])
    rows, columns = np.nonzero(exemplar.valid)
    height, width = exemplar.valid.shape
    x, y = project(report.homography, (columns + 0.5) / width, (rows + 0.5) / height)
    assert 0 < x.min() < 0.03 and 0.97 < x.max() < 1 and 0.4 < np.ptp(y) < 0.85


@pytest.mark.parametrize("method", ["quilt", "spot"])
def test_the_gaps_beside_a_tilted_photo_leave_no_trace(method):
    photo = photographed(gravel(), 28, 25, 8)[0]
    assert prepared(photo)[1].near is not None
    tile = synthesize(photo, (384, 384), method=method)[..., 0]
    contrasts = tile.reshape(8, 48, 8, 48).std(axis=(1, 3))
    assert contrasts.min() > 0.7 * photo[..., 0].std()


@pytest.mark.parametrize("surface", [bricks, tiles, gravel, planks])
def test_a_frontal_photo_is_left_alone(surface):
    photo = frozen(surface()[:400, :500])
    exemplar, report = prepared(photo)
    assert report.lines == () and np.array_equal(exemplar.pixels, photo)


def test_slanted_lines_are_leveled_unless_the_photo_tiles():
    y, x = np.indices((420, 420))
    lines = np.exp(-((((y + x / 7) % 60 - 30) / 3) ** 2))[..., None]
    photo = 0.6 - 0.2 * lines + 0.01 * smooth_noise(y.shape, 2.5)
    assert prepared(photo)[1].turn == 0
    assert prepared(photo[:390, :330])[1].turn == pytest.approx(8.1, abs=0.5)


def test_the_switch_and_the_papers_processes_leave_a_tilted_photo_alone():
    photo = photographed(tiles(), 20, 20, 5)[0]
    assert prepared(photo, straighten=False)[1].turn == 0
    off = {"straighten": False, "find_surface": False, "even_light": 0}
    made = [
        synthesize(photo, (64, 64), method="rpn", match_colors=False, **steps)
        for steps in ({}, off, {"straighten": True})
    ]
    assert np.array_equal(*made[:2]) and not np.array_equal(*made[1:])


def test_a_crop_is_straightened_through_the_whole_photos_lens():
    photo, homography = photographed(tiles(), 25, 25, 0, shape=(600, 800))
    exemplar, report = prepared(photo, crop=(0.4, 0.1, 0.05, 0.3))
    assert quad_corners(report.rectangle)[:, 0].min() >= 0.4
    on_plane = project(np.linalg.inv(homography), *(quad_corners(report.homography) * (800, 600)).T)
    aspect = np.ptp(on_plane[0]) / np.ptp(on_plane[1])
    assert exemplar.pixels.shape[1] / exemplar.pixels.shape[0] == pytest.approx(aspect, rel=0.04)


@pytest.mark.parametrize("axis", [0, 1])
def test_rough_joints_give_their_exact_vanishing_point(axis):
    y, x = (np.indices((300, 400)) - np.array([149.5, 199.5])[:, None, None]) / 500
    ragged = (y - 0.03 * x) / (1 - 0.2 * x) * 500 + 1.5 * smooth_noise((300, 400), 3)[..., 0]
    gray, valid = (ragged % 30 < 5).astype(np.float32), np.ones((300, 400), bool)
    found = aligned_point(gray.T, valid.T, 1)[[1, 0, 2]] if axis else aligned_point(gray, valid, 0)
    assert found == pytest.approx([1, 0.03, 0.2], abs=0.015, rel=0) and abs(found[1] - 0.03) < 0.003
    assert aligned_point(gravel((300, 400))[..., 0], valid, axis) is None
