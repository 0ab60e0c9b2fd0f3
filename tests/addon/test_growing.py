"""The projection Surface, as an artist uses it and as Cycles renders it."""

import bpy
import numpy as np
import pytest
from blender import image_on, inventory, load, pixels_of, reopen, shader_of, view_of
from mathutils import Matrix
from meshes import round_discs, wrapping_discs
from samples import FIXTURES, grain, write_image
from scipy import ndimage

from texton.core.methods.surface.tangents import corner_tangents
from texton.datablocks.bake.shader_inputs import is_plain
from texton.datablocks.materials import finishing, materials
from texton.datablocks.placement.meshes import read_attribute, read_triangles
from texton.operators import jobs, running
from texton.operators.requests import panel_request

AS_IT_IS = {"straighten": False, "find_surface": False, "even_light": 0}
SMALL = {"width": 128, "height": 128, "method": "RPN", "real_width": 2}
SIDES = [(1, 0, 0), (-1, 0, 0), (0, -1, 0.3), (0, 1, -0.3), (0, 0, 1), (0, 0, -1)]


def add(shape):
    if shape == "sphere":
        bpy.ops.mesh.primitive_uv_sphere_add()
        bpy.ops.object.mode_set(mode="EDIT")  # Its faces come in any order, which unwrapping heeds.
        bpy.context.scene.cursor.location = (0.31, 0.77, 5)
        bpy.ops.mesh.sort_elements(type="CURSOR_DISTANCE", elements={"VERT", "EDGE", "FACE"})
        bpy.context.scene.cursor.location = (0, 0, 0)
        bpy.ops.object.mode_set(mode="OBJECT")
    elif shape == "torus":
        bpy.ops.mesh.primitive_torus_add(major_radius=0.9, minor_radius=0.4)
    else:
        bpy.ops.mesh.primitive_monkey_add()
        bpy.context.object.modifiers.new("Subdivision", "SUBSURF")
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def grow(photo, **settings):
    settings = AS_IT_IS | SMALL | settings
    bpy.ops.texton.make_material(image=photo.name, projection="SURFACE", **settings)
    return bpy.context.object.active_material


def views(material, name, path, sides, size, span=2.8):
    """From each side: a shader input, the points, the normals, and how squarely they face us."""
    geometry = material.node_tree.nodes.new("ShaderNodeNewGeometry")
    shown = shader_of(material).inputs[name].links[0].from_socket
    for side in sides:
        values, points, normals = (
            view_of(socket, path / "view", np.zeros(3), side, span, size)
            for socket in (shown, geometry.outputs["Position"], geometry.outputs["Normal"])
        )
        yield values, points, normals, normals @ side / np.linalg.norm(side)


def steps_of(image):
    """The lengths of the differences between neighboring pixels, down and across."""
    return np.concatenate([np.linalg.norm(np.diff(image, axis=a), axis=2).ravel() for a in (0, 1)])


@pytest.mark.parametrize("shape", ["sphere", "torus", "suzanne"])
def test_discs_are_round_and_of_true_size_from_every_side(shape, tmp_path):
    photo = load(write_image(tmp_path / "discs.png", wrapping_discs(384, 6, 6)))
    add(shape)
    material = grow(photo, width=768, height=768, method="QUILT", real_width=384 / 120)
    found = []
    for color, points, _, facing in views(material, "Base Color", tmp_path, SIDES[::2], 300):
        found += round_discs(color[..., 0] > 0.25, points, facing, 6 / 120)
    assert len(found) > 100 and np.mean(found) > 0.85


