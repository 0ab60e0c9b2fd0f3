"""True size and direction, measured on renders."""

import math

import bpy
import numpy as np
import pytest
from blender import (
    axes_seen_from,
    image_on,
    reopen,
    shader_of,
    upstream,
    use_eevee,
    view_of,
)
from courses import BRICK, FRONT, PIXELS, TILE, TOP, WIDTH, add, assert_true, heading, make, seen
from samples import FIXTURES

import texton
from texton.datablocks.materials import materials
from texton.datablocks.nodes import mapping_node
from texton.datablocks.placement import meshes
from texton.datablocks.placement.anchors import anchor_of
from texton.datablocks.placement.tile_coordinates import places_in_tile


def wall(degrees=0):
    return add("cube", (4, 1, 1.5), (0, 0, degrees))


def child():
    bpy.ops.object.empty_add(rotation=(0, 0, math.radians(20)))
    parent = bpy.context.object
    parent.scale = (3, 1, 2)
    add("cube", degrees=(0, 90, 0)).parent = parent


def applied(*arguments):
    add(*arguments)
    bpy.ops.object.transform_apply()


def hip_roof():
    add("cone", (5, 5, 5), (0, 0, 45), vertices=4, depth=2 * math.sqrt(0.5) * math.tan(0.3) / 2)
    bpy.ops.object.transform_apply()


def repeated():
    add("plane", (1, 1, 1), (90, 0, 0)).modifiers.new("Array", "ARRAY").count = 3


def bevelled():
    modifier = wall().modifiers.new("Bevel", "BEVEL")
    modifier.width, modifier.segments = 0.02, 3
    bpy.ops.object.shade_smooth()


# How to build it, where to look from and at, and the projection that it should get.
SCENES = {
    "wall": (wall, FRONT, (3, 0, 0), "faces"),
    "wall's end": (wall, heading(90), (0, 0, 0), "faces"),
    "turned wall": (lambda: wall(40), heading(220), (0, 0, 0), "faces"),
    "applied turn": (
        lambda: applied("cube", (4, 1, 1), (0, 0, 40)),
        heading(40),
        (0, 0, 0),
        "faces",
    ),
    "mirrored": (lambda: add("cube", (-4, 1, 1.5)), FRONT, (0, 0, 0), "faces"),
    "upside down": (lambda: add("cube", (4, 1, -1.5)), FRONT, (0, 0, 0), "faces"),
    "child": (child, heading(20), (0, 0, 0), "faces"),
    "bevelled": (bevelled, FRONT, (2, 0, 0), "faces"),
    "roof": (lambda: add("plane", (4, 2, 1), (35, 0, 10)), heading(10, 55), (0, 0, 0), "uv"),
    "roof, UVs sideways": (
        lambda: add("plane", (2, 4, 1), (0, 35, 0)),
        heading(90, 55),
        (0, 0, 0),
        "faces",
    ),
    "roof slab": (
        lambda: add("cube", (4, 2, 0.1), (25, 0, 70)),
        heading(70, 65),
        (0, 0, 0),
        "faces",
    ),
    "hip roof": (hip_roof, heading(90, 90 - math.degrees(0.3)), (2.3, 0, -0.16), "faces"),
    "ground": (lambda: add("plane", (20, 20, 1)), TOP, (15, -12, 0), "uv"),
    "mirrored ground": (lambda: add("plane", (20, -20, 1)), TOP, (3, 3, 0), "faces"),
    "array": (repeated, FRONT, (2, 0, 0), "uv"),
}
IN_EEVEE = ("wall", "turned wall", "roof", "roof slab", "ground")


def without_addon(folder):
    texton.unregister()
    reopen(folder / "scene.blend")


@pytest.mark.parametrize(
    ("name", "eevee"), [*((each, False) for each in SCENES), *((each, True) for each in IN_EEVEE)]
)
def test_courses_are_level_and_of_true_size(courses, tmp_path, request, name, eevee):
    if eevee:
        use_eevee(request)
    build, toward, at, projection = SCENES[name]
    build()
    assert materials.placement_of(make(courses)).fit.projection == projection
    without_addon(tmp_path)
    assert_true(seen(tmp_path, toward, at))


