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
from ..datablocks.materials import assignment, building, finishing, materials, models
from ..datablocks.materials.assignment import MaterialTarget
from ..datablocks.materials.materials import TextureRequest
from ..datablocks.nodes.sampling.sources import Layer
from ..datablocks.nodes.wiring import has_samplers
from ..datablocks.placement import rules
from ..datablocks.placement.placement import MeshFit
from ..datablocks.references import Ref, all_or_nothing
from ..worker.session import Call, learn_model
from .running import Steps
from .surface_jobs import surface_steps, target_to_regrow

Store = Callable[[list[Layer], TextureRequest, Choice], str]


def image_steps(request: TextureRequest, obj: Any) -> Steps:
    def store(layers: list[Layer], _: TextureRequest, choice: Choice) -> str:
        for layer in layers:
            layer.image.use_fake_user = True
        editor = bpy.context.space_data
        if editor is not None and editor.type == "IMAGE_EDITOR":
            editor.image = layers[0].image
            result_images.play_in_loop(editor.image_user, editor.image)
        return f"Made '{layers[0].image.name}'. {choice}"

    return _texture_steps(_with_tiles(request, [obj]), store, with_model=False)


def material_steps(request: TextureRequest, objects: Sequence[Any]) -> Steps:
    """Give the objects one set of images, in as few materials as their shapes allow."""
    targets, notes = assignment.material_targets(objects)
    if request.settings.projection == "surface":
        return _growing_steps(request, targets, notes)
    objects = [each.get() for each in targets]
    for obj in objects:
        if request.settings.udim != "off":
            assignment.check_uvs(obj)
    if earlier := _updatable_material(targets, request):
        request = _with_own_model(request, earlier)
        _refuse_lost_quilt(earlier, request)
    measured = rules.measure(targets, request)

    def store(layers: list[Layer], request: TextureRequest, choice: Choice) -> str:
        placements = [rules.placement_for(request, choice, each.fit) for each in measured]
        assignments, names, verb = [], [], "Updated"
        groups = rules.groups_of(measured, placements)
        own = [_updatable_material([each.target for each in group], request) for _, group in groups]
        for (fit, group), material in zip(groups, own, strict=True):
            if material is None:
                placement, verb = rules.placement_for(request, choice, fit), "Made"
                name = request.inputs.surface.name
                material = building.create_material(name, layers, placement, request, choice)
                notes.extend(rules.notes_on(request, choice, placement))
            else:
                notes.extend(_update(material, layers, fit, request, choice))
            assignments += [(each.target, material) for each in group]
            placement = materials.placement_of(material)
            shaped = (rules.notes_on_shape(each, choice, placement, request) for each in group)
            notes.extend(next(filter(None, shaped), []))  # One object stands for its group.
            names.append(f"'{material.name}'")
        assignment.assign_materials(assignments)
        for each in measured:
            each.store(request)
        finishing.update_subdivision(each.get() for each in targets)
        notes.extend(
            assignment.why_invisible(each.get(), material) for each, material in assignments
        )
        if (role := layers[0].format.role) is not Role.COLOR:
            notes.append(f"It has a {role.label} map but no color")
        count = f" on {len(targets)} objects" if len(targets) > 1 else ""
        return _line(f"{verb} {', '.join(names)}{count}", choice, notes)

    return _texture_steps(
        _with_tiles(request, objects), store, needs=targets, updates=Ref.maybe(earlier)
    )


def _growing_steps(
    request: TextureRequest, targets: Sequence[MaterialTarget], notes: list[str]
) -> Steps:
    """Each object gets images of its own, so a material that several have is not updated."""
    own = [_updatable_material([each], request) for each in targets]
    for material in filter(None, own):
        request = _with_own_model(request, material)
        _refuse_lost_quilt(material, request)
    refs = [Ref.maybe(each) if own.count(each) == 1 else None for each in own]
    return surface_steps(request, dict(zip(targets, refs, strict=True)), notes)


def regeneration_steps(material: Any, request: TextureRequest, obj: Any) -> Steps:
    _refuse_lost_quilt(material, request)
    if request.settings.projection == "surface":
        target, notes = target_to_regrow(material, obj)
        return surface_steps(request, {target: Ref.to(material)}, notes)
    before = materials.stored_request(material).settings
    # Else it keeps the tiles it has.
    if request.settings.values(UDIM) != before.values(UDIM) or before.projection == "surface":
        request = _with_tiles(request, [obj])
    ref = Ref.to(material)
    return _texture_steps(request, _updater(material, request, obj), needs=[ref], updates=ref)


def added_tile_steps(material: Any, request: TextureRequest, obj: Any) -> Steps:
    if request.settings.projection == "surface":
        raise TextonError("A grown material has the tiles under its UVs. Press Regenerate instead.")
    missing = set(assignment.udim_tiles(request.settings, [obj])) - set(request.tiles)
    if not request.tiles or not missing:
        raise TextonError("There is no tile to add. Choose UDIM tiles beyond the material's own.")
    old = {key: Ref.to(image) for key, image in materials.images_of(material).items()}
    request = replace(
        request,
        tiles=tuple(sorted({*request.tiles, *missing})),
        map_settings=materials.map_settings_of(material),
    )
    store, ref = _updater(material, request, obj), Ref.to(material)
    return _texture_steps(request, store, needs=[ref], updates=ref, new=missing, old=old)


