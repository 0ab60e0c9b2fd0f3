"""From settings and a finished tile to the look that each object gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.finish.hide_repeats.cuts import has_choice
from ...core.pipeline.choice import Choice
from ..materials import materials
from ..materials.assignment import Wearer, wearers_of
from ..materials.materials import Recipe
from . import anchors, rest_pose, shapes, unfolding
from .anchors import Anchor, Vector
from .fitting import fit_of, is_planar
from .meshes import Triangles, triangles_of
from .placement import BOX, FACES, UV, Fit, Look, metres_per_unit

FEWEST_REPEATS = 2.5  # Fewer tiles along an object do not read as a pattern.


@dataclass(frozen=True)
class Measured:
    """An object's faces, measured for a material. Nothing has been changed yet."""

    wearer: Wearer
    anchor: Anchor
    fit: Fit
    is_planar: bool
    has_curved_walls: bool

    def store(self, recipe: Recipe) -> None:
        """Put on the object what its material will read there."""
        target = self.wearer.get()
        if recipe.is_true_size:
            anchors.set_anchor(target, self.anchor)
        if self.fit.is_deforming:
            rest_pose.update(target)


def measure(wearers: Sequence[Wearer], recipe: Recipe) -> list[Measured]:
    """Objects that are measured together get one texture space, and so share their courses."""
    projection = "uv" if recipe.settings.udim != "off" else recipe.settings.projection
    is_alone = len(wearers) == 1
    found = [_measure(each, recipe, projection, keeps_anchor=is_alone) for each in wearers]
    looks = [Look(each.fit, width=1.0) for each in found]
    if (
        recipe.is_true_size
        and projection == "auto"
        and not all(map(looks[0].can_share_with, looks))
    ):
        # One projection serves all the planes whose UVs would each need a material.
        for index, each in enumerate(found):
            if each.fit.projection == UV and each.is_planar:
                found[index] = _measure(each.wearer, recipe, "triplanar", keeps_anchor=False)
    return found


def _measure(wearer: Wearer, recipe: Recipe, projection: str, *, keeps_anchor: bool) -> Measured:
    """With `keeps_anchor`, a pattern that is still level stays where it is on the object."""
    target, triangles = wearer.get(), wearer.triangles()
    matrix = np.array(target.matrix_world)
    anchor = anchors.anchor_of(target) if keeps_anchor else None
    if anchor is None or not anchor.is_level(triangles.matrix):
        is_whole = len(target.material_slots) < 2 and not wearer.faces
        anchor = shapes.new_anchor(triangles if is_whole else triangles_of(target), matrix)
    return _measured(wearer, triangles, anchor, recipe, projection)


def _measured(
    wearer: Wearer, triangles: Triangles, anchor: Anchor, recipe: Recipe, projection: str
) -> Measured:
    fit = fit_of(wearer.get(), triangles, anchor, projection, true_size=recipe.is_true_size)
    if fit.projection == FACES and any((rounder := shapes.with_cylinder(anchor, triangles)).radius):
        anchor = rounder
    sample = shapes.sampled(triangles).in_texture_space(anchor)
    return Measured(wearer, anchor, fit, is_planar(sample), shapes.has_curved_walls(sample))


def measure_again(material: Any, recipe: Recipe, active: Any) -> tuple[Fit, list[Measured]]:
    """For a material that is regenerated. It stays as it lies unless asked to change."""
    was, fit = materials.recipe_of(material), materials.look_of(material).fit
    settings = recipe.settings
    is_asked = (was.is_true_size, was.settings.projection, was.settings.udim == "off") != (
        recipe.is_true_size,
        settings.projection,
        settings.udim == "off",
    )
    wearers = sorted(wearers_of(material), key=lambda each: each.get() != active)
    if materials.is_current(material) and not is_asked:
        return _as_it_lies(material, recipe, wearers)
    projection = "uv" if settings.udim != "off" else settings.projection
    kept = {"auto": fit.projection, "uv": UV, "triplanar": BOX}[projection]
    if not wearers:
        return replace(fit, projection=kept), []
    if recipe.is_true_size:
        found = measure(wearers, recipe)
        return found[0].fit, found
    first = _measure(wearers[0], recipe, "uv" if kept == UV else "triplanar", keeps_anchor=True)
    return replace(first.fit, size=fit.size, uv_reach=fit.uv_reach), [first]


def _as_it_lies(
    material: Any, recipe: Recipe, wearers: Sequence[Wearer]
) -> tuple[Fit, list[Measured]]:
    """The fit at the objects' present size. An anchor in the nodes moves to the objects."""
    fit, built_in = materials.look_of(material).fit, materials.built_in_anchor(material)
    if not (recipe.is_true_size and wearers):
        return fit, []
    reach = max(max(each.get().dimensions) for each in wearers)
    if built_in is None:
        return replace(fit, reach=max(fit.reach, reach)), []
    found = [_measured(each, each.triangles(), built_in, recipe, "triplanar") for each in wearers]
    is_deforming = any(each.fit.is_deforming for each in found)
    return replace(fit, is_deforming=is_deforming), [replace(m, anchor=built_in) for m in found]


