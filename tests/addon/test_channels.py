"""What reaches the shader from packed maps, measured in renders."""

import json

import bpy
import numpy as np
import pytest
from blender import image_on, load, pixels_of, render_from_above, shader_of
from samples import bumps, grain, write_image

from texton.core.color.encoding import to_linear
from texton.datablocks.nodes.graph import Graph
from texton.datablocks.nodes.shading import occlusion_input

TINY = {"width": 32, "height": 32, "method": "RPN"}
METAL, AO, ROUGH, HEIGHT, JUNK = 0.8, 0.6, 0.3, 0.45, 0.1


def speckled(*means):
    return (
        np.array(means)
        + (grain((32, 32), len(means)) - grain((32, 32), len(means)).mean((0, 1))) / 8
    )


def shown(material, folder):
    """The mean metallic, roughness and red of the base colour times occlusion, in a render."""
    tree, shader = material.node_tree, shader_of(material)
    join, glow = tree.nodes.new("ShaderNodeCombineXYZ"), tree.nodes.new("ShaderNodeEmission")
    red = tree.nodes.new("ShaderNodeSeparateColor")
    tree.links.new(shader.inputs["Base Color"].links[0].from_socket, red.inputs[0])
    occlusion = occlusion_input(tree)
    factors = {0: red.outputs[0], 1: occlusion.links[0].from_socket if occlusion else 1}
    product = Graph(tree).add("Math", (0, 0), factors, operation="MULTIPLY")
    tree.links.new(product.outputs[0], join.inputs[2])
    for name, socket in zip(("Metallic", "Roughness"), join.inputs, strict=False):
        socket.default_value = shader.inputs[name].default_value
        for link in shader.inputs[name].links:
            tree.links.new(link.from_socket, socket)
    tree.links.new(join.outputs[0], glow.inputs[0])
    output = next(node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
    tree.links.new(glow.outputs[0], output.inputs["Surface"])
    return to_linear(render_from_above(folder / "render.png", 16)).mean(axis=(0, 1))


def roles():
    return [each.role for each in bpy.context.scene.texton.maps]


def open_with_white(folder, word, pixels, kind="uint8"):
    write_image(folder / "s_BaseColor.png", speckled(0.97, 0.9, 0.8))
    write_image(folder / f"s_{word}", pixels, kind)
    bpy.ops.texton.open_photo(directory=str(folder))


WHITE = to_linear(np.float32([0.97]))[0]


@pytest.mark.parametrize(
    ("word", "kind", "channels", "metal", "ao", "no_repeat"),
    [
        ("MaskMap.png", "uint8", (METAL, AO, JUNK, 1 - ROUGH), METAL, AO, "ON"),
        ("MaskMap.png", "uint16", (METAL, AO, JUNK, 1 - ROUGH), METAL, AO, "OFF"),
        ("MaskMap.exr", "half", (METAL, AO, JUNK, 1 - ROUGH), METAL, AO, "OFF"),
        ("Metallic.png", "uint8", (METAL, 1 - ROUGH), METAL, 1, "OFF"),
        ("SpecularSmoothness.png", "uint8", (JUNK, JUNK, JUNK, 1 - ROUGH), 0, 1, "OFF"),
        ("metallicRoughness.png", "uint8", (JUNK, ROUGH, METAL), METAL, 1, "OFF"),
        ("RMA.png", "uint8", (ROUGH, METAL, AO), METAL, AO, "OFF"),
        ("MRA.png", "uint8", (METAL, ROUGH, AO), METAL, AO, "OFF"),
        ("ORDp.png", "uint8", (AO, ROUGH, HEIGHT), 0, AO, "OFF"),
    ],
)
def test_packed_maps_keep_their_meaning(
    plane, tmp_path, word, kind, channels, metal, ao, no_repeat
):
    open_with_white(tmp_path, word, speckled(*channels), kind)
    bpy.ops.texton.make_material(no_repeat=no_repeat, **TINY)
    material = plane.active_material
    assert not shader_of(material).inputs["Alpha"].is_linked
    reliefs = [node for node in material.node_tree.nodes if node.type == "DISPLACEMENT"]
    heights = [pixels_of(n.inputs["Height"].links[0].from_node.image)[..., 0] for n in reliefs]
    assert [each.mean() for each in heights] == pytest.approx(
        [HEIGHT] * (HEIGHT in channels), abs=0.02
    )
    np.testing.assert_allclose(shown(material, tmp_path), (metal, ROUGH, WHITE * ao), atol=0.02)


def test_metal_survives_where_smoothness_is_zero(plane, tmp_path):
    packed = speckled(METAL, AO, JUNK, 0.5)
    packed[:16, :, 3] = 0
    open_with_white(tmp_path, "MaskMap.png", packed, "uint16")
    bpy.ops.texton.make_material(**TINY)
    assert pixels_of(image_on(plane.active_material, "Metallic"))[..., 0].min() > METAL - 0.1


def test_correcting_a_packed_role_rewires_the_material(plane, tmp_path):
    open_with_white(tmp_path, "MaskMap.png", speckled(ROUGH, METAL, AO, JUNK))
    bpy.ops.texton.make_material(**TINY)
    bpy.context.scene.texton.maps[1].role = "RMA"
    bpy.ops.texton.make_material(**TINY)
    expected = (METAL, ROUGH, WHITE * AO)
    np.testing.assert_allclose(shown(plane.active_material, tmp_path), expected, atol=0.02)


def import_gltf(folder, factors, **more):
    """A square with a material as other programs write it."""
    corners = np.float32([(-1, 0, 1), (1, 0, 1), (1, 0, -1), (-1, 0, -1)])[[0, 1, 2, 0, 2, 3]]
    (folder / "m.bin").write_bytes(corners.tobytes() + (corners[:, ::2] / 2 + 0.5).tobytes())
    pictures = [speckled(0.97, 0.9, 0.8), speckled(AO, ROUGH, METAL), bumps((32, 32))["NormalGL"]]
    for index, pixels in enumerate(pictures):
        write_image(folder / f"{index}.png", pixels)
    accessor = {"bufferView": 0, "componentType": 5126, "count": 6}
    tree = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [
            {"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": 0}]}
        ],
        "accessors": [accessor | {"type": "VEC3"}, accessor | {"type": "VEC2", "byteOffset": 72}],
        "bufferViews": [{"buffer": 0, "byteLength": 120}],
        "buffers": [{"uri": "m.bin", "byteLength": 120}],
        "images": [{"uri": f"{index}.png"} for index in range(3)],
        "textures": [{"source": index} for index in range(3)],
        "materials": [
            {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, **factors}, **more}
        ],
    }
    (folder / "m.gltf").write_text(json.dumps(tree))
    bpy.ops.import_scene.gltf(filepath=str(folder / "m.gltf"))
    for node in bpy.context.object.active_material.node_tree.nodes:
        node.select = False
    return bpy.context.object


