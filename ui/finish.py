"""Finish, Depth and Displace, which act on the active material at once."""

import math
from typing import Any

import bpy

from ..core.finish.finishes import FINISHES, NO_FINISH
from ..datablocks.materials import finishing, materials
from ..datablocks.placement import subdivision
from ..datablocks.placement.placement import Relief
from ..operators.properties import identifier
from ..operators.requests import active_material
from .live_controls import is_from_panel, live_property, made_together
from .previews import settings_changed
from .widgets import paragraph

_LEAST_DEPTH = 1e-7  # A depth of 0 would lose the factor that leads back from it.


def draw_finish(layout: Any, context: Any) -> None:
    """The Finish row, and the relief of a material that was made from the panel's photo."""
    panel, material = context.scene.texton, _editable(context)
    row = layout.row(align=True)
    row.alignment = "CENTER"  # Each button is then as wide as its label needs.
    for name in FINISHES:
        if name != NO_FINISH:
            row.prop_enum(panel, "finish", identifier(name))
    if material and is_from_panel(material, panel):
        for note in finishing.notes_on_finish(material):
            paragraph(layout, context, f"{note}.")
        draw_depth(layout, context)


def draw_depth(layout: Any, context: Any) -> None:
    panel, material = context.scene.texton, _editable(context)
    if _relief_of(material):
        row = layout.row()
        row.prop(panel, "depth")
        row.prop(panel, "displace", text="", icon="MOD_DISPLACE")
        if panel.displace:
            obj, placement = context.view_layer.objects.active, materials.placement_of(material)
            for problem in subdivision.problems(obj, placement):
                paragraph(layout, context, problem)
    elif material and "height" in materials.images_of(material):
        paragraph(layout, context, "Regenerate this material to set its depth here.")


def finish_properties() -> dict[str, Any]:
    depth = ("Depth", "From the lowest to the highest value of the active material's height map")
    displace = (
        "Displace",
        "Move the surface itself, so that the relief breaks the outline. Adds a subdivision "
        "modifier to the material's objects, and renders more slowly",
    )
    length = {"subtype": "DISTANCE", "min": 0, "step": 0.1, "precision": 4}
    return {
        "depth": live_property(bpy.props.FloatProperty, *depth, _depth, _set_depth, **length),
        "displace": live_property(bpy.props.BoolProperty, *displace, _displace, _set_displace),
    }


def finish_changed(panel: Any, context: Any) -> None:
    """A material of the panel's photo takes the finish at once. Else the preview shows it."""
    panel.property_unset("roughness")  # It would overrule the finish.
    material, finish = _editable(context), panel.finish.lower()
    if not (material and is_from_panel(material, panel)):
        settings_changed(panel, context)
    elif finish != materials.settings_of(material).finish:
        for each in made_together(material):
            finishing.set_finish(each, finish)


def _editable(context: Any) -> Any:
    """The active material, if it is Texton's and this release may change it."""
    material = active_material(context)
    is_known = materials.is_texton(material) and material["texton"]["version"] <= materials.VERSION
    return material if is_known and material.is_editable else None


def _relief_of(material: Any) -> Relief | None:
    """A material's relief, if it has a height map and so a depth."""
    relief = material and materials.placement_of(material).relief
    return relief if relief and relief.has_height else None


def _with_depth() -> list[Any]:
    material = _editable(bpy.context)
    return list(filter(_relief_of, made_together(material))) if material else []


def _depth(_panel: Any) -> float:
    material = _editable(bpy.context)
    return finishing.depth_of(material) if _relief_of(material) else 0.0


def _set_depth(_panel: Any, depth: float) -> None:
    for material in _with_depth() if math.isfinite(depth) else ():
        finishing.set_depth(material, max(depth, _LEAST_DEPTH))


def _displace(_panel: Any) -> bool:
    return materials.is_displaced(active_material(bpy.context))


def _set_displace(_panel: Any, is_on: bool) -> None:
    for material in _with_depth():
        finishing.set_displaced(material, is_on)
