import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import assert_same_picture, grain, seam_ratio
from scipy import signal

from texton.core import analyze
from texton.core.base.pixels import fold
from texton.core.color.covariance import spot_covariance
from texton.core.color.palette import Palette
from texton.core.color.transport import NODES
from texton.core.maps.layout import plain_layout
from texton.core.methods.gaussian.spot.noise import spot_noise
from texton.core.methods.gaussian.spot.packing import pack_spots
from texton.core.methods.gaussian.spot.plain import PlainField
from texton.core.methods.gaussian.spot.process import PoissonProcess
from texton.core.methods.gaussian.spot.texton import Texton
from texton.core.methods.gaussian.spot.weights import random_signs

pytestmark = pytest.mark.quick

seeds = st.integers(0, 2**64 - 1)
places = st.integers(-100, 100) | st.integers(-(2**61), 2**61)
shapes = st.tuples(st.integers(1, 90), st.integers(1, 90))


def random_spot(shape):
    return np.random.RandomState(0).standard_normal(shape) / np.sqrt(shape[0] * shape[1])


spots = st.tuples(st.integers(1, 30), st.integers(1, 30), st.integers(1, 7)).map(random_spot)
wide_spots = st.tuples(st.integers(1, 12), st.integers(60, 260), st.integers(1, 9)).map(random_spot)


@pytest.fixture(scope="module")
def model():
    return analyze(grain(), support=15)


def impulse_image(process, top, left, shape):
    ys, xs, marks = process.impulses(top, left, shape)
    image = np.zeros(shape)
    np.add.at(image, (ys, xs), random_signs(marks))
    return image[..., None] / np.sqrt(process.intensity)


def field_of(spot, mean, period, seed, palette=None, impacts=12):
    texton = Texton(spot, mean, spot, palette, plain_layout(1))
    return PlainField(texton, palette is not None, period, seed, impacts)


def exact_window(spot, process, top, left, shape):
    rows, columns = spot.shape[0] - 1, spot.shape[1] - 1
    impulses = impulse_image(
        process, top - rows, left - columns, (shape[0] + rows, shape[1] + columns)
    )
    return signal.fftconvolve(impulses, spot, "valid", axes=(0, 1))


@given(spots | wide_spots, shapes, places, places, seeds, st.sampled_from([0, 1e-3]))
def test_window_equals_its_naive_twin(spot, shape, top, left, seed, tolerance):
    mean = np.arange(spot.shape[2])
    process = PoissonProcess.of_impacts(seed, 12, spot.shape[:2], None)
    packed = pack_spots(spot[None] / np.sqrt(process.intensity), process.intensity, 2 * tolerance)
    assert packed.padded.dtype == (np.int16 if tolerance else np.float32)
    window = spot_noise(packed, mean, process, random_signs, (top, left), shape)
    expected = mean + exact_window(spot, process, top, left, shape)
    np.testing.assert_allclose(window, expected, atol=2e-5 + 6 * tolerance)


@given(spots, shapes, seeds)
def test_tile_equals_its_naive_twin_on_the_torus(spot, shape, seed):
    process = PoissonProcess.of_impacts(seed, 12, np.minimum(spot.shape[:2], shape), shape)
    impulses = impulse_image(process, 0, 0, shape)
    expected = sum(np.roll(impulses, at, (0, 1)) * spot[at] for at in np.ndindex(spot.shape[:2]))
    tile = field_of(spot / 10, np.zeros(spot.shape[2]), shape, seed).render((0, 0), shape)
    np.testing.assert_allclose(tile, expected / 10, atol=0.2 / 255)


@given(
    st.lists(st.integers(1, 3), min_size=1, max_size=4),
    shapes,
    st.floats(0.01, 2),
    st.sampled_from([0.05, 1, 12, 1000]),
)
def test_rounding_moves_no_color_by_a_level_however_rough_the_table(
    groups, shape, roughness, impacts
):
    rng, spot = np.random.RandomState(1), random_spot((9, 11, sum(groups)))
    spot[..., 1:] = spot[..., :1] + spot[..., 1:] / 100  # A photo's channels are much alike.
    palette = Palette(tuple(roughness * rng.rand(*[NODES[n]] * n, n) for n in groups))
    mean, process = np.zeros(sum(groups)), PoissonProcess.of_impacts(3, impacts, (9, 11), None)
    expected = exact_window(spot, process, 5, 7, shape).astype(np.float32, order="C")
    palette.recolor(expected, mean, spot_covariance(spot))
    window = field_of(spot, mean, None, 3, palette, impacts).render((5, 7), shape)
    np.testing.assert_allclose(window, expected, atol=1 / 255)


