"""The group that gives projections their space, in which lengths are true and Z is up.

With a true size that is the object's texture space (`placement.anchors`). Without one, it is the
object's own, in which one tile grows with the object. `Space` reads the group's outputs.
"""

from typing import Any

from ...placement import rest_pose
from .formula import Formula, Term
from .shared import shared_group

AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_AXIS_NAMES = ("X Axis", "Y Axis", "Z Axis")
_LOWEST = -1e6  # Below any normal.
_FAINT = 1e-6  # The length of a default direction, which any stored one outweighs.
_BUMP_DISTANCE = 0.1  # Small enough that no Bump node bends a normal out of sight.


class Space:
    """Adds the inputs that all projections have. `normal` and `axes` are the space group's."""

    def __init__(self, f: Formula, normal: str) -> None:
        self._f = f
        self.point = f.split(f.input("Vector", "Vector"))
        self.turn = turn_input(f)
        self._offset = f.input("Offset", "Vector", "In tile widths", default_value=(0, 0, 0))
        self._aspect = f.input("Aspect", "Float", "The tile's width over height", default_value=1)
        self.normal = f.split(f.input(normal, "Vector"))
        self.axes = [f.input(name, "Vector") for name in _AXIS_NAMES]

    def in_image(self, point: Term) -> Term:
        """The image coordinates of a point on a projection's plane, after offset and turn."""
        f = self._f
        inputs = {
            "Vector": point,
            "Location": self._offset,
            "Rotation": f.join(0, 0, self.turn),
            "Scale": f.join(1, 1 / self._aspect, 1),
        }
        return f.node("Mapping", inputs, vector_type="TEXTURE")


def turn_input(f: Formula) -> Term:
    return f.input("Turn", "Float", "Counterclockwise, in radians", default_value=0)


def space_group(*, is_true_size: bool, is_deforming: bool) -> Any:
    kind = "Texture" if is_true_size else "Object"
    name = f"Texton {kind} Space{' at Rest' if is_deforming else ''}"
    return shared_group(name)(lambda f: _write_space(f, is_true_size, is_deforming))()


def _write_space(f: Formula, is_true_size: bool, is_deforming: bool) -> None:
    """Outputs the position and normals in the space, and the space's axes in the world."""
    position = f.node("TexCoord", output="Object")
    normals = [world_normal(f), world_normal(f, "True Normal")]
    if is_deforming:
        position, normals = _at_rest(f, position, normals)
    axes, factor = _texture_axes(f) if is_true_size else _object_axes(f)

    def into_space(direction: Term) -> Term:
        return f.join(*(f.dot(direction, axis) for axis in axes))

    from_origin = into_space(_to_world(f, position))
    unscaled = from_origin + _anchor(f, "origin") if is_true_size else from_origin
    f.output("Position", "Vector", unscaled * factor)
    f.output("Normal", "Vector", into_space(normals[0]))
    f.output("True Normal", "Vector", into_space(normals[1]))
    # On level faces the image's top is toward Y. Without a true size it is toward X, as in
    # Blender's box projection.
    f.output("Top Is Y", "Float", f.math("ADD", int(is_true_size), 0))
    posed_axes = _posed(f, axes, position) if is_deforming else axes
    for name, axis in zip(_AXIS_NAMES, posed_axes, strict=True):
        f.output(name, "Vector", axis)
    if is_true_size:
        ray = _to_world(f, position - _anchor(f, "center"))
        f.output("From Axis", "Vector", f.join(*(f.dot(ray, axis) * factor for axis in axes[:2])))
        radius = f.math("LENGTH", _to_world(f, _anchor(f, "radius")))
        f.output("Radius", "Float", radius * factor)


