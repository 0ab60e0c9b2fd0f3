"""The Finish setting in the panel and the operators."""

import json
import math
from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender import (
    SMALL,
    image_on,
    inventory,
    load,
    pixels_of,
    render_from_above,
    shader_of,
    view_of,
)
from samples import FIXTURES, bumps, correlation, grain, write_image, write_set

from texton.core.finish.finishes import FINISHES
from texton.core.pipeline.settings import Settings
from texton.datablocks.images.result_images import files_of
from texton.datablocks.materials import materials
from texton.datablocks.materials.finishing import notes_on_finish
from texton.operators.jobs import material_steps
from texton.operators.requests import panel_request
from texton.operators.running import at_once, run_now
from texton.worker.previews import make_preview
from texton.worker.session import Session

NAMES = ["MATTE", "SATIN", "POLISHED", "METAL", "CLOTH"]
QUICK = {"method": "RPN", **SMALL}


def panel():
    return bpy.context.scene.texton


def make(photo, **settings):
    usual = {"estimate_maps": True, "finish": "MATTE", "no_repeat": "OFF", **QUICK}
    bpy.ops.texton.make_material(image=photo.name, **(usual | settings))
    return bpy.context.object.active_material


def press_make_material():
    """Without a window, no call counts as the button's."""
    for name, value in QUICK.items():
        setattr(panel(), name, value)
    run_now(material_steps(panel_request(panel()), [bpy.context.object]))


def rendered_roughness(material, folder):
    socket = shader_of(material).inputs["Roughness"].links[0].from_socket
    return view_of(socket, folder / "view", (0, 0, 0), (0, 0, 1), 1.9, 32)[..., 0]


def read_data(path):
    image = load(path)
    image.colorspace_settings.is_data = True
    return pixels_of(image)


def test_the_buttons_start_solid_and_scripts_do_not(photo, plane):
    panel().photo = photo
    bpy.ops.texton.make_material(**QUICK)
    shader = shader_of(plane.active_material)
    assert not shader.inputs["Normal"].is_linked and shader.inputs["Roughness"].default_value == 0.5
    press_make_material()
    assert shader.inputs["Normal"].is_linked
    level = np.median(pixels_of(image_on(plane.active_material, "Roughness"))[..., 0])
    assert level == pytest.approx(FINISHES["matte"].roughness, abs=0.03)


def test_what_the_artist_has_set_in_the_panel_stays(photo, plane):
    panel().photo, panel().roughness = photo, 0.3
    press_make_material()
    level = np.median(pixels_of(image_on(plane.active_material, "Roughness"))[..., 0])
    assert level == pytest.approx(0.3, abs=0.03)
    panel().estimate_maps = False
    press_make_material()
    assert not shader_of(plane.active_material).inputs["Normal"].is_linked


@pytest.mark.parametrize("is_set", [False, True])
def test_a_scripts_batch_takes_only_what_was_set_in_the_panel(tmp_path, is_set):
    write_image(tmp_path / "wall.png", grain())
    if is_set:
        panel().estimate_maps, panel().finish = True, "MATTE"
    bpy.ops.texton.batch(directory=str(tmp_path), **QUICK)
    settings = materials.settings_of(bpy.data.materials["wall"])
    assert (settings.estimate_maps, settings.finish) == (is_set, "matte" if is_set else "none")


@pytest.mark.parametrize("no_repeat", ["OFF", "ON"])
def test_a_finish_acts_at_once_and_as_regenerate_makes_it(photo, plane, tmp_path, no_repeat):
    material = make(photo, no_repeat=no_repeat)
    rendered_roughness(material, tmp_path)
    color, before = image_on(material), inventory()
    for name in [*NAMES[1:], "POLISHED"]:
        panel().finish = name
        finish, shader = FINISHES[name.lower()], shader_of(material)
        level = np.median(rendered_roughness(material, tmp_path))
        assert level == pytest.approx(finish.roughness, abs=0.04)
        assert shader.inputs["Metallic"].default_value == (name == "METAL")
        assert shader.inputs["Sheen Weight"].default_value == (name == "CLOTH")
    assert image_on(material) == color and inventory() == before
    assert materials.is_untouched(material)
    roughness, depth = rendered_roughness(material, tmp_path), panel().depth
    bpy.ops.texton.regenerate()
    # Not at every pixel: blending two patches before the curve differs from blending after it.
    assert abs(rendered_roughness(material, tmp_path) - roughness).mean() < 0.015
    assert panel().depth == pytest.approx(depth, rel=0.02)


