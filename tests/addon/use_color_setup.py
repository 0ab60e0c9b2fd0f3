"""Run by test_color_management.py, since Blender reads its configuration only as it starts."""

import sys
from pathlib import Path

import bpy
import numpy as np
import staging
from blender import image_on, pixels_of, shader_of
from samples import bumps, grain, read_image, write_image
from tagging import add_png_chunks, encoded_in, rgb_profile

import texton
from texton.core.color.encoding import to_linear
from texton.datablocks.images import color_spaces
from texton.datablocks.materials.materials import images_of

RUST = (grain((64, 64)) - 0.475) * (1, 0.6, 0.4) + (0.7, 0.35, 0.2)
REC709_TO_ACESCG = [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0134], [0.0206, 0.1096, 0.8698]]
SETUP = sys.argv[1]


def open_photos(*paths):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if SETUP == "ACEScg":
        bpy.ops.wm.set_working_color_space(working_space="ACEScg")
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.texton.open_photo(directory=str(Path.cwd()), files=[{"name": each} for each in paths])
    return bpy.context.scene.texton.photo


def make(no_repeat="OFF"):
    bpy.ops.texton.make_material(method="RPN", width=64, height=64, no_repeat=no_repeat)
    return bpy.context.object.active_material


def rendered(material):
    """The mean base colour, in the working space."""
    shader, scene, plane = shader_of(material), bpy.context.scene, bpy.context.object
    glow = material.node_tree.nodes.new("ShaderNodeEmission")
    output = shader.outputs[0].links[0].to_socket
    material.node_tree.links.new(shader.inputs["Base Color"].links[0].from_socket, glow.inputs[0])
    material.node_tree.links.new(glow.outputs[0], output)
    staging.repeat_material(plane, 4, 4)
    camera = staging.add_camera((0, 0, 5), 0)
    camera.type, camera.ortho_scale = "ORTHO", 1.9
    scene.render.engine, scene.cycles.use_denoising = "CYCLES", False
    scene.render.image_settings.file_format = "OPEN_EXR"
    staging.render(Path("render.exr").resolve(), (64, 64), 1)
    return read_image("render.exr")[0][..., :3].reshape(-1, 3)


def assert_alike(found, expected, label):
    found, expected = (each[..., :3].reshape(-1, 3) for each in (found, expected))
    np.testing.assert_allclose(found.mean(0), expected.mean(0), rtol=0.04, err_msg=label)
    np.testing.assert_allclose(found.std(0), expected.std(0), rtol=0.2, err_msg=label)


def check_photos():
    light = to_linear(RUST) @ np.transpose(REC709_TO_ACESCG)
    wide = write_image("wide.png", encoded_in("P3", RUST), "uint16")
    add_png_chunks(wide, iCCP=rgb_profile("P3"))
    for path in (write_image("byte.png", RUST), write_image("deep.png", RUST, "uint16"), wide):
        for no_repeat in ("OFF", "ON"):
            open_photos(path)
            assert_alike(rendered(make(no_repeat)), light, f"{path} {no_repeat}")
    shown = pixels_of(open_photos(write_image("float.exr", to_linear(RUST), "float")))
    assert_alike(rendered(make("ON")), shown, "float")
    photo = open_photos("byte.png")
    wide_names = {"Display P3", "sRGB Encoded AP1", "sRGB Encoded AP1 - Texture"}
    photo.colorspace_settings.name = name = min(wide_names & set(color_spaces.names()))
    shown = color_spaces.to_working(RUST.reshape(-1, 3), name)
    assert_alike(rendered(make("ON")), shown, name)


def check_paint():
    photo = open_photos("deep.png")
    photo.pixels[:4] = photo.pixels[4:8]
    first = image_on(make())
    assert_alike(pixels_of(first), pixels_of(photo), "painted photo")
    first.pixels[:4] = first.pixels[4:8]
    bpy.ops.texton.regenerate(seed=5)
    first.buffers_free()
    assert_alike(pixels_of(first), pixels_of(photo), "painted tile, packed")
    bpy.ops.texton.export_maps(directory=str(Path("out").resolve()), file_format="PNG16")
    assert_alike(read_image("out/deep_color.png")[0], RUST, "export")


def check_data():
    maps = bumps((64, 64))
    paths = [write_image(f"s_{name}.png", maps[name], "uint16") for name in ("Color", "NormalGL")]
    open_photos(*paths, write_image("s_Displacement.exr", maps["Displacement"] - 2, "float"))
    made = images_of(make())
    assert_alike(pixels_of(made["normal_gl"])[..., [0, 1, 0]], maps["NormalGL"][..., [0, 1, 0]], "")
    assert_alike(pixels_of(made["height"]), maps["Displacement"].repeat(3, axis=2) - 2, "height")
    assert made["height"].colorspace_settings.is_data


texton.register()
try:
    check_photos()
    check_paint()
    check_data()
finally:
    texton.unregister()
print("done")
