"""From sampled maps to the Principled BSDF."""

from collections.abc import Collection, Mapping
from typing import Any

import bpy

from ...core.maps.map import ALPHA, PACKINGS, Role
from .graph import Graph

INPUT_OF = {
    Role.COLOR: "Base Color",
    Role.NORMAL_GL: "Normal",
    Role.ROUGHNESS: "Roughness",
    Role.METALLIC: "Metallic",
    Role.OPACITY: "Alpha",
    Role.EMISSION: "Emission Color",
}
_ALTERNATIVES: dict[Role, str] = {Role.NORMAL_GL: Role.NORMAL_DX, Role.OPACITY: "alpha"}
_TAG = "texton_shading"
# Upstream first. Only stored materials have a Mix, with which occlusion darkens their color.
_FED_INPUTS = {"SeparateColor": 0, "Invert": 1, "Mix": 7, "Displacement": 0, "Group": 0}
_GLTF_GROUP = "glTF Material Output"


def alpha_port(role: Role) -> str:
    """The name under which `connect` takes a map's alpha. Only a color's is transparency."""
    return "alpha" if role is Role.COLOR else f"{role}_alpha"


def connect(graph: Graph, ports: Mapping[str, Any]) -> None:
    """Link sampled values, by role, to those inputs of the shader that are still free."""
    nodes = graph.tree.nodes
    shader = shader_of(graph.tree)
    output = next((node for node in nodes if node.type == "OUTPUT_MATERIAL"), None)
    if shader is None or output is None:
        return
    free = {role for role, name in INPUT_OF.items() if not shader.inputs[name].is_linked}
    if not output.inputs["Displacement"].is_linked:
        free.add(Role.HEIGHT)
    if not (occlusion_input(graph.tree) or any(node.get(_TAG) == "Mix" for node in nodes)):
        free.add(Role.AO)
    values = _with_derived(graph, ports, free)
    for role, name in INPUT_OF.items():
        if role in free and (
            value := values.get(role) or values.get(_ALTERNATIVES.get(role, role))
        ):
            graph.feed(shader.inputs[name], value)
    if Role.EMISSION in values:
        shader.inputs["Emission Strength"].default_value = 1.0
    if Role.AO in free and Role.AO in values:
        add_occlusion(graph, values[Role.AO])
    if Role.HEIGHT in free and Role.HEIGHT in values:
        node = _add(graph, "Displacement", (40, -150), {"Height": values[Role.HEIGHT]})
        graph.feed(output.inputs["Displacement"], node.outputs[0])


def shader_of(tree: Any) -> Any:
    return next((node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"), None)


def displacement_of(tree: Any) -> Any:
    """The Displacement node that `connect` added, if any."""
    return next((node for node in tree.nodes if node.get(_TAG) == "Displacement"), None)


def add_occlusion(graph: Graph, value: Any) -> None:
    """Hand occlusion to glTF. A node before Base Color would hide the color from FBX and OBJ."""
    _add(graph, "Group", (300, 100), {"Occlusion": value}, node_tree=_gltf_group(), width=180)


def keep_groups_whole(graph: Graph) -> None:
    """Without its own node, the glTF exporter of Blender 5.2 unpacks even the sealed groups."""
    if not occlusion_input(graph.tree):
        _add(graph, "Group", (300, 100), node_tree=_gltf_group(), width=180)


def occlusion_input(tree: Any) -> Any:
    """The socket on which glTF's exporter finds occlusion, if anything is linked to it."""
    ends = (node for node in tree.nodes if node.type == "GROUP" and not node.outputs)
    sockets = (node.inputs.get("Occlusion") for node in ends)
    return next((each for each in sockets if each is not None and each.is_linked), None)


def remove_orphans(graph: Graph) -> None:
    """Remove the nodes that `connect` added for maps that are gone, closing any gap."""
    for kind, fed in _FED_INPUTS.items():
        for node in [each for each in graph.tree.nodes if each.get(_TAG) == kind]:
            if any(socket.is_linked for socket in node.inputs[fed : fed + 1]):
                continue
            if kind == "Mix" and node.inputs[6].is_linked:
                for link in node.outputs[2].links:
                    graph.feed(link.to_socket, node.inputs[6].links[0].from_socket)
            graph.tree.nodes.remove(node)


def _add(graph: Graph, kind: str, *arguments: Any, **values: Any) -> Any:
    node = graph.add(kind, *arguments, **values)
    node[_TAG] = kind
    return node


def _gltf_group() -> Any:
    """The empty group that glTF's importer and exporter know by its name."""
    for group in bpy.data.node_groups:
        if group.name.startswith(_GLTF_GROUP) and "Occlusion" in group.interface.items_tree:
            return group
    group = bpy.data.node_groups.new(_GLTF_GROUP, "ShaderNodeTree")
    for name in ("Occlusion", "Thickness"):  # The importer will use this group too.
        group.interface.new_socket(name, socket_type="NodeSocketFloat")
    return group


def _with_derived(graph: Graph, ports: Mapping[str, Any], free: Collection[Role]) -> dict[str, Any]:
    """Add what the packed and inverted maps of a stored material hold, where it is wanted."""
    values = dict(ports)
    for row, (packed, parts) in enumerate(PACKINGS.items()):
        wanted = {at: role for at, role in parts.items() if role in free and role not in values}
        if packed in ports and wanted:
            outputs = _add(
                graph, "SeparateColor", (-420, 100 + 20 * row), {0: ports[packed]}
            ).outputs
            values |= {role: outputs[at] for at, role in wanted.items()}
        if ALPHA in parts and alpha_port(packed) in ports:
            values.setdefault(parts[ALPHA], ports[alpha_port(packed)])
    if Role.GLOSS in values and Role.ROUGHNESS in free and Role.ROUGHNESS not in values:
        invert = _add(graph, "Invert", (-420, -100), {1: values[Role.GLOSS]})
        values[Role.ROUGHNESS] = invert.outputs[0]
    return values
