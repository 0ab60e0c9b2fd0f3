import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jobs import as_map
from masonry import BLACK, BUFF, GREY, RED, SLATE, WHITE, masonry
from samples import (
    SHARED,
    bumps,
    correlation,
    grain,
    needs_shared,
    read_image,
    seam_ratio,
    slope_agreement,
)
from scipy import ndimage

from texton.core.finish.estimates import EstimateSettings, Estimator
from texton.core.maps.map import Role

shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))


def estimate(color, *others, **settings):
    """The added maps by role, and under "remarks" what the artist is told."""
    maps = [as_map(color), *(as_map(pixels, role) for role, pixels in others)]
    estimator = Estimator(EstimateSettings(True, **{"occlusion": True, **settings}))
    added = estimator.completed(maps)[len(maps) :]
    return {"remarks": estimator.remarks} | {each.format.role: each.pixels for each in added}


def steepness(normal):
    x, y, z = np.moveaxis(2 * normal - 1, -1, 0)
    return np.std([x / z, y / z])


@given(shapes, st.sampled_from([1, 3]), st.sampled_from([1, 1e6, -1]))
def test_maps_are_in_range_with_unit_normals(shape, channels, scale):
    made = estimate(np.random.RandomState(0).random_sample((*shape, channels)) * scale)
    for role, count in [("normal_gl", 3), ("roughness", 1), ("height", 1), ("ao", 1)]:
        assert (made[role].shape, made[role].dtype) == ((*shape, count), np.float32)
        assert 0 <= made[role].min() <= made[role].max() <= 1
    np.testing.assert_allclose(np.linalg.norm(2 * made["normal_gl"] - 1, axis=2), 1, atol=1e-5)


@pytest.mark.parametrize("shape", [(128, 192), (101, 75)])
def test_maps_wrap_at_any_size(shape):
    noise = np.random.RandomState(0).standard_normal((*shape, 1))
    made = estimate(0.5 + ndimage.gaussian_filter(noise, (3, 3, 0), mode="wrap"))
    assert all(seam_ratio(made[role]) < 1.1 for role in ("normal_gl", "roughness", "height", "ao"))


@pytest.mark.parametrize("value", [0, 0.3, 40])
def test_flat_colour_gives_a_flat_surface(value):
    made = estimate(np.full((210, 300, 3), value))
    assert (made["height"] == 0.5).all() and (made["normal_gl"] == (0.5, 0.5, 1)).all()
    assert np.ptp(made["roughness"]) == 0 and (made["ao"] == 1).all() and not made["remarks"]


def test_without_joints_dark_is_deep_and_rough():
    tile = grain(channels=1)
    made = estimate(tile)
    assert correlation(tile, made["height"]) > 0.75 and not made["remarks"]
    assert correlation(tile, made["roughness"]) < -0.75


@pytest.mark.parametrize(("course", "joint"), [(16, 3), (32, 5), (64, 14)])
@pytest.mark.parametrize(
    "colors", [(RED, WHITE), (RED, GREY), (RED, BLACK), (BUFF, WHITE), (SLATE, WHITE)]
)
def test_joints_lie_low_and_rough_and_a_dark_brick_is_no_hole(colors, course, joint):
    wall = masonry(*colors, course=course, joint=joint, burnt=0.3)
    made = estimate(wall.pixels)
    height, roughness, ao = (made[role][..., 0] for role in ("height", "roughness", "ao"))
    joints, faces = wall.depth == 0, wall.depth > joint
    assert height[joints].mean() < height[faces].mean() - 0.3 and not made["remarks"]
    assert roughness[joints].mean() > roughness[faces].mean() + 0.14
    assert ao[joints].mean() < 0.75 and ao[faces].mean() > 0.97
    dark, light = height[faces & wall.is_dark], height[faces & ~wall.is_dark]
    assert dark.mean() == pytest.approx(light.mean(), abs=0.04)


def test_a_brick_of_the_mortars_color_is_no_hole():
    wall = masonry(RED, WHITE, course=32, joint=5, burnt=0.06)
    color = wall.pixels.copy()
    color[wall.is_dark & (wall.depth > 0)] = color[wall.depth == 0].mean(axis=0)
    assert estimate(color)["height"][wall.is_dark & (wall.depth > 5)].mean() > 0.7


