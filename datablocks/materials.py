"""Materials that wear a tile."""

from typing import Any

import bpy

from ..core.errors import TextonError
from ..core.limits import Shape
from .graph import Graph


def check_can_wear(target: Any) -> None:
    if target is None:
        raise TextonError("There is no active object. Select the object to texture.")
    if not hasattr(target.data, "materials") or target.type in ("GPENCIL", "GREASEPENCIL"):
        raise TextonError(f"'{target.name}' cannot have a material. Select a mesh.")
    if not (target.is_editable and target.data.is_editable):
        raise TextonError(f"'{target.name}' is linked from another file. Make it local first.")


def create_material(name: str, image: Any, shape: Shape, target: Any) -> Any:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    graph = Graph(material.node_tree)
    has_uvs = bool(getattr(target.data, "uv_layers", None))
    coordinates = graph.add("TexCoord", (-900, 0)).outputs["UV" if has_uvs else "Object"]
    # One tile spans the object. Where it is not square, its pixels still are.
    across = 1.0 if has_uvs else 1 / (_local_size(target) or 1.0)
    scale = (across, across * shape[1] / shape[0], across)
    mapping = graph.add("Mapping", (-700, 0), {"Vector": coordinates, "Scale": scale})
    texture = graph.add(
        "TexImage",
        (-400, 0),
        {"Vector": mapping.outputs[0]},
        image=image,
        projection="FLAT" if has_uvs else "BOX",
        projection_blend=0.2,
    )
    shader = graph.add("BsdfPrincipled", (0, 0), {"Base Color": texture.outputs["Color"]})
    graph.add("OutputMaterial", (300, 0), {"Surface": shader.outputs[0]})
    material.node_tree.nodes.active = texture  # Solid view shows the active image.
    return material


def wear(target: Any, material: Any) -> None:
    """Put a material in the object's active slot."""
    displaced = target.active_material
    target.active_material = material
    if displaced is not None and displaced.users == 0:
        # Blender drops an unused material on saving. A spare slot keeps it, unchanged.
        target.data.materials.append(displaced)


def _local_size(target: Any) -> float:
    corners = [tuple(corner) for corner in target.bound_box]
    return float(max(max(axis) - min(axis) for axis in zip(*corners, strict=True)))