def analysis_steps(request: TextureRequest) -> Steps:
    raw = yield from request.inputs.read()
    model = yield Call(learn_model, (raw, request.settings))
    surface = request.inputs.surface.with_model(model)
    models.drop_replaced_models()
    assert surface.model is not None
    if surface.maps:
        models.mark_analyzed(surface.maps[0][0].get(), surface.model.get())
    return f"Stored '{surface.model.name}'"


def _texture_steps(
    request: TextureRequest,
    store: Store,
    *,
    with_model: bool = True,
    needs: Sequence[Ref | MaterialTarget] = (),
    updates: Ref | None = None,
    new: set[int] | None = None,
    old: Mapping[str, Ref] | None = None,
) -> Steps:
    """Make a request's images. With `new`, only those UDIM tiles; the rest come from `old`."""
    settings, inputs = request.map_settings or request.settings, request.inputs
    folder = None
    if settings.frames > 1 or (request.tiles and settings.folder):  # Sequences cannot be packed.
        folder = folders.resolve_folder(settings.folder or "//textures")
    # Added tiles must come from the very model of the others, whatever became of the photo.
    needed = inputs.needed_for(settings)
    raw = yield from (needed.models_only() if new else needed).read(settings.frames > 1)
    # Estimates of an earlier release would meet those of the added tiles in a step.
    renews = False
    if old and settings.estimate_maps:
        renews = not textures.have_current_estimates(each.get() for each in old.values())
    tiles = tuple(sorted(new)) if new and not renews else request.tiles
    with folders.staging(folder) as staging:
        write = textures.writer_for(updates and updates.find())
        texture = yield Call(write, (raw, settings, tiles, staging, with_model))
        if old is not None:
            texture = yield from textures.copy_earlier_tiles(texture, old, renews_estimates=renews)
        inputs.record()  # Refuses, before any file is moved, if an input has been deleted.
        for each in needs:
            each.get()
        with all_or_nothing():
            layers = textures.store_texture(texture, inputs.surface.name, bool(tiles), folder)
            request = replace(request, inputs=inputs.with_models(*texture.models))
            summary = store(layers, request, texture.choice)
    models.drop_replaced_models()
    return summary


def _with_own_model(request: TextureRequest, material: Any) -> TextureRequest:
    """If the photo is lost, use the model that the material was made from."""
    surface, own = request.inputs.surface, materials.stored_request(material).inputs.surface.model
    if own is None or not surface.maps or surface.has_photo():
        return request
    return replace(request, inputs=replace(request.inputs, surface=replace(surface, model=own)))


def _refuse_lost_quilt(material: Any, request: TextureRequest) -> None:
    """Refuse a version 1 quilt without its photo. Auto would turn it into spot noise."""
    surface = request.inputs.surface
    was_quilted = request.settings.method == "auto" and material["texton"]["method"] == "quilt"
    has_quilt = surface.model is not None and models.method_of(surface.model.get()) != "spot"
    if was_quilted and not (has_quilt or surface.has_photo()):
        raise TextonError(
            f"'{material.name}' was quilted from a photo that is now missing. Find the file first."
        )


def _with_tiles(request: TextureRequest, objects: Sequence[Any]) -> TextureRequest:
    return replace(request, tiles=assignment.udim_tiles(request.settings, objects))


def _updatable_material(targets: Sequence[MaterialTarget], request: TextureRequest) -> Any:
    """A material that only these targets use, and that was made from the same photo."""
    for material in dict.fromkeys(each.material() for each in targets):
        is_own = materials.is_from(material, request.inputs) and material.is_editable
        if is_own and has_samplers(material) and assignment.is_used_only_by(material, targets):
            return material
    return None


def _updater(material: Any, request: TextureRequest, obj: Any) -> Store:
    ref, (fit, measured) = Ref.to(material), rules.measure_again(material, request, obj)

    def store(layers: list[Layer], request: TextureRequest, choice: Choice) -> str:
        notes = _update(ref.get(), layers, fit, request, choice)
        for each in measured:
            if each.target.ref.find() is not None:
                each.store(request)
        finishing.update_subdivision(each.get() for each in assignment.targets_using(ref.get()))
        return _line(f"Updated '{ref.get().name}'", choice, notes)

    return store


def _update(
    material: Any, layers: list[Layer], fit: MeshFit, request: TextureRequest, choice: Choice
) -> list[str]:
    """Put new images into a material. Returns notes for the artist."""
    placement = rules.placement_for(request, choice, fit, material)
    notes = rules.notes_on(request, choice, placement, material)
    kept = building.update_material(material, layers, placement, request, choice)
    return [*notes, *(f"Your painted '{name}' is kept as a separate image" for name in kept[:1])]


def _line(action: str, choice: Choice, notes: Sequence[str]) -> str:
    return ". ".join([action, str(choice), *dict.fromkeys(filter(None, notes))])
