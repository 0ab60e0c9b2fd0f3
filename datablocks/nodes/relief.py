"""The nodes that apply a material's relief, once: as normals, as bump or as displacement.

The height map always ends in a Displacement node, whose Scale is the depth. Where there is a normal
map, that node is linked to the output only for true displacement, and then the normal map is not.
"""

import math
from typing import Any, NamedTuple

from ...core.maps.map import Role
from ..placement.placement import Placement, Relief
from . import mapping_node, stretch, wiring
from .graph import Graph
from .sampling.formula import Formula
from .sampling.shared import shared_group
from .shading import displacement_of, shader_of

# Mesh attributes that `placement.subdivision` stores. Each is 1 or 0.
PINNED, RAISED = "texton_pinned", "texton_raised"
_PIN = "texton_pin"


class Edits(NamedTuple):
    """The factors that the artist has put on the Displacement's Scale and the normals' Strength."""

    scale: float = 1.0
    strength: float = 1.0


def edits_of(material: Any, placement: Placement) -> Edits:
    def factor(socket: Any, usual: float) -> float:
        ratio = socket.default_value / usual if socket and usual else 1.0
        return 1.0 if math.isclose(ratio, 1, rel_tol=1e-5) else ratio

    node = displacement_of(material.node_tree)
    return Edits(
        factor(node and node.inputs["Scale"], placement.displacement_scale),
        factor(_strength_input(material), _strength(placement)),
    )


def set_values(material: Any, placement: Placement, edits: Edits) -> None:
    if node := displacement_of(material.node_tree):
        node.inputs["Scale"].default_value = edits.scale * placement.displacement_scale
    if socket := _strength_input(material):
        socket.default_value = edits.strength * _strength(placement)


def update(material: Any, before: Placement, placement: Placement, edits: Edits) -> None:
    """Take the nodes from one placement's relief to the next's."""
    set_values(material, placement, edits)
    if (node := displacement_of(material.node_tree)) and (placement.width or before.width):
        node.space = placement.relief_space
    old, new, normal = before.relief, placement.relief, normal_output(material)
    if new is None:
        return
    is_by_hand = not (old and old.is_displaced) and _is_set_up_by_hand(material)
    if (old is None or _links_of(old) != _links_of(new)) and (new.is_displaced or not is_by_hand):
        _link(material, new)
    if new.is_displaced:
        _add_pin(material)
    elif normal and normal.node.type == "NORMAL_MAP" and placement.fit.is_stretched:
        is_exportable = new.strength == 1 and not (placement.no_repeat or placement.turn)
        stretch.add_correction(normal.node, by_strength=is_exportable)


def normal_output(material: Any) -> Any:
    """The socket that gives the normal map's normals, or None."""
    outputs = (wiring.sampled_output(material, role) for role in Role if role.is_normal)
    return next(filter(None, outputs), None)


def depth_of(material: Any, placement: Placement) -> float:
    """The placement's depth. The same slopes give less where the artist has shrunk the tile."""
    if placement.relief and placement.relief.scale.height_scale:
        return placement.depth / mapping_node.extra_repeats(material, placement)
    return placement.depth


def _strength_input(material: Any) -> Any:
    normal = normal_output(material)
    return normal and normal.node.inputs.get("Strength")


def _is_set_up_by_hand(material: Any) -> bool:
    """Whether the artist has chosen true displacement, or feeds the height through own nodes."""
    node = displacement_of(material.node_tree)
    sources = [link.from_node for each in (node.inputs if node else ()) for link in each.links]
    is_own = all(wiring.is_sampler(each) or each.type == "SEPARATE_COLOR" for each in sources)
    return material.displacement_method != "BUMP" or not is_own


def _links_of(relief: Relief) -> tuple[bool, ...]:
    return relief.has_normal, relief.has_height, relief.is_displaced


def _strength(placement: Placement) -> float:
    """The Strength at which the normal map's slopes are multiplied by the relief's strength.

    Below 1, a Normal Map node also moves Z toward 1, which flattens steep slopes further.
    That is made up for at the map's typical Z.
    """
    if (relief := placement.relief) is None:
        return 1.0
    factor = relief.strength
    if placement.is_projected or factor >= 1:
        return factor
    return factor / (factor + (1 - factor) * relief.scale.normal_z)


def _link(material: Any, relief: Relief) -> None:
    """Link either the normal map or the height. The artist's own links are left alone."""
    graph, node = Graph(material.node_tree), displacement_of(material.node_tree)
    shader, output = shader_of(graph.tree), graph.tree.get_output_node("CYCLES")
    material.displacement_method = "BOTH" if relief.is_displaced else "BUMP"
    if shader and (normal := normal_output(material)):
        _switch(graph, normal, shader.inputs["Normal"], not relief.is_displaced)
    if node and output:
        is_used = relief.is_displaced or not relief.has_normal
        _switch(graph, node.outputs[0], output.inputs["Displacement"], is_used)


def _switch(graph: Graph, source: Any, socket: Any, is_on: bool) -> None:
    if is_on and not socket.is_linked:
        graph.feed(socket, source)
    elif not is_on and socket.is_linked and socket.links[0].from_socket == source:
        graph.tree.links.remove(socket.links[0])


def _add_pin(material: Any) -> None:
    """Hold the height at its mid level where the mesh is `PINNED`, and add that where `RAISED`."""
    graph, node = Graph(material.node_tree), displacement_of(material.node_tree)
    if node is None or not node.inputs["Height"].is_linked:
        return
    height, middle = node.inputs["Height"], node.inputs["Midlevel"].default_value
    inputs = {"Height": height.links[0].from_socket, "Midlevel": middle}
    at = (node.location.x - 200, node.location.y - 240)
    group = graph.add("Group", at, inputs, node_tree=_pin_group(), hide=True)
    group[_PIN] = True
    graph.feed(height, group.outputs[0])


@shared_group("Texton Pin Edges")
def _pin_group(f: Formula) -> None:
    height, middle = f.input("Height", "Float"), f.input("Midlevel", "Float", default_value=0.5)
    pinned, raised = (f.node("Attribute", output=2, attribute_name=n) for n in (PINNED, RAISED))
    f.output("Height", "Float", raised * middle + f.mix(height, middle, pinned))


def remove_helpers(material: Any) -> None:
    """Take out the nodes that `update` puts in. Do so before the samplers or turns change."""
    stretch.remove_correction(material)
    Graph(material.node_tree).bypass_all(_PIN)
