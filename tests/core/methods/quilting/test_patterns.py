"""Quilts of regular patterns, whose joints stay whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quilts import model_of, quilt
from samples import assert_same_picture, grain, wall
from scipy import ndimage

from texton.core.kernels.quilt_warp import warp_rows
from texton.core.methods.endless.field import FieldSettings
from texton.core.patterns.lattice import Lattice, find_lattice
from texton.core.patterns.whole_periods import fit_lattice


def joint_mismatch(tile, shift):
    """0 if the joints repeat by a shift all around the torus, about 1 if they are unrelated."""
    joints = tile[..., 1]
    moved = ndimage.shift(joints, shift, order=1, mode="grid-wrap")
    errors = ndimage.uniform_filter((joints - moved) ** 2, 48, mode="wrap")
    return errors.max() / (2 * joints.var())


def test_a_tile_far_smaller_than_a_period_ignores_the_lattice():
    pixels = wall()
    tile = quilt(pixels, (5, 7), 0, lattice=find_lattice(pixels))
    assert_same_picture(tile, quilt(pixels, (5, 7), 0))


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
    tile = quilt(pixels, shape, 1, lattice=lattice)
    assert max(joint_mismatch(tile, period) for period in periods) < 0.3  # About a pixel.
    assert min(joint_mismatch(tile, period / 2) for period in periods) > 0.4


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
    source = model_of(pixels, lattice).field(FieldSettings(0, (288, 336))).source
    assert source.pixels is pixels and source.lattice is not None


def test_masked_pixels_stay_out_of_a_resampled_pattern():
    pixels, valid = wall(), np.ones((240, 280), bool)
    pixels[100:130, 120:160, 1], valid[100:130, 120:160] = 1, False
    tile = quilt(pixels, (331, 420), 0, lattice=find_lattice(pixels, valid), valid=valid)
    assert 0.25 < tile[..., 1].max() < 0.4  # The joints are 0.3.


@pytest.mark.parametrize(("taps", "channels"), [(2, 3), (6, 1), (6, 3), (6, 9)])
def test_warp_agrees_with_scipy(taps, channels):
    image, rng = grain((20, 24), channels), np.random.RandomState(0)
    corners = np.indices((4, 5)).transpose(1, 2, 0) * 8.0 - 3 + rng.randint(-2, 3, (4, 5, 2))
    fractions = np.arange(64, dtype=np.float32) / 64
    out = np.empty((24, 32, channels), np.float32)
    weights = np.pad(np.stack([1 - fractions, fractions], axis=1), [(0, 0), (taps // 2 - 1,) * 2])
    warp_rows(image, corners, 8, weights, 0, 24, out)
    places = [
        ndimage.map_coordinates(corners[..., k], np.indices((24, 32)) / 8, order=1) for k in (0, 1)
    ]
    for channel in range(channels):
        expected = ndimage.map_coordinates(image[..., channel], places, order=1, mode="nearest")
        np.testing.assert_allclose(out[..., channel], expected, atol=1e-5)
