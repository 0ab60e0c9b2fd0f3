"""The panel's state, kept on the scene as `scene.texton`."""

from dataclasses import replace
from typing import Any

import bpy

from ..core.finish.finishes import NO_FINISH
from ..core.io.sets.roles import roles_of
from ..core.pipeline.settings import MARKED
from ..datablocks.images.sets import maps_of_set
from ..datablocks.materials.models import is_model
from ..operators.bake import layout_property
from ..operators.properties import SETTINGS, identifier, setting_properties, with_properties
from ..operators.requests import FOR_BUTTONS, IMAGES, list_maps, role_property
from ..operators.synthesis import MATERIAL_DEFAULTS
from .callbacks import weakly
from .finish import finish_changed, finish_properties
from .placement import placement_properties, width_changed
from .previews import settings_changed


def _image(label: str, description: str, update: Any = settings_changed) -> Any:
    return bpy.props.PointerProperty(
        type=bpy.types.Image, name=label, description=description, update=weakly(update)
    )


def _model(label: str, description: str, update: Any = settings_changed) -> Any:
    return bpy.props.PointerProperty(
        type=bpy.types.Text,
        name=label,
        description=description,
        poll=weakly(_offers_model),
        update=weakly(update),
    )


def _offers_model(_panel: Any, text: Any) -> bool:
    return is_model(text)


def _photo_changed(panel: Any, context: Any) -> None:
    """A new photo brings its own maps, and has no use for the last one's crop and mask."""
    list_maps(panel, maps_of_set(panel.photo) if panel.photo else [])
    if panel.photo:
        panel.model = None
    for name in (*MARKED, "mask"):
        panel.property_unset(name)
    if not panel.real_width:  # As loaded from a material that has no true size.
        panel.property_unset("real_width")
    if panel.finish == identifier(NO_FINISH):  # Likewise. The row has no button for it.
        panel.property_unset("finish")
    settings_changed(panel, context)


def _model_changed(panel: Any, context: Any) -> None:
    if panel.model and panel.photo:
        panel.photo = None
    settings_changed(panel, context)


def _map_changed(item: Any, context: Any) -> None:
    panel = item.id_data.texton
    if item.image and panel.photo and item.image != panel.photo:
        item.role = identifier(roles_of([panel.photo.name, item.image.name])[1])
    settings_changed(panel, context)


def _setting_properties() -> dict[str, Any]:
    defaults = replace(MATERIAL_DEFAULTS, fit=True, **FOR_BUTTONS)
    properties: dict[str, Any] = {}
    updates = {"real_width": width_changed, "finish": finish_changed}
    for name in SETTINGS:
        update = weakly(updates.get(name, settings_changed))
        properties |= setting_properties([name], defaults, for_operator=False, update=update)
    return properties


@with_properties(
    image=_image("Map", "One map of the surface", _map_changed),
    role=role_property(update=weakly(settings_changed), options=set()),
)
class TextonMap(bpy.types.PropertyGroup):
    """A row of the Maps list: an image and its role."""


@with_properties(
    photo=_image("Photo", "A photo of the surface, or the color map of a set", _photo_changed),
    maps=bpy.props.CollectionProperty(
        type=TextonMap, name="Maps", description="The maps that are synthesized together"
    ),
    model=_model("Model", "A stored model to use instead of a photo", _model_changed),
    other_photo=_image("Second Photo", "A second surface to mix with"),
    other_model=_model("Second Model", "A stored model to mix with, if no second photo is chosen"),
    live_preview=bpy.props.BoolProperty(
        name="Live Preview",
        description="Show every change in the panel and on the active object",
        default=True,
        options=set(),
        update=weakly(settings_changed),
    ),
    bake_layout=layout_property(options=set()),
    **{name: _image(*words) for name, words in IMAGES.items()},
    **_setting_properties(),
    **finish_properties(),
    **placement_properties(),
)
class TextonSettings(bpy.types.PropertyGroup):
    """All of the panel's settings."""
