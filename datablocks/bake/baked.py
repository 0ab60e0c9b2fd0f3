"""The plain materials that a bake makes. Each remembers its original."""

import zlib
from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np

from ...core.io.codecs.formats import FORMAT_OF_DEPTH
from ...core.maps.map import Role
from ...worker.baking import BakedMap
from ..images import result_images
from ..materials import materials
from ..nodes import stretch
from ..nodes.graph import Graph
from ..nodes.relief import normal_output
from ..nodes.shading import displacement_of
from ..placement.fitting import is_stretched
from ..references import has_record, read_record, users_of
from . import tiling
from .shader_inputs import ShaderInput, shader_and_output, source_of, varying_inputs

VERSION = 1

_ROW = 300


def is_baked(material: Any) -> bool:
    return has_record(material) and "original_uvs" in material["texton"]


def original_of(material: Any) -> Any:
    """The Texton material that this one is, or was baked from. None for any other material."""
    original = read_record(material, VERSION).get("original") if is_baked(material) else material
    return original if materials.is_texton(original) else None


def original_uvs(material: Any) -> str:
    """The name of the UV map that a baked material's original was rendered with, if any."""
    return material["texton"]["original_uvs"] if is_baked(material) else ""


def normal_strength(material: Any) -> float:
    """The factor that a Texton or baked material puts on the slopes of its normal map."""
    if is_baked(material):
        return material["texton"].get("normal_strength", 1.0)
    relief = materials.placement_of(material).relief
    return relief.strength if relief else 1.0


def local_relief(material: Any, obj: Any) -> float | None:
    """The Scale in an object's space of a Displacement node in the world's, which USD leaves out.

    None if there is no such node, or the object is scaled unevenly.
    """
    relief = _displacement(material)
    if relief is None or relief.type != "DISPLACEMENT" or relief.space != "WORLD":
        return None
    scales = np.linalg.svd(np.array(obj.matrix_world)[:3, :3], compute_uv=False)
    is_even = np.ptp(scales) < 1e-3 * scales[0]
    return relief.inputs["Scale"].default_value / float(scales[0]) if is_even else None


def create(
    obj: Any, original: Any, uv_map: str, maps: Mapping[ShaderInput, BakedMap], *, is_tiled: bool
) -> Any:
    """A copy of a material, with baked images in place of all that fed its shader."""
    material = _copy(original, "Tiled" if is_tiled else obj.name)
    extension = "REPEAT" if is_tiled else "EXTEND"
    graph, sockets = Graph(material.node_tree), varying_inputs(material)
    _strip(material, sockets)
    made = {}
    for row, (shader_input, each) in enumerate(maps.items()):
        title = f"{material.name} {shader_input.key.replace('_', ' ').title()}"
        suffix = FORMAT_OF_DEPTH[each.format.depth].suffix
        image = made[shader_input.key] = result_images.packed_image(
            title, each.format, each.data, suffix
        )
        node = graph.add("TexImage", (-600, 300 - _ROW * row), image=image, extension=extension)
        graph.feed(sockets[shader_input], _as_input(graph, node, sockets[shader_input], each))
        if row == 0:
            graph.tree.nodes.active = node  # Solid view shows it.
    _finish(material, obj, original, uv_map, made)
    return material


def create_tiled(obj: Any, original: Any, uv_map: str) -> Any:
    """A copy of a material that reads the same images by the bare UVs."""
    material = _copy(original, "Tiled")
    tiling.show_plain_tile(material)
    strength = normal_strength(original)
    normal = normal_output(material)
    if normal and strength == 1 and is_stretched(np.array(obj.matrix_world)[:3, :3]):
        stretch.add_correction(normal.node, by_strength=True)
    _finish(material, obj, original, uv_map, materials.images_of(original))
    material["texton"]["normal_strength"] = strength
    return material


def keep_or_remove(material: Any) -> None:
    """Keep a material that a bake has replaced. An unedited, unused earlier bake is removed."""
    if material.use_fake_user or not material.is_editable:
        return
    results = list(materials.images_of(material).values())
    is_spare = is_baked(material) and material["texton"]["checksum"] == _checksum(material)
    if not (is_spare and all(map(result_images.is_untouched, results))):
        material.use_fake_user = True  # Blender drops an unused material on saving.
    elif not users_of(material):
        bpy.data.materials.remove(material)
        for image in results:
            result_images.retire(image, None)


def _displacement(material: Any) -> Any:
    """USD's exporter also takes a Displacement node that is not linked to the output."""
    linked = source_of(shader_and_output(material)[1].inputs["Displacement"])
    return linked or displacement_of(material.node_tree)


def _copy(original: Any, suffix: str) -> Any:
    material = original.copy()
    material.name, material.use_fake_user = f"{original.name} {suffix}", False
    material.asset_clear()
    return material


def _finish(
    material: Any, obj: Any, original: Any, uv_map: str, results: Mapping[str, Any]
) -> None:
    if (scale := local_relief(material, obj)) is not None:
        relief = _displacement(material)
        relief.space, relief.inputs["Scale"].default_value = "OBJECT", scale
    material["texton"] = {
        "version": VERSION,
        "original": original,
        "original_uvs": uv_map,
        "images": results,
        "checksum": _checksum(material),
    }


def _strip(material: Any, sockets: Mapping[ShaderInput, Any]) -> None:
    """Remove all nodes but the shader, the output and those that own these sockets."""
    shader, output = shader_and_output(material)
    tree = material.node_tree
    kept = {shader, output, *(socket.node for socket in sockets.values())}
    relief = source_of(output.inputs["Displacement"])
    if relief and relief.type == "DISPLACEMENT":
        kept.add(relief)
        relief.parent, relief.location = None, (40, -150)
    for node in [node for node in tree.nodes if node not in kept]:
        tree.nodes.remove(node)
    tree.links.new(shader.outputs[0], output.inputs["Surface"])
    shader.location, output.location = (0, 300), (300, 300)


def _as_input(graph: Graph, texture: Any, socket: Any, baked: BakedMap) -> Any:
    """What to link to a socket, so that it gets a texture's meaning."""
    color, at = texture.outputs["Color"], (-280, texture.location.y)
    if baked.format.role.is_normal:
        return graph.add("NormalMap", at, {"Color": color}).outputs[0]
    if baked.format.role is not Role.HEIGHT or socket.node.type == "DISPLACEMENT":
        return color
    relief = source_of(socket) or graph.add("Displacement", at, space="WORLD")
    graph.feed(relief.inputs["Height"], color)
    if baked.span is not None:
        graph.feed(relief.inputs["Midlevel"], 0.5)
        graph.feed(relief.inputs["Scale"], baked.span)
    return relief.outputs[0]


def _checksum(material: Any) -> str:
    """It changes when the artist edits the nodes."""
    state = [
        (node.name, each.is_linked, np.array(getattr(each, "default_value", 0)).tolist())
        for node in material.node_tree.nodes
        for each in node.inputs
    ]
    return f"{zlib.crc32(repr(sorted(state, key=lambda each: each[0])).encode()):x}"
