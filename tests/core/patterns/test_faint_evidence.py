"""Lattices of which a photo shows few periods or only the grain, and pictures that have none."""

import drawings
import numpy as np
import pytest
from drawings import assert_same_lattice, turned
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import SHARED, needs_shared, read_image, wall

from texton.core import synthesize
from texton.core.patterns.correlation import FAR, Correlation
from texton.core.patterns.drift import measure_drift
from texton.core.patterns.lattice import Lattice, find_lattice
from texton.core.patterns.view import ViewSource


@given(st.tuples(st.integers(5, 40), st.integers(5, 40)), st.booleans())
@settings(max_examples=15)
def test_correlation_is_the_mean_product_of_the_pixels_that_a_shift_pairs(shape, is_masked):
    rng = np.random.RandomState(0)
    known = np.ones(shape, bool)
    known[:2, :2] = not is_masked
    features = 3 * rng.randn(2, *shape) * known
    far = Correlation(features, known if is_masked else None, FAR)
    for correlation in (far, far.near()):
        for y, x in rng.randint(1 - correlation.reach, correlation.reach, (6, 2)):
            moved = np.pad(np.stack([*features, known]), ((0, 0), (40, 40), (40, 40)))
            moved = np.roll(moved, (y, x), (1, 2))[:, 40:-40, 40:-40]
            pairs, shift = (moved[2] * known).sum(), np.array([y, x], float)
            mean = (moved[:2] * features).sum() / max(pairs, 0.1 * known.sum() + 1)
            variance = (features**2).sum() / known.sum()
            assert correlation.at(shift) == pytest.approx(mean / variance, abs=1e-5)
            assert correlation.overlap(shift) == pytest.approx(pairs / known.sum())


@pytest.mark.parametrize("degrees", [0, 3, 20])
@pytest.mark.parametrize("period", [(200, 190), (130, 210)])
def test_a_print_is_found_from_under_two_periods(period, degrees):
    pixels = drawings.wallpaper((320, 340), period, degrees)
    assert_same_lattice(find_lattice(pixels), turned(np.diag(period), degrees))


def test_a_print_of_under_two_periods_keeps_its_motif():
    pixels = drawings.wallpaper((200, 210), (120, 130))
    ink = synthesize(pixels, (360, 390), method="quilt").mean(axis=2) > 0.4
    assert 0.15 < ink.mean() < 0.5
    assert max((ink != np.roll(ink, *shift)).mean() for shift in ((120, 0), (130, 1))) < 0.02


def test_a_few_large_bricks_are_a_bond():
    assert_same_lattice(find_lattice(wall(course=60, brick=160)), [(60, 80), (0, 160)])


def test_black_is_not_laid_on_white():
    assert_same_lattice(find_lattice(drawings.chessboard((260, 270), 90)), [(90, 90), (90, -90)])


def test_a_shift_by_one_square_swaps_tones():
    view = next(ViewSource(drawings.chessboard((200, 200), 70), None).views())
    assert view.inverts_brightness(np.array([(70, 70), (0, -70)]))
    assert not view.inverts_brightness(np.array([(70, 70), (70, -70)]))


def test_a_herringbone_is_not_taken_for_the_squares_that_its_joints_lie_on():
    assert_same_lattice(
        find_lattice(drawings.herringbone((300, 300), 32, 3)), [(32, 32), (96, -96)]
    )


@pytest.mark.parametrize(("length", "degrees"), [(4, 0), (3, 45), (5, 20)])
def test_a_parquet_is_found_and_followed_by_its_grain(length, degrees):
    pixels = drawings.parquet((440, 460), 30, length, degrees)
    lattice = find_lattice(pixels)
    assert_same_lattice(lattice, turned([(30, 30), (30 * length, -30 * length)], degrees))
    assert abs(measure_drift(pixels, None, lattice).shifts).max() < 5


def test_faint_wires_are_found_and_followed_in_front_of_bold_stones():
    pixels = drawings.gabion((420, 440), (37, 41))
    lattice = find_lattice(pixels)
    assert_same_lattice(lattice, [(37, 0), (0, 41)])
    assert abs(measure_drift(pixels, None, lattice).shifts).max() < 4


@pytest.mark.parametrize("seed", range(6))
def test_a_few_things_at_random_are_no_pattern(seed):
    assert find_lattice(drawings.spots((200, 220), 3 + seed, seed)) is None
    stones = drawings.stones((200, 220), 8 + 5 * seed, seed)
    lattice = find_lattice(stones)  # A few outlines may line up, but they cannot be followed.
    assert lattice is None or measure_drift(stones, None, lattice) is None


def test_a_cloned_part_is_no_pattern():
    pixels = drawings.stones((240, 260), 60)
    pixels[:, 150:] = pixels[:, :110]
    assert find_lattice(pixels) is None


@needs_shared
@pytest.mark.parametrize(
    ("name", "periods"),
    [
        ("wallpaper_damask", [(256, 0), (0, 256)]),
        ("parquet_herringbone", [(64, 64), (256, -256)]),
        ("brick_5_courses", [(64, 0)]),
        ("flagstones", None),
        ("marble_veins", None),
    ],
)
def test_photos_have_the_periods_that_the_eye_sees(name, periods):
    lattice = find_lattice(read_image(SHARED / "patterns" / f"{name}.png")[0])
    if periods is None:
        assert lattice is None
    else:
        assert_same_lattice(lattice, periods)


@needs_shared
@pytest.mark.parametrize(
    ("name", "side", "periods"),
    [("MetalPlates003", 512, [(0, 128), (128, 56)]), ("Brick_Wall_017", 256, [(64, 0)])],
)
def test_riveted_plates_and_a_few_faint_courses_are_patterns(name, side, periods):
    pixels = read_image(SHARED / "surfaces" / name / "color.jpg")[0][:side, :side]
    assert_same_lattice(find_lattice(pixels), periods)


def test_the_sag_of_a_large_faint_weave_is_followed():
    """It is measured on a reduced copy, and there on a sample of the columns."""
    y, x = np.ogrid[:900, :2800]
    sag = 6 * np.sin(np.pi * x / 2800)
    threads = np.sin((y + sag) * (2 * np.pi / 45)) + np.sin(x * (2 * np.pi / 45))
    noise = np.random.RandomState(0).standard_normal(threads.shape)
    pixels = (0.5 + 0.02 * threads + 0.04 * noise).astype(np.float32)[..., None]
    shifts = measure_drift(pixels, None, Lattice(((45, 0), (0, 45)))).shifts
    expected = 6 * np.sin(np.linspace(0, np.pi, shifts.shape[1]))
    assert (shifts[..., 0] - expected).std() < 0.4 and shifts[..., 1].std() < 0.4
