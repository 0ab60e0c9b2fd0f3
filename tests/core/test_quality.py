"""Scores on real photos, at 1024 px and with default settings."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from samples import SHARED, as_8_bit, correlation, needs_shared, scorer, shared_photos

from texton.cli.images import read_map
from texton.core import synthesize
from texton.core.job import Job
from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.names import roles_of
from texton.core.pipeline import run_job
from texton.core.settings import Settings
from texton.core.source import Source

pytestmark = needs_shared


def made_from(source, **settings):
    made = []
    choice = run_job(Job(source, Settings(**settings)), lambda _, maps, __: made.extend(maps))
    return made, choice.method


@cache
def source_of(path):
    return Source(tuple(unstack(scorer().load(path), plain_layout(3))))


def scores(pattern, method, *names):
    """Each named score of each photo, and the method that each photo got."""
    score, rows, methods = scorer(), [], {}
    for path in shared_photos(pattern):
        (made,), methods[path.stem] = made_from(source_of(path), method=method)
        pair = (source_of(path).maps[0].pixels, as_8_bit(made.pixels))
        rows.append([getattr(score, name)(*pair[name in ("seam", "repeat") :]) for name in names])
    return (*np.array(rows).T, methods)


@pytest.mark.parametrize(
    ("method", "most"),
    [("spot", 0.45), ("rpn", 0.40), ("adsn", 0.45), ("pyramid", 1.0), ("heeger-bergen", 1.0)],
)
def test_statistical_methods_on_micro_textures(method, most):
    seam, spectrum, colour, repeat, _ = scores(
        "micro_*", method, "seam", "spectrum", "colour", "repeat"
    )
    assert seam.max() <= 1.2
    assert np.median(spectrum) <= most
    assert np.median(colour) <= 0.05
    assert np.median(repeat) <= 0.05


def test_auto_on_macro_textures():
    seam, structure, colour, repeat, methods = scores(
        "macro_*", "auto", "seam", "structure", "colour", "repeat"
    )
    assert set(methods.values()) == {"quilt"}
    assert seam.max() <= 1.2
    assert np.median(structure) <= 0.68
    assert np.median(colour) <= 0.05
    assert np.median(repeat) <= 0.12


def test_auto_on_micro_textures():
    seam, methods = scores("micro_*", "auto", "seam")
    assert seam.max() <= 1.2
    assert {methods[f"micro_{name}"] for name in ("sand", "carpet", "concrete_brushed")} == {"spot"}
    assert {methods[f"micro_{name}"] for name in ("bark", "rust")} == {"quilt"}


@pytest.mark.parametrize("name", ["micro_sand", "micro_bark", "macro_cracked_mud", "macro_tiles"])
def test_a_light_ramp_does_not_reach_the_tile(name):
    def unevenness(photo):
        cells = synthesize(photo, (1024, 1024)).reshape(8, 128, 8, -1).mean(axis=(1, 3))
        return cells.std() / cells.mean()

    photo = scorer().load(shared_photos(f"{name}.*")[0])
    ramp = np.linspace(0.6, 1, photo.shape[1], dtype=np.float32)[:, None]
    assert unevenness(photo * ramp) <= 1.25 * unevenness(photo)


@pytest.mark.parametrize("name", ["Bricks102", "Ground054", "coast_sand_rocks_02"])
def test_real_sets_keep_the_correlation_between_their_maps(name):
    paths = sorted((SHARED / "pbr" / name).iterdir())
    source = Source(tuple(map(read_map, paths, roles_of([path.name for path in paths]))))
    given = {each.format.name: each.pixels.mean(axis=2) for each in source.maps}
    for method in ("auto", "spot"):
        made = {
            each.format.name: each.pixels.mean(axis=2)
            for each in made_from(source, method=method)[0]
        }
        for a, b in combinations(given, 2):
            expected = correlation(given[a], given[b])
            assert correlation(made[a], made[b]) == pytest.approx(expected, abs=0.1), (method, a, b)
