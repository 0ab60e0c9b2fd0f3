"""Bakes, measured in lit renders against their originals."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest
import staging
from blender import image_on, inventory, load, pixels_of, reopen, shader_of
from courses import add
from samples import bumps, correlation, grain, read_image, write_image, write_set

from texton.core import TextonError
from texton.datablocks.bake.shader_inputs import is_plain
from texton.datablocks.materials.building import place
from texton.datablocks.materials.materials import images_of, placement_of
from texton.datablocks.nodes.graph import Graph
from texton.operators.bake import bake_steps
from texton.operators.running import Run, run_now

UNIQUE = {"bake_layout": "UNIQUE"}
SIZE = {"width": 256, "height": 256, **UNIQUE}
PROJECTED = {"projection": "TRIPLANAR", "no_repeat": "OFF"}


@pytest.fixture
def make_material(tmp_path):
    """Gives the active object a material with colour, and with `relief` all maps."""
    maps = bumps((48, 48))
    maps["Color"] = 0.5 + 2 * (grain((48, 48), blur=2.5) - 0.5)
    whole, *_ = (load(path).name for path in write_set(tmp_path, maps, "whole"))
    color = load(write_image(tmp_path / "plain.png", maps["Color"])).name

    def run(relief=False, **settings):
        settings = {"method": "RPN", "width": 64, "height": 64, **(settings or PROJECTED)}
        bpy.ops.texton.make_material(image=whole if relief else color, **settings)
        return bpy.context.object.active_material

    return run


@pytest.fixture
def view(tmp_path):
    """Renders what lies around the origin, from the front right, in low sun."""
    staging.add_daylight()
    camera = staging.add_camera((3, -6, 3), 66)
    bpy.context.object.rotation_euler.z = math.atan2(3, 6)
    camera.type, camera.ortho_scale = "ORTHO", 3
    scene = bpy.context.scene
    scene.render.film_transparent, scene.cycles.max_bounces = True, 0
    scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 0
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(70), 0, math.radians(75)))

    def render(width=3):
        camera.ortho_scale = width
        staging.render(tmp_path / "view.png", (96, 96), 8)
        return read_image(tmp_path / "view.png")[0]

    return render


def assert_alike(before, after, error=0.015):
    inside = (before[..., 3] == 1) & (after[..., 3] == 1)
    assert inside.sum() > 0.97 * (before[..., 3] == 1).sum() > 300
    assert correlation(before[inside, 1], after[inside, 1]) > 0.9
    assert abs(before - after)[inside, :3].mean() < error


def uvs_of(layer):
    return np.array([each.vector for each in layer.uv])


def everything():
    kinds = ("scenes", "objects", "meshes", "shape_keys")
    return inventory() | {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


@pytest.mark.parametrize(("has_uvs", "no_repeat"), [(True, "OFF"), (False, "ON")])
def test_suzanne_looks_the_same(view, make_material, has_uvs, no_repeat):
    monkey = add("monkey", calc_uvs=has_uvs)
    bpy.ops.object.shade_smooth()
    make_material(projection="TRIPLANAR", no_repeat=no_repeat, width=32, height=32)
    before = view()
    assert bpy.ops.texton.bake(**SIZE) == {"FINISHED"}
    assert is_plain(monkey.active_material) and len(monkey.data.uv_layers) == 1
    assert_alike(before, view())


@pytest.mark.parametrize("has_uvs", [True, False])
def test_no_uv_seam_shows(view, make_material, has_uvs):
    """On a smooth colour, a coarse bake is off only where it reads beyond an island."""
    add("monkey", calc_uvs=has_uvs)
    material = make_material()
    graph, shader = Graph(material.node_tree), shader_of(material)
    inputs = {0: graph.add("NewGeometry", (0, 0)).outputs["Position"], 1: (0.3,) * 3, 2: (0.5,) * 3}
    ramp = graph.add("VectorMath", (0, 0), inputs, operation="MULTIPLY_ADD").outputs[0]
    graph.feed(shader.inputs["Base Color"], ramp)
    before = view()
    bpy.ops.texton.bake(**SIZE)
    assert before[before[..., 3] == 1, :3].std() > 0.05
    assert np.quantile(abs(before - view())[before[..., 3] == 1, :3], 0.999) < 0.015


@pytest.mark.parametrize(("projection", "height"), [("UV", 64), ("UV", 32), ("TRIPLANAR", 64)])
def test_a_turned_material_at_true_size_is_lit_as_before(
    view, make_material, plane, projection, height
):
    plane.scale, plane.rotation_euler.x = (1.3, 0.8, 1), 1
    placed = {"real_width": 0.9, "projection": projection, "height": height, "no_repeat": "OFF"}
    original = make_material(relief=True, **placed)
    place(original, replace(placement_of(original), turn=0.9))
    before = view()
    bpy.ops.texton.bake(width=256, height=256)
    # On this unevenly scaled plane, a plain material gets the slopes' directions only nearly right.
    assert_alike(before, view(), 0.02)
    assert is_plain(plane.active_material)
    assert (image_on(plane.active_material) == image_on(original)) == (projection == "UV")


def test_a_tiled_material_keeps_its_images_and_gets_uvs_that_tile(view, make_material):
    cube = add("cube", size=1.2)
    cube.modifiers.new("Array", "ARRAY")
    original = make_material(projection="UV", no_repeat="OFF")
    mapping = next(node for node in original.node_tree.nodes if node.type == "MAPPING")
    for socket, value in zip(
        mapping.inputs[1:], [(0.3, 0, 0), (0, 0, 0.5), (3, 2, 1)], strict=True
    ):
        socket.default_value = value
    before = view()
    for _ in range(2):
        bpy.ops.texton.bake(width=16, height=16)
        assert_alike(before, view(), error=0.002)
        assert is_plain(cube.active_material) and not is_plain(original)
        assert image_on(cube.active_material) == image_on(original)
        assert len(cube.data.uv_layers) == 2 and cube.modifiers[0].show_render


@pytest.mark.parametrize(
    ("scale", "settings"),
    [
        ((1, 1, 1), PROJECTED),
        ((-1.3, 0.6, 0.9), PROJECTED),
        ((1, 1, 1), {"projection": "UV", "no_repeat": "ON"}),
    ],
)
def test_relief_is_lit_as_before_on_new_uvs(view, make_material, scale, settings):
    ball = add("uv_sphere", degrees=(17, 0, 40))
    bpy.ops.object.shade_smooth()
    ball.scale = scale
    old = ball.data.uv_layers[0]
    old.uv.foreach_set("vector", (uvs_of(old)[:, ::-1] * (1, -2)).ravel())
    material = make_material(relief=True, **settings)
    material.node_tree.links.remove(shader_of(material).inputs["Base Color"].links[0])
    before = view()
    bpy.ops.texton.bake(**SIZE)
    assert images_of(ball.active_material).keys() == {"normal_gl", "roughness", "height"}
    assert_alike(before, view())
    shader_of(ball.active_material).inputs["Normal"].links[0].from_node.inputs[0].default_value = 0
    with pytest.raises(AssertionError):
        assert_alike(before, view())


def test_the_artists_nodes_values_and_the_range_of_heights_are_kept(view, make_material, capfd):
    cube = add("cube", size=1.6)
    material = make_material(relief=True)
    graph, shader = Graph(material.node_tree), shader_of(material)
    color = shader.inputs["Base Color"].links[0].from_socket
    random = graph.add("ObjectInfo", (0, 0)).outputs["Random"]
    tint = graph.add("HueSaturation", (0, 0), {"Hue": random, "Color": color}).outputs[0]
    graph.feed(shader.inputs["Base Color"], tint)
    graph.feed(shader.inputs["Coat Weight"], graph.add("TexNoise", (0, 0)).outputs[0])
    graph.feed(shader.inputs["Tangent"], graph.add("Tangent", (0, 0)).outputs[0])
    shader.inputs["Metallic"].default_value = 0.25
    relief = next(node for node in graph.tree.nodes if node.type == "DISPLACEMENT")
    height = relief.inputs["Height"].links[0].from_socket
    signed = graph.add("Math", (0, 0), {0: height, 1: 3}, operation="SUBTRACT").outputs[0]
    graph.feed(relief.inputs["Height"], signed)
    for link in relief.inputs["Scale"].links:
        graph.tree.links.remove(link)
    before = view()
    bpy.ops.texton.bake(width=256, height=192)
    assert "Left out the effect of: 'Tangent'" in capfd.readouterr().out
    assert_alike(before, view())
    made = images_of(cube.active_material)
    assert {tuple(image.size) for image in made.values()} == {(256, 192)}
    assert pixels_of(made["height"])[..., 0].mean() == pytest.approx(0.55 - 3, abs=0.05)
    assert pixels_of(made["coat_weight"])[..., 0].std() > 0.02
    assert shader_of(cube.active_material).inputs["Metallic"].default_value == 0.25


def test_relief_whose_scale_comes_from_nodes_keeps_its_depth(make_material, plane):
    material = make_material(relief=True)
    graph, heights = Graph(material.node_tree), pixels_of(images_of(material)["height"])[..., 0]
    relief = next(node for node in graph.tree.nodes if node.type == "DISPLACEMENT")
    graph.feed(relief.inputs["Scale"], graph.add("Math", (0, 0), {0: 0.1, 1: 0.2}).outputs[0])
    graph.feed(graph.tree.get_output_node("CYCLES").inputs["Displacement"], relief.outputs[0])
    bpy.ops.texton.bake(width=128, height=128)
    new = plane.active_material
    scale = next(n for n in new.node_tree.nodes if n.type == "DISPLACEMENT").inputs["Scale"]
    moved = (pixels_of(images_of(new)["height"])[..., 0] - 0.5) * scale.default_value
    assert moved.std() == pytest.approx(0.3 * heights.std(), rel=0.1)
    assert moved.mean() == pytest.approx(0.3 * (heights.mean() - 0.5), rel=0.1)


@pytest.mark.parametrize("fault", ["overlapping", "outside", "collapsed"])
def test_a_new_uv_map_leads_and_other_slots_keep_their_look(view, make_material, tmp_path, fault):
    cube = add("cube", size=1.6)
    mesh, old = cube.data, cube.data.uv_layers[0]
    given = uvs_of(old)
    wrong = {
        "overlapping": np.tile(given[:4], (6, 1)),
        "outside": 3 * given,
        "collapsed": 0 * given,
    }
    old.uv.foreach_set("vector", wrong[fault].ravel())
    old.data[3].pin_uv = True
    make_material()
    for face, settings in [(3, {"projection": "UV", "no_repeat": "OFF"}), (5, PROJECTED)]:
        mesh.materials.append(None)
        cube.active_material_index = mesh.polygons[face].material_index = len(mesh.materials) - 1
        make_material(seed=face, **settings)
    originals, before = list(mesh.materials), view()
    bpy.ops.texton.bake(width=256, height=256)
    assert_alike(before, view())
    kept = [a == b for a, b in zip(mesh.materials, originals, strict=True)]
    assert kept == [False, fault != "collapsed", False]  # On collapsed UVs it was projected.
    new, kept = mesh.uv_layers
    assert new.active and new.active_render and kept.name == "UVMap" and kept.data[3].pin_uv
    np.testing.assert_array_equal(uvs_of(kept), wrong[fault].astype("f4"))


def test_a_light_map_is_used_where_the_rendered_uvs_will_not_do(make_material):
    mesh = add("cube").data
    good = uvs_of(mesh.uv_layers.new(name="Light"))
    mesh.uv_layers[0].uv.foreach_set("vector", (4 * good).ravel())
    make_material()
    bpy.ops.texton.bake(width=32, height=32, **UNIQUE)
    assert mesh.uv_layers.keys() == ["Baked", "Light", "UVMap"]
    np.testing.assert_array_equal(uvs_of(mesh.uv_layers[0]), good)


@pytest.mark.parametrize("has_uvs", [True, False])
def test_objects_that_share_a_mesh_each_keep_their_own_look(view, make_material, has_uvs):
    first = add("cube", size=1, location=(-1.4, 0, 0), calc_uvs=has_uvs)
    original = make_material()
    graph, color = Graph(original.node_tree), shader_of(original).inputs["Base Color"]
    inputs = {
        "Hue": graph.add("ObjectInfo", (0, 0)).outputs["Random"],
        4: color.links[0].from_socket,
    }
    graph.feed(color, graph.add("HueSaturation", (0, 0), inputs).outputs[0])
    second, unselected = first.copy(), first.copy()
    for each, x in [(second, 0), (unselected, 1.4)]:
        bpy.context.collection.objects.link(each)
        each.location.x = x
        each.select_set(each == second)
    before = view(4.5)
    bpy.ops.texton.bake(**SIZE)
    assert_alike(before, view(4.5))
    assert len({each.active_material for each in (first, second, unselected)}) == 3
    assert unselected.active_material == original and len(unselected.data.uv_layers) == has_uvs
    assert (first.data == second.data == unselected.data) == has_uvs


def add_set_material(thing, material):
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeSetMaterial", "NodeGroupOutput")
    start, middle, end = map(tree.nodes.new, kinds)
    middle.inputs["Material"].default_value = material
    tree.links.new(start.outputs[0], middle.inputs[0])
    tree.links.new(middle.outputs[0], end.inputs[0])
    thing.modifiers.new("Nodes", "NODES").node_group = tree


@pytest.mark.parametrize(
    ("kind", "is_frozen"), [("SUBSURF", False), ("BEVEL", False), ("ARRAY", True), ("NODES", True)]
)
def test_modifiers_stay_live_unless_they_need_uvs_of_their_own(
    view, make_material, capfd, kind, is_frozen
):
    cube = add("cube", size=1.2, calc_uvs=False, location=(-0.4, 0, 0))
    mesh, material = cube.data, make_material()
    if kind == "NODES":
        add_set_material(cube, material)
    else:
        cube.modifiers.new(kind, kind)
    before = view()
    bpy.ops.texton.bake(**SIZE)
    assert_alike(before, view())
    shown = cube.evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert is_plain(shown.material_slots[shown.data.polygons[0].material_index].material.original)
    assert (cube.data != mesh) == mesh.use_fake_user == is_frozen != cube.modifiers[0].show_render
    assert ("the mesh 'Cube' is kept" in capfd.readouterr().out) == is_frozen


def test_instances_are_named_as_out_of_reach(make_material):
    cube = add("cube")
    add_set_material(cube, make_material())
    tree = cube.modifiers[0].node_group
    instance = tree.nodes.new("GeometryNodeGeometryToInstance")
    tree.links.new(tree.nodes["Set Material"].outputs[0], instance.inputs[0])
    tree.links.new(instance.outputs[0], tree.nodes["Group Output"].inputs[0])
    with pytest.raises(RuntimeError, match="add Realize Instances to: 'Cube'"):
        bpy.ops.texton.bake(**SIZE)


def test_a_second_bake_starts_from_the_original_and_paint_is_kept(view, make_material, tmp_path):
    cube = add("cube", size=1.6)
    cube.data.uv_layers[0].uv.foreach_set("vector", (3 * uvs_of(cube.data.uv_layers[0])).ravel())
    original, before = make_material(projection="UV", no_repeat="ON").name, view()
    bpy.ops.texton.bake(width=16, height=16, **UNIQUE)
    counts = {kind: len(names) for kind, names in everything().items()}
    bpy.ops.texton.bake(width=320, height=320)
    assert_alike(before, view())
    assert {kind: len(names) for kind, names in everything().items()} == counts
    painted = image_on(cube.active_material)
    painted.pixels[:4] = (1, 0, 1, 1)
    painted.pack()
    name = painted.name
    bpy.ops.texton.bake(width=16, height=16)
    reopen(tmp_path / "scene.blend")
    assert bpy.data.images[name].pixels[:4] == (1, 0, 1, 1)
    bpy.ops.texton.regenerate(material=original, seed=1)


def test_it_is_one_undo_step_and_leaves_the_artists_state(make_material):
    add("cube", calc_uvs=False).shape_key_add()
    make_material(relief=True)
    add("plane").select_set(False)
    bpy.data.objects["Cube"].select_set(True)
    bpy.context.scene.render.engine = "BLENDER_WORKBENCH"

    def state():
        context, cube = bpy.context, bpy.data.objects["Cube"]
        selection = [each.name for each in (context.object, *context.selected_objects)]
        scene = context.scene.render.engine, context.scene.cycles.samples, context.mode, selection
        return scene, everything(), cube.active_material.name, cube.data.uv_layers.keys()

    bpy.ops.ed.undo_push()
    before = state()
    bpy.ops.texton.bake("EXEC_DEFAULT", True, width=32, height=32, **UNIQUE)
    after = state()
    assert after[0] == before[0] and after[2:] != before[2:]
    assert {kind for kind in after[1] if after[1][kind] != before[1][kind]} == {
        "images",
        "materials",
    }
    bpy.ops.ed.undo()
    assert state() == before
    bpy.ops.ed.redo()
    assert state() == after
    assert pixels_of(image_on(bpy.data.objects["Cube"].active_material))[..., 0].std() > 0.05


def test_progress_rises_and_nothing_changes_before_the_end(make_material):
    cube = add("cube", calc_uvs=False)
    material, before, shown = make_material(relief=True), everything(), []
    run = Run(bake_steps([cube], (32, 32), "unique"), "Bake")
    while run.progress < 1:
        assert not run.tick()
        assert everything() == before and not cube.data.uv_layers
        shown.append(run.progress)
    assert shown == sorted(shown) and len(set(shown)) == 4
    run.close()
    assert everything() == before and cube.active_material == material


def test_an_edit_during_the_bake_is_noticed(make_material):
    cube = add("cube", calc_uvs=False)
    make_material()
    before, steps = everything(), bake_steps([cube], (32, 32))
    next(steps), next(steps)
    cube.data.vertices[0].co.x = 5
    with pytest.raises(TextonError, match="'Cube' was edited during the bake"):
        run_now(steps)
    assert everything() == before


def test_refusals_and_what_needs_no_bake(make_material, plane, capfd):
    def refuses(cause, **options):
        before = everything()
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.texton.bake(**options)
        assert everything() == before

    refuses("No selected object shows a material made by Texton")
    material = make_material(projection="UV", no_repeat="OFF")
    assert bpy.ops.texton.bake() == {"FINISHED"} and plane.active_material == material
    assert "Left as they are, being plain: 'plain'" in capfd.readouterr().out
    make_material()
    refuses("width in pixels must be from 1 to 16384", width=0)
    for _ in range(7):
        plane.data.uv_layers.new()
    plane.data.uv_layers[1].active_render = True
    refuses("no room for one")
    bpy.ops.object.mode_set(mode="EDIT")
    refuses("not in Object Mode")
    bpy.ops.object.mode_set(mode="OBJECT")
    plane.active_material.node_tree.nodes.remove(shader_of(plane.active_material))
    refuses("shows no Principled BSDF")
    plane.select_set(False)
    refuses("Nothing is selected")
    bpy.ops.object.text_add()
    make_material()
    refuses("convert these first: 'Text'")
