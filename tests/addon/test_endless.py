"""UDIM tiles, loops and hidden repeats, in the material."""

import bpy
import numpy as np
import pytest
from blender import image_on, inventory, load, render_color, render_from_above, reopen
from samples import correlation, discs, grain, read_image, write_image, write_set

import texton
from texton.datablocks.images.result_images import files_of
from texton.datablocks.materials.materials import images_of

TILES = {"width": 48, "height": 48, "udim": "RANGE"}


@pytest.fixture
def smooth(tmp_path):
    return load(write_image(tmp_path / "smooth.png", grain(blur=2.5)))


def stretch_uvs(plane, across, up):
    for corner in plane.data.uv_layers.active.uv:
        corner.vector = (corner.vector[0] * across, corner.vector[1] * up)


def contents(image):
    return {n: f if isinstance(f, bytes) else f.read_bytes() for n, f in files_of(image).items()}


@pytest.mark.parametrize("packed", [True, False])
def test_udim_tiles_render_as_one_surface_after_reopening(smooth, plane, tmp_path, packed):
    stretch_uvs(plane, 2, 2)
    folder = "" if packed else str(tmp_path / "maps")
    bpy.ops.texton.make_material(image=smooth.name, **(TILES | {"udim": "MESH"}), folder=folder)
    reopen(tmp_path / "scene.blend")
    plane = bpy.data.objects["Plane"]
    image = image_on(plane.active_material)
    assert image.source == "TILED" and len(image.packed_files) == 4 * packed
    assert sorted(tile.number for tile in image.tiles) == [1001, 1002, 1011, 1012]
    picture = render_color(plane, tmp_path / "render.png", 96)
    assert picture[..., 0].std() == pytest.approx(grain()[..., 0].std(), rel=0.25)
    for each in (picture, picture.swapaxes(0, 1)):
        steps = (np.diff(each, axis=0) ** 2).mean(axis=(1, 2))
        assert steps[47] < 2.5 * np.median(steps)


def test_tiles_away_from_the_origin_and_in_edit_mode(smooth, plane):
    for corner in plane.data.uv_layers.active.uv:
        corner.vector = (corner.vector[0] + 2, corner.vector[1] + 1)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.texton.make_material(image=smooth.name, **(TILES | {"udim": "MESH"}))
    assert list(contents(image_on(plane.active_material))) == [1013]


@pytest.mark.parametrize("packed", [True, False])
def test_added_tiles_continue_the_surface_and_keep_paint(smooth, plane, tmp_path, packed):
    folder = "" if packed else str(tmp_path / "maps")
    bpy.ops.texton.make_material(image=smooth.name, **TILES, udim_columns=3, udim_rows=1)
    expected = contents(image_on(plane.active_material))
    bpy.ops.texton.make_material(
        image=smooth.name, **TILES, udim_columns=1, udim_rows=1, folder=folder
    )
    image_on(plane.active_material).pixels[:4] = (1, 0, 1, 1)
    bpy.data.images.remove(smooth)
    with pytest.raises(RuntimeError, match="unsaved paint"):
        bpy.ops.texton.add_tiles(udim_columns=3)
    getattr(image_on(plane.active_material), "pack" if packed else "save")()
    bpy.ops.texton.add_tiles(udim_columns=3)
    image = image_on(plane.active_material)
    assert [contents(image)[n] for n in (1002, 1003)] == [expected[1002], expected[1003]]
    assert tuple(image.pixels[:4]) == (1, 0, 1, 1)
    with pytest.raises(RuntimeError, match="no tile to add"):
        bpy.ops.texton.add_tiles()
    bpy.ops.texton.add_tiles(udim_columns=1, udim_rows=2)
    bpy.ops.texton.regenerate(seed=1)
    assert sorted(contents(image_on(plane.active_material))) == [1001, 1002, 1003, 1011]


def test_painted_16_bit_tiles_keep_their_colors_beside_added_ones(plane, tmp_path):
    deep = load(write_image(tmp_path / "deep.png", grain(), "uint16"))
    bpy.ops.texton.make_material(image=deep.name, **TILES, udim_columns=1, udim_rows=1)
    image_on(plane.active_material).pixels[:4] = (1, 0, 1, 1)
    image_on(plane.active_material).pack()
    bpy.ops.texton.add_tiles(udim_columns=2)
    bpy.ops.texton.export_maps(directory=str(tmp_path))
    for tile in (1001, 1002):
        mean = read_image(tmp_path / f"deep_color.{tile}.png")[0].mean(axis=(0, 1))
        np.testing.assert_allclose(mean[:3], grain().mean(axis=(0, 1)), atol=0.04)


