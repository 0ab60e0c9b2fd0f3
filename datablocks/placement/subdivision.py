"""The Geometry Nodes modifier that prepares a mesh for true displacement.

It subdivides up to a number of faces, and stores attributes for the shader:

- The rest pose, because projections must go by the surface as it was before displacement.
- `PINNED` on sharp edges and between materials. The two sides read other heights there, and would
  tear apart.
- `RAISED` on a mesh with sharp edges, which is then displaced outward only. Faces that moved inward
  would cross each other.
"""

import math
from collections.abc import Mapping
from typing import Any

import bpy

from ..nodes.relief import PINNED, RAISED
from . import rest_pose, shapes
from .meshes import evaluated_triangles
from .placement import Placement

MOST_FACES = 2**19  # On one object, in a render. It trades detail against memory and time.
_MOST_FACES_TOGETHER = 2**22  # On all the objects that are switched at once.
_VIEWPORT_SHARE = 1 / 4  # One level less.
_FACES_PER_TILE = 512**2  # The bump adds all finer detail.
_FEWEST_ACROSS_TILE = 64  # Faces. With fewer, a brick or a cobble spans only a few of them.
_SHARP = math.radians(30)  # As in Blender's Smooth by Angle.
_GROUP_VERSION = 1  # Raise it with any change to the node group.
_COLUMN, _ROW, _ROWS = 220, 260, 5


def add(tile_widths: Mapping[Any, float], depsgraph: Any) -> None:
    """Give the modifier to each mesh object that lacks it. The values are lengths in the world."""
    meshes = (obj for obj in tile_widths if obj.type == "MESH" and obj.is_editable)
    objects = [obj for obj in meshes if not modifier_of(obj)]
    for obj in objects:
        triangles = evaluated_triangles(obj.evaluated_get(depsgraph), None)
        wanted = _FACES_PER_TILE * triangles.areas.sum() / tile_widths[obj] ** 2
        faces = min(wanted, MOST_FACES, _MOST_FACES_TOGETHER / len(objects))
        sample = shapes.sampled(triangles)
        is_curved = len(sample.local) and not shapes.is_faceted(sample.normals, sample.areas)
        active, modifier = obj.modifiers.active, obj.modifiers.new("Texton Subdivision", "NODES")
        modifier.node_group, modifier.show_in_editmode = _group(), False
        modifier.show_expanded, modifier.use_pin_to_last = False, True
        _set_input(modifier, "Faces", int(faces))
        _set_input(modifier, "Smooth", bool(is_curved))
        if active:
            obj.modifiers.active = active


def remove(obj: Any) -> None:
    if obj.is_editable and (modifier := modifier_of(obj)):
        obj.modifiers.remove(modifier)


def problems(obj: Any, placement: Placement) -> list[str]:
    """What true displacement cannot do on an object. This reads no mesh."""
    if (modifier := modifier_of(obj)) is None:
        return ["Only a mesh in this file can be subdivided for Displace."]
    found = []
    faces_across = math.sqrt(_input_of(modifier, "Faces"))
    if faces_across * placement.tile[0] < _FEWEST_ACROSS_TILE * max(obj.dimensions):
        found.append(
            "This object is too large to displace small features. Raise Faces on its modifier."
        )
    if not placement.is_projected and "EEVEE" in bpy.context.scene.render.engine:
        found.append("In EEVEE, Displace opens any UV seams.")
    return found


def modifier_of(obj: Any) -> Any:
    return next(filter(rest_pose.is_texton_modifier, obj.modifiers), None)


def _input_of(modifier: Any, name: str) -> Any:
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):  # Blender 5.2.
        return getattr(modifier.properties.inputs, identifier).value
    return modifier[identifier]


def _set_input(modifier: Any, name: str, value: Any) -> None:
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):  # Blender 5.2.
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = value


def _group() -> Any:
    for group in bpy.data.node_groups:
        if group.library is None and group.get(rest_pose.MODIFIER_TAG) == _GROUP_VERSION:
            return group
    group = bpy.data.node_groups.new("Texton Subdivision", "GeometryNodeTree")
    group[rest_pose.MODIFIER_TAG] = _GROUP_VERSION
    new_socket = group.interface.new_socket
    for way in ("INPUT", "OUTPUT"):
        new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    words = "The most faces in a render. The viewport has a quarter of them"
    faces = new_socket("Faces", description=words, socket_type="NodeSocketInt")
    faces.default_value, faces.min_value = MOST_FACES, 0
    words = "Round the surface between its sharp edges"
    new_socket("Smooth", description=words, socket_type="NodeSocketBool")
    nodes = _Nodes(group)
    mesh, faces, is_smooth = nodes.add("NodeGroupInput")[:3]
    nodes.add(
        "NodeGroupOutput", _with_attributes(nodes, _subdivided(nodes, mesh, faces, is_smooth))
    )
    return group


