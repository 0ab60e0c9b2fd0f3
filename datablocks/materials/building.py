"""Creating, updating and removing Texton materials, and writing their records."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import bpy

from ...core.pipeline.choice import Choice
from ..images import result_images
from ..nodes import coordinates, mapping_node, wiring
from ..nodes.sampling.sources import Layer, Sources, sources_for
from ..placement.placement import Placement
from .fingerprints import fingerprint
from .materials import VERSION, TextureRequest, images_of, is_unedited, placement_of, settings_of


def rename(material: Any, name: str) -> None:
    """Unlike a name that the artist gives, this does not count as an edit."""
    was_unedited = is_unedited(material)
    material.name = name
    if was_unedited:
        material["texton"]["fingerprint"] = fingerprint(material)


def discard(material: Any) -> None:
    """Remove a material, with the images and groups that only it uses."""
    old, groups = images_of(material), _groups_of(material)
    bpy.data.materials.remove(material)
    wiring.remove_unused(groups)
    for image in old.values():
        result_images.retire(image, None)


def place(material: Any, placement: Placement, real_width: float | None = None) -> None:
    """Change the size, turn or offset. `real_width` is the look's new width, in metres."""
    record, was_unedited = material["texton"], is_unedited(material)
    mapping_node.move(material, placement_of(material), placement)
    mapping_node.apply_placement(material, placement)
    record["look"], record["version"] = placement.to_json(), VERSION
    if real_width is not None:
        settings = settings_of(material)
        record["settings"] = json.dumps(asdict(replace(settings, real_width=real_width)))
    if was_unedited:
        record["fingerprint"] = fingerprint(material)


def reproject(material: Any, placement: Placement) -> bool:
    """Give the same images another projection. Returns False if the artist's nodes prevent it."""
    sources = wiring.sources_in(material)
    if sources is None or wiring.shares_coordinates(material):
        return False
    record, was_unedited, groups = material["texton"], is_unedited(material), _groups_of(material)
    rewire(material, sources, placement)
    wiring.remove_unused(groups)
    record.update({"version": VERSION, "look": placement.to_json(), "structure": ""})
    if was_unedited:
        record["fingerprint"] = fingerprint(material)
    return True


def rewire(material: Any, sources: Sources, placement: Placement) -> None:
    """Rebuild the nodes that read a material's own images. Its record is left as it is."""
    before = placement_of(material)
    mapping_node.remove_turns(material)
    mapping_node.move(material, before, placement)
    coordinates.update(material, before, placement)
    shown = {each.key: each.image for each in sources.maps}
    wiring.rebuild_samplers(material, sources, placement, shown)
    mapping_node.apply_placement(material, placement)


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
    groups, before, was_unedited = (
        _groups_of(material),
        placement_of(material),
        is_unedited(material),
    )
    mapping_node.remove_turns(material)
    mapping_node.move(material, before, placement)
    if material["texton"]["structure"] == record["structure"] and wiring.has_samplers(material):
        wiring.swap_images(material, _sources(layers, placement), placement, list(old.values()))
    else:
        coordinates.update(material, before, placement)
        wiring.rebuild_samplers(material, _sources(layers, placement), placement, old)
    mapping_node.apply_placement(material, placement)
    material["texton"] = {**record, "fingerprint": fingerprint(material) if was_unedited else ""}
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
    return sources_for(
        layers, hides_repeats=placement.no_repeat, is_projected=placement.is_projected
    )


def _groups_of(material: Any) -> set[Any]:
    nodes = material.node_tree.nodes
    return {node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree}


def _record(
    layers: Sequence[Layer], placement: Placement, request: TextureRequest, choice: Choice
) -> dict[str, Any]:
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
    }
