import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from texton.core import TextonError, synthesize
from texton.core.methods.gaussian.phase import gaussian_noise
from texton.core.methods.gaussian.spot.process import FixedProcess

DISC = (np.hypot(*(np.indices((9, 9)) - 4)) < 3.6).astype(np.float32)


def marks(image, shape, **settings):
    return synthesize(image, shape, method="marks", **settings)


@given(st.tuples(st.integers(100, 200), st.integers(100, 1100)), st.integers(1, 10))
def test_exactly_n_marks_are_added_across_the_wrap_too(shape, count):
    assert marks(DISC, shape, count=count).sum() == pytest.approx(count * DISC.sum(), rel=1e-3)


def test_a_fixed_process_repeats_with_its_tile():
    ys, xs, _ = FixedProcess(0, 50, (7, 11)).impulses(-10, -3, (21, 22))
    counts = np.bincount(ys * 22 + xs, minlength=21 * 22).reshape(21, 22)
    np.testing.assert_array_equal(counts, np.tile(counts[:7, :11], (3, 2)))
    assert counts[:7, :11].sum() == 50


def test_alpha_shapes_the_mark_and_hides_the_color_under_it():
    leaf = np.dstack([np.where(DISC[..., None], (0.1, 0.8, 0.1), (1, 0, 1)), DISC])
    tile = marks(leaf, (64, 64), count=1, background=(0.5, 0.25, 0))
    colors, counts = np.unique(tile.reshape(-1, 3).round(3), axis=0, return_counts=True)
    np.testing.assert_allclose(colors, [(0.1, 0.8, 0.1), (0.5, 0.25, 0)], atol=1e-3)
    assert counts[0] == DISC.sum()


def test_spot_noise_tends_to_adsn_as_the_intensity_grows():
    limit = gaussian_noise(DISC[..., None], (512, 512), 0)
    distances = []
    for impacts in (0.5, 8, 2000):
        tile = marks(DISC, (512, 512), count=0, impacts=impacts)
        # Campbell's theorem. About 512² / 37 independent samples give an error near 0.03.
        assert stats.skew(tile, None) == pytest.approx((impacts * DISC.mean()) ** -0.5, abs=0.12)
        distances.append(
            stats.wasserstein_distance(*(stats.zscore(x.ravel()) for x in (tile, limit)))
        )
    assert distances[0] > distances[1] > distances[2] and distances[2] < 0.03
    for lag in (1, 3, 6):
        found = [
            np.mean(stats.zscore(x, None) * np.roll(stats.zscore(x, None), lag, 1))
            for x in (tile, limit)
        ]
        assert found[0] == pytest.approx(found[1], abs=0.04)


def test_too_large_or_too_many_marks_are_refused():
    with pytest.raises(TextonError, match="at most 1024 px"):
        marks(np.zeros((8, 1100)), (64, 64))
    with pytest.raises(TextonError, match="deep"):
        marks(DISC, (16, 16), count=10**6)