@pytest.mark.parametrize(("smooth", "eevee"), [(False, False), (True, False), (True, True)])
def test_courses_run_around_a_cylinder(courses, tmp_path, request, smooth, eevee):
    if eevee:
        use_eevee(request)
    add("cylinder", (0.9, 0.9, 2), location=(0.5, 0, 0))
    if smooth:
        bpy.ops.object.shade_smooth()
        bpy.ops.object.transform_apply()
    # Mesa's software OpenGL blurs any lookup by object coordinates along each triangle's edges.
    make(courses).node_tree.nodes.active.interpolation = "Closest"
    without_addon(tmp_path)
    columns = 64 + np.sin(np.linspace(-0.75, 0.75, 128) / 0.9) * 0.9 / 1.5 * 128
    unrolled = seen(tmp_path, heading(45), (0.5, 0, 0))[:, columns.astype(int)]  # Between axes.
    assert_true(unrolled)
    green = unrolled[..., 1].mean(axis=0)
    at_joint = green[:-4] - green[4:] > 0.25 * np.ptp(green)
    joints = np.flatnonzero(np.diff(at_joint.astype(int)) > 0) * 1.5 / 128
    assert len(joints) >= 4
    np.testing.assert_allclose(np.diff(joints), BRICK, rtol=0.1)


def test_whole_tiles_go_around_a_cylinder_where_they_nearly_do(courses, tmp_path):
    tile = 160 / PIXELS * WIDTH
    add("cylinder", radius=3.1 * tile / math.tau)
    node = next(n for n in make(courses).node_tree.nodes if n.type == "TEX_IMAGE")
    moved = node.id_data.nodes.new("ShaderNodeVectorMath")
    moved.operation = "ABSOLUTE"
    node.id_data.links.new(node.inputs[0].links[0].from_socket, moved.inputs[0])
    behind = view_of(moved.outputs[0], tmp_path / "view", (0, 0, 0), (0, 1, 0), 0.01, 8)
    np.testing.assert_allclose(behind[..., 0], 1.5, atol=0.005)


def test_courses_meet_at_a_corner(courses, tmp_path):
    add("cube", (4, 1, 1.3), location=(-4, 1, 0.2))
    make(courses)
    red = seen(tmp_path, heading(45))[..., 0]
    assert np.corrcoef(red[:, :60].mean(axis=1), red[:, 68:].mean(axis=1))[0, 1] > 0.95


@pytest.mark.parametrize("kind", ["cube", "plane"])
def test_it_stays_on_an_object_that_moves_and_keeps_its_size(courses, tmp_path, kind):
    target = add(kind, (2, 1, 1), (90, 0, 0))
    make(courses)
    before = seen(tmp_path, FRONT)
    target.location, target.rotation_euler = (5, 3, 1), np.radians((0, 0, 0))
    assert abs(seen(tmp_path, TOP, (5, 3, 1)) - before).mean() < 0.002
    target.scale.x = 5
    assert_true(seen(tmp_path, TOP, (5, 3, 1)))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.transform.resize(value=(1, 2, 1))
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_true(seen(tmp_path, TOP, (5, 3, 1)))


@pytest.mark.parametrize("shape", ["uv", "faces", "box"])
def test_the_panel_sizes_turns_and_moves_without_a_new_tile(courses, tmp_path, shape):
    if shape == "box":
        add("ico_sphere", (30, 30, 3), subdivisions=4)
    else:
        add("plane" if shape == "uv" else "cube", (4, 2, 1))
    material, panel = make(courses), bpy.context.scene.texton
    assert materials.placement_of(material).fit.projection == shape
    tile, count = image_on(material), len(material.node_tree.nodes)
    panel.placed_width, panel.placed_turn = 0.75 * WIDTH, math.radians(30)
    before = seen(tmp_path, TOP)
    assert_true(before, size=0.75, turn=30)
    panel.placed_offset = (0.2, 0.07)
    assert abs(seen(tmp_path, TOP, (0.2, 0.07, 0)) - before).mean() < 0.005
    assert image_on(material) == tile
    bpy.ops.texton.regenerate(width=96, height=128)
    assert_true(seen(tmp_path, TOP), size=0.75, turn=30)
    panel.placed_turn = 0
    assert len(material.node_tree.nodes) == count


