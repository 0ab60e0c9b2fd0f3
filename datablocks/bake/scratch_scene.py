"""Temporary copies of objects, each in a scene of its own, so the artist's are not changed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

SUBDIVIDING = ("SUBSURF", "MULTIRES")

_SCRATCH = "texton_scratch"
_KINDS = ("scenes", "objects", "meshes", "materials")


def is_scratch(scene: Any) -> bool:
    return _SCRATCH in scene


@contextmanager
def alone(obj: Any, kept: Sequence[Any] = ()) -> Iterator[Any]:
    """Put a new object into a scratch scene, and make that the context of operators.

    Afterwards the object is removed, with every datablock that was added and not put into `kept`.
    """
    home = bpy.context.scene
    before = {each.session_uid for kind in _KINDS for each in getattr(bpy.data, kind)}
    before -= {obj.session_uid, obj.data.session_uid}
    try:
        scene = bpy.data.scenes.new("Texton scratch")
        scene[_SCRATCH] = True
        scene.frame_current = home.frame_current
        scene.unit_settings.scale_length = home.unit_settings.scale_length
        scene.collection.objects.link(obj)
        layer = scene.view_layers[0]
        layer.update()
        layer.objects.active = obj
        obj.select_set(True, view_layer=layer)
        ones = dict.fromkeys(("object", "active_object", "edit_object"), obj)
        lists = {"selected_objects": [obj], "selected_editable_objects": [obj]}
        # Without an area, no Local View hides it.
        places = {"scene": scene, "view_layer": layer, "area": None, "region": None}
        with bpy.context.temp_override(**places, **ones, **lists):
            yield obj
    finally:
        before |= {each.session_uid for each in kept}
        for kind in _KINDS:
            blocks = getattr(bpy.data, kind)
            for block in [each for each in blocks if each.session_uid not in before]:
                blocks.remove(block)


@contextmanager
def scratch_copy(obj: Any, kept: Sequence[Any] = ()) -> Iterator[Any]:
    """A copy of a mesh object, in its place, and with its modifiers as they render."""
    scratch, name = obj.copy(), obj.name
    scratch.data = obj.data.copy()
    scratch.hide_viewport = scratch.hide_render = scratch.hide_select = scratch.is_holdout = False
    scratch.is_shadow_catcher, scratch.visible_camera = False, True
    for modifier in scratch.modifiers:
        modifier.show_viewport = modifier.show_render
        if modifier.type in SUBDIVIDING:
            modifier.levels = modifier.render_levels
    try:
        with alone(scratch, kept):
            if obj.override_library is None:  # Object Info's Random comes from the name.
                obj.name = "Texton scratch"
                scratch.name = name
            yield scratch
    finally:
        if obj.name != name:
            obj.name = name


@contextmanager
def tile_rectangle(width: float, height: float) -> Iterator[Any]:
    """A rectangle of one tile's size in the world, with the tile's UVs and one empty slot."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    mesh = bpy.data.meshes.new("Texton scratch")
    mesh.from_pydata([(x * width, y * height, 0) for x, y in corners], [], [range(4)])
    mesh.uv_layers.new().uv.foreach_set("vector", [value for each in corners for value in each])
    mesh.materials.append(None)
    with alone(bpy.data.objects.new("Texton scratch", mesh)) as rectangle:
        yield rectangle


def evaluated(scratch: Any) -> Any:
    return scratch.evaluated_get(bpy.context.evaluated_depsgraph_get())


def instanced_materials(scratch: Any) -> set[Any]:
    """The materials of an object's Geometry Nodes instances, and None if it has any at all."""
    found: set[Any] = set()
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        if each.is_instance and each.parent.original == scratch and each.particle_system is None:
            slots = each.object.material_slots
            found |= {None, *(slot.material.original for slot in slots if slot.material)}
    return found
