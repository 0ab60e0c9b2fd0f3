"""Node groups that all materials share.

A group is found by a custom property, since the artist may rename it. One that was edited
keeps its edits and its users, and new materials get a fresh one.
"""

import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any

import bpy

from .formula import Formula

VERSION = 7  # Raise it with any change to a shared group.
PER_IMAGE = "texton_per_image"  # The custom property of a group that is not shared.
_PROPERTY = "texton_shared"
_SETTINGS = ("operation", "use_clamp", "attribute_name")


def shared_group(
    name: str, *, sealed: bool = False
) -> Callable[[Callable[[Formula], None]], Callable[[], Any]]:
    """Turn a function that writes a group into one that finds it, or else writes it."""

    def decorate(write: Callable[[Formula], None]) -> Callable[[], Any]:
        @wraps(write)
        def find_or_write() -> Any:
            for group in bpy.data.node_groups:
                if _is_pristine(group, name):
                    return group
            formula = Formula(name, sealed=sealed)
            write(formula)
            group = formula.finish()
            group[_PROPERTY] = _stamp(group, name)
            return group

        return find_or_write

    return decorate


def _is_pristine(group: Any, name: str) -> bool:
    stamp = str(group.get(_PROPERTY))
    return group.library is None and stamp.startswith(f"{name}/") and stamp == _stamp(group, name)


def _stamp(group: Any, name: str) -> str:
    return f"{name}/{VERSION}/{zlib.crc32(repr(_contents(group)).encode()):x}"


def _contents(group: Any) -> list[Any]:
    """What decides a group's result. Moving its nodes about does not."""
    sockets = [(item.name, _constant(item)) for item in group.interface.items_tree]
    nodes = [
        (
            node.bl_idname,
            node.mute,
            [getattr(node, setting, None) for setting in _SETTINGS],
            [_constant(socket) for socket in node.inputs],
            getattr(node, "node_tree", None) and _contents(node.node_tree),
        )
        for node in group.nodes
    ]
    links = [
        (link.from_socket.path_from_id(), link.to_socket.path_from_id(), link.is_muted)
        for link in group.links
    ]
    return [sockets, sorted(map(repr, nodes)), sorted(links)]


def _constant(socket: Any) -> Any:
    value: Any = getattr(socket, "default_value", None)
    return tuple(value) if hasattr(value, "__len__") else value