class _Nodes:
    """Adds geometry nodes in a grid. Operands are sockets, constants, or None to skip an input."""

    def __init__(self, tree: Any) -> None:
        self._tree = tree

    def add(self, kind: str, *operands: Any, **values: Any) -> list[Any]:
        """Returns the node's outputs."""
        column, row = divmod(len(self._tree.nodes), _ROWS)
        node = self._tree.nodes.new(kind if "Node" in kind else f"GeometryNode{kind}")
        node.location = (column * _COLUMN, -row * _ROW)
        for name, value in values.items():
            setattr(node, name, value)
        for socket, operand in zip(_enabled(node.inputs), operands, strict=False):
            if hasattr(operand, "is_output"):
                self._tree.links.new(operand, socket)
            elif operand is not None:
                socket.default_value = operand
        return _enabled(node.outputs)

    def math(self, operation: str, *operands: Any) -> Any:
        return self.add("ShaderNodeMath", *operands, operation=operation)[0]

    def on_edges(self, field: Any) -> Any:
        """For each edge, the mean of a field over its faces."""
        on_faces = self.add("FieldOnDomain", field, domain="FACE")[0]
        return self.add("FieldOnDomain", on_faces, domain="EDGE")[0]

    def at_ends(self, field: Any) -> Any:
        """For each vertex, 1 if a field is above 0 on any of its edges."""
        return self.math("GREATER_THAN", self.add("FieldOnDomain", field, domain="EDGE")[0], 0)


def _enabled(sockets: Any) -> list[Any]:
    return [each for each in sockets if each.enabled]


def _is_sharp(nodes: _Nodes) -> Any:
    return nodes.math("GREATER_THAN", nodes.add("InputMeshEdgeAngle")[0], _SHARP)


def _subdivided(nodes: _Nodes, mesh: Any, faces: Any, is_smooth: Any) -> Any:
    """The first level makes a face of each corner, and each further one four of each face."""
    corners = nodes.add("AttributeDomainSize", mesh)[3]
    share = nodes.math("MULTIPLY_ADD", nodes.add("IsViewport")[0], _VIEWPORT_SHARE - 1, 1)
    growth = nodes.math("DIVIDE", nodes.math("MULTIPLY", faces, share), corners)
    levels = nodes.math("LOGARITHM", nodes.math("MAXIMUM", growth, 1e-3), 4)
    level = nodes.math("MAXIMUM", nodes.math("FLOOR", nodes.math("ADD", levels, 1.001)), 0)
    flat = nodes.add("SubdivideMesh", mesh, level)[0]
    is_open = nodes.math("LESS_THAN", nodes.add("InputMeshEdgeNeighbors")[0], 2)
    rounded = nodes.add(
        "SubdivisionSurface", mesh, level, _is_sharp(nodes), nodes.at_ends(is_open)
    )[0]
    return nodes.add("Switch", is_smooth, flat, rounded, input_type="GEOMETRY")[0]


def _with_attributes(nodes: _Nodes, mesh: Any) -> Any:
    def stored(mesh: Any, name: str, value: Any, kind: str, domain: str) -> Any:
        options = {"data_type": kind, "domain": domain}
        return nodes.add("StoreNamedAttribute", mesh, None, name, value, **options)[0]

    slot = nodes.add("InputMaterialIndex")[0]
    mean_square = nodes.on_edges(nodes.math("MULTIPLY", slot, slot))
    variance = nodes.math("SUBTRACT", mean_square, nodes.math("POWER", nodes.on_edges(slot), 2))
    is_border, is_sharp = nodes.math("GREATER_THAN", variance, 0.1), _is_sharp(nodes)

    # Cycles would shade a flat face by its displaced normal, and so show the relief twice.
    mesh = nodes.add("SetShadeSmooth", mesh, None, True, domain="FACE")[0]
    is_smooth = nodes.math("SUBTRACT", 1, nodes.math("MULTIPLY", is_sharp, is_border))
    mesh = nodes.add("SetShadeSmooth", mesh, None, is_smooth, domain="EDGE")[0]

    inner = nodes.math("GREATER_THAN", is_sharp, is_border)
    has_sharp_edges = nodes.add("AttributeStatistic", mesh, None, inner, domain="EDGE")[4]
    raised = nodes.math("GREATER_THAN", has_sharp_edges, nodes.at_ends(is_border))
    pinned = nodes.at_ends(nodes.math("MAXIMUM", is_sharp, is_border))
    mesh = stored(stored(mesh, RAISED, raised, "FLOAT", "POINT"), PINNED, pinned, "FLOAT", "POINT")

    for name, kind, domain in (
        (rest_pose.POSITION, "InputPosition", "POINT"),
        (rest_pose.NORMAL, "InputNormal", "POINT"),
        (rest_pose.FACE_NORMAL, "InputNormal", "FACE"),
    ):
        # A rigged mesh has its own rest pose.
        own, exists = nodes.add("InputNamedAttribute", name, data_type="FLOAT_VECTOR")
        value = nodes.add("Switch", exists, nodes.add(kind)[0], own, input_type="VECTOR")[0]
        mesh = stored(mesh, name, value, "FLOAT_VECTOR", domain)
    return mesh
