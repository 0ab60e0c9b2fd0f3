"""A material stays right while the artist goes on working, measured on renders."""

import math
import random

import bpy
import numpy as np
import pytest
from blender import image_on, reopen, reset, shader_of, use_eevee, view_of
from courses import FRONT, TOP, WIDTH, add, assert_true, heading, make, seen
from mathutils import Matrix, Vector
from samples import FIXTURES, correlation

import texton
from texton.datablocks.materials import materials
from texton.datablocks.nodes.graph import Graph
from texton.datablocks.placement.problems import placement_problems

PLAIN = {"no_repeat": "OFF"}


def select(*targets):
    for each in bpy.context.scene.objects:
        each.select_set(each in targets)
    bpy.context.view_layer.objects.active = targets[0]


def rig(target):
    """One bone at the object's origin, which moves the whole mesh."""
    bpy.ops.object.armature_add(location=target.location)
    armature = target.modifiers.new("Rig", "ARMATURE").object = bpy.context.object
    target.vertex_groups.new(name="Bone").add(range(len(target.data.vertices)), 1, "REPLACE")
    select(target)
    return armature


def pose(armature, place=(0, 0, 0), turn=(0, 0, 0)):
    """Move and turn the mesh in the world's axes. Returns that motion."""
    bone, motion = armature.pose.bones[0], Matrix.Translation(place)
    for axis, degrees in zip("XYZ", turn, strict=True):
        motion @= Matrix.Rotation(math.radians(degrees), 4, axis)
    bone.matrix = motion @ bone.bone.matrix_local
    bpy.context.view_layer.update()
    return motion


def flaws():
    bpy.context.view_layer.update()
    return " ".join(placement_problems(bpy.context.object, bpy.context.object.active_material))


class Scene:
    """One object under random edits. Its first face is always the one that is looked at."""

    def __init__(self, kind, photo, folder, chance):
        self.folder, self.chance, self.photo, self.copies = folder, chance, photo, 0
        self.is_ground = kind == "ground"
        if self.is_ground:
            add("plane", (3, 2, 1))
        else:  # Stood up by the turn that importers leave.
            add("cube", (1.5, 1.2, 2), (90, 0, 25), location=(1, 2, 1.2))
        self.armature = rig(bpy.context.object) if kind == "rigged" else None
        make(photo, **PLAIN)

    def look(self):
        """The picture of the face, and its turn in that picture."""
        shown = bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
        face = shown.data.polygons[0]
        a, b, c = (shown.matrix_world @ shown.data.vertices[i].co for i in face.vertices[:3])
        toward = TOP if self.is_ground else (b - a).cross(c - a).normalized()
        at = shown.matrix_world @ face.center
        others = [each for each in bpy.context.scene.objects if each != bpy.context.object]
        for each in others:
            each.hide_render = True
        return seen(self.folder, np.array(toward), np.array(at))

    def resize(self):
        for axis in range(3):
            bpy.context.object.scale[axis] *= self.chance.uniform(1, 1.8)

    def duplicate_and_resize(self):
        bpy.ops.object.duplicate()
        bpy.context.object.location.x += 3.3
        self.resize()

    def apply_scale(self):
        bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)

    def apply_rotation(self):
        # Blender shears a mesh that is turned without its uneven scale.
        bpy.ops.object.transform_apply(location=False, rotation=True, scale=True)

    def apply_all(self):
        bpy.ops.object.transform_apply()

    def set_origin(self):
        bpy.context.scene.cursor.location = [self.chance.uniform(-3, 3) for _ in range(3)]
        bpy.ops.object.origin_set(type="ORIGIN_CURSOR")

    def join(self):
        target, self.copies = bpy.context.object, self.copies + 1
        other = add("cube", (0.5, 0.7, 0.9), (0, 90, 10), location=(0, 0, -90 * self.copies))
        make(self.photo, **PLAIN)
        select(target, other)
        bpy.ops.object.join()

    def pose(self):
        self.armature = self.armature or rig(bpy.context.object)
        shift = [self.chance.uniform(-1, 1) for _ in range(3)]
        pose(self.armature, shift, (0, 0, 0 if self.is_ground else self.chance.uniform(-60, 60)))

    def reopen(self):
        name = self.armature and self.armature.name
        reopen(self.folder / "scene.blend")
        self.armature, self.photo = name and bpy.data.objects[name], bpy.data.images["courses.png"]


