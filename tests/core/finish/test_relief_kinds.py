"""Drawn surfaces of known shape: what is only color stays flat, and what is lit stands up."""

import numpy as np
import pytest
from samples import correlation
from scipy import ndimage

from texton.core.finish.relief.color_pyramid import ColorPyramid
from texton.core.finish.relief.from_color import HeightFromColor
from texton.core.finish.relief.joints import find_joints
from texton.core.finish.relief.shading import height_from_shading, measure_shading

SIDE = 384
ANGLES = [0, 45, 110, 180, 250, 315]


def noise(sigma, seed=0):
    white = np.random.RandomState(seed).standard_normal((SIDE, SIDE))
    smooth = ndimage.gaussian_filter(white, sigma, mode="wrap")
    return smooth / smooth.std()


def clouds(seed=0):
    """The same contrast in every octave, as stains have."""
    return sum(noise(2**octave, seed + octave) for octave in range(7)) / 7**0.5


def veins():
    """Thin lines that wander and fade."""
    return np.exp(-((10 * (noise(20) + 0.15 * noise(3, 9))) ** 2)) * noise(10, 20).clip(0, 1)


def studs(pitch):
    """A tread plate's height in pixels: lenses that lean left and right in turn."""
    rows, columns = np.indices((SIDE, SIDE)) / pitch
    y, x = rows % 1 - 0.5, (columns % 1 - 0.5) * (-1) ** (rows // 1 + columns // 1)
    return 0.08 * pitch * (1 - ((x + y) / 0.55) ** 2 - ((x - y) / 0.17) ** 2).clip(0)


def pebbles():
    """A height in pixels: domes that overlap."""
    centers = np.random.RandomState(0).rand(SIDE, SIDE) < 0.004
    return np.sqrt((100 - ndimage.distance_transform_edt(~centers) ** 2).clip(0))


def lit(height, degrees):
    """Encoded brightness under the sky and a sun that stands 45° high and casts shadows."""
    toward = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    slope = np.array(np.gradient(height))
    sun = ((1 - np.tensordot(toward, slope, 1)) / np.sqrt(1 + (slope**2).sum(axis=0))).clip(0)
    for step in (2, 4, 6):
        ahead = ndimage.shift(height, np.multiply(toward, -step), order=1, mode="grid-wrap")
        sun *= (height + step + 1 - ahead).clip(0, 1)
    return (0.08 + 0.2 * sun) ** (1 / 2.2)


def rust(field):
    """A tint that is dark brown where the field is high, and white elsewhere."""
    return 1 - (2 * field).clip(0, 1)[..., None] * (0.3, 0.55, 0.7)


def photo(brightness, tint=(1, 0.95, 0.9)):
    color = np.atleast_3d(brightness) * tint + 0.004 * noise(0, 7)[..., None]
    return color.clip(0, 1).astype(np.float32)


def relief_of(color):
    """The height, its root mean square slope, and what the artist is told."""
    source = HeightFromColor(color)
    parameters = source.measure()
    height = source.height(parameters)
    slope = parameters.depth * np.sqrt(np.square(np.gradient(height)).sum(axis=0).mean())
    return height, slope, parameters.remark


FLAT = {
    "white marble": lambda: photo(0.85 + 0.03 * clouds() - 0.12 * veins()),
    "black marble": lambda: photo(0.15 + 0.02 * clouds() + 0.4 * veins()),
    "veneer": lambda: photo(0.6 + 0.05 * noise((30, 1.2)), (1, 0.75, 0.5)),
    "stained wall": lambda: photo(0.7 + 0.04 * clouds()),
    "even paint": lambda: photo(np.full((SIDE, SIDE), 0.7)),
    "rust flecks": lambda: photo(np.full((SIDE, SIDE), 0.6), rust(clouds())),
    "two paints": lambda: photo(np.where(noise(4)[..., None] > 0, (0.8, 0.2, 0.2), (0, 0.5, 0.6))),
}


@pytest.mark.parametrize("name", FLAT)
def test_color_alone_is_nearly_flat_with_a_height_of_the_usual_range(name):
    height, slope, remark = relief_of(FLAT[name]())
    assert 0 < slope < 0.1 and "nearly flat" in remark
    assert height.std() > 0.1


@pytest.mark.parametrize("degrees", ANGLES[::2])
def test_lit_pebbles_are_deep(degrees):
    height, slope, _ = relief_of(photo(lit(pebbles(), degrees)))
    assert slope > 0.35 and correlation(height, pebbles()) > 0.25


@pytest.mark.parametrize("degrees", ANGLES)
def test_the_sun_is_found_and_brings_the_height_nearer_the_truth(degrees):
    pyramid = ColorPyramid(photo(lit(pebbles(), degrees)))
    sun = measure_shading(pyramid, has_joints=False).sun
    assert abs(np.angle(sun / np.exp(1j * np.radians(degrees)), deg=True)) < 15
    with_sun, without = (height_from_shading(pyramid, each, ()) for each in (sun, 0j))
    assert correlation(with_sun, pebbles()) > correlation(without, pebbles()) + 0.2


@pytest.mark.parametrize("size", [4, 8])
def test_dark_stains_of_another_hue_count_less_than_gray_ones(size):
    brightness, tint = 0.55 + 0.015 * pebbles(), rust(noise(size))
    height, _, _ = relief_of(photo(brightness, tint))
    in_gray, _, _ = relief_of(photo(brightness * tint.mean(axis=2)))
    assert abs(correlation(height, tint[..., 1])) < 0.7 * correlation(in_gray, tint[..., 1])
    assert correlation(height, pebbles()) > correlation(in_gray, pebbles()) + 0.2


def test_blue_shadows_under_a_warm_sun_are_no_pigment():
    brightness = lit(pebbles(), 45)
    warmth = (brightness - brightness.mean())[..., None]
    height, slope, _ = relief_of(photo(brightness, 1 + warmth * (0.35, 0, -0.7)))
    in_gray, gray_slope, _ = relief_of(photo(brightness))
    assert correlation(height, in_gray) > 0.98 and slope == pytest.approx(gray_slope, rel=0.1)


@pytest.mark.parametrize("brightness", [0.15, 0.7])
def test_broken_lines_are_joints_only_if_dark(brightness):
    rows, columns = np.indices((SIDE, SIDE))
    is_line = (rows % 24 < 4) & (columns % 48 < 38)
    stained = np.where(is_line, brightness, 0.45) + 0.01 * clouds()
    joints, _ = find_joints(ColorPyramid(photo(stained)))
    assert (joints is None) == (brightness > 0.45)


def test_even_light_has_no_sun():
    pyramid = ColorPyramid(photo(0.3 + 0.03 * pebbles()))
    assert abs(measure_shading(pyramid, has_joints=False).sun) < 0.2


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize(("pitch", "shade"), [(24, 1), (32, 0.85), (64, 1.15)])
def test_studs_stand_up_in_any_light_whether_dark_or_light(pitch, shade, degrees):
    true = studs(pitch)
    stained = np.where(true > 0, shade, 1) * (1 + 0.02 * clouds())
    height, slope, remark = relief_of(photo(lit(true, degrees) * stained))
    # A thin stud that points at the sun hardly shows, so half of them may stay low.
    assert height[true > 0].mean() > height[true == 0].mean() + (0.08 if pitch == 24 else 0.2)
    assert slope > 0.15 and remark is None


def test_holes_in_a_plate_are_no_studs():
    is_hole = studs(32) > 0
    height, _, _ = relief_of(photo(ndimage.gaussian_filter(np.where(is_hole, 0.1, 0.6), 0.7)))
    assert height[is_hole].mean() < height[~is_hole].mean() - 0.2


def test_printed_dots_are_no_studs():
    dots = ndimage.gaussian_filter(np.where(studs(32) > 0, 0.8, 0.4), 0.7)
    assert HeightFromColor(photo(dots)).measure().studs is None


@pytest.mark.parametrize("shape", [studs(32), studs(64), pebbles()])
def test_a_height_depends_only_on_pixels_within_its_reach(shape):
    color = np.tile(photo(lit(shape, 45)), (1, 3, 1))
    source = HeightFromColor(color)
    parameters = source.measure()
    changed = color.copy()
    changed[:, :64] = 0
    far = np.s_[:, 64 + parameters.reach : -parameters.reach]
    np.testing.assert_array_equal(
        HeightFromColor(changed).height(parameters)[far], source.height(parameters)[far]
    )
