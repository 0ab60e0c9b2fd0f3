"""The roles that a material's own wiring gives to its images."""

from typing import Any

from ..core.maps.map import Role
from ..core.maps.names import roles_of

_INPUTS = {
    "Base Color": Role.COLOR,
    "Roughness": Role.ROUGHNESS,
    "Metallic": Role.METALLIC,
    "Alpha": Role.OPACITY,
    "Emission Color": Role.EMISSION,
}
_SEPARATORS = ("SEPARATE_COLOR", "SEPXYZ", "SEPRGB")


def maps_of_material(material: Any) -> list[tuple[Any, Role]]:
    """Every image that reaches a shader, the colour map first."""
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    found: dict[Any, Role] = {}
    for node in nodes:
        if node.type == "TEX_IMAGE" and node.image and node.image not in found:
            role = _role_downstream(node.outputs["Color"], ())
            if role is not None:
                found[node.image] = _with_name(role, node.image)
    return sorted(found.items(), key=lambda pair: pair[1].rank)


def _role_downstream(socket: Any, passed: tuple[str, ...]) -> Role | None:
    for link in socket.links:
        node, entered = link.to_node, link.to_socket.name
        if not link.is_valid or link.is_muted:
            continue
        if node.type == "NORMAL_MAP":
            return Role.NORMAL_DX if _flips(passed) else Role.NORMAL
        if node.type in ("BUMP", "DISPLACEMENT") and entered == "Height":
            return Role.HEIGHT
        if entered in _INPUTS and node.type.startswith("BSDF"):
            role = _INPUTS[entered]
            if role in (Role.ROUGHNESS, Role.METALLIC) and set(passed) & set(_SEPARATORS):
                return Role.ARM
            return Role.GLOSS if role is Role.ROUGHNESS and "INVERT" in passed else role
        found = [_role_downstream(output, (*passed, node.type)) for output in node.outputs]
        if any(found):
            return Role.ARM if Role.ARM in found else next(filter(None, found))
    return None


def _flips(passed: tuple[str, ...]) -> bool:
    """Whether the way to a Normal Map node is one that artists use to flip green."""
    return bool(set(passed) & {"INVERT", "CURVE_RGB", "MATH", "VECT_MATH"})


def _with_name(role: Role, image: Any) -> Role:
    """Occlusion is multiplied into the colour, so its wiring alone cannot tell it apart."""
    (named,) = roles_of([image.name])
    if role is Role.COLOR and (
        named is Role.AO or (image.colorspace_settings.is_data and named is not Role.COLOR)
    ):
        return named
    return role