@pytest.mark.parametrize("shape", ["sphere", "torus", "suzanne"])
def test_color_and_shading_do_not_step_at_uv_seams(shape, tmp_path):
    photo = load(write_image(tmp_path / "sand.png", grain((128, 128), blur=2.5)))
    layers = add(shape).data.uv_layers
    layers.remove(layers[0])  # A new map has many more seams.
    material = grow(photo, width=768, height=768, real_width=128 / 70, estimate_maps=True)
    coordinates = material.node_tree.nodes.new("ShaderNodeTexCoord").outputs["UV"]
    side = (0.3, -1, 0.6)
    uvs = view_of(coordinates, tmp_path / "view", np.zeros(3), side, 2.2, 400)
    for name in ("Base Color", "Normal"):
        ((values, points, normals, facing),) = views(material, name, tmp_path, [side], 400, 2.2)
        if name == "Normal":  # What the relief adds to the light of a low sun.
            values = (values - normals) @ np.cross(side, (0, 0, 1))[:, None]
        steps, in_uvs, in_space, turns = map(steps_of, (values, uvs, points, normals))
        is_near = (in_space < 0.008) & (steps_of(1.0 * (facing[..., None] > 0.5)) == 0)
        is_near &= (in_space > 0) & (turns < 0.15)  # Not where Suzanne's loose eyes enter her head.
        is_seam = is_near & (in_uvs > 0.01)
        steps /= in_space + 1e-9  # A new map's seams lie on slopes, where a pixel spans more.
        # Seams may happen to cross rough ground. Against the steps just beside them, they cannot.
        at = np.flatnonzero(is_seam)
        beside = at + np.where(at < len(steps) // 2, 400, 1) * [[-1], [1]]
        is_paired = (is_near & ~is_seam)[beside].all(axis=0)
        assert is_paired.sum() > 400
        assert 0.9 < steps[at[is_paired]].mean() / steps[beside[:, is_paired]].mean() < 1.1
        assert steps[is_seam].mean() < 1.2 * steps[is_near & ~is_seam].mean()


def test_noise_keeps_its_contrast_and_grain_from_every_side(tmp_path):
    def measures(material, sides):
        for color, points, _, facing in views(material, "Base Color", tmp_path, sides, 260):
            steps, lengths = (np.linalg.norm(np.diff(v, axis=1), axis=2) for v in (color, points))
            is_clear = (facing[:, 1:] > 0.8) & (facing[:, :-1] > 0.8) & (lengths < 0.014)
            contrast = np.linalg.norm(color[:, 1:][is_clear].std(axis=0))
            yield contrast, contrast / np.sqrt(np.mean((steps[is_clear] / lengths[is_clear]) ** 2))

    photo = load(write_image(tmp_path / "sand.png", grain((128, 128))))
    settings = {"width": 768, "height": 768, "method": "SPOT", "real_width": 128 / 130}
    bpy.ops.mesh.primitive_plane_add(size=3)
    bpy.ops.texton.make_material(image=photo.name, no_repeat="OFF", **AS_IT_IS, **settings)
    (flat,) = measures(bpy.context.object.active_material, [(0, 0, 1)])
    for shape in ("sphere", "torus", "suzanne"):
        bpy.data.objects.remove(bpy.context.object)
        add(shape)
        errors = np.divide(list(measures(grow(photo, **settings), SIDES[::2])), flat) - 1
        # One view holds about 1,000 grains, so its contrast alone is uncertain by 3%.
        assert (abs(errors.mean(axis=0)) < (0.05, 0.1)).all() and abs(errors).max() < 0.1


@pytest.mark.parametrize(
    ("is_edited", "layout"), [(False, "AUTO"), (True, "AUTO"), (False, "UNIQUE")]
)
def test_bake_grows_shapes_on_a_curved_object_unless_the_look_is_the_artists(
    is_edited, layout, tmp_path, capfd
):
    photo = load(write_image(tmp_path / "discs.png", wrapping_discs(192, 6, 6)))
    obj = add("sphere")
    obj.data.uv_layers.remove(obj.data.uv_layers[0])
    settings = SMALL | {"method": "QUILT", "real_width": 192 / 60, "estimate_maps": True}
    bpy.ops.texton.make_material(image=photo.name, **AS_IT_IS, **settings)
    if is_edited:
        shader_of(obj.active_material).inputs["Coat Weight"].default_value = 1
    is_grown = not is_edited and layout == "AUTO"
    side = 384 if is_grown else 32
    bpy.ops.texton.bake(width=side, height=side, bake_layout=layout)
    assert is_plain(obj.active_material) and len(materials.images_of(obj.active_material)) == 5
    assert ("Grown on the surface" in capfd.readouterr().out) == is_grown
    if is_grown:
        found = []  # From every side, as one view has too few discs for a share.
        seen = views(obj.active_material, "Base Color", tmp_path, SIDES, 200)
        for color, points, _, facing in seen:
            found += round_discs(color[..., 0] > 0.25, points, facing, 6 / 60)
        assert np.mean(found) > 0.85


@pytest.mark.parametrize("flaw", ["none", "mirrored UVs", "flipped faces", "mirrored object"])
def test_normals_lean_down_the_slopes_of_the_height(flaw, tmp_path):
    photo = load(write_image(tmp_path / "sand.png", grain((128, 128), blur=2)))
    obj = add("sphere")
    for each in obj.data.uv_layers[0].uv if flaw == "mirrored UVs" else ():
        each.vector = each.vector.yx
    for face in obj.data.polygons if flaw == "flipped faces" else ():
        if face.center.y < -0.9:
            face.flip()
    obj.scale.x = -1 if flaw == "mirrored object" else 1
    material = grow(photo, width=640, height=640, real_width=1.1, estimate_maps=True)
    ((mapped, points, normals, _),) = views(material, "Normal", tmp_path, [(0, -1, 0)], 128, 1.1)
    nodes = material.node_tree.nodes
    image = materials.images_of(material)["height"]
    socket = next(n for n in nodes if getattr(n, "image", None) == image).outputs[0]
    height = view_of(socket, tmp_path / "view", np.zeros(3), (0, -1, 0), 1.1, 128)[..., 0]
    down, right = np.gradient(height)
    leaning, downhill = (mapped - normals) @ (1, 0, 1j), 1j * down - right
    # Not along the border of the flipped faces, where Blender's own smooth normals cancel.
    is_sound = ndimage.binary_erosion((normals * points).sum(axis=2) > 0.98, iterations=2)
    leaning, downhill = leaning[is_sound], downhill[is_sound]
    agreement = np.vdot(downhill, leaning) / np.linalg.norm(downhill) / np.linalg.norm(leaning)
    assert abs(agreement) > 0.85 and abs(np.angle(agreement)) < 0.05


def test_tangents_are_those_that_blender_gives_for_triangles():
    obj = add("suzanne")
    obj.modifiers.new("Triangulate", "TRIANGULATE")
    bpy.ops.object.convert(target="MESH")
    (mesh := obj.data).calc_tangents()
    triangles = read_triangles(mesh, obj.matrix_world, slice(None))
    theirs, normals = (
        read_attribute(mesh.loops, name, 3, np.float32)[triangles.corners]
        for name in ("tangent", "normal")
    )
    ours = corner_tangents(triangles.local, triangles.uvs, normals)
    is_level = (normals * triangles.normals[:, None]).sum(axis=2) > 0.998  # Ours lie in the face.
    assert is_level.sum() > 400 and (ours * theirs).sum(axis=2)[is_level].min() > 0.997


def test_the_material_is_plain_and_stays_so_through_edits(photo, tmp_path):
    obj = add("sphere")
    material = grow(photo, estimate_maps=True, real_width=3)
    assert is_plain(material) and obj.data.uv_layers.keys() == ["UVMap"]
    assert "would do" not in material["texton"]["summary"]
    depth, before = finishing.depth_of(material), pixels_of(image_on(material))
    obj.scale = (3, 3, 3)
    bpy.context.view_layer.update()
    finishing.set_finish(material, "polished")
    assert is_plain(material) and materials.placement_of(material).is_grown
    reopen(tmp_path / "ball.blend")
    finishing.set_finish(material := bpy.context.object.active_material, "none")
    bpy.ops.texton.regenerate()
    assert len(bpy.data.materials) == 1 and is_plain(material)
    assert not np.array_equal(before, pixels_of(image_on(material)))
    assert finishing.depth_of(material) == pytest.approx(depth, rel=0.01)
    assert "512x512 px would do" in material["texton"]["summary"]
    finishing.set_displaced(material, True)
    bpy.ops.texton.regenerate()
    assert materials.is_displaced(material) and len(bpy.context.object.modifiers) == 1
    bpy.ops.texton.regenerate(projection="TRIPLANAR")
    placement = materials.placement_of(material)
    assert placement.is_projected and placement.width == 3 and not placement.is_grown
    bpy.ops.texton.regenerate(projection="SURFACE")
    finishing.set_displaced(material, False)
    assert is_plain(material)


def test_a_pose_does_not_change_the_images(photo):
    obj = add("sphere")
    at_rest = pixels_of(image_on(grow(photo)))
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data[0].co.z, key.value = 3, 1
    obj.modifiers.new("Wave", "WAVE")
    bpy.context.scene.frame_set(9)
    assert np.array_equal(at_rest, pixels_of(image_on(grow(photo))))


def test_each_object_gets_images_and_if_need_be_a_uv_map(photo):
    ball = add("sphere")
    twin = ball.copy()
    bpy.context.collection.objects.link(twin)
    twin.scale = (2, 1, 1)
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    for each in cube.data.uv_layers[0].uv:
        each.vector *= 3
    bpy.ops.object.select_all(action="SELECT")
    for _ in range(2):
        grow(photo)
        assert len({image_on(each.active_material) for each in (ball, twin, cube)}) == 3
        assert len(bpy.data.materials) == 3 and cube.data.uv_layers.keys() == ["Surface", "UVMap"]


def test_udim_tiles_are_those_under_the_uvs(photo):
    mesh = add("sphere").data
    for face in mesh.polygons:
        for corner in face.loop_indices if face.center.z > 0 else ():
            mesh.uv_layers[0].uv[corner].vector.x += 2
    assert [tile.number for tile in image_on(grow(photo)).tiles] == [1001, 1003]


@pytest.mark.parametrize("kind", ["group", "color"])
def test_a_second_surface_grows_where_the_mesh_is_painted(kind, photo, tmp_path):
    green = load(write_image(tmp_path / "moss.png", grain((64, 64)) * (0.1, 1, 0.1)))
    obj = add("sphere")
    top = [each.index for each in obj.data.vertices if each.co.z > 0.1]
    if kind == "group":
        obj.vertex_groups.new(name="Moss").add(top, 1, "REPLACE")
    else:
        for at, each in enumerate(
            obj.data.color_attributes.new("Moss", "BYTE_COLOR", "POINT").data
        ):
            each.color = (at in top,) * 4
    red = pixels_of(image_on(grow(photo, mix_with=green.name, blend_attribute="Moss")))[..., 0]
    assert red[:52].max() < 0.12 < 0.3 < red[68:].mean()


@pytest.fixture
def streaks(tmp_path):
    pixels = ndimage.gaussian_filter1d(grain((96, 96)), 8, axis=0, mode="wrap")
    return load(write_image(tmp_path / "streaks.png", 4 * (pixels - pixels.mean()) + 0.5))


def test_on_level_ground_the_grain_turns_with_the_object(streaks):
    bpy.ops.mesh.primitive_plane_add(rotation=(0, 0, 1))
    image = pixels_of(image_on(grow(streaks)))[..., 0]
    assert 0 < np.diff(image, axis=0).std() < 0.4 * np.diff(image, axis=1).std()


def test_annotation_strokes_comb_the_grain(streaks):
    """The file has one from (4, -1, 0) to (6, 1, 0). A script cannot draw any in Blender 4.5."""
    path = streaks.filepath
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "annotation.blend"))
    bpy.ops.mesh.primitive_plane_add(location=(5, 0, 0))
    image = pixels_of(image_on(grow(load(path), grain_direction="STROKES")))[..., 0]
    along, across = image[1:, :-1] - image[:-1, 1:], image[1:, 1:] - image[:-1, :-1]
    assert along.std() < 0.4 * across.std()