PACKED = {"metallicRoughnessTexture": {"index": 1}}


@pytest.mark.parametrize(
    ("factors", "occlusion", "listed", "expected"),
    [
        (PACKED, None, "METALLIC_ROUGHNESS", (METAL, ROUGH, 1)),
        (PACKED, 1, "ARM", (METAL, ROUGH, AO)),
        (PACKED | {"metallicFactor": 0}, None, "ROUGHNESS", (0, ROUGH, 1)),
        (
            PACKED | {"metallicFactor": 0.5, "roughnessFactor": 0.7},
            0.5,
            "ROUGHNESS METALLIC AO",
            (METAL * 0.5, ROUGH * 0.7, (1 + AO) / 2),
        ),
        (
            {"roughnessFactor": 0.9, "baseColorFactor": [0.4, 1, 1, 1]},
            None,
            "ROUGHNESS METALLIC",
            (1, 0.9, 0.4),
        ),
    ],
)
def test_an_imported_gltf_keeps_its_look(tmp_path, factors, occlusion, listed, expected):
    more = {"occlusionTexture": {"index": 1, "strength": occlusion}} if occlusion else {}
    target = import_gltf(tmp_path, factors, **more)
    bpy.ops.texton.use_nodes()
    assert roles() == ["COLOR", *listed.split()]
    count = len(bpy.data.images)
    bpy.ops.texton.use_nodes()
    assert len(bpy.data.images) == count
    bpy.ops.texton.make_material(**TINY)
    found = shown(target.active_material, tmp_path)
    np.testing.assert_allclose(found, np.multiply(expected, (1, 1, WHITE)), atol=0.02)


def test_a_normal_maps_strength_scales_its_slopes(tmp_path):
    import_gltf(tmp_path, PACKED, normalTexture={"index": 2, "scale": 0.5})
    bpy.ops.texton.use_nodes()
    made, given = bpy.context.scene.texton.maps[1].image, load(tmp_path / "2.png")
    slopes = [(each[..., 0] - 0.5) / (each[..., 2] - 0.5) for each in map(pixels_of, (made, given))]
    np.testing.assert_allclose(slopes[0], slopes[1] / 2, atol=0.01)


@pytest.mark.parametrize("no_repeat", ["ON", "OFF"])
def test_the_parts_of_a_packed_map_are_recognised_in_a_material(plane, tmp_path, no_repeat):
    open_with_white(tmp_path, "MaskMap.png", speckled(METAL, AO, JUNK, 1 - ROUGH))
    bpy.ops.texton.make_material(no_repeat=no_repeat, **TINY)
    bpy.ops.texton.use_nodes()
    assert roles() == ["COLOR", "ROUGHNESS", "METALLIC", "AO"]
    assert bpy.context.scene.texton.maps[2].image == image_on(plane.active_material, "Metallic")


def test_channels_of_a_photo_that_only_steer_other_nodes_are_no_maps(photo, plane, capfd):
    material = plane.active_material = bpy.data.materials.new("Mine")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    graph, shader = Graph(material.node_tree), shader_of(material)
    color, alpha = graph.add("TexImage", (0, 0), image=photo, select=False).outputs
    over = graph.add("Mix", (0, 0), {0: alpha, 7: color}, data_type="RGBA", name="Over")
    red = graph.add("SeparateColor", (0, 0), {0: color}).outputs[0]
    graph.feed(shader.inputs["Base Color"], over.outputs[2])
    graph.feed(shader.inputs["Roughness"], graph.add("ValToRGB", (0, 0), {0: red}).outputs[0])
    bpy.ops.texton.use_nodes()
    assert [(each.image, each.role) for each in bpy.context.scene.texton.maps] == [(photo, "COLOR")]
    assert "Left out the effect of the nodes: 'Over'" in capfd.readouterr().out
