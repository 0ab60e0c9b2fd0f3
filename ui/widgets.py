"""Small pieces of layout that several panels use."""

import textwrap
from typing import Any

from ..core.pipeline.settings import OPTIONS
from . import previews

_PIXELS_PER_LETTER = 6.4


def paragraph(layout: Any, context: Any, text: str, *, alert: bool = False) -> None:
    """Text that wraps to the sidebar's width. Blender would cut a long label short."""
    width = context.region.width / context.preferences.system.ui_scale - 50
    column = layout.column(align=True)
    column.scale_y, column.alert = 0.8, alert
    for line in textwrap.wrap(text, max(int(width / _PIXELS_PER_LETTER), 12)):
        column.label(text=line)


def settings(layout: Any, panel: Any, *names: str) -> None:
    """Settings in a column. A menu or color has its label above it, where there is room."""
    column = layout.column()
    for name in names:
        option = OPTIONS[name]
        if option.choices or isinstance(option.default, str | tuple):
            labeled(column, panel, name)
        else:
            column.prop(panel, name, slider=name in ("mix", "even_light"))


def labeled(layout: Any, panel: Any, name: str) -> None:
    column = layout.column(align=True)
    definition = panel.bl_rna.properties[name]
    column.label(text=definition.name)
    if definition.type == "POINTER" and definition.fixed_type.identifier == "Image":
        column.template_ID(panel, name, open="image.open")
    else:
        column.row(align=True).prop(panel, name, text="")


def picture(layout: Any, name: str | int, scale: float) -> None:
    """A preview picture. Its space is kept while it is being made, so that nothing jumps."""
    layout.template_icon(icon_value=previews.icon(name), scale=scale)
