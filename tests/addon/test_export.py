import bpy
import numpy as np
import pytest
from blender import SMALL, generate, image_on, load, pixels_of, reopen, shader_of
from samples import bumps, grain, read_image, write_image, write_set

from texton.core.color.encoding import to_linear, to_srgb
from texton.datablocks.images.color_spaces import to_working
from texton.datablocks.materials.materials import images_of


@pytest.fixture
def material(plane, tmp_path):
    color, *_ = map(load, write_set(tmp_path, bumps((48, 48)), "s"))
    bpy.ops.texton.make_material(image=color.name, method="SPOT", **SMALL)
    return plane.active_material


@pytest.mark.parametrize(
    ("form", "suffix", "kind"),
    [
        ("PNG8", "png", "uint8"),
        ("PNG16", "png", "uint16"),
        ("TIFF", "tif", "uint16"),
        ("EXR", "exr", "float"),
    ],
)
def test_all_maps_are_exported_with_their_paint(material, tmp_path, form, suffix, kind):
    image_on(material).pixels[:4] = (1, 0, 1, 1)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), file_format=form)
    assert len(list((tmp_path / "out").iterdir())) == 4
    for key, image in images_of(material).items():
        values, found = read_image(tmp_path / "out" / f"s_{key}.{suffix}")
        expected = pixels_of(image)[..., : values.shape[2]]
        if (form, key) == ("EXR", "color"):
            expected = to_linear(expected)
        assert found == kind
        np.testing.assert_allclose(values, expected, atol=0.002 if kind == "uint8" else 2e-5)


def files_in(folder):
    return {path.name: read_image(path) for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "kind", "gain", "offset", "file"),
    [
        ("s_height.png", "uint16", 1, 0, "s_height.png"),
        ("s_height.exr", "float", 1, 0, "s_height.exr"),
        ("s_height.exr", "half", 40, -22, "s_height.exr"),
        ("s_height.tif", "int16", 2, -1.1, "s_height.exr"),
    ],
)
def test_each_map_keeps_its_depth_and_range(plane, tmp_path, capfd, name, kind, gain, offset, file):
    maps = bumps((48, 48))
    write_image(tmp_path / "s_color.png", maps["Color"])
    write_image(tmp_path / name, gain * maps["Displacement"] + offset, kind)
    bpy.ops.texton.open_photo(directory=str(tmp_path))
    bpy.ops.texton.make_material(method="RPN", **SMALL)
    stored = pixels_of(images_of(plane.active_material)["height"])[..., 0]
    assert (stored.min() < 0) == (offset < 0)
    for preset, color, height in [
        ("NONE", "s_color.png", file),
        ("UNITY", "s_BaseMap.png", file.replace("_h", "_H")),
    ]:
        bpy.ops.texton.export_maps(directory=str(tmp_path / preset), preset=preset)
        files = files_in(tmp_path / preset)
        assert files.keys() == {color, height} and files[color][1] == "uint8"
        np.testing.assert_allclose(files[height][0][..., 0], stored, atol=1e-6)
    assert "Clipped" not in capfd.readouterr().out
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), file_format="PNG16")
    assert ("Clipped to 0..1" in capfd.readouterr().out) == (offset < 0)


@pytest.mark.parametrize(
    "words",
    [
        {"NormalDX": "normal_dx", "Gloss": "gloss"},
        {"ARM": "arm"},
        {"Roughness": "roughness", "ARM": "arm"},
        {"MaskMap": "mask_map"},
    ],
)
def test_scripts_get_maps_in_the_conventions_that_they_gave(plane, tmp_path, words):
    maps = bumps((48, 48))
    maps |= {"NormalDX": maps["NormalGL"] * (1, -1, 1) + (0, 1, 0), "Gloss": maps["Roughness"]}
    maps |= {"ARM": grain((48, 48), 3, 4), "MaskMap": grain((48, 48), 4, 5)}
    color, *_ = map(load, write_set(tmp_path, {k: maps[k] for k in ["Color", *words]}, "s"))
    tiles = {image["texton"]["role"]: image for image in generate(color.name, method="RPN")}
    bpy.ops.texton.make_material(image=color.name, method="RPN", **SMALL)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), file_format="PNG8")
    files = files_in(tmp_path / "out")
    assert files.keys() == {f"s_{key}.png" for key in ["color", *words.values()]}
    for key in words.values():
        values = files[f"s_{key}.png"][0]
        assert values.shape[2] == {"gloss": 1, "roughness": 1, "mask_map": 4}.get(key, 3)
        expected = pixels_of(tiles[key])[..., : values.shape[2]]
        np.testing.assert_allclose(values, expected, atol=1.01 / 255)


