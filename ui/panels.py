"""The sidebar panel, the same in the 3D Viewport, the Shader Editor and the Image Editor."""

from collections.abc import Callable
from typing import Any

import bpy

from ..core.methods import METHODS
from ..operators.properties import read_settings

Draw = Callable[[Any, Any], None]

_EDITORS = {"VIEW_3D": "view3d", "NODE_EDITOR": "node", "IMAGE_EDITOR": "image"}


def _draw_main(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    layout.template_ID(panel, "photo", open="image.open")
    column = layout.column(align=True)
    for name in ("width", "height", "seed"):
        column.prop(panel, name)
    layout.operator("texton.make_material", icon="MATERIAL")
    layout.operator("texton.generate", icon="IMAGE_DATA")


def _draw_method(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    layout.prop(panel, "method", text="")
    for name in METHODS[read_settings(panel, ["method"])["method"]].settings:
        layout.prop(panel, name)


def _draw_model(layout: Any, context: Any) -> None:
    layout.prop(context.scene.texton, "model", text="")
    layout.operator("texton.analyze")
    row = layout.row(align=True)
    row.operator("texton.import_model", text="Import")
    row.operator("texton.export_model", text="Export")


_SECTIONS: dict[str, Draw] = {"Method": _draw_method, "Model": _draw_model}


def _in_shader_tree(_: type, context: Any) -> bool:
    return getattr(context.space_data, "tree_type", "ShaderNodeTree") == "ShaderNodeTree"


def _panel(name: str, editor: str, label: str, draw: Draw, **more: Any) -> type:
    members = {
        "bl_space_type": editor,
        "bl_region_type": "UI",
        "bl_category": "Texton",
        "bl_label": label,
        "poll": classmethod(_in_shader_tree),
        "draw": lambda self, context: draw(self.layout, context),
    }
    return type(name, (bpy.types.Panel,), members | more)


def panel_classes() -> list[type]:
    classes = []
    for editor, short in _EDITORS.items():
        parent = f"TEXTON_PT_{short}"
        classes.append(_panel(parent, editor, "Texton", _draw_main))
        for label, draw in _SECTIONS.items():
            name = f"{parent}_{label.lower().replace(' ', '_')}"
            closed = {"bl_parent_id": parent, "bl_options": {"DEFAULT_CLOSED"}}
            classes.append(_panel(name, editor, label, draw, **closed))
    return classes
