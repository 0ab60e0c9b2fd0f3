"""The undeformed positions and normals of a mesh, kept as attributes for the shader.

A projection by the posed positions would slide over a rigged mesh. Blender's own Generated
coordinates would not, but no node gives the normals that go with them.
"""

from typing import Any

import numpy as np

POSITION, NORMAL, FACE_NORMAL = "texton_rest_position", "texton_rest_normal", "texton_rest_face"
MODIFIER_TAG = "texton_subdivision"  # On the node group of `subdivision`'s modifier.

# The modifiers that animate a surface. Those that mostly model one, such as Curve, are not here.
_ANIMATING = {
    "ARMATURE",
    "CLOTH",
    "HOOK",
    "MESH_CACHE",
    "MESH_DEFORM",
    "SOFT_BODY",
    "SURFACE_DEFORM",
    "WAVE",
}


def is_deforming(obj: Any) -> bool:
    """Whether a rig, shape keys or a simulation can bend the object's mesh."""
    if obj.type != "MESH":
        return False
    keys = obj.data.shape_keys
    has_keys = keys is not None and len(keys.key_blocks) > 1
    is_rigged = obj.parent is not None and obj.parent_type == "ARMATURE"
    return has_keys or is_rigged or any(each.type in _ANIMATING for each in obj.modifiers)


def other_modifiers(obj: Any) -> list[str]:
    """The names of the modifiers that reshape the mesh, and that the rest pose knows nothing of."""
    harmless = {*_ANIMATING, "COLLISION", "CORRECTIVE_SMOOTH", "PARTICLE_SYSTEM", "WEIGHTED_NORMAL"}
    return [
        each.name
        for each in obj.modifiers
        if each.show_render and each.type not in harmless and not is_texton_modifier(each)
    ]


def switch_off_posing(scratch: Any) -> None:
    """Make a scratch copy show its rest pose, without the subdivision for Displace."""
    for each in scratch.modifiers:
        if is_posing(each):
            each.show_viewport = False
    if scratch.data.shape_keys is not None:
        scratch.show_only_shape_key, scratch.active_shape_key_index = True, 0
    if scratch.parent_type == "ARMATURE":
        scratch.parent_type = "OBJECT"


def is_posing(modifier: Any) -> bool:
    """Whether the rest pose is without it."""
    return modifier.type in _ANIMATING or is_texton_modifier(modifier)


def is_texton_modifier(modifier: Any) -> bool:
    group = getattr(modifier, "node_group", None)
    return group is not None and MODIFIER_TAG in group


def update(obj: Any) -> None:
    """Store the rest pose of a deforming mesh, and remove that of any other."""
    mesh = obj.data
    if obj.type != "MESH" or not mesh.is_editable or mesh.is_editmode:
        return
    if is_deforming(obj):
        _store(mesh, POSITION, "POINT", mesh.vertices, "co")
        _store(mesh, NORMAL, "CORNER", mesh.corner_normals, "vector")
        _store(mesh, FACE_NORMAL, "FACE", mesh.polygon_normals, "vector")
        mesh.update_tag()
    elif mesh.users - mesh.use_fake_user == 1:  # Else another object may need it.
        remove(mesh)


def remove(mesh: Any) -> None:
    for name in (POSITION, NORMAL, FACE_NORMAL):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])


def first_position(obj: Any) -> tuple[float, ...]:
    """The first vertex's stored position, or nothing: a cheap sign of which pose is stored."""
    stored = obj.data.attributes.get(POSITION) if obj.type == "MESH" else None
    return tuple(stored.data[0].vector) if stored and len(stored.data) else ()


def _store(mesh: Any, name: str, domain: str, items: Any, field: str) -> None:
    values = np.empty(3 * len(items), np.float32)
    items.foreach_get(field, values)
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, "FLOAT_VECTOR", domain)
    attribute.data.foreach_set("vector", values)
