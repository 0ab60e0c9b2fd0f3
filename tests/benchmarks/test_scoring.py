"""Each score is low for a true tile, and has its known value for the fault that it looks for."""

import math

import numpy as np
import pytest
import scoring
from scipy import ndimage
from skimage.color import rgb2lab
from snapshots import gravel, smooth_noise


@pytest.fixture(scope="module")
def tile():
    return gravel((320, 320)) * (1 + 0.04 * smooth_noise((320, 320), 5, 1).astype("f4") * (1, 0, 0))


@pytest.fixture(scope="module")
def photo(tile):
    return np.roll(tile, (101, 77), (0, 1))


def test_a_true_tile_scores_well(photo, tile):
    found = scoring.score(photo, tile)
    assert found["color"] < 0.03 and found["spectrum"] < 1 and found["structure"] < 0.7
    assert found["repeat"] < 0.05 and found["seam"] < 1.2


@pytest.mark.parametrize("axis", [0, 1])
def test_a_seam_on_either_axis_is_found(tile, axis):
    assert scoring.seam(tile.take(range(250), axis)) > 3


def test_a_blur_is_found(photo, tile):
    assert scoring.spectrum(photo, ndimage.gaussian_filter(tile, (1, 1, 0), mode="wrap")) > 3


def test_half_the_contrast_is_six_decibels(photo):
    assert scoring.spectrum(photo, photo / 2) == pytest.approx(20 * math.log10(2))


def test_a_turned_grain_is_found():
    streaks = 0.5 + 0.1 * smooth_noise((256, 256), (4, 1)).repeat(3, axis=2)
    assert scoring.spectrum(streaks, streaks.swapaxes(0, 1)) > 10


def test_a_false_hue_counts_for_more_than_the_same_step_of_brightness(photo, tile):
    tinted, lighter = (scoring.color(photo, tile + step) for step in ((0.03, -0.03, 0.03), 0.03))
    assert tinted > 2 * lighter > 0.3


def test_noise_with_the_photos_spectrum_is_found_by_its_structure(photo, tile):
    phases = np.exp(1j * np.angle(np.fft.fft2(np.random.RandomState(0).randn(320, 320))))
    mean = photo.mean(axis=(0, 1))
    spectrum = np.fft.fft2(photo - mean, axes=(0, 1)) * phases[..., None]
    noise = mean + np.fft.ifft2(spectrum, axes=(0, 1)).real
    assert scoring.spectrum(photo, noise) < 1
    assert scoring.structure(photo, noise) > 1 > 1.4 * scoring.structure(photo, tile)


def test_plain_repetition_scores_one(tile):
    assert scoring.repeat(np.tile(tile[:80, :80], (3, 3, 1))) == pytest.approx(1)


def test_blotches_are_measured_in_cielab():
    colors = np.random.RandomState(0).rand(2, 3, 3) ** 3
    expected = math.sqrt(rgb2lab(colors).var(axis=(0, 1)).sum())
    blocks = np.kron(colors, np.ones((128, 128, 1)))
    assert scoring.blotch(blocks) == pytest.approx(expected, rel=0.002)


def test_a_flat_image_scores_zero_and_a_tiny_one_has_no_structure():
    flat = np.full((216, 216, 3), 0.5, np.float32)
    assert list(scoring.score(flat, flat).values()) == [0] * len(scoring.NAMES)
    assert math.isnan(scoring.structure(flat[:100], flat))
