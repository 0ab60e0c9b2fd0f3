"""From settings and a finished tile to the look that each object gets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..core.maps.cuts import has_choice
from ..core.pipeline.choice import Choice
from . import materials
from .fitting import fit_of
from .looks import BOX, UV, Fit, Look, Vector, metres_per_unit
from .materials import Recipe
from .meshes import Triangles
from .objects import Wearer, wearers_of

_FEWEST_REPEATS = 2.5  # Fewer tiles along an object do not read as a pattern.


def fit_for(recipe: Recipe, target: Any, triangles: Triangles) -> Fit:
    settings = recipe.settings
    projection = "uv" if settings.udim != "off" else settings.projection
    if projection == "auto" and recipe.is_true_size and _has_unlike_twin(target):
        projection = "triplanar"
    return fit_of(target, triangles, projection, true_size=recipe.is_true_size)


def fit_again(material: Any, recipe: Recipe, active: Any) -> Fit:
    """For a material that is regenerated. It stays as it lies unless asked to change."""
    was, fit = materials.recipe_of(material), materials.look_of(material).fit
    settings = recipe.settings
    is_asked = (was.is_true_size, was.settings.projection, was.settings.udim == "off") != (
        recipe.is_true_size,
        settings.projection,
        settings.udim == "off",
    )
    if materials.is_current(material) and not is_asked:
        return fit
    projection = "uv" if settings.udim != "off" else settings.projection
    kept = {"auto": fit.projection, "uv": UV, "triplanar": BOX}[projection]
    wearers = sorted(wearers_of(material), key=lambda each: each.get() != active)
    if not wearers:
        return replace(fit, projection=kept)
    if recipe.is_true_size:
        return fit_for(recipe, wearers[0].get(), wearers[0].triangles())
    projection = "uv" if kept == UV else "triplanar"
    fresh = fit_of(wearers[0].get(), wearers[0].triangles(), projection, true_size=False)
    return replace(fresh, size=fit.size, uv_reach=fit.uv_reach)


def _has_unlike_twin(target: Any) -> bool:
    """Whether its mesh is shown at another scale too, which no one scale of UVs can serve."""
    twins = [] if target.data.users < 2 else bpy.context.scene.objects
    scales = [each.matrix_world.to_scale() for each in twins if each.data == target.data]
    return not all(np.allclose(each, scales[0], rtol=0.01) for each in scales)


def look_for(recipe: Recipe, choice: Choice, fit: Fit, earlier: Any = None) -> Look:
    """`earlier` is the material that is being updated, if any."""
    settings = recipe.settings
    if settings.udim != "off":
        return Look(fit)
    aspect = settings.width / settings.height
    extent = choice.extent or _kept_extent(recipe, earlier)
    width = settings.real_width / metres_per_unit(bpy.context.scene) * recipe.is_true_size
    was = earlier and materials.settings_of(earlier)
    before = earlier and materials.look_of(earlier)
    if width and before and before.width and was.real_width == settings.real_width:
        width = before.width  # It may have come from a scene in other units.
    look = Look(fit, False, aspect, extent or ((1.0, 1 / aspect) if width else None), width)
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
    return bool(stays or look.repeats > _FEWEST_REPEATS)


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


def groups_of(wearers: Sequence[Wearer], looks: Sequence[Look]) -> list[tuple[Fit, list[Wearer]]]:
    """Those that can share a material, with the fit of the one that shows the most repeats."""
    groups: list[list[tuple[Look, Wearer]]] = []
    for look, wearer in zip(looks, wearers, strict=True):
        group = next((each for each in groups if each[0][0].can_share_with(look)), None)
        if group is None:
            groups.append(group := [])
        group.append((look, wearer))
    return [
        (max(group, key=lambda pair: pair[0].repeats)[0].fit, [wearer for _, wearer in group])
        for group in groups
    ]
