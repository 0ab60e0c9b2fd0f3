"""Walls whose heads keep to no lattice: every brick of a quilt is one that the photo has."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quilts import model_of
from samples import assert_same_picture, correlation, grain, seam_ratio
from scipy import ndimage

from texton.core import analyze, synthesize
from texton.core.maps.map import MapFormat, Role
from texton.core.methods.endless.field import FieldSettings
from texton.core.methods.endless.steering import Steering
from texton.core.methods.quilting.field import QuiltField
from texton.core.methods.quilting.walls.field import WallField
from texton.core.patterns.lattice import Lattice

LIGHT, DARK = (0.8, 0.78, 0.72), (0.12, 0.12, 0.12)


def drawn_wall(lengths, mortar=LIGHT, shape=(300, 420), course=25, joint=4, seed=0):
    """Bricks of those lengths in random order and tones. Only mortar is grey."""
    rng, out = np.random.RandomState(seed), np.empty((*shape, 3), np.float32)
    out[:] = mortar
    for top in range(-7, shape[0], course):
        left = -rng.randint(max(lengths))
        while left < shape[1]:
            length, tone = rng.choice(lengths), rng.uniform(0.85, 1.15)
            rows = slice(max(top + joint, 0), top + course)
            out[rows, max(left + joint, 0) : max(left + length, 0)] = tone * np.array(
                [0.6, 0.3, 0.2]
            )
            left += length
    return out + 0.3 * (grain(shape, 1, seed) - 0.55)


def bricks_in(tile):
    """The boxes of the bricks that do not touch the border."""
    boxes = ndimage.find_objects(ndimage.label(tile[..., 0] - tile[..., 2] > 0.2)[0])
    return [
        box
        for box in boxes
        if all(
            part.start > 0 and part.stop < side for part, side in zip(box, tile.shape, strict=False)
        )
    ]


def share_of_true_lengths(tile, lengths, joint=4):
    found = np.array([columns.stop - columns.start + joint for _, columns in bricks_in(tile)])
    assert len(found) > 40
    return (abs(found[:, None] / np.array(lengths) - 1).min(axis=1) <= 0.1).mean()


def turned(degrees, shape=None, seed=0):
    return FieldSettings(seed, shape, Steering(rotation=np.radians(degrees)))


@pytest.fixture(scope="module")
def model():
    return model_of(drawn_wall((48, 80)), Lattice(((25.0, 0.0),)))


@pytest.mark.parametrize(
    ("lengths", "mortar", "course", "joint"),
    [
        ((70,), LIGHT, 25, 4),
        ((70,), DARK, 25, 3),
        ((40, 80), LIGHT, 25, 4),
        ((45, 70, 110), DARK, 30, 4),
        ((130,), LIGHT, 48, 8),
        ((30, 50), LIGHT, 14, 2),
    ],
)
def test_bricks_have_the_lengths_of_the_photo(lengths, mortar, course, joint):
    photo = drawn_wall(lengths, mortar, (320, 560), course, joint)
    tile = np.tile(synthesize(photo, (600, 750)), (2, 2, 1))
    window = analyze(photo, method="auto").window(-(10**9), 12345, (700, 2000))
    assert share_of_true_lengths(tile, lengths, joint) >= 0.95
    assert share_of_true_lengths(window, lengths, joint) >= 0.95


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_set_keeps_the_bricks_of_its_colour_and_its_normals_turn(degrees):
    photo = drawn_wall((48, 80))
    height = ndimage.gaussian_filter(photo[..., 0] - photo[..., 2], 2)
    down, right = (each / 2 / abs(each).max() for each in np.gradient(height))
    maps = np.dstack([photo, 0.5 - right, 0.5 + down, np.ones_like(down), height]).astype("f4")
    forms = (Role.COLOR, 3), (Role.NORMAL_GL, 3), (Role.HEIGHT, 1)
    layout = tuple(MapFormat(str(role), role, channels) for role, channels in forms)
    field = model_of(maps, Lattice(((25.0, 0.0),)), layout=layout).field(turned(degrees))
    wall = field.render((0, 0), (600, 600))
    assert share_of_true_lengths(np.rot90(wall, degrees // 90), (48, 80)) >= 0.95
    down, right = np.gradient(wall[..., 6])
    assert correlation(-right, wall[..., 3]) > 0.8
    assert correlation(down, wall[..., 4]) > 0.8


def test_the_measure_finds_bricks_of_other_lengths():
    assert share_of_true_lengths(drawn_wall((48, 80)), (48, 80)) == 1
    assert share_of_true_lengths(drawn_wall((48, 62)), (48, 80)) < 0.7


def test_a_chosen_patch_size_quilts_a_wall_in_patches(model):
    field = model.field(FieldSettings(0, (600, 750), patch_size=150))
    assert isinstance(field, QuiltField)
    heights = [rows.stop - rows.start for rows, _ in bricks_in(field.render((0, 0), (600, 750)))]
    assert len(heights) > 200 and np.median(heights) == pytest.approx(21, abs=1)


@pytest.mark.quick
def test_upright_and_turned_courses_keep_their_bricks(model):
    upright = model_of(drawn_wall((48, 80)).swapaxes(0, 1).copy(), Lattice(((0.0, 25.0),)))
    for tile in (upright.tile((750, 600)), model.field(turned(90)).render((5, 5), (750, 600))):
        assert share_of_true_lengths(tile.swapaxes(0, 1), (48, 80)) >= 0.95
    slanted = model.field(turned(30)).render((0, 0), (900, 900))
    level = ndimage.rotate(slanted, -30, reshape=False, order=1)[140:-140, 140:-140]
    assert share_of_true_lengths(level, (48, 80)) >= 0.95


@given(st.integers(300, 420), st.integers(300, 420), st.sampled_from([0, 90, 180, 45, -17, 118]))
def test_a_wall_closes_around_any_tile(model, height, width, degrees):
    field = model.field(turned(degrees, (height, width)))
    assert isinstance(field, WallField)
    first = field.render((0, 0), (24, 24))
    for origin in ((height, 0), (0, width), (-height, width)):
        assert_same_picture(field.render(origin, (24, 24)), first, atol=1e-3)


def test_the_wrap_is_no_joint(model):
    assert seam_ratio(model.tile((300, 400))) < 0.7


@pytest.mark.parametrize("degrees", [0, 90, 33])
@pytest.mark.parametrize("far", [10**9, -(2**61)])
def test_windows_agree(model, degrees, far):
    whole = model.field(turned(degrees)).render((far, -far), (300, 700))
    part = model.field(turned(degrees)).render((far + 131, 277 - far), (90, 333))
    assert_same_picture(part, whole[131:221, 277:610], atol=1e-5)


def test_heads_keep_apart_as_in_the_photo():
    photo = drawn_wall((70,), seed=3)
    for row in range(1, 12):  # A bond that is staggered by a third to a half.
        source = np.roll(photo[18:43, :350], 35 * (row % 2) + 7 * (row % 3 - 1), axis=1)
        photo[18 + 25 * row : 43 + 25 * row, :350] = source[: 282 - 25 * row]
    tile = model_of(photo[:, :350].copy(), Lattice(((25.0, 0.0),))).window(0, 0, (800, 1500))
    corners = np.array([(rows.start, columns.start) for rows, columns in bricks_in(tile)])
    shifts = corners[:, None] - corners
    assert ((abs(shifts[..., 0] - 25) < 4) & (abs(shifts[..., 1]) < 7)).sum() < 0.03 * len(corners)


def test_masked_bricks_are_left_out():
    photo, valid = drawn_wall((48, 80)), np.ones((300, 420), bool)
    photo[100:140, 150:220, 1], valid[100:140, 150:220] = 1, False
    field = model_of(photo, Lattice(((25.0, 0.0),)), valid).field(FieldSettings())
    assert isinstance(field, WallField)
    wall = field.render((0, 0), (600, 900))
    assert (wall[..., 1] > 0.97).mean() < 1e-4 and share_of_true_lengths(wall, (48, 80)) >= 0.95


@pytest.mark.parametrize("kind", ["planks", "wires"])
def test_lines_without_bricks_between_them_are_quilted_in_patches(kind):
    photo = drawn_wall((10**4,)) if kind == "planks" else 3 * grain((300, 420), blur=14) - 1
    if kind == "wires":
        photo[::25] = photo[1::25] = photo[:, ::41] = photo[:, 1::41] = (0, 0, 1)
    assert isinstance(model_of(photo, Lattice(((25.0, 0.0),))).field(FieldSettings()), QuiltField)
