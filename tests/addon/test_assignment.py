"""Which objects, faces and slots get a material."""

import bpy
import pytest
from blender import SMALL, image_on, inventory, load, pixels_of, reopen, shader_of
from samples import grain, write_image

from texton.core.base.errors import TextonError
from texton.datablocks.materials import materials
from texton.datablocks.placement.anchors import anchor_of
from texton.operators import jobs
from texton.operators.requests import panel_request
from texton.operators.running import run_now


@pytest.fixture
def photos(tmp_path):
    return [
        load(write_image(tmp_path / f"{n}.png", grain((32, 32), seed=len(n))))
        for n in ("oak", "sand", "slate")
    ]


def make(photo, **settings):
    bpy.ops.texton.make_material(image=photo.name, method="RPN", **SMALL, **settings)
    return bpy.context.object.active_material


def select_faces(target, *faces):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    for index in faces:
        target.data.polygons[index].select = True
    bpy.ops.object.mode_set(mode="EDIT")


def worn_by_faces(target):
    bpy.ops.object.mode_set(mode="OBJECT")
    return [target.material_slots[face.material_index].name for face in target.data.polygons]


@pytest.fixture
def cube():
    bpy.ops.mesh.primitive_cube_add()
    return bpy.context.object


def test_selected_objects_share_one_set_of_images(photo, plane, cube, capfd):
    bpy.ops.mesh.primitive_cube_add(size=5, rotation=(0, 0, 1))
    large = bpy.context.object
    bpy.ops.object.light_add()
    bpy.ops.object.select_all(action="SELECT")
    for seed in (0, 1):
        bpy.ops.texton.make_material(image=photo.name, real_width=1, seed=seed, **SMALL)
        assert cube.active_material == large.active_material == plane.active_material
        assert (len(bpy.data.materials), len(bpy.data.images), len(cube.material_slots)) == (
            1,
            2,
            1,
        )
    assert "Left out, as linked or without a surface: 'Point'" in capfd.readouterr().out
    bpy.context.view_layer.objects.active = cube
    bpy.context.scene.texton.placed_width = 3
    assert materials.placement_of(plane.active_material).width == 3


def test_a_script_that_activates_an_unselected_object_means_that_one(photo, plane, cube):
    bpy.context.view_layer.objects.active = plane
    make(photo)
    assert plane.active_material and not cube.active_material


def test_objects_that_share_a_mesh_each_get_their_direction(photo, cube):
    bpy.ops.object.duplicate(linked=True)
    lying = bpy.context.object
    lying.rotation_euler.x = 1.5708
    cube.select_set(True)
    make(photo, real_width=1)
    assert cube.active_material == lying.active_material and anchor_of(cube).up == (0, 0, 1)
    assert anchor_of(lying).up == pytest.approx((0, 1, 0), abs=1e-4)


def test_edit_mode_dresses_the_selected_faces(photos, cube):
    select_faces(cube, 5)
    for photo in photos:
        top = make(photo, real_width=1)
    assert not materials.placement_of(
        top
    ).is_projected  # This face's UVs will do, the whole cube's not.
    select_faces(cube, 0, 1)
    make(photos[0])
    assert worn_by_faces(cube) == ["oak", "oak", "", "", "", "slate"]
    assert len(cube.material_slots) == 3


def test_the_faces_are_those_selected_at_the_start(photo, cube):
    def started():
        panel = bpy.context.scene.texton
        panel.photo, panel.width, panel.height = photo, 32, 32
        return jobs.material_steps(panel_request(panel), [cube])

    select_faces(cube, 2)
    steps = started()
    select_faces(cube, 3)
    bpy.ops.object.mode_set(mode="OBJECT")
    run_now(steps)
    assert worn_by_faces(cube) == ["", "", "wall", "", "", ""]
    select_faces(cube, 3)
    steps, before = started(), inventory()
    bpy.ops.mesh.subdivide()
    with pytest.raises(TextonError, match="faces of 'Cube' changed meanwhile"):
        run_now(steps)
    assert inventory() == before


def test_trying_photos_leaves_only_the_last(photos, plane, tmp_path):
    for photo in photos:
        make(photo, no_repeat="ON", estimate_maps=True, real_width=1)
        bpy.ops.texton.regenerate(seed=1)
        bpy.context.scene.texton.placed_turn = 1
        plane.scale.x += 1
    reopen(tmp_path / "scene.blend")
    make(bpy.data.images["oak.png"])
    assert bpy.context.object.material_slots.keys() == bpy.data.materials.keys() == ["oak"]
    assert [name for name in inventory()["images"] if "." not in name] == ["oak Tile"]
    assert not any("texton_per_image" in group for group in bpy.data.node_groups)


EDITS = {
    "value": lambda m: setattr(shader_of(m).inputs["Metallic"], "default_value", 1),
    "node": lambda m: m.node_tree.nodes.new("ShaderNodeGamma"),
    "filter": lambda m: setattr(m.node_tree.nodes.active, "interpolation", "Cubic"),
    "setting": lambda m: setattr(m, "use_backface_culling", True),
    "name": lambda m: setattr(m, "name", "Mine"),
    "paint": lambda m: image_on(m).pixels.foreach_set(1 - pixels_of(image_on(m)).ravel()),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_material_that_the_artist_touched_is_kept(photos, plane, edit):
    material = make(photos[0])
    EDITS[edit](material)
    if edit != "paint":
        bpy.ops.texton.regenerate(seed=1)
    name = material.name
    make(photos[1])
    assert plane.material_slots.keys() == ["sand", name]


@pytest.mark.parametrize("source", ["input", "instances", "own cube"])
def test_geometry_nodes_that_hide_it_are_named(photo, plane, capfd, source):
    group = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    node = group.nodes.new("GeometryNodeMeshCube" if source == "own cube" else "NodeGroupInput")
    if source == "instances":
        start, node = node, group.nodes.new("GeometryNodeGeometryToInstance")
        group.links.new(start.outputs[0], node.inputs[0])
    group.links.new(node.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    plane.modifiers.new("Nodes", "NODES").node_group = group
    make(photo, real_width=1)
    assert ("Set Material" in capfd.readouterr().out) == (source == "own cube")
