"""Materials as assets, which must suit whatever object they are dropped on."""

from dataclasses import replace
from typing import Any

import bpy

from ...core.base.pixels import Array
from ...core.pipeline.choice import Choice
from ..images import result_images
from ..placement import shapes
from ..placement.placement import BOX, FACES, UV, MeshFit, meters_per_unit
from . import building, materials
from .assignment import targets_using
from .materials import TextureRequest

_REACH = 10.0  # Meters. Auto sets Hide Repeats as for a wall or a floor this long.
_SIZE = 2.0  # Without a true size, one tile spans Blender's own cube.


def mark(material: Any, icon: Array) -> None:
    material.asset_mark()
    material.asset_data.tags.new("Texton", skip_if_exists=True)
    result_images.fill_preview(material.preview_ensure(), icon)


def project_for_any_object(material: Any) -> list[str]:
    """Project a true-size material that lies on its object's UVs. Returns notes for the artist."""
    if not materials.is_current(material):
        return []
    placement = materials.placement_of(material)
    if placement.is_grown:
        return ["It was grown on one mesh, so regenerate it on any other"]
    placement = replace(placement, fit=replace(placement.fit, has_cylinder=True))
    if placement.fit.projection == FACES:
        building.place(material, placement)
    if placement.is_projected or not placement.width:
        return []
    if materials.settings_of(material).projection == "auto":
        # Three blended projections would stretch it on the roof that it may be on now.
        meshes = (each.triangles() for each in targets_using(material))
        by_face = material["texton"].get("is_pattern") or any(map(shapes.has_slopes, meshes))
        fit = replace(placement.fit, projection=FACES if by_face else BOX, uv_origin=None)
        if building.reproject(material, replace(placement, fit=fit)):
            return ["It is projected now, to have its true size on any shape"]
    return ["It lies on UVs, so it has its true size only where they are as on this object"]


def fit_for_any_object(request: TextureRequest, choice: Choice) -> MeshFit:
    """The fit of a new asset. Only a projection has the true size on an unknown mesh."""
    projection = request.settings.projection
    if projection == "uv" or (projection == "auto" and not request.is_true_size):
        return MeshFit(UV, _SIZE)
    if not request.is_true_size:
        return MeshFit(BOX, _SIZE, _SIZE)
    # Blending would show a pattern twice on a slope. It suits all else, on any shape.
    kind = FACES if choice.on_lattice else BOX
    return MeshFit(kind, _SIZE, _REACH / meters_per_unit(bpy.context.scene))
