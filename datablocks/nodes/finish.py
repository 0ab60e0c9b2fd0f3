"""A finish, written into a material's shader."""

from typing import Any

from ...core.finish.finishes import Finish
from ...core.maps.map import Role
from . import wiring
from .graph import Graph
from .shading import shader_of

_CURVE = "texton_roughness_curve"


def set_shader_values(material: Any, finish: Finish) -> None:
    """An input that is linked to a map goes on using the map."""
    if (shader := shader_of(material.node_tree)) is None:
        return
    # The amount of sheen goes into its tint, as glTF takes any weight for 1.
    tint = finish.sheen or 1.0
    values = {
        "Roughness": finish.roughness,
        "Metallic": finish.metallic,
        "Specular IOR Level": finish.specular,
        "Sheen Weight": float(finish.sheen > 0),
        "Sheen Tint": (tint, tint, tint, 1.0),
    }
    for name, value in values.items():
        shader.inputs[name].default_value = value


def set_roughness_curve(material: Any, exponent: float) -> None:
    """Raise the roughness map to a power. For 1 there is no node, which exporters would miss."""
    graph = Graph(material.node_tree)
    graph.bypass_all(_CURVE)
    if exponent == 1 or (source := wiring.sampled_output(material, Role.ROUGHNESS)) is None:
        return
    sockets = [link.to_socket for link in source.links]
    inputs = {0: source, 1: exponent}
    node = graph.add("Math", (-200, 160), inputs, operation="POWER", label="Finish", hide=True)
    node[_CURVE] = True
    for socket in sockets:
        graph.feed(socket, node.outputs[0])
