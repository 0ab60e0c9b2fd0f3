"""The main panel: choose a photo, see the result, press Make Material."""

from typing import Any

from ..core.prepare.perspective.camera import WHOLE_IMAGE
from ..datablocks.images.frames import FRAME_SOURCES
from ..operators.running import Run
from . import compiling, previews
from .finish import draw_finish
from .placement import draw_problems
from .widgets import paragraph, picture


def draw_main(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    compiling.begin()
    if compiling.is_under_way():
        paragraph(layout, context, "Compiling for this computer, once. It takes some seconds.")
    draw_problems(layout, context)
    if not (panel.photo or panel.model):
        _draw_empty(layout, context)
        return
    if panel.photo:
        row = layout.row(align=True)
        row.prop(panel, "photo", text="")
        _draw_sources(row, "")
    else:
        layout.prop(panel, "model", text="")
        _draw_sources(layout.row(align=True), "Open Photo")
    _draw_preview(layout, context)

    row = layout.row(align=True)
    row.prop(panel, "photo_width")
    row.operator("texton.mark_length", text="", icon="DRIVER_DISTANCE")
    draw_finish(layout, context)
    layout.prop(panel, "seed")
    size = layout.column(align=True)
    size.prop(panel, "width")
    size.prop(panel, "height")
    if panel.photo and panel.photo.source in FRAME_SOURCES:
        size.prop(panel, "frames")
    _draw_action(layout, context)


def _draw_empty(layout: Any, context: Any) -> None:
    paragraph(layout, context, "Open a photo or a clip of a surface, or drop one here.")
    row = layout.row(align=True)
    row.scale_y = 1.5
    _draw_sources(row, "Open Photo")
    layout.template_ID(context.scene.texton, "photo", text="Or a loaded one")


def _draw_sources(row: Any, label: str) -> None:
    row.operator("texton.open_photo", text=label, icon="FILEBROWSER")
    row.operator("texton.use_nodes", text="", icon="NODE_TEXTURE")


def _draw_preview(layout: Any, context: Any) -> None:
    panel, state = context.scene.texton, previews.state
    if panel.live_preview:
        previews.want(previews.MAIN)
        if panel.photo:
            _draw_photo(layout, context)
        picture(layout, previews.MAIN, 7)
        if state.problem:
            paragraph(layout, context, state.problem, alert=True)
        elif state.preview and state.preview.is_draft:
            paragraph(layout, context, "A draft: the photo, repeated.")
        else:
            paragraph(layout, context, str(state.preview.choice) if state.preview else "Working...")
    layout.prop(panel, "live_preview")


def _draw_photo(layout: Any, context: Any) -> None:
    """What was done to the photo, and the way to overrule it."""
    panel, photo = context.scene.texton, previews.state.photo
    previews.want(previews.PHOTO)
    picture(layout, previews.PHOTO, 6)
    for line in photo.lines if photo else ():
        paragraph(layout, context, line)
    row = layout.row(align=True)
    row.operator("texton.pick_corners", icon="SELECT_SET")
    if any(panel.crop) or tuple(panel.corners) != WHOLE_IMAGE:
        row.operator("texton.use_whole_photo", text="", icon="X")


def _draw_action(layout: Any, context: Any) -> None:
    run, row = Run.current, layout.row(align=True)
    row.scale_y = 1.5
    if run is not None and not run.is_preview:
        row.progress(factor=run.progress, text=f"{run.progress:.0%}  Esc cancels")
        row.operator("texton.cancel", text="", icon="X")
        return
    row.operator("texton.make_material", icon="MATERIAL")
    if context.space_data.type == "IMAGE_EDITOR":
        layout.operator("texton.generate", icon="IMAGE_DATA")
