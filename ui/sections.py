"""The sub-panels, all closed until the artist wants one."""

from collections.abc import Callable
from typing import Any

from ..core.pipeline.methods import METHODS, Ability, Method
from ..core.pipeline.settings import LAYING, OPTIONS, SURFACE, UDIM
from ..datablocks.bake import baked
from ..datablocks.images import clips
from ..datablocks.materials import materials
from ..operators.properties import read_settings
from ..operators.requests import active_material
from . import previews
from .mark_period import draw_period
from .placement import draw_placement
from .widgets import labeled, paragraph, picture, settings


def _variations(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    if not panel.live_preview:
        paragraph(layout, context, "Turn on Live Preview to see variations.")
        return
    previews.want(*range(previews.VARIATIONS))
    seeds = previews.seeds_around(panel.seed)
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True)
    for place, seed in enumerate(seeds):
        cell = grid.column(align=True)
        picture(cell, place, 5)
        cell.operator(
            "texton.pick_variation", text=str(seed), depress=seed == panel.seed
        ).seed = seed
    row = layout.row(align=True)
    row.operator("texton.pick_variation", text="Back").seed = seeds.start - len(seeds)
    row.operator("texton.pick_variation", text="More").seed = seeds.stop


def _method(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    layout.prop(panel, "method", text="")
    method = _method_of(panel)
    paragraph(layout, context, f"{method.description}.")
    settings(layout, panel, "feature_size", *method.settings)
    if method.is_automatic and _may_be_laid(panel, active_material(context)):
        settings(layout, panel, *LAYING)
    if method is METHODS["lay"]:
        draw_period(layout, panel, "Mark Unit")
    if method.has_pictures and panel.live_preview:
        previews.want(previews.MODEL)
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True)
        for caption in previews.MODEL_CAPTIONS:
            cell = grid.column(align=True)
            picture(cell, caption, 5)
            cell.label(text=caption)


def _may_be_laid(panel: Any, material: Any) -> bool:
    """Whether Auto has laid the material's units, or would read settings for laying them."""
    is_laid = materials.is_texton(material) and material["texton"]["method"] == "lay"
    return is_laid or not all(_is_default(panel, name) for name in LAYING)


