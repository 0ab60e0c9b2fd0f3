import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from samples import assert_same_picture, covariance, grain

from texton.core import analyze, estimate_texton, periodic_component


def model_error(texton, image):
    """The relative model error, and the share of the variance that the texton keeps."""
    periodic = periodic_component(image).astype(np.float64)
    spot = (periodic - periodic.mean(axis=(0, 1))) / np.sqrt(periodic[..., 0].size)
    wanted, got = (np.fft.fft2(each, spot.shape[:2], axes=(0, 1)) for each in (spot, texton))
    total, kept = (abs(wanted) ** 2).sum(), (abs(got) ** 2).sum()
    shared = abs((wanted.conj() * got).sum(axis=2)).sum()
    return np.sqrt((total + kept - 2 * shared) / total), kept / total


@pytest.mark.quick
@pytest.mark.parametrize(("iterations", "expected"), [(10, 0.495), (50, 0.485)])
def test_model_error_on_gravel(iterations, expected):
    gravel = skimage.data.gravel()[:256, :256]
    texton = estimate_texton(gravel, iterations=iterations, correct_colors=False)
    assert texton.shape == (31, 31, 1)
    error, kept = model_error(texton, gravel)
    assert error == pytest.approx(expected, abs=0.02)
    assert kept == pytest.approx(1 - error**2, abs=0.01)


@pytest.mark.parametrize("white", [1e-3, 1, 1e8])
def test_an_analysis_fits_as_well_as_the_papers_fifty_projections(white):
    gravel, grass = (
        each[:192, :192] / 255 for each in (skimage.data.gravel(), skimage.data.grass())
    )
    photo = white * np.stack([gravel, 0.4 * gravel + 0.7 * grass, gravel**2], axis=2)
    quick = analyze(photo, support=31, even_light=0, straighten=False, find_surface=False).texton
    errors = [model_error(each, photo)[0] for each in (quick, estimate_texton(photo))]
    assert errors[0] == pytest.approx(errors[1], abs=0.01)
    colors = quick.reshape(-1, 3).astype(np.float64)
    np.testing.assert_allclose(colors.T @ colors, covariance(periodic_component(photo)), rtol=1e-3)


def test_an_analysis_is_the_same_on_any_number_of_threads(monkeypatch):
    photo, models = grain((263, 300), 5), []
    for count in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", count)
        models.append(analyze(photo))
    assert_same_picture(*(each.tile((64, 64)) for each in models))


def test_projections_never_raise_the_error():
    photo = grain((48, 61))
    errors = [
        model_error(estimate_texton(photo, support=9, iterations=n, correct_colors=False), photo)[0]
        for n in range(8)
    ]
    assert np.all(np.diff(errors) < 0)


@given(st.integers(16, 50), st.integers(16, 50), st.integers(1, 7), st.integers(4, 60))
def test_color_covariance_is_the_exemplars(height, width, channels, support):
    photo = grain((height, width), channels)
    texton = estimate_texton(photo, support=support, iterations=3)
    assert texton.shape == (support, support, channels) and texton.dtype == np.float32
    colors = texton.reshape(-1, channels).astype(np.float64)
    np.testing.assert_allclose(colors.T @ colors, covariance(periodic_component(photo)), atol=1e-7)


def test_channels_share_one_phase():
    """A channel that is another one shifted stays shifted."""
    grey = np.random.RandomState(0).random_sample((64, 64))
    photo = np.stack([grey, np.roll(grey, 3, axis=1)], axis=2)
    texton = estimate_texton(photo, support=21, correct_colors=False)
    assert np.corrcoef(texton[:, :-3, 0].ravel(), texton[:, 3:, 1].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("match_colors", [False, True])
def test_grey_stored_as_rgb_stays_grey(match_colors):
    photo = np.repeat(grain(channels=1), 3, axis=2)
    tile = analyze(photo).tile((256, 256), match_colors=match_colors)
    assert np.ptp(tile, axis=2).max() < 1e-4
    assert tile.std() == pytest.approx(photo.std(), rel=0.1)


@pytest.mark.parametrize("match_colors", [False, True])
@pytest.mark.parametrize("color", [(0.2, 0.5, 0.7), (0.0,), (1.0, 1.0)])
def test_flat_color_gives_that_color(color, match_colors):
    tile = analyze(np.full((17, 23, len(color)), color)).tile((9, 40), match_colors=match_colors)
    np.testing.assert_allclose(tile, np.broadcast_to(color, tile.shape), atol=1e-6)


def test_support_follows_the_grain():
    assert analyze(grain((400, 400), 1)).texton.shape[:2] == (95, 95)
    height, width, _ = analyze(grain((400, 400), 1, blur=(25, 1))).texton.shape
    assert height > 1.5 * 95 and height > width
    assert analyze(grain(), support=12).texton.shape == (12, 12, 3)
