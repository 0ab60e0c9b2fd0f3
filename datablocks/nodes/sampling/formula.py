"""Node groups written as formulas, and laid out afterwards.

Cycles pays for every node at every sample, and for a vector node about twice what it pays for a
number's. It removes nodes whose inputs are all constant, and products with a constant 0 or 1.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import bpy

from ..graph import Graph

_COLUMN, _ROW, _TALL_ROW = 220, 230, 380


class Term:
    """A number or vector in a node group. Arithmetic on it adds Math or Vector Math nodes."""

    def __init__(self, formula: "Formula", socket: Any) -> None:
        self.formula, self.socket = formula, socket

    def __add__(self, other: Any) -> "Term":
        if isinstance(other, _Product):
            return other + self
        return self.formula.math("ADD", self, other)

    def __sub__(self, other: Any) -> "Term":
        return self.formula.math("SUBTRACT", self, other)

    def __rsub__(self, other: Any) -> "Term":
        return self.formula.math("SUBTRACT", other, self)

    def __mul__(self, other: Any) -> "Term":
        return _Product(self, other)

    def __truediv__(self, other: Any) -> "Term":
        """As in all nodes, a division by 0 gives 0."""
        return self.formula.math("DIVIDE", self, other)

    def __rtruediv__(self, other: Any) -> "Term":
        return self.formula.math("DIVIDE", other, self)

    def __neg__(self) -> "Term":
        return self * -1

    def __abs__(self) -> "Term":
        return self.formula.math("ABSOLUTE", self)

    def __gt__(self, other: Any) -> "Term":
        """1 or 0."""
        return self.formula.math("GREATER_THAN", self, other)

    __radd__, __rmul__ = __add__, __mul__


class _Product(Term):
    """Gets its node only when it is used, so that `a * b + c` is one Multiply Add node."""

    def __init__(self, first: Term, second: Any) -> None:
        self.formula, self._factors = first.formula, (first, second)

    @cached_property
    def socket(self) -> Any:
        number, vector = sorted(self._factors, key=_is_vector)
        if _is_vector(vector) and not _is_vector(number):  # Scale needs no conversion first.
            return self.formula.node("VectorMath", {0: vector, 3: number}, operation="SCALE").socket
        return self.formula.math("MULTIPLY", *self._factors).socket

    def __add__(self, other: Any) -> Term:
        return self.formula.math("MULTIPLY_ADD", *self._factors, other)

    __radd__ = __add__


class Formula:
    """A new node group. Operands are terms, numbers, or tuples of three numbers.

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

    def input(self, name: str, kind: str, tooltip: str = "", **values: Any) -> Term:
        socket = self.tree.interface.new_socket(
            name, description=tooltip, in_out="INPUT", socket_type=f"NodeSocket{kind}"
        )
        for attribute, value in (values or {"hide_value": True}).items():
            setattr(socket, attribute, value)
        return Term(self, self._inputs.outputs[name])

    def output(self, name: str, kind: str, value: Term) -> None:
        self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        self._graph.feed(self._outputs.inputs[name], value.socket)

    def node(
        self, kind: str, inputs: dict[Any, Any] | None = None, output: int | str = 0, **values: Any
    ) -> Term:
        """Add any shader node, and return one of its outputs."""
        fed = {key: _socket_or_constant(each) for key, each in (inputs or {}).items()}
        return Term(self, self._graph.add(kind, (0, 0), fed, **values).outputs[output])

    def math(self, operation: str, *operands: Any) -> Term:
        """Vector Math if any operand is a vector. A number then stands for itself on all axes."""
        if not any(map(_is_vector, operands)):
            return self.node("Math", dict(enumerate(operands)), operation=operation)
        inputs = [(each,) * 3 if isinstance(each, int | float) else each for each in operands]
        output = "Value" if operation in ("DOT_PRODUCT", "LENGTH") else "Vector"
        return self.node("VectorMath", dict(enumerate(inputs)), output, operation=operation)

    def dot(self, first: Any, second: Any) -> Term:
        return self.math("DOT_PRODUCT", first, second)

    def cross(self, first: Any, second: Any) -> Term:
        return self.math("CROSS_PRODUCT", first, second)

    def clamp(self, number: Term) -> Term:
        """To 0..1."""
        return self.node("Clamp", {0: number})

    def mix(self, start: Any, end: Any, factor: Any) -> Term:
        """`start` at a factor of 0 and `end` at 1, linear between and beyond."""
        if _is_vector(start) or _is_vector(end):
            inputs = {0: factor, 4: start, 5: end}
            return self.node("Mix", inputs, 1, data_type="VECTOR", clamp_factor=False)
        return self.node("Mix", {0: factor, 2: start, 3: end}, clamp_factor=False)

    def split(self, vector: Term) -> list[Term]:
        return [
            Term(self, each) for each in self.node("SeparateXYZ", {0: vector}).socket.node.outputs
        ]

    def join(self, *components: Any) -> Term:
        return self.node("CombineXYZ", dict(enumerate(components)))

    def sum_of_products(self, terms: Iterable[Term], factors: Iterable[Any]) -> Term:
        total, *rest = (term * factor for term, factor in zip(terms, factors, strict=True))
        for product in rest:
            total = product + total
        return total

    def ramp(self, number: Term, stops: Iterable[tuple[float, Any]], output: str) -> Term:
        """Interpolate between at most 32 stops, each a position in 0..1 and an RGBA color."""
        result = self.node("ValToRGB", {0: number}, output)
        elements = result.socket.node.color_ramp.elements
        elements.remove(elements[1])
        (elements[0].position, elements[0].color), *rest = stops
        for position, color in rest:
            elements.new(position).color = color
        return result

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
            tops[column] -= _TALL_ROW if node.type in ("MAPPING", "TEX_IMAGE") else _ROW
        return self.tree


def _socket_or_constant(operand: Any) -> Any:
    return operand.socket if isinstance(operand, Term) else operand


def _is_vector(operand: Any) -> bool:
    if isinstance(operand, Term):
        return operand.socket.type in ("VECTOR", "RGBA")
    return isinstance(operand, tuple)
