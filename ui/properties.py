"""The panel's state, kept on the scene as `scene.texton`."""

import bpy

from ..datablocks.models import is_model
from ..operators.properties import SETTINGS, setting_properties, with_properties
from ..operators.synthesis import MATERIAL_DEFAULTS


@with_properties(
    photo=bpy.props.PointerProperty(
        type=bpy.types.Image, name="Photo", description="A photo of the surface, taken face on"
    ),
    model=bpy.props.PointerProperty(
        type=bpy.types.Text,
        name="Model",
        description="A stored model, used when no photo is chosen",
        poll=lambda _, text: is_model(text),
    ),
    **setting_properties(SETTINGS, MATERIAL_DEFAULTS, for_operator=False),
)
class TextonSettings(bpy.types.PropertyGroup):
    pass
