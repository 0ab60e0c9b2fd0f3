import math

import bpy
import numpy as np
import pytest
from blender import (
    SMALL,
    generate,
    image_on,
    load,
    pixels_of,
    render_from_above,
    shader_of,
    upstream,
)
from samples import SHARED, bumps, correlation, grain, needs_shared, write_image, write_set

from texton.core.imaging.resample import resize
from texton.core.pipeline.methods import METHODS
from texton.datablocks.nodes.shading import occlusion_input
from texton.operators.properties import identifier


def displacement_image(material):
    height = material.node_tree.nodes["Displacement"].inputs["Height"]
    return next(n.image for n in upstream(height) if n.type == "TEX_IMAGE")


def panel_maps():
    return [(each.image.name, each.role) for each in bpy.context.scene.texton.maps]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_makes_a_material(photo, plane, method):
    bpy.ops.texton.make_material(image=photo.name, method=identifier(method), **SMALL)
    assert pixels_of(image_on(plane.active_material))[..., 0].std() > 0.02


def test_a_loaded_set_is_wired_completely(plane, tmp_path):
    maps = bumps() | {"Metalness": grain(channels=1), "Opacity": grain(channels=1, seed=5)}
    color, *_ = map(load, write_set(tmp_path, maps))
    bpy.ops.texton.make_material(image=color.name, **SMALL)
    material = plane.active_material
    assert material.name == "Stone01_1K-PNG"
    data = [image_on(material, name) for name in ("Normal", "Roughness", "Metallic", "Alpha")]
    height = displacement_image(material)
    assert {image.colorspace_settings.name for image in (*data, height)} == {"Non-Color"}
    assert len({*data, height}) == 5 and height.is_float
    heights = pixels_of(height)[..., 0]
    assert len(np.unique(heights)) > 2000
    assert heights.mean() == pytest.approx(maps["Displacement"].mean(), abs=0.02)
    assert correlation(pixels_of(image_on(material))[..., 0], heights) > 0.8


def test_a_packed_map_feeds_three_inputs(photo, plane, tmp_path):
    arm = load(write_image(tmp_path / "anything.png", grain((64, 80), seed=2)))
    bpy.ops.texton.make_material(
        image=photo.name, maps=[{"name": arm.name, "role": "ARM"}], no_repeat="OFF", **SMALL
    )
    material = plane.active_material
    occlusion = occlusion_input(material.node_tree).links[0].from_node.image
    made = [occlusion, image_on(material, "Roughness"), image_on(material, "Metallic")]
    means = [pixels_of(image)[..., 0].mean() for image in made]
    np.testing.assert_allclose(means, pixels_of(arm).mean(axis=(0, 1))[:3], atol=0.02)


def test_estimates_are_wired(photo, plane):
    bpy.ops.texton.make_material(image=photo.name, estimate_maps=True, **SMALL)
    material = plane.active_material
    assert (
        len(
            {
                image_on(material, "Normal"),
                image_on(material, "Roughness"),
                displacement_image(material),
            }
        )
        == 3
    )


def lit_side(plane, folder, height):
    """How a render lit from the top right follows the slopes of a height map, across and up."""
    if not bpy.data.lights:
        bpy.ops.object.light_add(type="SUN", rotation=(math.radians(-45), math.radians(45), 0))
    tree = plane.active_material.node_tree
    ends = (shader_of(plane.active_material).inputs["Base Color"].name, "Displacement", "Roughness")
    for link in [link for link in tree.links if link.to_socket.name in ends]:
        tree.links.remove(link)
    shader_of(plane.active_material).inputs["Roughness"].default_value = 1
    picture = render_from_above(folder / "render.png", len(height))[..., 0]
    down, right = np.gradient(height)
    return correlation(picture, -right), correlation(picture, down)


@pytest.mark.parametrize("word", ["NormalDX", "NormalGL", "normal"])
def test_normal_maps_of_either_convention_are_lit_from_the_right_side(plane, tmp_path, word):
    maps = bumps()
    normal = maps.pop("NormalGL")
    maps[word] = normal if word == "NormalGL" else normal * (1, -1, 1) + (0, 1, 0)
    color, *_ = map(load, write_set(tmp_path, maps))
    bpy.ops.texton.make_material(image=color.name, width=128, height=128, no_repeat="OFF")
    height = pixels_of(displacement_image(plane.active_material))[..., 0]
    assert min(lit_side(plane, tmp_path, height)) > 0.3