def _texture_axes(f: Formula) -> tuple[list[Term], Term]:
    """Texture space's axes in the world, and the factor from world lengths to the material's.

    An object without an anchor, as in a Blender without the add-on, takes the world's up and its
    own heading.
    """
    own = _unscaled_axes(f)

    up: Any = (0, 0, _FAINT)
    for axis, share in zip(own, f.split(_anchor(f, "up")), strict=True):
        up = axis * share + up
    up = f.math("NORMALIZE", up)
    x, y, z = f.split(_anchor(f, "across"))
    across = f.sum_of_products(own, (x + _FAINT, y, z + 1e-3 * _FAINT))
    depth = f.math("NORMALIZE", f.cross(up, across))
    words = "The Unit Scale of the scene in which the Mapping node's lengths hold"
    made_for = f.input("Unit Scale", "Float", words, default_value=1)
    path = "unit_settings.scale_length"
    scene = f.node("Attribute", output=2, attribute_type="VIEW_LAYER", attribute_name=path)
    return [f.cross(depth, up), depth, up], f.mix(1, scene / made_for, scene > 0)


def _object_axes(f: Formula) -> tuple[list[Term], Term]:
    """The same for a tile that grows with its object, and is mirrored with it too."""
    words = "The tile grows with the object's scale on this axis"
    longest = f.input("Grows With", "Vector", words, default_value=AXES[0])
    x, y, z = _unscaled_axes(f)
    handedness = f.math("SIGN", f.dot(y, _to_world(f, AXES[1])))
    return [x, y * handedness, z], 1 / f.math("LENGTH", _to_world(f, longest))


def _unscaled_axes(f: Formula) -> list[Term]:
    """Three world directions at right angles, whatever the object's scale and shear."""
    z = f.math("NORMALIZE", _to_world(f, AXES[2]))
    y = f.math("NORMALIZE", f.cross(z, _to_world(f, AXES[0])))
    return [f.cross(y, z), y, z]


def _anchor(f: Formula, name: str) -> Term:
    """A vector of the object's anchor, which is zero if it has none."""
    path = f'["texton"]["{name}"]'
    return f.node("Attribute", output="Vector", attribute_type="OBJECT", attribute_name=path)


def _at_rest(f: Formula, position: Term, normals: list[Term]) -> tuple[Term, list[Term]]:
    """The position and world normals in the rest pose, on a mesh that has it stored."""
    names = rest_pose.POSITION, rest_pose.NORMAL, rest_pose.FACE_NORMAL
    stored, *stored_normals = (
        f.node("Attribute", output="Vector", attribute_name=name) for name in names
    )
    is_stored = f.math("LENGTH", stored_normals[0]) > 0.01
    at_rest = [_to_world(f, each, "NORMAL") for each in stored_normals]
    chosen = [f.mix(*pair, is_stored) for pair in zip(normals, at_rest, strict=True)]
    return f.mix(position, stored, is_stored), chosen


def _posed(f: Formula, axes: list[Term], position: Term) -> list[Term]:
    """The world directions that the axes have on the posed surface, by the chain rule.

    Cycles evaluates a Bump node's input three times, so that is only the position in the object.
    """
    gradients = [_gradient(f, each) for each in f.split(position)]
    columns = [_to_world(f, each) for each in AXES]
    return [f.sum_of_products(gradients, [f.dot(axis, each) for each in columns]) for axis in axes]


def _gradient(f: Formula, value: Term) -> Term:
    """The gradient of a value along the surface, in the world.

    A Bump node gives the direction of `normal - distance * gradient`.
    """
    normal = world_normal(f)
    bent = f.node("Bump", {"Height": value, "Distance": _BUMP_DISTANCE, "Normal": normal})
    return (normal - bent / f.dot(bent, normal)) / _BUMP_DISTANCE


def world_normal(f: Formula, kind: str = "Normal") -> Term:
    """Never NaN, which MAXIMUM replaces.

    EEVEE also shades pixels just outside each triangle, to find a lookup's mip level. With a
    height map their normal can be NaN, which would spoil the lookups of the pixels inside.
    """
    return f.math("MAXIMUM", f.node("NewGeometry", output=kind), _LOWEST)


def _to_world(f: Formula, vector: Any, kind: str = "VECTOR") -> Term:
    spaces = {"convert_from": "OBJECT", "convert_to": "WORLD"}
    return f.node("VectorTransform", {0: vector}, 0, vector_type=kind, **spaces)