@pytest.mark.parametrize(
    ("shape", "no_repeat"),
    [
        ("plane", "OFF"),
        ("plane", "ON"),
        ("cube", "ON"),
        ("mirrored cube", "OFF"),
        ("uv_sphere", "ON"),
    ],
)
def test_relief_follows_the_size_and_the_turn(photo, tmp_path, shape, no_repeat):
    add(shape.split()[-1], (-3 if "mirrored" in shape else 3, 2, 2), (90, 0, 0))
    material = make(photo, estimate_maps=True, no_repeat=no_repeat, method="RPN")
    panel, lift = bpy.context.scene.texton, material.node_tree.nodes["Displacement"]
    expected = panel.depth * 1.5 / panel.placed_width
    panel.placed_turn, panel.placed_width = 2, 1.5
    depth = lift.inputs["Scale"].default_value * (2 if lift.space == "OBJECT" else 1)
    assert depth == pytest.approx(expected) and (lift.space == "OBJECT") == (shape == "plane")
    height = lift.inputs["Height"].links[0].from_socket
    material.node_tree.nodes.remove(lift)
    down, right = np.gradient(view_of(height, tmp_path / "view", (0, 0, 0), FRONT, 1)[..., 0])
    shifted = material.node_tree.nodes.new("ShaderNodeVectorMath")
    shifted.inputs[1].default_value = (1, 1, 1)
    normal = shader_of(material).inputs["Normal"].links[0].from_socket
    material.node_tree.links.new(normal, shifted.inputs[0])
    normals = view_of(shifted.outputs[0], tmp_path / "view", (0, 0, 0), FRONT, 1)
    assert np.corrcoef(normals[..., 0].ravel(), -right.ravel())[0, 1] > 0.55
    assert np.corrcoef(normals[..., 2].ravel(), down.ravel())[0, 1] > 0.55


@pytest.mark.parametrize(
    ("kind", "width"),
    [("plane", WIDTH), ("cube", WIDTH), ("cylinder", WIDTH), ("ico_sphere", WIDTH), ("cube", 0)],
)
def test_the_viewport_places_the_tile_as_the_shader_does(photo, tmp_path, kind, width):
    target = add(kind, (1.5, 1.5, 1), (10, 0, 25), calc_uvs=bool(width))
    material, panel = (
        make(photo, real_width=width, no_repeat="OFF", method="RPN"),
        bpy.context.scene.texton,
    )
    panel.placed_turn, panel.placed_offset = 0.5, (0.3, 0.1)
    triangles, axes = meshes.triangles_of(target), axes_seen_from(heading(50, 35))
    shown = triangles.normals @ axes[2] > 0.3
    look = materials.placement_of(material)
    places = places_in_tile(triangles, look, anchor_of(target), mapping_node.mapping_matrix(look))
    expected = places.mean(axis=1)[shown]
    x, y = (triangles.points.mean(axis=1)[shown] @ axes[:2].T).T * 256 / 5
    errors, tree = [], material.node_tree
    for node in [each for each in tree.nodes if each.type == "TEX_IMAGE"]:
        shifted = tree.nodes.new("ShaderNodeVectorMath")
        shifted.inputs[1].default_value = (9, 9, 9)
        tree.links.new(node.inputs[0].links[0].from_socket, shifted.inputs[0])
        places = view_of(shifted.outputs[0], tmp_path / "view", (0, 0, 0), axes[2], 5, 256) - 9
        found = places[(128 - y).astype(int), (128 + x).astype(int), :2]
        errors.append(abs(found - expected).max(axis=1))
    assert shown.sum() >= 2 and np.min(errors, axis=0).max() < 0.025


def test_the_scenes_unit_scale_is_respected(courses, tmp_path):
    scene = bpy.context.scene
    scene.unit_settings.scale_length = 0.5
    assert scene.texton.photo_width == pytest.approx(2 * scene.texton.real_width)
    wall()
    make(courses, real_width=WIDTH / 2)
    assert_true(seen(tmp_path, FRONT))
    assert scene.texton.placed_width == pytest.approx(WIDTH)


