"""Bake as tiling, and what a bake keeps of the mesh."""

import bpy
import numpy as np
import pytest
from blender import image_on, reset, shader_of
from courses import FRONT, TOP, add, assert_true, heading, make, seen
from samples import correlation

from texton.datablocks.bake.shader_inputs import is_plain
from texton.datablocks.nodes.graph import Graph

SMALL = {"width": 64, "height": 64}
PLAIN = {"no_repeat": "OFF"}
SHAPES = {
    "ground": (lambda: add("plane", (10, 10, 1)), TOP),
    "wall": (lambda: add("cube", (4, 1.5, 0.2), (90, 0, 40)), heading(40)),
    "pillar": (lambda: add("cylinder", (3, 3, 2)), heading(170)),
    "row": (lambda: add("cube", (0.7, 1, 2)).modifiers.new("Array", "ARRAY"), FRONT),
}


def sharpness(picture):
    return np.abs(np.diff(picture, axis=1)).mean()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_tiled_bake_is_the_same_picture_and_comes_back_from_a_glb(courses, tmp_path, shape):
    build, toward = SHAPES[shape]
    build()
    original, at = make(courses, **PLAIN), (0.5, 0, 0)
    bpy.context.scene.texton.placed_turn, bpy.context.scene.texton.placed_offset = 0.3, (0.1, 0.2)
    before = seen(tmp_path, toward, at)
    bpy.ops.texton.bake(**SMALL)
    baked = bpy.context.object.active_material
    assert is_plain(baked) and image_on(baked) == image_on(original)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"), export_apply=True)
    reset()
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out.glb"))
    after = seen(tmp_path, toward, at)
    assert correlation(before, after) > 0.97 and sharpness(after) > 0.95 * sharpness(before)


def test_hidden_repeats_give_way_to_sharpness_and_bake_says_so(courses, tmp_path, capfd):
    add("plane", (10, 10, 1))
    make(courses, no_repeat="ON", estimate_maps=True)
    before = seen(tmp_path, TOP)
    bpy.ops.texton.bake(**SMALL)
    assert "repeats will show on: 'Plane'" in capfd.readouterr().out
    assert is_plain(bpy.context.object.active_material)
    assert_true(after := seen(tmp_path, TOP))
    assert sharpness(after) > 0.9 * sharpness(before)
    bpy.ops.texton.bake(**SMALL, bake_layout="UNIQUE")
    assert "keeps as little as 3% of the detail" in capfd.readouterr().out
    assert tuple(image_on(bpy.context.object.active_material).size) == (64, 64)
    assert bpy.context.object.data.uv_layers.keys() == ["Baked", "UVMap"]


@pytest.mark.parametrize(("layout", "is_tiled"), [("AUTO", False), ("TILED", True)])
def test_a_curved_object_is_tiled_only_when_asked(courses, capfd, layout, is_tiled):
    add("ico_sphere", subdivisions=3)
    original = make(courses)
    bpy.ops.texton.bake(**SMALL, bake_layout=layout)
    assert (image_on(bpy.context.object.active_material) == image_on(original)) == is_tiled
    assert ("of the detail" in capfd.readouterr().out) != is_tiled


@pytest.mark.parametrize("reads_surface", [False, True])
def test_the_artists_nodes_go_into_the_tile_unless_they_vary(courses, tmp_path, reads_surface):
    add("cube", (4, 1, 2))
    material = make(courses, **PLAIN)
    graph, color = Graph(material.node_tree), shader_of(material).inputs["Base Color"]
    hue = graph.add("TexNoise", (0, 0)).outputs[0] if reads_surface else 0.8
    inputs = {"Hue": hue, "Color": color.links[0].from_socket}
    graph.feed(color, graph.add("HueSaturation", (0, 0), inputs).outputs[0])
    before = seen(tmp_path, FRONT)
    bpy.ops.texton.bake(**SMALL)
    size = tuple(image_on(bpy.context.object.active_material).size)
    assert size == ((64, 64) if reads_surface else (160, 96))
    assert reads_surface or abs(before - seen(tmp_path, FRONT)).mean() < 0.005


