"""Finding a pattern's lattice, and fitting it to a tile."""

import numpy as np
import pytest
from drawings import assert_same_lattice
from hypothesis import given
from hypothesis import strategies as st
from samples import SHARED, grain, needs_shared, read_image, two_tone, wall

from texton.core.patterns.lattice import Lattice, find_lattice
from texton.core.patterns.whole_periods import fit_lattice


@pytest.mark.quick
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
        ("macro_gabion_stones.jpg", 2),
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
