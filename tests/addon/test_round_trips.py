"""Materials exported by Blender and imported again, compared by what their shaders get."""

import json
import shutil
import struct
import subprocess
from itertools import product

import bpy
import numpy as np
import pytest
from blender import image_on, load, pixels_of, render_from_above, reset, shader_of, upstream
from environment import GLTF_VALIDATOR
from samples import bumps, correlation, grain, slope_agreement, write_set

from texton.core.color.encoding import to_linear
from texton.datablocks.materials.materials import images_of
from texton.datablocks.nodes.graph import Graph
from texton.datablocks.nodes.shading import occlusion_input

COMMON = ("Base Color", "Normal", "Roughness", "Metallic", "Alpha", "Emission Color")
# The operators and their options. Only glTF has occlusion.
FORMATS = {
    "glb": ("export_scene.gltf", "import_scene.gltf", {}),
    "fbx": ("export_scene.fbx", "import_scene.fbx", {"path_mode": "COPY", "embed_textures": True}),
    "obj": ("wm.obj_export", "wm.obj_import", {"export_pbr_extensions": True}),
    "usdc": ("wm.usd_export", "wm.usd_import", {}),
}
VALIDATE = """
const [validator, file] = process.argv.slice(1);
require(validator).validateBytes(new Uint8Array(require("fs").readFileSync(file)))
    .then(report => console.log(JSON.stringify(report.issues)));
"""


def speckles(seed, channels=1):
    return 0.5 + 1.5 * (grain((48, 48), channels, seed, blur=2.5) - 0.5)


def make(folder, kind, **settings):
    """A set whose conventions no exporter knows, or that is packed as only glTF is."""
    maps = bumps((48, 48))
    maps["NormalDX"] = maps.pop("NormalGL") * (1, -1, 1) + (0, 1, 0)
    rough = maps.pop("Roughness")
    maps |= {"Opacity": speckles(5), "Emission": speckles(6, 3)}
    if kind == "packed":
        maps["ARM"] = np.dstack([speckles(7), rough, speckles(8)])
    else:
        maps |= {"AO": speckles(7), "Gloss": 1 - rough, "Metalness": speckles(8)}
    color, *_ = map(load, write_set(folder, maps, "s"))
    settings = {"projection": "UV", "no_repeat": "OFF", **settings}
    bpy.ops.texton.make_material(image=color.name, method="RPN", width=32, height=32, **settings)
    return bpy.context.object.active_material


def call(name, path, **options):
    group, operator = name.split(".")
    assert getattr(getattr(bpy.ops, group), operator)(filepath=str(path), **options) == {"FINISHED"}


def read_as_mtl_means(material):
    """Blender's importer takes every map for a colour, and looks for opacity in an alpha."""
    for name in ("Normal", "Roughness", "Metallic", "Alpha"):
        image_on(material, name).colorspace_settings.is_data = True
    alpha = shader_of(material).inputs["Alpha"]
    material.node_tree.links.new(alpha.links[0].from_node.outputs["Color"], alpha)


def inputs_of(folder, with_occlusion):
    """A render of each input, on the only mesh."""
    (thing,) = (each for each in bpy.context.scene.objects if each.type == "MESH")
    material = thing.active_material
    graph = Graph(material.node_tree)
    sockets = [shader_of(material).inputs[name] for name in COMMON]
    sockets += [occlusion_input(graph.tree)] * with_occlusion
    output = graph.tree.get_output_node("CYCLES")
    for link in output.inputs["Displacement"].links:
        graph.tree.links.remove(link)
    pictures = {}
    for socket in sockets:
        assert socket.is_linked, socket.name
        value = socket.links[0].from_socket
        if socket.name == "Normal":
            inputs = {0: value, 1: (0.5,) * 3, 2: (0.5,) * 3}
            value = graph.add("VectorMath", (0, 0), inputs, operation="MULTIPLY_ADD").outputs[0]
        graph.feed(output.inputs["Surface"], graph.add("Emission", (0, 0), {0: value}).outputs[0])
        pictures[socket.name] = to_linear(render_from_above(folder / "render.png", 32))
    return pictures


