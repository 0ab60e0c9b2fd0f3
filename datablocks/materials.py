"""Materials that wear a texture and remember how it was made."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import bpy

from ..core.choice import Choice
from ..core.errors import TextonError
from ..core.settings import Settings
from . import images, wiring
from .inputs import Inputs
from .references import has_record, read_record, users_of
from .sampling.blend import PER_IMAGE
from .wiring import Layer, Look

VERSION = 1


@dataclass(frozen=True)
class Recipe:
    """All that it takes to make a texture again."""

    inputs: Inputs
    settings: Settings
    tiles: tuple[int, ...] = ()  # UDIM.


def is_texton(material: Any) -> bool:
    return has_record(material) and "inputs" in material["texton"]


def recipe_of(material: Any) -> Recipe:
    if not is_texton(material):
        raise TextonError("The active material was not made by Texton. Press Make Material first.")
    record = read_record(material, VERSION)
    settings = Settings.of(json.loads(record["settings"]))
    return Recipe(Inputs.from_record(record["inputs"]), settings, tuple(record["tiles"]))


def images_of(material: Any) -> dict[str, Any]:
    """The material's results by role, as far as they still exist."""
    return {key: image for key, image in material["texton"]["images"].items() if image}


def look_of(material: Any) -> Look:
    stored = json.loads(material["texton"]["look"])
    return Look(**{**stored, "scale": tuple(stored["scale"])})


def create_material(
    name: str, layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice
) -> Any:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    wiring.build(material, layers, look)
    material["texton"] = _record(layers, look, recipe, choice)
    return material


def update_material(
    material: Any, layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice
) -> list[str]:
    """Put new images in place of the old. Returns the names of those kept for their paint."""
    record = _record(layers, look, recipe, choice)  # First, since it refuses deleted inputs.
    old, nodes = images_of(material), material.node_tree.nodes
    groups = {node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree}
    if material["texton"]["structure"] == record["structure"] and wiring.has_samplers(material):
        wiring.swap_images(material, layers, look, list(old.values()))
    else:
        wiring.rebuild_samplers(material, layers, look, old)
    wiring.update_mapping(material, look_of(material), look)
    material["texton"] = record
    if material.asset_data is not None and material.preview and material.preview.is_image_custom:
        images.fill_preview(material.preview, layers[0].icon)

    new = {layer.key: layer.image for layer in layers}
    successors = {image: new[key] for key, image in old.items() if key in new}
    for node in nodes:  # Those that the artist added.
        if node.type == "TEX_IMAGE" and node.image in successors:
            node.image = successors[node.image]
            images.play_in_loop(node.image_user, node.image)
    for group in groups:
        if PER_IMAGE in group and not users_of(group):
            bpy.data.node_groups.remove(group)
    names = {key: image.name for key, image in old.items()}
    return [names[key] for key, image in old.items() if images.retire(image, new.get(key))]


def _record(layers: Sequence[Layer], look: Look, recipe: Recipe, choice: Choice) -> dict[str, Any]:
    return {
        "version": VERSION,
        "inputs": recipe.inputs.record(),
        "settings": json.dumps(asdict(recipe.settings)),
        "tiles": list(recipe.tiles),
        "images": {layer.key: layer.image for layer in layers},
        "look": json.dumps(asdict(look)),
        "structure": wiring.structure_of(layers, look),
        "method": choice.method,
        "summary": str(choice),
    }
