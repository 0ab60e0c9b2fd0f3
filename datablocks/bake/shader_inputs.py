"""The inputs of a material's shader that vary, and whether exporters can read them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.base.errors import TextonError
from ...core.base.pixels import Array
from ...core.maps.map import Role
from ..nodes.mapping_node import before_turn
from ..nodes.shading import INPUT_OF, displacement_of, occlusion_input
from ..nodes.stretch import before_correction

_ROLE_OF = {name: role for role, name in INPUT_OF.items()}


@dataclass(frozen=True)
class ShaderInput:
    """An input of the shader that varies over the surface, and so needs a baked image."""

    key: str  # Its role, or for others, its own name.
    role: Role
    channels: int


def shader_and_output(material: Any) -> tuple[Any, Any]:
    """The Principled BSDF nearest to the output, and the output."""
    output = material.node_tree.get_output_node("CYCLES")
    queue = [output.inputs["Surface"]] if output else []
    for socket in queue:
        if (node := source_of(socket)) is None:
            continue
        if node.type == "BSDF_PRINCIPLED":
            return node, output
        queue += [each for each in node.inputs if each not in queue]
    raise TextonError(f"'{material.name}' shows no Principled BSDF, which exporters need. Add one.")


def source_of(socket: Any) -> Any:
    """The node that is linked to an input, or None."""
    links = socket.links if socket.is_linked else ()
    return next((each.from_node for each in links if each.is_valid and not each.is_muted), None)


def varying_inputs(material: Any) -> dict[ShaderInput, Any]:
    """Each input that needs a baked image, with its socket. A bump counts as a normal too."""
    shader, output = shader_and_output(material)
    relief = output.inputs["Displacement"]
    is_bumped = source_of(relief) is not None and material.displacement_method == "BUMP"
    found = {}
    for socket in shader.inputs:
        role = _ROLE_OF.get(socket.name, Role.OTHER)
        is_fed = source_of(socket) is not None or (role.is_normal and is_bumped)
        if is_fed and (socket.type != "VECTOR" or role.is_normal):
            key = socket.name.lower().replace(" ", "_") if role is Role.OTHER else str(role)
            found[ShaderInput(key, role, 1 if socket.type == "VALUE" else 3)] = socket
    if not source_of(relief) and (node := displacement_of(material.node_tree)):
        relief = node.inputs["Height"]  # Kept for exports, beside the normal map.
    for role, socket in [(Role.HEIGHT, relief), (Role.AO, occlusion_input(material.node_tree))]:
        if socket is not None and source_of(socket):
            found[ShaderInput(str(role), role, 1)] = socket
    return found


def left_out(material: Any) -> list[str]:
    """The names of the nodes and inputs whose effect a bake cannot keep."""
    shader, output = shader_and_output(material)
    fed = [*varying_inputs(material).values(), output.inputs["Surface"]]
    lost = [
        each.name
        for each in (*shader.inputs, *output.inputs)
        if source_of(each) and each not in fed
    ]
    last = source_of(output.inputs["Surface"])
    if last != shader and last.type != "REROUTE":
        lost.append(last.name)
    return lost


def plain_height(socket: Any) -> Any:
    """The Height input behind the height's socket in `varying_inputs`. None if its scale varies."""
    if socket.node.type == "DISPLACEMENT":
        return socket
    node = source_of(socket)
    is_plain = node.type == "DISPLACEMENT" and not any(map(source_of, node.inputs[1:]))
    return node.inputs["Height"] if is_plain else None


def is_plain(material: Any) -> bool:
    """Whether every exporter sees all of it. FBX's gets the scale of a Mapping node wrong."""
    matrix, nodes = tiling_of(material), material.node_tree.nodes
    colors = (node.inputs["Color"] for node in nodes if node.type == "NORMAL_MAP")
    if any(before_correction(each) != each for each in colors):
        return False
    return matrix is not None and np.allclose(matrix, np.eye(2, 3), atol=1e-5)


def tiling_of(material: Any) -> Array | None:
    """The 2x3 matrix from UVs to images, if a material is only images linked to its shader."""
    shader, output = shader_and_output(material)
    if source_of(output.inputs["Surface"]) != shader or left_out(material):
        return None
    matrices = []
    for shader_input, socket in varying_inputs(material).items():
        if (node := source_of(socket)) is None:
            continue
        if shader_input.role.is_normal:  # Turned UVs will turn the tangents, and so the normals.
            color = node.type == "NORMAL_MAP" and before_correction(node.inputs["Color"])
            node = color and source_of(before_turn(color)[0])
        elif shader_input.role is Role.HEIGHT:
            node = (height := plain_height(socket)) and source_of(height)
        if not node or (matrix := _tiling_of_image(node)) is None:
            return None
        matrices.append(matrix)
    first = matrices[0] if matrices else np.eye(2, 3)
    return first if all(np.array_equal(each, first) for each in matrices) else None


def _turning(angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])


def _tiling_of_image(node: Any) -> Array | None:
    if node.type != "TEX_IMAGE" or node.projection != "FLAT":
        return None
    if node.image and node.image.source in ("TILED", "SEQUENCE"):
        return None
    socket, matrix = node.inputs["Vector"], np.eye(2, 3)
    if (mapping := source_of(socket)) and mapping.type == "MAPPING":
        socket, *settings = mapping.inputs
        offset, (*tilts, turn), scale = (each.default_value[:] for each in settings)
        is_fixed = not (mapping.mute or any(map(source_of, settings)))
        if mapping.vector_type != "POINT" or any(tilts) or not (is_fixed and socket.is_linked):
            return None
        socket, first_turn = before_turn(socket)
        matrix = np.column_stack([_turning(turn) * scale[:2] @ _turning(first_turn), offset[:2]])
    sources = {(link.from_node.type, link.from_socket.name) for link in socket.links}
    return matrix if sources <= {("TEX_COORD", "UV")} else None
