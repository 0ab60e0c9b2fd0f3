"""The surface finishes, and what each sets in a material and in estimated maps."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..io.sets.names import set_name
from ..maps.map import Map, MapFormat, Role, supplied_roles

NO_FINISH = "none"
# Beyond this range a power curve is too steep for 8 bits to survive.
_LEVELS = (0.05, 0.95)


@dataclass(frozen=True)
class Finish:
    """Inputs of the Principled BSDF. The defaults are those of a new Blender material."""

    label: str
    roughness: float = 0.5
    metallic: float = 0.0
    specular: float = 0.5
    sheen: float = 0.0
    color_relief: float = 1.0  # The factor on slopes that are estimated from color alone.

    @property
    def map_values(self) -> dict[Role, float]:
        """What stands in place of a map that the surface lacks."""
        return {Role.ROUGHNESS: self.roughness, Role.METALLIC: self.metallic}


# The values were chosen by eye. .blend files store the order, so only append.
FINISHES = {
    NO_FINISH: Finish("None"),
    "matte": Finish("Matte", roughness=0.85),
    "satin": Finish("Satin", roughness=0.42, color_relief=0.5),
    # Veins and grain are color only, and a sharp reflection shows the slightest slope.
    "polished": Finish("Polished", roughness=0.12, color_relief=0.15),
    "metal": Finish("Metal", roughness=0.38, metallic=1.0, color_relief=0.8),
    # Fibers scatter light at grazing angles, and give almost no highlight.
    "cloth": Finish("Cloth", roughness=0.9, specular=0.05, sheen=0.1),
}


def roughness_exponent(level: float, wanted: float) -> float:
    """The power that takes a roughness map from one typical level to another.

    Unlike a shift it clips nothing, so it can be undone, and hollows stay the roughest part.
    """
    level, wanted = (min(max(each, _LEVELS[0]), _LEVELS[1]) for each in (level, wanted))
    return math.log(wanted) / math.log(level)


def flat_roles(values: Mapping[Role, float], supplied: Collection[Role]) -> list[Role]:
    """The maps that files need in place of a shader's `values`. No metallic map means no metal."""
    needed = [Role.ROUGHNESS, Role.METALLIC] if values[Role.METALLIC] else [Role.ROUGHNESS]
    return [role for role in needed if role not in supplied]


def flat_map(role: Role, value: float, beside: Map) -> Map:
    """A map of one value, named and sized to go with another."""
    form = MapFormat(f"{set_name(beside.format.name)}_{role}.png", role, 1)
    return Map(form, np.full((*beside.pixels.shape[:2], 1), value, np.float32))


def with_flat_maps(maps: Sequence[Map], finish: str) -> list[Map]:
    """The maps, and after them those that carry a finish where there is no shader to hold it."""
    if finish == NO_FINISH:
        return list(maps)
    values = FINISHES[finish].map_values
    roles = flat_roles(values, supplied_roles(each.format for each in maps))
    return [*maps, *(flat_map(role, values[role], maps[0]) for role in roles)]


def notes_on_own_maps(finish: str, own: Collection[Role]) -> list[str]:
    """A line for the artist if a set's `own` maps overrule the finish."""
    kept = [str(role) for role in (Role.ROUGHNESS, Role.METALLIC) if role in own]
    if finish == NO_FINISH or not kept:
        return []
    return [f"Finish leaves the {' and '.join(kept)} as the set has it"]