@needs_shared
@pytest.mark.parametrize("name", ["Bricks102", "Ground054", "coast_sand_rocks_02"])
def test_real_sets_are_lit_from_the_same_side_as_their_source(plane, tmp_path, name):
    loaded = [load(path) for path in sorted((SHARED / "pbr" / name).iterdir())]
    color = next(image for image in loaded if "Color" in image.name or "diff" in image.name)
    bpy.ops.texton.make_material(
        image=color.name, width=256, height=256, scale=0.25, no_repeat="OFF"
    )
    material = plane.active_material
    made = lit_side(plane, tmp_path, pixels_of(displacement_image(material))[..., 0])

    normal, height = (
        next(i for i in loaded if any(w in i.name for w in words))
        for words in [("GL", "_gl"), ("isp",)]
    )
    normal.colorspace_settings.is_data = height.colorspace_settings.is_data = True
    for node in upstream(shader_of(material).inputs["Normal"]):
        if node.type == "TEX_IMAGE":
            node.image = normal
    source = lit_side(plane, tmp_path, resize(pixels_of(height), (256, 256))[..., 0])
    assert min(made) > 0.1 and min(source) > 0.1


def test_opening_several_files_fills_the_panel_and_roles_can_be_corrected(plane, tmp_path):
    paths = write_set(tmp_path, bumps(), "s")
    bpy.ops.texton.open_photo(
        directory=str(tmp_path), files=[{"name": p.name} for p in paths[::-1]]
    )
    assert [role for _, role in panel_maps()] == ["COLOR", "NORMAL_GL", "ROUGHNESS", "HEIGHT"]
    bpy.context.scene.texton.maps[2].role = "METALLIC"
    bpy.ops.texton.remove_map(index=1)
    bpy.ops.texton.make_material(**SMALL)
    linked = {each.name for each in shader_of(plane.active_material).inputs if each.is_linked}
    assert linked == {"Base Color", "Metallic"}


def test_roles_come_from_an_existing_materials_nodes(plane, tmp_path):
    material = plane.active_material = bpy.data.materials.new("Mine")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree, shader = material.node_tree, shader_of(material)

    def chain(name, *steps):
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image, node.select = load(write_image(tmp_path / name, grain((16, 16)))), False
        for kind, socket in steps:
            onward = shader if kind is None else tree.nodes.new(kind)
            tree.links.new(node.outputs[0], onward.inputs[socket])
            node = onward

    chain("1.png", ("ShaderNodeNormalMap", "Color"), (None, "Normal"))
    chain("2.png", ("ShaderNodeHueSaturation", "Color"), (None, "Base Color"))
    chain("3.png", ("ShaderNodeInvert", "Color"), (None, "Roughness"))
    chain("4.png", ("ShaderNodeBump", "Height"), (None, "Coat Normal"))
    chain("5.png")
    bpy.ops.texton.use_nodes()
    assert panel_maps() == [
        ("2.png", "COLOR"),
        ("1.png", "NORMAL"),
        ("3.png", "GLOSS"),
        ("4.png", "HEIGHT"),
    ]

    tree.nodes.active = next(
        n for n in tree.nodes if n.type == "TEX_IMAGE" and n.image.name == "5.png"
    )
    tree.nodes.active.select = True
    bpy.ops.texton.use_nodes()
    assert panel_maps() == [("5.png", "COLOR")]


def test_mask_and_second_surface_reach_the_job(tmp_path):
    halves = load(
        write_image(tmp_path / "a.png", np.hstack([grain() * (1, 0, 0), grain() * (0, 0, 1)]))
    )
    mask = load(write_image(tmp_path / "m.png", np.repeat([[1.0, 0.0]], 8, axis=1)))
    green = load(write_image(tmp_path / "b.png", grain() * (0, 1, 0)))
    (tile,) = generate(halves.name, mask=mask.name, mix_with=green.name, mix=0.25)
    np.testing.assert_allclose(pixels_of(tile).mean(axis=(0, 1)), (0.41, 0.12, 0, 1), atol=0.02)
