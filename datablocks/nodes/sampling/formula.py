"""Node groups written as formulas, and laid out afterwards."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import bpy

from ..graph import Graph

_COLUMN, _ROW, _TALL_ROW = 220, 230, 380


class Formula:
    """A new node group. Operands are sockets or constants, and results are sockets.

    The glTF exporter looks for images along every path through the nodes, of which a grid has
    millions. It enters a group by its first output node, so a `sealed` one begins with an idle one.
    """

    def __init__(self, name: str, *, sealed: bool = False) -> None:
        self.tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
        self._graph = Graph(self.tree)
        self._inputs = self.tree.nodes.new("NodeGroupInput")
        if sealed:
            self.tree.nodes.new("NodeGroupOutput").label = "For Exporters"
        self._outputs = self.tree.nodes.new("NodeGroupOutput")
        self._outputs.is_active_output = True

    def input(self, name: str, kind: str, tooltip: str = "", **values: Any) -> Any:
        socket = self.tree.interface.new_socket(
            name, description=tooltip, in_out="INPUT", socket_type=f"NodeSocket{kind}"
        )
        for attribute, value in (values or {"hide_value": True}).items():
            setattr(socket, attribute, value)
        return self._inputs.outputs[name]

    def output(self, name: str, kind: str, value: Any) -> None:
        self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        self._graph.feed(self._outputs.inputs[name], value)

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **values: Any) -> Any:
        return self._graph.add(kind, (0, 0), inputs, **values)

    def call(self, group: Any, *operands: Any) -> Any:
        """The outputs of another group."""
        return self.node("Group", dict(enumerate(operands)), node_tree=group).outputs

    def math(self, operation: str, *operands: Any, clamp: bool = False) -> Any:
        node = self.node("Math", dict(enumerate(operands)), operation=operation, use_clamp=clamp)
        return node.outputs[0]

    def vector(self, operation: str, *operands: Any) -> Any:
        """Vector math. A number stands for itself on all three axes."""
        inputs = [(each,) * 3 if isinstance(each, int | float) else each for each in operands]
        node = self.node("VectorMath", dict(enumerate(inputs)), operation=operation)
        return node.outputs["Value" if operation in ("DOT_PRODUCT", "LENGTH") else "Vector"]

    def pick(self, condition: Any, then: Any, otherwise: Any) -> Any:
        """One of two numbers, by a condition that is 1 or 0."""
        return self.math(
            "MULTIPLY_ADD", self.math("SUBTRACT", then, otherwise), condition, otherwise
        )

    def split(self, vector: Any) -> list[Any]:
        return list(self.node("SeparateXYZ", {0: vector}).outputs)

    def join(self, *components: Any) -> Any:
        return self.node("CombineXYZ", dict(enumerate(components))).outputs[0]

    def sum_of_products(self, vectors: Iterable[Any], factors: Iterable[Any]) -> Any:
        total: Any = 0
        for vector, factor in zip(vectors, factors, strict=True):
            total = self.vector("MULTIPLY_ADD", vector, factor, total)
        return total

    def curves(self, vector: Any, lines: Sequence[Iterable[Any]], extend: str) -> Any:
        """Send each component through a polyline of (x, y) points."""
        node = self.node("VectorCurve", {"Vector": vector})
        node.mapping.use_clip, node.mapping.extend = False, extend
        for curve, line in zip(node.mapping.curves, lines, strict=True):
            first, *middle, last = line
            curve.points[0].location, curve.points[1].location = first, last
            for point in middle:
                curve.points.new(*point)
            for point in curve.points:
                point.handle_type = "VECTOR"
        node.mapping.update()
        return node.outputs[0]

    def finish(self) -> Any:
        """Put each node a column to the left of all that it feeds, and return the group."""
        feeds = defaultdict(list)
        for link in self.tree.links:
            feeds[link.from_node].append(link.to_node)
        columns = {self._outputs: 0}
        for node in reversed(self.tree.nodes):  # Each was added after those that feed it.
            if node != self._outputs:
                columns[node] = 1 + max((columns[each] for each in feeds[node]), default=0)
        tops: dict[int, int] = defaultdict(int)
        for node in self.tree.nodes:
            column = columns[node]
            node.location, node.width, node.select = (-column * _COLUMN, tops[column]), 170, False
            tops[column] -= _TALL_ROW if node.type in ("CURVE_VEC", "GROUP") else _ROW
        return self.tree