def _prepare(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    if panel.photo and panel.live_preview:
        previews.want(previews.PHOTO)
        picture(layout, previews.PREPARED, 5)
    settings(layout, panel, "find_surface", "straighten", "fit", "even_light", "scale")
    column = layout.column(align=True)
    for index, side in enumerate(("Left", "Top", "Right", "Bottom")):
        column.prop(panel, "crop", index=index, text=f"Crop {side}", slider=True)
    labeled(layout, panel, "mask")
    settings(layout, panel, "alpha")
    draw_period(layout, panel)


def _maps(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    for index, item in enumerate(panel.maps):
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(item, "role", text="")
        if index:
            row.operator("texton.remove_map", text="", icon="X").index = index
            column.template_ID(item, "image", open="image.open")
    layout.operator("texton.add_map", icon="ADD")
    settings(layout, panel, "estimate_maps")
    if panel.estimate_maps:
        paragraph(layout, context, "The missing maps are estimates, not measurements.")
        # Depth and Finish do the work of these. They show only where a file or preset has set them.
        changed = [name for name in ("relief", "roughness") if not _is_default(panel, name)]
        settings(layout, panel, "invert_relief", "occlusion", *changed)


def _is_default(panel: Any, name: str) -> bool:
    return bool(read_settings(panel, [name])[name] == OPTIONS[name].default)


def _mix_and_steer(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    if not (method := _method_of(panel)).can:
        paragraph(layout, context, f"{method.label} makes plain tiles only.")
    mixing = _column_for(Ability.MIX, layout, panel)
    labeled(mixing, panel, "other_photo")
    if not panel.other_photo:
        labeled(mixing, panel, "other_model")
    column = mixing.column()
    column.active = bool(panel.other_photo or panel.other_model)
    settings(column, panel, "mix")
    labeled(column, panel, "blend_map")
    layout.separator()
    settings(_column_for(Ability.ROTATE, layout, panel), panel, "rotation")
    steering = _column_for(Ability.STEER, layout, panel)
    labeled(steering, panel, "direction_map")
    labeled(steering, panel, "size_map")
    if panel.udim != "OFF":
        settings(steering, panel, "control_span")
    layout.separator()
    loop = _column_for(Ability.LOOP, layout, panel)
    settings(loop, panel, "frames")
    if panel.frames > 1:
        has_own_speed = panel.photo and clips.is_clip(panel.photo)
        settings(loop, panel, *(() if has_own_speed else ("speed",)), "folder")


def _placement(layout: Any, context: Any) -> None:
    panel = context.scene.texton
    if panel.projection == "SURFACE":
        settings(layout, panel, "projection", *SURFACE)
        paragraph(layout, context, "Each object gets images of its own, at the panel's size.")
        return
    if panel.udim == "OFF":
        draw_placement(layout, context)
        settings(layout, panel, "no_repeat", "projection")
        settings(_column_for(Ability.CONTINUE, layout, panel), panel, "udim")
        return
    settings(layout, panel, "udim")
    if panel.udim == "RANGE":
        settings(layout, panel, "udim_columns", "udim_rows")
    settings(layout, panel, "folder")
    if materials.is_texton(material := active_material(context)) and material["texton"]["tiles"]:
        _button(layout, "texton.add_tiles", panel, UDIM)


def _material(layout: Any, context: Any) -> None:
    panel, material = context.scene.texton, active_material(context)
    if materials.is_texton(material):
        paragraph(layout, context, f"{material.name}. {material['texton']['summary']}.")
        _button(layout, "texton.regenerate", panel, ("width", "height", "seed"))
        layout.operator("texton.load_settings")
        layout.operator("texton.mark_asset")
    if materials.is_texton(material) or baked.is_baked(material):
        if materials.is_texton(material) and not _is_exportable(material):
            paragraph(layout, context, "Exporters cannot see this material until it is baked.")
        column = layout.column(align=True)
        column.row(align=True).prop(panel, "bake_layout", expand=True)
        _button(column, "texton.bake", panel, ("width", "height", "bake_layout"))
        layout.operator("texton.export_maps")
    else:
        paragraph(layout, context, "Select an object that has a Texton material.")
    _button(layout, "texton.retouch", panel, ("seed",))
    layout.operator("texton.generate", text="Tile Without Material")
    layout.operator("texton.batch", icon="FILE_FOLDER")
    layout.separator()
    labeled(layout, panel, "model")
    layout.operator("texton.analyze")
    row = layout.row(align=True)
    row.operator("texton.import_model", text="Import")
    row.operator("texton.export_model", text="Export")


def _is_exportable(material: Any) -> bool:
    """As far as its placement goes: the artist's own nodes are not looked at."""
    placement = materials.placement_of(material)
    relief = placement.relief
    if relief and (relief.is_displaced or (placement.fit.is_stretched and relief.strength != 1)):
        return False
    return not (
        placement.is_projected
        or placement.no_repeat
        or placement.turn
        or material["texton"]["tiles"]
    )


def _method_of(panel: Any) -> Method:
    return METHODS[read_settings(panel, ["method"])["method"]]


def _column_for(ability: Ability, layout: Any, panel: Any) -> Any:
    """A column that is grayed out if the chosen method lacks the ability."""
    column = layout.column()
    column.active = ability in _method_of(panel).can
    return column


def _button(layout: Any, operator: str, panel: Any, names: tuple[str, ...]) -> None:
    """A button that hands some of the panel's settings to its operator."""
    properties = layout.operator(operator)
    for name in names:
        setattr(properties, name, getattr(panel, name))


# Label: how to draw it, and whether it is of use before a photo is chosen.
SECTIONS: dict[str, tuple[Callable[[Any, Any], None], bool]] = {
    "Prepare Photo": (_prepare, False),
    "Maps": (_maps, False),
    "Method": (_method, False),
    "Mix and Steer": (_mix_and_steer, False),
    "Variations": (_variations, False),
    "Placement": (_placement, False),
    "Material": (_material, True),
}
