"""Keeping a material on UVs at its true size while its object is resized.

A projection does that by itself. UVs stretch with the mesh, so the Mapping node must follow.
"""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from . import materials
from .fitting import with_uvs
from .meshes import read_triangles, triangle_slots

_MOST_FACES = 20_000  # Measuring more at every step of a drag would slow it down.


@bpy.app.handlers.persistent
def follow_resizing(_scene: Any, depsgraph: Any) -> None:
    changed = [
        each.id
        for each in depsgraph.updates
        if each.id.id_type == "OBJECT" and (each.is_updated_transform or each.is_updated_geometry)
    ]
    for evaluated in changed:
        target = evaluated.original
        if target.type != "MESH" or target.data.users > 1 or _is_posed(target):
            continue
        for index, slot in enumerate(target.material_slots):
            if _follows(slot.material) and len(evaluated.data.polygons) <= _MOST_FACES:
                _follow(target.evaluated_get(depsgraph), index, slot.material)


def _is_posed(target: Any) -> bool:
    """A surface that is bent by animation should stretch with it."""
    return bool(target.data.shape_keys or target.find_armature())


def _follows(material: Any) -> bool:
    if not (materials.is_texton(material) and materials.is_current(material)):
        return False
    look = materials.look_of(material)
    is_own = material.is_editable and material.users - material.use_fake_user == 1
    is_auto = materials.settings_of(material).projection == "auto"
    return bool(is_own and is_auto and look.width and not look.triplanar)


def _follow(evaluated: Any, slot: int, material: Any) -> None:
    try:
        mesh = evaluated.to_mesh()
        triangles = read_triangles(mesh, evaluated.matrix_world, triangle_slots(mesh) == slot)
    finally:
        evaluated.to_mesh_clear()
    look = materials.look_of(material)
    fit = with_uvs(look.fit, triangles)
    is_same = np.allclose((*fit.uv_size, fit.lift), (*look.fit.uv_size, look.fit.lift), rtol=1e-3)
    if not is_same or fit.uvs_are_true != look.fit.uvs_are_true:
        materials.place(material, replace(look, fit=fit))
