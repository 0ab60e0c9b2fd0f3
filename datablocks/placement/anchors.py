"""An object's anchor: the texture space in which all its true-size materials are laid out.

Texture space is the world as it was when the object got its material: Z is up, lengths are true,
and all objects share one origin, so the courses of neighboring walls meet. From then on it moves
and turns with the object, and ignores the object's scale.

The anchor is stored on the object, where `sampling.space` reads it with Attribute nodes. A
material therefore knows nothing of the objects that use it, and suits any of them.
"""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ...core.base.pixels import Array
from ..references import has_record

Vector = tuple[float, ...]

VERSION = 1
ZERO: Vector = (0.0, 0.0, 0.0)
_LEVEL = np.cos(np.radians(0.5))  # No course that leans by less looks crooked.


@dataclass(frozen=True)
class Anchor:
    """The axes and origin of texture space, as seen from one object."""

    across: Vector = (1.0, 0.0, 0.0)  # Texture space's X axis, in the object's unscaled axes.
    up: Vector = (0.0, 0.0, 1.0)  # Its Z axis, likewise.
    origin: Vector = ZERO  # Where the object's origin lies in texture space.
    # An upright cylinder to unroll, in the object's coordinates: a point on its axis, and the
    # vector from there to its wall. The radius is zero if there is none.
    center: Vector = ZERO
    radius: Vector = ZERO

    @classmethod
    def with_axes(cls, axes: Array, matrix_world: Array) -> Self:
        """The anchor whose axes are these world directions, as rows, at the world's origin."""
        across, _, up = axes @ unscaled_axes(matrix_world[:3, :3]).T
        return cls(rounded(across), rounded(up), rounded(axes @ matrix_world[:3, 3]))

    def axes(self, matrix: Array) -> Array:
        """Texture space's axes as rows of world directions, for an object's 3x3 matrix."""
        return np.array([self.across, np.cross(self.up, self.across), self.up]) @ unscaled_axes(
            matrix
        )

    def is_level(self, matrix: Array) -> bool:
        return bool(self.axes(matrix)[2, 2] > _LEVEL)

    def carried(self, before: Array, after: Array) -> Self:
        """The same texture space, for an object whose 4x4 matrix changed while its mesh stayed put.

        That is what Apply and Set Origin do.
        """
        axes = self.axes(before[:3, :3])
        to_new = np.linalg.inv(after) @ before
        return replace(
            self.with_axes(axes, after),
            origin=rounded(self.origin + axes @ (after - before)[:3, 3]),
            center=rounded((to_new @ (*self.center, 1))[:3]),
            radius=rounded(to_new[:3, :3] @ self.radius),
        )


def anchor_of(obj: Any) -> Anchor | None:
    if not has_record(obj):
        return None
    record = obj["texton"]
    return Anchor(**{each.name: tuple(record[each.name]) for each in fields(Anchor)})


def set_anchor(obj: Any, anchor: Anchor) -> None:
    if obj.is_editable and anchor != anchor_of(obj):
        obj["texton"] = {"version": VERSION, **asdict(anchor)}
        obj.update_tag(refresh={"OBJECT"})


def unscaled_axes(matrix: Array) -> Array:
    """An object's axes in the world, as orthonormal rows. `sampling.space` finds the same ones."""
    z = unit(matrix[:, 2])
    y = unit(np.cross(z, matrix[:, 0]))
    return np.array([np.cross(y, z), y, z])


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def rounded(vector: Array) -> Vector:
    """Without the noise of float32 matrices, so that equal anchors compare as equal."""
    return tuple((np.round(vector, 6) + 0.0).tolist())
