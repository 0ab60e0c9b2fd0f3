"""Depth and Displace, on real renders."""

import bpy
import numpy as np
import pytest
from blender import load, pixels_of, reopen, shader_of, use_eevee, view_of
from samples import FIXTURES, write_set
from scipy.ndimage import gaussian_filter

from texton.datablocks.materials import materials
from texton.datablocks.nodes.graph import Graph
from texton.datablocks.placement import subdivision
from texton.datablocks.placement.subdivision import modifier_of

UP, FRONT = (0, 0, 1), (0, -1, 0)
SIDE, PIXELS_DEEP = 64, 8.0
MOST_FACES = 2**16


@pytest.fixture(autouse=True)
def few_faces(monkeypatch):
    monkeypatch.setattr(subdivision, "MOST_FACES", MOST_FACES)


def hills(depth=PIXELS_DEEP):
    """A set that tiles, whose normals are the gradient of its height at `depth` pixels."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(SIDE, SIDE)), 2.5, mode="wrap")
    height = (noise - noise.min()) / np.ptp(noise)
    across, down = ((np.roll(height, -1, at) - np.roll(height, 1, at)) / 2 for at in (1, 0))
    normal = np.dstack([-depth * across, depth * down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    color = 0.2 + height[..., None] * (0.6, 0.5, 0.4)
    return {"Color": color, "NormalGL": 0.5 + normal / 2, "Displacement": height[..., None]}


def make(folder, maps=None, **settings):
    bpy.context.view_layer.update()
    color, *_ = map(load, write_set(folder, maps or hills()))
    usual = {"method": "WRAP", "width": SIDE, "height": SIDE, "real_width": 1, "no_repeat": "OFF"}
    as_it_is = {"straighten": False, "find_surface": False, "even_light": 0}
    bpy.ops.texton.make_material(image=color.name, **(usual | as_it_is | settings))
    return bpy.context.object.active_material


def panel():
    return bpy.context.scene.texton


def displacement(material):
    return next(node for node in material.node_tree.nodes if node.type == "DISPLACEMENT")


def is_applied(material):
    """Whether the normal map is, and whether the height is."""
    return shader_of(material).inputs["Normal"].is_linked, displacement(material).outputs[
        0
    ].is_linked


def rendered_slopes(material, folder, span=0.8, normal=None):
    """The slopes of the shading normal, and those of the height map, on a level face from above."""
    graph = Graph(material.node_tree)
    normal = normal or shader_of(material).inputs["Normal"].links[0].from_socket
    shifted = graph.add("VectorMath", (0, 0), {0: normal, 1: (1, 1, 1)})
    normals = view_of(shifted.outputs[0], folder / "view", (0, 0, 0), UP, span, 64) - 1
    graph.tree.nodes.remove(shifted)
    height = displacement(material).inputs["Height"].links[0].from_socket
    down, right = np.gradient(view_of(height, folder / "view", (0, 0, 0), UP, span, 64)[..., 0])
    return normals[..., :2] / normals[..., 2:], np.dstack([-right, down]) * 64 / span


def rendered_depths(material, folder, **options):
    """The depth that the render's slopes imply, along X and along Y."""
    slopes, gradient = rendered_slopes(material, folder, **options)
    return (slopes * gradient).sum(axis=(0, 1)) / (gradient**2).sum(axis=(0, 1))


def shown_mesh(obj):
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


