"""What the artist or a script asks for, from the panel or from an operator's properties."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.maps.map import PACKINGS, Role
from ..core.methods.endless.controls import CONTROLS
from ..core.pipeline.clips import LOOP_FRAMES
from ..core.pipeline.settings import Settings
from ..datablocks.images.frames import has_frames
from ..datablocks.images.photos import file_of
from ..datablocks.materials.inputs import Inputs, SurfaceInput, find_image, find_image_or_model
from ..datablocks.materials.materials import TextureRequest, is_texton
from ..datablocks.references import Ref
from .properties import (
    SETTINGS,
    enum_items,
    identifier,
    name_property,
    read_settings,
    with_properties,
    write_settings,
)

# What the panel starts with, unlike the operators. These values are for its buttons only.
FOR_BUTTONS: dict[str, Any] = {
    "real_width": 2.0,  # Meters: about what a phone sees of a wall from two steps away.
    "estimate_maps": True,
    "finish": "matte",
}
IMAGES = {
    "mask": ("Mask", "Black areas of this image are left out, such as a stain or a shoe"),
    "direction_map": ("Direction", CONTROLS["direction_map"]),
    "size_map": ("Size", CONTROLS["size_map"]),
    "blend_map": ("Blend", CONTROLS["blend_map"]),
}


def role_property(**more: Any) -> Any:
    def channels(role: Role) -> str:
        return ", ".join(
            f"{'RGBA'[at]}: {part.label}" for at, part in PACKINGS.get(role, {}).items()
        )

    items = enum_items((str(role), role.label, channels(role)) for role in Role)
    return bpy.props.EnumProperty(
        name="Role", description="What this map means", items=items, **more
    )


@with_properties(role=role_property())
class TextonNamedMap(bpy.types.PropertyGroup):
    """An item of an operator's `maps`: an image's name and its role."""


def input_properties() -> dict[str, Any]:
    return {
        "image": name_property(
            "Photo", "A photo or stored model. If empty, the panel's, with its settings"
        ),
        "maps": bpy.props.CollectionProperty(
            type=TextonNamedMap,
            name="Maps",
            description="The photo's maps. If empty, the loaded images of its set, by their names",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
        "mix_with": name_property("Mix With", "A second photo or stored model"),
        **{name: name_property(*words) for name, words in IMAGES.items()},
    }


def request_of(operator: Any, context: Any) -> TextureRequest:
    """The operator's own request. Without an image, the panel fills in what is not set."""
    own = [name for name in SETTINGS if hasattr(operator, name)]
    if not operator.image:
        panel = context.scene.texton
        request = panel_request(panel)
        defaults = dict(Settings().values(unasked(operator, panel, FOR_BUTTONS)))
        return overridden(
            replace(request, settings=replace(request.settings, **defaults)), operator
        )
    photo = find_image_or_model(operator.image)
    maps = [(find_image(each.name), Role(each.role.lower())) for each in operator.maps]
    images = {name: find_image(value) for name in IMAGES if (value := getattr(operator, name))}
    other = find_image_or_model(operator.mix_with) if operator.mix_with else None
    if maps and photo.id_type == "IMAGE" and all(image != photo for image, _ in maps):
        maps.insert(0, (photo, Role.COLOR))
    inputs = _inputs(photo, maps, other, images)
    values = read_settings(operator, own)
    is_footage = photo.id_type == "IMAGE" and has_frames(photo, file_of(photo))
    if is_footage and "frames" in own and not operator.properties.is_property_set("frames"):
        values["frames"] = LOOP_FRAMES
    return TextureRequest(inputs, Settings.of(values))


def unasked(operator: Any, panel: Any, names: Iterable[str]) -> list[str]:
    """Of the panel's settings, those that a script must not get because nobody has set them."""
    if operator.options.is_invoke:
        return []
    return [name for name in names if not panel.is_property_set(name)]


def objects_to_texture(operator: Any, context: Any) -> list[Any]:
    """The objects that get the material, with the active one first."""
    active = context.active_object
    if active is not None and active.mode != "OBJECT":
        others = [each for each in context.view_layer.objects if each.mode == active.mode]
    else:
        others = list(context.selected_objects)
    # A script that makes an object active, without selecting it, means that object.
    if active is not None and active not in others and not (others and operator.options.is_invoke):
        return [active]
    return sorted(others, key=lambda each: each != active)


def overridden(request: TextureRequest, operator: Any) -> TextureRequest:
    """A request with the settings that the caller gave to the operator."""
    given = [n for n in SETTINGS if hasattr(operator, n) and operator.properties.is_property_set(n)]
    return replace(request, settings=replace(request.settings, **read_settings(operator, given)))


def panel_request(panel: Any) -> TextureRequest:
    if (block := panel.photo or panel.model) is None:
        raise TextonError("No photo is chosen. Open one in the Texton panel.")
    maps = [(each.image, Role(each.role.lower())) for each in panel.maps if each.image]
    images = {name: image for name in IMAGES if (image := getattr(panel, name))}
    inputs = _inputs(block, maps, panel.other_photo or panel.other_model, images)
    return TextureRequest(inputs, Settings.of(read_settings(panel, SETTINGS)))


def show_in_panel(panel: Any, request: TextureRequest) -> None:
    surface, other = request.inputs.surface, request.inputs.other or SurfaceInput()
    choose_maps(panel, [(ref.get(), role) for ref, role in surface.maps])
    panel.model = None if surface.maps or not surface.model else surface.model.get()
    panel.other_photo = other.maps[0][0].get() if other.maps else None
    panel.other_model = None if other.maps or not other.model else other.model.get()
    for name in IMAGES:
        ref = surface.mask if name == "mask" else request.inputs.controls.get(name)
        setattr(panel, name, ref and ref.get())
    write_settings(panel, request.settings)


def choose_maps(panel: Any, maps: list[tuple[Any, Role]]) -> None:
    """Make these the panel's maps, and the first of them its photo."""
    panel.photo = maps[0][0] if maps else None
    list_maps(panel, maps)


def list_maps(panel: Any, maps: list[tuple[Any, Role]]) -> None:
    panel.maps.clear()
    for image, role in maps:
        item = panel.maps.add()
        item.image = image
        item.role = identifier(role)


def _inputs(block: Any, maps: list[tuple[Any, Role]], other: Any, images: dict[str, Any]) -> Inputs:
    surface = replace(SurfaceInput.of(block, maps), mask=Ref.maybe(images.get("mask")))
    controls = {name: Ref.to(images[name]) for name in CONTROLS if name in images}
    return Inputs(surface, other and SurfaceInput.of(other), controls)


def active_material(context: Any) -> Any:
    obj = context.view_layer.objects.active
    return obj and obj.active_material


def chosen_material(operator: Any, context: Any) -> Any:
    active = active_material(context)
    material = bpy.data.materials.get(operator.material) if operator.material else active
    if not is_texton(material):
        raise TextonError("There is no such material made by Texton. Press Make Material first.")
    return material


def editable_material(operator: Any, context: Any) -> Any:
    material = chosen_material(operator, context)
    if not material.is_editable:
        raise TextonError(f"'{material.name}' is linked from another file. Make it local first.")
    return material