def test_a_polished_surface_takes_less_of_its_color_for_relief(photo, plane):
    make(photo)
    depth, panel().finish = panel().depth, "POLISHED"
    assert panel().depth == pytest.approx(depth * FINISHES["polished"].color_relief)


def test_cloth_does_not_shine(photo, plane, tmp_path):
    material = make(photo, estimate_maps=False)
    bpy.ops.object.light_add(type="SUN")
    sun, gains = bpy.context.object, {}
    bpy.context.view_layer.objects.active = plane
    shader = shader_of(material)
    material.node_tree.links.remove(shader.inputs["Base Color"].links[0])
    shader.inputs["Base Color"].default_value = (0.05, 0.05, 0.05, 1)
    for name in ("SATIN", "CLOTH"):
        panel().finish, levels = name, []
        for angle in (0, 50):
            sun.rotation_euler.x = math.radians(angle)
            sun.data.energy = 1 / math.cos(sun.rotation_euler.x)
            levels.append(render_from_above(tmp_path / "render.png", 4, 32).mean())
        gains[name] = levels[0] / levels[1]
    assert gains["SATIN"] > 1.5 and gains["CLOTH"] < 1.05


def test_a_sets_own_maps_win_and_texton_says_so(plane, tmp_path, capfd):
    color, *_ = map(load, write_set(tmp_path, bumps()))
    material = make(color)
    assert "Finish leaves the roughness as the set has it" in capfd.readouterr().out
    image, depth = image_on(material, "Roughness"), panel().depth
    panel().finish = "METAL"
    assert shader_of(material).inputs["Roughness"].links[0].from_node.image == image
    assert shader_of(material).inputs["Metallic"].default_value == 1 and panel().depth == depth
    assert notes_on_finish(material) == ["Finish leaves the roughness as the set has it"]


def test_paint_and_the_artists_values_are_kept(photo, plane):
    material = make(photo)
    image = image_on(material, "Roughness")
    image.pixels[:4] = (1, 1, 1, 1)
    panel().finish = "SATIN"
    assert image_on(material, "Roughness") == image and image.is_dirty
    shader_of(material).inputs["Metallic"].default_value = 0.25
    bpy.ops.texton.regenerate(seed=1)
    assert shader_of(material).inputs["Metallic"].default_value == 0.25


def test_a_material_of_another_photo_is_left_alone(photo, plane, tmp_path):
    material = make(photo)
    panel().photo = load(write_image(tmp_path / "other.png", grain()))
    panel().finish = "METAL"
    assert materials.settings_of(material).finish == "matte"


def test_a_stored_material_takes_a_finish():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v1.blend"))
    bpy.ops.mesh.primitive_plane_add()
    material = bpy.context.object.active_material = bpy.data.materials["spot"]
    bpy.ops.texton.load_settings()
    panel().finish = "METAL"
    bpy.ops.texton.regenerate()
    assert shader_of(material).inputs["Metallic"].default_value == 1


def test_tiles_added_after_a_change_of_finish_match_the_others(photo, plane, tmp_path):
    tiles = {"method": "SPOT", "udim": "RANGE", "udim_rows": 1, "width": 32, "height": 32}
    material = make(photo, udim_columns=2, **tiles)
    expected = {key: files_of(image) for key, image in materials.images_of(material).items()}
    bpy.ops.texton.regenerate(udim_columns=1)
    panel().finish = "POLISHED"
    depth = panel().depth
    bpy.ops.texton.add_tiles(udim_columns=2)
    assert {
        key: files_of(image) for key, image in materials.images_of(material).items()
    } == expected
    assert np.median(rendered_roughness(material, tmp_path)) < 0.2 and panel().depth == depth


