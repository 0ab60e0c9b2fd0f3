"""The base of tools that work on a large view of the photo, drawn over any editor."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.base.errors import TextonError
from ..core.base.pixels import Array
from ..core.color.encoding import to_linear
from ..core.pipeline.settings import Settings
from ..operators.properties import read_settings
from . import previews

_MARGIN = 40  # Pixels, at an interface scale of 1.
_BACKDROP, _INK = (0.02, 0.02, 0.02, 0.9), (1.0, 1.0, 1.0, 1.0)
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)

_open: list["PhotoTool"] = []


class PhotoTool(bpy.types.Operator):
    """A modal tool on the photo. Points are (x, y) shares of the upright photo, with y down."""

    bl_options = {"UNDO"}
    prompt = ""
    changes: tuple[str, ...] = ()  # The settings that Esc puts back.

    def pressed(self, point: Array) -> None:
        """Called when a drag starts."""

    def released(self, context: Any, point: Array) -> set[str]:
        raise NotImplementedError

    def draw_marks(self) -> None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Open a photo, and turn on Live Preview")
        panel = context.scene.texton
        return bool(context.area and panel.photo and panel.live_preview and not _open)

    def invoke(self, context: Any, event: Any) -> set[str]:
        self.start: Array | None = None  # Of the drag, while the button is down.
        self.point: Array = np.zeros(2)
        self._area, self._space = context.area, type(context.space_data)
        self._before = read_settings(context.scene.texton, self.changes)
        self._shown: tuple[Any, Any] = None, None
        self._handler = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        _open.append(self)
        context.area.header_text_set(f"{self.prompt}. Esc cancels")
        context.area.tag_redraw()
        context.window.cursor_modal_set("CROSSHAIR")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        result = {"CANCELLED"}
        try:
            result = self._handle(context, event) if self in _open else result
        finally:  # Blender frees an operator that raises, and its drawing must not outlive it.
            if result & {"FINISHED", "CANCELLED"}:
                self.cancel(context)
        return result

    def cancel(self, context: Any) -> None:
        if self in _open:
            _open.remove(self)
            self._space.draw_handler_remove(self._handler, "WINDOW")
            for window in context.window_manager.windows:
                window.cursor_modal_restore()
                for area in (each for each in window.screen.areas if each == self._area):
                    area.header_text_set(None)
                    area.tag_redraw()

    def apply(self, context: Any, **values: Any) -> None:
        """Change the panel's settings, or warn if the values are not valid."""
        try:
            Settings.of(values)
        except TextonError as error:
            self.report({"WARNING"}, str(error))
            return
        for name, value in values.items():
            setattr(context.scene.texton, name, value)

    def on_screen(self, points: Array) -> Array:
        corner, size = self._box()
        return corner + size * (points * (1, -1) + (0, 1))

    def draw_lines(self, points: Array, *, handles: bool = False) -> None:
        """A closed outline."""
        places, reach = self.on_screen(points), 6 * bpy.context.preferences.system.ui_scale
        _draw_shape("LINE_STRIP", [*places, places[0]], _INK)
        for place in places if handles else ():
            _draw_shape("TRI_STRIP", place + reach * (2 * _SQUARE[[0, 1, 3, 2]] - 1), _INK)

    def _handle(self, context: Any, event: Any) -> set[str]:
        if context.area != self._area or not context.scene.texton.photo:
            return {"CANCELLED"}
        context.area.tag_redraw()
        if event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.apply(context, **self._before)
            return {"CANCELLED"}
        if event.value == "PRESS" and event.type in ("RET", "NUMPAD_ENTER", "SPACE"):
            return {"FINISHED"}
        if previews.state.photo is None or event.type not in ("LEFTMOUSE", "MOUSEMOVE"):
            return {"PASS_THROUGH" if event.type.startswith("TIMER") else "RUNNING_MODAL"}
        region, (corner, size) = self._region("WINDOW"), self._box()
        mouse = np.array([event.mouse_x - region.x, event.mouse_y - region.y])
        self.point = ((mouse - corner) / size * (1, -1) + (0, 1)).clip(0, 1)
        if event.type == "LEFTMOUSE" and event.value == "PRESS":
            if np.abs(self.on_screen(self.point) - mouse).max() > _MARGIN / 2:
                return {"FINISHED"}  # A click beside the photo.
            self.start = self.point
            self.pressed(self.point)
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE" and self.start is not None:
            result, self.start = self.released(context, self.point), None
            return result
        return {"RUNNING_MODAL"}

    def _region(self, kind: str) -> Any:
        return next(each for each in self._area.regions if each.type == kind)

    def _box(self) -> tuple[Array, Array]:
        """The photo's lower left corner and size in the region, clear of the sidebar."""
        assert previews.state.photo is not None
        region, scale = self._region("WINDOW"), bpy.context.preferences.system.ui_scale
        sidebar = self._region("UI")
        covers = sidebar.width > 1 and sidebar.x > region.x
        room = np.array(
            [min(sidebar.x - region.x, region.width) if covers else region.width, region.height]
        )
        size: Array = np.array(previews.state.photo.picture.shape[1::-1], np.float64)
        size *= max(((room - (3 * _MARGIN * scale)) / size).min(), 0.05)
        return (room - size) / 2, size

    def _draw(self) -> None:
        if bpy.context.area != self._area:
            return
        previews.want(previews.PHOTO)
        region, photo = bpy.context.region, previews.state.photo
        gpu.state.blend_set("ALPHA")
        _draw_shape("TRI_STRIP", _SQUARE[[0, 1, 3, 2]] * (region.width, region.height), _BACKDROP)
        gpu.state.blend_set("NONE")
        if photo is None:
            return
        if self._shown[0] is not photo:
            values = to_linear(photo.picture.astype(np.float32).ravel() / 255)  # As the region is.
            data = gpu.types.Buffer("FLOAT", len(values), values)
            sides = photo.picture.shape[1::-1]
            self._shown = photo, gpu.types.GPUTexture(sides, format="RGBA16F", data=data)
        corner, size = self._box()
        shader, quad = gpu.shader.from_builtin("IMAGE"), _SQUARE[[0, 1, 3, 2]]
        shader.uniform_sampler("image", self._shown[1])
        places = {"pos": (corner + size * quad).tolist(), "texCoord": quad.tolist()}
        batch_for_shader(shader, "TRI_STRIP", places).draw(shader)
        self.draw_marks()


def close_all() -> None:
    for tool in list(_open):
        tool.cancel(bpy.context)


def _draw_shape(kind: str, points: Any, color: tuple[float, ...]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", color)
    batch_for_shader(shader, kind, {"pos": np.array(points).tolist()}).draw(shader)
