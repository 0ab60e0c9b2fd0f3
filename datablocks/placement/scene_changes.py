"""Telling, from Blender's updates, which objects were edited in a way that placement cares for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.base.pixels import Array
from . import anchors, rest_pose
from .anchors import Anchor

_SAMPLES = 6  # Vertices enough to tell a mesh that stayed put from one that moved.


@dataclass(frozen=True, eq=False)
class Snapshot:
    """An object at one moment, in a form that is cheap to take however large its mesh."""

    matrix: Array  # From the object to the world, 4x4.
    points: Array  # A few of its vertices, in its own coordinates.
    point_count: int
    anchor: Anchor | None
    scale: Array  # The matrix without its turn and place.
    # All else that a fit depends on. It stays the same while the object is moved, turned or posed.
    shape: tuple[Any, ...]

    def is_reshaped_since(self, earlier: "Snapshot") -> bool:
        is_same = (self.shape, self.anchor) == (earlier.shape, earlier.anchor)
        return not is_same or self.is_resized_since(earlier)

    def is_resized_since(self, earlier: "Snapshot") -> bool:
        return not np.allclose(self.scale, earlier.scale, atol=1e-5 * np.abs(self.scale).max())

    def is_applied_since(self, earlier: "Snapshot") -> bool:
        """Whether the matrix changed while the mesh stayed put, as under Apply and Set Origin."""
        if self.point_count != earlier.point_count or np.array_equal(self.points, earlier.points):
            return False
        now, then = (
            each.points @ each.matrix[:3, :3].T + each.matrix[:3, 3] for each in (self, earlier)
        )
        is_in_place = np.allclose(now, then, atol=1e-4 * np.abs(then).max())
        return bool(is_in_place and not np.array_equal(self.matrix, earlier.matrix))


def snapshot(evaluated: Any, placed: list[Any]) -> Snapshot:
    """`placed` are the object's materials whose placement is followed, by slot."""
    obj = evaluated.original
    matrix, points = np.array(evaluated.matrix_world), _points(obj.data)
    chosen = np.linspace(0, len(points) - 1, min(_SAMPLES, len(points)), dtype=int)
    sample = np.array([points[index].co[:3] for index in chosen]).reshape(-1, 3)
    is_deforming, mesh = rest_pose.is_deforming(obj), evaluated.data
    shape = (
        obj.mode,
        len(points),
        sample.tobytes(),
        [each and (each.session_uid, each["texton"]["look"]) for each in placed],
        [(each.type, each.show_render, each.show_viewport) for each in obj.modifiers],
        [each.name for each in getattr(mesh, "uv_layers", ()) if each.active_render],
        rest_pose.first_position(obj) if obj.mode != "EDIT" else (),
        is_deforming or (np.array(evaluated.bound_box).tobytes(), len(getattr(mesh, "loops", ()))),
    )
    scale = anchors.unscaled_axes(matrix[:3, :3]) @ matrix[:3, :3]
    return Snapshot(matrix, sample, len(points), anchors.anchor_of(obj), scale, shape)


def _points(data: Any) -> Any:
    """The vertices of a mesh, or the points of a curve's first spline."""
    if splines := getattr(data, "splines", None):
        return splines[0].bezier_points or splines[0].points
    return getattr(data, "vertices", ())
