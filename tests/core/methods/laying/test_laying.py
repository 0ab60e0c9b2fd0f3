"""Laying units that are known exactly, so that no test here depends on finding them."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest
from floors import FACE, JOINT, REGULAR, bond_of, faces_in, floor, whole_share
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import grain
from scipy import ndimage

from texton.core import Model, TextonError, analyze, mix
from texton.core.finish.hide_repeats.cuts import STEPS, ZERO, Shapes
from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.map import MapFormat, Role
from texton.core.methods.endless.field import FieldSettings
from texton.core.methods.endless.laying import BONDS, Laying
from texton.core.methods.endless.model import model_from_bytes, model_to_bytes
from texton.core.methods.endless.steering import Steering
from texton.core.methods.laying.alternation import find_alternation
from texton.core.methods.laying.model import LaidModel
from texton.core.methods.laying.sample import sample_of
from texton.core.prepare.exemplar import Exemplar

pytestmark = pytest.mark.quick

BRICK = bond_of("running", 24, 3)


def laid(pixels, units, layout=None):
    return LaidModel(sample_of(Exemplar(pixels, layout or plain_layout(3)), units))


@pytest.fixture(scope="module")
def bricks():
    return laid(*floor(BRICK, (130, 200)))


def field_of(model, tile, degrees=0, size=1, **laying):
    steering = Steering(rotation=np.radians(degrees), feature_size=size)
    return model.field(FieldSettings(3, tile, steering, laying=Laying(**laying)))


def tile_of(model, tile, *turn, **laying):
    return field_of(model, tile, *turn, **laying).render((0, 0), tile)


def whole_faces(picture):
    """The faces that the border of a picture does not cut, each with its center."""
    labels, _ = ndimage.label(picture[..., 0] > 0.45)
    return [
        (picture[y, x], np.array([y.start + y.stop, x.start + x.stop]) / 2)
        for y, x in ndimage.find_objects(labels)
        if min(y.start, x.start) > 0 and y.stop < labels.shape[0] and x.stop < labels.shape[1]
    ]


@pytest.mark.parametrize("name", REGULAR)
def test_every_unit_is_whole_in_the_photos_bond_and_in_any_other(name, bricks):
    bond = bond_of(name, 24, 3)
    for tile in (
        laid(*floor(bond, (130, 200))).tile((300, 430)),
        tile_of(bricks, (300, 430), bond=name),
    ):
        assert whole_share(tile, bond, 4) == 1
        assert (tile[..., 0] < 0.45).mean() == pytest.approx(0.22, abs=0.05)


@pytest.mark.parametrize("name", ["planks", "courses"])
def test_random_bonds_have_rectangles_of_many_lengths(name, bricks):
    sizes, fills, _ = faces_in(tile_of(bricks, (300, 430), bond=name))
    assert fills.min() > 0.9 and sizes[:, 1].std() > 8 and sizes[:, 1].min() > 20
    assert (np.ptp(sizes[:, 0]) > 3) == (name == "courses")


@settings(max_examples=30)
@given(
    st.sampled_from(list(BONDS)),
    st.tuples(st.integers(1, 260), st.integers(1, 260)),
    st.sampled_from([0, 0, 90, 180, 45, 17, -110]),
)
def test_a_tile_of_any_size_and_angle_repeats_exactly(bricks, bond, shape, degrees):
    field = field_of(bricks, shape, degrees, bond=bond)
    tile = field.render((0, 0), shape)
    assert 0 <= tile.min() <= tile.max() <= 1
    for origin in ((shape[0], 0), (0, -shape[1])):
        np.testing.assert_allclose(field.render(origin, shape), tile, atol=0.02)


@pytest.mark.parametrize("bond", ["auto", "herringbone", "courses"])
@pytest.mark.parametrize("top", [-50, 2**62 - 500])
def test_windows_agree_where_they_overlap(bricks, bond, top):
    model = replace(bricks, laying=Laying(bond))
    first, second = model.window(top, 7, (200, 300)), model.window(top + 90, 130, (200, 300))
    np.testing.assert_array_equal(first[90:, 123:], second[:110, :177])
    assert abs(first - model.window(top, 7, (200, 300), seed=1)).mean() > 0.01


def test_the_stretch_is_the_least_that_fits(bricks):
    def stretch(tile):
        return bricks.tile_fit(FieldSettings(period=tile)).stretch

    np.testing.assert_allclose(stretch((480, 720)), 1)
    np.testing.assert_allclose(stretch((490, 700)), (480 / 490, 720 / 700))


def test_no_unit_has_a_twin_beside_it_and_tones_spread_as_in_the_photo(bricks):
    faces = whole_faces(bricks.window(0, 0, (260, 500)))
    for index, (face, center) in enumerate(faces):
        own = face[3:-3, 3:-3, 0]
        for other, place in faces[:index]:
            if (abs(center - place) < (30, 80)).all():
                flips = (other[3:-3, 3:-3, 0][::y, ::x] for y in (1, -1) for x in (1, -1))
                assert max(np.corrcoef(own.ravel(), each.ravel())[0, 1] for each in flips) < 0.95
    tones = np.array([face[..., 0].mean() for face, _ in faces]) / FACE[0]
    assert len(faces) > 40 and 0.02 < tones.std() < 0.06 and abs(tones - 1).max() < 0.11


@pytest.mark.parametrize("joint", [3, 4, 8])
def test_joints_that_lie_askew_of_their_boxes_come_out_unbroken(joint):
    bond = bond_of("stack", 100, 1)
    pixels, units = floor(bond, (280, 280), joint)
    y, x = np.indices((280, 280)) - 140.0
    places = y + 140 + x * (0.03 + y / 5000), x + 140 - y / 40
    askew = np.dstack(
        [
            ndimage.map_coordinates(each, places, order=1, mode="nearest")
            for each in pixels.transpose(2, 0, 1)
        ]
    )
    tile = laid(askew, units).tile((420, 420))
    assert whole_share(tile, bond, joint) == 1
    assert (tile[..., 0] < 0.45).mean() == pytest.approx(2 * joint / 100, rel=0.3)


@pytest.mark.parametrize("joint", [JOINT, FACE])
def test_checks_keep_alternating(joint):
    def tone(box):
        return FACE * (1, 0.4, 1) if round((box[0] + box[1]) / 40) % 2 else FACE

    tile = laid(*floor(bond_of("stack", 40, 1), (120, 130), 2, joint_color=joint, tone=tone)).tile(
        (240, 320)
    )
    is_light = tile[::40, ::40, 1] > 0.42
    assert (is_light != np.roll(is_light, 1, 0)).all() and (
        is_light != np.roll(is_light, 1, 1)
    ).all()


def test_slivers_at_the_border_do_not_hide_the_checks():
    ends = np.array([0, 2, 42, 82, 122])
    row, column = np.indices((4, 4)).reshape(2, -1)
    boxes = np.column_stack([ends[row], ends[column], ends[row + 1], ends[column + 1]])
    tones = np.where(row * column, (row + column) % 2, 1)[:, None] * 0.5
    found = find_alternation(boxes, boxes % 122 > 0, tones, bond_of("stack", 40, 1))
    assert found[0] == "checks"


def test_a_thin_joint_is_traced_among_bolder_specks():
    bond = bond_of("stack", 90, 1)
    pixels, units = floor(bond, (260, 260), 2, joint_color=FACE + 0.2)
    specks = ndimage.binary_dilation(np.random.RandomState(0).rand(260, 260) < 0.03)
    pixels[specks & (pixels[..., 0] < FACE[0] + 0.15)] = 0.05
    sample = laid(pixels, units).sample
    rows = sample.boxes[sample.is_joint[:, 0], 0]
    assert np.mean(sample.exemplar.pixels[rows, :, 0] > FACE[0] + 0.1) > 0.9


def test_a_motif_on_every_tile_stays_whole():
    pixels, units = floor(bond_of("stack", 60, 1), (150, 150))
    y, x = (np.indices((150, 150)) + 36) % 60
    pixels[np.hypot(y - 22, x - 36) < 12, 1] = 0.1
    labels, _ = ndimage.label(laid(pixels, units).window(-30, -20, (240, 240))[..., 1] < 0.14)
    np.testing.assert_allclose(np.bincount(labels.ravel())[1:], [437] * 16, atol=5)


@pytest.mark.parametrize("source", ["running", "basket", "plain"])
def test_the_grain_runs_along_each_unit(source):
    streaks = grain((256, 256), 1, blur=(0.7, 8))
    if source == "plain":
        photo = FACE + 0.025 * (streaks - streaks.mean()).swapaxes(0, 1) / streaks.std()
        model = analyze(photo, method="lay", straighten=False, find_surface=False)
    else:
        model = laid(*floor(bond_of(source, 24, 3), (130, 200), face=streaks))
    faces = whole_faces(tile_of(model, (400, 400), bond="herringbone", joint_width=1.5))
    assert len(faces) > 10
    for face, _ in faces:
        down, across = (np.diff(face[4:-4, 4:-4, 0], axis=axis).std() for axis in (0, 1))
        assert (down > across) == (face.shape[1] > face.shape[0])


def test_joints_and_units_can_be_changed(bricks):
    def joints(**laying):
        tile = tile_of(bricks, (288, 432), **laying)
        return tile[tile[..., 0] < 0.45]

    plain = joints()
    np.testing.assert_allclose(plain.mean(axis=0), JOINT, atol=0.01)
    assert plain[:, 0].std() > 0.004  # Their texture stays.
    assert len(joints(joint_width=2)) / len(plain) == pytest.approx(1.9, abs=0.1)
    assert len(joints(joint_width=0)) == 0
    green = joints(joint_color=(0.1, 0.6, 0.1))
    np.testing.assert_allclose(green.mean(axis=0), (0.1, 0.6, 0.1), atol=0.02)
    assert len(green) == pytest.approx(len(plain), rel=0.02)
    for laying, size in (({"unit_size": (2, 1.5)}, (32, 140)), ({"size": 2}, (40, 136))):
        sizes = faces_in(tile_of(bricks, (288, 432), **laying))[0]
        assert abs(sizes - size).max() <= 1


@pytest.mark.parametrize(("role", "down"), [(Role.NORMAL_GL, -1), (Role.NORMAL_DX, 1)])
@pytest.mark.parametrize(("bond", "degrees"), [("auto", 0), ("herringbone", 90), ("basket", 30)])
def test_normals_follow_the_height_however_a_face_is_turned(role, down, bond, degrees):
    pixels, units = floor(bond_of("basket", 32, 2), (150, 200), face=grain((256, 256), 1, blur=2))
    height = ndimage.gaussian_filter(pixels[..., 0], 1)
    rows, columns = np.gradient(height)
    maps = np.dstack([height, 0.5 - columns, 0.5 - down * rows, np.ones_like(height)])
    layout = MapFormat("height", Role.HEIGHT, 1), MapFormat("normal", role, 3)
    field = field_of(laid(maps, units, layout), (256, 256), degrees, bond=bond)
    tile = field.render((0, 0), (256, 256))
    rows, columns = np.gradient(tile[..., 0])
    is_face = ndimage.minimum_filter(field.face_cover((0, 0), (256, 256)), 11) > 0.99
    for part in (is_face, ~is_face):
        for slope, channel in ((-columns, 1), (-down * rows, 2)):
            assert np.corrcoef(slope[part], tile[..., channel][part])[0, 1] > 0.8


def test_relief_is_exact_where_joints_have_the_color_of_some_faces():
    def tone(box):
        return FACE * (0.6 + 0.2 * ((box[0] + 7 * box[1]) // 24 % 3))

    model = laid(*floor(BRICK, (130, 200), joint_color=0.8 * FACE, tone=tone))
    height = model.tile((192, 288), estimate_maps=True)[..., -1]
    beds = np.arange(192) % 24
    assert height[beds == 12].max() < 0.4 and np.median(height[beds == 0]) > 0.65
    assert np.quantile(height[beds == 0], 0.2) > 0.65


def test_estimates_continue_from_window_to_window(bricks):
    first, second = (bricks.window(0, x, (60, 100), estimate_maps=True) for x in (0, 70))
    np.testing.assert_allclose(first[:, 70:], second[:, :30], atol=1e-4)


@pytest.mark.parametrize(("bond", "degrees"), [("flemish", 0), ("herringbone", 45)])
def test_hide_repeats_moves_whole_units_onto_others(bricks, bond, degrees):
    wanted = FieldSettings(
        0, (STEPS, STEPS), Steering(rotation=np.radians(degrees)), laying=Laying(bond)
    )
    field, periods = bricks.field(wanted), bricks.tile_fit(wanted).periods
    tile = field.render((0, 0), (STEPS, STEPS))
    is_face = tile[..., 0] > 0.45
    for period in periods:
        moved = np.roll(is_face, np.rint(np.multiply(period, STEPS)).astype(int), (0, 1))
        assert (moved != is_face).mean() < 0.08
    codes = Shapes.of(unstack(tile, bricks.layout), periods, field).cuts.map.pixels * 255 - ZERO
    labels, count = ndimage.label(ndimage.binary_erosion(is_face))
    rows, columns = np.indices(labels.shape)
    for middles in (rows - codes[..., 1], columns + codes[..., 0]):
        assert ndimage.standard_deviation(middles, labels, range(1, count + 1)).max() < 1


def test_a_mix_replaces_whole_units(bricks):
    green = analyze(grain((48, 48)) * (0, 1, 0), even_light=0)
    tile = mix(bricks, green, 0.5).tile((288, 432))
    assert 0.35 < (tile[..., 0] < 0.05).mean() < 0.65
    assert whole_share(tile, BRICK, 4) == 1


def test_a_stored_model_gives_the_same_picture(bricks, tmp_path):
    model = replace(bricks, laying=Laying("basket", (1.0, 0.8), 2.0, (0.1, 0.2, 0.3)))
    for each in (model, mix(model, analyze(grain((48, 48))), 0.3)):
        each.save(tmp_path / "laid.npz")
        again = Model.load(tmp_path / "laid.npz").tile((100, 120), seed=4)
        np.testing.assert_array_equal(again, each.tile((100, 120), seed=4))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("engine", lambda _: np.int64(2), "newer Texton"),
        ("boxes", lambda boxes: boxes + 1000, "bad boxes"),
        ("boxes", lambda boxes: boxes * np.nan, "bad boxes"),
        ("flags", lambda flags: flags[1:], "bad flags"),
        ("findings", lambda text: str(text).replace('"running"', '"woven"'), "bad bond"),
        (
            "findings",
            lambda text: json.dumps({**json.loads(str(text)), "joint_width": -1}),
            "bad findings",
        ),
    ],
)
def test_a_damaged_or_newer_model_is_refused(bricks, name, change, message):
    arrays, buffer = dict(np.load(io.BytesIO(model_to_bytes(bricks)))), io.BytesIO()
    np.savez(buffer, **{**arrays, name: change(arrays[name])})
    with pytest.raises(TextonError, match=message):
        model_from_bytes(buffer.getvalue())


@pytest.mark.parametrize("name", ["running", "herringbone"])
@pytest.mark.parametrize("degrees", [4, 45, 90])
def test_a_turned_photo_is_leveled_unless_it_was_laid_so(name, degrees):
    bond = bond_of(name, 24, 3)
    pixels, units = floor(bond, (200, 200))
    turned = ndimage.rotate(pixels, -degrees, reshape=False, order=1, mode="nearest")
    is_inside = np.hypot(*abs(units.boxes - 100).reshape(-1, 2, 2).max(axis=1).T) < 100
    units = replace(
        units,
        angle=np.radians(degrees),
        boxes=units.boxes[is_inside],
        is_joint=units.is_joint[is_inside],
    )
    level = tile_of(laid(turned, units), (288, 288), 0 if degrees == 4 else degrees)
    sizes = faces_in(level)[0]
    assert whole_share(level, bond, 4) > 0.99
    assert name == "herringbone" or (sizes[:, 1] > sizes[:, 0]).all()
