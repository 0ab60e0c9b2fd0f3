"""The rules that lead from settings and a finished tile to each object's placement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.finish.finishes import FINISHES
from ...core.finish.hide_repeats.cuts import has_choice
from ...core.pipeline.choice import Choice
from ...core.pipeline.methods import METHODS
from ..materials import materials
from ..materials.assignment import MaterialTarget, targets_using
from ..materials.materials import TextureRequest
from . import anchors, rest_pose, shapes, tile_coordinates
from .anchors import Anchor, Vector
from .fitting import fit_of, is_planar
from .meshes import Triangles, triangles_of
from .placement import BOX, FACES, UV, MeshFit, Placement, Relief, meters_per_unit

FEWEST_REPEATS = 2.5  # Fewer tiles along an object do not read as a pattern.


@dataclass(frozen=True)
class MeasuredTarget:
    """An object's faces, measured for a material. Nothing has been changed yet."""

    target: MaterialTarget
    anchor: Anchor
    fit: MeshFit
    is_planar: bool
    has_curved_walls: bool

    def store(self, request: TextureRequest) -> None:
        """Put on the object what its material will read there."""
        obj = self.target.get()
        if request.is_true_size:
            anchors.set_anchor(obj, self.anchor)
        if self.fit.is_deforming:
            rest_pose.update(obj)


def measure(targets: Sequence[MaterialTarget], request: TextureRequest) -> list[MeasuredTarget]:
    """Measure each target. Those measured together share a texture space, so courses meet."""
    projection = "uv" if request.settings.udim != "off" else request.settings.projection
    is_alone = len(targets) == 1
    found = [_measure(each, request, projection, keeps_anchor=is_alone) for each in targets]
    placements = [Placement(each.fit, width=1.0) for each in found]
    if (
        request.is_true_size
        and projection == "auto"
        and not all(map(placements[0].can_share_with, placements))
    ):
        # One projection serves all the planes whose UVs would each need a material.
        for index, each in enumerate(found):
            if each.fit.projection == UV and each.is_planar:
                found[index] = _measure(each.target, request, "triplanar", keeps_anchor=False)
    has_cylinder = any(any(each.anchor.radius) for each in found)  # They may share a material.
    return [replace(each, fit=replace(each.fit, has_cylinder=has_cylinder)) for each in found]


def _measure(
    target: MaterialTarget, request: TextureRequest, projection: str, *, keeps_anchor: bool
) -> MeasuredTarget:
    """With `keeps_anchor`, a pattern that is still level stays where it is on the object."""
    obj, triangles = target.get(), target.triangles()
    matrix = np.array(obj.matrix_world)
    anchor = anchors.anchor_of(obj) if keeps_anchor else None
    if anchor is None or not anchor.is_level(triangles.matrix):
        is_whole = len(obj.material_slots) < 2 and not target.faces
        anchor = shapes.new_anchor(triangles if is_whole else triangles_of(obj), matrix)
    return _measured(target, triangles, anchor, request, projection)


def _measured(
    target: MaterialTarget,
    triangles: Triangles,
    anchor: Anchor,
    request: TextureRequest,
    projection: str,
) -> MeasuredTarget:
    fit = fit_of(target.get(), triangles, anchor, projection, true_size=request.is_true_size)
    if fit.projection == FACES and any((rounder := shapes.with_cylinder(anchor, triangles)).radius):
        anchor = rounder
    sample = shapes.sampled(triangles).in_texture_space(anchor)
    return MeasuredTarget(target, anchor, fit, is_planar(sample), shapes.has_curved_walls(sample))


def measure_again(
    material: Any, request: TextureRequest, active: Any
) -> tuple[MeshFit, list[MeasuredTarget]]:
    """The fit of a regenerated material, which stays unless size or projection is changed."""
    was, fit = materials.stored_request(material), materials.placement_of(material).fit
    settings = request.settings
    is_asked = (was.is_true_size, was.settings.projection, was.settings.udim == "off") != (
        request.is_true_size,
        settings.projection,
        settings.udim == "off",
    )
    targets = sorted(targets_using(material), key=lambda each: each.get() != active)
    if materials.is_current(material) and not is_asked:
        return _unchanged_fit(material, request, targets)
    projection = "uv" if settings.udim != "off" else settings.projection
    kept = {"auto": fit.projection, "uv": UV, "triplanar": BOX}[projection]
    if not targets:
        return replace(fit, projection=kept), []
    if request.is_true_size:
        found = measure(targets, request)
        return found[0].fit, found
    first = _measure(targets[0], request, "uv" if kept == UV else "triplanar", keeps_anchor=True)
    return replace(first.fit, size=fit.size, uv_reach=fit.uv_reach), [first]


