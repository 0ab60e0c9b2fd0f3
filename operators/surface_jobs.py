"""The steps that grow a texture on a mesh, for Make Material, Regenerate and Bake."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.files import with_retries
from ..core.base.limits import Shape
from ..core.pipeline.surface import BROKEN_ROWS, MeshJob
from ..datablocks.bake.planning import BakePlan
from ..datablocks.bake.shader_inputs import ShaderInput, varying_inputs
from ..datablocks.bake.surface_mesh import SurfacePlan, mesh_to_bake, plan_surface
from ..datablocks.images import folders, textures
from ..datablocks.materials import assignment, building, finishing, materials, models
from ..datablocks.materials.assignment import MaterialTarget
from ..datablocks.materials.materials import TextureRequest
from ..datablocks.placement import rules
from ..datablocks.placement.placement import meters_per_unit
from ..datablocks.references import Ref, all_or_nothing
from ..worker.baking import BakedMap
from ..worker.session import Call, Texture, write_texture
from .running import Steps


def surface_steps(
    request: TextureRequest, earlier: Mapping[MaterialTarget, Ref | None], notes: Sequence[str] = ()
) -> Steps:
    """Grow images for each target, and put them into its earlier material or a new one."""
    settings, inputs, plans = request.settings, request.inputs, []
    for target in earlier:
        plans.append(plan_surface(target, settings))
        yield None
    is_loose = settings.folder and any(each.tiles for each in plans)
    folder = folders.resolve_folder(settings.folder) if is_loose else None
    raw = yield from inputs.needed_for(settings).read()
    with ExitStack() as stagings:
        made: dict[SurfacePlan, Texture] = {}
        for plan in plans:
            staging = stagings.enter_context(folders.staging(folder))
            material = (ref := earlier[plan.target]) and ref.get()
            width = settings.real_width / meters_per_unit(bpy.context.scene)
            extent = rules.kept_extent(request, material)
            on_mesh = MeshJob(plan.mesh, width, (extent[0], extent[1]) if extent else None)
            write = partial(textures.writer_for(material), on_mesh=on_mesh)
            made[plan] = yield Call(write, (raw, settings, plan.tiles, staging, True))
        inputs.record()  # Refuses, before anything is changed, if an input has been deleted.
        for plan in plans:
            plan.check_unchanged()
        updated = {target: ref and ref.get() for target, ref in earlier.items()}
        with all_or_nothing():
            request = replace(request, inputs=inputs.with_models(*made[plans[0]].models))
            summary = _store(request, made, updated, folder, list(notes))
    models.drop_replaced_models()
    return summary


def _store(
    request: TextureRequest,
    made: Mapping[SurfacePlan, Texture],
    earlier: Mapping[MaterialTarget, Any],
    folder: Any,
    notes: list[str],
) -> str:
    """Change the artist's data. Returns the line to report."""
    assignments, lines = [], []
    for plan, texture in made.items():
        material, choice = earlier[plan.target], texture.choice
        name = f"{request.inputs.surface.name} {plan.target.get().name}"
        layers = textures.store_texture(
            texture, name, bool(plan.tiles), folder if plan.tiles else None
        )
        own = replace(request, tiles=plan.tiles)
        placement = rules.grown_placement(own, choice, plan.fit, material)
        if material is None:
            material = building.create_material(name, layers, placement, own, choice)
        else:
            kept = building.update_material(material, layers, placement, own, choice)
            notes += [f"Your painted '{each}' is kept as a separate image" for each in kept[:1]]
        assignments.append((plan.target, material))
        lines += str(choice).split(". ")
    for plan in made:
        notes += plan.apply()
    assignment.assign_materials([each for each in assignments if earlier[each[0]] is None])
    finishing.update_subdivision(each.get() for each in earlier)
    notes += [assignment.why_invisible(each.get(), material) for each, material in assignments]
    verb = "Updated" if all(earlier.values()) else "Made"
    names = ", ".join(f"'{material.name}'" for _, material in assignments)
    return ". ".join(dict.fromkeys(filter(None, [f"{verb} {names}", *lines, *notes])))


def grown_maps(
    plan: BakePlan, assigned: Ref, original: Any, shape: Shape, notes: list[str]
) -> Generator[Call | None, Any, dict[ShaderInput, BakedMap]]:
    """Bake's maps for a material, grown from its photo. What the artist must know joins `notes`."""
    request, needed = materials.stored_request(original), list(varying_inputs(original))
    on_mesh = MeshJob(mesh_to_bake(plan, assigned.get()), materials.placement_of(original).width)
    settings = replace(request.settings, height=shape[0], width=shape[1], grain_direction="up")
    raw = yield from request.inputs.needed_for(settings).read()
    with folders.staging(None) as staging:
        texture = yield Call(
            partial(write_texture, on_mesh=on_mesh), (raw, settings, (), staging, True)
        )
        maps = dict(zip(textures.layer_keys(texture.maps), texture.maps, strict=True))
        if missing := [each.key for each in needed if each.key not in maps]:
            raise TextonError(
                f"'{assigned.name}' no longer gets a {missing[0]} map. Bake as Unique."
            )
        if BROKEN_ROWS in texture.choice.remarks and BROKEN_ROWS not in notes:
            notes.append(BROKEN_ROWS)
        files = {key: with_retries(each.files[0].read_bytes) for key, each in maps.items()}
    return {each: BakedMap(maps[each.key].format, files[each.key]) for each in needed}


def target_to_regrow(material: Any, active: Any) -> tuple[MaterialTarget, list[str]]:
    """The one slot that a regenerated material will fit, and a note if others have it too."""
    targets = sorted(assignment.targets_using(material), key=lambda each: each.get() != active)
    if not targets:
        raise TextonError(f"No object has '{material.name}', so there is no surface to grow it on.")
    first, *others = targets
    if all(each.get().data == first.get().data and each.slot == first.slot for each in others):
        return first, []
    return first, [f"It now fits only '{first.ref.name}', so press Make Material on the others"]
