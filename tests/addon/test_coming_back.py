"""Regenerating, appending and undoing."""

import bpy
import numpy as np
import pytest
import skimage.data
from blender import (
    SMALL,
    generate,
    image_on,
    inventory,
    load,
    pixels_of,
    reopen,
    reset,
    shader_of,
    upstream,
)
from samples import FIXTURES, bumps, write_image, write_set

from texton.datablocks.materials import materials


@pytest.fixture
def material(photo, plane):
    bpy.ops.texton.make_material(image=photo.name, method="SPOT", impacts=12, **SMALL)
    return plane.active_material


def tint(material):
    """An artist's edit: a node between the texture and the shader, and a Mapping scale."""
    tree, color = material.node_tree, shader_of(material).inputs["Base Color"]
    node = tree.nodes.new("ShaderNodeHueSaturation")
    tree.links.new(color.links[0].from_socket, node.inputs["Color"])
    tree.links.new(node.outputs[0], color)
    tree.nodes["Mapping"].inputs["Scale"].default_value = (7, 7, 7)
    return node


@pytest.mark.parametrize(
    "change", [{}, {"no_repeat": "OFF"}, {"estimate_maps": True}, {"projection": "TRIPLANAR"}]
)
def test_regenerating_keeps_node_edits(material, photo, change):
    node = tint(material)
    bpy.ops.texton.regenerate(seed=5, width=50, **change)
    assert shader_of(material).inputs["Base Color"].links[0].from_node == node
    assert tuple(material.node_tree.nodes["Mapping"].inputs["Scale"].default_value) == (7, 7, 7)
    assert material.node_tree.nodes["Mapping"] in upstream(node.inputs["Color"])
    (expected,) = generate(photo.name, seed=5, width=50, impacts=12)
    np.testing.assert_array_equal(pixels_of(image_on(material)), pixels_of(expected))
    assert shader_of(material).inputs["Normal"].is_linked == ("estimate_maps" in change)


def test_the_grid_follows_a_new_size(material):
    bpy.ops.texton.regenerate(no_repeat="ON")
    (grid,) = (node for node in material.node_tree.nodes if "Patch Size" in node.inputs)
    bpy.ops.texton.regenerate(width=50)
    assert grid.inputs["Step 1"].default_value[0] == pytest.approx(1 / 50)


def test_an_edit_to_the_image_node_is_kept(material):
    material.node_tree.nodes.active.interpolation = "Cubic"
    bpy.ops.texton.regenerate(seed=1)
    assert material.node_tree.nodes.active.interpolation == "Cubic"


def test_nodes_that_the_artist_made_theirs_outlast_new_samplers(photo, plane):
    bpy.ops.texton.make_material(image=photo.name, estimate_maps=True, no_repeat="OFF", **SMALL)
    material, mine = plane.active_material, bpy.data.images.new("Mine", 4, 4)
    material.node_tree.nodes.active.interpolation = "Cubic"
    shader_of(material).inputs["Roughness"].links[0].from_node.image = mine
    bpy.ops.texton.regenerate(no_repeat="ON")
    assert image_on(material, "Roughness") == mine
    assert material.node_tree.nodes.active.interpolation == "Cubic"


def test_maps_that_go_and_return_are_wired_again(material):
    count = len(material.node_tree.nodes)
    bpy.ops.texton.regenerate(estimate_maps=True)
    bpy.ops.texton.regenerate(estimate_maps=False)
    assert len(material.node_tree.nodes) == count
    bpy.ops.texton.regenerate(estimate_maps=True)
    assert material.node_tree.nodes["Displacement"].inputs["Height"].is_linked


@pytest.mark.parametrize("operator", ["regenerate", "make_material"])
def test_deleted_samplers_come_back(material, photo, plane, operator):
    for node in [node for node in material.node_tree.nodes if node.type in ("TEX_IMAGE", "GROUP")]:
        material.node_tree.nodes.remove(node)
    bpy.context.scene.texton.photo = photo
    getattr(bpy.ops.texton, operator)(**SMALL)
    assert tuple(image_on(plane.active_material).size) == (96, 64)


@pytest.mark.parametrize("udim", ["OFF", "RANGE"])
def test_unpacking_gives_every_image_a_file_of_its_own(photo, tmp_path, udim):
    for seed in (0, 2):
        bpy.ops.mesh.primitive_plane_add()
        bpy.ops.texton.make_material(image=photo.name, udim=udim, **SMALL)
        bpy.ops.texton.regenerate(seed=seed + 1)
    before = [pixels_of(image_on(each)) for each in bpy.data.materials]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.file.unpack_all(method="WRITE_LOCAL")
    reopen(tmp_path / "scene.blend")
    np.testing.assert_array_equal(
        [pixels_of(image_on(each)) for each in bpy.data.materials], before
    )


@pytest.mark.parametrize(
    ("kind", "udim"), [("uint16", "OFF"), ("uint8", "RANGE"), ("uint16", "RANGE")]
)
def test_painted_deep_and_tiled_images_are_kept_whole(plane, tmp_path, kind, udim):
    photo = load(write_image(tmp_path / "p.png", bumps()["Color"], kind))
    bpy.ops.texton.make_material(image=photo.name, udim=udim, **SMALL)
    painted = image_on(plane.active_material)
    painted.pixels[:4] = (1, 0, 1, 1)
    name, before = painted.name, pixels_of(painted)
    bpy.ops.texton.regenerate(seed=1)
    reopen(tmp_path / "scene.blend")
    np.testing.assert_allclose(pixels_of(bpy.data.images[name]), before, atol=1e-3)
    assert len(bpy.data.images[name].packed_files) == (4 if udim == "RANGE" else 1)