@pytest.mark.parametrize(
    ("suffix", "kind"), [*product(FORMATS, ["flipped", "baked"]), ("fbx", "packed")]
)
def test_every_map_comes_back_with_its_meaning_and_scale(plane, tmp_path, suffix, kind):
    if kind == "baked":
        old = plane.data.uv_layers[0].uv
        old.foreach_set("vector", [1.5 * value for each in old for value in each.vector.yx])
        make(tmp_path, "packed", projection="TRIPLANAR")
        bpy.ops.texton.bake(width=48, height=48)
    else:
        nodes = make(tmp_path, kind).node_tree.nodes
        mapping = next(node for node in nodes if node.type == "MAPPING")
        mapping.inputs["Scale"].default_value = (2, 1.5, 1)
        mapping.inputs["Location"].default_value = (0.25, 0.125, 0)
        if suffix == "fbx":  # Its exporter inverts a Mapping node, which Bake moves into the UVs.
            bpy.ops.texton.bake()
    export, import_, options = FORMATS[suffix]
    if suffix == "obj":  # Its exporter names packed images without writing them.
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        bpy.ops.file.unpack_all(method="WRITE_LOCAL")
    call(export, tmp_path / f"out.{suffix}", **options)
    before = inputs_of(tmp_path, suffix == "glb")
    reset()
    call(import_, tmp_path / f"out.{suffix}")
    if suffix == "obj":
        read_as_mtl_means(bpy.context.object.active_material)
    shader = shader_of(bpy.context.scene.objects["Plane"].active_material)
    for link in shader.inputs["Transmission Weight"].links:  # Blender 5 makes it 1 - USD's opacity.
        (opacity,) = (each.from_socket for s in link.from_node.inputs for each in s.links)
        shader.id_data.links.new(opacity, shader.inputs["Alpha"])
    for name, picture in inputs_of(tmp_path, suffix == "glb").items():
        assert before[name].std(axis=(0, 1)).max() > 0.02, name
        assert abs(picture - before[name]).mean() < 0.005, name


@pytest.mark.parametrize("kind", ["flipped", "packed"])
def test_conventions_are_converted_in_the_pixels(plane, tmp_path, kind):
    material = make(tmp_path, kind)
    height, normal = pixels_of(images_of(material)["height"]), image_on(material, "Normal")
    assert min(slope_agreement(height, pixels_of(normal))) > 0.7
    assert correlation(pixels_of(image_on(material, "Roughness"))[..., 0], height[..., 0]) < -0.5
    kinds = {node.type for node in material.node_tree.nodes}
    assert not kinds & {"INVERT", "MIX", "SEPARATE_COLOR", "VECT_MATH"}


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender 4.2 writes no displacement to USD")
@pytest.mark.parametrize("space", ["OBJECT", "WORLD", "true size"])
def test_usd_keeps_the_height_and_its_scale(plane, tmp_path, space):
    def displacement():
        nodes = bpy.data.objects["Plane"].active_material.node_tree.nodes
        (node,) = (each for each in nodes if each.type == "DISPLACEMENT")
        return node

    def relief():
        height, middle, scale = displacement().inputs[:3]
        (image,) = (each.image for each in upstream(height) if each.type == "TEX_IMAGE")
        factor = bpy.data.objects["Plane"].scale.z if displacement().space == "OBJECT" else 1
        return (pixels_of(image)[..., 0] - middle.default_value) * scale.default_value * factor

    if space == "true size":
        plane.scale = (20, 20, 2)
        bpy.context.view_layer.update()
        make(tmp_path, "packed", real_width=1.5)
        depth = bpy.context.scene.texton.depth
        assert displacement().inputs["Scale"].default_value * 2 == pytest.approx(depth)
    else:
        make(tmp_path, "packed")
        plane.scale, displacement().space = (3, 3, 3), space
    before = relief()
    if space == "WORLD":
        bpy.ops.texton.bake()
    call("wm.usd_export", tmp_path / "out.usdc")
    reset()
    call("wm.usd_import", tmp_path / "out.usdc")
    np.testing.assert_allclose(relief(), before, atol=0.01 * before.std())


@pytest.mark.skipif(
    not (shutil.which("node") and GLTF_VALIDATOR.is_dir()),
    reason="Khronos' validator needs Node.js with npm; 'tools/dev.py test' then installs it",
)
def test_a_glb_passes_the_validator(plane, tmp_path):
    def issues(path):
        command = ["node", "-e", VALIDATE, GLTF_VALIDATOR, path]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    make(tmp_path, "flipped")
    bpy.ops.mesh.primitive_monkey_add(calc_uvs=False)
    bpy.ops.texton.make_material(image="s_Color.png", method="RPN", width=32, height=32)
    bpy.ops.texton.bake(width=64, height=64)
    path = tmp_path / "out.glb"
    call("export_scene.gltf", path, export_tangents=True)
    found, data = issues(path), path.read_bytes()
    assert (found["numErrors"], found["numWarnings"]) == (0, 0), found["messages"]
    tree = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    assert [{"normalTexture", "occlusionTexture"} <= {*each} for each in tree["materials"]] == [
        1,
        1,
    ]
    path.write_bytes(data.replace(b"image/png", b"image/gif"))
    assert issues(path)["numErrors"]