# After these the face must show the very same picture, and after the others a true one.
KEEPING = ("apply_scale", "apply_rotation", "apply_all", "set_origin", "join", "pose", "reopen")
RESIZING = ("resize", "duplicate_and_resize")


@pytest.mark.parametrize("kind", ["wall", "ground", "rigged"])
@pytest.mark.parametrize("seed", range(3))
def test_random_edits_keep_size_level_and_place(courses, tmp_path, kind, seed):
    chance = random.Random(f"{kind} {seed}")
    scene, done = Scene(kind, courses, tmp_path, chance), []
    before = scene.look()
    for edit in chance.choices([*KEEPING, *RESIZING, *RESIZING], k=7):
        done.append(edit)
        print(done)
        getattr(scene, edit)()
        after = scene.look()
        assert_true(after)
        if edit in KEEPING:
            assert correlation(before, after) > 0.97
        before = after


@pytest.mark.parametrize("kind", ["cube", "plane"])
def test_walls_dressed_together_share_one_material_and_their_courses(courses, tmp_path, kind):
    left = add(kind, (1, 1.5, 0.2), (90, 0, 0), location=(-1, 0, 1.5))
    right = add(kind, (1, 1.13, 0.2), (90, 0, 0), location=(1, 0, 1.13))
    select(left, right)
    assert make(courses, **PLAIN) == right.active_material
    picture = seen(tmp_path, FRONT, (0, 0, 1))
    assert_true(picture)
    red = picture[..., 0]
    assert correlation(red[:, :60].mean(axis=1), red[:, 68:].mean(axis=1)) > 0.95


