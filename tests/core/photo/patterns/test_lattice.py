"""Finding a pattern's lattice, fitting it to a tile, and keeping joints whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import SHARED, grain, needs_shared, read_image, two_tone
from scipy import ndimage

from texton.core.kernels.quilt_warp import warp_rows
from texton.core.photo.patterns.drift import follow_pattern
from texton.core.photo.patterns.lattice import Lattice, find_lattice
from texton.core.photo.patterns.whole_periods import fit_lattice
from texton.core.quilting.quilt import quilt
from texton.core.quilting.stock import on_exact_lattice


def wall(shape=(240, 280), course=23.4, brick=52.0, stagger=0.5, degrees=0.0, warp=None):
    """Bricks of random tones in channel 0, and the joints alone in channel 1."""
    y, x = np.indices(shape, float)
    y, x = warp(y, x) if warp else (y, x)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    down = (y * cos + x * sin) / course
    along = (x * cos - y * sin) / brick + stagger * np.floor(down) + 0.25
    distance = np.minimum(
        (0.5 - abs(down % 1 - 0.5)) * course, (0.5 - abs(along % 1 - 0.5)) * brick
    )
    joints = np.clip(2.5 - distance, 0, 1)
    tones = np.random.RandomState(0).uniform(-0.1, 0.1, (97, 97))
    faces = (
        grain(shape, 1)[..., 0]
        + tones[np.floor(down).astype(int) % 97, np.floor(along).astype(int) % 97]
    )
    return np.stack([faces * (1 - joints), 0.3 * joints], axis=2).astype(np.float32)


def assert_same_lattice(found, vectors):
    counts = np.array(vectors) @ found.waves.T
    assert counts.shape == (len(vectors), len(vectors))
    np.testing.assert_allclose(counts, counts.round(), atol=0.06)
    assert abs(np.linalg.det(counts.round())) == pytest.approx(1)


def joint_mismatch(tile, shift):
    """0 if the joints repeat by a shift all around the torus, about 1 if they are unrelated."""
    joints = tile[..., 1]
    moved = ndimage.shift(joints, shift, order=1, mode="grid-wrap")
    errors = ndimage.uniform_filter((joints - moved) ** 2, 48, mode="wrap")
    return errors.max() / (2 * joints.var())


@pytest.mark.parametrize("degrees", [0, 2, 30, 90])
@pytest.mark.parametrize("stagger", [0, 0.5, 1 / 3])
def test_bonds_are_found_at_any_angle(stagger, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    vectors = np.array([(23.4, -52 * stagger), (0, 52)]) @ [[cos, sin], [-sin, cos]]
    assert_same_lattice(find_lattice(wall(stagger=stagger, degrees=degrees)), vectors)


def test_planks_have_one_period():
    assert_same_lattice(find_lattice(wall(course=51.3, brick=1e6, stagger=0)), [(51.3, 0)])


def test_fine_weave_is_found_in_a_large_photo():
    y, x = np.ogrid[:900, :1300]
    weave = np.cos(y * 2 * np.pi / 6.3) + np.cos(x * 2 * np.pi / 7.1)
    pixels = grain((900, 1300), 1) + 0.1 * weave[..., None].astype(np.float32)
    assert_same_lattice(find_lattice(pixels), [(6.3, 0), (0, 7.1)])


def test_a_masked_pattern_is_not_found():
    pixels, valid = grain((240, 280), 2), np.ones((240, 280), bool)
    pixels[:, :170], valid[:, :170] = wall((240, 170)), False
    assert find_lattice(pixels) is not None
    assert find_lattice(pixels, valid) is None


@pytest.mark.parametrize(
    "pixels",
    [
        grain((200, 200)),
        grain((200, 200), blur=(30, 1)),
        grain((16, 16)),
        two_tone(),
        np.full((64, 64, 3), 0.5, np.float32),
        np.linspace(0, 1, 200 * 200, dtype=np.float32).reshape(200, 200, 1),
    ],
    ids=["sand", "wood", "tiny", "blotches", "flat", "ramp"],
)
def test_irregular_pictures_have_no_lattice(pixels):
    assert find_lattice(pixels) is None


@needs_shared
@pytest.mark.parametrize(
    ("name", "periods"),
    [
        ("macro_tiles.jpg", 2),
        ("macro_paving_herringbone.jpg", 2),
        ("micro_fabric_fine.png", 2),
        ("macro_brick_red.jpg", 1),
        ("macro_planks.jpg", 1),
        ("macro_cracked_mud.jpg", 0),
        ("micro_bark.png", 0),
        ("micro_wood_oak.png", 0),
    ],
)
def test_photos_have_as_many_periods_as_the_eye_sees(name, periods):
    lattice = find_lattice(read_image(SHARED / "photos" / name)[0])
    assert (len(lattice.vectors) if lattice else 0) == periods


@given(
    st.floats(8, 60),
    st.floats(8, 60),
    st.floats(-0.5, 0.5),
    st.floats(0, 2 * np.pi),
    st.integers(1, 2),
    st.tuples(st.integers(600, 5000), st.integers(600, 5000)),
)
def test_fit_is_whole_and_slight(course, brick, stagger, angle, count, shape):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    lattice = Lattice.of((np.array([(course, stagger * brick), (0, brick)]) @ turn)[:count])
    fitted, matrix = fit_lattice(lattice, shape)
    np.testing.assert_allclose(fitted.waves * shape, np.round(fitted.waves * shape), atol=1e-6)
    np.testing.assert_allclose(fitted.periods @ matrix.T, lattice.periods, atol=1e-6)
    assert abs(matrix - np.eye(2)).max() < 0.06 + 1.5 * max(course, brick) / min(shape)


def test_fit_keeps_courses_level_and_upright():
    # Thirteen courses would fit best, but a running bond repeats only every second one.
    fitted, matrix = fit_lattice(Lattice(((20.0, 25.0), (0.0, 50.0))), (262, 300))
    np.testing.assert_allclose(matrix, np.diag([14 * 20 / 262, 1]), atol=1e-9)
    assert_same_lattice(fitted, [(262 / 14, 25), (0, 50)])


def test_a_tile_far_smaller_than_a_period_ignores_the_lattice():
    pixels = wall()
    tile = quilt(pixels, (5, 7), 0, lattice=find_lattice(pixels))
    np.testing.assert_array_equal(tile, quilt(pixels, (5, 7), 0))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"degrees": 2},
        {"degrees": 30},
        {"stagger": 0, "brick": 1e6},
        {"warp": lambda y, x: (y + 3 * np.sin(y / 40), x)},
        {"warp": lambda y, x: (y * (1 + (x - 140) / 2500), x)},
    ],
    ids=["level", "tilted", "diagonal", "planks", "uneven", "perspective"],
)
def test_joints_run_unbroken_around_the_torus(options):
    pixels, shape = wall(**options), (331, 420)
    lattice = find_lattice(pixels)
    periods = fit_lattice(lattice, shape)[0].periods
    on, off = (quilt(pixels, shape, 1, lattice=each) for each in (lattice, None))
    assert max(joint_mismatch(on, period) for period in periods) < 0.3  # About a pixel.
    assert max(joint_mismatch(off, period) for period in periods) > 0.5


@given(
    st.tuples(st.integers(1, 150), st.integers(1, 150)), st.sampled_from([0, 5, 999]), st.booleans()
)
def test_any_shape_is_filled_from_a_pattern(shape, patch, planks):
    pixels = wall((70, 110))
    lattice = Lattice(((23.4, 0.0),) if planks else ((23.4, 26.0), (0.0, 52.0)))
    tile = quilt(pixels, shape, 0, patch_size=patch, lattice=lattice)
    assert tile.shape == (*shape, 2)
    assert pixels.min() <= tile.min() and tile.max() <= pixels.max()


def test_a_plank_keeps_its_tone_along_its_length():
    pixels = wall(course=40, brick=1e6, stagger=0)
    tile = quilt(pixels, (320, 600), 0, lattice=find_lattice(pixels))
    tones = tile[..., 0].reshape(320, 4, 150).mean(axis=2)
    assert np.median(tones.std(axis=1)) < 0.4 * tones.mean(axis=1)[tile[:, 0, 1] == 0].std()


def test_a_pattern_that_fits_already_is_not_resampled():
    pixels = wall(course=24, brick=48, stagger=0)
    lattice = Lattice(((24.0, 0.0), (0.0, 48.0)))
    source = on_exact_lattice(
        pixels, None, lattice, follow_pattern(pixels, None, lattice), (288, 336)
    )
    assert source.pixels is pixels and source.lattice is not None


def test_masked_pixels_stay_out_of_a_resampled_pattern():
    pixels, valid = wall(), np.ones((240, 280), bool)
    pixels[100:130, 120:160, 1], valid[100:130, 120:160] = 1, False
    tile = quilt(pixels, (331, 420), 0, lattice=find_lattice(pixels, valid), valid=valid)
    assert tile[..., 1].max() < 0.4


def test_warp_agrees_with_scipy():
    image, rng = grain((20, 24)), np.random.RandomState(0)
    corners = np.indices((4, 5)).transpose(1, 2, 0) * 8.0 - 3 + rng.randint(-2, 3, (4, 5, 2))
    fractions = np.arange(64, dtype=np.float32) / 64
    out = np.empty((24, 32, 3), np.float32)
    warp_rows(image, corners, 8, np.stack([1 - fractions, fractions], axis=1), 0, 24, out)
    places = [
        ndimage.map_coordinates(corners[..., k], np.indices((24, 32)) / 8, order=1) for k in (0, 1)
    ]
    for channel in range(3):
        expected = ndimage.map_coordinates(image[..., channel], places, order=1, mode="nearest")
        np.testing.assert_allclose(out[..., channel], expected, atol=1e-5)