def test_a_chequered_floor_is_flush():
    is_light = ((np.indices((384, 384)) + 21) // 96).sum(axis=0) % 2 == 1
    height = estimate(grain((384, 384)) / 4 + 0.6 * is_light[..., None])["height"]
    assert height[is_light].mean() == pytest.approx(height[~is_light].mean(), abs=0.08)


@pytest.mark.quick
def test_stones_are_rounded():
    wall = masonry(course=64, joint=10)
    height = estimate(wall.pixels)["height"][..., 0]
    rises = np.diff([height[wall.depth.round() == inside].mean() for inside in (1, 7, 13, 19, 25)])
    assert (rises > 0.004).all() and (np.diff(rises) < 0).all()


def test_wires_over_black_are_no_joints():
    wires = masonry(joint=4).depth == 0
    height = estimate(np.where(wires[..., None], 0.8, grain((384, 384)) / 50))["height"]
    assert height[wires].mean() > height[~wires].mean() + 0.2


def test_wires_over_stones_are_no_joints_and_the_artist_is_told():
    shadows = grain((384, 384), 1, blur=3) < 0.47
    pixels = np.where(shadows, 0.05, grain((384, 384)))
    wires = masonry(joint=3).depth == 0
    pixels[wires] = 0.95
    made = estimate(pixels)
    assert made["height"][wires].mean() > made["height"].mean()
    assert "Invert Relief" in made["remarks"][0]


def test_very_fine_light_joints_lie_low_or_nearly_flat_and_can_be_inverted():
    wall = masonry(course=8, joint=2, side=192)
    plain, inverted = estimate(wall.pixels), estimate(wall.pixels, invert_relief=True)
    np.testing.assert_allclose(inverted["height"], 1 - plain["height"], atol=1e-6)
    np.testing.assert_allclose(
        inverted["normal_gl"][..., :2], 1 - plain["normal_gl"][..., :2], atol=1e-5
    )
    agreement = correlation(plain["height"], wall.depth > 0)
    assert agreement > 0.5 or (steepness(plain["normal_gl"]) < 0.15 and plain["remarks"])
    assert correlation(inverted["ao"], plain["ao"]) < 0


@pytest.mark.quick
@pytest.mark.parametrize("tile", [grain((700, 100), blur=3), masonry().pixels])
def test_normals_are_those_of_the_height_with_green_up(tile):
    made = estimate(tile, relief=0.1)
    assert min(slope_agreement(made["height"][1:-1, 1:-1], made["normal_gl"][1:-1, 1:-1])) > 0.98


def test_slopes_follow_relief_and_contrast():
    tile = grain()
    flat, plain, steep = (estimate(tile, relief=relief) for relief in (0, 1, 2))
    assert steepness(flat["normal_gl"]) == 0 and (flat["ao"] == 1).all()
    assert steepness(steep["normal_gl"]) == pytest.approx(2 * steepness(plain["normal_gl"]), 1e-3)
    assert steepness(estimate(0.45 + 0.1 * tile)["normal_gl"]) < 0.5 * steepness(plain["normal_gl"])


@pytest.mark.parametrize("level", [0, 0.3, 1])
def test_roughness_lies_around_its_level(level):
    roughness = estimate(masonry().pixels, roughness=level)["roughness"]
    assert roughness.mean() == pytest.approx(level, abs=0.07)
    assert 0 <= roughness.min() < roughness.max() <= 1


@pytest.mark.parametrize("role", [Role.NORMAL_GL, Role.NORMAL_DX])
def test_a_height_follows_the_sets_normals_rather_than_its_colour(role):
    maps = bumps((128, 128))
    normals = maps["NormalGL"] * (1, -1, 1) + (0, 1, 0) if role == "normal_dx" else maps["NormalGL"]
    made = estimate(1 - maps["Color"], (role, normals), invert_relief=True)
    assert correlation(made["height"], maps["Displacement"]) > 0.85
    assert "not inverted" in made["remarks"][0]


@pytest.mark.parametrize("role", [Role.HEIGHT, Role.ORD])
def test_normals_follow_the_sets_height_rather_than_its_colour(role):
    maps = bumps()
    height = maps["Displacement"]
    stored = np.dstack([1 - height, 1 - height, height]) if role is Role.ORD else 50 * height - 7
    made = estimate(1 - maps["Color"], (role, stored))
    assert min(slope_agreement(height, made["normal_gl"])) > 0.85


def test_a_set_without_colour_is_left_alone_with_a_remark():
    maps, estimator = [as_map(grain(channels=1), Role.ROUGHNESS)], Estimator(EstimateSettings(True))
    assert estimator.completed(maps) == maps and "no color map" in estimator.remarks[0]


@needs_shared
@pytest.mark.parametrize(
    ("name", "least"), [("Bricks102", 0.5), ("Ground054", 0.32), ("coast_sand_rocks_02", 0.18)]
)
def test_heights_correlate_with_the_vendors(name, least):
    files = {path.stem.lower(): path for path in (SHARED / "pbr" / name).iterdir()}
    color, height = (
        next(read_image(path)[0] for stem, path in files.items() if any(w in stem for w in words))
        for words in (("color", "diff"), ("disp",))
    )
    assert correlation(estimate(color[..., :3])["height"], height[..., 0]) >= least


@needs_shared
@pytest.mark.parametrize(
    ("name", "sign"),
    [
        ("photos/macro_brick_gray.png", -1),
        ("patterns/brick_5_courses.png", -1),
        ("patterns/flagstones.png", -1),
        ("photos/macro_tiles.jpg", 1),
        ("photos/macro_gabion_stones.jpg", 1),
    ],
)
def test_light_and_dark_joints_of_photos_lie_low(name, sign):
    color = read_image(SHARED / name)[0][..., :3]
    assert sign * correlation(estimate(color)["height"], color.mean(axis=2)) > 0.4
