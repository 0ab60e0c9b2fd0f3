"""The work behind the operators, as steps that `running` drives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.maps.map import Role
from ..core.pipeline.choice import Choice
from ..core.pipeline.settings import UDIM
from ..datablocks.images import folders, result_images, textures
from ..datablocks.materials import assignment, materials, models
from ..datablocks.materials.assignment import Wearer
from ..datablocks.materials.materials import Recipe
from ..datablocks.nodes.sampling.sources import Layer
from ..datablocks.nodes.wiring import has_samplers
from ..datablocks.placement import rules
from ..datablocks.placement.placement import Fit
from ..datablocks.references import Ref, all_or_nothing
from ..worker.session import Call, learn_model
from .running import Steps

Store = Callable[[list[Layer], Recipe, Choice], str]


def image_steps(recipe: Recipe, target: Any) -> Steps:
    def store(layers: list[Layer], _: Recipe, choice: Choice) -> str:
        for layer in layers:
            layer.image.use_fake_user = True
        editor = bpy.context.space_data
        if editor is not None and editor.type == "IMAGE_EDITOR":
            editor.image = layers[0].image
            result_images.play_in_loop(editor.image_user, editor.image)
        return f"Made '{layers[0].image.name}'. {choice}"

    return _texture_steps(_with_tiles(recipe, [target]), store, with_model=False)


def material_steps(recipe: Recipe, targets: Sequence[Any]) -> Steps:
    """Dress the objects with one set of images, and as few materials as their shapes allow."""
    wearers, notes = assignment.wearers_among(targets)
    targets = [each.get() for each in wearers]
    for target in targets:
        if recipe.settings.udim != "off":
            assignment.check_uvs(target)
    if earlier := _own_version(wearers, recipe):
        recipe = _with_own_model(recipe, earlier)
        _refuse_lost_quilt(earlier, recipe)
    measured = rules.measure(wearers, recipe)

    def store(layers: list[Layer], recipe: Recipe, choice: Choice) -> str:
        looks = [rules.look_for(recipe, choice, each.fit) for each in measured]
        outfits, names, verb = [], [], "Updated"
        groups = rules.groups_of(measured, looks)
        own = [_own_version([each.wearer for each in group], recipe) for _, group in groups]
        for (fit, group), material in zip(groups, own, strict=True):
            if material is None:
                look, verb = rules.look_for(recipe, choice, fit), "Made"
                name = recipe.inputs.surface.name
                material = materials.create_material(name, layers, look, recipe, choice)
                notes.extend(rules.notes_on(recipe, choice, look))
            else:
                notes.extend(_update(material, layers, fit, recipe, choice))
            outfits += [(each.wearer, material) for each in group]
            look = materials.look_of(material)
            shaped = (rules.notes_on_shape(each, choice, look, recipe) for each in group)
            notes.extend(next(filter(None, shaped), []))  # One object stands for its group.
            names.append(f"'{material.name}'")
        assignment.wear(outfits)
        for each in measured:
            each.store(recipe)
        notes.extend(assignment.why_unseen(each.get(), material) for each, material in outfits)
        if (role := layers[0].format.role) is not Role.COLOR:
            notes.append(f"It has a {role.label} map but no color")
        count = f" on {len(wearers)} objects" if len(wearers) > 1 else ""
        return _line(f"{verb} {', '.join(names)}{count}", choice, notes)

    return _texture_steps(
        _with_tiles(recipe, targets), store, needs=wearers, updates=Ref.maybe(earlier)
    )


def regeneration_steps(material: Any, recipe: Recipe, target: Any) -> Steps:
    _refuse_lost_quilt(material, recipe)
    before = materials.recipe_of(material).settings
    if recipe.settings.values(UDIM) != before.values(UDIM):  # Else it keeps the tiles it has.
        recipe = _with_tiles(recipe, [target])
    ref = Ref.to(material)
    return _texture_steps(recipe, _updater(material, recipe, target), needs=[ref], updates=ref)


def added_tile_steps(material: Any, recipe: Recipe, target: Any) -> Steps:
    missing = set(assignment.udim_tiles(recipe.settings, [target])) - set(recipe.tiles)
    if not recipe.tiles or not missing:
        raise TextonError("There is no tile to add. Choose UDIM tiles beyond the material's own.")
    old = {key: Ref.to(image) for key, image in materials.images_of(material).items()}
    recipe = replace(recipe, tiles=tuple(sorted({*recipe.tiles, *missing})))
    store, ref = _updater(material, recipe, target), Ref.to(material)
    return _texture_steps(recipe, store, needs=[ref], updates=ref, new=missing, old=old)


def analysis_steps(recipe: Recipe) -> Steps:
    raw = yield from recipe.inputs.read()
    model = yield Call(learn_model, (raw, recipe.settings))
    surface = recipe.inputs.surface.with_model(model)
    models.drop_replaced_models()
    assert surface.model is not None
    if surface.maps:
        models.mark_analyzed(surface.maps[0][0].get(), surface.model.get())
    return f"Stored '{surface.model.name}'"


def _texture_steps(
    recipe: Recipe,
    store: Store,
    *,
    with_model: bool = True,
    needs: Sequence[Ref | Wearer] = (),
    updates: Ref | None = None,
    new: set[int] | None = None,
    old: Mapping[str, Ref] | None = None,
) -> Steps:
    """Make a recipe's images. With `new`, only those UDIM tiles; the rest come from `old`."""
    settings, inputs = recipe.settings, recipe.inputs
    folder = None
    if settings.frames > 1 or (recipe.tiles and settings.folder):  # Sequences cannot be packed.
        folder = folders.resolve_folder(settings.folder or "//textures")
    # Added tiles must come from the very model of the others, whatever became of the photo.
    needed = inputs.needed_for(settings)
    raw = yield from (needed.models_only() if new else needed).read()
    tiles = tuple(sorted(new)) if new else recipe.tiles
    with folders.staging(folder) as staging:
        write = textures.writer_for(updates and updates.find())
        texture = yield Call(write, (raw, settings, tiles, staging, with_model))
        if old is not None:
            yield from textures.carry_over_tiles(texture, old)
        inputs.record()  # Refuses, before any file is moved, if an input has been deleted.
        for each in needs:
            each.get()
        with all_or_nothing():
            layers = textures.store_texture(texture, inputs.surface.name, bool(tiles), folder)
            recipe = replace(recipe, inputs=inputs.with_models(*texture.models))
            summary = store(layers, recipe, texture.choice)
    models.drop_replaced_models()
    return summary


