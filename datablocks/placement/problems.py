"""Warnings for the panel, where a material no longer suits its object.

The panel asks at every redraw, so nothing here reads a mesh.
"""

from typing import Any

import bpy
import numpy as np

from ..materials import materials
from . import anchors, rest_pose, scene_sync
from .placement import BOX, UV, Placement
from .rules import FEWEST_REPEATS

_AGAIN = "Press Make Material"


def placement_problems(obj: Any, material: Any) -> list[str]:
    if material["texton"]["tiles"]:
        shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        is_flat = obj.type == "MESH" and obj.mode == "OBJECT" and not shown.uv_layers
        return ["UDIM tiles need UVs, and this mesh is rendered without."] if is_flat else []
    if not materials.is_current(material) or materials.is_laid_out(material):
        return []
    if materials.built_in_anchor(material) is not None:
        return ["Regenerate this material, so that it stays right through Apply, Join and rigs."]
    placement = materials.placement_of(material)
    problems = [_wrong_fit(obj, material, placement)]
    is_at_rest = placement.fit.is_deforming and rest_pose.is_deforming(obj)
    if is_at_rest and (names := rest_pose.other_modifiers(obj)):
        problems.append(f"It deforms, so the size is that on its mesh before {', '.join(names)}.")
    if placement.width:
        problems += [_tipping(obj, placement), _repeats(obj, material, placement)]
    return [each for each in problems if each]


def _wrong_fit(obj: Any, material: Any, placement: Placement) -> str:
    needed = scene_sync.needed_fit(obj, material)
    if not placement.is_projected:
        if needed is not None and needed.projection != UV and not placement.width:
            return f"This mesh is rendered without UVs, so it shows one flat color. {_AGAIN}."
        if placement.width and (needed is not None or not placement.fit.uvs_are_true):
            return f"Its UVs do not give the true size and direction. {_AGAIN} on Auto."
    elif needed is not None and needed.is_deforming and not placement.fit.is_deforming:
        return f"The material slides over this mesh as it deforms. {_AGAIN}."
    elif needed is not None and needed.projection == BOX:
        return f"The material is laid out for flat faces, and is cut on these curves. {_AGAIN}."
    return ""


def _tipping(obj: Any, placement: Placement) -> str:
    """A warning if the object was tipped over. Slopes and pillars may be anchored at a slant."""
    anchor, matrix = anchors.anchor_of(obj), np.array(obj.matrix_world)[:3, :3]
    if (
        anchor is None
        or placement.fit.projection == BOX
        or any(anchor.radius)
        or anchor.is_level(matrix)
    ):
        return ""
    return f"The material is tipped with the object. {_AGAIN} if it should be level."


def _repeats(obj: Any, material: Any, placement: Placement) -> str:
    was_small = placement.repeats <= FEWEST_REPEATS and not placement.no_repeat
    is_large = max(obj.dimensions) > 2 * FEWEST_REPEATS * placement.tile.min()
    if was_small and is_large and materials.settings_of(material).no_repeat == "auto":
        return "Repeats show at this size. Regenerate the material to hide them."
    return ""
