"""Materials as assets, which must suit whatever object they are dropped on."""

from typing import Any

import bpy

from ..core.base.pixels import Array
from ..core.pipeline.choice import Choice
from . import images
from .looks import BOX, FACES, UV, Fit, metres_per_unit
from .materials import Recipe

_REACH = 10.0  # Metres. Hide Repeats judges by a wall or a floor this long.
_SIZE = 2.0  # Without a true size, one tile spans Blender's own cube.


def mark(material: Any, icon: Array) -> None:
    material.asset_mark()
    material.asset_data.tags.new("Texton", skip_if_exists=True)
    images.fill_preview(material.preview_ensure(), icon)


def fit_for_any_object(recipe: Recipe, choice: Choice) -> Fit:
    """Only a projection has the true size on a mesh that nobody has measured."""
    projection = recipe.settings.projection
    if projection == "uv" or (projection == "auto" and not recipe.is_true_size):
        return Fit(UV, _SIZE)
    if not recipe.is_true_size:
        return Fit(BOX, _SIZE, _SIZE)
    # Blending would show a pattern twice on a slope. It suits all else, on any shape.
    kind = FACES if choice.on_lattice else BOX
    return Fit(kind, _SIZE, _REACH / metres_per_unit(bpy.context.scene))
