"""Blender properties for the core's settings, shared by the operators and the panel."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import bpy

from ..core.pipeline.methods import METHODS
from ..core.pipeline.settings import OPTIONS, Option, Settings

Class = TypeVar("Class", bound=type)

SETTINGS = ("method", *OPTIONS)
TRANSIENT = {"HIDDEN", "SKIP_SAVE"}  # For a property that is neither shown nor remembered.
_LARGEST_INTEGER = 2**31 - 1


def with_properties(**properties: Any) -> Callable[[Class], Class]:
    """Declare Blender properties, and leave the class body free to give their Python types."""

    def declare(cls: Class) -> Class:
        cls.__annotations__ = properties
        return cls

    return declare


def setting_properties(
    names: Iterable[str], defaults: Settings, *, for_operator: bool, **common: Any
) -> dict[str, Any]:
    # An operator must not remember its last call, and the panel has nothing to animate.
    common["options"] = {"SKIP_SAVE"} if for_operator else set()
    return {name: _property(name, getattr(defaults, name), for_operator, common) for name in names}


def name_property(label: str, description: str) -> Any:
    """The name of a datablock."""
    return bpy.props.StringProperty(name=label, description=description, options={"SKIP_SAVE"})


def material_property() -> Any:
    description = "A material made by Texton. If empty, the active one"
    return bpy.props.StringProperty(name="Material", description=description, options=TRANSIENT)


def overwrite_property() -> Any:
    description = "Replace files that already exist"
    return bpy.props.BoolProperty(name="Overwrite", description=description, options={"SKIP_SAVE"})


def read_settings(owner: Any, names: Iterable[str]) -> dict[str, Any]:
    """Property values as the core spells them."""
    values = {name: getattr(owner, name) for name in names}
    for name, value in values.items():
        if _is_menu(name):
            values[name] = value.lower().replace("_", "-")
        elif isinstance(value, float):
            values[name] = _as_typed(value)
        elif isinstance(OPTIONS[name].default, tuple):
            values[name] = tuple(map(_as_typed, value))
    return values


def write_settings(owner: Any, settings: Settings) -> None:
    for name, value in settings.values(SETTINGS):
        if name == "seed":  # The core holds a negative seed as its unsigned 64 bits.
            value -= (value >> 63) << 64
        setattr(owner, name, identifier(value) if _is_menu(name) else value)


def _is_menu(name: str) -> bool:
    return name == "method" or bool(OPTIONS[name].choices)


def _as_typed(value: float) -> float:
    """0.01 comes back from a float32 property as 0.00999999978, which is below its own limit."""
    return float(f"{value:.7g}")


def identifier(value: str) -> str:
    """Blender's spelling of a choice."""
    return value.upper().replace("-", "_")


def enum_items(rows: Iterable[tuple[str, str, str]]) -> list[tuple[str, str, str, int]]:
    """Items numbered by their order. .blend files store the number, so only ever append."""
    return [(identifier(key), label, text, index) for index, (key, label, text) in enumerate(rows)]


def _property(name: str, default: Any, for_operator: bool, common: dict[str, Any]) -> Any:
    props = bpy.props
    if name == "method":
        items = enum_items((key, each.label, each.description) for key, each in METHODS.items())
        words = {"name": "Method", "description": "How the tile is made"}
        return props.EnumProperty(items=items, default=identifier(default), **words, **common)
    option = OPTIONS[name]
    common = {"name": option.label, "description": option.description, **common}
    if option.choices:
        items = enum_items((key, label, "") for key, label in option.choices.items())
        return props.EnumProperty(items=items, default=identifier(default), **common)
    if isinstance(default, str) and name != "folder":
        return props.StringProperty(**common)
    if isinstance(default, str):
        if bpy.app.version >= (4, 5):
            common["options"] = {*common["options"], "PATH_SUPPORTS_BLEND_RELATIVE"}
        return props.StringProperty(subtype="DIR_PATH", **common)
    if isinstance(default, bool):
        return props.BoolProperty(default=default, **common)
    common |= _range(option, for_operator)
    if isinstance(default, int):
        return props.IntProperty(default=default, **common)
    if isinstance(default, tuple):
        subtype = "COLOR_GAMMA" if name in ("background", "joint_color") else "NONE"
        return props.FloatVectorProperty(
            default=default, size=len(default), subtype=subtype, **common
        )
    return props.FloatProperty(default=default, **common)


def _range(option: Option, for_operator: bool) -> dict[str, float]:
    low, high = max(option.low, -_LARGEST_INTEGER), min(option.high, _LARGEST_INTEGER)
    soft = {"soft_min": low, "soft_max": option.soft_high or high}
    # Blender clamps to hard limits silently. A script should hear why its value is refused.
    return soft if for_operator else {"min": low, "max": high, **soft}
