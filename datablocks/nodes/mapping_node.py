"""A placement's size, turn and offset, written into the nodes that a material already has."""

import math
from typing import Any

import numpy as np
from mathutils import Euler

from ...core.base.pixels import Array
from ..placement.anchors import ZERO, Vector
from ..placement.placement import Placement
from .graph import Graph

MAPPING = "texton_mapping"
_TURN = "texton_turn"
_SQUARE = 2e-3  # The cosine of an angle that passes for a right one.


def mapping_of(material: Any) -> Any:
    return next((node for node in material.node_tree.nodes if MAPPING in node), None)


def mapping_values(placement: Placement) -> dict[str, Vector]:
    """The inputs of the Mapping node."""
    if placement.is_projected:
        return {"Location": ZERO, "Rotation": ZERO, "Scale": (placement.density,) * 3}
    angle = _first_turn(placement)
    cos, sin = math.cos(angle), math.sin(angle)
    matrix = placement.to_tiles() * placement.fit.uv_size @ np.array([[cos, sin], [-sin, cos]])
    across, up = np.linalg.norm(matrix, axis=0).tolist()
    return {
        "Location": (*(0 - placement.to_tiles() @ placement.uv_offset).tolist(), 0.0),
        "Rotation": (0.0, 0.0, math.atan2(matrix[1, 0], matrix[0, 0]) + 0),
        "Scale": (across, up, across),
    }


def mapping_matrix(placement: Placement, material: Any = None) -> Array:
    """The 3x4 matrix of a placement's Mapping node, with the artist's changes in `material`."""
    values = {name: np.array(each) for name, each in mapping_values(placement).items()}
    if material is not None and (mapping := mapping_of(material)) is not None:
        usual = mapping_values(Placement.from_json(material["texton"]["look"]))
        values["Scale"] *= np.divide(mapping.inputs["Scale"].default_value, usual["Scale"])
        for name in ("Location", "Rotation"):
            values[name] += np.subtract(mapping.inputs[name].default_value, usual[name])
    turn, first_turn = (
        np.array(Euler(each).to_matrix())
        for each in (values["Rotation"], (0, 0, _first_turn(placement)))
    )
    return np.column_stack([turn * values["Scale"] @ first_turn, values["Location"]])


def extra_repeats(material: Any, placement: Placement) -> float:
    """How many times as often the tile repeats for the artist's change to the Mapping node."""
    if (mapping := mapping_of(material)) is None:
        return 1.0
    factors = np.divide(mapping.inputs["Scale"].default_value, mapping_values(placement)["Scale"])
    return math.sqrt(abs(factors[0] * factors[1])) or 1.0


def _first_turn(placement: Placement) -> float:
    """A Mapping node scales and then turns. An oblong tile may need a turn before that too."""
    if placement.is_projected:
        return 0.0
    matrix = placement.to_tiles() * placement.fit.uv_size
    (uu, uv), (_, vv) = matrix.T @ matrix
    return 0.0 if abs(uv) < _SQUARE * math.sqrt(uu * vv) else -math.atan2(2 * uv, uu - vv) / 2


def move(material: Any, before: Placement, placement: Placement) -> None:
    """Take the Mapping node from one placement to the next, and keep the artist's changes."""
    if (mapping := mapping_of(material)) is None:
        return
    old, new = mapping_values(before), mapping_values(placement)
    for name in ("Location", "Rotation"):
        socket = mapping.inputs[name]
        socket.default_value = np.add(socket.default_value, np.subtract(new[name], old[name]))
    scale = mapping.inputs["Scale"]
    own = np.divide(scale.default_value, old["Scale"])
    ratio = (
        placement.unit_scale / before.unit_scale
        if placement.unit_scale and before.unit_scale
        else 1.0
    )
    is_resized = not math.isclose(before.width, placement.width * ratio, rel_tol=1e-5)
    if (
        is_resized
        or np.allclose(own, 1)
        or (placement.width and before.is_projected != placement.is_projected)
    ):
        scale.default_value = new["Scale"]
    elif placement.width or before.turn != placement.turn:
        scale.default_value = own * new["Scale"]


def apply_placement(material: Any, placement: Placement) -> None:
    """Set the projection's inputs, and add or remove the Turn nodes."""
    nodes = material.node_tree.nodes
    for node in nodes:
        if node.type == "GROUP" and ("texton_sampler" in node or "texton_space" in node):
            for name, value in _projection_inputs(placement).items():
                if name in node.inputs:
                    node.inputs[name].default_value = value
    graph = Graph(material.node_tree)
    if (mapping := mapping_of(material)) is not None:
        _turn_before(graph, mapping.inputs["Vector"], _first_turn(placement), ZERO)
    for node in [each for each in nodes if each.type == "NORMAL_MAP" and "texton_sampler" in each]:
        _turn_before(graph, node.inputs["Color"], placement.turn, (0.5, 0.5, 0.5))


def before_turn(socket: Any) -> tuple[Any, float]:
    """The input that leads to a socket through a Turn node, if any, and that node's angle."""
    node = socket.links[0].from_node if socket.is_linked else None
    if node is None or _TURN not in node:
        return socket, 0.0
    return node.inputs["Vector"], node.inputs["Angle"].default_value


def remove_turns(material: Any) -> None:
    """Take out the Turn nodes that `apply_placement` has put in."""
    Graph(material.node_tree).bypass_all(_TURN)


def _projection_inputs(placement: Placement) -> dict[str, Any]:
    fit, (width, height) = placement.fit, placement.tile
    return {
        "Turn": placement.turn,
        "Offset": (*np.divide(placement.offset, width), 0),
        "Aspect": width / height,
        "Grows With": ZERO if placement.width else fit.longest,
        "Unit Scale": placement.unit_scale or 1.0,
        "Unroll": float(fit.has_cylinder),
    }


def _turn_before(graph: Graph, socket: Any, angle: float, center: Vector) -> None:
    """Turn what a socket gets. Without an angle there is no node, which exporters would miss."""
    if not socket.is_linked:
        return
    source = socket.links[0].from_socket
    if _TURN in source.node and angle:
        source.node.inputs["Angle"].default_value = angle
    elif _TURN in source.node:
        graph.bypass(source.node)
    elif angle:
        inputs = {"Vector": source, "Center": center, "Angle": angle}
        at = (socket.node.location.x, socket.node.location.y + 40)
        node = graph.add(
            "VectorRotate", at, inputs, rotation_type="Z_AXIS", label="Turn", hide=True
        )
        node[_TURN] = True
        graph.feed(socket, node.outputs[0])
