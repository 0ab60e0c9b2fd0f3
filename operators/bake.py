"""Baking materials that only Blender can render into ones that every exporter can see."""

import math
from collections.abc import Generator, Sequence
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.limits import MAX_SIDE, Shape, check_memory, check_shape
from ..core.io.sets.selection import listed
from ..core.maps.map import MapFormat, Role
from ..datablocks.bake import baked, planning, shader_inputs, tiling
from ..datablocks.bake.passes import bake_pass, bake_tile_pass, passes_for
from ..datablocks.bake.planning import BakePlan
from ..datablocks.bake.shader_inputs import ShaderInput
from ..datablocks.images import color_spaces
from ..datablocks.materials import finishing, materials
from ..datablocks.references import Ref, all_or_nothing
from ..worker.baking import BakedMap, encode_baked
from ..worker.session import Call
from .base import JobOperator
from .properties import enum_items, with_properties
from .running import Steps
from .surface_jobs import grown_maps

_BYTES_PER_PIXEL = 130  # In Blender's buffers and ours.

_LAYOUTS = (
    ("auto", "Auto", "Tile flat objects that would lose detail, and grow shapes on curved ones"),
    ("tiled", "Tiled", "True-size UVs and the tile itself: always sharp, but repeats show"),
    ("unique", "Unique", "One image over each object: no repeats, but only as sharp as its size"),
)

# What a set of baked maps is for: a material on one object, or with None, the original's tile.
Subject = tuple[BakePlan | None, Ref]
Results = dict[Subject, dict[ShaderInput, BakedMap]]


def layout_property(**options: Any) -> Any:
    words = {"name": "Bake Layout", "description": "How the baked material lies on the object"}
    return bpy.props.EnumProperty(items=enum_items(_LAYOUTS), **words, **options)


def _side_property(name: str) -> Any:
    description = f"The {name.lower()} of unique images, in pixels"
    return bpy.props.IntProperty(
        name=name, description=description, default=2048, soft_min=16, soft_max=MAX_SIDE
    )


@with_properties(
    width=_side_property("Width"),
    height=_side_property("Height"),
    bake_layout=layout_property(options={"SKIP_SAVE"}),
)
class TEXTON_OT_bake(JobOperator):
    """Give the selected objects plain materials that look the same and survive any export"""

    bl_idname = "texton.bake"
    bl_label = "Bake"
    bl_options = {"UNDO"}
    width: int
    height: int
    bake_layout: str

    def steps(self, context: Any) -> Steps:
        return bake_steps(
            context.selected_objects, (self.height, self.width), self.bake_layout.lower()
        )


def bake_steps(selected: Sequence[Any], shape: Shape, layout: str = "auto") -> Steps:
    check_shape(shape)
    check_memory(_BYTES_PER_PIXEL * shape[0] * shape[1])
    if not selected:
        raise TextonError("Nothing is selected. Select the objects to bake.")
    meshes = [each for each in selected if each.type == "MESH"]
    for each in meshes:
        if each.mode != "OBJECT":
            raise TextonError(f"'{each.name}' is not in Object Mode. Switch to that first.")
        if not each.is_editable:
            raise TextonError(f"'{each.name}' is linked from another file. Make it local first.")
    others = [
        each.name
        for each in selected
        if each.type != "MESH" and any(baked.original_of(s.material) for s in each.material_slots)
    ]
    notes = listed("Only a mesh can be baked, so convert these first", others)
    originals = {
        baked.original_of(slot.material) for each in meshes for slot in each.material_slots
    }
    displaced = [Ref.to(each) for each in originals if materials.is_displaced(each)]
    return _bake_undisplaced(list(map(Ref.to, meshes)), displaced, shape, layout, notes)


def _bake_undisplaced(
    objects: Sequence[Ref], displaced: Sequence[Ref], shape: Shape, layout: str, notes: list[str]
) -> Steps:
    """Engines want a normal map on the plain mesh, so true displacement is left out of a bake."""
    notes += listed("Baked without Displace, which engines lack", (each.name for each in displaced))
    with finishing.without_displacement(displaced):
        return (yield from _bake(objects, shape, layout, notes, displaced))


def _bake(
    objects: Sequence[Ref], shape: Shape, layout: str, notes: list[str], displaced: Sequence[Ref]
) -> Steps:
    plans = []
    for obj in objects:
        yield 0.0
        plans.append(planning.plan_for(obj.get(), shape, layout, displaced))
    plans = planning.with_one_map_name(plans)
    plain = listed("Left as they are, being plain", (name for each in plans for name in each.plain))
    instancers = (each.obj.name for each in plans if each.has_instances)
    notes += listed("Instances are not baked, so add Realize Instances to", instancers)
    results: Results = {
        _subject(plan, assigned): {} for plan in plans for assigned in plan.assigned
    }
    if not (results or plain):
        raise TextonError(
            f"{notes[0]}." if notes else "No selected object shows a material made by Texton."
        )
    grown = [(plan, ref) for plan, ref in results if plan and plan.assigned[ref].is_grown]
    work = [
        ((plan, ref), group)
        for plan, ref in results
        if plan is not None or not tiling.keeps_images(ref.get())
        if (plan, ref) not in grown
        for group in passes_for(shader_inputs.varying_inputs(_original(ref)))
    ]
    for index, (plan, ref) in enumerate(grown):
        yield index / (len(grown) + len(work))
        results[plan, ref] = yield from grown_maps(plan, ref, _original(ref), shape, notes)
    for index, (subject, group) in enumerate(work, len(grown)):
        yield index / (len(grown) + len(work))
        results[subject] |= yield from _bake_group(subject, group, shape)
    yield 1.0
    on_layout = _notes_on_layout(plans, shape, layout)
    return ". ".join([*_store(plans, results), *on_layout, *plain, *notes])


