import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import covariance, grain
from scipy import stats

from texton.core import canonical_texton, periodic_component, synthesize
from texton.core.methods.gaussian.phase import gaussian_noise, random_phase_noise

pytestmark = pytest.mark.quick

shapes = st.tuples(st.integers(16, 41), st.integers(16, 41))
PARITIES = [(128, 128), (127, 128), (128, 127), (127, 125)]


def spectrum(image):
    return np.fft.fft2(image.astype(np.float64), axes=(0, 1))


def plain(photo, method, shape=None, **options):
    return synthesize(photo, shape or photo.shape[:2], method=method, match_colors=False, **options)


def white(shape, channels=3):
    return np.random.RandomState(0).random_sample((*shape, channels))


@given(shapes, st.integers(1, 5), st.integers(0, 99), st.booleans())
def test_rpn_keeps_modulus_mean_and_phase_differences(shape, channels, seed, periodic):
    photo = white(shape, channels)
    before = spectrum(periodic_component(photo) if periodic else photo)
    after = spectrum(plain(photo, "rpn", seed=seed, periodic=periodic))
    np.testing.assert_allclose(abs(after), abs(before), atol=1e-3)
    np.testing.assert_allclose(after[0, 0], before[0, 0], atol=1e-3)
    crossed = [(each * each[..., :1].conj()).reshape(-1, channels)[1:] for each in (after, before)]
    np.testing.assert_allclose(*crossed, atol=2e-2)


@pytest.mark.parametrize("shape", PARITIES)
@pytest.mark.parametrize("method", ["rpn", "adsn"])
def test_one_random_field_multiplies_every_channel(shape, method):
    photo = white(shape)
    ratio = spectrum(plain(photo, method)) / spectrum(periodic_component(photo))
    np.testing.assert_allclose(ratio[..., 1], ratio[..., 0], atol=5e-3)
    independent = ratio[1 : shape[0] // 2, :, 0].ravel()
    assert stats.kstest(np.angle(independent), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3
    if method == "adsn":
        assert stats.kstest(abs(independent), stats.rayleigh(scale=0.5**0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize("shape", [(4, 4), (3, 4), (4, 3), (3, 3), (1, 2)])
def test_every_frequency_has_unit_variance_and_no_preferred_sign(shape):
    """The self-symmetric ones too, which are real."""
    for noise in (random_phase_noise, gaussian_noise):
        fields = np.array([spectrum(noise(np.ones((1, 1, 1)), shape, seed)) for seed in range(600)])
        fields /= np.sqrt(np.prod(shape))
        assert abs(fields.mean(axis=0)).max() < 4 / np.sqrt(600)
        assert abs((abs(fields) ** 2).mean(axis=0) - 1).max() < 4 * np.sqrt(2 / 600)


@pytest.mark.parametrize("extension", ["spot", "texton"])
@pytest.mark.parametrize("shape", [(300, 411), (96, 500), (70, 64)])
def test_other_sizes_keep_the_mean_and_the_covariance(extension, shape):
    photo = grain()
    tile = plain(photo, "rpn", shape, extension=extension)
    np.testing.assert_allclose(tile.mean(axis=(0, 1)), photo.mean(axis=(0, 1)), atol=0.01)
    np.testing.assert_allclose(covariance(tile), covariance(photo), atol=0.15 * photo[..., 0].var())


@given(shapes, st.integers(1, 4))
def test_canonical_texton_has_zero_phase_and_the_same_model(shape, channels):
    photo = white(shape, channels)
    texton = canonical_texton(photo)
    assert np.unravel_index(texton.sum(axis=2).argmax(), shape) == (shape[0] // 2, shape[1] // 2)
    got = spectrum(np.fft.ifftshift(texton, axes=(0, 1)))
    np.testing.assert_allclose(got.sum(axis=2), abs(got.sum(axis=2)), atol=1e-5)
    wanted = spectrum(periodic_component(photo) - photo.mean(axis=(0, 1))) / np.sqrt(np.prod(shape))
    np.testing.assert_allclose(
        got * got[..., :1].conj(), wanted * wanted[..., :1].conj(), atol=1e-5
    )
