"""Estimated maps in the library, across UDIM tiles and through loops."""

import numpy as np
import pytest
from jobs import run_series
from masonry import masonry
from samples import assert_same_picture, bumps, correlation, grain

from texton.core import Model, TextonError, analyze, synthesize
from texton.core.finish.estimates import EstimateSettings, Estimator
from texton.core.maps.map import Map, MapFormat, Role
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source


def series(source, tiles=(), **settings):
    job = Job(source, Settings(estimate_maps=True, **settings), udim_tiles=tiles)
    return run_series(job)[0]


@pytest.mark.parametrize("method", ["spot", "quilt"])
def test_udim_tiles_of_a_stored_model_are_parts_of_one_window(method, tmp_path):
    photo = masonry().pixels if method == "quilt" else grain(blur=2)
    analyze(photo, method=method).save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    options = {"width": 150, "height": 111, "seed": 3}
    tiles = series(Source(model=model), (1001, 1002, 1011, 1012), **options)
    joined = np.vstack([np.hstack([tiles[n], tiles[n + 1]]) for n in (1011, 1001)])
    window = model.window(-111, 0, (222, 300), seed=3, estimate_maps=True, occlusion=True)
    np.testing.assert_allclose(joined, window, atol=1e-4)
    np.testing.assert_array_equal(
        series(Source(model=model), (1012,), **options)[1012], tiles[1012]
    )
    sign = -1 if method == "quilt" else 1
    assert sign * correlation(joined[..., :3].mean(axis=2), joined[..., 7]) > 0.6


@pytest.mark.parametrize("ground", ["joints", "normals", "height"])
def test_a_window_is_not_changed_by_the_rim_around_it(ground):
    surface = bumps((768, 768))
    images = {
        "joints": {Role.COLOR: masonry(course=256, joint=48, side=768).pixels},
        "normals": {Role.COLOR: surface["Color"], Role.NORMAL_GL: surface["NormalGL"]},
        "height": {Role.COLOR: surface["Color"], Role.HEIGHT: surface["Displacement"]},
    }[ground]
    layout = tuple(MapFormat("a.png", role, each.shape[2]) for role, each in images.items())

    def render(origin, shape, _progress):
        at = np.ix_(
            *((start + np.arange(side)) % 768 for start, side in zip(origin, shape, strict=True))
        )
        return [Map(form, np.float32(images[form.role][at])) for form in layout]

    estimator = Estimator(EstimateSettings(True, occlusion=True))
    part = estimator.window(render, layout, (63, -64), (66, 128))
    for each, whole in zip(
        part, estimator.completed(render((0, -256), (768, 768), None)), strict=True
    ):
        assert_same_picture(each.pixels, whole.pixels[63:129, 192:320], atol=1e-4)


def test_every_frame_of_a_loop_gets_its_own_maps():
    frames = series(Source(model=analyze(grain())), width=64, height=64, frames=3)
    assert all(correlation(each[..., 1], each[..., 7]) > 0.6 for each in frames.values())
    assert abs(correlation(frames[1][..., 7], frames[2][..., 7])) < 0.6


def test_arrays_hold_colour_normal_roughness_height_and_only_on_request_occlusion():
    photo, options = grain(), {"estimate_maps": True, "roughness": 0.3}
    tile = synthesize(photo, (64, 64), method="spot", **options)
    assert tile.shape == (64, 64, 8)
    np.testing.assert_allclose(tile.mean(axis=(0, 1))[3:], (0.5, 0.5, 0.95, 0.3, 0.5), atol=0.04)
    more = synthesize(photo, (64, 64), method="spot", occlusion=True, **options)
    np.testing.assert_array_equal(more[..., :-1], tile)
    np.testing.assert_allclose(analyze(photo).tile((64, 64), **options), tile, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"roughness": 2}, "roughness"), ({"occlusion": "no"}, "occlusion"), ({"depth": 1}, "depth")],
)
def test_a_model_refuses_bad_settings(options, cause):
    with pytest.raises(TextonError, match=cause):
        analyze(grain()).window(0, 0, (8, 8), estimate_maps=True, **options)
