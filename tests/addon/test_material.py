import bpy
import numpy as np
import pytest
from blender import (
    SMALL,
    generate,
    image_on,
    inventory,
    load,
    pixels_of,
    render_color,
    reopen,
    shader_of,
    upstream,
)
from samples import as_8_bit, assert_same_picture, grain, read_image, write_image
from snapshots import photographed, tiles

from texton.core import analyze


@pytest.mark.quick
def test_material_is_wired_packed_and_survives_reopening(photo, plane, tmp_path):
    assert bpy.ops.texton.make_material(image=photo.name, **SMALL) == {"FINISHED"}
    material = plane.active_material
    assert "MAPPING" in {node.type for node in upstream(shader_of(material).inputs["Base Color"])}
    tile = image_on(material)
    assert tuple(tile.size) == (96, 64) and tile.packed_file
    assert tile.colorspace_settings.name == "sRGB"
    before = pixels_of(tile)
    reopen(tmp_path / "scene.blend")
    assert_same_picture(pixels_of(image_on(bpy.context.object.active_material)), before)


def test_the_tile_is_the_librarys_the_right_way_up(photo):
    (tile,) = generate(photo.name, seed=4)
    expected = analyze(as_8_bit(read_image(photo.filepath)[0])).tile((64, 96), seed=4)
    assert_same_picture(pixels_of(tile)[..., :3], expected, atol=0.6 / 255)


def test_a_generated_tile_is_kept_though_nothing_uses_it(photo, tmp_path):
    name = generate(photo.name)[0].name
    reopen(tmp_path / "scene.blend")
    assert tuple(bpy.data.images[name].size) == (96, 64)


@pytest.mark.quick
@pytest.mark.parametrize("kind", ["uvs", "no uvs", "curve"])
def test_the_texture_shows_in_a_render(photo, tmp_path, kind):
    if kind == "curve":
        bpy.ops.curve.primitive_bezier_circle_add(radius=1.5)
        bpy.context.object.data.dimensions, bpy.context.object.data.fill_mode = "2D", "BOTH"
    else:
        bpy.ops.mesh.primitive_cube_add(calc_uvs=kind == "uvs")
    target = bpy.context.object
    bpy.ops.texton.make_material(image=photo.name, width=128, height=128)
    picture, source = render_color(target, tmp_path / "render.png"), pixels_of(photo)[..., :3]
    np.testing.assert_allclose(picture.mean(axis=(0, 1)), source.mean(axis=(0, 1)), atol=0.04)
    assert picture[..., 0].std() == pytest.approx(source[..., 0].std(), rel=0.3)


def test_the_photo_and_other_materials_are_untouched(photo, plane, tmp_path):
    mine = bpy.data.materials.new("Mine")
    mine.diffuse_color = (1, 0, 0, 1)
    plane.data.materials.append(mine)
    plane.data.copy()  # An orphan, as a deleted object leaves. It is no reason to let go.

    def state():
        return pixels_of(photo).tobytes(), photo.is_dirty, photo.packed_file, list(photo.keys())

    before = state()
    bpy.ops.texton.make_material(image=photo.name, **SMALL)
    assert state() == before
    assert plane.material_slots[plane.data.polygons[0].material_index].material != mine
    for _ in range(2):
        reopen(tmp_path / "scene.blend")
    assert tuple(bpy.data.materials["Mine"].diffuse_color) == (1, 0, 0, 1)


@pytest.mark.quick
def test_the_panel_supplies_photo_and_settings(photo, plane):
    panel = bpy.context.scene.texton
    panel.photo, panel.width, panel.height = photo, 40, 24
    bpy.ops.texton.make_material()
    assert tuple(image_on(plane.active_material).size) == (40, 24)
    bpy.ops.texton.make_material(height=30)
    assert tuple(image_on(plane.active_material).size) == (40, 30)


def test_a_flat_color_works(plane, tmp_path):
    flat = load(write_image(tmp_path / "flat.png", np.full((16, 16, 3), (0.2, 0.4, 0.6))))
    bpy.ops.texton.make_material(image=flat.name, **SMALL)
    assert abs(pixels_of(image_on(plane.active_material)) - (0.2, 0.4, 0.6, 1)).max() < 1e-3


def bad_photo(kind, folder):
    path = folder / "bad.png"
    if kind == "nan":
        image = bpy.data.images.new("bad.png", 32, 32, float_buffer=True)
        image.pixels[0] = float("nan")
        return image
    write_image(path, grain((8, 40) if kind == "small" else (32, 32)))
    image = load(path)
    if kind == "missing":
        path.unlink()
    elif kind != "small":
        path.write_bytes(b"" if kind == "empty" else path.read_bytes()[:50])
    return image


@pytest.mark.parametrize("operator", ["analyze", "generate", "make_material"])
@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("missing", "is missing"),
        ("damaged", "is damaged"),
        ("empty", "is damaged"),
        ("small", "at least 16 px"),
        ("nan", "NaN"),
    ],
)
def test_bad_photos_are_named_and_leave_nothing(plane, tmp_path, operator, kind, cause):
    image = bad_photo(kind, tmp_path)
    before = inventory()
    with pytest.raises(RuntimeError, match=rf"^Error: 'bad\.png': .*{cause}"):
        getattr(bpy.ops.texton, operator)(image=image.name)
    assert inventory() == before and not plane.material_slots


def test_other_refusals(photo, plane):
    before = inventory()
    with pytest.raises(RuntimeError, match="width must be from 1 to 16384"):
        bpy.ops.texton.make_material(image=photo.name, width=20000)
    with pytest.raises(RuntimeError, match="no image or model named 'absent'"):
        bpy.ops.texton.make_material(image="absent")
    with pytest.raises(RuntimeError, match="No photo is chosen"):
        bpy.ops.texton.make_material()
    bpy.ops.object.light_add()
    with pytest.raises(RuntimeError, match="cannot have a material"):
        bpy.ops.texton.make_material(image=photo.name)
    bpy.ops.object.delete()
    with pytest.raises(RuntimeError, match="no active object"):
        bpy.ops.texton.make_material(image=photo.name)
    assert inventory() == before


def test_a_snapshot_is_prepared_and_the_material_says_so(plane, tmp_path):
    photo = load(write_image(tmp_path / "floor.png", photographed(tiles(), 0, 30, 0)[0]))
    bpy.ops.texton.make_material(image=photo.name, method="RPN", **SMALL)
    assert plane.active_material["texton"]["summary"].startswith("Straightened by 30°")
    bpy.ops.texton.regenerate(straighten=False)
    assert "Straightened" not in plane.active_material["texton"]["summary"]


def test_the_panel_fits_a_large_photo_and_a_script_does_not(plane, photo):
    bpy.ops.texton.make_material(image=photo.name, method="RPN", width=40, height=40)
    assert "Shrunk" not in plane.active_material["texton"]["summary"]
    bpy.context.scene.texton.photo = photo
    bpy.ops.texton.make_material(method="RPN", width=40, height=40)
    assert "Shrunk to 50%" in plane.active_material["texton"]["summary"]


@pytest.mark.parametrize(("unit", "metres"), [(1.0, 2.5), (0.01, 0.025)])
def test_a_marked_length_gives_the_photos_width(unit, metres):
    bpy.context.scene.unit_settings.scale_length = unit
    bpy.ops.texton.set_length(length=0.25, share=0.1)
    assert bpy.context.scene.texton.real_width == pytest.approx(metres)
    with pytest.raises(RuntimeError, match="more than 0"):
        bpy.ops.texton.set_length(length=0, share=0.1)
