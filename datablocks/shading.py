"""From sampled maps to the Principled BSDF."""

from collections.abc import Mapping
from typing import Any

from ..core.maps.map import ALPHA, PACKINGS, Role
from .graph import Graph

_DIRECT = {
    Role.NORMAL_GL: "Normal",
    Role.NORMAL_DX: "Normal",
    Role.ROUGHNESS: "Roughness",
    Role.METALLIC: "Metallic",
    Role.OPACITY: "Alpha",
    "alpha": "Alpha",
    Role.EMISSION: "Emission Color",
}
_TAG = "texton_shading"
_FED_INPUTS = {"SeparateColor": 0, "Invert": 1, "Mix": 7, "Displacement": 0}  # Upstream first.
_RELIEF = 0.01  # Of the object's size.


def alpha_port(role: Role) -> str:
    """The name under which `connect` takes a map's alpha. Only a colour's is transparency."""
    return "alpha" if role is Role.COLOR else f"{role}_alpha"


def connect(graph: Graph, ports: Mapping[str, Any], size: float) -> None:
    """Link sampled values, by role, to those inputs of the shader that are still free."""
    nodes = graph.tree.nodes
    shader = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    output = next((node for node in nodes if node.type == "OUTPUT_MATERIAL"), None)
    if shader is None or output is None:
        return
    values = _with_derived(graph, ports)
    color, occlusion = values.get(Role.COLOR), values.get(Role.AO)
    if color and not shader.inputs["Base Color"].is_linked:
        graph.feed(shader.inputs["Base Color"], color)
    if occlusion and shader.inputs["Base Color"].is_linked:
        inputs = {0: 1.0, 6: shader.inputs["Base Color"].links[0].from_socket, 7: occlusion}
        darken = _add(graph, "Mix", (-220, 400), inputs, data_type="RGBA", blend_type="MULTIPLY")
        graph.feed(shader.inputs["Base Color"], darken.outputs[2])
    for port, name in _DIRECT.items():
        if port in values and not shader.inputs[name].is_linked:
            graph.feed(shader.inputs[name], values[port])
    if Role.EMISSION in values:
        shader.inputs["Emission Strength"].default_value = 1.0
    if Role.HEIGHT in values and not output.inputs["Displacement"].is_linked:
        relief = {"Height": values[Role.HEIGHT], "Scale": _RELIEF * size}
        graph.feed(
            output.inputs["Displacement"],
            _add(graph, "Displacement", (40, -150), relief).outputs[0],
        )


def remove_stranded(graph: Graph) -> None:
    """Remove the nodes that `connect` added for maps that are gone, closing any gap."""
    for kind, fed in _FED_INPUTS.items():
        for node in [each for each in graph.tree.nodes if each.get(_TAG) == kind]:
            if node.inputs[fed].is_linked:
                continue
            if kind == "Mix" and node.inputs[6].is_linked:
                for link in node.outputs[2].links:
                    graph.feed(link.to_socket, node.inputs[6].links[0].from_socket)
            graph.tree.nodes.remove(node)


def _add(graph: Graph, kind: str, *arguments: Any, **values: Any) -> Any:
    node = graph.add(kind, *arguments, **values)
    node[_TAG] = kind
    return node


def _with_derived(graph: Graph, ports: Mapping[str, Any]) -> dict[str, Any]:
    """Add what packed and inverted maps hold, where no map of its own says it."""
    values = dict(ports)
    for row, (packed, parts) in enumerate(PACKINGS.items()):
        wanted = {at: role for at, role in parts.items() if at != ALPHA and role not in values}
        if packed in ports and wanted:
            outputs = _add(
                graph, "SeparateColor", (-420, 100 + 20 * row), {0: ports[packed]}
            ).outputs
            values |= {role: outputs[at] for at, role in wanted.items()}
        if ALPHA in parts and alpha_port(packed) in ports:
            values.setdefault(parts[ALPHA], ports[alpha_port(packed)])
    if Role.GLOSS in values and Role.ROUGHNESS not in values:
        invert = _add(graph, "Invert", (-420, -100), {1: values[Role.GLOSS]})
        values[Role.ROUGHNESS] = invert.outputs[0]
    return values
