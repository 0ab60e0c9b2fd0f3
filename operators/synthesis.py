"""From a photo to a model, a tile and a material."""

from typing import Any

from ..core.codecs.encoded import encode
from ..core.pipeline import Job, make_tile
from ..core.settings import ANALYSIS, Settings
from ..datablocks import images, materials
from .base import TextonOperator, chosen_settings, chosen_surface, cursor_progress, image_property
from .properties import SETTINGS, setting_properties, with_properties

MATERIAL_DEFAULTS = Settings(width=2048, height=2048)


@with_properties(
    image=image_property(), **setting_properties(ANALYSIS, Settings(), for_operator=True)
)
class TEXTON_OT_analyze(TextonOperator):
    """Learn a model from the photo and keep it in this file"""

    bl_idname = "texton.analyze"
    bl_label = "Analyze Photo"
    bl_options = {"UNDO"}

    def act(self, context: Any) -> str:
        surface, settings = chosen_surface(self, context), chosen_settings(self, context)
        source = surface.read()
        with cursor_progress(context) as progress:
            source.analyzed(settings, progress)
        return f"Stored '{surface.keep_model(source).name}'"


@with_properties(
    image=image_property(),
    **setting_properties(SETTINGS, Settings(method="spot"), for_operator=True),
)
class TEXTON_OT_generate(TextonOperator):
    """Make a seamless tile as a new image"""

    bl_idname = "texton.generate"
    bl_label = "Generate Tile"
    bl_options = {"UNDO"}

    def act(self, context: Any) -> str:
        image = _make_image(self, context)
        image.use_fake_user = True
        if getattr(context.space_data, "type", "") == "IMAGE_EDITOR":
            context.space_data.image = image
        return f"Made '{image.name}'"


@with_properties(
    image=image_property(), **setting_properties(SETTINGS, MATERIAL_DEFAULTS, for_operator=True)
)
class TEXTON_OT_make_material(TextonOperator):
    """Give the active object a seamless material made from the photo"""

    bl_idname = "texton.make_material"
    bl_label = "Make Material"
    bl_options = {"UNDO"}

    def act(self, context: Any) -> str:
        target = context.active_object
        materials.check_can_wear(target)
        image = _make_image(self, context)
        name, shape = chosen_surface(self, context).name, chosen_settings(self, context).shape
        material = materials.create_material(name, image, shape, target)
        materials.wear(target, material)
        return f"Made '{material.name}'"


def _make_image(operator: Any, context: Any) -> Any:
    surface, settings = chosen_surface(operator, context), chosen_settings(operator, context)
    source = surface.read()
    with cursor_progress(context) as progress:
        (tile,) = make_tile(Job(source, settings), progress)
    image = images.create_image(encode(tile), f"{surface.name} Tile")
    surface.keep_model(source)
    return image