@pytest.mark.parametrize("projection", ["UV", "TRIPLANAR"])
def test_depth_starts_as_the_maps_imply_and_the_render_follows_it(plane, tmp_path, projection):
    material = make(tmp_path, projection=projection)
    assert panel().depth == pytest.approx(PIXELS_DEEP / SIDE, rel=0.03)
    assert is_applied(material) == (True, False)
    for depth in (None, 0.2, 0.03):
        panel().depth = depth or panel().depth
        np.testing.assert_allclose(rendered_depths(material, tmp_path), panel().depth, rtol=0.06)
    panel().placed_width = 2
    assert panel().depth == pytest.approx(0.06) == displacement(material).inputs[2].default_value
    np.testing.assert_allclose(rendered_depths(material, tmp_path, span=1.6), 0.06, rtol=0.06)
    assert materials.is_untouched(material)


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
@pytest.mark.parametrize(
    ("scale", "depth", "tolerance"),
    [
        ((10, 10, 1), None, 0.06),
        ((1, 1, 4), None, 0.06),
        ((3, 2, 1), None, 0.2),
        ((8, 1, 1), 0.2, 0.06),
    ],
)
def test_unapplied_scale_does_not_flatten_it(
    plane, tmp_path, request, engine, scale, depth, tolerance
):
    if engine == "eevee":
        use_eevee(request)
    plane.scale = scale
    material = make(tmp_path)
    assert not materials.placement_of(material).is_projected
    if depth:
        panel().depth = depth
    else:  # Where the FBX and OBJ exporters look.
        normal_map = shader_of(material).inputs["Normal"].links[0].from_node
        assert normal_map.inputs["Color"].links[0].from_node.type == "TEX_IMAGE"
    np.testing.assert_allclose(rendered_depths(material, tmp_path), panel().depth, rtol=tolerance)


@pytest.mark.parametrize("real_width", [0, 1])
def test_estimated_maps_agree_with_the_depth(plane, tmp_path, real_width):
    plane.scale = (0.5,) * 3
    material = make(
        tmp_path, {"Color": hills()["Color"]}, estimate_maps=True, real_width=real_width
    )
    np.testing.assert_allclose(rendered_depths(material, tmp_path), panel().depth, rtol=0.12)
    assert displacement(material).inputs["Scale"].default_value == pytest.approx(2 * panel().depth)


def test_a_height_without_normals_stays_a_bump(plane, tmp_path):
    maps = hills()
    del maps["NormalGL"]
    material = make(tmp_path, maps)
    assert is_applied(material) == (False, True) and panel().depth == pytest.approx(0.01)
    panel().depth = 0.05
    bpy.ops.texton.regenerate(estimate_maps=True)
    assert is_applied(material) == (True, False) and panel().depth == pytest.approx(0.05)
    np.testing.assert_allclose(rendered_depths(material, tmp_path), 0.05, rtol=0.1)


def test_regenerate_keeps_the_depth_and_the_artists_own_links(plane, tmp_path):
    material = make(tmp_path)
    panel().depth = 0.04
    output = material.node_tree.get_output_node("CYCLES")
    Graph(material.node_tree).feed(output.inputs["Displacement"], displacement(material).outputs[0])
    bpy.ops.texton.regenerate(real_width=3, projection="TRIPLANAR")
    assert panel().depth == pytest.approx(0.12) and is_applied(material) == (True, True)


@pytest.mark.parametrize("is_displaced_by_hand", [False, True])
def test_a_stored_material_loses_its_bump_only_on_regenerate(plane, is_displaced_by_hand):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v2-placed.blend"))
    material = bpy.data.materials["courses"]
    assert is_applied(material) == (True, True)
    if is_displaced_by_hand:
        material.displacement_method = "BOTH"
    bpy.ops.texton.regenerate(material=material.name)
    assert is_applied(material) == (True, is_displaced_by_hand)


def test_export_maps_writes_the_normals_at_the_depth(plane, tmp_path):
    material = make(tmp_path)
    panel().depth *= 2
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"))
    written = load(tmp_path / "out" / f"{material.name}_normal_gl.png")
    written.colorspace_settings.is_data = True
    np.testing.assert_allclose(pixels_of(written)[..., :3], hills(16)["NormalGL"], atol=0.02)
    assert (tmp_path / "out" / f"{material.name}_height.png").exists()


