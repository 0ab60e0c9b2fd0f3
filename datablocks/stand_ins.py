"""Short-lived copies of objects, each in a scene of its own, so that the artist's stay put."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

_KINDS = ("scenes", "objects", "meshes", "materials")
# These modifiers pose a mesh or leave it alone, so they can go on working on a frozen one.
_LIVE = ("ARMATURE", "PARTICLE_SYSTEM", "COLLISION")


@contextmanager
def alone(thing: Any, kept: Sequence[Any] = ()) -> Iterator[Any]:
    """Make a new object all that operators see.

    It goes afterwards, with whatever was added and not put into `kept`.
    """
    home = bpy.context.scene
    before = {each.session_uid for kind in _KINDS for each in getattr(bpy.data, kind)}
    before -= {thing.session_uid, thing.data.session_uid}
    try:
        scene = bpy.data.scenes.new("Texton scratch")
        scene.frame_current = home.frame_current
        scene.collection.objects.link(thing)
        layer = scene.view_layers[0]
        layer.update()
        layer.objects.active = thing
        thing.select_set(True, view_layer=layer)
        ones = dict.fromkeys(("object", "active_object", "edit_object"), thing)
        lists = {"selected_objects": [thing], "selected_editable_objects": [thing]}
        # Without an area, no Local View hides it.
        places = {"scene": scene, "view_layer": layer, "area": None, "region": None}
        with bpy.context.temp_override(**places, **ones, **lists):
            yield thing
    finally:
        before |= {each.session_uid for each in kept}
        for kind in _KINDS:
            blocks = getattr(bpy.data, kind)
            for block in [each for each in blocks if each.session_uid not in before]:
                blocks.remove(block)


@contextmanager
def stand_in(target: Any, kept: Sequence[Any] = ()) -> Iterator[Any]:
    """A copy of a mesh object, in its place, and with its modifiers as they render."""
    twin, name = target.copy(), target.name
    twin.data = target.data.copy()
    twin.hide_viewport = twin.hide_render = twin.hide_select = twin.is_holdout = False
    twin.is_shadow_catcher, twin.visible_camera = False, True
    for modifier in twin.modifiers:
        modifier.show_viewport = modifier.show_render
        if modifier.type in ("SUBSURF", "MULTIRES"):
            modifier.levels = modifier.render_levels
    try:
        with alone(twin, kept):
            if target.override_library is None:  # Object Info's Random comes from the name.
                target.name = "Texton scratch"
                twin.name = name
            yield twin
    finally:
        if target.name != name:
            target.name = name


def evaluated(twin: Any) -> Any:
    return twin.evaluated_get(bpy.context.evaluated_depsgraph_get())


def instanced_materials(twin: Any) -> set[Any]:
    """Those on what Geometry Nodes show beside the mesh. None stands for any instance."""
    found: set[Any] = set()
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        if each.is_instance and each.parent.original == twin and each.particle_system is None:
            slots = each.object.material_slots
            found |= {None, *(slot.material.original for slot in slots if slot.material)}
    return found


def shaping_modifiers(thing: Any) -> list[Any]:
    return [each for each in thing.modifiers if each.type not in _LIVE]


def frozen_mesh(twin: Any) -> Any:
    """A new mesh of what the modifiers make, with the materials that it shows."""
    posing = [each for each in twin.modifiers if each.type == "ARMATURE" and each.show_viewport]
    for modifier in posing:
        modifier.show_viewport = False
    source, graph = evaluated(twin), bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(source, preserve_all_data_layers=True, depsgraph=graph)
    for index, slot in enumerate(source.material_slots[: len(mesh.materials)]):
        mesh.materials[index] = slot.material and slot.material.original
    for modifier in posing:
        modifier.show_viewport = True
    return mesh


def freeze(thing: Any, mesh: Any) -> None:
    """Give an object a frozen mesh, and turn off the modifiers that went into it."""
    thing.data = mesh
    for slot, material in zip(thing.material_slots, mesh.materials, strict=True):
        if slot.material != material:
            slot.material = material
    for modifier in shaping_modifiers(thing):
        modifier.show_viewport = modifier.show_render = False
