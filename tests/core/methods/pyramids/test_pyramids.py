"""The two pyramids, histogram matching, and the methods built on them."""

import numpy as np
import pyrtools
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import correlation, covariance, grain, noise, seam_ratio, two_tone
from scipy import ndimage, stats

from texton.core import TextonError
from texton.core.base import limits
from texton.core.maps.layout import plain_layout
from texton.core.methods.gaussian.statistics import Statistics
from texton.core.methods.pyramids.bands import collapse, decompose
from texton.core.methods.pyramids.heeger_bergen import heeger_bergen
from texton.core.methods.pyramids.histogram import match_histogram, quantiles
from texton.core.methods.pyramids.laplacian import laplacian_bands
from texton.core.methods.pyramids.mao_brown import impose_amplitude, mao_brown
from texton.core.methods.pyramids.steerable import steerable_bands

both_methods = pytest.mark.parametrize("method", [mao_brown, heeger_bergen])
shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))
examples = settings(max_examples=40, deadline=None, derandomize=True)


def measured(pixels):
    return Statistics(pixels.astype(np.float32), plain_layout(pixels.shape[2]))


@pytest.mark.quick
@examples
@given(shapes, st.integers(0, 5), st.integers(1, 8))
def test_both_pyramids_reconstruct(shape, levels, orientations):
    plane = noise(*shape)
    for bands in laplacian_bands(shape, levels), steerable_bands(shape, levels, orientations):
        assert np.abs(collapse(decompose(plane, bands), bands) - plane).max() < 1e-4


def test_a_pyramid_transformed_in_many_pieces_reconstructs():
    plane, bands = noise(601, 522), steerable_bands((601, 522), 6, 4)
    assert np.abs(collapse(decompose(plane, bands), bands) - plane).max() < 1e-4


def test_laplacian_bands_are_those_of_blurring_and_dropping_pixels():
    def blur(image):
        kernel = np.array([1, 4, 6, 4, 1]) / 16
        return ndimage.convolve(image, np.outer(kernel, kernel), mode="wrap")

    level = ndimage.gaussian_filter(noise(96, 128), 6, mode="wrap")  # Too smooth to alias.
    *details, residual = decompose(level, laplacian_bands(level.shape, 2))
    for detail in details:
        stuffed = np.zeros_like(level)
        stuffed[::2, ::2] = reduced = blur(level)[::2, ::2]
        assert np.abs(detail - (level - 4 * blur(stuffed))).max() < 0.1 * detail.std()
        level = reduced
    assert np.abs(residual - level).max() < 0.01 * level.std()


@pytest.mark.parametrize("orientations", [1, 2, 4, 6])
@pytest.mark.parametrize("shape", [(128, 128), (96, 160)])
def test_steerable_energies_agree_with_pyrtools(shape, orientations):
    plane = grain(shape, 1, blur=(0.6, 2))[..., 0]
    plane = np.array([np.roll(row, index) for index, row in enumerate(plane - plane.mean())])
    theirs = pyrtools.pyramids.SteerablePyramidFreq(plane, height=3, order=orientations - 1)
    # pyrtools multiplies the values by 4 at each level.
    wanted = [np.mean((band * band.size / plane.size) ** 2) for band in theirs.pyr_coeffs.values()]
    ours = [np.mean(band**2) for band in decompose(plane, steerable_bands(shape, 3, orientations))]
    np.testing.assert_allclose(ours, wanted, rtol=1e-3)


@pytest.mark.parametrize("shape", [(9, 11), (150, 150), (600, 512)])
@pytest.mark.parametrize("outlier", [0, 1e8])
def test_histogram_matching_agrees_with_sorting(shape, outlier):
    plane, wanted = np.exp(noise(*shape)), np.linspace(0, 1, 1000) ** 2
    plane[0, 0] = outlier
    by_rank = ((stats.rankdata(plane) - 0.5) / plane.size) ** 2
    tolerance = 2 / plane.size + 2**-7.5  # A few ranks, and the error of 2**15 samples.
    assert np.abs(match_histogram(plane, wanted).ravel() - by_rank).mean() < tolerance


def test_a_sampled_histogram_sees_every_column():
    stripes = np.tile(np.float32([0, 1]), (512, 256))
    assert quantiles(stripes).mean() == pytest.approx(0.5, abs=0.01)


def test_imposing_an_amplitude_keeps_the_phase():
    plane, amplitude = noise(20, 27), np.abs(np.fft.rfft2(noise(20, 27, seed=1), norm="forward"))
    result = np.fft.rfft2(impose_amplitude(plane, amplitude.T), norm="forward")
    wanted = amplitude * np.exp(1j * np.angle(np.fft.rfft2(plane)))
    np.testing.assert_allclose(result, wanted, atol=1e-5)


@both_methods
@examples
@given(shape=shapes, channels=st.integers(1, 5))
def test_any_shape_has_the_photos_mean(method, shape, channels):
    photo = grain((16, 37), channels)
    tile = method(measured(photo), shape, 0, iterations=2, match_colors=False)
    assert tile.shape == (*shape, channels) and tile.dtype == np.float32
    np.testing.assert_allclose(tile.mean(axis=(0, 1)), photo.mean(axis=(0, 1)), atol=1e-4)


