"""The sidebar tab, the same in the 3D Viewport, the Shader Editor and the Image Editor."""

from collections.abc import Callable
from typing import Any

import bpy

from .main_panel import draw_main
from .presets import TEXTON_PT_presets
from .sections import SECTIONS

CATEGORY = "Texton"
_EDITORS = {"VIEW_3D": "view3d", "NODE_EDITOR": "node", "IMAGE_EDITOR": "image"}


class TEXTON_FH_photos(bpy.types.FileHandler):
    """Takes images, clips and zips that are dropped onto the tab."""

    bl_label = "Open in Texton"
    bl_import_operator = "texton.open_photo"
    bl_file_extensions = (
        ".png;.jpg;.jpeg;.heic;.heif;.hif;.avif;.tif;.tiff;.webp;.tga;.bmp;.exr;.hdr;.zip;"
        ".gif;.mp4;.mov;.m4v;.mkv;.webm;.avi"
    )

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        region = context.region
        return bool(region and region.type == "UI" and region.active_panel_category == CATEGORY)


def panel_classes() -> list[type]:
    classes = []
    for editor, short in _EDITORS.items():
        parent = f"TEXTON_PT_{short}"
        presets = {
            "draw_header_preset": lambda self, _: TEXTON_PT_presets.draw_panel_header(self.layout)
        }
        classes.append(_panel(parent, editor, CATEGORY, draw_main, True, presets))
        for label, (draw, always) in SECTIONS.items():
            name = f"{parent}_{label.lower().replace(' ', '_')}"
            closed = {"bl_parent_id": parent, "bl_options": {"DEFAULT_CLOSED"}}
            classes.append(_panel(name, editor, label, draw, always, closed))
    return classes


def _panel(
    name: str,
    editor: str,
    label: str,
    draw: Callable[[Any, Any], None],
    always: bool,
    more: dict[str, Any],
) -> type:
    def poll(_: type, context: Any) -> bool:
        panel = context.scene.texton
        in_shaders = getattr(context.space_data, "tree_type", "ShaderNodeTree") == "ShaderNodeTree"
        return bool(in_shaders and (always or panel.photo or panel.model))

    members = {
        "bl_space_type": editor,
        "bl_region_type": "UI",
        "bl_category": CATEGORY,
        "bl_label": label,
        "poll": classmethod(poll),
        "draw": lambda self, context: draw(self.layout, context),
    }
    return type(name, (bpy.types.Panel,), members | more)
