"""The group that gives projections their space, in which lengths are true and Z is up.

With a true size that is the object's texture space (`anchors`). Without one, it is the object's
own, in which one tile grows with the object. `Space` reads the group's outputs.
"""

from dataclasses import dataclass
from typing import Any

from ...placement import rest_pose
from .formula import Formula
from .shared import shared_group

AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_AXIS_NAMES = ("X Axis", "Y Axis", "Z Axis")
_LOWEST = -1e6  # Below any normal.
_FAINT = 1e-6  # The length of a default direction, which any stored one outweighs.
_BUMP_DISTANCE = 0.1  # Small enough that no Bump node bends a normal out of sight.


@dataclass(frozen=True)
class Lookup:
    """A place in the image, and the world directions of the image's right and top there."""

    place: Any
    right: Any
    up: Any


class Space:
    """Adds the inputs that all projections have. All but the first four are the space group's."""

    def __init__(self, f: Formula, normal: str = "Normal") -> None:
        self._f = f
        self.point = f.input("Vector", "Vector")
        self.turn = f.input("Turn", "Float", "Anticlockwise, in radians", default_value=0)
        self._offset = f.input("Offset", "Vector", "In tile widths", default_value=(0, 0, 0))
        self._aspect = f.input("Aspect", "Float", "The tile's width over height", default_value=1)
        self.normal = f.input(normal, "Vector")
        self.top = f.input("Top", "Vector")
        self._axes = [f.input(name, "Vector") for name in _AXIS_NAMES]

    def lookup(self, right: Any, up: Any, along: Any = None) -> Lookup:
        """On the plane of two directions. `along` overrules the point's distance to the right."""
        f = self._f
        along = along or f.vector("DOT_PRODUCT", self.point, right)
        flat = f.join(along, f.vector("DOT_PRODUCT", self.point, up), 0)
        cos, sin = f.math("COSINE", self.turn), f.math("SINE", self.turn)
        rows = f.join(cos, sin, 0), f.join(f.math("MULTIPLY", sin, -1), cos, 0)
        moved = f.vector("SUBTRACT", flat, self._offset)
        x, y = (f.vector("DOT_PRODUCT", moved, row) for row in rows)
        turned = [f.sum_of_products((right, up), f.split(row)[:2]) for row in rows]
        directions = [f.sum_of_products(self._axes, f.split(each)) for each in turned]
        return Lookup(f.join(x, f.math("MULTIPLY", y, self._aspect), 0), *directions)


def space_group(*, is_true_size: bool, is_deforming: bool) -> Any:
    kind = "Texture" if is_true_size else "Object"
    name = f"Texton {kind} Space{' at Rest' if is_deforming else ''}"
    return shared_group(name)(lambda f: _write_space(f, is_true_size, is_deforming))()


def _write_space(f: Formula, is_true_size: bool, is_deforming: bool) -> None:
    """Outputs the position and normals in the space, and the space's axes in the world."""
    position = f.node("TexCoord").outputs["Object"]
    normals = [world_normal(f), world_normal(f, "True Normal")]
    if is_deforming:
        position, normals = _at_rest(f, position, normals)
    axes, origin, factor = _texture_space(f) if is_true_size else _object_space(f)

    def into_space(direction: Any) -> Any:
        return f.join(*(f.vector("DOT_PRODUCT", direction, axis) for axis in axes))

    def lengths(vector: Any) -> Any:
        return f.vector("MULTIPLY", into_space(_to_world(f, vector)), factor)

    unscaled = f.vector("ADD", into_space(_to_world(f, position)), origin)
    f.output("Position", "Vector", f.vector("MULTIPLY", unscaled, factor))
    f.output("Normal", "Vector", into_space(normals[0]))
    f.output("True Normal", "Vector", into_space(normals[1]))
    # The image's top as seen from above. Without a true size it is as in Blender's box projection.
    f.output("Top", "Vector", f.join(*(AXES[1] if is_true_size else AXES[0])))
    posed_axes = _posed(f, axes, position) if is_deforming else axes
    for name, axis in zip(_AXIS_NAMES, posed_axes, strict=True):
        f.output(name, "Vector", axis)
    if is_true_size:
        from_axis = f.vector("SUBTRACT", position, _anchor(f, "center"))
        f.output("From Axis", "Vector", lengths(from_axis))
        f.output("Radius", "Float", f.vector("LENGTH", lengths(_anchor(f, "radius"))))