def test_nothing_piles_up(plane, tmp_path):
    color, *_ = map(load, write_set(tmp_path, bumps((48, 48))))
    bpy.ops.texton.make_material(image=color.name, no_repeat="ON", **SMALL)
    counts = {kind: len(names) for kind, names in inventory().items()}
    images, nodes = inventory()["images"], len(plane.active_material.node_tree.nodes)
    bpy.ops.texton.regenerate(seed=1)
    bpy.ops.texton.regenerate(no_repeat="OFF", support=9)
    bpy.ops.texton.make_material(image=color.name, seed=3, no_repeat="ON", **SMALL)
    assert {kind: len(names) for kind, names in inventory().items()} == counts
    assert inventory()["images"] == images
    assert len(plane.active_material.node_tree.nodes) == nodes and len(plane.material_slots) == 1


@pytest.mark.parametrize("repacked", [False, True])
def test_painted_pixels_are_never_lost(material, tmp_path, repacked):
    painted = image_on(material)
    painted.pixels[:4] = (1, 0, 1, 1)
    if repacked:
        painted.pack()
    name = painted.name
    bpy.ops.texton.regenerate(seed=1)
    assert image_on(material) != painted
    reopen(tmp_path / "scene.blend")
    assert tuple(bpy.data.images[name].pixels[:4]) == (1, 0, 1, 1)


def test_a_shared_material_or_image_is_left_to_its_other_users(material, photo, plane):
    image, copy = image_on(material), material.copy()
    bpy.ops.texton.regenerate(seed=1)
    assert image_on(copy) == image != image_on(material)
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.active_material = material
    bpy.ops.texton.make_material(image=photo.name, seed=2, **SMALL)
    assert bpy.context.object.active_material != material == plane.active_material


@pytest.mark.parametrize("photo_lost", [False, True])
def test_an_appended_material_regenerates(material, photo, tmp_path, photo_lost):
    expected = pixels_of(generate(photo.name, seed=8, impacts=12)[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    if photo_lost:
        (tmp_path / "wall.png").unlink()
    reset()
    with bpy.data.libraries.load(str(tmp_path / "library.blend")) as (_, wanted):
        wanted.materials = ["wall"]
    bpy.ops.texton.regenerate(material="wall", seed=8)
    np.testing.assert_array_equal(pixels_of(image_on(bpy.data.materials["wall"])), expected)


def test_a_quilt_regenerates_without_its_photo(plane, tmp_path):
    path = write_image(tmp_path / "gravel.png", skimage.data.gravel()[:200, :200] / 255)
    bpy.ops.texton.make_material(image=load(path).name, seed=1, **SMALL)
    expected = pixels_of(image_on(plane.active_material))
    bpy.ops.texton.regenerate(seed=2)
    path.unlink()
    reopen(tmp_path / "scene.blend")
    bpy.ops.texton.regenerate(seed=1)
    np.testing.assert_array_equal(pixels_of(image_on(bpy.data.materials["gravel"])), expected)


def test_a_stored_quilt_without_a_model_or_a_photo_is_not_turned_into_noise():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v1.blend"))
    results = {each for m in bpy.data.materials for each in materials.images_of(m).values()}
    bpy.data.batch_remove(set(bpy.data.images) - results)
    with pytest.raises(RuntimeError, match="photo"):
        bpy.ops.texton.regenerate(material="quilt", seed=1)


def test_settings_come_back_to_the_panel(photo, plane):
    bpy.ops.texton.make_material(
        image=photo.name, method="HEEGER_BERGEN", seed=-4, crop=(0.1, 0, 0, 0), **SMALL
    )
    before = pixels_of(image_on(plane.active_material))
    bpy.ops.texton.load_settings()
    panel = bpy.context.scene.texton
    assert (panel.photo, panel.method, panel.seed) == (photo, "HEEGER_BERGEN", -4)
    bpy.ops.texton.make_material()
    np.testing.assert_array_equal(pixels_of(image_on(plane.active_material)), before)


def test_each_action_is_one_undo_step_and_redo_restores_the_pixels(photo, plane):
    def tile_image():
        material = bpy.data.objects["Plane"].active_material
        return material and pixels_of(image_on(material)).tobytes()

    bpy.ops.ed.undo_push()
    states = [(tile_image(), inventory())]
    for seed in (1, 2):
        bpy.ops.texton.make_material("EXEC_DEFAULT", True, image="wall.png", seed=seed, **SMALL)
        states.append((tile_image(), inventory()))
    assert len({pixels for pixels, _ in states}) == 3
    for step, expected in [("undo", 1), ("undo", 0), ("redo", 1), ("redo", 2)]:
        getattr(bpy.ops.ed, step)()
        assert (tile_image(), inventory()) == states[expected]


@pytest.mark.quick
@pytest.mark.parametrize("version", range(1, materials.VERSION + 1))
def test_a_file_saved_by_blender_4_2_regenerates_the_same_tiles(version):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"scene-v{version}.blend"))
    assert bpy.data.version[:2] == (4, 2)
    assert bpy.context.scene.texton.method == "QUILT"
    for name in ("spot", "quilt"):
        material = bpy.data.materials[name]
        before = {key: pixels_of(image) for key, image in materials.images_of(material).items()}
        bpy.ops.texton.regenerate(material=name)
        assert before and materials.images_of(material).keys() == before.keys()
        for key, image in materials.images_of(material).items():
            if (name, version) == ("quilt", 1):  # It stored no model, and is laid anew.
                means = (each.mean(axis=(0, 1)) for each in (pixels_of(image), before[key]))
                np.testing.assert_allclose(*means, atol=0.03)
            else:
                np.testing.assert_allclose(pixels_of(image), before[key], atol=1.01 / 255)
