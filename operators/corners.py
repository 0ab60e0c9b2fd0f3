"""Marking a photo's perspective with four clicks."""

from typing import Any

import bpy

from ..core.codecs.exif import upright_corners
from ..datablocks.photos import orientation_of

_NAMES = ("top left", "top right", "bottom right", "bottom left")


class TEXTON_OT_pick_corners(bpy.types.Operator):
    """In the Image Editor, click the four corners of something that is really a rectangle"""

    bl_idname = "texton.pick_corners"
    bl_label = "Pick Corners"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Open a photo, and use this panel in the Image Editor")
        editor = context.space_data
        return bool(editor and editor.type == "IMAGE_EDITOR" and context.scene.texton.photo)

    def invoke(self, context: Any, event: Any) -> set[str]:
        context.space_data.image = context.scene.texton.photo
        self._points: list[tuple[float, float]] = []
        self._prompt(context)
        context.window.cursor_modal_set("CROSSHAIR")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) != ("LEFTMOUSE", "PRESS"):
            return {"PASS_THROUGH"}
        region = next(each for each in context.area.regions if each.type == "WINDOW")
        x, y = region.view2d.region_to_view(event.mouse_x - region.x, event.mouse_y - region.y)
        self._points.append((x, 1 - y))
        if len(self._points) < len(_NAMES):
            self._prompt(context)
            return {"RUNNING_MODAL"}
        panel = context.scene.texton
        panel.corners = upright_corners(self._points, orientation_of(panel.photo))
        self.cancel(context)
        return {"FINISHED"}

    def cancel(self, context: Any) -> None:
        context.area.header_text_set(None)
        context.window.cursor_modal_restore()

    def _prompt(self, context: Any) -> None:
        context.area.header_text_set(f"Click the {_NAMES[len(self._points)]} corner. Esc cancels")
