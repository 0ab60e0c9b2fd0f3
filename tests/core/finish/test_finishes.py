"""Finishes in the library, and the depth that two maps imply."""

import numpy as np
import pytest
from samples import grain

from texton.core import TextonError, analyze, synthesize
from texton.core.finish.depth import measure_relief
from texton.core.finish.finishes import FINISHES
from texton.core.maps.map import Map, MapFormat, Role


def slopes(tile):
    return (tile[..., 3:5] - 0.5) / (tile[..., 5:6] - 0.5)


@pytest.mark.parametrize("name", ["matte", "satin", "polished", "metal", "cloth"])
def test_a_finish_sets_the_roughness_and_the_relief_of_estimates(name):
    plain, tile = (
        synthesize(grain(), (64, 64), method="rpn", estimate_maps=True, **more)
        for more in ({}, {"finish": name})
    )
    assert np.median(tile[..., 6]) == pytest.approx(FINISHES[name].roughness, abs=0.03)
    np.testing.assert_allclose(slopes(tile), slopes(plain) * FINISHES[name].color_relief, atol=1e-3)
    np.testing.assert_array_equal(tile[..., [0, 1, 2, 7]], plain[..., [0, 1, 2, 7]])


def test_a_model_refuses_an_unknown_finish_and_warns_of_an_idle_one(caplog):
    model = analyze(grain())
    with pytest.raises(TextonError, match="matte, satin"):
        model.tile((32, 32), finish="shiny")
    assert model.tile((32, 32), finish="metal").shape == (32, 32, 3)
    assert "no effect" in caplog.text


def relief_maps(depth, role=Role.NORMAL_GL, seed=0):
    height = grain((96, 128), 1, seed, blur=3).astype(np.float32)
    down, right = np.gradient(height[..., 0])
    green = depth * down * (1 if role is Role.NORMAL_GL else -1)
    normal = np.dstack([-depth * right, green, np.ones_like(down)])
    normal = 0.5 + 0.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True)
    return [Map(MapFormat("", role, 3), normal), Map(MapFormat("", Role.HEIGHT, 1), height)]


@pytest.mark.parametrize("role", [Role.NORMAL_GL, Role.NORMAL_DX])
@pytest.mark.parametrize("depth", [0.05, 3, 40])
def test_the_depth_is_the_scale_between_the_two_maps(depth, role):
    normal, height = relief_maps(depth, role)
    stored = height.with_pixels(np.round(height.pixels * 255) / 255)
    assert measure_relief([normal, stored]).height_scale == pytest.approx(depth / 128, rel=0.02)


def test_maps_that_show_different_things_imply_no_depth():
    scale = measure_relief([relief_maps(3)[0], relief_maps(3, seed=1)[1]])
    assert scale.has_normal and scale.has_height and scale.height_scale == 0
