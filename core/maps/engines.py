"""The files that each game engine expects: their packing, normal convention and names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .map import Role

# What a packed channel holds where the surface has no such map, as in a new Blender material.
NEUTRAL = {Role.AO: 1.0, Role.ROUGHNESS: 0.5, Role.METALLIC: 0.0}


@dataclass(frozen=True)
class Preset:
    label: str
    description: str
    prefix: str
    endings: Mapping[Role, str]


PRESETS = {
    "gltf": Preset(
        "glTF / Godot",
        "OpenGL normals, and occlusion, roughness and metallic in one map",
        "",
        {
            Role.COLOR: "basecolor",
            Role.NORMAL_GL: "normal",
            Role.ARM: "orm",
            Role.HEIGHT: "height",
            Role.EMISSION: "emission",
        },
    ),
    "unreal": Preset(
        "Unreal",
        "DirectX normals, and occlusion, roughness and metallic in one map",
        "T_",
        {
            Role.COLOR: "BC",
            Role.NORMAL_DX: "N",
            Role.ARM: "ORM",
            Role.HEIGHT: "H",
            Role.EMISSION: "E",
        },
    ),
    "unity": Preset(
        "Unity",
        "OpenGL normals, and metallic, occlusion and smoothness in a mask map",
        "",
        {
            Role.COLOR: "BaseMap",
            Role.NORMAL_GL: "Normal",
            Role.MASK_MAP: "MaskMap",
            Role.HEIGHT: "Height",
            Role.EMISSION: "Emission",
        },
    ),
}


@dataclass(frozen=True)
class Output:
    """A file to write, and the indices of the maps that it is composed from."""

    name: str
    role: Role
    sources: tuple[int, ...]


def outputs_for(preset: Preset, name: str, roles: Sequence[Role]) -> list[Output]:
    """The engine's files that these maps have content for, then any map that it has no use for."""
    firsts = [index for index, role in enumerate(roles) if roles.index(role) == index]
    outputs = []
    for role, ending in preset.endings.items():
        sources = [index for index in firsts if roles[index].supplies() & role.supplies()]
        if role is Role.COLOR and sources and Role.OPACITY in roles:
            sources.append(roles.index(Role.OPACITY))
        if sources:
            outputs.append(Output(f"{preset.prefix}{name}_{ending}", role, tuple(sources)))
    used = {index for each in outputs for index in each.sources}
    return outputs + [
        Output(f"{preset.prefix}{name}_{key}", roles[index], (index,))
        for index, key in enumerate(keys_of(roles))
        if index not in used
    ]


def keys_of(roles: Iterable[Role]) -> list[str]:
    """Each role's name, numbered where a set has it again."""
    seen: Counter[Role] = Counter()
    keys = []
    for role in roles:
        seen[role] += 1
        keys.append(str(role) if seen[role] == 1 else f"{role}_{seen[role]}")
    return keys