@both_methods
@pytest.mark.parametrize("shape", [(53, 61), (96, 96), (211, 130)])
def test_tiles_wrap(method, shape):
    source = measured(grain(blur=3))
    assert np.median([seam_ratio(method(source, shape, seed)) for seed in range(3)]) <= 1


@pytest.mark.quick
@both_methods
def test_grain_keeps_its_direction_and_size(method):
    photo = grain((128, 128), 1, blur=(1, 2))
    tile = method(measured(photo), (200, 171), 0)
    for axis in 0, 1:
        assert np.diff(tile, axis=axis).std() == pytest.approx(
            np.diff(photo, axis=axis).std(), rel=0.2
        )


@both_methods
def test_sparse_detail_stays_sparse(method):
    """Specks on clouds: the pixels are nearly Gaussian, and only the fine bands are not."""
    specks = np.sign(noise(128, 128, 1, seed=1)) * (noise(128, 128, 1, seed=2) > 2.5)
    photo = grain((128, 128), 1, blur=5) + 0.15 * specks
    tile = method(measured(photo), (128, 128), 0)[..., 0]
    assert stats.kurtosis(ndimage.laplace(tile), axis=None) > 5


@both_methods
def test_matched_colours_have_no_false_hues(method):
    """Red follows the square of green, which no two independent components can do."""
    green = np.clip(grain((128, 128), 1) * 4 - 1.7, 0, 1)
    source = measured(np.dstack([(2 * green - 1) ** 2, green, 0.5 * green]))
    plain, matched = (method(source, (128, 128), 0, match_colors=flag) for flag in (False, True))
    errors = [
        np.abs(tile[..., 0] - (2 * tile[..., 1] - 1) ** 2).mean() for tile in (plain, matched)
    ]
    assert errors[1] < 0.25 * errors[0]


@both_methods
def test_maps_stay_in_register(method):
    height = grain((128, 128), 1, blur=2)
    photo = np.dstack([height, np.gradient(height, axis=1), grain((128, 128), 1, seed=1)])
    tile = method(measured(photo), (150, 150), 0, match_colors=False)
    assert correlation(np.gradient(tile[..., 0], axis=1), tile[..., 1]) > 0.8
    np.testing.assert_allclose(covariance(tile), covariance(photo), atol=1e-6)


@both_methods
def test_maps_with_skewed_histograms_keep_their_correlation(method):
    height = grain((128, 128), 3)
    photo = np.dstack([height, height[..., 0] > np.quantile(height[..., 0], 0.9)])
    tile = method(measured(photo), (128, 128), 0)
    wanted = correlation(photo[..., 0], photo[..., 3])
    assert correlation(tile[..., 0], tile[..., 3]) == pytest.approx(wanted, abs=0.05)


@both_methods
@pytest.mark.parametrize("match_colors", [False, True])
def test_flat_grey_and_very_bright_photos(method, match_colors):
    def tile(photo, shape=(40, 50)):
        return method(measured(photo), shape, 0, match_colors=match_colors)

    np.testing.assert_allclose(tile(np.full((16, 16, 4), 0.3)), 0.3, atol=1e-6)
    grey = tile(np.repeat(grain(channels=1), 3, axis=2))
    assert np.ptp(grey, axis=2).max() < 1e-5 and grey.std() > 0.05
    np.testing.assert_allclose(
        tile(1e8 * grain(channels=1)) / 1e8, tile(grain(channels=1)), atol=2e-3
    )
    assert np.abs(tile(grain(), (1, 1)) - grain().mean(axis=(0, 1))).max() < 0.05


@both_methods
def test_only_the_seed_changes_the_picture(method, monkeypatch):
    source = measured(grain(channels=1))

    def tile(seed, threads):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        return method(source, (520, 530), seed, iterations=2)

    first = tile(7, "1")
    assert np.array_equal(first, tile(7, "3"))
    assert abs(correlation(first, tile(8, "1"))) < 0.05


@both_methods
def test_rounding_does_not_grow_into_another_picture(method):
    photo = two_tone()
    rounded = (photo + 1e-7 * noise(*photo.shape, seed=seed) for seed in (0, 1))
    tiles = [method(measured(each), (90, 90), 0, match_colors=False) for each in rounded]
    assert np.abs(tiles[0] - tiles[1]).mean() < 0.5 / 255


@both_methods
def test_progress_rises_in_small_steps_and_cancels(method):
    seen = []
    method(measured(grain()), (64, 64), 0, progress=seen.append)
    assert (seen[0], seen[-1]) == (0, 1) and -1e-9 < min(np.diff(seen)) <= max(np.diff(seen)) < 0.1
    with pytest.raises(ZeroDivisionError):
        method(measured(grain()), (64, 64), 0, progress=lambda done: 1 / (done < 0.5))


@both_methods
def test_refusals(method, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2**29)
    with pytest.raises(TextonError, match="memory"):
        method(measured(grain()), (4096, 4096), 0)