def test_objects_that_were_baked_together_can_be_joined(courses, tmp_path):
    """One keeps its UVs, one is tiled, and one is unwrapped."""
    places = [(0, 0, 0), (5, 0, 0), (10, 0, 0)]
    add("plane", (0.8, 0.8, 1), (90, 0, 0))
    make(courses, real_width=0, height=160, **PLAIN)
    add("cube", (1, 9, 9), location=places[1])
    make(courses, **PLAIN)
    add("ico_sphere", subdivisions=3, calc_uvs=False, location=places[2])
    make(courses, **PLAIN)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.texton.bake(width=192, height=192)

    def pictures():
        for each in bpy.context.scene.objects:
            for slot in each.material_slots:
                tree, color = slot.material.node_tree, shader_of(slot.material).inputs[0]
                tree.links.new(
                    color.links[0].from_socket, shader_of(slot.material).inputs["Emission Color"]
                )
                shader_of(slot.material).inputs["Emission Strength"].default_value = 1
        return [seen(tmp_path, FRONT, place, 1) for place in places]

    before = pictures()
    bpy.ops.object.join()
    for first, second in zip(before, pictures(), strict=True):
        assert first.std() > 0.03 and abs(first - second).mean() < 0.005


def keyed_half():
    box = add("cube")
    for vertex in box.data.vertices:
        vertex.co.x += 1.5
    box.shape_key_add()
    key = box.shape_key_add(name="open")
    key.data[7].co.z += 1
    key.slider_max, key.value = 2, 0.25
    key.keyframe_insert("value", frame=1)
    box.shape_key_add(name="driven", from_mix=False).driver_add("value").driver.expression = "0"
    box.vertex_groups.new(name="Top").add([7], 0.5, "REPLACE")
    box.modifiers.new("Mirror", "MIRROR")
    return box


@pytest.mark.parametrize("layout", ["TILED", "UNIQUE"])
def test_shape_keys_survive_with_their_animation(courses, tmp_path, layout):
    box = keyed_half()
    make(courses, **PLAIN)
    before = seen(tmp_path, FRONT, (-1.5, 0, 0))
    bpy.ops.texton.bake(width=512, height=512, bake_layout=layout)
    keys = box.data.shape_keys
    basis, opened, _ = keys.key_blocks
    moves = sorted((b.co.x, (b.co - a.co).z) for a, b in zip(basis.data, opened.data, strict=True))
    assert len(moves) == 16 and [each for each in moves if each[1]] == [(-2.5, 1), (2.5, 1)]
    assert (opened.value, opened.slider_max) == (0.25, 2)
    assert keys.animation_data.action and len(keys.animation_data.drivers) == 1
    assert sum(group.weight for vertex in box.data.vertices for group in vertex.groups) == 1
    assert correlation(before, seen(tmp_path, FRONT, (-1.5, 0, 0))) > 0.9


def test_a_shape_key_that_cannot_survive_is_refused_by_name(courses):
    box = keyed_half()
    box.data.shape_keys.key_blocks["open"].data[0].co.x = 0  # There the halves merge.
    make(courses, **PLAIN)
    mesh = box.data
    with pytest.raises(RuntimeError, match="shape key 'open' changes how many vertices"):
        bpy.ops.texton.bake(**SMALL, bake_layout="UNIQUE")
    assert box.data == mesh and box.modifiers[0].show_render


@pytest.mark.parametrize(
    ("order", "faces"), [(("ARRAY", "SUBSURF"), 12), (("SUBSURF", "ARRAY"), 48)]
)
def test_the_mesh_does_not_grow_to_its_render_subdivision(courses, capfd, order, faces):
    cube = add("cube")
    for kind in order:
        cube.modifiers.new(kind, kind)
    cube.modifiers["SUBSURF"].render_levels = 3
    make(courses, **PLAIN)
    bpy.ops.texton.bake(**SMALL, bake_layout="UNIQUE")
    assert len(cube.data.polygons) == faces and f"of {faces} faces" in capfd.readouterr().out
    assert cube.modifiers["SUBSURF"].show_render == (order[1] == "SUBSURF")