@pytest.mark.parametrize("estimate_maps", [False, True])
@pytest.mark.parametrize("bake", [None, "TILED", "UNIQUE"])
def test_it_reaches_bake_and_export(photo, plane, tmp_path, estimate_maps, bake):
    make(photo, estimate_maps=estimate_maps, no_repeat="ON")
    panel().finish = "METAL"
    if bake:
        bpy.ops.texton.bake(width=48, height=48, bake_layout=bake)
    for preset in ("NONE", "UNREAL"):
        bpy.ops.texton.export_maps(directory=str(tmp_path / preset), preset=preset)
    (packed,), (rough,), (metal,) = (
        map(read_data, tmp_path.glob(f"*/*_{word}.png"))
        for word in ("ORM", "roughness", "metallic")
    )
    levels = np.median(packed[..., 1]), np.median(rough[..., 0])
    np.testing.assert_allclose(levels, FINISHES["metal"].roughness, atol=0.04)
    assert packed[..., 2].min() == metal.min() == 1


@pytest.mark.parametrize("scale", [(1, 1, 1), (1.5, 1, 1)])
def test_gltf_reads_it_from_a_material_on_plain_uvs(photo, plane, tmp_path, scale):
    plane.scale = scale
    bpy.context.view_layer.update()
    material = make(photo)
    panel().finish = "METAL"
    assert shader_of(material).inputs["Roughness"].links[0].from_node.type == "TEX_IMAGE"
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.gltf"), export_format="GLTF_SEPARATE")
    document = json.loads((tmp_path / "out.gltf").read_text())
    (written,) = document["materials"]
    strength = FINISHES["metal"].color_relief
    assert written["normalTexture"]["scale"] == pytest.approx(strength, rel=0.05)
    values = written["pbrMetallicRoughness"]
    assert values.get("metallicFactor", 1) == values.get("roughnessFactor", 1) == 1
    source = document["textures"][values["metallicRoughnessTexture"]["index"]]["source"]
    rough = read_data(tmp_path / document["images"][source]["uri"].replace("%20", " "))[..., 1]
    assert np.median(rough) == pytest.approx(FINISHES["metal"].roughness, abs=0.04)


@pytest.mark.parametrize("method", ["spot", "rpn"])
def test_the_preview_is_lit_from_the_top_left(photo, method):
    panel().photo = photo
    raw = at_once(panel_request(panel()).inputs.read())
    settings = Settings(method=method, estimate_maps=True, width=256, height=256)
    lit, plain = (
        make_preview(Session(), raw, each, True, None).whole[::-1, :, 1].astype(float)
        for each in (settings, replace(settings, estimate_maps=False))
    )
    down, right = np.gradient(plain)  # What is bright is high.
    assert correlation(lit - plain, down + right) > 0.4
    assert lit.mean() == pytest.approx(plain.mean(), rel=0.1)


@pytest.mark.parametrize("kind", ["udim", "loop", "marks", "no color", "mix"])
def test_every_kind_of_texture_starts_solid_from_the_panel(photo, plane, tmp_path, kind):
    panel().photo, panel().width, panel().height, panel().method = photo, 32, 32, "SPOT"
    if kind == "udim":
        panel().udim, panel().udim_rows = "RANGE", 1
    elif kind == "loop":
        panel().frames, panel().folder = 2, str(tmp_path)
    elif kind == "marks":
        panel().method = "MARKS"
    elif kind == "mix":
        panel().other_photo = load(write_image(tmp_path / "other.png", grain(seed=3)))
    else:
        (panel().photo,) = map(load, write_set(tmp_path, {"NormalGL": bumps()["NormalGL"]}))
    request = panel_request(panel())
    make_preview(Session(), at_once(request.inputs.read()), request.settings, True, None)
    report = run_now(material_steps(request, [plane]))
    shader = shader_of(plane.active_material)
    assert shader.inputs["Normal"].is_linked
    panel().finish = "SATIN"
    if kind == "no color":
        assert "no color" in report and panel().depth == 0
        level = shader.inputs["Roughness"].default_value
    else:
        assert panel().depth > 0
        level = np.median(rendered_roughness(plane.active_material, tmp_path))
    assert level == pytest.approx(FINISHES["satin"].roughness, abs=0.07)
