"""Flattening cloth that lies in waves."""

import numpy as np
import pytest
from cloths import PATTERNS, cloth, places
from hypothesis import given, settings
from hypothesis import strategies as st
from quality import read_photo
from samples import correlation, grain, needs_shared, shared_photos, wall
from scipy import ndimage
from snapshots import gravel, prepared

from texton.core.base.kernel_cache import drafting
from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.map import MapFormat, Role
from texton.core.patterns.waves import find_waves
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source
from texton.core.prepare.exemplar import Exemplar
from texton.core.prepare.flattening import flattened

COLOR = MapFormat("color", Role.COLOR, 3)


def stray(values):
    """The root mean square distance of a plane's values from an affine function."""
    y, x = np.indices(values.shape).reshape(2, -1)
    affine = np.column_stack([y, x, np.ones_like(x)])
    return np.sqrt(np.linalg.lstsq(affine, values.ravel(), rcond=None)[1][0] / values.size)


def flat_places(photo, where, valid=None):
    """The places on the cloth that the flattened photo shows, carried along as a second map."""
    layout = COLOR, MapFormat("places", Role.ROUGHNESS, 3)
    pixels = np.dstack([photo, *where, where[0]]).astype(np.float32)
    flat, _ = flattened(Exemplar(pixels, layout, valid))
    return flat.pixels[..., 3], flat.pixels[..., 4], flat.valid


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(wave=st.floats(7, 11), phase=st.floats(0, 6))
def test_waves_are_taken_out_of_every_map(pattern, wave, phase):
    where = places(wave, phase=phase)
    y, x, _ = flat_places(cloth(pattern, wave, phase=phase), where)
    assert stray(x) < 1 < 2 < stray(where[1])
    assert stray(y) < 1 or pattern == "stripes"  # Nothing shows how they move along themselves.
    assert x.size > 0.7 * where[1].size


def test_checks_come_out_square_and_level():
    y, x, _ = flat_places(cloth("gingham", 10), places(10))
    assert y.std(axis=1).max() < 1.5 and x.std(axis=0).max() < 1.5


def test_a_masked_thing_neither_misleads_nor_comes_back():
    photo, valid, where = cloth("gingham", 10), np.ones((300, 400), bool), places(10)
    photo[120:160, 220:270], valid[120:160, 220:270] = 0, False
    flat, _ = flattened(Exemplar(photo, (COLOR,), valid))
    assert flat.pixels[flat.valid][:, 0].min() > 0.5 and flat.valid.mean() > 0.95
    assert stray(flat_places(photo, where, valid)[0]) < 1


def test_shaded_folds_are_flattened():
    light = 0.8 + 0.2 * np.gradient(places(10)[0], axis=1)[..., None] / 0.18
    assert stray(flat_places(cloth("gingham", 10) * light, places(10))[0]) < 1


@pytest.mark.parametrize(("role", "up"), [(Role.NORMAL_GL, 1), (Role.NORMAL_DX, -1)])
def test_normals_turn_with_the_cloth(role, up):
    down, across = np.gradient(places(10)[0])  # Of a surface that rises along the warp.
    normals = 0.5 + 0.3 * np.dstack([-across, up * down, np.ones_like(down)])
    pixels = np.dstack([cloth("gingham", 10), normals]).astype(np.float32)
    flat, _ = flattened(Exemplar(pixels, (COLOR, MapFormat("normal", role, 3))))
    assert flat.pixels[..., 3].std() < 0.75 * normals[..., 0].std()  # The shear is left.


def ripples():
    """Noise in a narrow band of frequencies, whose crests fork as those of sand do."""
    waves = np.exp(2j * np.pi * np.arange(400) / 24)
    envelope = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(2, 300, 400)), (0, 25, 25)
    )
    return (0.5 + 8 * ((envelope[0] + 1j * envelope[1]) * waves).real[..., None]).astype("f4")


@pytest.mark.parametrize(
    "draw",
    [
        *(lambda name=name: cloth(name, 0) for name in PATTERNS),
        lambda: wall(degrees=7),
        lambda: grain((300, 400), blur=(1, 20)),
        lambda: np.full((200, 200, 3), 0.5, np.float32),
        lambda: grain((48, 2000)),
        gravel,
        ripples,
    ],
)
def test_straight_patterns_and_natural_surfaces_have_no_waves(draw):
    assert find_waves(draw(), None) is None


@needs_shared
def test_no_reference_photo_has_waves():
    assert not [path for path in shared_photos("m*") if find_waves(read_photo(path), None)]


def test_the_artist_is_told_and_can_turn_it_off():
    photo = cloth("gingham", 10)
    assert "waves flattened" in prepared(photo)[1].lines[0].lower()
    assert np.array_equal(prepared(photo, straighten=False, even_light=0)[0].pixels, photo)


@pytest.mark.parametrize("pattern", ["gingham", "chessboard", "stripes"])
def test_waves_are_not_taken_for_perspective(pattern):
    report = prepared(cloth(pattern, 10))[1]
    assert report.flattening is not None and report.turn == 0


def test_a_draft_is_flattened_alike_without_kernels():
    exemplar = Exemplar(cloth("gingham", 10), (COLOR,))
    with drafting():
        draft = flattened(exemplar)[0].pixels
    assert correlation(draft, flattened(exemplar)[0].pixels) > 0.995


def test_a_period_marked_on_the_waves_is_flattened_with_them():
    y, x = places(10)
    corners = [np.hypot(y - 144 - i, x - 168 - j).argmin() for i, j in ((0, 0), (0, 24), (24, 0))]
    rows, columns = np.unravel_index(corners, y.shape)
    period = tuple(np.column_stack([columns / 400, rows / 300]).ravel().tolist())
    source = Source(tuple(unstack(cloth("gingham", 10), plain_layout(3))))
    np.testing.assert_allclose(
        source.analysis(Settings(period=period)).mark, [(0, 24), (24, 0)], atol=1.5
    )
