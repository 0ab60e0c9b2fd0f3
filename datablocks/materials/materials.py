"""Reading the record on a Texton material: what it was made from, and how it is placed."""

import json
from dataclasses import dataclass, replace
from typing import Any

from ...core.base.errors import TextonError
from ...core.finish.finishes import roughness_exponent
from ...core.maps.map import Role
from ...core.pipeline.settings import Settings
from ..images import result_images
from ..nodes import wiring
from ..placement.anchors import Anchor
from ..placement.placement import Placement
from ..references import has_record, read_record, users_of
from .fingerprints import fingerprint
from .inputs import Inputs

VERSION = 3


@dataclass(frozen=True)
class TextureRequest:
    """The inputs and settings from which a texture is made, or made again."""

    inputs: Inputs
    settings: Settings
    tiles: tuple[int, ...] = ()  # UDIM.
    # Those to make the maps with, if new tiles must match others that had another finish.
    map_settings: Settings | None = None

    @property
    def spans_object(self) -> bool:
        """UDIM tiles and control images are laid out over the object, whatever its size."""
        return self.settings.udim != "off" or bool(self.inputs.controls)

    @property
    def is_true_size(self) -> bool:
        return bool(self.settings.real_width) and not self.spans_object


def is_texton(material: Any) -> bool:
    return has_record(material) and "inputs" in material["texton"]


def stored_request(material: Any) -> TextureRequest:
    if not is_texton(material):
        raise TextonError("The active material was not made by Texton. Press Make Material first.")
    record = read_record(material, VERSION)
    return TextureRequest(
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
        return stored_request(material).inputs.surface.origin == inputs.surface.origin
    except TextonError:
        return False


def images_of(material: Any) -> dict[str, Any]:
    """The material's results by role, as far as they still exist."""
    return {key: image for key, image in material["texton"]["images"].items() if image}


def placement_of(material: Any) -> Placement:
    return Placement.from_json(material["texton"]["look"])


def map_settings_of(material: Any) -> Settings:
    """The settings that its maps were made with, before any change of finish."""
    return replace(settings_of(material), **material["texton"].get("estimated_with", {}))


def estimated_roles(material: Any) -> set[Role]:
    return set(map(Role, material["texton"].get("estimated", "").split()))


def has_relief_from_color(material: Any) -> bool:
    return {Role.NORMAL_GL, Role.HEIGHT} <= estimated_roles(material)


def roughness_exponent_of(material: Any) -> float:
    """The power that takes its estimated roughness map to the level of its finish."""
    if Role.ROUGHNESS not in estimated_roles(material):
        return 1.0
    wanted = settings_of(material).estimates.roughness_level
    return roughness_exponent(material["texton"]["roughness_level"], wanted)


def is_laid_out(material: Any) -> bool:
    """Whether its images belong to one UV layout, as UDIM tiles and grown ones do."""
    return bool(material["texton"]["tiles"]) or placement_of(material).is_grown


def is_displaced(material: Any) -> bool:
    return is_texton(material) and is_current(material) and placement_of(material).is_displaced


def is_current(material: Any) -> bool:
    """Whether its placement can be changed in its nodes. Version 1 must be regenerated first."""
    return bool(2 <= material["texton"]["version"] <= VERSION)


def built_in_anchor(material: Any) -> Anchor | None:
    """The anchor that a true-size projection of version 2 has in its own nodes, for all objects."""
    node = next((each for each in material.node_tree.nodes if "Across" in each.inputs), None)
    if node is None or not wiring.is_sampler(node) or not placement_of(material).width:
        return None
    names = {"across": "Across", "up": "Up", "center": "Center", "radius": "Spoke"}
    found = {field: node.inputs.get(name) for field, name in names.items()}
    return Anchor(**{field: each.default_value[:] for field, each in found.items() if each})


def is_untouched(material: Any) -> bool:
    """Whether it is Texton's, with nothing of the artist's in it, and is no asset."""
    if not is_unmodified(material) or material.asset_data:
        return False
    return not any(each.id_type == "NODETREE" for each in users_of(material))


def is_unmodified(material: Any) -> bool:
    """Whether its nodes and images are as Texton left them."""
    if not (is_texton(material) and material.is_editable and is_unedited(material)):
        return False
    shown = {node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"}
    is_own = shown == {*images_of(material).values()} and all(
        map(result_images.is_untouched, shown)
    )
    return is_own and not material.animation_data


def is_unedited(material: Any) -> bool:
    """Whether its nodes and settings still match the fingerprint in its record."""
    return bool(material["texton"].get("fingerprint") == fingerprint(material))
