"""Applying the first modifiers of an object to a new mesh, with its shape keys."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

# isort: split
import bmesh  # In the bpy module, it exists only after bpy.
import numpy as np

from ...core.base.errors import TextonError
from ..placement.meshes import read_attribute
from .scratch_scene import SUBDIVIDING, evaluated, scratch_copy

# These modifiers pose a mesh or leave it alone, so they need never be applied.
_LIVE = ("ARMATURE", "PARTICLE_SYSTEM", "COLLISION")


class ShapeKeysLostError(TextonError):
    """The modifiers make another mesh for each shape key."""


def stages(obj: Any) -> list[tuple[str, ...]]:
    """The names of the modifiers that could be applied, for each prefix of the stack.

    The first prefix is empty. None ends in a subdivision, which keeps UVs and would only make the
    mesh heavy.
    """
    shaping = [each for each in obj.modifiers if each.type not in _LIVE and each.show_render]
    ends = [index + 1 for index, each in enumerate(shaping) if each.type not in SUBDIVIDING]
    return [tuple(each.name for each in shaping[:end]) for end in (0, *ends)]


def applied_mesh(scratch: Any, obj: Any, names: Sequence[str]) -> Any:
    """A new mesh with the named modifiers of a scratch copy applied, and its shape keys kept.

    A subdivision among them takes the levels that `obj` shows in the viewport.
    """
    for each in scratch.modifiers:
        if each.type in SUBDIVIDING and each.name in names:
            each.levels = obj.modifiers[each.name].levels
    with _only(scratch, names):
        if scratch.data.shape_keys is None:
            return _evaluated_mesh(scratch)
        keyed = scratch.data.copy()
        with _pinned_keys(scratch):
            mesh, positions = _evaluated_mesh(scratch), _positions_by_key(scratch)
    for key, each in zip(keyed.shape_keys.key_blocks, positions, strict=True):
        if len(each) != len(mesh.vertices):
            raise ShapeKeysLostError(
                f"The shape key '{key.name}' changes how many vertices the modifiers of "
                f"'{scratch.name}' make, so a bake would lose it. Apply or remove those modifiers."
            )
    _replace_geometry(keyed, mesh)
    for key, each in zip(keyed.shape_keys.key_blocks, positions, strict=True):
        key.data.foreach_set("co", each.ravel())
    return keyed


def replace_mesh(obj: Any, mesh: Any, names: Sequence[str]) -> None:
    """Give an object a mesh from `applied_mesh`, and turn off the applied modifiers."""
    obj.data = mesh
    for slot, material in zip(obj.material_slots, mesh.materials, strict=True):
        if slot.material != material:
            slot.material = material
    for name in names:
        obj.modifiers[name].show_viewport = obj.modifiers[name].show_render = False


def apply_to_object(obj: Any, names: Sequence[str], suffix: str) -> str:
    """Give the artist's object an applied mesh, named with a suffix. Returns a note for them."""
    old, kept = obj.data, list[Any]()
    with scratch_copy(obj, kept) as scratch:
        kept.append(mesh := applied_mesh(scratch, obj, names))
    old.use_fake_user, mesh.name = True, f"{old.name} {suffix}"
    replace_mesh(obj, mesh, names)
    return (
        f"'{obj.name}' has a new mesh of {len(mesh.polygons)} faces with {', '.join(names)} "
        f"applied. Those modifiers are turned off, and the mesh '{old.name}' is kept"
    )


@contextmanager
def _only(scratch: Any, names: Sequence[str]) -> Iterator[None]:
    """Turn off all other modifiers for the length of the block."""
    others = [each for each in scratch.modifiers if each.show_viewport and each.name not in names]
    for each in others:
        each.show_viewport = False
    yield
    for each in others:
        each.show_viewport = True


@contextmanager
def _pinned_keys(scratch: Any) -> Iterator[None]:
    """Show one shape key at a time in full, starting with the basis. This alters the keys."""
    was = scratch.show_only_shape_key, scratch.active_shape_key_index
    scratch.data.shape_keys.animation_data_clear()
    for key in scratch.data.shape_keys.key_blocks:
        key.mute, key.vertex_group = False, ""
    scratch.show_only_shape_key, scratch.active_shape_key_index = True, 0
    yield
    scratch.show_only_shape_key, scratch.active_shape_key_index = was


def _positions_by_key(scratch: Any) -> list[Any]:
    positions = []
    for index in range(len(scratch.data.shape_keys.key_blocks)):
        scratch.active_shape_key_index = index
        scratch.data.update_tag()
        positions.append(read_attribute(evaluated(scratch).data.vertices, "co", 3, np.float32))
    return positions


def _evaluated_mesh(scratch: Any) -> Any:
    source, graph = evaluated(scratch), bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(source, preserve_all_data_layers=True, depsgraph=graph)
    for index, slot in enumerate(source.material_slots[: len(mesh.materials)]):
        mesh.materials[index] = slot.material and slot.material.original
    return mesh


def _replace_geometry(keyed: Any, mesh: Any) -> None:
    """Only through BMesh does a mesh keep its shape keys, with their drivers and animation."""
    geometry = bmesh.new()
    try:
        geometry.from_mesh(keyed)
        bmesh.ops.delete(geometry, geom=geometry.verts, context="VERTS")
        geometry.from_mesh(mesh)
        geometry.to_mesh(keyed)
    finally:
        geometry.free()
    for index, material in enumerate(mesh.materials):
        if index == len(keyed.materials):
            keyed.materials.append(None)
        keyed.materials[index] = material
