"""Materials that wear a texture and remember how it was made."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.pipeline.choice import Choice
from ...core.pipeline.settings import Settings
from ..images import result_images
from ..nodes import coordinates, mapping_node, wiring
from ..nodes.sampling.sources import Layer, Sources, sources_for
from ..placement.anchors import Anchor
from ..placement.placement import Look
from ..references import has_record, read_record, users_of
from .fingerprints import fingerprint
from .inputs import Inputs

VERSION = 3


@dataclass(frozen=True)
class Recipe:
    """All that it takes to make a texture again."""

    inputs: Inputs
    settings: Settings
    tiles: tuple[int, ...] = ()  # UDIM.

    @property
    def spans_object(self) -> bool:
        """UDIM tiles and control images are laid out over the object, whatever its size."""
        return self.settings.udim != "off" or bool(self.inputs.controls)

    @property
    def is_true_size(self) -> bool:
        return bool(self.settings.real_width) and not self.spans_object


def is_texton(material: Any) -> bool:
    return has_record(material) and "inputs" in material["texton"]


def recipe_of(material: Any) -> Recipe:
    if not is_texton(material):
        raise TextonError("The active material was not made by Texton. Press Make Material first.")
    record = read_record(material, VERSION)
    return Recipe(
        Inputs.from_record(record["inputs"]), settings_of(material), tuple(record["tiles"])
    )


def settings_of(material: Any) -> Settings:
    record = material["texton"]
    settings = Settings.of(json.loads(record["settings"]))
    # In version 1 only spot noise was endless, and its model must go on giving that picture.
    is_pinned = record["version"] == 1 and record["method"] == "spot"
    return replace(settings, method="spot") if is_pinned else settings


def is_from(material: Any, inputs: Inputs) -> bool:
    """Whether Texton made a material from the same photo."""
    try:
        return recipe_of(material).inputs.surface.origin == inputs.surface.origin
    except TextonError:
        return False


def images_of(material: Any) -> dict[str, Any]:
    """The material's results by role, as far as they still exist."""
    return {key: image for key, image in material["texton"]["images"].items() if image}


def look_of(material: Any) -> Look:
    return Look.from_json(material["texton"]["look"])


def is_current(material: Any) -> bool:
    """Whether its placement can be changed in its nodes. Version 1 must be regenerated first."""
    return bool(2 <= material["texton"]["version"] <= VERSION)


def built_in_anchor(material: Any) -> Anchor | None:
    """The anchor that a true-size projection of version 2 has in its own nodes, for all objects."""
    node = next((each for each in material.node_tree.nodes if "Across" in each.inputs), None)
    if node is None or not wiring.is_sampler(node) or not look_of(material).width:
        return None
    names = {"across": "Across", "up": "Up", "center": "Center", "radius": "Spoke"}
    found = {field: node.inputs.get(name) for field, name in names.items()}
    return Anchor(**{field: each.default_value[:] for field, each in found.items() if each})


def is_untouched(material: Any) -> bool:
    """Whether it is Texton's, with nothing of the artist's in it, and is no asset."""
    if not is_as_made(material) or material.asset_data:
        return False
    return not any(each.id_type == "NODETREE" for each in users_of(material))


def is_as_made(material: Any) -> bool:
    """Whether its nodes and images are as Texton left them."""
    if not (is_texton(material) and material.is_editable and _is_unedited(material)):
        return False
    shown = {node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"}
    is_own = shown == {*images_of(material).values()} and all(
        map(result_images.is_untouched, shown)
    )
    return is_own and not material.animation_data


def _is_unedited(material: Any) -> bool:
    return bool(material["texton"].get("fingerprint") == fingerprint(material))


def rename(material: Any, name: str) -> None:
    """Unlike a name that the artist gives, this does not count as an edit."""
    was_unedited = _is_unedited(material)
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


def place(material: Any, look: Look, real_width: float | None = None) -> None:
    """Change the size, turn or offset. `real_width` is the look's new width, in metres."""
    record, was_unedited = material["texton"], _is_unedited(material)
    mapping_node.move(material, look_of(material), look)
    mapping_node.settle(material, look)
    record["look"], record["version"] = look.to_json(), VERSION
    if real_width is not None:
        settings = settings_of(material)
        record["settings"] = json.dumps(asdict(replace(settings, real_width=real_width)))
    if was_unedited:
        record["fingerprint"] = fingerprint(material)


def reproject(material: Any, look: Look) -> bool:
    """Give the same images another projection. Returns False if the artist's nodes prevent it."""
    sources = wiring.sources_in(material)
    if sources is None or wiring.shares_coordinates(material):
        return False
    record, was_unedited, groups = material["texton"], _is_unedited(material), _groups_of(material)
    rewire(material, sources, look)
    wiring.remove_unused(groups)
    record.update({"version": VERSION, "look": look.to_json(), "structure": ""})
    if was_unedited:
        record["fingerprint"] = fingerprint(material)
    return True


def rewire(material: Any, sources: Sources, look: Look) -> None:
    """Rebuild the nodes that read a material's own images. Its record is left as it is."""
    before = look_of(material)
    mapping_node.remove_turns(material)
    mapping_node.move(material, before, look)
    coordinates.update(material, before, look)
    shown = {each.key: each.image for each in sources.maps}
    wiring.rebuild_samplers(material, sources, look, shown)
    mapping_node.settle(material, look)


def create_material(
    name: str, layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice
) -> Any:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    wiring.build(material, _sources(layers, look), look)
    mapping_node.settle(material, look)
    material["texton"] = _record(layers, look, recipe, choice)
    material["texton"]["fingerprint"] = fingerprint(material)
    return material


def update_material(
    material: Any, layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice
) -> list[str]:
    """Put new images in place of the old. Returns the names of those kept for their paint."""
    record = _record(layers, look, recipe, choice)  # First, since it refuses deleted inputs.
    old, nodes = images_of(material), material.node_tree.nodes
    groups, before, was_unedited = _groups_of(material), look_of(material), _is_unedited(material)
    mapping_node.remove_turns(material)
    mapping_node.move(material, before, look)
    if material["texton"]["structure"] == record["structure"] and wiring.has_samplers(material):
        wiring.swap_images(material, _sources(layers, look), look, list(old.values()))
    else:
        coordinates.update(material, before, look)
        wiring.rebuild_samplers(material, _sources(layers, look), look, old)
    mapping_node.settle(material, look)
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


def _sources(layers: Sequence[Layer], look: Look) -> Sources:
    return sources_for(layers, hides_repeats=look.no_repeat, is_projected=look.triplanar)


def _groups_of(material: Any) -> set[Any]:
    nodes = material.node_tree.nodes
    return {node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree}


def _record(layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice) -> dict[str, Any]:
    return {
        "version": VERSION,
        "inputs": recipe.inputs.record(),
        "settings": json.dumps(asdict(recipe.settings)),
        "tiles": list(recipe.tiles),
        "images": {layer.key: layer.image for layer in layers},
        "look": look.to_json(),
        "structure": wiring.structure_of(layers, look),
        "method": choice.method,
        "is_pattern": choice.on_lattice,
        "summary": str(choice),
    }