@pytest.mark.parametrize("is_baked", [False, True])
def test_presets_pack_and_name_the_maps_for_their_engines(plane, tmp_path, is_baked):
    maps = bumps((48, 48)) | {"AO": grain((48, 48), 1, 4), "Opacity": grain((48, 48), 1, 5)}
    color, *_ = map(load, write_set(tmp_path, maps, "s"))
    bpy.ops.texton.make_material(image=color.name, method="RPN", no_repeat="ON", **SMALL)
    if is_baked:
        bpy.ops.texton.bake(width=32, height=32)
    material = plane.active_material
    material.name = "m"
    shader_of(material).inputs["Metallic"].default_value = 0.2
    own = {key: pixels_of(image)[..., :3] for key, image in images_of(material).items()}
    ao, rough, height, opacity = (own[k][..., :1] for k in ("ao", "roughness", "height", "opacity"))
    base, normal, metal = np.dstack([own["color"], opacity]), own["normal_gl"], 0 * ao + 0.2
    orm, mask = np.dstack([ao, rough, metal]), np.dstack([metal, ao, 0 * ao, 1 - rough])
    directx = normal * (1, -1, 1) + (0, 1, 0)
    for preset, expected in {
        "GLTF": {"m_basecolor": base, "m_normal": normal, "m_orm": orm, "m_height": height},
        "UNREAL": {"T_m_BC": base, "T_m_N": directx, "T_m_ORM": orm, "T_m_H": height},
        "UNITY": {"m_BaseMap": base, "m_Normal": normal, "m_MaskMap": mask, "m_Height": height},
    }.items():
        bpy.ops.texton.export_maps(directory=str(tmp_path / preset), preset=preset)
        files = files_in(tmp_path / preset)
        assert files.keys() == {f"{name}.png" for name in expected}
        for name, pixels in expected.items():
            np.testing.assert_allclose(files[f"{name}.png"][0], pixels, atol=1e-4)


def test_files_are_overwritten_only_on_request(material, tmp_path):
    (tmp_path / "out").mkdir()
    mine = tmp_path / "out" / "s_height.png"
    mine.write_text("mine")
    with pytest.raises(RuntimeError, match=r"'s_height\.png' exists"):
        bpy.ops.texton.export_maps(directory=str(tmp_path / "out"))
    assert list((tmp_path / "out").iterdir()) == [mine] and mine.read_text() == "mine"
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), overwrite=True)
    assert read_image(mine)[0].shape == (64, 96, 1)


@pytest.mark.parametrize("name", ["../up", "..\\up", "sub/folder"])
def test_a_name_cannot_steer_a_file_out_of_the_folder(photo, plane, tmp_path, name):
    photo.name, out = name, tmp_path / "deep" / "out"
    bpy.ops.texton.make_material(image=name, frames=2, folder=str(out), **SMALL)
    bpy.ops.texton.export_maps(directory=str(out), file_format="TIFF")
    written = [path for path in (tmp_path / "deep").rglob("*") if path != out]
    assert len(written) == 4 and {path.parent for path in written} == {out}


def test_every_udim_tile_is_exported(photo, plane, tmp_path):
    bpy.ops.texton.make_material(image=photo.name, udim="RANGE", udim_rows=1, **SMALL)
    bpy.ops.texton.export_maps(directory=str(tmp_path), file_format="TIFF")
    first, second = (read_image(tmp_path / f"wall_color.{n}.tif")[0] for n in (1001, 1002))
    np.testing.assert_allclose(
        first, pixels_of(image_on(plane.active_material))[..., :3], atol=1e-5
    )
    assert abs(first - second).mean() > 0.03


def test_an_asset_keeps_its_preview(material, tmp_path):
    color = pixels_of(image_on(material)).mean(axis=(0, 1))
    bpy.ops.texton.mark_asset()
    reopen(tmp_path / "scene.blend")
    material = bpy.data.materials["s"]
    assert material.asset_data is not None
    preview = np.array(material.preview.image_pixels_float).reshape(-1, 4)
    np.testing.assert_allclose(preview.mean(axis=0), color, atol=0.02)
    bpy.ops.texton.regenerate(seed=1)
    assert abs(np.array(material.preview.image_pixels_float) - preview.ravel()).mean() > 0.02


def test_a_preset_restores_settings():
    panel = bpy.context.scene.texton
    panel.method, panel.width, panel.background = "MARKS", 333, (0, 0.5, 1)
    bpy.ops.texton.add_preset(name="Mine")
    panel.method, panel.width, panel.background = "AUTO", 64, (0, 0, 0)
    path = bpy.utils.preset_find("Mine", "texton")
    bpy.ops.script.execute_preset(filepath=path, menu_idname="TEXTON_PT_presets")
    assert (panel.method, panel.width, tuple(panel.background)) == ("MARKS", 333, (0, 0.5, 1))


@pytest.mark.parametrize(
    ("preset", "asked", "color"),
    [
        ("UNREAL", "AUTO", "T_deep_BC.png"),
        ("UNITY", "TIFF", "deep_BaseMap.png"),
        ("GLTF", "EXR", "deep_basecolor.png"),
    ],
)
def test_a_preset_writes_deep_color_in_8_bits(tmp_path, plane, preset, asked, color):
    photo = load(write_image(tmp_path / "deep.png", grain((48, 48)), "uint16"))
    bpy.ops.texton.make_material(image=photo.name, method="RPN", **SMALL)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), preset=preset, file_format=asked)
    assert (tmp_path / "out" / color).read_bytes()[24] == 8  # The depth in a PNG's header.
    mean = read_image(tmp_path / "out" / color)[0].mean()
    assert mean == pytest.approx(grain((48, 48)).mean(), abs=0.02)


@pytest.mark.parametrize("space", ["Linear Rec.709", "ACEScg", "Display P3"])
def test_a_preset_converts_color_as_blender_does(plane, tmp_path, space):
    color = np.array([[102, 89, 64]]) / 255
    photo = load(write_image(tmp_path / "p.png", np.full((32, 32, 3), color)))
    photo.colorspace_settings.name = space
    bpy.ops.texton.make_material(image=photo.name, **SMALL)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), preset="GLTF")
    written = pixels_of(load(tmp_path / "out" / "p_basecolor.png"))[0, :1, :3]
    np.testing.assert_allclose(written, to_srgb(to_working(color, space)), atol=1.01 / 255)
