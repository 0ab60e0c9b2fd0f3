"""The work behind the operators, as steps that `running` drives."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import bpy

from ..core.choice import Choice
from ..core.errors import TextonError
from ..core.maps.map import Role
from ..core.settings import UDIM
from ..core.worker.session import Call, learn_model, write_texture
from ..datablocks import folders, images, materials, models, objects, textures
from ..datablocks.materials import Recipe
from ..datablocks.references import Ref, all_or_nothing
from ..datablocks.wiring import Layer, Look, has_samplers
from .running import Steps

Store = Callable[[list[Layer], Recipe, Choice], str]


def image_steps(recipe: Recipe, target: Any) -> Steps:
    def store(layers: list[Layer], _: Recipe, choice: Choice) -> str:
        for layer in layers:
            layer.image.use_fake_user = True
        editor = bpy.context.space_data
        if editor is not None and editor.type == "IMAGE_EDITOR":
            editor.image = layers[0].image
            images.play_in_loop(editor.image_user, editor.image)
        return f"Made '{layers[0].image.name}'. {choice}"

    return _texture_steps(_with_tiles(recipe, target), store, with_model=False)


def material_steps(recipe: Recipe, target: Any) -> Steps:
    objects.check_can_wear(target)
    if recipe.settings.udim != "off" and not objects.has_uvs(target):
        raise TextonError(f"UDIM tiles need a UV map, and '{target.name}' has none. Unwrap it.")
    if _is_own_version(target.active_material, recipe):
        _refuse_lost_quilt(target.active_material, recipe)
    ref = Ref.to(target)

    def store(layers: list[Layer], recipe: Recipe, choice: Choice) -> str:
        wearer = ref.get()
        look = _look(recipe, choice, objects.has_uvs(wearer), objects.size_of(wearer))
        if _is_own_version(wearer.active_material, recipe):
            return _update(wearer.active_material, layers, look, recipe, choice)
        name = recipe.inputs.surface.name
        material = materials.create_material(name, layers, look, recipe, choice)
        objects.wear(wearer, material)
        role = layers[0].format.role
        note = "" if role is Role.COLOR else f". It has a {role.label} map but no color"
        return f"Made '{material.name}'. {choice}{note}"

    return _texture_steps(_with_tiles(recipe, target), store, needs=ref)


def regeneration_steps(material: Any, recipe: Recipe, target: Any) -> Steps:
    _refuse_lost_quilt(material, recipe)
    before = materials.recipe_of(material).settings
    if recipe.settings.values(UDIM) != before.values(UDIM):  # Else it keeps the tiles it has.
        recipe = _with_tiles(recipe, target)
    return _texture_steps(recipe, _updater(material), needs=Ref.to(material))


def added_tile_steps(material: Any, recipe: Recipe, target: Any) -> Steps:
    missing = set(objects.udim_tiles(recipe.settings, target)) - set(recipe.tiles)
    if not recipe.tiles or not missing:
        raise TextonError("There is no tile to add. Choose UDIM tiles beyond the material's own.")
    old = {key: Ref.to(image) for key, image in materials.images_of(material).items()}
    recipe = replace(recipe, tiles=tuple(sorted({*recipe.tiles, *missing})))
    return _texture_steps(recipe, _updater(material), needs=Ref.to(material), new=missing, old=old)


def analysis_steps(recipe: Recipe) -> Steps:
    raw = yield from recipe.inputs.read()
    model = yield Call(learn_model, (raw, recipe.settings))
    surface = recipe.inputs.surface.with_model(model)
    models.drop_replaced_models()
    assert surface.model is not None
    return f"Stored '{surface.model.name}'"


def _texture_steps(
    recipe: Recipe,
    store: Store,
    *,
    with_model: bool = True,
    needs: Ref | None = None,
    new: set[int] | None = None,
    old: Mapping[str, Ref] | None = None,
) -> Steps:
    """Make a recipe's images. With `new`, only those UDIM tiles; the rest come from `old`."""
    settings, inputs = recipe.settings, recipe.inputs
    folder = None
    if settings.frames > 1 or (recipe.tiles and settings.folder):  # Sequences cannot be packed.
        folder = folders.resolve_folder(settings.folder or "//textures")
    # Added tiles must come from the very model of the others, whatever became of the photo.
    raw = yield from (inputs.models_only() if new else inputs).read()
    tiles = tuple(sorted(new)) if new else recipe.tiles
    with folders.staging(folder) as staging:
        texture = yield Call(write_texture, (raw, settings, tiles, staging, with_model))
        if old is not None:
            yield from textures.carry_over_tiles(texture, old)
        inputs.record()  # Refuses, before any file is moved, if an input has been deleted.
        if needs is not None:
            needs.get()
        with all_or_nothing():
            layers = textures.store_texture(texture, inputs.surface.name, bool(tiles), folder)
            recipe = replace(recipe, inputs=inputs.with_models(*texture.models))
            summary = store(layers, recipe, texture.choice)
    models.drop_replaced_models()
    return summary


def _refuse_lost_quilt(material: Any, recipe: Recipe) -> None:
    """With only the model left, Auto would replace a quilt by noise."""
    was_quilted = recipe.settings.method == "auto" and material["texton"]["method"] == "quilt"
    if was_quilted and not recipe.inputs.surface.has_photo():
        raise TextonError(
            f"'{material.name}' was quilted from a photo that is now missing. Find the file first."
        )


def _with_tiles(recipe: Recipe, target: Any) -> Recipe:
    return replace(recipe, tiles=objects.udim_tiles(recipe.settings, target))


def _look(recipe: Recipe, choice: Choice, uvs: bool, size: float) -> Look:
    can_shuffle = not (choice.on_lattice or recipe.inputs.controls or choice.method == "marks")
    return objects.look_for(recipe.settings, can_shuffle, uvs, size)


def _is_own_version(material: Any, recipe: Recipe) -> bool:
    """Whether a material is this object's alone, and was made from the same photo."""
    if not (materials.is_texton(material) and material.is_editable and material.users == 1):
        return False
    try:
        origin = materials.recipe_of(material).inputs.surface.origin
    except TextonError:
        return False
    return origin == recipe.inputs.surface.origin and has_samplers(material)


def _updater(material: Any) -> Store:
    ref, before = Ref.to(material), materials.look_of(material)

    def store(layers: list[Layer], recipe: Recipe, choice: Choice) -> str:
        look = _look(recipe, choice, not before.triplanar, before.size)
        return _update(ref.get(), layers, look, recipe, choice)

    return store


def _update(material: Any, layers: list[Layer], look: Look, recipe: Recipe, choice: Choice) -> str:
    kept = materials.update_material(material, layers, look, recipe, choice)
    note = f". Your painted '{kept[0]}' is kept as a separate image" if kept else ""
    return f"Updated '{material.name}'. {choice}{note}"