def _unchanged_fit(
    material: Any, request: TextureRequest, targets: Sequence[MaterialTarget]
) -> tuple[MeshFit, list[MeasuredTarget]]:
    """The fit at the objects' present size. An anchor in the nodes moves to the objects."""
    fit, built_in = materials.placement_of(material).fit, materials.built_in_anchor(material)
    if not (request.is_true_size and targets):
        return fit, []
    reach = max(max(each.get().dimensions) for each in targets)
    if built_in is None:
        return replace(fit, reach=max(fit.reach, reach)), []
    found = [_measured(each, each.triangles(), built_in, request, "triplanar") for each in targets]
    is_deforming = any(each.fit.is_deforming for each in found)
    return replace(fit, is_deforming=is_deforming), [replace(m, anchor=built_in) for m in found]


def placement_for(
    request: TextureRequest, choice: Choice, fit: MeshFit, earlier: Any = None
) -> Placement:
    """The placement of a new tile. `earlier` is the material that is being updated, if any."""
    settings = request.settings
    if settings.udim != "off":
        return _with_relief(Placement(fit), request, choice, earlier)
    aspect = settings.width / settings.height
    extent = choice.extent or kept_extent(request, earlier)
    width = (
        settings.real_width / meters_per_unit(bpy.context.scene) if request.is_true_size else 0.0
    )
    was = earlier and materials.settings_of(earlier)
    before = earlier and materials.placement_of(earlier).in_units_of(bpy.context.scene)
    if width and before and before.width and was.real_width == settings.real_width:
        width = before.width  # Version 2 did not store its scene's units.
    placement = Placement(
        fit, False, aspect, extent or ((1.0, 1 / aspect) if width else None), width
    )
    placement = placement.in_units_of(bpy.context.scene)
    if before:
        placement = placement.placed_like(before)
    is_wanted = _wants_hide_repeats(request, choice, placement, earlier)
    placement = replace(placement, no_repeat=is_wanted and _can_hide_repeats(request, choice))
    return _with_relief(placement, request, choice, earlier)


def grown_placement(
    request: TextureRequest, choice: Choice, fit: MeshFit, earlier: Any = None
) -> Placement:
    """For images that were grown on a mesh, and so lie on its bare UVs."""
    fit = replace(fit, uv_size=(choice.tile_width, choice.tile_width))
    return _with_relief(
        Placement(fit, extent=choice.extent, is_grown=True), request, choice, earlier
    )


def _with_relief(
    placement: Placement, request: TextureRequest, choice: Choice, earlier: Any
) -> Placement:
    """Add the relief that the new maps imply, with an earlier material's Depth and Displace."""
    before = materials.placement_of(earlier) if earlier else placement
    old, finish = before.relief, FINISHES[request.settings.finish]
    if old and request.map_settings is not None:  # Added tiles change nothing on the others.
        return replace(placement, relief=old)
    placement = replace(placement, relief=Relief(choice.relief))
    if not (old and choice.relief.has_height):
        return placement
    strength = 1.0
    if old.is_custom:  # The depth grows with the photo, as it does in the panel.
        growth = placement.width / before.width if placement.width and before.width else 1.0
        if materials.has_relief_from_color(earlier):
            old_finish = FINISHES[materials.settings_of(earlier).finish]
            growth *= finish.color_relief / old_finish.color_relief
        strength = before.depth * growth / placement.depth
    return placement.with_relief(
        strength=strength, is_custom=old.is_custom, is_displaced=old.is_displaced
    )


