import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import covariance, two_tone
from scipy.spatial import KDTree

from texton.core import analyze
from texton.core.color.palette import Palette, channel_runs
from texton.core.color.transport import NODES, REACH


def naive_lookup(table, value):
    """Walk from the cell's first corner along the axes, largest fraction first."""
    place = np.clip((value + REACH) / (2 * REACH) * (len(table) - 1), 0, len(table) - 1.001)
    corner, fraction = place.astype(int), place % 1
    color = table[tuple(corner)].astype(np.float64)
    for axis in np.argsort(-fraction):
        before = table[tuple(corner)]
        corner[axis] += 1
        color += fraction[axis] * (table[tuple(corner)] - before)
    return color


@given(st.lists(st.integers(1, 3), min_size=1, max_size=3), st.integers(1, 300))
def test_lookup_equals_its_naive_twin(groups, width):
    rng = np.random.RandomState(width)
    tables = [rng.random_sample((*[NODES[n]] * n, n)).astype(np.float32) for n in groups]
    values = (2.5 * rng.standard_normal((2, width, sum(groups)))).astype(np.float32)
    expected = [
        np.concatenate(
            [
                naive_lookup(table, v[run])
                for table, run in zip(tables, channel_runs(groups), strict=True)
            ]
        )
        for v in values.reshape(-1, sum(groups))
    ]
    Palette(tuple(tables)).recolor(values, np.zeros(sum(groups)), np.eye(sum(groups)))
    np.testing.assert_allclose(values.reshape(-1, sum(groups)), expected, atol=2e-4)


@pytest.mark.parametrize("groups", [[1], [2], [3], [3, 1], [3, 3, 1]])
def test_lookup_stays_in_its_block_and_its_table(groups):
    rng, channels = np.random.RandomState(0), sum(groups)
    palette = Palette(tuple(rng.random_sample((*[NODES[n]] * n, n)) for n in groups))
    image = rng.choice(np.float32([np.nan, np.inf, -np.inf, 1e30, -7]), (3, 600, channels))
    before = image.copy()
    palette.matcher(np.zeros(channels), np.eye(channels))(image, (1, 3, 1, 549))
    assert np.all((image[1, 3:552] >= 0) & (image[1, 3:552] <= 1))
    image[1, 3:552] = before[1, 3:552]
    np.testing.assert_array_equal(image, before)


def test_matched_noise_has_only_the_photos_colors():
    photo = two_tone()
    model, known = analyze(photo), KDTree(photo.reshape(-1, 3))

    def invented(tile):
        return (known.query(tile[::4, ::4].reshape(-1, 3))[0] > 0.05).mean()

    matched = model.tile((512, 512))
    assert invented(matched) < 0.15
    assert invented(model.tile((512, 512), match_colors=False)) > 0.6
    np.testing.assert_allclose(
        covariance(matched), covariance(photo), atol=0.15 * photo[..., 0].var()
    )


@pytest.mark.parametrize("seed", range(4))
def test_small_tiles_keep_the_photos_mean(seed):
    photo = two_tone()
    tile = analyze(photo).tile((96, 96), seed=seed)
    np.testing.assert_allclose(tile.mean(axis=(0, 1)), photo.mean(axis=(0, 1)), atol=0.03)
