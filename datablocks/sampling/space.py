"""The space that projections work in: fixed to the object, but upright and free of its scale."""

from dataclasses import dataclass
from typing import Any

from .formula import Formula
from .shared import shared_group

AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_LOWEST = -1e6  # Below any normal.


@dataclass(frozen=True)
class Lookup:
    """A place in the image, and the world directions of the image's right and top there."""

    place: Any
    right: Any
    up: Any


class Space:
    """Adds the inputs that all projections have, and converts to and from their space."""

    def __init__(self, f: Formula) -> None:
        self._f = f
        self.vector = f.input("Vector", "Vector")
        self.turn = f.input("Turn", "Float", "Anticlockwise, in radians", default_value=0)
        self._offset = f.input("Offset", "Vector", "In tile widths", default_value=(0, 0, 0))
        self._aspect = f.input("Aspect", "Float", "The tile's width over height", default_value=1)
        across = f.input("Across", "Vector", "Level, in the object", default_value=AXES[0])
        up = f.input("Up", "Vector", "Upward, in the object", default_value=AXES[2])
        words = "The tile grows with the object's scale on this axis. Zero for true size"
        own = f.input("Grows With", "Vector", words, default_value=AXES[0])
        self.is_relative = f.vector("DOT_PRODUCT", own, 1)
        *self._axes, unit = f.call(object_axes(), across, up, own)
        self.point = f.vector("DIVIDE", self.from_object(self.vector), unit)

    def from_object(self, vector: Any) -> Any:
        return self._from_world(_to_world(self._f, vector))

    def normal(self, kind: str = "Normal") -> Any:
        return self._from_world(world_normal(self._f, kind))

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

    def _from_world(self, vector: Any) -> Any:
        return self._f.join(*(self._f.vector("DOT_PRODUCT", vector, each) for each in self._axes))


def world_normal(f: Formula, kind: str = "Normal") -> Any:
    """Never NaN, which MAXIMUM replaces.

    EEVEE also shades pixels just outside each triangle, to find a lookup's mip level. With a
    height map their normal can be NaN, which would spoil the lookups of the pixels inside.
    """
    return f.vector("NORMALIZE", f.vector("MAXIMUM", f.node("NewGeometry").outputs[kind], _LOWEST))


def _to_world(f: Formula, vector: Any) -> Any:
    spaces = {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"}
    return f.node("VectorTransform", {0: vector}, **spaces).outputs[0]


@shared_group("Texton Object Axes")
def object_axes(f: Formula) -> None:
    """Three world directions at right angles, whatever the object's scale and shear."""
    across, up, own = (f.input(name, "Vector") for name in ("Across", "Up", "Grows With"))
    x, y, z = (_to_world(f, axis) for axis in AXES)
    z = f.vector("NORMALIZE", z)
    depth = f.vector("NORMALIZE", f.vector("CROSS_PRODUCT", z, x))
    x = f.vector("CROSS_PRODUCT", depth, z)
    # A tile that grows with the object is mirrored with it too.
    is_relative = f.vector("DOT_PRODUCT", own, 1)
    is_mirrored = f.math("LESS_THAN", f.vector("DOT_PRODUCT", depth, y), 0)
    hand = f.math("MULTIPLY_ADD", f.math("MULTIPLY", is_relative, is_mirrored), -2, 1)
    axes = x, f.vector("MULTIPLY", depth, hand), z
    for name, row in zip("XYZ", (across, f.vector("CROSS_PRODUCT", up, across), up), strict=True):
        f.output(name, "Vector", f.sum_of_products(axes, f.split(row)))
    f.output("Unit", "Float", f.pick(is_relative, f.vector("LENGTH", _to_world(f, own)), 1))