def _wants_hide_repeats(
    request: TextureRequest, choice: Choice, placement: Placement, earlier: Any
) -> bool:
    settings = request.settings
    if settings.udim != "off" or settings.no_repeat != "auto":
        return settings.udim == "off" and settings.no_repeat == "on"
    if request.inputs.controls or not METHODS[choice.method].takes_surface:
        return False
    # Without a true size, the artist makes the repeats on the Mapping node.
    was_auto = earlier and materials.settings_of(earlier).no_repeat == "auto"
    stays = was_auto and not placement.width and materials.placement_of(earlier).no_repeat
    return bool(stays or placement.repeats > FEWEST_REPEATS)


def _can_hide_repeats(request: TextureRequest, choice: Choice) -> bool:
    """A pattern is shifted by whole periods. One without a period is broken only if asked."""
    if choice.periods:
        return has_choice(choice.periods)
    return not choice.on_lattice or request.settings.no_repeat == "on"


def kept_extent(request: TextureRequest, earlier: Any) -> Vector | None:
    """The extent of a tile made without its photo, where a pixel keeps its earlier size."""
    if earlier is None or (extent := materials.placement_of(earlier).extent) is None:
        return None
    was, now = materials.settings_of(earlier), request.settings
    return extent[0] * now.width / was.width, extent[1] * now.height / was.height


def notes_on(
    request: TextureRequest, choice: Choice, placement: Placement, earlier: Any = None
) -> list[str]:
    """What was guessed or left undone."""
    notes = _notes_on_size(request, choice, placement, earlier)
    if choice.on_lattice and _wants_hide_repeats(request, choice, placement, earlier):
        if not choice.periods:
            effect = "may break its joints" if placement.no_repeat else "is off"
            notes.append(f"{choice.why_no_periods}, so Hide Repeats {effect}")
        elif not placement.no_repeat:
            notes.append("The tile holds the pattern only once, so Hide Repeats is off")
    return notes


def _notes_on_size(
    request: TextureRequest, choice: Choice, placement: Placement, earlier: Any
) -> list[str]:
    if not placement.width:
        kind = "UDIM" if request.settings.udim != "off" else "Steered"
        return [f"{kind} tiles do not use Photo Width"] if request.settings.real_width else []
    notes = []
    if not (choice.extent or kept_extent(request, earlier)):
        notes.append("With no photo to measure, the tile itself is Photo Width wide")
    if not (placement.is_projected or placement.fit.uvs_are_true):
        notes.append("The UVs cannot give the true size and direction everywhere")
    return notes


def notes_on_shape(
    measured: MeasuredTarget, choice: Choice, placement: Placement, request: TextureRequest
) -> list[str]:
    """Notes on the seams and size errors that the object's shape causes."""
    obj, fit, notes = measured.target.get(), measured.fit, []
    name = f"'{obj.name}'"
    if placement.is_projected and request.settings.projection == "uv":
        notes.append(f"{name} has no UVs when it is rendered, so the material is projected")
    if fit.is_deforming and (names := rest_pose.other_modifiers(obj)):
        notes.append(f"{name} deforms, so the size is that on its mesh before {', '.join(names)}")
    if fit.projection == BOX and choice.on_lattice and placement.width:
        notes.append(f"{name} is curved, so the pattern breaks where three projections meet")
    if fit.projection == FACES and measured.has_curved_walls:
        radius = np.linalg.norm(np.array(obj.matrix_world)[:3, :3] @ measured.anchor.radius)
        tiles = math.tau * float(radius) * placement.density
        patches_meet = placement.no_repeat and not choice.periods
        if not radius:
            notes.append(f"The curved walls of {name} have a vertical cut every 30°")
        elif tile_coordinates.closed(tiles) != round(tiles) and not patches_meet:
            notes.append(f"{name} has a seam at its back, as whole tiles do not go around it")
    return notes


def groups_of(
    found: Sequence[MeasuredTarget], placements: Sequence[Placement]
) -> list[tuple[MeshFit, list[MeasuredTarget]]]:
    """Group the targets that can share a material. Each takes the fit with the most repeats."""
    groups: list[list[tuple[Placement, MeasuredTarget]]] = []
    for placement, measured in zip(placements, found, strict=True):
        group = next((each for each in groups if each[0][0].can_share_with(placement)), None)
        if group is None:
            groups.append(group := [])
        group.append((placement, measured))
    return [
        (max(group, key=lambda pair: pair[0].repeats)[0].fit, [measured for _, measured in group])
        for group in groups
    ]
