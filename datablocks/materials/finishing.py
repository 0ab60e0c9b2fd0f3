"""Changing a material's finish and depth at once, without a new tile."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.finish.estimates import EstimateSettings
from ...core.finish.finishes import FINISHES, notes_on_own_maps
from ...core.io.codecs.formats import FORMAT_OF_DEPTH
from ...core.maps.map import Role
from ..images import result_images
from ..images.sets import recorded_role
from ..nodes import finish as finish_nodes
from ..nodes import relief
from ..placement import subdivision
from ..references import Ref
from . import building, materials
from .assignment import targets_using


def set_finish(material: Any, finish: str) -> None:
    before, placement = materials.settings_of(material), materials.placement_of(material)
    settings = replace(before, finish=finish, roughness=EstimateSettings.roughness)
    if placement.relief and materials.has_relief_from_color(material):
        ratio = FINISHES[finish].color_relief / FINISHES[before.finish].color_relief
        placement = placement.with_relief(strength=placement.relief.strength * ratio)
    with building.editing(material):
        building.store_settings(material, settings)
        finish_nodes.set_shader_values(material, FINISHES[finish])
        if not (placement.is_projected or placement.no_repeat):
            _rewrite_roughness(material)
        finish_nodes.set_roughness_curve(material, materials.roughness_exponent_of(material))
    if placement.relief:
        building.place(material, placement)


def notes_on_finish(material: Any) -> list[str]:
    """Says which maps keep the finish from acting."""
    record, finish = material["texton"], materials.settings_of(material).finish
    roles = filter(None, map(recorded_role, materials.images_of(material).values()))
    supplied = {each for role in roles for each in role.supplies()}
    if "estimated" not in record and materials.settings_of(material).estimate_maps:
        return ["Regenerate this material, so that Finish reaches its estimated maps"]
    return notes_on_own_maps(finish, supplied - materials.estimated_roles(material))


def depth_of(material: Any) -> float:
    """The length in the world that a height of 1 stands for."""
    return relief.depth_of(material, materials.placement_of(material))


def set_depth(material: Any, depth: float) -> None:
    placement = materials.placement_of(material)
    assert placement.relief is not None
    strength = placement.relief.strength * depth / depth_of(material)
    _change_relief(material, strength=strength, is_custom=True)


def set_displaced(material: Any, is_displaced: bool) -> None:
    """Switch true displacement, and the subdivision of every object that has the material."""
    _change_relief(material, is_displaced=is_displaced)
    update_subdivision(each.get() for each in targets_using(material))


@contextmanager
def without_displacement(refs: Sequence[Ref]) -> Iterator[None]:
    """Switch Displace off on these materials for the length of the block."""
    try:
        for ref in refs:
            set_displaced(ref.get(), False)
        yield
    finally:
        for material in filter(None, (ref.find() for ref in refs)):
            set_displaced(material, True)


def update_subdivision(objects: Iterable[Any], depsgraph: Any = None) -> None:
    """Give those objects the modifier that have a displaced material, and take it from the rest."""
    tile_widths = {}
    for obj in objects:
        slots = (slot.material for slot in obj.material_slots)
        if displaced := [each for each in slots if materials.is_displaced(each)]:
            tile_widths[obj] = min(materials.placement_of(each).tile[0] for each in displaced)
        else:
            subdivision.remove(obj)
    if tile_widths:
        subdivision.add(tile_widths, depsgraph or bpy.context.evaluated_depsgraph_get())


def _change_relief(material: Any, **changes: Any) -> None:
    """The nodes then agree with the panel's Depth, whatever the artist has typed into them."""
    placement = materials.placement_of(material)
    with building.editing(material):
        relief.set_values(material, placement, relief.Edits(depth_of(material) / placement.depth))
    building.place(material, placement.with_relief(**changes))


def _rewrite_roughness(material: Any) -> None:
    """Apply the roughness curve in a new image, as exporters would miss a node that applies it.

    UDIM tiles and frames would take too long, and paint would be altered, so those keep the node.
    """
    record, exponent = material["texton"], materials.roughness_exponent_of(material)
    old = materials.images_of(material).get(Role.ROUGHNESS)
    if exponent == 1 or old is None or old.source != "FILE" or not result_images.is_untouched(old):
        return
    rough = result_images.read_result(old, None).decode()
    rough = rough.with_pixels(np.power(rough.pixels[..., :1], np.float32(exponent)))
    encoding = FORMAT_OF_DEPTH[rough.format.depth]
    data = encoding.encode(rough, None)
    new = result_images.packed_image(old.name, rough.format, data, encoding.suffix)
    new["texton"]["set"] = old["texton"].get("set", "")
    for node in material.node_tree.nodes:
        if node.type == "TEX_IMAGE" and node.image == old:
            node.image = new
    record["images"][str(Role.ROUGHNESS)] = new
    record["roughness_level"] = materials.settings_of(material).estimates.roughness_level
    result_images.retire(old, new)
