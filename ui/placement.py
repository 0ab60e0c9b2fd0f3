"""Size, turn and offset, which act on the active material at once."""

import math
from dataclasses import replace
from typing import Any

import bpy

from ..core.pipeline.settings import OPTIONS
from ..datablocks.materials import building, materials
from ..datablocks.placement.placement import MeshFit, Placement, meters_per_unit
from ..datablocks.placement.problems import placement_problems
from ..operators.requests import active_material
from .finish import draw_depth
from .live_controls import is_from_panel, live_property, made_together
from .previews import settings_changed
from .widgets import paragraph

_WIDTH = OPTIONS["real_width"]


def draw_placement(layout: Any, context: Any) -> None:
    panel, material = context.scene.texton, _placeable(context)
    if material is None:
        assigned = active_material(context)
        if not materials.is_texton(assigned):
            paragraph(layout, context, "After Make Material, resize, turn and move it here.")
        if (
            materials.is_texton(assigned)
            and assigned.is_editable
            and not materials.is_current(assigned)
        ):
            paragraph(layout, context, f"Regenerate '{assigned.name}' to turn and move it here.")
        return
    placement, column = materials.placement_of(material), layout.column()
    column.label(text=material.name, icon="MATERIAL")
    if _can_resize(material):
        column.prop(panel, "placed_width")
    column.prop(panel, "placed_turn")
    column.prop(panel, "placed_offset")
    if not is_from_panel(material, panel):  # Else it is in the main panel.
        draw_depth(column, context)
    if not placement.width:
        paragraph(layout, context, "One tile spans the object.")
    shading = getattr(context.space_data, "shading", None)
    if shading and shading.type == "SOLID" and context.mode != "OBJECT":
        paragraph(layout, context, "Solid view shows the placement only in Object Mode.")


def draw_problems(layout: Any, context: Any) -> None:
    """What has gone wrong with the active material since it was made, and the remedy."""
    if materials.is_texton(material := active_material(context)):
        for problem in placement_problems(context.view_layer.objects.active, material):
            paragraph(layout, context, problem)


def placement_properties() -> dict[str, Any]:
    """Properties that show the panel's width and the material's placement in scene units."""
    number, vector = bpy.props.FloatProperty, bpy.props.FloatVectorProperty
    words, length = (_WIDTH.label, _WIDTH.description), {"subtype": "DISTANCE"}
    size = ("Photo Width", "How wide the active material's photo is in the world")
    turn = ("Turn", "Turn the active material counterclockwise")
    offset = ("Offset", "Move the active material across and up its surface")
    return {
        "photo_width": live_property(
            number, *words, _photo_width, _set_photo_width, min=0, **length
        ),
        "placed_width": live_property(number, *size, _width, _set_width, min=1e-4, **length),
        "placed_turn": live_property(number, *turn, _turn, _set_turn, subtype="ANGLE", step=100),
        "placed_offset": live_property(
            vector, *offset, _offset, _set_offset, subtype="TRANSLATION", size=2
        ),
    }


def width_changed(panel: Any, context: Any) -> None:
    """A material of the panel's photo takes the width at once. Else the preview shows it."""
    material = _placeable(context)
    if material and panel.real_width and _can_resize(material) and is_from_panel(material, panel):
        if not math.isclose(
            materials.settings_of(material).real_width, panel.real_width, rel_tol=1e-6
        ):
            _resize(material, panel.real_width, panel.id_data)
    else:
        settings_changed(panel, context)


def _placeable(context: Any) -> Any:
    """The active material, if its placement can be changed."""
    material = active_material(context)
    return material if _is_placeable(material) else None


def _is_placeable(material: Any) -> bool:
    is_current = materials.is_texton(material) and materials.is_current(material)
    return bool(is_current and material.is_editable and not materials.is_laid_out(material))


def _can_resize(material: Any) -> bool:
    is_steered = bool(material["texton"]["inputs"].get("controls"))
    return materials.placement_of(material).extent is not None and not is_steered


def _resize(material: Any, meters: float, scene: Any) -> None:
    meters = min(meters, _WIDTH.high)
    for each in filter(_is_placeable, made_together(material)):
        placement = replace(materials.placement_of(each), width=meters / meters_per_unit(scene))
        building.place(each, placement, meters)


def _placement() -> Placement:
    material = _placeable(bpy.context)
    return materials.placement_of(material) if material else Placement(MeshFit())


def _change(**values: Any) -> None:
    if material := _placeable(bpy.context):
        building.place(material, replace(materials.placement_of(material), **values))


def _photo_width(panel: Any) -> float:
    return float(panel.real_width / meters_per_unit(panel.id_data))


def _set_photo_width(panel: Any, width: float) -> None:
    panel.real_width = width * meters_per_unit(panel.id_data)


def _width(_panel: Any) -> float:
    return _placement().width


def _set_width(panel: Any, width: float) -> None:
    material, meters = _placeable(bpy.context), width * meters_per_unit(panel.id_data)
    if material and _can_resize(material):
        _resize(material, meters, panel.id_data)
        if is_from_panel(material, panel):
            panel.real_width = meters


def _turn(_panel: Any) -> float:
    return _placement().turn


def _set_turn(_panel: Any, angle: float) -> None:
    _change(turn=math.remainder(angle, math.tau))


def _offset(_panel: Any) -> tuple[float, ...]:
    return _placement().offset


def _set_offset(_panel: Any, offset: Any) -> None:
    _change(offset=tuple(offset))