def _with_own_model(recipe: Recipe, material: Any) -> Recipe:
    """Of a lost photo's models, the one that the material was made from."""
    surface, own = recipe.inputs.surface, materials.recipe_of(material).inputs.surface.model
    if own is None or not surface.maps or surface.has_photo():
        return recipe
    return replace(recipe, inputs=replace(recipe.inputs, surface=replace(surface, model=own)))


def _refuse_lost_quilt(material: Any, recipe: Recipe) -> None:
    """A quilt of version 1 has only a model of spot noise, which Auto would put in its place."""
    surface = recipe.inputs.surface
    was_quilted = recipe.settings.method == "auto" and material["texton"]["method"] == "quilt"
    has_quilt = surface.model is not None and models.method_of(surface.model.get()) != "spot"
    if was_quilted and not (has_quilt or surface.has_photo()):
        raise TextonError(
            f"'{material.name}' was quilted from a photo that is now missing. Find the file first."
        )


def _with_tiles(recipe: Recipe, targets: Sequence[Any]) -> Recipe:
    return replace(recipe, tiles=assignment.udim_tiles(recipe.settings, targets))


def _own_version(wearers: Sequence[Wearer], recipe: Recipe) -> Any:
    """A material that is theirs alone, and was made from the same photo."""
    for material in dict.fromkeys(each.material() for each in wearers):
        is_own = materials.is_from(material, recipe.inputs) and material.is_editable
        if is_own and has_samplers(material) and assignment.is_worn_only_by(material, wearers):
            return material
    return None


def _updater(material: Any, recipe: Recipe, target: Any) -> Store:
    ref, (fit, measured) = Ref.to(material), rules.measure_again(material, recipe, target)

    def store(layers: list[Layer], recipe: Recipe, choice: Choice) -> str:
        notes = _update(ref.get(), layers, fit, recipe, choice)
        for each in measured:
            if each.wearer.ref.find() is not None:
                each.store(recipe)
        return _line(f"Updated '{ref.get().name}'", choice, notes)

    return store


def _update(
    material: Any, layers: list[Layer], fit: Fit, recipe: Recipe, choice: Choice
) -> list[str]:
    """Returns notes for the artist."""
    look = rules.look_for(recipe, choice, fit, material)
    notes = rules.notes_on(recipe, choice, look, material)
    kept = materials.update_material(material, layers, look, recipe, choice)
    return [*notes, *(f"Your painted '{name}' is kept as a separate image" for name in kept[:1])]


def _line(deed: str, choice: Choice, notes: Sequence[str]) -> str:
    return ". ".join([deed, str(choice), *dict.fromkeys(filter(None, notes))])
