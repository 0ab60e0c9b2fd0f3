import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import (
    grain,
    needs_shared,
    read_image,
    shared_photos,
    two_tone,
)
from scipy import ndimage
from snapshots import (
    fractions,
    frozen,
    gravel,
    photographed,
    prepared,
    smooth_noise,
)

from texton.core.color.encoding import to_linear, to_srgb
from texton.core.maps.layout import plain_layout
from texton.core.methods.gaussian.spot.learning import learn_spots
from texton.core.methods.gaussian.statistics import Statistics
from texton.core.prepare.light.correction import even_light

seeds = st.integers(0, 1000)


def ramp(shape, angle):
    y, x = fractions(shape)
    along = x * np.cos(angle) + y * np.sin(angle)
    return (0.6 + 0.4 * (along - along.min()) / np.ptp(along))[..., None]


def vignette(shape):
    y, x = fractions(shape)
    return (1 + (x - 0.5) ** 2 + (y - 0.5) ** 2)[..., None] ** -2


def unevenness(pixels, block=64):
    rows, columns = (side // block for side in pixels.shape[:2])
    blocks = pixels[: rows * block, : columns * block].reshape(rows, block, columns, -1)
    return blocks.mean(axis=(1, 3)).std() / pixels.mean()


@given(st.sampled_from([grain, two_tone]), st.integers(16, 200), st.integers(16, 200), seeds)
def test_evenly_lit_texture_is_returned_untouched(texture, height, width, seed):
    photo = texture((height, width), seed=seed)
    assert even_light(photo, 1) is photo


@given(st.floats(0, 2 * np.pi), st.booleans(), st.sampled_from([1, 3]))
def test_ramp_is_removed_and_the_mean_kept(angle, in_linear_light, channels):
    clean = grain((256, 600), channels)
    light = ramp(clean.shape, angle)
    lit = frozen(to_srgb(to_linear(clean) * light) if in_linear_light else clean * light)
    result = even_light(lit, 1)
    assert result.dtype == np.float32
    assert unevenness(result) < 1.1 * unevenness(clean)
    assert result.mean() == pytest.approx(lit.mean(), rel=0.005)


def test_vignetted_photo_gives_an_even_tile():
    clean = grain((256, 256))
    lit = frozen(clean * vignette(clean.shape))
    reference, mended, unmended = (
        unevenness(learn_spots(Statistics(photo, plain_layout(3))).tile((512, 512)))
        for photo in (clean, even_light(lit, 1), lit)
    )
    assert mended < 1.25 * reference < unmended


def test_amount_runs_from_off_to_flattening_shadows():
    clean = grain((256, 256))
    y, x = fractions(clean.shape)
    shadows = 1 + 0.15 * (np.sin(15 * x) * np.sin(15 * y))[..., None]
    lit = frozen(clean * shadows * ramp(clean.shape, 0))
    assert even_light(lit, 0) is lit
    steps = [unevenness(even_light(lit, amount), 32) for amount in (0, 0.5, 1, 1.5, 2)]
    assert (np.diff(steps) < 0).all()
    assert steps[-1] < 0.7 * steps[2]


def test_light_is_learned_from_valid_pixels_alone():
    clean = grain((256, 256))
    valid = np.ones((256, 256), bool)
    valid[128:, :128] = False
    stained = frozen(clean * valid[..., None])
    assert even_light(stained, 1, valid) is stained
    result = even_light(frozen(stained * ramp(clean.shape, 1)), 1, valid)
    gains = result[valid] / clean[valid]
    assert gains.std() < 0.03 * gains.mean()  # The ramp alone gives 0.1.


@pytest.mark.parametrize("amount", [1, 2])
@pytest.mark.parametrize("value", [-1, 0, 0.5, 1e6])
@pytest.mark.parametrize("shape", [(1, 1, 1), (16, 900, 3), (64, 64, 3)])
def test_flat_color_stays_flat(shape, value, amount):
    np.testing.assert_allclose(even_light(frozen(np.full(shape, value)), amount), value, rtol=1e-4)


def test_a_glint_is_not_taken_for_light():
    photo = grain((256, 256))
    photo[10:12, 10:12] = 5000
    assert even_light(photo, 1) is photo


@needs_shared
@pytest.mark.parametrize("path", shared_photos("m*"), ids=lambda path: path.stem)
def test_photo_is_untouched_until_it_is_lit_by_a_ramp(path):
    clean = read_image(path)[0]
    assert even_light(clean, 1) is clean
    result = even_light(frozen(clean * ramp(clean.shape, 0)), 1)
    assert unevenness(result) < 1.25 * unevenness(clean)


def spot(shape, width):
    y, x = fractions(shape)
    return np.exp(-((x - 0.35) ** 2 + (y - 0.45) ** 2) / (2 * width**2))[..., None]


LIGHTS = {
    "glare": lambda light: light + 0.2 * spot(light.shape, 0.16),
    "flash": lambda light: light * (0.4 + spot(light.shape, 0.3)),
    "mixed": lambda light: (
        light * (1 + (fractions(light.shape)[1][..., None] - 0.5) * (0.6, 0, -0.6))
    ),
}


@pytest.mark.quick
@pytest.mark.parametrize("light", LIGHTS)
def test_each_channel_and_the_contrast_are_evened(light):
    clean = grain((300, 400)) * np.float32([1.1, 0.8, 0.5])
    result = even_light(frozen(to_srgb(LIGHTS[light](to_linear(clean)))), 1)
    blocks, own = (each.reshape(5, 60, 5, 80, 3) for each in (result, clean))
    assert blocks.mean(axis=(1, 3)).std(axis=(0, 1)).max() < 0.006
    contrast = blocks.mean(axis=4).std(axis=(1, 3)) / own.mean(axis=4).std(axis=(1, 3))
    assert contrast.max() < 1.2 * contrast.min() and contrast.min() > 0.75


def test_a_second_material_keeps_its_color():
    clean = grain((300, 400)) * 0.4 + np.float32(0.45)
    clean[130:170], clean[:, 180:220] = (0.2, 0.4, 0.1), (0.2, 0.4, 0.1)
    result = even_light(frozen(clean * ramp(clean.shape, 0) / 0.8), 1)
    assert abs(ndimage.uniform_filter(result - clean, (9, 9, 1))).max() < 0.05


def test_a_mottled_surface_keeps_its_mean_color():
    paint = smooth_noise((300, 400), 9) + 3 * fractions((300, 400))[1][..., None] > 2
    photo = frozen(np.where(paint, (1.1, 1.15, 1.2), (0.8, 0.4, 0.2)) * grain((300, 400)))
    result = even_light(photo, 1)
    assert result is not photo
    np.testing.assert_allclose(result.mean(axis=(0, 1)), photo.mean(axis=(0, 1)), atol=0.012)


def test_a_cast_shadow_is_lifted():
    clean = gravel((300, 400))
    y, x = fractions(clean.shape)
    shade = ndimage.gaussian_filter((x + y / 2 > 0.9) * 1.0, 3)[..., None]
    photo = clean * (1 - shade * (0.5, 0.47, 0.42))
    exemplar, report = prepared(photo)
    assert "shadow lifted" in report.lines[0]
    assert unevenness(exemplar.pixels, 40) < 1.2 * unevenness(clean, 40)
    assert exemplar.pixels.mean() == pytest.approx(clean.mean(), rel=0.06)
    assert prepared(photo, even_light=0)[1].lines == ()


def test_a_burnt_out_spot_is_left_out_but_white_all_over_is_not():
    clean = grain((300, 400))
    exemplar, report = prepared((clean + spot(clean.shape, 0.07)).clip(0, 1), find_surface=False)
    smooth = ndimage.uniform_filter(abs(np.diff(exemplar.pixels[..., 0], axis=0)), 15)
    assert "left out" in report.lines[0] and smooth.min() > 0.4 * smooth.mean()
    assert prepared(np.where(smooth_noise((300, 400), 8) > 0, 1, clean))[1].lines == ()


def test_a_prepared_photo_is_the_same_to_the_bit_on_any_number_of_threads(tmp_path):
    photo = photographed(gravel(), 20, 25, 0)[0]
    np.save(tmp_path / "photo.npy", photo * ramp(photo.shape, 1))
    script = (
        "import zlib, numpy; from texton.core import api;"
        "source = api._source(numpy.load('photo.npy'), None);"
        "print(zlib.crc32(source.exemplar(api.Settings()).pixels))"
    )
    sums = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            env={**os.environ, "OPENBLAS_NUM_THREADS": count, "NUMBA_NUM_THREADS": count},
        )
        for count in "13"
    }
    assert len(sums) == 1