@pytest.mark.parametrize("no_repeat", ["OFF", "ON"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_resized_copy_leaves_the_first_as_it_was(courses, tmp_path, no_repeat, linked):
    first = add("plane", (2, 2, 1), (0, 0, 20), location=(0.3, 0.4, 0))
    material = make(courses, no_repeat=no_repeat, estimate_maps=True)
    names = ("Base Color", "Normal")
    before = [seen(tmp_path, TOP, name=name) for name in names]
    assert not materials.placement_of(material).is_projected
    bpy.ops.object.duplicate(linked=linked)
    bpy.context.object.location.x, bpy.context.object.scale = 20, (5, 3, 1)
    assert_true(seen(tmp_path, TOP, (20, 0, 0)), turn=20)
    assert correlation(before[0], seen(tmp_path, TOP)) > 0.99
    assert correlation(before[1][..., 0], seen(tmp_path, TOP, name="Normal")[..., 0]) > 0.9
    assert first.active_material == material


def test_following_an_edit_is_not_taken_for_the_artists_own(courses):
    add("plane")
    material = make(courses, **PLAIN)
    bpy.ops.object.duplicate()
    bpy.ops.transform.resize(value=(3, 3, 3))
    assert materials.placement_of(material).is_projected and materials.is_untouched(material)


def test_a_resized_plane_stays_on_its_uvs_for_exporters(courses, tmp_path):
    plane = add("plane")
    material = make(courses, **PLAIN)
    before = seen(tmp_path, TOP)
    plane.scale = (7, 3, 1)
    assert correlation(before, seen(tmp_path, TOP)) > 0.99
    assert not materials.placement_of(material).is_projected


def test_apply_survives_undo_and_redo(courses, tmp_path):
    add("cube", degrees=(90, 0, 0))
    make(courses, **PLAIN)
    bpy.ops.ed.undo_push()
    bpy.ops.object.transform_apply("EXEC_DEFAULT", True)  # Recorded before Texton hears of it.
    bpy.ops.transform.translate("EXEC_DEFAULT", True, value=(0, 0, 0.1))
    for step in (bpy.ops.ed.undo, bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        assert_true(seen(tmp_path, heading(90)))


def test_joining_to_a_tipped_wall_does_not_tip_the_other(courses, tmp_path):
    upright, tipped = add("cube"), add("cube", location=(0, 0, -9))
    select(tipped, upright)
    make(courses, **PLAIN)
    tipped.rotation_euler.y = 0.5
    assert "tipped" in flaws()
    bpy.ops.object.join()
    assert_true(seen(tmp_path, FRONT))


@pytest.mark.parametrize(
    ("way", "eevee"), [("rig", False), ("rig added later", False), ("key", False), ("rig", True)]
)
def test_color_and_relief_stay_on_a_deforming_ball(courses, tmp_path, request, way, eevee):
    if eevee:
        use_eevee(request)
    ball = add("uv_sphere", (1.5, 1.5, 1.5))
    bpy.ops.object.shade_smooth()
    armature = rig(ball) if way == "rig" else None
    material = make(courses, estimate_maps=True, **PLAIN)
    tree = material.node_tree
    shifted = tree.nodes.new("ShaderNodeVectorMath")
    shifted.inputs[1].default_value = (1, 1, 1)
    tree.links.new(shader_of(material).inputs["Normal"].links[0].from_socket, shifted.inputs[0])
    sphere = np.linspace(-0.4, 0.4, 128)  # Its own normals, which would hide the map's.

    def tilts():
        x, _, z = (view_of(shifted.outputs[0], tmp_path / "v", (0, 0, 0), FRONT, 1.2) - 1).T
        return (x - sphere[:, None]).T, (z + sphere).T

    color, (right, up) = seen(tmp_path, FRONT, span=1.2), tilts()
    if way == "key":
        ball.shape_key_add()
        key = ball.shape_key_add()
        for point in key.data:
            point.co = Matrix.Rotation(-math.pi / 2, 3, "Y") @ point.co
        key.value = 1
    else:
        pose(armature or rig(ball), turn=(0, -90, 0))
    assert correlation(np.rot90(color), seen(tmp_path, FRONT, span=1.2)) > 0.95
    turned_right, turned_up = tilts()
    assert correlation(np.rot90(right), turned_up) > 0.85
    assert correlation(np.rot90(up), -turned_right) > 0.85


@pytest.mark.parametrize("with_addon", [True, False])
@pytest.mark.parametrize("link", [False, True])
def test_an_asset_suits_another_shape_in_other_units(courses, tmp_path, with_addon, link):
    add("plane")
    make(courses, estimate_maps=True, **PLAIN)
    bpy.ops.texton.mark_asset()
    depth = bpy.context.scene.texton.depth
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    reset()
    if not with_addon:
        texton.unregister()
    bpy.context.scene.unit_settings.scale_length = 0.5
    wall = add("cube", (8, 3, 0.3), (90, 0, 40))
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=link) as (there, here):
        here.materials = there.materials
    wall.data.materials.append(here.materials[0])
    assert_true(seen(tmp_path, heading(40), span=3), span=3, size=2)
    if with_addon and not link:
        lift = wall.active_material.node_tree.nodes["Displacement"]
        assert lift.inputs["Scale"].default_value == pytest.approx(2 * depth)
        assert bpy.context.scene.texton.placed_width == pytest.approx(2 * WIDTH)


def test_a_planes_material_suits_a_wall_that_it_is_given_to(courses, tmp_path):
    add("plane", location=(0, 0, -9))
    material = make(courses, **PLAIN)
    add("cube", (4, 0.2, 1.5), (0, 0, 40))
    bpy.ops.object.transform_apply()
    bpy.context.object.data.materials.append(material)
    assert_true(seen(tmp_path, heading(40)))


def test_a_change_of_the_unit_scale_keeps_the_true_size(courses, tmp_path):
    add("plane", (4, 4, 1))
    make(courses, **PLAIN)
    bpy.context.scene.unit_settings.scale_length = 0.5
    assert_true(seen(tmp_path, TOP, span=3), span=3, size=2)


@pytest.mark.parametrize("when", ["before", "after", "only in renders"])
@pytest.mark.parametrize("settings", [{"real_width": 0}, {"projection": "UV"}], ids=str)
def test_a_mesh_that_loses_its_uvs_is_not_one_flat_color(courses, tmp_path, when, settings):
    cube = add("cube")
    if when == "after":
        make(courses, **PLAIN, **settings)
    cube.modifiers.new("Remesh", "REMESH").show_viewport = when != "only in renders"
    if when != "after":
        make(courses, **PLAIN, **settings)
    assert seen(tmp_path, FRONT)[..., 0].std() > 0.05


def test_udim_tiles_are_refused_where_a_modifier_drops_the_uvs(courses):
    add("cube").modifiers.new("Remesh", "REMESH")
    with pytest.raises(RuntimeError, match="a modifier of 'Cube' drops them"):
        make(courses, udim="RANGE")


def test_what_cannot_be_mended_is_said(courses):
    add("plane")
    material = make(courses, projection="UV", **PLAIN)
    assert not flaws()
    bpy.ops.object.duplicate()
    bpy.context.object.scale.x = 3
    assert "do not give the true size" in flaws()
    add("cube")
    material = make(courses, **PLAIN)
    add("ico_sphere", subdivisions=3).data.materials.append(material)
    assert "cut on these curves" in flaws()
    cube = add("cube", (0.3, 0.3, 0.3))
    make(courses)
    cube.scale.x = 30
    assert "Repeats show" in flaws()
    bpy.ops.texton.regenerate()
    assert not flaws() and materials.placement_of(cube.active_material).no_repeat


@pytest.mark.parametrize(
    ("shape", "note"),
    [
        (lambda: add("cylinder", radius=0.65), "has a seam at its back"),
        (lambda: add("cylinder", (3, 1, 1)), "vertical cut every 30°"),
        (lambda: rig(add("cube")) and bpy.context.object.modifiers.new("S", "BEVEL"), "before S"),
    ],
)
def test_make_material_names_the_limits_of_a_shape(courses, capfd, shape, note):
    shape()
    make(courses, **PLAIN)
    assert note in capfd.readouterr().out


def unshuffled(folder, toward, at):
    """The tile where the material projects it. Regenerate may shuffle the patches anew."""
    tree = bpy.context.object.active_material.node_tree
    faces = [node.outputs["Vector"] for node in tree.nodes if "Around" in node.outputs]
    if not faces:
        return seen(folder, toward, at)
    image = image_on(bpy.context.object.active_material)
    lookup = Graph(tree).add("TexImage", (0, 0), {0: faces[0]}, image=image)
    picture = view_of(lookup.outputs[0], folder / "view", at, toward, 1.5)
    tree.nodes.remove(lookup)
    return picture


@pytest.mark.quick
def test_a_stored_material_is_left_alone_and_regenerates_in_place(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v2-placed.blend"))
    for name, toward in [("Wall", heading(25)), ("Pillar", FRONT), ("Floor", TOP)]:
        target = bpy.data.objects[name]
        select(target)
        target.location += Vector((0.3, 0, 0))
        at = np.array(target.location)
        before = unshuffled(tmp_path, toward, at)
        assert target.active_material["texton"]["version"] == 2
        bpy.ops.texton.regenerate()
        assert target.active_material["texton"]["version"] == materials.VERSION
        assert correlation(before, unshuffled(tmp_path, toward, at)) > 0.99
        bpy.ops.object.transform_apply()
        assert correlation(before, unshuffled(tmp_path, toward, at)) > 0.99
