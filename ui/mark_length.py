"""Telling the photo's real width by a thing of known length on it."""

from typing import Any

import bpy
import numpy as np

from ..core.base.errors import TextonError
from ..core.base.pixels import Array
from ..core.pipeline.settings import OPTIONS
from ..operators.base import TextonOperator
from ..operators.properties import with_properties
from . import previews
from .photo_tool import PhotoTool

_SHORTEST = 0.01  # Of the photo's side. A shorter drag is an accident.


class TEXTON_OT_mark_length(PhotoTool):
    """Drag along something of known length on the photo, such as a brick, and type that length"""

    bl_idname = "texton.mark_length"
    bl_label = "Mark a Length"
    bl_options = {"INTERNAL"}
    prompt = "Drag along something on the surface whose length you know"

    def released(self, context: Any, point: Array) -> set[str]:
        assert self.start is not None and previews.state.photo is not None
        report = previews.state.photo.report
        if report is None:
            self.report({"WARNING"}, "This photo is not used as a surface, so it has no width")
            return {"CANCELLED"}
        if np.hypot(*(point - self.start)) < _SHORTEST:
            return {"RUNNING_MODAL"}
        share = report.pixels_between(self.start, point) / report.photo_width
        bpy.ops.texton.set_length("INVOKE_DEFAULT", share=share)
        return {"FINISHED"}

    def draw_marks(self) -> None:
        if self.start is not None:
            self.draw_lines(np.array([self.start, self.point]), handles=True)


@with_properties(
    length=bpy.props.FloatProperty(
        name="Length",
        description="How long the marked line is in the world",
        unit="LENGTH",
        min=0,
        default=0.25,
    ),
    share=bpy.props.FloatProperty(default=1, min=1e-6, options={"HIDDEN", "SKIP_SAVE"}),
)
class TEXTON_OT_set_length(TextonOperator):
    """Set the photo's width from the length of a line that spans a share of it"""

    bl_idname = "texton.set_length"
    bl_label = "How Long Is It?"
    bl_options = {"UNDO", "INTERNAL"}
    length: float
    share: float

    def invoke(self, context: Any, event: Any) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def act(self, context: Any) -> str:
        if not self.length:
            raise TextonError("The length must be more than 0. Mark it again.")
        meters = self.length * context.scene.unit_settings.scale_length / self.share
        context.scene.texton.real_width = OPTIONS["real_width"].check("real_width", meters)
        return f"The photo is {meters:.3g} m wide"