def coverage(material, folder, toward, span):
    """Where a view shows the object's outside, and where its inside."""
    graph = Graph(material.node_tree)
    is_inside = graph.add("NewGeometry", (0, 0)).outputs["Backfacing"]
    color = graph.add("CombineXYZ", (0, 0), {0: 1, 1: is_inside}).outputs[0]
    return view_of(color, folder / "view", (0, 0, 0), toward, span, 96)[..., :2] > 0.5


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
@pytest.mark.parametrize("shape", ["cube", "uv_sphere"])
def test_displace_breaks_the_outline_without_cracks(tmp_path, request, engine, shape):
    if engine == "eevee":
        use_eevee(request)
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")()
    obj, material = bpy.context.object, make(tmp_path, real_width=1.3)
    before = coverage(material, tmp_path, FRONT, 2.6)[..., 0]
    panel().depth, panel().displace = 0.3, True
    assert is_applied(material) == (False, True) and material.displacement_method == "BOTH"
    assert MOST_FACES / 16 <= len(shown_mesh(obj).polygons) <= MOST_FACES / 4
    assert (coverage(material, tmp_path, FRONT, 2.6)[..., 0] & ~before).mean() > 0.02
    assert coverage(material, tmp_path, (1, -1, 0.7), 3.6)[..., 1].mean() < 0.001
    panel().displace = False
    assert is_applied(material) == (True, False) and not obj.modifiers
    np.testing.assert_array_equal(coverage(material, tmp_path, FRONT, 2.6)[..., 0], before)


@pytest.mark.parametrize("projection", ["UV", "TRIPLANAR"])
def test_displacement_applies_the_relief_once_and_leaves_the_color_in_place(
    plane, tmp_path, projection
):
    material = make(tmp_path, projection=projection)
    color = shader_of(material).inputs["Base Color"].links[0].from_socket
    before = view_of(color, tmp_path / "view", (0, 0, 0), UP, 1)
    panel().displace = True
    np.testing.assert_allclose(
        view_of(color, tmp_path / "view", (0, 0, 0), UP, 1), before, atol=0.02
    )
    geometry = Graph(material.node_tree).add("NewGeometry", (0, 0))
    for kind in ("Normal", "True Normal"):
        depths = rendered_depths(material, tmp_path, normal=geometry.outputs[kind])
        np.testing.assert_allclose(depths, panel().depth, rtol=0.1)


def test_the_subdivision_follows_the_material(plane, tmp_path):
    material = make(tmp_path, projection="TRIPLANAR")
    panel().displace = True
    bpy.ops.texton.regenerate(no_repeat="ON")
    assert panel().displace and is_applied(material) == (False, True) and len(plane.modifiers) == 1
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    for assigned in (material, None):
        cube.active_material = assigned
        bpy.context.view_layer.update()
        assert bool(modifier_of(cube)) == bool(assigned)


@pytest.mark.parametrize("layout", ["TILED", "UNIQUE"])
def test_a_bake_has_the_relief_once_and_keeps_the_height(plane, tmp_path, capfd, layout):
    original = make(tmp_path, projection="TRIPLANAR", real_width=2)
    panel().depth, panel().displace = 0.3, True
    bpy.ops.texton.bake(width=128, height=128, bake_layout=layout)
    assert "Baked without Displace" in capfd.readouterr().out
    baked = plane.active_material
    assert is_applied(baked) == (True, False) and not plane.modifiers
    np.testing.assert_allclose(rendered_depths(baked, tmp_path, span=1.6), 0.3, rtol=0.1)
    assert materials.is_displaced(original)


def test_displace_says_what_it_cannot_do(plane, tmp_path):
    material = make(tmp_path)
    panel().displace = True

    def problems():
        bpy.context.view_layer.update()
        return " ".join(subdivision.problems(bpy.context.object, materials.placement_of(material)))

    assert not problems()
    plane.scale = (30, 30, 30)
    assert "too large" in problems()
    bpy.ops.object.text_add()
    bpy.context.object.active_material = material
    assert "Only a mesh" in problems()


def test_depth_finish_and_displace_survive_undo_and_saving(plane, tmp_path):
    make(tmp_path, {"Color": hills()["Color"]}, estimate_maps=True, finish="MATTE")

    def state():
        obj = bpy.data.objects["Plane"]
        roughness = pixels_of(materials.images_of(obj.active_material)["roughness"]).mean()
        return panel().depth, panel().displace, len(obj.modifiers), roughness

    bpy.ops.ed.undo_push()
    before = state()
    panel().finish, panel().depth, panel().displace = "POLISHED", 0.1, True
    bpy.ops.ed.undo_push()
    after = state()
    assert all(np.not_equal(before, after))
    bpy.ops.ed.undo()
    assert state() == before
    bpy.ops.ed.redo()
    reopen(tmp_path / "scene.blend")
    assert state() == after
