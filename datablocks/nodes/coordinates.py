"""The nodes that give a material its coordinates: UVs or a projection's space, then Mapping."""

from typing import Any

from ..placement.placement import Placement
from . import mapping_node
from .graph import Graph
from .sampling.space import space_group

SPACE = "texton_space"
_AT = (-1920, 400)


def add_mapping(graph: Graph, placement: Placement) -> Any:
    """Add the Mapping node and what feeds it, and return its output."""
    inputs = {"Vector": _source(graph, placement), **mapping_node.mapping_values(placement)}
    mapping = graph.add("Mapping", (_AT[0] + 200, _AT[1]), inputs)
    mapping[mapping_node.MAPPING] = True
    return mapping.outputs[0]


def space_of(tree: Any) -> Any:
    """The node that gives a projection its space. A material on UVs has none."""
    return next((node for node in tree.nodes if SPACE in node), None)


def update(material: Any, before: Placement, placement: Placement) -> None:
    """Follow a change of projection, unless the artist feeds the Mapping node otherwise."""
    graph, mapping = Graph(material.node_tree), mapping_node.mapping_of(material)
    old = mapping.inputs["Vector"].links[0] if mapping and mapping.inputs[0].is_linked else None
    source = _source(graph, placement) if placement.is_projected or before.is_projected else None
    if old and source:
        node, usual = old.from_node, "Object" if before.is_projected else "UV"
        if SPACE in node or (node.type == "TEX_COORD" and old.from_socket.name == usual):
            graph.feed(mapping.inputs["Vector"], source)
            if node.type == "TEX_COORD" and not any(each.is_linked for each in node.outputs):
                graph.tree.nodes.remove(node)
    if not placement.is_projected and (space := space_of(graph.tree)):
        graph.tree.nodes.remove(space)


def _source(graph: Graph, placement: Placement) -> Any:
    if not placement.is_projected:
        return graph.add("TexCoord", _AT).outputs["UV"]
    if (node := space_of(graph.tree)) is None:
        node = graph.add("Group", _AT, width=170)
        node[SPACE] = True
    node.node_tree = space_group(
        is_true_size=bool(placement.width),
        is_deforming=placement.fit.is_deforming or placement.is_displaced,
    )
    return node.outputs["Position"]
