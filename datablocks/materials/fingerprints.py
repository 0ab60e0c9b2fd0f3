"""A checksum of a material, by which the artist's edits are noticed."""

import zlib
from typing import Any

import bpy

_PLAIN = ("BOOLEAN", "INT", "FLOAT", "STRING", "ENUM")


def fingerprint(material: Any) -> str:
    """Selecting nodes or moving them about does not change it."""
    own = _settings(material, bpy.types.ID)
    contents = [material.name, own, _contents(material.node_tree)]
    return f"{zlib.crc32(repr(contents).encode()):x}"


def _contents(tree: Any) -> list[Any]:
    nodes = [
        (
            node.name,
            node.label,
            node.mute,
            _settings(node, bpy.types.Node),
            [_value(getattr(socket, "default_value", None)) for socket in node.inputs],
            getattr(node, "node_tree", None) and _contents(node.node_tree),
        )
        for node in tree.nodes
    ]
    links = [
        (link.from_socket.path_from_id(), link.to_socket.path_from_id(), link.is_muted)
        for link in tree.links
    ]
    return [sorted(map(repr, nodes)), sorted(links), tree.animation_data is None]


def _settings(owner: Any, base: Any) -> list[Any]:
    """Those that its own type adds to a base type's."""
    skipped = {*base.bl_rna.properties.keys(), "use_nodes", "paint_active_slot"}
    return [
        _value(getattr(owner, each.identifier))
        for each in owner.bl_rna.properties
        if each.type in _PLAIN and not each.is_readonly and each.identifier not in skipped
    ]


def _value(value: Any) -> Any:
    return tuple(value) if hasattr(value, "__len__") else value
