"""What the controls share that act on the active material at once."""

from collections.abc import Callable
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..datablocks.materials import materials
from ..operators.requests import panel_request
from .callbacks import weak_getter, weakly


def is_from_panel(material: Any, panel: Any) -> bool:
    """Whether it was made from the panel's photo, or the panel has none."""
    try:
        return materials.is_from(material, panel_request(panel).inputs)
    except TextonError:
        return True


def made_together(material: Any) -> list[Any]:
    """The material, and those that Make Material gave the other selected objects with it."""
    selected = bpy.context.view_layer.objects.selected
    others = {slot.material for each in selected for slot in each.material_slots} - {material}
    first = list(materials.images_of(material).values())[:1]
    return [material] + [
        each
        for each in filter(materials.is_texton, others)
        if each.is_editable and first and first[0] in materials.images_of(each).values()
    ]


def live_property(
    kind: Any,
    name: str,
    description: str,
    get: Callable[[Any], Any],
    put: Callable[[Any, Any], None],
    /,
    **more: Any,
) -> Any:
    """A property that stores nothing, but reads and writes through two functions."""
    access = {"get": weak_getter(get), "set": weakly(put), "options": {"SKIP_SAVE"}}
    return kind(name=name, description=description, **access, **more)
