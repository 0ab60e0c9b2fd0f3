"""Baking materials that only Blender can render into ones that every exporter can see."""

from collections.abc import Generator, Sequence
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.limits import MAX_SIDE, Shape, check_memory, check_shape
from ..core.maps.map import MapFormat, Role
from ..core.maps.selection import listed
from ..datablocks import bake_plans, baked, color_spaces, feeds, materials
from ..datablocks.bake_passes import bake_pass, passes_for
from ..datablocks.bake_plans import Plan
from ..datablocks.feeds import Feed
from ..datablocks.references import Ref, all_or_nothing
from ..worker.baking import BakedMap, encode_baked
from ..worker.session import Call
from .base import JobOperator
from .properties import with_properties
from .running import Steps

_BYTES_PER_PIXEL = 130  # In Blender's buffers and ours.

Results = dict[tuple[Plan, Ref], dict[Feed, BakedMap]]


def _side_property(name: str) -> Any:
    description = f"The {name.lower()} of the baked images, in pixels"
    return bpy.props.IntProperty(
        name=name, description=description, default=2048, soft_min=16, soft_max=MAX_SIDE
    )


@with_properties(width=_side_property("Width"), height=_side_property("Height"))
class TEXTON_OT_bake(JobOperator):
    """Give the selected objects plain materials that look the same and survive any export"""

    bl_idname = "texton.bake"
    bl_label = "Bake"
    bl_options = {"UNDO"}
    width: int
    height: int

    def steps(self, context: Any) -> Steps:
        return bake_steps(context.selected_objects, (self.height, self.width))


def bake_steps(selected: Sequence[Any], shape: Shape) -> Steps:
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
    return _bake(list(map(Ref.to, meshes)), shape, notes)


def _bake(targets: Sequence[Ref], shape: Shape, notes: list[str]) -> Steps:
    gap = min(max(3 / min(shape), 0.004), 0.02)
    plans = []
    for target in targets:
        yield 0.0
        plans.append(bake_plans.plan_for(target.get(), gap))
    plain = listed("Left as they are, being plain", (name for each in plans for name in each.plain))
    instancers = (each.target.name for each in plans if each.has_instances)
    notes += listed("Instances are not baked, so add Realize Instances to", instancers)
    work = [
        (plan, worn, group)
        for plan in plans
        for worn in plan.worn
        if worn not in plan.tiled
        for group in passes_for(feeds.feeds_of(_original(worn)))
    ]
    results: Results = {(plan, worn): {} for plan in plans for worn in plan.worn}
    if not (results or plain):
        raise TextonError(
            f"{notes[0]}." if notes else "No selected object shows a material made by Texton."
        )
    for index, (plan, worn, group) in enumerate(work):
        yield index / len(work)
        results[plan, worn] |= yield from _bake_group(plan, worn, group, shape)
    yield 1.0
    return ". ".join([*_store(results), *plain, *notes])


def _bake_group(
    plan: Plan, worn: Ref, group: Sequence[Feed], shape: Shape
) -> Generator[Call, Any, dict[Feed, BakedMap]]:
    original = _original(worn)
    values = bake_pass(plan, worn.get(), group, shape, margin=min(max(max(shape) // 64, 8), 32))
    sources, relief = (
        materials.images_of(original),
        feeds.ends_of(original)[1].inputs["Displacement"],
    )
    calls = {}
    for at, feed in enumerate(group):
        is_height = feed.role is Role.HEIGHT
        is_deep = is_height or (feed.key in sources and sources[feed.key].is_float)
        form = MapFormat(plan.target.name, feed.role, feed.channels, 16 if is_deep else 8)
        pixels, covered = values[..., at : at + feed.channels], values[..., 3] > 0.5
        fit = is_height and not feeds.has_plain_height(relief)
        arguments = (form, pixels, covered, color_spaces.working_to_rec709(), fit)
        calls[feed] = Call(encode_baked, arguments)
    made = {}
    for feed, call in calls.items():  # Blender's data may be gone after any yield.
        made[feed] = yield call
    return made


def _store(results: Results) -> list[str]:
    """Change the artist's data, all at once. Returns the lines to report."""
    successors: dict[Plan, dict[Any, Any]] = {}
    lost, stills = [], []
    with all_or_nothing():
        for (plan, ref), maps in results.items():
            target, worn, original = plan.checked_target(), ref.get(), _original(ref)
            uv_map = bake_plans.original_uvs(target, worn)
            if ref in plan.tiled and feeds.tiling_of(original) is not None:
                new = baked.create_unmapped(target, original, uv_map)
            elif maps.keys() == feeds.feeds_of(original).keys():
                new = baked.create(target, original, uv_map, maps)
            else:
                raise TextonError(f"'{original.name}' was edited during the bake. Bake again.")
            successors.setdefault(plan, {})[worn] = new
            lost += feeds.left_out(original)
            if any(each.source == "SEQUENCE" for each in materials.images_of(original).values()):
                stills.append(original.name)
    notes = [note for plan, new in successors.items() for note in bake_plans.carry_out(plan, new)]
    tiled = [ref.name for plan in successors for ref in plan.tiled]
    for material in {worn for new in successors.values() for worn in new}:
        baked.set_aside(material)
    return [
        *listed("Baked", (plan.target.name for plan in successors)),
        *listed("Added a UV map to", (p.target.name for p in successors if p.uvs is not None)),
        *listed("Kept the images, with the tiling now in the UVs, of", tiled),
        *notes,
        *listed("Left out the effect of", lost),
        *listed("Only the current frame is baked of", stills),
    ]


def _original(worn: Ref) -> Any:
    if (original := baked.original_of(worn.get())) is None:
        raise TextonError(f"The original of '{worn.name}' was deleted, so nothing was baked.")
    return original
