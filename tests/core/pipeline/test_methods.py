"""What every row of the method table promises."""

import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from jobs import source_of
from samples import assert_same_picture, grain, seam_ratio, two_tone
from scipy.spatial import KDTree

from texton.core import TextonError, analyze, synthesize
from texton.core.pipeline.choice import choose_method
from texton.core.pipeline.job import Job
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import Settings

pytestmark = pytest.mark.quick

FROM_PHOTOS = [name for name in METHODS if name not in ("marks", "lay")]  # They add to it.
STATISTICAL = [name for name, row in METHODS.items() if "match_colors" in row.settings]


@pytest.mark.parametrize("method", FROM_PHOTOS)
@pytest.mark.parametrize(("channels", "shape"), [(1, (151, 200)), (3, (57, 70))])
def test_tiles_wrap_and_keep_mean_and_contrast(method, channels, shape):
    photo = grain(channels=channels)
    tile = synthesize(photo, shape, method=method)
    assert tile.shape == (*shape, channels) and tile.dtype == np.float32
    assert seam_ratio(tile) < 1.3
    np.testing.assert_allclose(tile.mean(axis=(0, 1)), photo.mean(axis=(0, 1)), atol=0.02)
    assert tile[..., 0].std() == pytest.approx(photo[..., 0].std(), rel=0.15)


@pytest.mark.parametrize("method", METHODS)
def test_seed_progress_and_cancelling(method, monkeypatch):
    photo, seen = grain((48, 48)), []
    first = synthesize(photo, (80, 80), method=method, seed=1, progress=seen.append)
    assert seen[-1] == 1 and len(set(seen)) > 2 and np.diff(seen).min() > -1e-9
    change = abs(first - synthesize(photo, (80, 80), method=method, seed=2)).mean()
    assert change > (0.002 if method == "wrap" else 0.02)  # A wrap varies only along its borders.
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    np.testing.assert_array_equal(first, synthesize(photo, (80, 80), method=method, seed=1))

    def cancel(done):
        if done > 0.3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        synthesize(photo, (80, 80), method=method, progress=cancel)


@pytest.mark.parametrize("method", STATISTICAL)
def test_statistical_methods_invent_no_colors(method):
    photo = two_tone()
    tile = synthesize(photo, (256, 256), method=method)
    distances = KDTree(photo.reshape(-1, 3)).query(tile[::2, ::2].reshape(-1, 3))[0]
    assert (distances > 0.05).mean() < 0.15
    assert tile[..., 0].std() == pytest.approx(photo[..., 0].std(), rel=0.15)


@given(st.sampled_from([*FROM_PHOTOS, "marks"]), st.tuples(st.integers(1, 40), st.integers(1, 40)))
def test_a_flat_photo_gives_its_color_at_any_size(method, shape):
    tile = synthesize(np.full((16, 19, 3), (0.2, 0.4, 0.9)), shape, method=method)
    np.testing.assert_allclose(tile, np.broadcast_to((0.2, 0.4, 0.9), (*shape, 3)), atol=1e-5)


def choice_for(photo, **settings):
    return choose_method(Job(source_of(photo), Settings(**settings)))


def test_auto_says_which_and_why():
    assert str(choice_for(grain((200, 200)))) == "Spot Noise: the surface is a fine, even grain"
    assert str(choice_for(skimage.data.gravel() / 255)).startswith("Quilting: the photo has shapes")
    rows, columns = np.indices((300, 300))
    tiles = np.where((rows % 30 < 4) | (columns % 30 < 4), 0.1, grain((300, 300), 1)[..., 0])
    assert choice_for(tiles).on_lattice
    assert str(choice_for(tiles, rotation=10)) == "Quilting: the photo has a regular pattern"
    assert str(choice_for(tiles, frames=8)).endswith("loop, so the photo's shapes will be lost")
    with pytest.raises(TextonError, match="Quilting cannot make a loop"):
        choice_for(tiles, method="quilt", frames=8)


def test_spot_is_the_models_tile():
    tile = synthesize(grain(), (40, 50), method="spot", seed=9)
    assert_same_picture(tile, analyze(grain()).tile((40, 50), seed=9))


@pytest.mark.parametrize("method", ["spot", "rpn", "quilt"])
@pytest.mark.parametrize("size", [0.5, 2])
def test_feature_size_scales_the_grain(method, size):
    def wavelength(image):
        return image[..., 0].std() / np.diff(image[..., 0], axis=1).std()

    photo = grain((160, 160), blur=2.5)
    tile = synthesize(photo, (384, 384), method=method, feature_size=size)
    assert wavelength(tile) / wavelength(photo) == pytest.approx(size, rel=0.15)


@pytest.mark.parametrize("method", FROM_PHOTOS)
def test_a_masked_stain_is_not_learned(method):
    photo, mask = grain((128, 128)), np.ones((128, 128), bool)
    photo[40:80, 30:90], mask[40:80, 30:90] = (1, 0, 1), False
    tile = synthesize(photo, (200, 200), method=method, mask=mask)
    assert (tile[..., 0] - tile[..., 1]).max() < 0.4
    assert tile[..., 1].std() == pytest.approx(grain()[..., 1].std(), rel=0.15)


def test_unknown_names_are_refused():
    with pytest.raises(TextonError, match="no method 'magic'"):
        synthesize(grain(), (8, 8), method="magic")
    with pytest.raises(TextonError, match="no setting named colour"):
        synthesize(grain(), (8, 8), colour=1)
