"""From a photo to a model, a tile and a material."""

from dataclasses import replace
from typing import Any

from ..core.pipeline.settings import ANALYSIS, UDIM, Settings
from ..datablocks.materials import materials
from . import jobs
from .base import JobOperator
from .properties import SETTINGS, material_property, setting_properties, with_properties
from .requests import (
    editable_material,
    input_properties,
    objects_to_texture,
    overridden,
    request_of,
)
from .running import Steps

MATERIAL_DEFAULTS = Settings(width=2048, height=2048)


def _properties(names: Any, defaults: Settings) -> Any:
    settings = setting_properties(names, defaults, for_operator=True)
    return with_properties(**input_properties(), **settings)


@_properties(("method", *ANALYSIS), Settings(method="spot"))
class TEXTON_OT_analyze(JobOperator):
    """Learn a model from the photo and keep it in this file"""

    bl_idname = "texton.analyze"
    bl_label = "Analyze Photo"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        request = request_of(self, context)
        # The button learns by the panel's method. A script must ask for any but spot noise.
        if not (self.options.is_invoke or self.properties.is_property_set("method")):
            request = replace(request, settings=replace(request.settings, method="spot"))
        return jobs.analysis_steps(request)


@_properties(SETTINGS, Settings(method="spot"))
class TEXTON_OT_generate(JobOperator):
    """Make a seamless tile as a new image, without a material"""

    bl_idname = "texton.generate"
    bl_label = "Generate Tile"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        return jobs.image_steps(request_of(self, context), context.active_object)


class _MaterialOperator(JobOperator):
    """An operator whose result is a material."""

    def after(self, context: Any) -> None:
        """Turn on textures in Solid view, where the result would else seem to be missing."""
        editor = context.space_data
        if editor is not None and editor.type == "VIEW_3D" and editor.shading.type == "SOLID":
            editor.shading.color_type = "TEXTURE"


@_properties(SETTINGS, MATERIAL_DEFAULTS)
class TEXTON_OT_make_material(_MaterialOperator):
    """Give the selected objects, or the selected faces, a seamless material made from the photo"""

    bl_idname = "texton.make_material"
    bl_label = "Make Material"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        return jobs.material_steps(request_of(self, context), objects_to_texture(self, context))


@with_properties(
    material=material_property(),
    **setting_properties(SETTINGS, MATERIAL_DEFAULTS, for_operator=True),
)
class TEXTON_OT_regenerate(_MaterialOperator):
    """Make the active material again at the panel's size and variation. Node edits are kept"""

    bl_idname = "texton.regenerate"
    bl_label = "Regenerate"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        material = editable_material(self, context)
        request = overridden(materials.stored_request(material), self)
        return jobs.regeneration_steps(material, request, context.active_object)


@with_properties(
    material=material_property(),
    **setting_properties(UDIM, Settings(), for_operator=True),
)
class TEXTON_OT_add_tiles(_MaterialOperator):
    """Continue the material's surface onto the UDIM tiles it lacks. The others stay as they are"""

    bl_idname = "texton.add_tiles"
    bl_label = "Add Tiles"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        material = editable_material(self, context)
        request = overridden(materials.stored_request(material), self)
        return jobs.added_tile_steps(material, request, context.active_object)