def test_the_panels_starting_width_is_not_a_scripts(photo, plane):
    panel = bpy.context.scene.texton
    panel.photo = photo
    assert panel.real_width > 0
    bpy.ops.texton.make_material(**TILE)
    assert materials.placement_of(plane.active_material).width == 0
    panel.real_width = 3
    assert materials.placement_of(plane.active_material).width == 3
    bpy.ops.texton.make_material(**TILE)
    panel.placed_width = 0.5
    assert panel.real_width == 0.5
    panel.photo = bpy.data.images.new("Another", 32, 32)
    panel.real_width = 7
    bpy.ops.texton.load_settings()
    assert materials.placement_of(plane.active_material).width == panel.real_width == 0.5


@pytest.mark.parametrize(("side", "lookups"), [(1, 1), (20, 3)])
def test_auto_hides_repeats_only_where_there_are_enough(photo, side, lookups):
    add("plane", (side, side, 1))
    nodes = upstream(shader_of(make(photo, real_width=1)).inputs["Base Color"])
    assert [node.type for node in nodes].count("TEX_IMAGE") == lookups
    assert lookups > 1 or {node.type for node in nodes} == {"TEX_COORD", "MAPPING", "TEX_IMAGE"}


def test_a_model_without_its_photo_keeps_its_size(photo, plane, tmp_path, capfd):
    tile = materials.placement_of(make(photo)).tile
    (tmp_path / "wall.png").unlink()
    reopen(tmp_path / "scene.blend")
    bpy.ops.texton.regenerate(width=320)
    np.testing.assert_allclose(
        materials.placement_of(bpy.context.object.active_material).tile, tile * (2, 1)
    )
    add("plane")
    assert materials.placement_of(make(bpy.data.images["wall.png"])).tile[0] == WIDTH
    assert capfd.readouterr().out.count("no photo to measure") == 1


@pytest.mark.parametrize("options", [{"udim": "RANGE"}, {"direction_map": "wall.png"}], ids=str)
def test_udim_and_steered_tiles_still_span_the_object(photo, options, capfd):
    add("cube", (4, 1, 1))
    material = make(photo, width=32, height=32, **options)
    assert tuple(mapping_node.mapping_of(material).inputs["Scale"].default_value) == (1, 1, 1)
    assert not materials.placement_of(material).is_projected
    assert "do not use Photo Width" in capfd.readouterr().out


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 2, 2)])
def test_without_a_width_triplanar_lies_as_blenders_box_projection(photo, tmp_path, scale):
    add("monkey", scale, (0, 0, 30), calc_uvs=False)
    material = make(photo, real_width=0, width=64, height=64)
    box = material.node_tree.nodes.new("ShaderNodeTexImage")
    box.image, box.projection, box.projection_blend = image_on(material), "BOX", 0.2
    material.node_tree.links.new(mapping_node.mapping_of(material).outputs[0], box.inputs[0])
    theirs = view_of(box.outputs[0], tmp_path / "view", (0, 0, 0), heading(50, 30), 1.5)
    assert abs(seen(tmp_path, heading(50, 30)) - theirs).mean() < 0.05 * theirs.std()


def test_without_a_width_triplanar_does_not_stretch(courses, tmp_path):
    add("cube", (1, 0.3, 0.8), calc_uvs=False)
    make(courses, real_width=0)
    assert_true(seen(tmp_path, FRONT), size=PIXELS / TILE["width"])  # One tile over 2 units.


@pytest.mark.quick
def test_a_stored_material_keeps_its_placement_until_it_is_given_a_width(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v1.blend"))
    material = bpy.data.materials["spot"]
    scale = mapping_node.mapping_of(material).inputs["Scale"]
    before = tuple(scale.default_value)
    bpy.ops.texton.regenerate(material="spot")
    assert tuple(scale.default_value) == before
    bpy.ops.texton.regenerate(material="spot", real_width=0.1)
    assert scale.default_value[0] > 3 * before[0]
