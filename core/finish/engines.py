"""The files that each game engine expects: their packing, normal convention, names and formats."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..maps.map import FLOAT_DEPTH, MapFormat, Role

# What a packed channel holds where the surface has no such map, as in a new Blender material.
NEUTRAL = {Role.AO: 1.0, Role.ROUGHNESS: 0.5, Role.METALLIC: 0.0}

_WITHOUT_ALPHA = (".jpg", ".jpeg", ".bmp")
_GLTF_FILES = (".png", ".jpg", ".jpeg")
# Unreal takes .hdr for a sky, and neither it nor Unity reads WebP.
_EDITOR_FILES = (*_GLTF_FILES, ".tga", ".bmp", ".tif", ".tiff", ".exr")


@dataclass(frozen=True)
class Preset:
    label: str
    description: str
    prefix: str
    endings: Mapping[Role, str]
    suffixes: tuple[str, ...]  # Of the files that the engine reads as flat textures.

    @property
    def note_on_change(self) -> str:
        """What stands before the names of the files that `readable` has changed."""
        return f"Changed in depth or format, to what {self.label} reads correctly"

    def readable(self, form: MapFormat, suffix: str, depth: int) -> tuple[str, int]:
        """The file's suffix and depth if the engine reads the map from it correctly, or a PNG's."""
        is_float = depth == FLOAT_DEPTH
        # Engines have no sRGB texture of 16 bits, so they take such a file as linear.
        is_misread = form.role.is_color and depth == 16
        # EXR has its alpha multiplied into the color, and of floats engines read only EXR.
        is_misread |= is_float and (suffix != ".exr" or (form.role.is_color and form.has_alpha))
        is_misread |= form.has_alpha and suffix in _WITHOUT_ALPHA
        # Only EXR holds signed heights. glTF itself has no height map, and Godot reads EXR.
        is_known = suffix in self.suffixes or (suffix == ".exr" and form.role is Role.HEIGHT)
        if is_known and not is_misread:
            return suffix, depth
        if form.role is Role.HEIGHT and form.depth == FLOAT_DEPTH:
            return ".exr", FLOAT_DEPTH
        return ".png", 8 if form.role.is_color else min(form.depth, 16)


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
        _GLTF_FILES,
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
        _EDITOR_FILES,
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
        _EDITOR_FILES,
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
