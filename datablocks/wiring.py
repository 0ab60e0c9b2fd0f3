"""The nodes of a material: coordinates, then samplers, then the Principled BSDF.

Every sampling node is tagged with its place in the order of building. Updating a material
builds the samplers afresh in a scratch tree and carries over only what differs, so that
whatever else the artist did to the nodes stays.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.base.pixels import Array
from ..core.maps.blending import BlendStatistics
from ..core.maps.cuts import Shapes
from ..core.maps.map import MapFormat, Role
from . import placing
from .graph import Graph
from .images import play_in_loop, retire
from .looks import FACES, Look
from .references import users_of
from .sampling.blend import PER_IMAGE
from .sampling.sampler import MEASURED_INPUTS, Sampler
from .shading import alpha_port, connect, keep_groups_whole, remove_stranded

_TAG, _PORTS = "texton_sampler", "texton_ports"
_SAMPLERS_AT = (-1500, 400)
_ARTISTS_INPUTS = ("Patch Size", "Sharpness", "Variation", "Strength")


@dataclass(frozen=True)
class Layer:
    key: str  # The role, numbered if a set has it twice.
    format: MapFormat
    image: Any
    statistics: BlendStatistics
    icon: Array
    shapes: Shapes | None = None  # Of the whole set, unless it is a noise.


def structure_of(layers: Sequence[Layer], look: Look) -> str:
    """Equal for two materials exactly when their samplers have the same nodes."""
    maps = [(layer.key, layer.format.channels) for layer in layers]
    shuffle = look.no_repeat and (layers[0].shapes is None or "cuts")
    return repr((look.triplanar and look.fit.projection, shuffle, maps))


def build(material: Any, layers: Sequence[Layer], look: Look) -> None:
    material.node_tree.nodes.clear()
    graph = Graph(material.node_tree)
    shader = graph.add("BsdfPrincipled", (0, 300))
    graph.add("OutputMaterial", (300, 300), {"Surface": shader.outputs[0]})
    connect(graph, _add_samplers(graph, _add_mapping(graph, look), layers, look), look.size)
    if look.no_repeat:
        keep_groups_whole(graph)


def swap_images(material: Any, layers: Sequence[Layer], look: Look, old: Sequence[Any]) -> None:
    """Give samplers of an unchanged structure the new images, and the groups that fit them."""
    scratch = bpy.data.node_groups.new("Texton scratch", "ShaderNodeTree")
    try:
        graph = Graph(scratch)
        _add_samplers(graph, _add_mapping(graph, look), layers, look)
        fresh = {node[_TAG]: node for node in scratch.nodes if _TAG in node}
        for node in material.node_tree.nodes:
            model = fresh.get(node.get(_TAG))
            if model is None or model.type != node.type:
                continue
            if node.type == "TEX_IMAGE" and (node.image is None or node.image in old):
                node.image = model.image
                play_in_loop(node.image_user, node.image)
            elif node.type == "GROUP":
                if PER_IMAGE in model.node_tree:
                    node.node_tree = model.node_tree
                for name in set(MEASURED_INPUTS) & {*node.inputs.keys()} & {*model.inputs.keys()}:
                    node.inputs[name].default_value = model.inputs[name].default_value
    finally:
        bpy.data.node_groups.remove(scratch)


def remove_unused(groups: Iterable[Any]) -> None:
    """Remove those that were made for one image and have no user left, with their cut maps."""
    for group in groups:
        if PER_IMAGE in group and not users_of(group):
            held = {node.image for node in group.nodes if node.type == "TEX_IMAGE" and node.image}
            bpy.data.node_groups.remove(group)
            for image in held:
                retire(image, None)


def has_samplers(material: Any) -> bool:
    return any(_TAG in node and node.type == "TEX_IMAGE" for node in material.node_tree.nodes)


def rebuild_samplers(
    material: Any, layers: Sequence[Layer], look: Look, images: Mapping[str, Any]
) -> None:
    """Replace the samplers, and link the new ones to whatever the old ones were linked to."""
    tree, graph = material.node_tree, Graph(material.node_tree)
    sources = [
        link.from_socket
        for link in tree.links
        if _TAG in link.to_node and _TAG not in link.from_node and link.from_socket.type == "VECTOR"
    ]
    adopted = _release_adopted(tree, list(images.values()))
    old = [node for node in tree.nodes if _TAG in node]
    filters = {node.image: node.interpolation for node in old if node.type == "TEX_IMAGE"}
    chosen = {each.name: each.default_value for each in _artists_inputs(old)}
    targets = {
        port: [link.to_socket for link in node.outputs[index].links if _TAG not in link.to_node]
        for node in old
        for port, index in node.get(_PORTS, {}).items()
    }
    for node in old:
        tree.nodes.remove(node)
    mapping = placing.mapping_of(material)
    vector = sources[0] if sources else mapping.outputs[0] if mapping else _add_mapping(graph, look)
    ports = _add_samplers(graph, vector, layers, look)
    for node in adopted:
        if node.type == "TEX_IMAGE" and not node.inputs["Vector"].is_linked:
            graph.feed(node.inputs["Vector"], vector)
    filters = {layer.image: filters.get(images.get(layer.key), "Linear") for layer in layers}
    for node in tree.nodes:
        if _TAG in node and node.type == "TEX_IMAGE":
            node.interpolation = filters[node.image]
    for socket in _artists_inputs([node for node in tree.nodes if _TAG in node]):
        socket.default_value = chosen.get(socket.name, socket.default_value)
    for port, sockets in targets.items():
        for socket in sockets if port in ports else ():
            graph.feed(socket, ports[port])
    remove_stranded(graph)
    connect(graph, {port: each for port, each in ports.items() if port not in targets}, look.size)
    if look.no_repeat:
        keep_groups_whole(graph)


def _artists_inputs(nodes: Sequence[Any]) -> list[Any]:
    return [each for node in nodes for each in node.inputs if each.name in _ARTISTS_INPUTS]


def update_coordinates(material: Any, before: Look, look: Look) -> None:
    """Follow a change of projection, unless the artist feeds the Mapping node otherwise."""
    if (mapping := placing.mapping_of(material)) is None:
        return
    sources = [link.from_node for link in mapping.inputs["Vector"].links]
    if before.triplanar != look.triplanar and sources and sources[0].type == "TEX_COORD":
        Graph(material.node_tree).feed(mapping.inputs["Vector"], _coordinates(sources[0], look))


def _release_adopted(tree: Any, own_images: Sequence[Any]) -> list[Any]:
    """Untag the samplers that the artist has made theirs, by copying or by choosing an image."""
    adopted, seen = [], set()
    for node in sorted(tree.nodes, key=lambda each: each.name):  # A copy's name is longer.
        if _TAG not in node:
            continue
        is_foreign = node.type == "TEX_IMAGE" and node.image and node.image not in own_images
        if is_foreign or node[_TAG] in seen:
            adopted.append(node)
        seen.add(node[_TAG])
    for node in adopted:
        del node[_TAG]
    return adopted


def _add_mapping(graph: Graph, look: Look) -> Any:
    x, y = _SAMPLERS_AT
    vector = _coordinates(graph.add("TexCoord", (x - 420, y)), look)
    mapping = graph.add("Mapping", (x - 220, y), {"Vector": vector, **placing.mapping_values(look)})
    mapping[placing.MAPPING] = True
    return mapping.outputs[0]


def _coordinates(node: Any, look: Look) -> Any:
    return node.outputs["Object" if look.triplanar else "UV"]


def _add_samplers(graph: Graph, vector: Any, layers: Sequence[Layer], look: Look) -> dict[str, Any]:
    """Returns the sampled values: each layer's under its key, and its alpha's port."""
    nodes = graph.tree.nodes
    before, shapes = set(nodes.keys()), layers[0].shapes
    sampler = Sampler(
        graph,
        vector,
        _SAMPLERS_AT,
        triplanar=look.triplanar,
        no_repeat=look.no_repeat,
        by_face=look.fit.projection == FACES,
        cuts=shapes.cuts if shapes and look.no_repeat else None,
    )
    ports: dict[str, Any] = {}
    for layer in layers:
        role = layer.format.role
        if role.is_normal:
            directx = role is Role.NORMAL_DX
            ports[layer.key] = sampler.normal(layer.image, layer.statistics, directx=directx)
        else:
            ports[layer.key], alpha = sampler.color(layer.image, layer.statistics)
            if layer.format.has_alpha:
                ports.setdefault(alpha_port(role), alpha)
    added = [node for node in nodes if node.name not in before]
    for index, node in enumerate(added):
        node[_TAG] = index
    for port, socket in ports.items():
        node = socket.node
        node[_PORTS] = {**node.get(_PORTS, {}), port: list(node.outputs).index(socket)}
    textures = [node for node in added if node.type == "TEX_IMAGE"]
    for node in textures:
        play_in_loop(node.image_user, node.image)
    nodes.active = textures[0]  # Solid view and texture painting use the active image.
    return ports
