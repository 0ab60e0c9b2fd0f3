import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import grain

from texton.core.maps.estimates import estimate_maps

shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))


def noise(shape, channels=3):
    return np.random.RandomState(0).random_sample((*shape, channels)).astype(np.float32)


def slopes_of(normal):
    x, y, z = np.moveaxis(2 * normal - 1, -1, 0)
    return -x / z, -y / z


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@given(shapes, st.sampled_from([1, 3]), st.sampled_from([1, 1e6, -1]))
def test_maps_are_in_range_with_unit_normals(shape, channels, scale):
    maps = estimate_maps(noise(shape, channels) * np.float32(scale), 1)
    for each, count in zip(maps, (1, 3, 1), strict=True):
        assert (each.shape, each.dtype) == ((*shape, count), np.float32)
        assert 0 <= each.min() <= each.max() <= 1
    np.testing.assert_allclose(np.linalg.norm(2 * maps[1] - 1, axis=2), 1, atol=1e-5)


@given(shapes, shapes)
def test_maps_of_a_rolled_tile_are_the_rolled_maps(shape, shift):
    tile = noise(shape)
    rolled = estimate_maps(np.roll(tile, shift, (0, 1)), 1)
    for plain, moved in zip(estimate_maps(tile, 1), rolled, strict=True):
        np.testing.assert_allclose(np.roll(plain, shift, (0, 1)), moved, atol=1e-4)


@pytest.mark.parametrize("value", [0, 0.3, 40])
def test_flat_colour_gives_a_flat_surface(value):
    height, normal, roughness = estimate_maps(np.full((21, 30, 3), value, np.float32), 1)
    assert (height == 0.5).all() and (normal == (0.5, 0.5, 1)).all() and np.ptp(roughness) == 0


def test_dark_is_deep_and_rough():
    tile = grain(channels=1)
    height, _, roughness = estimate_maps(tile, 1)
    assert correlation(tile, height) > 0.8
    assert correlation(tile, roughness) < -0.8


def test_normals_are_those_of_the_height_with_green_up():
    height, normal, _ = estimate_maps(grain((700, 100), blur=3), 1)
    down, right = np.gradient(height[..., 0])
    inner = np.s_[1:-1, 1:-1]
    expected = np.stack([right[inner], -down[inner]])
    assert correlation(np.stack([slope[inner] for slope in slopes_of(normal)]), expected) > 0.9999


def test_slopes_follow_relief_and_contrast():
    def steepness(tile, relief):
        return np.std(slopes_of(estimate_maps(tile, relief)[1]))

    tile = grain()
    assert steepness(tile, 0) == 0
    assert steepness(tile, 2) == pytest.approx(2 * steepness(tile, 1), rel=1e-3)
    assert steepness(0.45 + 0.1 * tile, 1) < 0.5 * steepness(tile, 1)
