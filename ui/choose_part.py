"""Choosing the part of the photo to learn from, by a rectangle or by its corners."""

from typing import Any

import bpy
import numpy as np

from ..core.base.errors import TextonError
from ..core.base.pixels import Array, shape_of
from ..core.prepare.perspective.camera import WHOLE_IMAGE, quad_homography
from ..operators.base import TextonOperator
from . import previews
from .photo_tool import PhotoTool

_REACH = 14  # Pixels from a handle, at an interface scale of 1.
_SMALLEST = 0.02  # Of the photo's side. A shorter drag is an accident.
_PART = ("corners", "crop")


class TEXTON_OT_pick_corners(PhotoTool):
    """Show the photo large. Drag a rectangle around the surface, or move its outline's corners"""

    bl_idname = "texton.pick_corners"
    bl_label = "Choose Part"
    prompt = "Drag a rectangle around the surface, or drag a corner. Enter confirms"
    changes = _PART
    _held: int | None = None

    def pressed(self, point: Array) -> None:
        self._corners = self._outline(bpy.context)
        distances = np.hypot(*(self.on_screen(self._corners) - self.on_screen(point)).T)
        is_near = distances.min() < _REACH * bpy.context.preferences.system.ui_scale
        self._held = int(distances.argmin()) if is_near else None

    def released(self, context: Any, point: Array) -> set[str]:
        assert self.start is not None and previews.state.photo is not None
        corners = self._dragged()
        if self._held is not None:
            try:
                quad_homography(corners, shape_of(previews.state.photo.picture))
                self.apply(context, corners=tuple(corners.ravel()), crop=(0, 0, 0, 0))
            except TextonError as error:
                self.report({"WARNING"}, str(error))
        elif np.abs(point - self.start).min() > _SMALLEST:
            self.apply(context, corners=WHOLE_IMAGE, crop=(*corners[0], *(1 - corners[2])))
        return {"RUNNING_MODAL"}

    def draw_marks(self) -> None:
        if self.start is None:
            self.draw_lines(self._outline(bpy.context), handles=True)
        else:
            self.draw_lines(self._dragged(), handles=self._held is not None)

    def _outline(self, context: Any) -> Array:
        """The artist's own corners at once, and else those that were found."""
        assert previews.state.photo is not None
        panel = context.scene.texton
        if tuple(panel.corners) != WHOLE_IMAGE and not any(panel.crop):
            return np.reshape(panel.corners, (4, 2)).astype(np.float64)
        return previews.state.photo.corners.clip(0, 1)

    def _dragged(self) -> Array:
        assert self.start is not None
        if self._held is not None:
            corners = self._corners.copy()
            corners[self._held] = self.point
            return corners
        low, high = np.minimum(self.start, self.point), np.maximum(self.start, self.point)
        return low + (high - low) * np.reshape(WHOLE_IMAGE, (4, 2))


class TEXTON_OT_use_whole_photo(TextonOperator):
    """Forget the chosen rectangle or corners, and let Texton find the surface"""

    bl_idname = "texton.use_whole_photo"
    bl_label = "Use Whole Photo"
    bl_options = {"UNDO", "INTERNAL"}

    def act(self, context: Any) -> str:
        panel = context.scene.texton
        panel.corners, panel.crop = WHOLE_IMAGE, (0, 0, 0, 0)
        return ""
