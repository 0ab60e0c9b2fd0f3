"""Keeping a normal map's slopes on an object that is scaled unevenly.

Cycles applies a tangent-space normal before the object's scale, so a plane that was scaled to
(10, 10, 1) shows a tenth of each slope. EEVEE applies it afterwards. No constant suits both, so
a node group measures what the engine does to a known slope, and divides by that.
"""

from typing import Any

from .graph import Graph
from .sampling.formula import Formula, Term
from .sampling.shared import shared_group

_TAG = "texton_stretch"


def add_correction(normal_map: Any, *, by_strength: bool) -> None:
    """Correct a Normal Map node's Color, or with `by_strength` its Strength.

    The first is exact. The second gets each slope's steepness right but not always its direction,
    and leaves the image linked straight to the node, where the FBX and OBJ exporters look for it.
    """
    color, strength = normal_map.inputs["Color"], normal_map.inputs["Strength"]
    if not color.is_linked or strength.is_linked:
        return
    graph, (x, y) = Graph(normal_map.id_data), normal_map.location
    inputs = {"Color": color.links[0].from_socket, "Strength": strength.default_value}
    node = graph.add("Group", (x, y + 80), inputs, node_tree=_correction(), hide=True)
    node[_TAG] = True
    socket = strength if by_strength else color
    graph.feed(socket, node.outputs[socket.name])


def before_correction(color: Any) -> Any:
    """The input that leads to a Normal Map node's Color, through the correction if it has one."""
    node = color.links[0].from_node if color.is_linked else None
    return node.inputs["Color"] if node and _TAG in node else color


def remove_correction(material: Any) -> None:
    Graph(material.node_tree).bypass_all(_TAG)


@shared_group("Texton Undo Stretch")
def _correction(f: Formula) -> None:
    color, strength = f.input("Color", "Color"), f.input("Strength", "Float", default_value=1)
    normal = f.node("NewGeometry", output="Normal")

    def rendered_slope(probe: tuple[float, ...]) -> Term:
        tilted = f.node("NormalMap", {"Color": probe})
        return f.math("LENGTH", f.cross(tilted, normal)) / f.dot(tilted, normal)

    # These colors are slopes of 1 along U and along V.
    gains = f.join(rendered_slope((1, 0.5, 1, 1)), rendered_slope((0.5, 1, 1, 1)), 1)
    half = color - 0.5
    f.output("Color", "Color", half / gains + 0.5)

    tilt = half * (1, 1, 0)
    factor = f.math("LENGTH", tilt) / f.math("LENGTH", tilt * gains) * strength
    # Below 1, the Normal Map node also moves Z toward 1.
    lowered = f.mix(f.split(half)[2] * 2, 1, f.math("MINIMUM", factor, 1))
    f.output("Strength", "Float", factor / lowered)
