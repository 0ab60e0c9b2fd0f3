"""Marking one period of a pattern that Texton has missed or misread."""

from typing import Any

import bpy
import numpy as np

from ..core.base.pixels import Array
from ..operators.base import TextonOperator
from .photo_tool import PhotoTool

_REACH = 14  # Pixels from a handle, at an interface scale of 1.
_SHORTEST = 8  # Likewise. A shorter drag is an accident, and a thinner box is a line.


class TEXTON_OT_mark_period(PhotoTool):
    """Drag a box around one repeat of the pattern, or for Lay Units around one tile or brick"""

    bl_idname = "texton.mark_period"
    bl_label = "Mark Period"
    prompt = "Drag a box around one repeat or unit, or a line across one plank. Enter confirms"
    changes = ("period",)
    _held: int | None = None

    def pressed(self, point: Array) -> None:
        corners = _marked(bpy.context)
        distances = np.hypot(*(self.on_screen(corners) - self.on_screen(point)).T)
        is_near = corners.any() and distances.min() < _REACH * _ui_scale()
        self._held = int(distances.argmin()) if is_near else None

    def released(self, context: Any, point: Array) -> set[str]:
        corners = self._dragged()
        if np.ptp(corners, axis=0).any():
            self.apply(context, period=tuple(corners.ravel()))
        return {"RUNNING_MODAL"}

    def draw_marks(self) -> None:
        first, second, third = corners = (
            _marked(bpy.context) if self.start is None else self._dragged()
        )
        if corners.any():
            self.draw_lines(np.array([first, second, second + third - first, third]))
            for corner in (second, third):
                self.draw_lines(np.array([first, corner]), handles=True)

    def _dragged(self) -> Array:
        assert self.start is not None
        if self._held is None:
            size = abs(self.on_screen(np.ones(2)) - self.on_screen(np.zeros(2)))
            return box(self.start, self.point, _SHORTEST * _ui_scale() / size)
        corners = _marked(bpy.context)
        corners[self._held] = self.point
        return corners


class TEXTON_OT_forget_period(TextonOperator):
    """Forget the marked period, and let Texton look for a pattern"""

    bl_idname = "texton.forget_period"
    bl_label = "Forget Period"
    bl_options = {"UNDO", "INTERNAL"}

    def act(self, context: Any) -> str:
        context.scene.texton.period = (0,) * 6
        return ""


def draw_period(layout: Any, panel: Any, label: str = TEXTON_OT_mark_period.bl_label) -> None:
    row = layout.row(align=True)
    row.operator("texton.mark_period", text=label, icon="MESH_GRID")
    if any(panel.period):
        row.operator("texton.forget_period", text="", icon="X")


def box(start: Array, end: Array, least: Array) -> Array:
    """The three corners of a dragged box. A side below its `least` is none."""
    ends = np.where(abs(end - start) >= least, end, start)
    return np.array([start, (ends[0], start[1]), (start[0], ends[1])])


def _marked(context: Any) -> Array:
    return np.reshape(context.scene.texton.period, (3, 2)).astype(np.float64)


def _ui_scale() -> float:
    return bpy.context.preferences.system.ui_scale
