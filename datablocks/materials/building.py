"""Creating, updating and removing Texton materials, and writing their records."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import bpy

from ...core.finish.finishes import FINISHES
from ...core.pipeline.choice import Choice
from ...core.pipeline.settings import Settings
from ..images import result_images
from ..nodes import coordinates, finish, mapping_node, relief, wiring
from ..nodes.sampling.sources import Layer, Sources, sources_for
from ..placement.placement import Placement
from .fingerprints import fingerprint
from .materials import (
    VERSION,
    TextureRequest,
    images_of,
    is_unedited,
    placement_of,
    roughness_exponent_of,
    settings_of,
)


@contextmanager
def editing(material: Any) -> Iterator[None]:
    """Changes made inside the block do not count as the artist's edits."""
    was_unedited = is_unedited(material)
    yield
    if was_unedited:
        material["texton"]["fingerprint"] = fingerprint(material)


def rename(material: Any, name: str) -> None:
    with editing(material):
        material.name = name


def store_settings(material: Any, settings: Settings) -> None:
    material["texton"]["settings"] = json.dumps(asdict(settings))


def discard(material: Any) -> None:
    """Remove a material, with the images and groups that only it uses."""
    old, groups = images_of(material), _groups_of(material)
    bpy.data.materials.remove(material)
    wiring.remove_unused(groups)
    for image in old.values():
        result_images.retire(image, None)


def place(material: Any, placement: Placement, real_width: float | None = None) -> None:
    """Change the size, turn, offset or relief. `real_width` is the new width in meters."""
    before = placement_of(material)
    with editing(material):
        with _changing_placement(material, before, placement):
            if placement.is_displaced != before.is_displaced:
                coordinates.update(material, before, placement)
        material["texton"].update({"version": VERSION, "look": placement.to_json()})
    if real_width is not None:
        store_settings(material, replace(settings_of(material), real_width=real_width))


def reproject(material: Any, placement: Placement) -> bool:
    """Give the same images another projection. Returns False if the artist's nodes prevent it."""
    sources, groups = wiring.sources_in(material), _groups_of(material)
    if sources is None or wiring.shares_coordinates(material):
        return False
    with editing(material):
        rewire(material, sources, placement)
        wiring.remove_unused(groups)
    material["texton"].update({"version": VERSION, "look": placement.to_json(), "structure": ""})
    return True


def rewire(material: Any, sources: Sources, placement: Placement) -> None:
    """Rebuild the nodes that read a material's own images. Its record is left as it is."""
    before, shown = placement_of(material), {each.key: each.image for each in sources.maps}
    with _changing_placement(material, before, placement):
        mapping_node.remove_turns(material)
        coordinates.update(material, before, placement)
        wiring.rebuild_samplers(material, sources, placement, shown)


@contextmanager
def _changing_placement(material: Any, before: Placement, placement: Placement) -> Iterator[None]:
    """Write a new placement into the nodes. The block may change the samplers."""
    edits = relief.edits_of(material, before)
    relief.remove_helpers(material)
    mapping_node.move(material, before, placement)
    yield
    mapping_node.apply_placement(material, placement)
    relief.update(material, before, placement, edits)


def create_material(
    name: str,
    layers: Sequence[Layer],
    placement: Placement,
    request: TextureRequest,
    choice: Choice,
) -> Any:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    wiring.build(material, _sources(layers, placement), placement)
    mapping_node.apply_placement(material, placement)
    relief.update(material, replace(placement, relief=None), placement, relief.Edits())
    finish.set_shader_values(material, FINISHES[request.settings.finish])
    material["texton"] = _record(layers, placement, request, choice)
    material["texton"]["fingerprint"] = fingerprint(material)
    return material


def update_material(
    material: Any,
    layers: Sequence[Layer],
    placement: Placement,
    request: TextureRequest,
    choice: Choice,
) -> list[str]:
    """Put new images in place of the old. Returns the names of those kept for their paint."""
    record = _record(layers, placement, request, choice)  # First, since it refuses deleted inputs.
    old, nodes = images_of(material), material.node_tree.nodes
    groups, before = _groups_of(material), placement_of(material)
    is_alike = material["texton"]["structure"] == record["structure"]
    with editing(material):
        finish.set_roughness_curve(material, 1)
        with _changing_placement(material, before, placement):
            mapping_node.remove_turns(material)
            sources = _sources(layers, placement)
            if is_alike and wiring.has_samplers(material):
                wiring.swap_images(material, sources, placement, list(old.values()))
            else:
                coordinates.update(material, before, placement)
                wiring.rebuild_samplers(material, sources, placement, old)
        if request.settings.finish != settings_of(material).finish:
            finish.set_shader_values(material, FINISHES[request.settings.finish])
        material["texton"] = {**record, "fingerprint": ""}
        finish.set_roughness_curve(material, roughness_exponent_of(material))
    if material.asset_data is not None and material.preview and material.preview.is_image_custom:
        result_images.fill_preview(material.preview, layers[0].icon)

    new = {layer.key: layer.image for layer in layers}
    successors = {image: new[key] for key, image in old.items() if key in new}
    for node in nodes:  # Those that the artist added.
        if node.type == "TEX_IMAGE" and node.image in successors:
            node.image = successors[node.image]
            result_images.play_in_loop(node.image_user, node.image)
    wiring.remove_unused(groups)
    names = {key: image.name for key, image in old.items()}
    return [names[key] for key, image in old.items() if result_images.retire(image, new.get(key))]


def _sources(layers: Sequence[Layer], placement: Placement) -> Sources:
    return sources_for(layers, hides_repeats=placement.no_repeat)


def _groups_of(material: Any) -> set[Any]:
    nodes = material.node_tree.nodes
    return {node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree}


def _record(
    layers: Sequence[Layer], placement: Placement, request: TextureRequest, choice: Choice
) -> dict[str, Any]:
    made_with = request.map_settings or request.settings
    return {
        "version": VERSION,
        "inputs": request.inputs.record(),
        "settings": json.dumps(asdict(request.settings)),
        "tiles": list(request.tiles),
        "images": {layer.key: layer.image for layer in layers},
        "look": placement.to_json(),
        "structure": wiring.structure_of(layers, placement),
        "method": choice.method,
        "is_pattern": choice.on_lattice,
        "summary": str(choice),
        "estimated": " ".join(choice.estimated),
        "estimated_with": {"finish": made_with.finish, "roughness": made_with.roughness},
        "roughness_level": made_with.estimates.roughness_level,
    }