def _subject(plan: BakePlan, assigned: Ref) -> Subject:
    return (
        (None, Ref.to(_original(assigned)))
        if plan.assigned[assigned].is_tiled
        else (plan, assigned)
    )


def _bake_group(
    subject: Subject, group: Sequence[ShaderInput], shape: Shape
) -> Generator[Call, Any, dict[ShaderInput, BakedMap]]:
    plan, assigned = subject
    original = _original(assigned)
    if plan is None:
        values = bake_tile_pass(original, group)
    else:
        values = bake_pass(plan, assigned.get(), group, shape, min(max(max(shape) // 64, 8), 32))
    sources, sockets = materials.images_of(original), shader_inputs.varying_inputs(original)
    calls = {}
    for at, shader_input in enumerate(group):
        is_height = shader_input.role is Role.HEIGHT
        is_deep = is_height or (shader_input.key in sources and sources[shader_input.key].is_float)
        form = MapFormat(
            (plan.obj if plan else assigned).name,
            shader_input.role,
            shader_input.channels,
            16 if is_deep else 8,
        )
        pixels, covered = values[..., at : at + shader_input.channels], values[..., 3] > 0.5
        fit = is_height and shader_inputs.plain_height(sockets[shader_input]) is None
        arguments = (form, pixels, covered, color_spaces.working_to_rec709(), fit)
        calls[shader_input] = Call(encode_baked, arguments)
    made = {}
    for shader_input, call in calls.items():  # Blender's data may be gone after any yield.
        made[shader_input] = yield call
    return made


def _store(plans: Sequence[BakePlan], results: Results) -> list[str]:
    """Change the artist's data, all at once. Returns the lines to report."""
    successors: dict[BakePlan, dict[Any, Any]] = {}
    made: dict[Any, Any] = {}  # Objects share a tiled material, unless its relief differs on them.
    lost, stills = [], []
    with all_or_nothing():
        for plan in [each for each in plans if each.assigned or each.uvs is not None]:
            obj, successors[plan] = plan.checked_target(), {}
            for ref in plan.assigned:
                subject, original = _subject(plan, ref), _original(ref)
                uv_map = planning.original_uvs(obj, ref.get())
                key = subject, uv_map, baked.local_relief(original, obj)
                if key not in made:
                    made[key] = _create(obj, subject, uv_map, results[subject])
                successors[plan][ref.get()] = made[key]
                lost += shader_inputs.left_out(original)
                if any(
                    each.source == "SEQUENCE" for each in materials.images_of(original).values()
                ):
                    stills.append(original.name)
    notes = [note for plan, new in successors.items() for note in planning.apply_plan(plan, new)]
    for material in {assigned for new in successors.values() for assigned in new}:
        baked.keep_or_remove(material)
    return [
        *listed("Baked", (plan.obj.name for plan in successors if plan.assigned)),
        *listed("Added a UV map to", (p.obj.name for p in successors if p.uvs is not None)),
        *notes,
        *listed("Left out the effect of", lost),
        *listed("Only the current frame is baked of", stills),
    ]


def _create(obj: Any, subject: Subject, uv_map: str, maps: dict[ShaderInput, BakedMap]) -> Any:
    original, is_tiled = _original(subject[1]), subject[0] is None
    if is_tiled and not maps and tiling.keeps_images(original):
        return baked.create_tiled(obj, original, uv_map)
    if maps.keys() != shader_inputs.varying_inputs(original).keys():
        raise TextonError(f"'{original.name}' was edited during the bake. Bake again.")
    return baked.create(obj, original, uv_map, maps, is_tiled=is_tiled)


def _notes_on_layout(plans: Sequence[BakePlan], shape: Shape, layout: str) -> list[str]:
    """What tiling and unique images have cost."""
    choices = [(plan.obj.name, ref, each) for plan in plans for ref, each in plan.assigned.items()]
    tiled = [name for name, _, each in choices if each.is_tiled]
    notes = listed("Tiled at full sharpness, so repeats will show on", tiled)
    grown = [name for name, _, each in choices if each.is_grown]
    notes += listed("Grown on the surface to keep shapes whole (Unique keeps the look) on", grown)
    if layout == "tiled":
        unable = [ref.name for _, ref, each in choices if not each.is_tiled]
        notes += listed("Cannot be tiled, as they differ from place to place", unable)
    blurred = [(each.detail, name) for name, _, each in choices if not each.is_tiled]
    if blurred := sorted(each for each in blurred if each[0] < tiling.SHARP):
        detail = blurred[0][0]
        side = 256 * math.ceil(math.sqrt(shape[0] * shape[1]) / detail / 256)
        remedy = f"{side} px would keep it all" if side <= MAX_SIDE else "no size would keep it all"
        words = f"A unique image keeps as little as {detail:.0%} of the detail ({remedy}) on"
        notes += listed(words, (name for _, name in blurred))
    return notes


def _original(assigned: Ref) -> Any:
    if (original := baked.original_of(assigned.get())) is None:
        raise TextonError(f"The original of '{assigned.name}' was deleted, so nothing was baked.")
    return original