def test_udim_tiles_need_uvs(photo):
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    with pytest.raises(RuntimeError, match="need a UV map"):
        bpy.ops.texton.make_material(image=photo.name, **TILES)


def test_a_quilted_set_continues_without_its_photo(plane, tmp_path):
    paths = write_set(tmp_path, {"Color": discs(), "Displacement": discs()[..., :1]})
    color, _ = map(load, paths)
    options = {"image": color.name, "estimate_maps": True, "udim_rows": 1, **TILES}
    bpy.ops.texton.make_material(udim_columns=3, **options)
    expected = {key: contents(each) for key, each in images_of(plane.active_material).items()}
    bpy.ops.texton.make_material(udim_columns=1, **options)
    for path in paths:
        path.unlink()
    reopen(tmp_path / "scene.blend")
    bpy.ops.texton.add_tiles(udim_columns=3)
    material = bpy.data.objects["Plane"].active_material
    assert "Quilting" in material["texton"]["summary"] and len(expected) > 2
    assert {key: contents(each) for key, each in images_of(material).items()} == expected


def test_other_methods_say_that_they_cannot_continue(photo, plane, tmp_path):
    before = inventory()
    with pytest.raises(RuntimeError, match="Random Phase cannot continue across UDIM tiles"):
        bpy.ops.texton.make_material(
            image=photo.name, method="RPN", folder=str(tmp_path / "maps"), **TILES
        )
    assert inventory() == before and [path.name for path in tmp_path.iterdir()] == ["wall.png"]


def test_a_loop_plays_in_the_material(smooth, plane, tmp_path):
    options = {"image": smooth.name, "width": 48, "height": 48, "frames": 6, "no_repeat": "OFF"}
    with pytest.raises(RuntimeError, match="Save it, or choose a folder"):
        bpy.ops.texton.make_material(**options)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.texton.make_material(**options)
    assert image_on(plane.active_material).filepath.startswith("//textures")
    for frame, shown in [(1, 1), (6, 6), (8, 2)]:
        bpy.context.scene.frame_set(frame)
        expected = read_image(tmp_path / "textures" / f"smooth_color.000{shown}.png")[0]
        assert correlation(render_color(plane, tmp_path / "render.png", 48), expected) > 0.97

    first = {path: path.read_bytes() for path in (tmp_path / "textures").iterdir()}
    bpy.ops.texton.regenerate(seed=1)
    assert all(path.read_bytes() == data for path, data in first.items())


def test_repeats_are_hidden_by_default_also_without_the_addon(photo, plane, tmp_path):
    def repetition(picture):
        return correlation(picture[:, 32:, 0], picture[:, :-32, 0])

    stretch_uvs(plane, 8, 8)
    bpy.ops.texton.make_material(image=photo.name, width=32, height=32, no_repeat="OFF")
    assert repetition(render_color(plane, tmp_path / "render.png", 256)) > 0.9
    bpy.ops.texton.make_material(image=photo.name, width=32, height=32)
    picture = render_color(plane, tmp_path / "render.png", 256)
    assert abs(repetition(picture)) < 0.15
    texton.unregister()
    try:
        reopen(tmp_path / "scene.blend")
        np.testing.assert_array_equal(render_from_above(tmp_path / "render.png", 256), picture)
    finally:
        texton.register()


def test_patterns_and_steered_tiles_are_not_shuffled(plane, photo, tmp_path):
    rows, columns = np.indices((200, 200))
    tiles = np.where((rows % 40 < 4) | (columns % 40 < 4), 0.1, grain((200, 200), 1)[..., 0])
    pattern = load(write_image(tmp_path / "tiles.png", tiles))
    for options in ({"image": pattern.name}, {"image": photo.name, "direction_map": pattern.name}):
        bpy.ops.texton.make_material(width=200, height=200, **options)
        assert [n.type for n in plane.active_material.node_tree.nodes].count("TEX_IMAGE") == 1