def look_for(recipe: Recipe, choice: Choice, fit: Fit, earlier: Any = None) -> Look:
    """`earlier` is the material that is being updated, if any."""
    settings = recipe.settings
    if settings.udim != "off":
        return Look(fit)
    aspect = settings.width / settings.height
    extent = choice.extent or _kept_extent(recipe, earlier)
    width = settings.real_width / metres_per_unit(bpy.context.scene) * recipe.is_true_size
    was = earlier and materials.settings_of(earlier)
    before = earlier and materials.look_of(earlier).in_units_of(bpy.context.scene)
    if width and before and before.width and was.real_width == settings.real_width:
        width = before.width  # Version 2 did not store its scene's units.
    look = Look(fit, False, aspect, extent or ((1.0, 1 / aspect) if width else None), width)
    look = look.in_units_of(bpy.context.scene)
    if before:
        look = look.placed_like(before)
    is_wanted = _wants_shuffling(recipe, choice, look, earlier)
    return replace(look, no_repeat=is_wanted and _may_shuffle(recipe, choice))


def _wants_shuffling(recipe: Recipe, choice: Choice, look: Look, earlier: Any) -> bool:
    settings = recipe.settings
    if settings.udim != "off" or settings.no_repeat != "auto":
        return settings.udim == "off" and settings.no_repeat == "on"
    if recipe.inputs.controls or choice.method == "marks":
        return False
    # Without a true size, the artist makes the repeats on the Mapping node.
    was_auto = earlier and materials.settings_of(earlier).no_repeat == "auto"
    stays = was_auto and not look.width and materials.look_of(earlier).no_repeat
    return bool(stays or look.repeats > FEWEST_REPEATS)


def _may_shuffle(recipe: Recipe, choice: Choice) -> bool:
    """A pattern moves by whole periods. One that has none is broken only at the artist's word."""
    if choice.periods:
        return has_choice(choice.periods)
    return not choice.on_lattice or recipe.settings.no_repeat == "on"


def _kept_extent(recipe: Recipe, earlier: Any) -> Vector | None:
    """Without the photo, a pixel stays as large as it was."""
    if earlier is None or (extent := materials.look_of(earlier).extent) is None:
        return None
    was, now = materials.settings_of(earlier), recipe.settings
    return extent[0] * now.width / was.width, extent[1] * now.height / was.height


def notes_on(recipe: Recipe, choice: Choice, look: Look, earlier: Any = None) -> list[str]:
    """What was guessed or left undone."""
    notes = _notes_on_size(recipe, choice, look, earlier)
    if choice.on_lattice and _wants_shuffling(recipe, choice, look, earlier):
        if not choice.periods:
            effect = "may break its joints" if look.no_repeat else "is off"
            notes.append(f"The pattern has no one period to move by, so Hide Repeats {effect}")
        elif not look.no_repeat:
            notes.append("The tile holds the pattern only once, so Hide Repeats is off")
    return notes


def _notes_on_size(recipe: Recipe, choice: Choice, look: Look, earlier: Any) -> list[str]:
    if not look.width:
        kind = "UDIM" if recipe.settings.udim != "off" else "Steered"
        return [f"{kind} tiles do not use Photo Width"] if recipe.settings.real_width else []
    notes = []
    if not (choice.extent or _kept_extent(recipe, earlier)):
        notes.append("With no photo to measure, the tile itself is Photo Width wide")
    if not (look.triplanar or look.fit.uvs_are_true):
        notes.append("The UVs cannot give the true size and direction everywhere")
    return notes


def notes_on_shape(measured: Measured, choice: Choice, look: Look, recipe: Recipe) -> list[str]:
    """Where the object's shape keeps the material from lying on it without a flaw."""
    target, fit, notes = measured.wearer.get(), measured.fit, []
    name = f"'{target.name}'"
    if look.triplanar and recipe.settings.projection == "uv":
        notes.append(f"{name} has no UVs when it is rendered, so the material is projected")
    if fit.is_deforming and (names := rest_pose.other_modifiers(target)):
        notes.append(f"{name} deforms, so the size is that on its mesh before {', '.join(names)}")
    if fit.projection == BOX and choice.on_lattice and look.width:
        notes.append(f"{name} is curved, so the pattern breaks where three projections meet")
    if fit.projection == FACES and measured.has_curved_walls:
        radius = np.linalg.norm(np.array(target.matrix_world)[:3, :3] @ measured.anchor.radius)
        tiles = math.tau * float(radius) * look.density
        if not radius:
            notes.append(f"The curved walls of {name} have a vertical cut every 30°")
        elif not (look.no_repeat or unfolding.closed(tiles) == round(tiles)):
            notes.append(f"{name} has a seam at its back, as whole tiles do not go around it")
    return notes


def groups_of(found: Sequence[Measured], looks: Sequence[Look]) -> list[tuple[Fit, list[Measured]]]:
    """Those that can share a material, with the fit of the one that shows the most repeats."""
    groups: list[list[tuple[Look, Measured]]] = []
    for look, measured in zip(looks, found, strict=True):
        group = next((each for each in groups if each[0][0].can_share_with(look)), None)
        if group is None:
            groups.append(group := [])
        group.append((look, measured))
    return [
        (max(group, key=lambda pair: pair[0].repeats)[0].fit, [measured for _, measured in group])
        for group in groups
    ]