@pytest.mark.parametrize("kind", ["MIRROR", "ARRAY", "SOLIDIFY", "REMESH"])
def test_discs_stay_round_on_the_faces_that_a_modifier_makes(kind, tmp_path, capfd):
    photo = load(write_image(tmp_path / "discs.png", wrapping_discs(256, 6, 6)))
    obj = add("sphere")
    obj.data.transform(Matrix.Translation((-1.05, 0, 0)))  # So a copy lies around X = 1.
    modifier, mesh = obj.modifiers.new("Shape", kind), obj.data
    obj.location.x = -1 if kind in ("MIRROR", "ARRAY") else 1
    material = grow(photo, width=512, height=512, method="QUILT", real_width=256 / 80)
    is_applied = kind == "REMESH"
    note = "with Shape applied" if is_applied else "from Shape repeat the texture"
    assert note in capfd.readouterr().out
    assert modifier.show_render != is_applied and (obj.data == mesh) != is_applied
    ((color, points, _, facing),) = views(material, "Base Color", tmp_path, [(0, -1, 0)], 200, 2)
    found = round_discs(color[..., 0] > 0.25, points, facing, 6 / 80)
    assert len(found) > 20 and np.mean(found) > 0.85
    before = pixels_of(image_on(material))
    obj.data.vertices[0].co *= 1.05
    bpy.ops.texton.regenerate(width=64, height=64)
    assert len(obj.data.uv_layers) == 1 and pixels_of(image_on(material)).shape != before.shape