@pytest.mark.parametrize("impacts", [0.1, 3, 30, 300])
def test_integer_sums_of_a_peaked_spot_do_not_overflow(impacts):
    spot = random_spot((15, 15, 1)) / 100
    spot[7, 7] = 1
    process = PoissonProcess.of_impacts(0, impacts, (15, 15), None)
    packed = pack_spots(spot[None] / np.sqrt(process.intensity), process.intensity, 1.0)
    window = spot_noise(packed, np.zeros(1), process, random_signs, (0, 0), (512, 512))
    assert packed.padded.dtype == np.int16
    np.testing.assert_allclose(window, exact_window(spot, process, 0, 0, (512, 512)), atol=0.05)


@given(spots, shapes)
def test_folding_keeps_the_spectrum_at_the_tiles_frequencies(spot, shape):
    waves = [
        np.exp(-2j * np.pi * np.outer(range(n), range(m)) / n)
        for n, m in zip(shape, spot.shape, strict=False)
    ]
    expected = np.einsum("ay,bx,yxc->abc", *waves, spot, optimize=True)
    np.testing.assert_allclose(
        np.fft.fft2(fold(spot, shape), shape, axes=(0, 1)), expected, atol=1e-9
    )


@given(places, places, st.integers(0, 60), st.integers(0, 1100), seeds, st.booleans())
def test_overlapping_windows_agree(model, top, left, down, right, seed, match_colors):
    options = {"seed": seed, "match_colors": match_colors}
    whole = model.window(top, left, (90, 1150), **options)
    part = model.window(top + down, left + right, (30, 50), **options)
    assert_same_picture(part, whole[down : down + 30, right : right + 50])


def test_an_output_that_fills_huge_pages_is_like_any_other(model):
    window = model.window(0, 0, (512, 1024))
    assert window.flags.c_contiguous and window.flags.writeable
    assert_same_picture(window, model.window(0, 0, (513, 1024))[:-1])


@pytest.mark.parametrize("impacts", [3, 30])
@pytest.mark.parametrize("kind", ["tile", "window"])
def test_mean_and_autocovariance_are_the_models(model, kind, impacts):
    corner = (-(10**12), 77) if kind == "window" else ()
    sample = getattr(model, kind)(*corner, (768, 768), impacts=impacts, match_colors=False)
    texton = model.texton.astype(np.float64)
    error_of_mean = abs(texton.sum(axis=(0, 1))) / 768
    assert np.all(abs(sample.mean(axis=(0, 1), dtype=np.float64) - model.mean) < 4 * error_of_mean)

    def lagged(image, dy, dx):
        near, far = image[: len(image) - dy, : image.shape[1] - dx], image[dy:, dx:]
        return np.einsum("yxi,yxj->ij", near, far), near[..., 0].size

    # The number of impulses varies, and so does a Gaussian sample of about 18 px per cell.
    relative_error = np.sqrt(15**2 / impacts + 2 * 18) / 768
    variance = (texton**2).sum(axis=(0, 1)).max()
    for lag in [(0, 0), (0, 1), (2, 0), (1, 3), (9, 9)]:
        products, count = lagged(sample.astype(np.float64) - model.mean, *lag)
        expected = lagged(texton, *lag)[0]
        np.testing.assert_allclose(products / count, expected, atol=4 * relative_error * variance)


@pytest.mark.parametrize("shape", [(129, 257), (64, 1100), (101, 97)])
def test_tiles_have_no_seam(model, shape):
    assert seam_ratio(model.tile(shape)) < 1.3
    assert seam_ratio(model.window(0, 0, shape)) > 2


def test_a_tile_far_smaller_than_the_texton_is_still_textured():
    photo = grain((256, 256))
    model = analyze(photo, support=127)
    for seed in range(5):
        tile = model.tile((24, 17), seed=seed, match_colors=False)
        assert tile[..., 0].std() == pytest.approx(photo[..., 0].std(), rel=0.5)


def test_thread_count_does_not_change_the_picture(monkeypatch):
    pictures = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        pictures.append(analyze(grain((300, 280)), support=9).tile((200, 1100), seed=3))
    assert_same_picture(pictures[0], pictures[1])
    assert_same_picture(pictures[0], pictures[2])


def test_progress_rises_to_one_and_raising_cancels(model):
    seen = []
    model.tile((512, 512), progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and len(seen) > 1

    def cancel(_):
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        model.tile((512, 512), progress=cancel)
    assert threading.active_count() == threads
