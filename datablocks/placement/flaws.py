"""What keeps a material from lying right on an object as it is now, in the artist's words.

The panel asks at every redraw, so nothing here reads a mesh.
"""

from typing import Any

import bpy
import numpy as np

from ..materials import materials
from . import anchors, following, rest_pose
from .placement import BOX, UV, Look
from .rules import FEWEST_REPEATS

_AGAIN = "Press Make Material"


def placement_flaws(target: Any, material: Any) -> list[str]:
    if material["texton"]["tiles"]:
        shown = target.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        is_flat = target.type == "MESH" and target.mode == "OBJECT" and not shown.uv_layers
        return ["UDIM tiles need UVs, and this mesh is rendered without."] if is_flat else []
    if not materials.is_current(material):
        return []
    if materials.built_in_anchor(material) is not None:
        return ["Regenerate this material, so that it stays right through Apply, Join and rigs."]
    look = materials.look_of(material)
    flaws = [_misfit(target, material, look)]
    is_at_rest = look.fit.is_deforming and rest_pose.is_deforming(target)
    if is_at_rest and (names := rest_pose.other_modifiers(target)):
        flaws.append(f"It deforms, so the size is that on its mesh before {', '.join(names)}.")
    if look.width:
        flaws += [_tipping(target, look), _repeats(target, material, look)]
    return [each for each in flaws if each]


def _misfit(target: Any, material: Any, look: Look) -> str:
    needed = following.misfit(target, material)
    if not look.triplanar:
        if needed is not None and needed.projection != UV and not look.width:
            return f"This mesh is rendered without UVs, so it shows one flat color. {_AGAIN}."
        if look.width and (needed is not None or not look.fit.uvs_are_true):
            return f"Its UVs do not give the true size and direction. {_AGAIN} on Auto."
    elif needed is not None and needed.is_deforming and not look.fit.is_deforming:
        return f"The material slides over this mesh as it deforms. {_AGAIN}."
    elif needed is not None and needed.projection == BOX:
        return f"The material is laid out for flat faces, and is cut on these curves. {_AGAIN}."
    return ""


def _tipping(target: Any, look: Look) -> str:
    """Rough slopes and leaning pillars are anchored at a slant on purpose."""
    anchor, matrix = anchors.anchor_of(target), np.array(target.matrix_world)[:3, :3]
    if (
        anchor is None
        or look.fit.projection == BOX
        or any(anchor.radius)
        or anchor.is_level(matrix)
    ):
        return ""
    return f"The material is tipped with the object. {_AGAIN} if it should be level."


def _repeats(target: Any, material: Any, look: Look) -> str:
    was_small = look.repeats <= FEWEST_REPEATS and not look.no_repeat
    is_large = max(target.dimensions) > 2 * FEWEST_REPEATS * look.tile.min()
    if was_small and is_large and materials.settings_of(material).no_repeat == "auto":
        return "Repeats show at this size. Regenerate the material to hide them."
    return ""