def _remesh_with_shape_keys(obj):
    obj.shape_key_add()
    obj.modifiers.new("Remesh", "REMESH")


def _flatten(obj):
    obj.scale = (1, 0, 0)


@pytest.mark.parametrize(
    ("spoil", "settings", "words"),
    [
        (_remesh_with_shape_keys, {}, "'Sphere'.*after Remesh"),
        (_flatten, {}, "'Sphere'.*No face with an area"),
        (lambda obj: bpy.ops.object.mode_set(mode="EDIT"), {}, "'Sphere' in Object Mode"),
        (lambda obj: bpy.ops.object.text_add(), {}, "'Text' is none"),
        (id, {"blend_attribute": "Moss"}, "'Sphere'.*named 'Moss'"),
        (lambda obj: obj.vertex_groups.new(), {"blend_attribute": "Group"}, "second surface"),
        (id, {"grain_direction": "STROKES"}, "no annotation strokes"),
        (id, {"frames": 2}, "loop cannot be grown"),
    ],
)
def test_what_cannot_be_grown_is_refused_with_nothing_changed(spoil, settings, words, photo):
    obj = add("sphere")
    spoil(obj)
    before = inventory()
    with pytest.raises(RuntimeError, match=words):
        grow(photo, **settings)
    assert inventory() == before and len(obj.data.uv_layers) == len(bpy.data.scenes) == 1


def test_an_edit_during_the_job_changes_nothing(photo):
    obj, panel = add("sphere"), bpy.context.scene.texton
    panel.photo, panel.projection, panel.width, panel.height = photo, "SURFACE", 64, 64
    panel.method, panel.estimate_maps = "RPN", False
    before, steps = inventory(), jobs.material_steps(panel_request(panel), [obj])
    next(steps)
    obj.data.vertices[0].co.x += 1
    with pytest.raises(Exception, match="'Sphere' was edited"):
        running.run_now(steps)
    assert inventory() == before
