"""The test that Auto uses to choose between noise and quilting."""

import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st
from quality import read_photo
from samples import as_8_bit, discs, grain, needs_shared, shared_photos
from scipy import ndimage

from texton.core.base.pixels import as_pixels
from texton.core.pipeline.gaussianity import _measure, gaussian_misfit


def misfit(pixels):
    pixels = as_pixels(pixels)
    return gaussian_misfit(pixels)


def cells(side=256, count=150):
    """Flat polygons whose shades are Gaussian, so that only their shapes tell."""
    rng = np.random.RandomState(0)
    empty = np.ones((side, side), bool)
    empty[tuple(rng.randint(side, size=(2, count)))] = False
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return rng.normal(0.5, 0.1, (side, side, 1))[tuple(nearest)].astype(np.float32)


sides, blurs = st.integers(16, 200), st.sampled_from([0, 0.5, 1, 2, 4, 8, 20])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.tuples(sides, sides), st.integers(1, 9), st.integers(0, 99), st.tuples(blurs, blurs))
def test_gaussian_textures_fit(shape, channels, seed, blur):
    photo = grain(shape, channels, seed, blur)
    assert misfit(photo) <= 1 and misfit(as_8_bit(photo)) <= 1


def test_a_recoloured_gaussian_texture_fits():
    assert misfit(np.exp(12 * grain((256, 256), 1, blur=2) - 8)) < 0.5


@pytest.mark.parametrize("channels", [1, 3, 64])
def test_flat_colours_fit(channels):
    assert misfit(np.full((16, 40, channels), 0.3)) == 0


def test_shapes_too_faint_to_see_do_not_count():
    assert misfit(0.5 + 1e-4 * cells()) < 1 < misfit(cells())


@pytest.mark.parametrize("name", ["gravel", "grass", "brick"])
def test_photos_of_shapes_do_not_fit(name):
    assert misfit(getattr(skimage.data, name)()) > 1.5


def test_crowded_shapes_in_two_tones_do_not_fit():
    assert misfit(discs()) > 1.5


def test_a_weave_is_too_even_to_fit():
    wave = np.sin(np.arange(384) * 1.3)
    assert misfit(0.1 * (wave[:, None] + wave)[..., None] + 0.2 * grain((384, 384), 1)) > 1.5


def test_shapes_count_in_any_channel():
    noise = grain((256, 256), 3)
    assert misfit(noise) < 1 < misfit(np.dstack([noise, cells()]))


def test_shapes_count_when_the_middle_of_a_large_photo_has_none():
    photo = np.kron(cells(), np.ones((8, 8, 1), np.float32))
    photo[724:1324, 724:1324] = 0.5
    assert misfit(photo + 0.1 * grain((2048, 2048), 1, blur=0)) > 1.5


def test_fine_shapes_count_in_a_large_photo():
    assert misfit(np.tile(cells(256, 2000), (9, 9, 1))[:2100, :2100]) > 1.5


def test_turning_and_exposure_change_nothing():
    photo = cells()
    for changed in photo.swapaxes(0, 1), 1 - photo, 1e9 * np.repeat(photo, 9, axis=2):
        assert misfit(changed) == pytest.approx(misfit(photo), rel=0.02)


def test_the_error_is_the_spread_among_gaussian_bands():
    noises = np.random.RandomState(0).standard_normal((200, 64, 64)).astype(np.float32)
    bands = [_measure(ndimage.gaussian_laplace(each, 2, mode="wrap")) for each in noises]
    _, sparsities, errors = np.array(bands).T
    assert abs(sparsities.mean()) < 4 * sparsities.std() / np.sqrt(len(bands))
    # The estimate is an upper bound: terms beyond the fourth order decorrelate sooner.
    assert 0.5 < sparsities.var() / np.mean(errors**2) < 1.2


@needs_shared
def test_reference_photos_are_decided_with_a_margin():
    def misfits(*patterns):
        paths = [path for pattern in patterns for path in shared_photos(pattern)]
        return [misfit(read_photo(path)) for path in paths]

    assert max(misfits("micro_sand.*", "micro_carpet.*", "micro_concrete_brushed.*")) < 0.7
    assert min(misfits("micro_bark.*", "micro_rust.*", "macro_*")) > 1.5
