"""Quilts on the endless plane: windows, UDIM tiles, steering, landmarks and mixing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jobs import run_series
from quilts import model_of
from samples import assert_same_picture, bumps, discs, grain, slope_agreement, two_tone, wall
from scipy import ndimage

from texton.core import Model, TextonError, analyze, mix, synthesize
from texton.core.maps.map import MapFormat, Role
from texton.core.methods.endless.controls import Controls
from texton.core.methods.endless.field import FieldSettings
from texton.core.methods.endless.steering import Steering
from texton.core.patterns.lattice import find_lattice
from texton.core.pipeline import udim
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

GREEN = np.float32((0.1, 0.6, 0.1))


def areas(mask):
    return np.bincount(ndimage.label(mask)[0].ravel())[1:]


def whole_share(mask, radius=9):
    """The share of the mask that is in discs of the right size."""
    found = areas(mask)
    return found[abs(found / (np.pi * radius**2) - 1) < 0.25].sum() / found.sum()


def grain_degrees(image):
    down, right = np.gradient(ndimage.gaussian_filter(image[..., 0], 1))
    return np.degrees(np.angle(((down + 1j * right) ** 2).sum()) / 2)


@pytest.fixture(scope="module")
def model():
    return analyze(discs(), method="quilt")


@given(*[st.integers(-(10**9), 10**9)] * 2, *[st.integers(-90, 90)] * 2, st.sampled_from([0, 37]))
def test_windows_agree_wherever_they_overlap(model, top, left, down, right, degrees):
    settings = FieldSettings(3, steering=Steering(rotation=np.radians(degrees)))
    first = model.field(settings).render((top, left), (100, 100))
    second = model.field(settings).render((top + down, left + right), (100, 100))
    a, b = (
        np.s_[max(y, 0) : 100 + y, max(x, 0) : 100 + x] for y, x in [(down, right), (-down, -right)]
    )
    assert_same_picture(first[a], second[b], atol=1e-5)


def test_a_window_is_the_same_on_any_number_of_threads(model, monkeypatch):
    windows = []
    for threads in "15":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        windows.append(model.window(10**9, -7, (700, 700), seed=2))
    assert_same_picture(*windows)


def test_udim_tiles_continue_and_a_lone_one_is_the_same(model):
    def tiles(numbers):
        job = Job(Source(model=model), Settings(width=160, height=160), udim_tiles=numbers)
        made, choice = run_series(job)
        assert choice.method == "quilt"
        return made

    four = tiles(udim.tile_range(2, 2))
    np.testing.assert_array_equal(tiles((1012,))[1012], four[1012])
    joined = np.vstack([np.hstack([four[n], four[n + 1]]) for n in (1011, 1001)])
    np.testing.assert_array_equal(
        joined, model.window(*udim.origin_of(1011, (160, 160)), (320, 320))
    )
    assert whole_share(joined[..., 0] > 0.5) > 0.7


def test_a_lattice_is_unbroken_far_out():
    photo = wall()
    window = model_of(photo, find_lattice(photo)).window(10**9, -(10**9), (700, 900))[..., 1]
    errors = (window - ndimage.shift(window, (23.4, -26), order=1))[30:, :-30] ** 2
    assert ndimage.uniform_filter(errors, 48).max() / (2 * window.var()) < 0.3


def test_patches_come_from_all_over_the_photo():
    """From its four corners alone, they would show a rhythm from afar."""
    field = model_of(grain((128, 128), 1)).field(FieldSettings())
    patches = field._selector.patches(range(12), range(12))
    corners = np.array([patch.corner for row in patches for patch in row]) / 64
    assert (abs(corners - 0.5).min(axis=1) > 0.35).mean() < 0.45


def test_the_plane_shows_no_grid_of_blocks():
    window = model_of(grain((96, 96), 1, blur=2)).window(0, 0, (1500, 1500))
    for axis in (0, 1):
        steps = ndimage.uniform_filter1d((np.diff(window, axis=axis) ** 2).mean((1 - axis, 2)), 9)
        assert steps.max() < 1.6 * np.median(steps)


@pytest.mark.parametrize("degrees", [90, 30, 180, -125])
@pytest.mark.parametrize("role", [Role.NORMAL_GL, Role.NORMAL_DX])
def test_normals_turn_with_the_patches(degrees, role):
    maps, flip = bumps((128, 128)), (1, -1 if role is Role.NORMAL_DX else 1, 1)
    photo = np.dstack([maps["Displacement"], (maps["NormalGL"] - 0.5) * flip + 0.5]).astype("f4")
    layout = MapFormat("h", Role.HEIGHT, 1), MapFormat("n", role, 3)
    settings = FieldSettings(0, (200, 200), Steering(rotation=np.radians(degrees)))
    tile = model_of(photo, layout=layout).field(settings).render((0, 0), (200, 200))
    assert min(slope_agreement(tile[..., :1], tile[..., 1:] * flip)) > 0.85


@pytest.mark.parametrize("degrees", [30, 90, -50])
def test_rotation_turns_the_grain_anticlockwise(degrees):
    tile = synthesize(grain((160, 160), blur=(1, 9)), (256, 256), method="quilt", rotation=degrees)
    assert abs((grain_degrees(tile) - degrees + 90) % 180 - 90) < 3


def test_a_direction_map_turns_the_grain():
    directions = np.where(np.arange(64) < 32, 0.125, 0.375)[None].repeat(64, 0)
    photo = grain((160, 160), blur=(1, 9))
    tile = synthesize(photo, (256, 768), method="quilt", direction_map=directions)
    assert [grain_degrees(tile[:, x : x + 200]) for x in (90, 470)] == pytest.approx(
        [45, -45], abs=5
    )


def test_shapes_stay_whole_when_turned_and_resized():
    sizes = np.where(np.arange(64) < 32, 0.5, 1.0)[None].repeat(64, 0)
    tile = synthesize(discs(), (400, 1000), rotation=40, size_map=sizes)[..., 0] > 0.5
    assert whole_share(tile[:, 90:410]) > 0.6 and whole_share(tile[:, 590:910], 18) > 0.4


def test_a_pattern_that_cannot_bend_is_refused_by_name():
    job = Job(
        Source(model=model_of(wall(), find_lattice(wall()))),
        Settings("quilt"),
        controls=Controls(grain((16, 16), 1)),
    )
    with pytest.raises(TextonError, match=r"regular pattern cannot bend.*Keep Pattern"):
        run_job(job, print)


def test_a_loop_says_that_shapes_are_lost(model):
    job = Job(Source(model=model), Settings(width=32, height=32, frames=2))
    assert "shapes will be lost" in str(run_job(job, lambda *_: None))


def test_a_landmark_is_thinned_and_spaced():
    photo = grain((128, 128))
    photo[58:70, 58:70] += 0.6
    marks = ndimage.uniform_filter(model_of(photo).window(0, 0, (1536, 1536))[..., 0], 5) > 0.95
    labels, count = ndimage.label(marks)
    assert 5 < count < 0.6 * 12**2
    places = np.array(ndimage.center_of_mass(marks, labels, range(1, count + 1)))
    nearest = np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1]
    assert np.quantile(nearest, 0.1) > 50


@pytest.mark.parametrize("method", ["spot", "quilt"])
@pytest.mark.parametrize("amount", [0.3, 0.7])
def test_whole_shapes_give_way_to_a_second_surface(model, method, amount):
    grass = analyze(GREEN + (grain() - 0.5) / 4, method=method)
    for mixed in (mix(model, grass, amount), mix(grass, model, 1 - amount)):
        window = mixed.window(-77, 10**9, (600, 600))
        assert (window[..., 1] > 0.42).mean() == pytest.approx(amount, abs=0.07)
        assert whole_share(window[..., 0] > 0.5) > 0.5  # About 0.75 in the quilt alone.
        faded = (window[..., 0] > 0.35) & (window[..., 0] < 0.6)
        assert not ndimage.binary_erosion(faded, iterations=2).any()


def test_a_blend_map_cuts_no_shape():
    blend = np.where(np.arange(640) % 320 < 160, 0.0, 1.0)[None].repeat(8, 0)
    tile = synthesize(discs(), (640, 640), mix_with=GREEN + (grain() - 0.5) / 4, blend_map=blend)
    red = tile[..., 0] > 0.5
    assert red[:, 30:130].mean() > 0.2 and red[:, 190:290].mean() < 0.01
    assert red[:, 162].mean() > 0.04 and red[:, 157].mean() > 0.04  # Discs lie across the edge.


def test_a_mix_is_saved_and_its_windows_agree(model, tmp_path):
    mixed = mix(model, analyze(two_tone()), 0.4)
    mixed.save(tmp_path / "mix.npz")
    part = Model.load(tmp_path / "mix.npz").window(10**9 + 30, 50, (60, 70))
    assert_same_picture(part, mixed.window(10**9, 0, (90, 120))[30:, 50:], atol=1e-5)
