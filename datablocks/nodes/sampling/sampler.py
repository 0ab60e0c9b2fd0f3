"""The nodes between a material's Mapping node and its shader."""

from typing import Any

from ....core.maps.map import Role
from ..graph import Graph
from .blend import linear_blend
from .cutting import create_cut_group
from .faces import face_projection
from .grid import patch_grid
from .normals import projected_normal, triplanar_normal
from .sources import Patches, SampledMap
from .triplanar import box_projection, staggered_projection

_IMAGE_X, _BLEND_X, _NORMAL_X = 240, 540, 750
_ROW = 300
_COLLAPSED_ROW = 45
_LOOKUPS = ("Vector 1", "Vector 2", "Vector 3")


class Sampler:
    """Reads the maps of one surface, in register, with a row of nodes for each.

    `vector` is the socket of the coordinates, in tiles. Nodes go to the right of `at` and below
    it. With `space`, a node of `space.space_group`, the maps are projected: onto each face if
    `by_face`, and else along three axes. With `patches`, repeats are hidden.
    """

    def __init__(
        self,
        graph: Graph,
        vector: Any,
        at: tuple[float, float],
        *,
        space: Any = None,
        by_face: bool = False,
        patches: Patches | None = None,
    ) -> None:
        self._graph = graph
        self._left, self._top = at
        self._is_projected = space is not None
        self._is_triplanar = self._is_projected and not by_face
        self._has_three_lookups = self._is_triplanar or patches is not None
        # The sockets and values that all maps share. A group's inputs are fed from here by name.
        self._shared: dict[str, Any] = {"Vector": vector, **(patches.inputs if patches else {})}
        if space is not None:
            self._shared |= dict(space.outputs.items())
            triplanar = staggered_projection if patches else box_projection
            self._add_shared(face_projection() if by_face else triplanar(), 0, 2 * _ROW)
        if patches is not None:
            for name in _LOOKUPS:
                self._shared.setdefault(name, self._shared["Vector"])
            self._add_shared(patch_grid(), 0, 0)
            if (image := patches.cut_map) is not None:
                self._add_shared(create_cut_group(image.name.lstrip("."), image), _IMAGE_X, _ROW)

    def color(self, source: SampledMap) -> tuple[Any, Any]:
        """The color and alpha sockets of a color or data image."""
        node, *_ = lookups = self._lookups(source.image)
        first = node
        if len(lookups) > 1:
            node = self._combine(
                source.blend_group or linear_blend(), lookups, {"Mean": source.mean}
            )
        self._top -= _ROW
        return node.outputs["Color"], (node if "Alpha" in node.outputs else first).outputs["Alpha"]

    def normal(self, source: SampledMap) -> Any:
        """A socket for a shader's Normal input, from a tangent-space normal map.

        Its node has an input "Strength".
        """
        green = {"Green": -1 if source.role is Role.NORMAL_DX else 1}
        if self._is_triplanar:
            node = self._combine(triplanar_normal(), self._lookups(source.image), green)
            self._top -= _ROW + 100
            return node.outputs["Normal"]
        color, _ = self.color(source)
        x, y = self._left + _NORMAL_X, self._top + _ROW
        if self._is_projected:
            node = self._add_group(projected_normal(), _NORMAL_X, {"Color": color, **green})
            node.location.y = y
            return node.outputs["Normal"]
        if source.role is Role.NORMAL_DX:
            flip = {0: color, 1: (1, -1, 1), 2: (0, 1, 0)}
            color = self._graph.add(
                "VectorMath", (x, y), flip, operation="MULTIPLY_ADD", label="Flip Green", hide=True
            ).outputs[0]
        return self._graph.add("NormalMap", (x, y - _COLLAPSED_ROW), {"Color": color}).outputs[0]

    def _lookups(self, image: Any) -> list[Any]:
        """The Image Texture nodes that read a map: one, or three to be combined."""
        if not self._has_three_lookups:
            return [self._add("TexImage", _IMAGE_X, {0: self._shared["Vector"]}, image=image)]
        lookups = []
        for number, name in enumerate(_LOOKUPS, 1):
            node = self._add("TexImage", _IMAGE_X, {0: self._shared[name]}, image=image, hide=True)
            node.location.y -= number * _COLLAPSED_ROW
            lookups.append(node)
        return lookups

    def _add_shared(self, group: Any, x: float, y: float) -> None:
        """Add a group whose outputs serve all maps."""
        node = self._add_group(group, x, {})
        node.location.y += y
        self._shared |= dict(node.outputs.items())

    def _combine(self, group: Any, lookups: list[Any], values: dict[str, Any]) -> Any:
        """Add a group that takes the lookups as "Color 1", "Alpha 1" and so on."""
        inputs = {
            f"{socket.name} {number}": socket
            for number, lookup in enumerate(lookups, 1)
            for socket in lookup.outputs
        }
        return self._add_group(group, _BLEND_X, inputs | values)

    def _add_group(self, group: Any, x: float, inputs: dict[str, Any]) -> Any:
        """Add a group, and feed it by name from `inputs` and from what is shared."""
        node = self._add("Group", x, {}, node_tree=group, width=180)
        offered = self._shared | inputs
        for socket in node.inputs:
            if socket.name in offered:
                self._graph.feed(socket, offered[socket.name])
        return node

    def _add(self, kind: str, x: float, inputs: dict[Any, Any], **values: Any) -> Any:
        return self._graph.add(kind, (self._left + x, self._top), inputs, **values)