def _texture_space(f: Formula) -> tuple[list[Any], Any, Any]:
    """The axes in the world, the object's place, and the factor to the material's own units.

    An object without an anchor, as in a Blender without the add-on, takes the world's up and its
    own heading.
    """
    own = _unscaled_axes(f)

    def direction(name: str, default: Any) -> Any:
        stored = f.sum_of_products(own, f.split(_anchor(f, name)))
        return f.vector("MULTIPLY_ADD", default, _FAINT, stored)

    up = f.vector("NORMALIZE", direction("up", AXES[2]))
    across = direction("across", f.vector("MULTIPLY_ADD", own[2], 1e-3, own[0]))
    depth = f.vector("NORMALIZE", f.vector("CROSS_PRODUCT", up, across))
    words = "The Unit Scale of the scene in which the Mapping node's lengths hold"
    made_for = f.input("Unit Scale", "Float", words, default_value=1)
    path = "unit_settings.scale_length"
    scene = f.node("Attribute", attribute_type="VIEW_LAYER", attribute_name=path).outputs[2]
    factor = f.pick(f.math("SIGN", scene), f.math("DIVIDE", scene, made_for), 1)
    return [f.vector("CROSS_PRODUCT", depth, up), depth, up], _anchor(f, "origin"), factor


def _object_space(f: Formula) -> tuple[list[Any], Any, Any]:
    """The same for a tile that grows with its object, and is mirrored with it too."""
    words = "The tile grows with the object's scale on this axis"
    longest = f.input("Grows With", "Vector", words, default_value=AXES[0])
    x, y, z = _unscaled_axes(f)
    hand = f.math("SIGN", f.vector("DOT_PRODUCT", y, _to_world(f, AXES[1])))
    factor = f.math("DIVIDE", 1, f.vector("LENGTH", _to_world(f, longest)))
    return [x, f.vector("MULTIPLY", y, hand), z], 0, factor


def _unscaled_axes(f: Formula) -> list[Any]:
    """Three world directions at right angles, whatever the object's scale and shear."""
    z = f.vector("NORMALIZE", _to_world(f, AXES[2]))
    y = f.vector("NORMALIZE", f.vector("CROSS_PRODUCT", z, _to_world(f, AXES[0])))
    return [f.vector("CROSS_PRODUCT", y, z), y, z]


def _anchor(f: Formula, name: str) -> Any:
    """A vector of the object's anchor, which is zero if it has none."""
    path = f'["texton"]["{name}"]'
    return f.node("Attribute", attribute_type="OBJECT", attribute_name=path).outputs["Vector"]


def _at_rest(f: Formula, position: Any, normals: list[Any]) -> tuple[Any, list[Any]]:
    """The position and world normals in the rest pose, on a mesh that has it stored."""
    names = rest_pose.POSITION, rest_pose.NORMAL, rest_pose.FACE_NORMAL
    stored, *stored_normals = (
        f.node("Attribute", attribute_name=name).outputs["Vector"] for name in names
    )
    is_stored = f.math("GREATER_THAN", f.vector("LENGTH", stored_normals[0]), 0.01)

    def chosen(at_rest: Any, posed: Any) -> Any:
        return f.vector("MULTIPLY_ADD", f.vector("SUBTRACT", at_rest, posed), is_stored, posed)

    turned = [_to_world(f, each, "NORMAL") for each in stored_normals]
    return chosen(stored, position), [chosen(*pair) for pair in zip(turned, normals, strict=True)]


def _posed(f: Formula, axes: list[Any], position: Any) -> list[Any]:
    """The world directions that the axes have on the posed surface, by the chain rule.

    Cycles evaluates a Bump node's input three times, so that is only the position in the object.
    """
    gradients = [_gradient(f, each) for each in f.split(position)]
    columns = [_to_world(f, each) for each in AXES]
    return [
        f.sum_of_products(gradients, [f.vector("DOT_PRODUCT", axis, each) for each in columns])
        for axis in axes
    ]


def _gradient(f: Formula, value: Any) -> Any:
    """The gradient of a value along the surface, in the world.

    A Bump node gives the direction of `normal - distance * gradient`.
    """
    normal = world_normal(f)
    inputs = {"Height": value, "Distance": _BUMP_DISTANCE, "Normal": normal}
    bent = f.node("Bump", inputs).outputs[0]
    step = f.vector("DIVIDE", bent, f.vector("DOT_PRODUCT", bent, normal))
    return f.vector("DIVIDE", f.vector("SUBTRACT", normal, step), _BUMP_DISTANCE)


def world_normal(f: Formula, kind: str = "Normal") -> Any:
    """Never NaN, which MAXIMUM replaces.

    EEVEE also shades pixels just outside each triangle, to find a lookup's mip level. With a
    height map their normal can be NaN, which would spoil the lookups of the pixels inside.
    """
    return f.vector("NORMALIZE", f.vector("MAXIMUM", f.node("NewGeometry").outputs[kind], _LOWEST))


def _to_world(f: Formula, vector: Any, kind: str = "VECTOR") -> Any:
    spaces = {"vector_type": kind, "convert_from": "OBJECT", "convert_to": "WORLD"}
    return f.node("VectorTransform", {0: vector}, **spaces).outputs[0]
