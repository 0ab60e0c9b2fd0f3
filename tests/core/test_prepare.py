import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import covariance, grain, needs_shared, read_image, shared_photos, two_tone
from scipy import ndimage

from texton.core import TextonError
from texton.core.color.encoding import to_linear, to_srgb
from texton.core.exemplar import Exemplar
from texton.core.maps.layout import plain_layout
from texton.core.prepare.geometry import WHOLE_IMAGE, crop, straighten
from texton.core.prepare.holes import fill_holes
from texton.core.prepare.light import even_light

seeds = st.integers(0, 1000)


def frozen(pixels):
    pixels = np.asarray(pixels, np.float32)
    pixels.flags.writeable = False
    return pixels


def fractions(shape):
    """Each pixel's y and x, from 0 to 1."""
    return np.meshgrid(*((np.arange(n) + 0.5) / n for n in shape[:2]), indexing="ij")


def test_neutral_geometry_returns_the_input():
    photo = grain()
    assert crop(photo, (0, 0, 0, 0)) is photo
    assert straighten(photo, WHOLE_IMAGE) is photo


def test_crop_cuts_each_margin_from_its_side():
    photo = grain((40, 100))
    np.testing.assert_array_equal(crop(photo, (0.1, 0.25, 0.3, 0.05)), photo[10:38, 10:70])


@pytest.mark.parametrize("margins", [(0.5, 0, 0.5, 0), (0, 0.7, 0, 0.7), (-0.1, 0, 0, 0)])
def test_impossible_crop_is_refused(margins):
    with pytest.raises(TextonError, match="crop"):
        crop(grain(), margins)


def test_straightening_an_upright_rectangle_is_a_crop():
    photo = frozen(grain((400, 500)))
    result = straighten(photo, (0.1, 0.25, 0.9, 0.25, 0.9, 0.8, 0.1, 0.8))
    np.testing.assert_allclose(result, photo[100:320, 50:450], atol=1e-5)


@given(st.floats(0.2, 0.7), st.floats(-0.6, -0.2), st.floats(0.6, 1.6))
def test_straightening_undoes_a_camera(pitch, yaw, aspect):
    def pattern(u, v):
        return np.sin(9 * u + 4 * v * v)[..., None]

    across = aspect * np.array([np.cos(yaw), 0, np.sin(yaw)])
    down = np.array([-np.sin(yaw) * np.sin(pitch), np.cos(pitch), np.cos(yaw) * np.sin(pitch)])
    lens = np.array([[1, 0, 0.5], [0, 4 / 3, 0.5], [0, 0, 1]])
    camera = lens @ np.column_stack([across, down, (0, 0, 2.6) - (across + down) / 2])
    y, x = fractions((240, 320))
    u, v, w = np.tensordot(np.linalg.inv(camera), [x, y, np.ones_like(x)], 1)
    corners = camera @ np.array([[0, 1, 1, 0], [0, 0, 1, 1], [1, 1, 1, 1]])

    result = straighten(frozen(pattern(u / w, v / w)), (corners[:2] / corners[2]).T.ravel())
    assert result.shape[1] / result.shape[0] == pytest.approx(aspect, rel=0.02)
    np.testing.assert_allclose(result, pattern(*fractions(result.shape)[::-1]), atol=0.03)


def test_straightening_does_not_alias():
    stripes = frozen(np.indices((300, 400))[1][..., None] % 2)
    result = straighten(stripes, (0.45, 0, 0.55, 0, 1, 1, 0, 1))
    assert result[-4:, 4:-4].std() < 0.03


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ((0, 0, 1, 0, 0, 1, 1, 1), "crossed"),
        ((0, 0, 0, 1, 1, 1, 1, 0), "order"),
        ((0, 0, 1, 0, 0.2, 0.2, 0, 1), "folded"),
        ((0, 0, 0.5, 0.5, 1, 1, 0, 1), "line"),
        ((0.5,) * 8, "coincide"),
        ((np.nan, 0, 1, 0, 1, 1, 0, 1), "finite"),
    ],
)
def test_bad_corners_are_refused(corners, cause):
    with pytest.raises(TextonError, match=cause):
        straighten(grain(), corners)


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
    assert result.mean() == pytest.approx(lit.mean(), rel=0.003)


def test_vignetted_photo_gives_an_even_tile():
    clean = grain((256, 256))
    lit = frozen(clean * vignette(clean.shape))
    reference, mended, unmended = (
        unevenness(Exemplar(photo, plain_layout(3)).model().tile((512, 512)))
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
    assert steps[-1] < 0.4 * steps[2]


def test_light_is_learned_from_valid_pixels_alone():
    clean = grain((256, 256))
    valid = np.ones((256, 256), bool)
    valid[128:, :128] = False
    stained = frozen(clean * valid[..., None])
    assert even_light(stained, 1, valid) is stained
    result = even_light(frozen(stained * ramp(clean.shape, 1)), 1, valid)
    gains = result[valid] / clean[valid]
    assert gains.std() < 0.025 * gains.mean()  # The ramp alone gives 0.1.


@pytest.mark.parametrize("amount", [1, 2])
@pytest.mark.parametrize("value", [-1, 0, 0.5, 1e6])
@pytest.mark.parametrize("shape", [(1, 1, 1), (16, 900, 3), (64, 64, 3)])
def test_flat_colour_stays_flat(shape, value, amount):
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


def masks(shape):
    y, x = fractions(shape)
    noise = np.random.RandomState(0).standard_normal(shape)
    return {
        "stain": np.hypot(x - 0.4, y - 0.5) > 0.3,
        "frame": np.maximum(abs(x - 0.5), abs(y - 0.5)) > 0.4,
        "islands": ndimage.gaussian_filter(noise, 12) > 0.018,
        "specks": noise < 1.5,
    }


@pytest.mark.parametrize("kind", masks((8, 8)))
def test_filled_photo_has_the_statistics_of_the_clean_one(kind):
    clean = grain((256, 256), 5)
    valid = masks((256, 256))[kind]
    filled, mask = fill_holes(frozen(np.where(valid[..., None], clean, 9)), valid)
    assert mask.shape == filled.shape[:2] and mask.sum() == valid.sum()
    assert {*map(bytes, filled.reshape(-1, 5))} <= {*map(bytes, clean[valid])}
    np.testing.assert_allclose(filled.mean((0, 1)), clean.mean((0, 1)), atol=0.01)
    np.testing.assert_allclose(covariance(filled), covariance(clean), rtol=0.15)
    if kind != "specks":
        assert np.abs(np.diff(filled, axis=0)).mean() < 1.2 * np.abs(np.diff(clean, axis=0)).mean()


def test_fringe_goes_and_the_rest_stays():
    clean = grain()
    photo, valid = clean.copy(), np.ones((96, 96), bool)
    photo[29:61, 29:61], valid[30:60, 30:60] = 9, False
    filled, _ = fill_holes(frozen(photo), valid)
    assert filled.max() < 2
    filled[28:62, 28:62] = clean[28:62, 28:62]
    np.testing.assert_array_equal(filled, clean)


def test_masked_margins_are_cropped_away():
    photo, valid = grain(), np.zeros((96, 96), bool)
    valid[10:50, 20:90] = True
    np.testing.assert_array_equal(fill_holes(photo, valid)[0], photo[10:50, 20:90])


@pytest.mark.parametrize("valid", [np.zeros((96, 96)), np.eye(96), np.indices((96, 96))[0] < 9])
def test_too_little_left_is_refused(valid):
    with pytest.raises(TextonError, match="Too little"):
        fill_holes(grain(), valid.astype(bool))
