"""The nodes between a material's Mapping node and its shader."""

from typing import Any

from ....core.maps.map import Role
from ..graph import Graph
from .cutting import flat_cut_grid, triplanar_cut_grid
from .faces import face_lookup
from .grid import flat_grid, triplanar_grid
from .sources import Patches, SampledMap
from .triplanar import box_blend, box_lookups, triplanar_normal

_IMAGE_X, _BLEND_X, _NORMAL_X = 240, 540, 750
_ROW = 300
_COLLAPSED_ROW = 45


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
        self._graph, self._vector = graph, vector
        self._left, self._top = at
        self._is_projected = space is not None
        self._is_boxed = self._is_projected and not by_face
        self._patches = patches
        self._places: Any = None
        # The sockets that all maps share, by name.
        self._offered: dict[str, Any] = dict(space.outputs.items()) if space else {}
        if self._is_projected and by_face:
            faces = self._add_group(face_lookup(), 0, {"Vector": vector})
            faces.location.y += 2 * _ROW
            self._vector = faces.outputs["Vector"]
            self._offered["Around"] = faces.outputs["Around"]
            for way in ("Right", "Up"):
                self._offered |= {f"{way} {number}": faces.outputs[way] for number in (1, 2, 3)}

    def color(self, source: SampledMap) -> tuple[Any, Any]:
        """The color and alpha sockets of a color or data image."""
        lookups = self._lookups(source.image)
        group = source.blend_group or (box_blend() if len(lookups) > 1 else None)
        node = self._combine(group, lookups) if group else lookups[0]
        self._top -= _ROW
        alpha = (node if "Alpha" in node.outputs else lookups[0]).outputs["Alpha"]
        return node.outputs["Color"], alpha

    def normal(self, source: SampledMap) -> Any:
        """A socket for a shader's Normal input, from a tangent-space normal map."""
        is_directx = source.role is Role.NORMAL_DX
        if self._is_projected:
            node = self._combine(triplanar_normal(), self._lookups(source.image))
            node.inputs["Mean"].default_value = source.mean
            node.inputs["Green"].default_value = -1 if is_directx else 1
            self._top -= _ROW + 100
            return node.outputs["Normal"]
        color, _ = self.color(source)
        if is_directx:
            flip = {0: color, 1: (1, -1, 1), 2: (0, 1, 0)}
            at = (self._left + _NORMAL_X, self._top + _ROW)
            color = self._graph.add(
                "VectorMath", at, flip, operation="MULTIPLY_ADD", label="Flip Green", hide=True
            ).outputs[0]
        at = (self._left + _NORMAL_X, self._top + _ROW - _COLLAPSED_ROW)
        return self._graph.add("NormalMap", at, {"Color": color}).outputs[0]

    def _lookups(self, image: Any) -> list[Any]:
        """The Image Texture nodes that read a map: one, or three to be combined."""
        if not (self._patches or self._is_boxed):
            return [self._add("TexImage", _IMAGE_X, {"Vector": self._vector}, image=image)]
        if self._places is None:
            self._places = self._add_places()
            self._offered |= dict(self._places.outputs.items())
            if self._patches and self._patches.cut_group:
                self._add_cuts(self._patches.cut_group)
        lookups = []
        for index, place in enumerate(self._places.outputs[:3]):
            lookups.append(self._add("TexImage", _IMAGE_X, {0: place}, image=image, hide=True))
            lookups[-1].location.y -= (index + 1) * _COLLAPSED_ROW
        return lookups

    def _add_places(self) -> Any:
        """The one node that tells every map where to look."""
        if self._patches is None:
            return self._add_group(box_lookups(), 0, {"Vector": self._vector})
        if self._patches.cut_group is None:
            grid = triplanar_grid() if self._is_boxed else flat_grid()
        else:
            grid = triplanar_cut_grid() if self._is_boxed else flat_cut_grid()
        return self._add_group(grid, 0, {"Vector": self._vector, **self._patches.grid_inputs})

    def _add_cuts(self, group: Any) -> None:
        """The one node that tells every map which of its lookups shows."""
        node = self._combine(group, [])
        node.location = (self._left + _IMAGE_X, self._top + _ROW)
        self._offered["Weights"] = node.outputs["Weights"]

    def _combine(self, group: Any, lookups: list[Any]) -> Any:
        """Add a group, and feed each of its inputs that the lookups have a socket for."""
        inputs = {
            f"{socket.name} {number}": socket
            for number, lookup in enumerate(lookups, 1)
            for socket in lookup.outputs
        }
        return self._add_group(group, _BLEND_X, inputs)

    def _add_group(self, group: Any, x: float, inputs: dict[str, Any]) -> Any:
        """Add a group, and feed it by name from `inputs` and from the shared sockets."""
        node, offered = (
            self._add("Group", x, {}, node_tree=group, width=180),
            self._offered | inputs,
        )
        for socket in node.inputs:
            if socket.name in offered:
                self._graph.feed(socket, offered[socket.name])
        return node

    def _add(self, kind: str, x: float, inputs: dict[Any, Any], **values: Any) -> Any:
        return self._graph.add(kind, (self._left + x, self._top), inputs, **values)
