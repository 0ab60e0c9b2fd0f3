"""The nodes of a material: coordinates, then samplers, then the Principled BSDF.

Every sampling node is tagged with its place in the order of building. Updating a material
builds the samplers afresh in a scratch tree and carries over only what differs, so that
whatever else the artist did to the nodes stays.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import bpy

from ...core.maps.map import Role
from ..images.result_images import play_in_loop, retire
from ..placement.placement import FACES, Placement
from ..references import users_of
from . import coordinates, mapping_node
from .graph import Graph
from .sampling import shared
from .sampling.sampler import Sampler
from .sampling.shared import PER_IMAGE
from .sampling.sources import MEASURED_INPUTS, Layer, Sources, map_behind, patches_in
from .shading import alpha_port, connect, keep_groups_whole, remove_orphans

_TAG, _PORTS = "texton_sampler", "texton_ports"
_SAMPLERS_AT = (-1500, 400)
_ARTISTS_INPUTS = ("Patch Size", "Sharpness", "Variation", "Strength")


def structure_of(layers: Sequence[Layer], placement: Placement) -> str:
    """Equal for two materials exactly when their samplers have the same nodes."""
    maps = [(layer.key, layer.format.channels) for layer in layers]
    shuffle = placement.no_repeat and (layers[0].shapes is None or "cuts")
    projection = placement.is_projected and (
        placement.fit.projection,
        bool(placement.width),
        placement.fit.is_deforming,
    )
    groups = (shared.VERSION,) if projection or shuffle else ()
    return repr((projection, shuffle, maps, *groups))


def build(material: Any, sources: Sources, placement: Placement) -> None:
    material.node_tree.nodes.clear()
    graph = Graph(material.node_tree)
    shader = graph.add("BsdfPrincipled", (0, 300))
    graph.add("OutputMaterial", (300, 300), {"Surface": shader.outputs[0]})
    vector = coordinates.add_mapping(graph, placement)
    connect(graph, _add_samplers(graph, vector, sources, placement))
    if placement.no_repeat:
        keep_groups_whole(graph)


def swap_images(material: Any, sources: Sources, placement: Placement, old: Sequence[Any]) -> None:
    """Give samplers of an unchanged structure the new images, and the groups that fit them."""
    scratch = bpy.data.node_groups.new("Texton scratch", "ShaderNodeTree")
    try:
        graph = Graph(scratch)
        _add_samplers(graph, coordinates.add_mapping(graph, placement), sources, placement)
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


def sources_in(material: Any) -> Sources | None:
    """What a material's samplers read now, or None if the artist's edits hide that."""
    nodes = [node for node in material.node_tree.nodes if _TAG in node]
    ports = {port: node for node in nodes for port in node.get(_PORTS, {})}
    maps = []
    for key, node in ports.items():
        if not key.endswith("alpha"):
            role = Role(key.rstrip("0123456789").removesuffix("_"))
            maps.append(map_behind(node, key, role, alpha_port(role) in ports))
    found = [each for each in maps if each is not None]
    return Sources(found, patches_in(nodes)) if found and found == maps else None


def sampled_output(material: Any, port: str) -> Any:
    """The socket that gives the map of a key, or None."""
    for node in material.node_tree.nodes:
        if _TAG in node and port in node.get(_PORTS, {}):
            return node.outputs[node[_PORTS][port]]
    return None


def is_sampler(node: Any) -> bool:
    return _TAG in node


def shares_coordinates(material: Any) -> bool:
    """Whether the artist's own nodes read the Mapping node too, or come between it and ours."""
    mapping = mapping_node.mapping_of(material)
    return mapping is None or any(_TAG not in link.to_node for link in mapping.outputs[0].links)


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
    material: Any, sources: Sources, placement: Placement, images: Mapping[str, Any]
) -> None:
    """Replace the samplers, and link the new ones to whatever the old ones were linked to.

    `images` are those that the old ones were made for, by key.
    """
    tree, graph = material.node_tree, Graph(material.node_tree)
    vectors = [
        link.from_socket
        for link in tree.links
        if _TAG in link.to_node and link.from_socket.type == "VECTOR"
        if _TAG not in link.from_node and coordinates.SPACE not in link.from_node
    ]
    customized = _untag_customized(tree, list(images.values()))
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
    if mapping := mapping_node.mapping_of(material):
        vectors.append(mapping.outputs[0])
    vector = vectors[0] if vectors else coordinates.add_mapping(graph, placement)
    ports = _add_samplers(graph, vector, sources, placement)
    for node in customized:
        if node.type == "TEX_IMAGE" and not node.inputs["Vector"].is_linked:
            graph.feed(node.inputs["Vector"], vector)
    filters = {each.image: filters.get(images.get(each.key), "Linear") for each in sources.maps}
    for node in tree.nodes:
        if _TAG in node and node.type == "TEX_IMAGE":
            node.interpolation = filters[node.image]
    for socket in _artists_inputs([node for node in tree.nodes if _TAG in node]):
        socket.default_value = chosen.get(socket.name, socket.default_value)
    for port, sockets in targets.items():
        for socket in sockets if port in ports else ():
            graph.feed(socket, ports[port])
    remove_orphans(graph)
    connect(graph, {port: each for port, each in ports.items() if port not in targets})
    if placement.no_repeat:
        keep_groups_whole(graph)


def _artists_inputs(nodes: Sequence[Any]) -> list[Any]:
    return [each for node in nodes for each in node.inputs if each.name in _ARTISTS_INPUTS]


def _untag_customized(tree: Any, own_images: Sequence[Any]) -> list[Any]:
    """Untag the samplers that the artist has made theirs, by copying or by choosing an image."""
    customized, seen = [], set()
    for node in sorted(tree.nodes, key=lambda each: each.name):  # A copy's name is longer.
        if _TAG not in node:
            continue
        is_foreign = node.type == "TEX_IMAGE" and node.image and node.image not in own_images
        if is_foreign or node[_TAG] in seen:
            customized.append(node)
        seen.add(node[_TAG])
    for node in customized:
        del node[_TAG]
    return customized


def _add_samplers(
    graph: Graph, vector: Any, sources: Sources, placement: Placement
) -> dict[str, Any]:
    """Returns the sampled values: each map's under its key, and its alpha's port."""
    nodes = graph.tree.nodes
    before = set(nodes.keys())
    sampler = Sampler(
        graph,
        vector,
        _SAMPLERS_AT,
        space=coordinates.space_of(graph.tree),
        by_face=placement.fit.projection == FACES,
        patches=sources.patches,
    )
    ports: dict[str, Any] = {}
    for source in sources.maps:
        if source.role.is_normal:
            ports[source.key] = sampler.normal(source)
        else:
            ports[source.key], alpha = sampler.color(source)
            if source.has_alpha:
                ports.setdefault(alpha_port(source.role), alpha)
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
