"""The nodes between a material's Mapping node and its shader."""

from typing import Any

from ...core.maps.blending import BlendStatistics
from ...core.maps.cuts import Cuts
from ...core.maps.names import stem
from ..graph import Graph
from .blend import create_blend_group
from .cutting import (
    LATTICE_INPUTS,
    create_cut_group,
    flat_cut_grid,
    lattice_inputs,
    triplanar_cut_grid,
)
from .faces import face_lookup
from .grid import flat_grid, triplanar_grid
from .triplanar import box_blend, box_lookups, triplanar_normal

# Set from the tile, unlike those for the artist.
MEASURED_INPUTS = ("Tile Pixels", "Mean", *LATTICE_INPUTS)

_IMAGE_X, _BLEND_X, _NORMAL_X = 240, 540, 750
_ROW = 300
_COLLAPSED_ROW = 45


class Sampler:
    """Reads the maps of one surface, in register, with a row of nodes for each.

    `vector` is the socket of UV or object coordinates, in tiles. Nodes go to the right of
    `at` and below it. With `by_face`, a projection is onto each face, not along three axes.
    With `cuts`, the patches that hide repeats meet along outlines instead of blending.
    """

    def __init__(
        self,
        graph: Graph,
        vector: Any,
        at: tuple[float, float],
        *,
        triplanar: bool,
        no_repeat: bool,
        by_face: bool = False,
        cuts: Cuts | None = None,
    ) -> None:
        self._graph, self._vector = graph, vector
        self._left, self._top = at
        self._triplanar, self._no_repeat = triplanar, no_repeat
        self._is_boxed = triplanar and not by_face
        self._cuts = cuts
        self._places: Any = None
        self._offered: dict[str, Any] = {}  # The sockets that all maps share, by name.
        if triplanar and by_face:
            faces = self._add_group(face_lookup(), 0, {"Vector": vector})
            faces.location.y += 2 * _ROW
            self._vector = faces.outputs["Vector"]
            self._offered["Around"] = faces.outputs["Around"]
            for way in ("Right", "Up"):
                self._offered |= {f"{way} {number}": faces.outputs[way] for number in (1, 2, 3)}

    def color(self, image: Any, statistics: BlendStatistics) -> tuple[Any, Any]:
        """The colour and alpha sockets of a colour or data image."""
        read = self._blended if self._no_repeat and self._cuts is None else self._plain
        sockets = read(image, statistics)
        self._top -= _ROW
        return sockets

    def normal(self, image: Any, statistics: BlendStatistics, *, directx: bool) -> Any:
        """A socket for a shader's Normal input, from a tangent-space normal map."""
        if self._triplanar:
            return self._triplanar_normal(image, statistics, directx)
        color, _ = self.color(image, statistics)
        if directx:
            flip = {0: color, 1: (1, -1, 1), 2: (0, 1, 0)}
            at = (self._left + _NORMAL_X, self._top + _ROW)
            color = self._graph.add(
                "VectorMath", at, flip, operation="MULTIPLY_ADD", label="Flip Green", hide=True
            ).outputs[0]
        at = (self._left + _NORMAL_X, self._top + _ROW - _COLLAPSED_ROW)
        return self._graph.add("NormalMap", at, {"Color": color}).outputs[0]

    def _plain(self, image: Any, statistics: BlendStatistics) -> tuple[Any, Any]:
        lookups = self._lookups(image, statistics)
        node = self._combine(box_blend(), lookups) if len(lookups) > 1 else lookups[0]
        return node.outputs["Color"], node.outputs["Alpha"]

    def _blended(self, image: Any, statistics: BlendStatistics) -> tuple[Any, Any]:
        lookups = self._lookups(image, statistics)
        blend = self._combine(create_blend_group(stem(image.name), statistics), lookups)
        opaque = statistics.alpha is None
        return blend.outputs["Color"], (lookups[0] if opaque else blend).outputs["Alpha"]

    def _triplanar_normal(self, image: Any, statistics: BlendStatistics, directx: bool) -> Any:
        node = self._combine(triplanar_normal(), self._lookups(image, statistics))
        node.inputs["Mean"].default_value = statistics.color.mean
        node.inputs["Green"].default_value = -1 if directx else 1
        self._top -= _ROW + 100
        return node.outputs["Normal"]

    def _lookups(self, image: Any, statistics: BlendStatistics) -> list[Any]:
        if not (self._no_repeat or self._is_boxed):
            return [self._add("TexImage", _IMAGE_X, {"Vector": self._vector}, image=image)]
        if self._places is None:
            self._places = self._add_places(statistics)
            self._offered |= {socket.name: socket for socket in self._places.outputs}
            if self._cuts is not None:
                self._add_cuts(stem(image.name), self._cuts)
        lookups = []
        for index, place in enumerate(self._places.outputs[:3]):
            lookups.append(self._add("TexImage", _IMAGE_X, {0: place}, image=image, hide=True))
            lookups[-1].location.y -= (index + 1) * _COLLAPSED_ROW
        return lookups

    def _add_places(self, statistics: BlendStatistics) -> Any:
        """The one node that tells every map where to look."""
        if not self._no_repeat:
            return self._add_group(box_lookups(), 0, {"Vector": self._vector})
        height, width = statistics.shape
        inputs = {"Vector": self._vector, "Tile Pixels": (width, height, 1)}
        if self._cuts is None:
            return self._add_group(triplanar_grid() if self._is_boxed else flat_grid(), 0, inputs)
        grid = triplanar_cut_grid() if self._is_boxed else flat_cut_grid()
        if "Around" in self._offered:
            inputs["Around"] = self._offered["Around"]
        return self._add_group(grid, 0, inputs | lattice_inputs(self._cuts))

    def _add_cuts(self, name: str, cuts: Cuts) -> None:
        """The one node that tells every map which of its lookups shows."""
        node = self._combine(create_cut_group(name, cuts), [])
        node.location = (self._left + _IMAGE_X, self._top + _ROW)
        self._offered["Weights"] = node.outputs["Weights"]

    def _combine(self, group: Any, lookups: list[Any]) -> Any:
        """Add a group, and feed each of its inputs that the lookups have a socket for."""
        offered = dict(self._offered)
        for number, lookup in enumerate(lookups, 1):
            offered |= {f"{socket.name} {number}": socket for socket in lookup.outputs}
        node = self._add_group(group, _BLEND_X, {})
        for socket in node.inputs:
            if socket.name in offered:
                self._graph.feed(socket, offered[socket.name])
        return node

    def _add_group(self, group: Any, x: float, inputs: dict[Any, Any]) -> Any:
        return self._add("Group", x, inputs, node_tree=group, width=180)

    def _add(self, kind: str, x: float, inputs: dict[Any, Any], **values: Any) -> Any:
        return self._graph.add(kind, (self._left + x, self._top), inputs, **values)
