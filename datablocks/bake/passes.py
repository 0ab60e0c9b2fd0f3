"""Baking a shader's inputs with Cycles, whatever nodes they have come through."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.base.limits import Shape
from ...core.base.pixels import Pixels
from ...core.maps.map import Role
from ..images.scratch import removing, values_of
from ..materials import materials
from ..nodes.graph import Graph
from . import baked, planning, scratch_scene, tiling
from .planning import BakePlan
from .shader_inputs import (
    ShaderInput,
    plain_height,
    shader_and_output,
    source_of,
    varying_inputs,
)


def passes_for(inputs: Iterable[ShaderInput]) -> list[list[ShaderInput]]:
    """Group the inputs into bake passes: one color, or up to three gray inputs, in each."""
    grays = [each for each in inputs if each.channels == 1]
    wide = [[each] for each in inputs if each.channels == 3]
    return wide + [grays[start : start + 3] for start in range(0, len(grays), 3)]


def bake_pass(
    plan: BakePlan, assigned: Any, inputs: Sequence[ShaderInput], shape: Shape, margin: int
) -> Pixels:
    """Bake inputs over an object's faces that have the `assigned` material.

    Returns (height, width, 4) with the bottom row first. Alpha is 0 beyond the faces' margins.
    """
    device = _cycles_device()
    with planning.prepared(plan) as scratch:
        scratch.data.uv_layers[planning.original_uvs(scratch, assigned)].active_render = True
        emitter = baked.original_of(assigned).copy()
        # More than one sample, as a texture may be finer than the bake's pixels.
        samples = 4 if shape[0] * shape[1] < 1024**2 else 2
        return _bake(scratch, assigned, emitter, inputs, shape, margin, samples, device)


def bake_tile_pass(original: Any, inputs: Sequence[ShaderInput]) -> Pixels:
    """Bake inputs over one tile, pixel for pixel, with the artist's nodes applied to it."""
    device, settings = _cycles_device(), materials.settings_of(original)
    with scratch_scene.tile_rectangle(*materials.placement_of(original).tile) as rectangle:
        emitter = original.copy()
        tiling.show_plain_tile(emitter)
        for node in emitter.node_tree.nodes:
            if node.type == "TEX_IMAGE" and not inputs[0].role.is_normal:  # Bump needs slopes.
                node.interpolation = "Closest"
        return _bake(
            rectangle, None, emitter, inputs, (settings.height, settings.width), 0, 1, device
        )


def _cycles_device() -> str:
    if not hasattr(bpy.context.scene, "cycles"):
        raise TextonError("Baking needs Cycles. Turn it on in Preferences > Add-ons.")
    return bpy.context.scene.cycles.device


def _bake(
    scratch: Any,
    assigned: Any,
    emitter: Any,
    inputs: Sequence[ShaderInput],
    shape: Shape,
    margin: int,
    samples: int,
    device: str,
) -> Pixels:
    """Bake a scratch object on its active UV map, with `emitter` in place of `assigned`."""
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.device = "CYCLES", device
    scene.cycles.samples, scene.cycles.use_denoising = samples, False
    with removing(_blank(shape)) as image, removing(_blank((1, 1))) as spare:
        idle = bpy.data.materials.new("Texton scratch")
        _emit_inputs(emitter, inputs)
        for material, bake_image in [(emitter, image), (idle, spare)]:
            if bpy.app.version < (5, 0):
                material.use_nodes = True
            graph = Graph(material.node_tree)
            graph.tree.nodes.active = graph.add("TexImage", (0, 0), image=bake_image, select=True)
        for slot in scratch.material_slots:
            slot.material = emitter if slot.material == assigned else idle
        try:
            bpy.ops.object.bake(
                type="NORMAL" if inputs[0].role.is_normal else "EMIT",
                normal_space="TANGENT",
                uv_layer=scratch.data.uv_layers.active.name,
                margin=margin,
                margin_type="EXTEND",
                use_clear=False,
            )
        except RuntimeError as error:
            cause = str(error).removeprefix("Error: ").strip()
            raise TextonError(f"Cycles could not bake '{scratch.name}': {cause}") from None
        return values_of(image)


def _blank(shape: Shape) -> Any:
    options = {"alpha": True, "float_buffer": True, "is_data": True}
    image = bpy.data.images.new("Texton scratch", shape[1], shape[0], **options)
    image.generated_color = (0, 0, 0, 0)
    return image


def _emit_inputs(material: Any, inputs: Sequence[ShaderInput]) -> None:
    """Replace a material's shader by one that shows only these inputs."""
    graph, sockets, (_, output) = (
        Graph(material.node_tree),
        varying_inputs(material),
        shader_and_output(material),
    )
    if not set(inputs) <= sockets.keys():
        raise TextonError("A material was edited during the bake, so nothing was changed.")
    if inputs[0].role.is_normal:
        normal = sockets[inputs[0]]
        links = {"Normal": _value(normal)} if source_of(normal) else {}
        shader = graph.add("BsdfDiffuse", (0, 0), links)
    else:
        values = [
            _height(graph, sockets[each]) if each.role is Role.HEIGHT else _value(sockets[each])
            for each in inputs
        ]
        if inputs[0].channels == 1:
            values = graph.add("CombineXYZ", (0, 0), dict(enumerate(values))).outputs
        shader = graph.add("Emission", (0, 0), {"Color": values[0]})
    graph.feed(output.inputs["Surface"], shader.outputs[0])
    material.cycles.emission_sampling = "NONE"
    if material.displacement_method != "BUMP":  # The baked material will displace by itself.
        for link in output.inputs["Displacement"].links:
            graph.tree.links.remove(link)


def _height(graph: Graph, displacement: Any) -> Any:
    """The height as it is, or where its scale varies, how far the surface moves."""
    node = source_of(displacement)
    if height := plain_height(displacement):
        return _value(height)
    if node.type != "DISPLACEMENT":
        inputs = {0: _value(displacement), 1: graph.add("NewGeometry", (0, 0)).outputs["Normal"]}
        return graph.add("VectorMath", (0, 0), inputs, operation="DOT_PRODUCT").outputs["Value"]
    height, middle, scale = (_value(node.inputs[name]) for name in ("Height", "Midlevel", "Scale"))
    above = graph.add("Math", (0, 0), {0: height, 1: middle}, operation="SUBTRACT").outputs[0]
    return graph.add("Math", (0, 0), {0: above, 1: scale}, operation="MULTIPLY").outputs[0]


def _value(socket: Any) -> Any:
    return socket.links[0].from_socket if source_of(socket) else socket.default_value
