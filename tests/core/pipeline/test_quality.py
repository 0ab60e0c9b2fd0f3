"""Scores on real photos, at 1024 px and with default settings."""

from itertools import combinations

import numpy as np
import pytest
from preparing import GLARING, evenness
from quality import made_from, read_photo, scores
from samples import SHARED, correlation, needs_shared, shared_photos
from scoring import structure

from texton.cli.images import read_map
from texton.core import analyze, synthesize
from texton.core.io.sets.roles import roles_of
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

pytestmark = [needs_shared, pytest.mark.slow]
TILE = (1024, 1024)


@pytest.mark.parametrize(
    ("method", "most"), [("spot", 0.45), ("rpn", 0.40), ("adsn", 0.45), ("pyramid", 1.0)]
)
def test_statistical_methods_on_micro_textures(method, most):
    names = ["seam", "spectrum", "repeat"]
    if method == "spot":
        names.append("color")
    found, _ = scores("micro", method, names)
    assert found.pop("seam").max() <= 1.2
    for name, values in found.items():
        assert np.median(values) <= (most if name == "spectrum" else 0.05), name


def test_auto_on_macro_textures():
    found, methods = scores("macro", "auto", ("seam", "structure", "color", "repeat"))
    assert set(methods.values()) == {"quilt"}
    assert found["seam"].max() <= 1.2
    assert np.median(found["structure"]) <= 0.7  # A photo's score varies by 0.02 with the seed.
    assert np.median(found["color"]) <= 0.05
    assert np.median(found["repeat"]) <= 0.12


def test_udim_tiles_of_macro_textures():
    structures = []
    for path in shared_photos("macro_*"):
        photo = read_photo(path)
        model = analyze(photo, method="auto")
        rows = [[model.window(top, left, TILE) for left in (0, 1024)] for top in (-1024, 0)]
        four = np.vstack([np.hstack(row) for row in rows])
        structures.append(structure(photo, four))
        for image in (four, four.swapaxes(0, 1)):
            steps = (np.diff(image, axis=0) ** 2).mean(axis=(1, 2))
            assert steps[1023] < steps.max()  # No lower limit holds, as a joint may lie there.
    assert np.median(structures) <= 0.70


def test_auto_on_micro_textures():
    found, methods = scores("micro", "auto", ("seam",))
    assert 0 < found["seam"].min() <= found["seam"].max() <= 1.2
    assert {methods[f"micro_{name}"] for name in ("sand", "carpet", "concrete_brushed")} == {"spot"}
    assert {methods[f"micro_{name}"] for name in ("bark", "rust")} == {"quilt"}


@pytest.mark.parametrize("name", ["micro_sand", "micro_bark", "macro_cracked_mud", "macro_tiles"])
def test_a_light_ramp_does_not_reach_the_tile(name):
    def unevenness(photo):
        cells = synthesize(photo, (1024, 1024)).reshape(8, 128, 8, -1).mean(axis=(1, 3))
        return cells.std() / cells.mean()

    photo = read_photo(shared_photos(f"{name}.*")[0])
    ramp = np.linspace(0.6, 1, photo.shape[1], dtype=np.float32)[:, None]
    assert 0 < unevenness(photo * ramp) <= 1.25 * unevenness(photo)


def test_glaring_snapshots_give_even_tiles():
    blotches, contrasts = np.array([evenness(name) for name in GLARING]).T
    assert blotches.max() <= 1.5 and np.median(blotches) <= 1.0 and contrasts.min() >= 0.7


@pytest.mark.parametrize(
    "path",
    [
        path
        for folder in ("photos", "patterns", "pbr/*")
        for path in sorted(SHARED.glob(f"{folder}/*.[jp][pn]g"))
    ],
    ids=lambda path: path.stem,
)
def test_clean_input_is_neither_straightened_nor_cut(path):
    source = Source((read_map(path, roles_of([path.name])[0]),))
    lines = source.prepared(Settings())[1].lines
    assert lines[0].startswith("Straightened") if path.stem == "macro_brick_gray" else not lines


def planes_of(maps, method):
    """One plane for each map, and for a normal map its two slopes, at unit length."""
    planes = {}
    for each in maps:
        name, pixels = each.format.name, each.pixels[::2, ::2]
        if each.format.role.is_normal:
            pixels = (pixels - 0.5) / np.linalg.norm(pixels - 0.5, axis=2, keepdims=True)
            planes |= {(name, axis): pixels[..., axis] for axis in (0, 1)}
        # Blue says how steep a place is, which Gaussian noise cannot tie to another map.
        if method == "auto" or not each.format.role.is_normal:
            planes[name] = pixels.mean(axis=2)
    return planes


@pytest.mark.parametrize("name", ["Bricks102", "Ground054", "coast_sand_rocks_02"])
def test_real_sets_keep_the_correlation_between_their_maps(name):
    paths = sorted((SHARED / "pbr" / name).iterdir())
    source = Source(tuple(map(read_map, paths, roles_of([path.name for path in paths]))))
    for method in ("auto", "spot"):
        given, made = (
            planes_of(maps, method)
            for maps in (source.maps, made_from(source, Settings(method))[0])
        )
        for a, b in combinations(given, 2):
            expected = correlation(given[a], given[b])
            assert correlation(made[a], made[b]) == pytest.approx(expected, abs=0.1), (method, a, b)
